"""The safety verdict of a log, and of each of its rows."""

from collections.abc import Sequence

import numpy as np

from calandria.arrays import Mask
from calandria.engine.assessment import Check, assess
from calandria.engine.batch import Texts
from calandria.errors import listed
from calandria.studies.monitor import findings
from calandria.studies.monitor.solved_log import SolvedLog
from flowsheets.verdict import Assessment, verdicts


def failures(found: SolvedLog) -> tuple[Mask, list[str]]:
    """Return which checks fail in each row, solved or not, and the names of those checks."""
    failed = np.column_stack([found.failed, findings.unbalanced_rows(found)])
    for place, (rows, _) in found.unsolved_failures.items():
        failed[rows, place] = True
    for name, (is_failing, _) in found.idle_failures.items():
        failed[is_failing, found.check_names.index(name)] = True
    return failed, [*found.check_names, findings.BALANCE]


def row_verdicts(found: SolvedLog, failed: Mask) -> Texts:
    """Return each row's verdict. `failed` is what `failures` returned."""
    is_open = found.is_open.copy()
    is_open[found.unsolved] = True
    for missing in found.instruments.missing:
        is_open |= missing.rows
    return verdicts(failed.any(axis=1), is_open, found.problem.flowsheet.line.makes_claim)


def assessment(found: SolvedLog, checks: Sequence[Check]) -> Assessment:
    """Return the verdict of the whole log, given its checks over all its rows."""
    unfinished = ""
    if len(found.unsolved):
        verb = "is" if len(found.unsolved) == 1 else "are"
        unfinished = f"{findings.rows_of(len(found.unsolved), len(found.log))} {verb} not solved."
    elif found.unproven and found.is_open.any():
        unfinished = (
            f"With {listed(found.unproven)} as the case has it, some rows are not shown to be safe."
        )
    bearings = {missing.name: missing.bearing for missing in found.instruments.missing}
    claims = found.first_result.claims
    return assess(
        found.problem.flowsheet, checks, found.unjudged_by_name, claims, bearings, unfinished
    )
