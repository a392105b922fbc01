"""Where a sweep's checks pass, where they fail, and where it has no solution, in sentences."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np

from calandria.arrays import Mask
from calandria.errors import few_listed, listed
from calandria.measures.quantities import Notation
from calandria.reports.blocks import Column

_MOST_NAMED = 4
_few = partial(few_listed, most=_MOST_NAMED)


class Regions:
    def __init__(
        self,
        axes: Sequence[Column],
        solved: Mask,
        failed: Any,
        notation: Notation,
        is_checked: bool,
    ) -> None:
        """`failed` has the names of each point's failed checks, with commas between."""
        self._axes = [axis for axis in axes if len(set(axis.cells)) > 1] or axes[:1]
        self._notation, self._failed, self._solved = notation, failed, solved
        self._passing = solved & (failed == "")
        self._lead = "The checks pass" if is_checked else "The plant has a solution"

    def sentences(self) -> Iterator[str]:
        passing, solved = self._passing, self._solved
        if passing.all():
            spans = [self._values(axis, passing) for axis in self._axes]
            yield f"{self._lead} throughout, with {listed(spans)}."
            return
        if passing.any():
            yield f"{self._lead} {self._where(passing)}."
        elif solved.any():
            yield "No point passes every check."
        counts = Counter(self._failed[self._failed != ""].tolist())
        places: dict[str, set[str]] = {}
        for names, _ in counts.most_common():
            for name in names.split(", "):
                places.setdefault(name, set()).add(names)
        # Checks that fail at the same points share a sentence.
        alike: dict[frozenset[str], list[str]] = {}
        for name, own in places.items():
            alike.setdefault(frozenset(own), []).append(name)
        if len(alike) > (_MOST_NAMED if len(self._axes) == 1 else 1):
            failing = self._failed != ""
            yield f"{_few([*places])} fail, one or more of them, {self._where(failing)}."
        else:
            for texts, group in alike.items():
                rows = np.isin(self._failed, list(texts))
                yield f"{_few(group)} fail{'s' * (len(group) == 1)} {self._where(rows)}."
        if not solved.all():
            yield f"There is no solution {self._where(~solved)}."

    def _where(self, rows: Mask) -> str:
        if rows.all():
            return "at any point" if not self._solved.any() else "at every point"
        if len(self._axes) == 1:
            (axis,) = self._axes
            own = self._values(axis, rows)
            return (
                f"for {own.removeprefix(axis.title).strip()}"
                if axis.kind is None
                else f"with {own}"
            )
        count = f"at {rows.sum():,} of {len(rows):,} points"
        wholes = [
            (axis, rows & ~np.isin(axis.cells, np.asarray(axis.cells)[~rows]))
            for axis in self._axes
        ]
        axis, whole = max(wholes, key=lambda pair: pair[1].sum())
        if whole.sum() == rows.sum():
            return f"wherever {self._values(axis, whole, ' is')}"
        if whole.any():
            return f"{count}, among them all with {self._values(axis, whole)}"
        narrowing = [
            a for a in self._axes if len(set(np.asarray(a.cells)[rows])) < len(set(a.cells))
        ]
        within = listed(self._values(axis, rows) for axis in narrowing)
        return f"{count}, all with {within}" if narrowing else count

    def _values(self, axis: Column, rows: Mask, verb: str = "") -> str:
        """Those that the axis has in these rows. Neighbours make a range."""
        cells = np.asarray(axis.cells)
        if (kind := axis.kind) is None:
            return f"{axis.title}{verb} {_few([str(x) for x in dict.fromkeys(cells[rows])])}"
        unit, levels = axis.unit(self._notation), np.unique(cells)
        spans = []
        for is_in, run in groupby(
            zip(levels, np.isin(levels, cells[rows]), strict=True), lambda x: x[1]
        ):
            if is_in:
                own = [level for level, _ in run]
                first, last = (self._notation.number(x, kind, unit) for x in (own[0], own[-1]))
                spans.append(
                    (f"at {first}" if len(own) == 1 else f"from {first} to {last}")
                    + f" {unit}".rstrip()
                )
        return f"{axis.title}{verb} {_few(spans)}"
