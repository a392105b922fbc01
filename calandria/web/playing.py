"""A run in time, as plots and as the diagram's labels at each of its rows."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from calandria.arrays import Array
from calandria.cases.case import Case
from calandria.engine.preparing import simulation_of
from calandria.engine.result import UnknownPath
from calandria.engine.stepping import time_unit
from calandria.studies.simulate import Transient, simulate
from calandria.web.readout import Readout, packed
from calandria.web.view import diagram_labels
from unit_models.core import kinds

_MOST_ROWS, _MOST_LINES = 1500, 4
# Lines whose sizes differ by more than this get plots of their own.
_APART = 8.0


def played(case: Case, duration: str | None) -> Iterator[dict[str, Any]]:
    """Each series takes `rows` places in `numbers`, from its `at`."""
    run = simulate(simulation_of(case), duration=duration, progress=False)
    readout, series = Readout(run.compiled), list[Array]()
    rows = np.linspace(0, len(run.times) - 1, min(len(run.times), _MOST_ROWS)).round().astype(int)

    def add(values: Array) -> int:
        series.append(values[rows])
        return (len(series) - 1) * len(rows)

    end = float(run.times[-1])
    unit = time_unit(end / 2)[0] if end > 300 else "s"
    time = {"at": add(run.times), "format": readout.format(kinds.TIME, unit=unit)}
    plots = [
        {
            "title": title,
            "format": readout.format(run.kind(paths[0]), paths[0]),
            "lines": [{"name": path, "at": add(run[path])} for path in paths],
        }
        for title, paths in _groups(run)
    ]
    labels = {}
    for path, label in diagram_labels(run.compiled, readout):
        with suppress(UnknownPath):
            labels[path] = label | {"at": add(run[path])}
    yield {
        "status": "solved",
        "verdict": run.verdict,
        "passed": bool(run.passed),
        "remarks": [
            *(f"{check.name}: {check.message}" for check in run.checks if not check.passed),
            *(f"Not judged. {text}" for text in run.unjudged),
            *run.warnings,
        ],
        "rows": len(rows),
        "time": time,
        "plots": plots,
        "labels": labels,
        "diverted": [[float(spell.start), float(spell.end)] for spell in run.diversions],
        "formats": readout.formats,
        "numbers": packed(np.concatenate(series)),
    }


def _groups(run: Transient) -> Iterator[tuple[str, list[str]]]:
    """By kind and by size, in the run's own order, which starts with what is controlled."""
    alike: dict[kinds.Kind, list[list[str]]] = defaultdict(list)
    for path in (path for path in run.paths if not path.endswith(".diverted")):
        groups = alike[run.kind(path)]
        for group in groups:
            low, high = sorted(float(np.abs(run[p]).max()) for p in (group[0], path))
            if len(group) < _MOST_LINES and high <= _APART * low:
                group.append(path)
                break
        else:
            groups.append([path])
    for kind, groups in alike.items():
        yield from ((kind.name.capitalize(), group) for group in groups)
