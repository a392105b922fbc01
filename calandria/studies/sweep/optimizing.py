"""An optimum at each point of a grid."""

from functools import cached_property
from typing import Any

import numpy as np

from calandria.cases.case import Case
from calandria.engine.grid import GridRows, SweepGrid
from calandria.engine.preparing import whole_of
from calandria.errors import CalandriaError
from calandria.studies.optimize import Optimum, optimize


class OptimizedGrid:
    def __init__(self, grid: SweepGrid, with_modes: Case | None = None) -> None:
        self._grid, self._with_modes = grid, with_modes

    def __getstate__(self) -> dict[str, Any]:
        return {"_grid": self._grid, "_with_modes": self._with_modes}

    @cached_property
    def _plant(self) -> Any:
        return whole_of(self._with_modes) if self._with_modes else self._grid.simulation

    def optimum_at(self, index: int) -> Optimum:
        grid, changes = self._grid, self._grid.changes_at(index)
        # A swept value stays as it is swept, even if the case lets the optimizer vary it.
        return optimize(self._plant, changes, held=changes.keys() - grid.changes.keys())

    def __call__(self, start: int, stop: int) -> GridRows:
        rows = GridRows.blank(start, stop, len(self._grid.shown))
        for i, index in enumerate(range(start, stop)):
            try:
                optimum = self.optimum_at(index)
            except CalandriaError as error:
                rows.mark(i, error)
                continue
            rows.values[i] = [optimum.get(path, np.nan) for path in self._grid.shown]
            rows.failed_checks[i] = ", ".join(c.name for c in optimum.checks if not c.passed)
            rows.assess(i, optimum.assessment)
            rows.warnings[i] = " ".join(optimum.warnings)
            for name in optimum.unjudged_by_name:
                rows.unjudged.setdefault(name, index)
        return rows
