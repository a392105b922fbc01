"""A run in time at each point of a grid."""

from collections.abc import Iterable

import numpy as np

from calandria.engine.compiled import CompiledCase
from calandria.engine.grid import GridRows, SweepGrid
from calandria.errors import CalandriaError
from calandria.studies.simulate import Transient, answer_paths, simulate


class SimulatedGrid:
    def __init__(self, grid: SweepGrid) -> None:
        self._grid = grid

    def run_at(self, index: int) -> Transient:
        return simulate(self._grid.simulation, changes=self._grid.changes_at(index), progress=False)

    def __call__(self, start: int, stop: int) -> GridRows:
        rows = GridRows.blank(start, stop, len(self._grid.shown))
        for i, index in enumerate(range(start, stop)):
            try:
                run = self.run_at(index)
            except CalandriaError as error:
                rows.mark(i, error)
                continue
            rows.assess(i, run.assessment)
            if run.stop:
                rows.status[i], rows.message[i] = run.status, run.verdict
                continue
            rows.values[i] = [run.values.get(path, np.nan) for path in self._grid.shown]
            rows.failed_checks[i] = ", ".join(c.name for c in run.checks if not c.passed)
            rows.warnings[i] = " ".join(run.warnings)
            for name in run.unjudged_by_name:
                rows.unjudged.setdefault(name, index)
        return rows


def shown_in_time(compiled: CompiledCase, typed: Iterable[str]) -> list[str]:
    """By default, the answers about diversion, safety and control."""
    known = {path.casefold(): path for path in answer_paths(compiled)}
    found = [known.get(path.casefold()) or compiled.output_path(path) for path in typed]
    usual = ("first_forward", "diverted_mass", "unsafe_mass", "largest_error", "switchings")
    return (
        found or [path for path in known.values() if path.endswith(usual)] or list(known.values())
    )
