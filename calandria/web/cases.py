"""The case that a request is about: the file's or a brief's, in the units of the page that asks."""

from dataclasses import replace
from typing import Any

from cachetools import LRUCache

from calandria.cases.case import Case
from calandria.errors import InputError, did_you_mean, quoted
from calandria.measures.unit_systems import SYSTEMS
from calandria.web.briefs import TypedBrief, designed
from calandria.web.watched_case import WatchedCase
from calandria.web.what_if import WhatIf

_MOST_OPEN, _MOST_DESIGNS = 8, 32


class Cases:
    def __init__(self, watched: WatchedCase) -> None:
        self._watched = watched
        self._open: LRUCache[tuple[TypedBrief | str, str], WhatIf] = LRUCache(_MOST_OPEN)
        self._designs: LRUCache[TypedBrief, tuple[Case, list[str]]] = LRUCache(_MOST_DESIGNS)

    def what_if(self, asked: dict[str, Any]) -> WhatIf:
        watched, units = self._watched, self._units(asked)
        brief = None if asked.get("brief") is None else TypedBrief.of(asked["brief"])
        if brief is None and units == watched.units:
            return watched.what_if
        if (key := (brief or watched.version, units)) not in self._open:
            case = self.design(asked)[0] if brief else watched.what_if.case
            self._open[key] = WhatIf(replace(case, display=units))
        return self._open[key]

    def design(self, asked: dict[str, Any]) -> tuple[Case, list[str]]:
        if (brief := TypedBrief.of(asked.get("brief"))) not in self._designs:
            self._designs[brief] = designed(brief, self._units(asked))
        return self._designs[brief]

    def _units(self, asked: dict[str, Any]) -> str:
        if (units := str(asked.get("units") or self._watched.units)) not in SYSTEMS:
            raise InputError(
                f"There is no system of units {quoted(units)}.{did_you_mean(units, SYSTEMS)}"
            )
        return units
