"""The plant in time: control, start-up and diversion."""

from calandria.studies.simulate.answers import answer_paths
from calandria.studies.simulate.report import transient_report
from calandria.studies.simulate.result import Transient
from calandria.studies.simulate.runs import Runs
from calandria.studies.simulate.study import simulate
from calandria.studies.simulate.trends import trend_groups, trend_time_unit

__all__ = [
    "Runs",
    "Transient",
    "answer_paths",
    "simulate",
    "transient_report",
    "trend_groups",
    "trend_time_unit",
]
