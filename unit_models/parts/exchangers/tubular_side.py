"""One side of an exchanger made of tubes: its film, friction and times, from its duct."""

from collections.abc import Callable
from functools import partial
from typing import Any

from pyomo.core import exp, log

from property_packages.algebra import Expr, highest, lowest
from property_packages.fluid import State
from unit_models.core import kinds
from unit_models.core.declarations import FREE, Quantity, derived
from unit_models.core.start import Start
from unit_models.parts.exchangers.duct_film import DuctFilm
from unit_models.parts.exchangers.ducts import Duct
from unit_models.parts.exchangers.film_side import Film, FilmSide, Segment
from unit_models.parts.exchangers.segments import SegmentedExchanger
from unit_models.parts.hydraulics.shear import Shear


class TubularSide(FilmSide):
    turn_heads = Quantity(
        kinds.RATIO,
        "Velocity heads lost: 1.5 in each bend, or 4 in each tube pass of a shell_and_tube",
        default=lambda side: side.unit.usual_turn_heads,
    )

    def __init__(self, **given: Any) -> None:
        super().__init__(**given)
        self._logarithms: dict[tuple[int, str], list[tuple[Expr, Expr]]] = {}

    @property
    def unit(self) -> SegmentedExchanger:
        return self.parent_block()

    @property
    def is_newtonian(self) -> bool:
        return self.inlet.liquid.flow_curve(self.inlet.state) is None

    def duct(self, segment: Segment | None = None) -> Duct:
        """At a segment, with its deposit; or else the first duct, clean."""
        if segment is None:
            return self.unit.duct(self, 0, 0.0)
        return self.unit.duct(self, segment.lane, self.deposit.thickness_on(segment))

    @derived(kinds.VELOCITY, "Mean velocity, at the inlet's density")
    def velocity(self) -> Expr:
        return self.inlet.volume_flow / self.unit.flow_area(self)

    @derived(
        kinds.HEAT_TRANSFER_COEFFICIENT,
        "On this side's own surface; if given, it replaces the correlation",
    )
    def film_coefficient(self) -> Expr:
        if self.mentions("film_coefficient"):
            return FREE
        return sum(
            s.segment.area_share * s.film.coefficient * self.area_ratio(s.segment)
            for s in self.stretches
        )

    @derived(kinds.TIME, "Volume over volume flow")
    def residence_time(self) -> Expr:
        return sum(stay.mean_time for stay in self.unit.stays(self.outlet))

    @derived(kinds.TIME, "Of the fastest particle; 0 in a shell, where it is not known")
    def fastest_time(self) -> Expr:
        return sum(stay.fastest_time for stay in self.unit.stays(self.outlet))

    def area_ratio(self, segment: Segment) -> Expr:
        return self.unit.duct(self, segment.lane, 0.0).area_ratio

    def room(self) -> Expr:
        return self.unit.room(self)

    def solved(self, segment: Segment, name: str, formula: Expr) -> Expr:
        """A positive formula as an unknown of its own, by its logarithm.

        Pyomo walks a named formula anew at each use, which takes minutes if large ones nest.
        """
        if isinstance(formula, int | float):
            return formula
        logarithm = segment.unknown(f"{self.label}_log_{name}", kinds.NUMBER, typical=8.0)
        segment.require(f"{self.label}_{name}_is", logarithm == log(formula))
        key = segment.lane, name
        self._logarithms.setdefault(key, []).append((logarithm, log(formula)))
        return segment.let(f"{self.label}_{name}", exp(logarithm))

    def estimate_films(self, start: Start) -> None:
        """Every segment of a lane starts as its middle one."""
        for pairs in self._logarithms.values():
            estimate = start[pairs[len(pairs) // 2][1]]
            for logarithm, _ in pairs:
                start[logarithm] = estimate

    def film(self, segment: Segment, state: State, wall_ratio: Callable[[Shear], Expr]) -> Film:
        duct = self.duct(segment)
        duct.diameter = segment.let(f"{self.label}_diameter", duct.diameter)
        film = DuctFilm(
            self,
            segment,
            duct,
            state,
            wall_ratio,
            partial(self.solved, segment, "reynolds"),
            self.nusselt_formula,
            self.friction_formula,
        )
        found = Film(
            film.reynolds,
            film.nusselt,
            film.friction,
            self.solved(segment, "coefficient", film.coefficient / duct.area_ratio),
            film.loss(0 if isinstance(duct.turns, float) else duct.turns * self.turn_heads),
            film.mean_time,
            film.fastest_time,
        )
        return self.as_known(found, segment)

    def reynolds_span(self) -> tuple[Expr, Expr]:
        numbers = [stretch.film.reynolds for stretch in self.stretches]
        return lowest(numbers), highest(numbers)
