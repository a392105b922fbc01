"""A plant solved in each of its modes."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from calandria.arrays import Array
from calandria.cases.case import AsBuilt
from calandria.cases.modes import OPERATING_TIME
from calandria.cases.paths import match
from calandria.engine.assessment import Check, across_modes
from calandria.engine.result import Result, UnknownPath
from calandria.errors import CalandriaError, InputError, listed
from flowsheets.modes import Share, yearly_totals
from flowsheets.rules import PlacedRule
from flowsheets.verdict import Assessment, Safety, worst
from unit_models.core import kinds
from unit_models.core.kinds import Kind

_YEARLY = (
    "operating_time",
    "operating_cost",
    "annual_cost",
    "production",
    "cost_per_tonne",
    "revenue",
    "profit",
)
_FAR_HIGHER = 1.5


class ModesResult(Result):
    """The values are the first mode's, but for the yearly totals under `economics`.

    A path that starts with a mode's name is that mode's. Checks and sentences are every mode's.
    """

    def __init__(
        self,
        modes: Mapping[str, Result],
        built: AsBuilt,
        timed: Sequence[str],
        cleaning: Mapping[str, list[str]],
        notes: Sequence[str] = (),
    ) -> None:
        """`cleaning` has, for each cleaning mode, the units that its circuit leaves out."""
        self._first = first = next(iter(modes.values()))
        super().__init__(first.problem, first.point, first.outputs, notes)
        self.modes, self.built, self.timed, self.cleaning = modes, built, timed, cleaning
        self.deciders = dict.fromkeys(built.sizes, next(iter(modes)))
        """What decides each size that was not simply given."""

    @cached_property
    def _totals(self) -> dict[str, float]:
        shares = [
            Share(
                own,
                own.__getitem__,
                {} if name in self.cleaning else _capitals(own),
                name in self.timed,
            )
            for name, own in self.modes.items()
        ]
        return {f"economics.{name}": float(x) for name, x in yearly_totals(shares).items()}

    @cached_property
    def _values(self) -> dict[str, float]:
        return dict(self._first.items()) | self._totals

    def _split(self, path: str) -> tuple[str | None, str]:
        head, _, rest = str(path).partition(".")
        return (mode, rest) if (mode := match(head, self.modes)) else (None, path)

    def __getitem__(self, path: str) -> float:
        mode, own = self._split(path)
        return self.modes[mode][own] if mode else self._values[self.path(path)]

    def __contains__(self, path: object) -> bool:
        mode, own = self._split(str(path))
        return own in (self.modes[mode] if mode else self._values)

    def path(self, typed: str) -> str:
        mode, own = self._split(typed)
        try:
            return f"{mode}.{self.modes[mode].path(own)}" if mode else super().path(typed)
        except UnknownPath as error:
            raise UnknownPath(f"{mode}.{error}" if mode else str(error)) from None

    def kind(self, path: str) -> Kind:
        mode, own = self._split(path)
        if mode is None and path in self._totals:
            return next(each for each in self.modes.values() if path in each).kind(path)
        return self.modes[mode].kind(own) if mode else super().kind(path)

    @cached_property
    def units(self) -> dict[str, str]:
        return {path: self.notation.si_unit(self.kind(path)) for path in self}

    @cached_property
    def given(self) -> frozenset[str]:
        return self._first.given.difference(self._totals)

    @cached_property
    def checks(self) -> list[Check]:
        modes = self.modes.items()
        return [c._replace(name=f"{mode}.{c.name}") for mode, own in modes for c in own.checks]

    @property
    def safety(self) -> Safety:
        return worst(own.safety for own in self.modes.values())

    def open_doubts(self, strictly: bool = False) -> list[PlacedRule]:
        return [
            doubt._replace(unit=f"{mode}.{doubt.unit}")
            for mode, own in self.modes.items()
            for doubt in own.open_doubts(strictly)
        ]

    @cached_property
    def assessment(self) -> Assessment:
        return across_modes({mode: own.assessment for mode, own in self.modes.items()})

    @property
    def check_margins(self) -> Array:
        return np.concatenate([own.check_margins for own in self.modes.values()])

    @property
    def applying_margins(self) -> list[float]:
        return [margin for own in self.modes.values() for margin in own.applying_margins]

    @cached_property
    def warnings(self) -> list[str]:
        found = [(mode, text) for mode, own in self.modes.items() for text in own.warnings]
        for mode, own in list(self.modes.items())[1:]:
            texts = (
                self._overpressures(own) if mode in self.cleaning else own.departures(self.built)
            )
            found += [(mode, text) for text in texts]
        return [*self._notes, *(_in([mode], text) for mode, text in found)]

    def _overpressures(self, circuit: Result) -> Iterator[str]:
        """A unit with no rating is at least known to stand the pressure of production."""
        for name, unit in circuit.flowsheet.units.items():
            if not unit.sides or unit.rating("max_pressure") is not None:
                continue
            paths = [f"{port.path}.pressure" for port in unit.inlets]
            running = [own for mode, own in self.modes.items() if mode not in self.cleaning]
            usual = max(own.get(path, 0.0) for own in running for path in paths)
            if circuit[path := max(paths, key=circuit.__getitem__)] > _FAR_HIGHER * usual:
                yield (
                    f"{path} is {circuit.worded(path)}, far more than in production. "
                    f"Give {name}.max_pressure to have it checked."
                )

    @cached_property
    def unjudged_by_name(self) -> dict[str, str]:
        """A sentence that is the same in several modes stands once."""
        alike: dict[tuple[str, str], list[str]] = {}
        for mode, own in self.modes.items():
            for pair in self._unjudged_in(mode, own).items():
                alike.setdefault(pair, []).append(mode)
        return {f"{modes[0]}.{name}": _in(modes, text) for (name, text), modes in alike.items()}

    def _unjudged_in(self, mode: str, own: Result) -> dict[str, str]:
        if mode not in self.cleaning:
            return own.unjudged_by_name
        text = "{} is not in the cleaning circuit, so its cleaning and its loss are not judged."
        return {f"{unit}.cleaning": text.format(unit) for unit in self.cleaning[mode]}

    @cached_property
    def unconfirmed(self) -> list[str]:
        return list(dict.fromkeys(text for own in self.modes.values() for text in own.unconfirmed))

    @property
    def closure(self) -> dict[str, float]:
        """The worst of any mode."""
        errors = [pair for own in self.modes.values() for pair in own.closure.items()]
        return dict(sorted(errors, key=lambda pair: pair[1]))

    def hidden_in(self, mode: str) -> list[str]:
        """A mode with no time of its own has no yearly figures."""
        return [] if mode in self.timed else [f"economics.{name}" for name in _YEARLY]

    def to_dict(self) -> dict[str, Any]:
        rows = []
        for mode, own in self.modes.items():
            row: dict[str, Any] = own.to_dict() | {"mode": mode}
            row["checks"] = [c | {"name": f"{mode}.{c['name']}"} for c in row["checks"]]
            row["unjudged"] = list(self._unjudged_in(mode, own).values())
            for path in self.hidden_in(mode):
                row["values"].pop(path, None)
            rows.append(row | {"units": {path: own.units[path] for path in row["values"]}})
        found = {"as_built": self.built.to_dict()} | super().to_dict()
        return found | {"rows": rows, "decided_by": self.deciders}


class Attempts(NamedTuple):
    """Each mode's result, or the reason why it has none."""

    outcomes: dict[str, Result | CalandriaError]
    built: AsBuilt
    timed: Sequence[str]
    left_out: dict[str, list[str]]

    def result(self) -> ModesResult:
        if errors := [each for each in self.outcomes.values() if isinstance(each, CalandriaError)]:
            raise type(errors[0])("\n".join(map(str, errors)))
        modes = {name: each for name, each in self.outcomes.items() if isinstance(each, Result)}
        found = ModesResult(modes, self.built, self.timed, self.left_out, list(_other_sizes(modes)))
        if found.get(OPERATING_TIME, 0.0) > kinds.TIME_PER_YEAR.upper:
            cause = (
                f"the modes run for {found.worded(OPERATING_TIME)}, which is more than a year has"
            )
            raise InputError(f"{found.compiled.case.name}: {cause}.")
        return found


def _other_sizes(modes: Mapping[str, Result]) -> Iterator[str]:
    (first_name, first), *others = modes.items()
    system, slots = first.problem.system, first.flowsheet.slots
    chosen = {*system.paths, *system.design_unknowns}.difference(system.target_paths)
    sizes = [path for path, slot in slots.items() if path in chosen and slot.declaration.is_size]
    sizes += [path for path in first.flowsheet.counts if not path.startswith("ambient.")]
    for name, own in others:
        if unlike := [p for p in sizes if p in own and abs(own[p] - first[p]) > 1e-9 * first[p]]:
            yield f"The mode {name} does not have the plant of {first_name}: it has another {listed(unlike)}."


def _capitals(result: Result) -> dict[str, float]:
    with result.compiled.lock:
        numbers = result.compiled.capitals(result.point)[0].tolist()
    return dict(zip(result.flowsheet.units, numbers, strict=True))


def _in(modes: Sequence[str], sentence: str) -> str:
    return f"{sentence} (Mode{'s' * (len(modes) > 1)}: {', '.join(modes)}.)"
