"""One plant in several modes: what it costs a year, and all its modes as one set of equations."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from flowsheets.consumption import PER_TONNE
from flowsheets.economics import Economics, capital_recovery_factor
from flowsheets.flowsheet import Flowsheet, Link
from property_packages.algebra import Expr, highest
from unit_models.core import kinds
from unit_models.core.part import Part, Slot
from unit_models.core.start import Start
from unit_models.core.stream import Stream


class Share(NamedTuple):
    """One mode's part in the year. `value` gives a number or an expression for each of `paths`."""

    paths: Any
    value: Callable[[str], Expr]
    capitals: Mapping[str, Expr]
    """Of each unit. Empty for a cleaning mode, which makes no product either."""
    is_timed: bool


def yearly_totals(shares: Sequence[Share]) -> dict[str, Expr]:
    """The quantities of `economics` that are sums over the modes, by name.

    Each unit is bought once, for the mode that needs the dearest: a pump priced by its power, say.
    """
    first, timed = shares[0], [share for share in shares if share.is_timed]

    def own(share: Share, name: str) -> Expr:
        return share.value(path) if (path := f"economics.{name}") in share.paths else 0.0

    def has(name: str) -> bool:
        return any(f"economics.{name}" in share.paths for share in shares)

    making = [share for share in timed if share.capitals]
    totals = {name: sum(own(s, name) for s in making) for name in ("production", "revenue")}
    totals["operating_time"] = sum(own(share, "operating_time") for share in timed)
    totals["capital"] = own(first, "other_capital") + sum(
        highest([share.capitals[unit] for share in shares if unit in share.capitals])
        for unit in first.capitals
    )
    running = sum(own(share, "operating_cost") - own(share, "upkeep") for share in timed)
    totals["operating_cost"] = running + own(first, "upkeep")
    totals["capital_charge"] = 0.0
    if all(f"economics.{name}" in first.paths for name in ("interest", "life")):
        factor = capital_recovery_factor(own(first, "interest"), own(first, "life") / kinds.YEAR)
        totals["capital_charge"] = totals["capital"] * factor
    totals["annual_cost"] = totals["capital_charge"] + totals["operating_cost"]
    totals["profit"] = totals["revenue"] - totals["annual_cost"]
    if making and has("cost_per_tonne"):
        totals["cost_per_tonne"] = totals["annual_cost"] / (totals["production"] / 1000 + 1e-300)
    for name in PER_TONNE if making and has("production") else ():
        amount = sum(own(share, name) * own(share, "production") for share in timed)
        totals[name] = amount / (totals["production"] + 1e-300)
    return {name: total for name, total in totals.items() if has(name)}


@dataclass(frozen=True)
class Within:
    """One mode's own link."""

    mode: str
    link: Link

    def __call__(self, lookup: Callable[[str], Expr]) -> Expr:
        return self.link(lambda path: lookup(f"{self.mode}.{path}"))


class JoinedFlowsheet(Flowsheet):
    """Built flowsheets side by side, with their paths after their modes' names. It has no topology.

    A path with no mode's name is a yearly total, or one of `shared`, which names the mode that
    holds it; or else it is the first mode's.
    """

    def __init__(
        self,
        members: Mapping[str, Flowsheet],
        shared: Mapping[str, str],
        timed: Sequence[str],
        cleaning: Sequence[str],
    ) -> None:
        self._members, self._first = members, next(iter(members.values()))
        self._shared, self.units, self.model = shared, self._first.units, self._first.model
        self.slots = {path: members[mode].slots[path] for path, mode in shared.items()}
        self.slots |= self._by_mode(lambda member: member.slots)
        self.counts = self._first.counts | self._by_mode(lambda member: member.counts)
        self.usual_values = {k: x for own in members.values() for k, x in own.usual_values.items()}
        self.closure = self._by_mode(lambda member: member.closure)
        self.rules = [
            placed._replace(unit=f"{mode}.{placed.unit}")
            for mode, member in members.items()
            for placed in member.rules
        ]
        shares = [
            Share(
                member.slots,
                member.expression,
                {} if mode in cleaning else {n: unit.capital() for n, unit in member.units.items()},
                mode in timed,
            )
            for mode, member in members.items()
        ]
        totals = Part().add_part("economics", Part())
        for name, total in yearly_totals(shares).items():
            totals.declare(name, replace(getattr(Economics, name), function=lambda _, x=total: x))
            self.slots[f"economics.{name}"] = Slot(totals, name)

    def _by_mode(self, own: Callable[[Flowsheet], Mapping[str, Any]]) -> dict[str, Any]:
        members = self._members.items()
        return {f"{mode}.{key}": x for mode, member in members for key, x in own(member).items()}

    def owner(self, path: str) -> tuple[str, str]:
        """The mode that holds a path, and the path within it."""
        mode, _, own = path.partition(".")
        if mode in self._members:
            return mode, own
        return self._shared.get(path, next(iter(self._members))), path

    def blocks(self) -> Iterator[tuple[str | None, Any]]:
        for mode, member in self._members.items():
            yield from ((name and f"{mode}.{name}", block) for name, block in member.blocks())

    @property
    def ports(self) -> list[Stream]:
        return [port for member in self._members.values() for port in member.ports]

    def expression(self, path: str) -> Expr:
        if path in self.slots:
            return self.slots[path].expression
        mode, own = self.owner(path)
        return self._members[mode].expression(own)

    def reported(self, path: str) -> Expr:
        if path.startswith("economics."):
            return self.expression(path)
        mode, own = self.owner(path)
        return self._members[mode].reported(own)

    def estimate(self, start: Start, links: Mapping[str, Link] | None = None) -> None:
        for mode, member in self._members.items():
            own = {
                self.owner(path)[1]: lambda _, link=link: link(self.expression)
                for path, link in (links or {}).items()
                if self.owner(path)[0] == mode
            }
            member.estimate(start, own)
