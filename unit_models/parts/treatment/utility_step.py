"""A step in which a utility heats or cools a batch."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

from pyomo.core import exp

from property_packages import if97
from property_packages.algebra import Expr, smaller, smooth_min
from property_packages.citation import Citation
from unit_models.core import kinds
from unit_models.core.declarations import (
    FREE,
    Group,
    ModelError,
    NotApplicable,
    Option,
    derived,
)
from unit_models.core.part import Part
from unit_models.core.rules import Figure, Rule, Rules, at_least, at_most
from unit_models.core.start import Start
from unit_models.core.stream import AnyInlet, Equations, Outlet
from unit_models.parts.steam.condensing import ROUGH_LATENT_HEAT
from unit_models.parts.treatment.batch_steps import Step
from unit_models.parts.vessels.agitator import Wetted
from unit_models.parts.vessels.utility_film import LiquidInside, SteamInJacket, inside_of
from unit_models.parts.vessels.wall_point import WallPoint

# Short at both ends, where a heating or a cooling earns most of its lethality.
_GRID = tuple(s * s * (3 - 2 * s) for s in (i / 16 for i in range(17)))
# Of the steam's absolute pressure.
_SLIGHT_DROP = 0.1


class UtilityStep(Step):
    """Steam or a liquid passes through the coil or jacket, at a steady rate and inlet state.

    Like every flow in the plant, those of its ports are means over the whole cycle.
    """

    grid = _GRID
    inlet = Group(AnyInlet, "Steam, or a heating or cooling liquid")
    outlet = Group(Outlet, "All that leaves in a step, mixed")
    vented = Option(
        "flag",
        "For steam: its flow is set elsewhere, and what does not condense passes on. "
        "Otherwise a trap lets in as much as condenses",
        False,
    )
    time = replace(Step.time, lower=1e-3)

    @property
    def owner_of_u(self) -> Part:
        return self

    @property
    def follows_geometry(self) -> bool:
        return self.tank.has_geometry and not self.owner_of_u.mentions("u")

    def overall_coefficient(self) -> Expr:
        return self._over_time(lambda point: point.u) if self.follows_geometry else FREE

    @derived(
        kinds.HEAT_TRANSFER_COEFFICIENT,
        "Overall coefficient; from a coil's or a jacket's geometry, its mean over the step",
        typical=600,
    )
    def u(self) -> Expr:
        return self.overall_coefficient()

    @derived(kinds.HEAT_TRANSFER_COEFFICIENT, "The utility's; from the geometry unless given")
    def film_coefficient(self) -> Expr:
        self._needs_films()
        if self.mentions("film_coefficient"):
            return FREE
        return self._over_time(lambda point: point.utility_film) * self._inside.area_ratio

    @derived(kinds.HEAT_TRANSFER_COEFFICIENT, "Of the batch's film; likewise", typical=1e3)
    def batch_coefficient(self) -> Expr:
        self._needs_films()
        if self.mentions("batch_coefficient"):
            return FREE
        return self._over_time(lambda point: point.batch_film)

    @derived(
        kinds.PRESSURE_DIFFERENCE,
        "Inlet less outlet pressure; from the geometry unless given",
        default=0,
        lower=0,
    )
    def pressure_drop(self) -> Expr:
        is_computed = self.tank.has_geometry and not self.mentions("pressure_drop")
        return self._inside.pressure_drop() if is_computed else FREE

    @derived(kinds.VELOCITY, "Of the utility while the step lasts; of steam, as it enters a coil")
    def velocity(self) -> Expr:
        if not self.tank.has_geometry or (velocity := self._inside.velocity()) is None:
            raise NotApplicable("it needs a coil's `tube`, or a liquid in a `jacket`")
        return velocity

    @derived(kinds.ENERGY, "Heat given to one batch; negative in cooling")
    def energy(self) -> Expr:
        return sum(span.duration * span.duty for span in self.intervals)

    @derived(kinds.POWER, "Heat given to the batch at the start, when it is the most")
    def peak_duty(self) -> Expr:
        return self.heat_rates[0]

    @derived(kinds.MASS, "Utility that passes for one batch")
    def mass(self) -> Expr:
        return self.inlet.flow * self.tank.cycle_time

    @derived(kinds.MASS_FLOW, "The utility's flow while the step lasts")
    def running_flow(self) -> Expr:
        return self.inlet.moving_flow * self.tank.cycle_time / self.time

    @derived(kinds.MASS_FLOW, "Steam that condenses at the start; it sizes valve and trap")
    def peak_condensate(self) -> Expr:
        return self.peak_duty / self.heat_of_condensing

    @derived(kinds.FRACTION, "Of a vented step: its heat over that of condensing all the steam")
    def condensed_fraction(self) -> Expr:
        if not self.vented:
            raise NotApplicable("the step is not `vented`")
        return self.energy / (
            self.inlet.moving_flow * self.tank.cycle_time * self.heat_of_condensing
        )

    @property
    def is_trapped(self) -> bool:
        return self.inlet.is_steam and not self.vented

    @cached_property
    def heat_of_condensing(self) -> Expr:
        if not self.inlet.is_steam:
            raise NotApplicable("the utility is a liquid")
        condensate = if97.liquid_enthalpy(self.utility_temperature, self.outlet.pressure)
        return self.let("heat_per_steam", self.inlet.enthalpy - condensate)

    @cached_property
    def utility_temperature(self) -> Expr:
        if not self.inlet.is_steam:
            return self.inlet.temperature
        return self.let("condensing", if97.saturation_temperature(self.outlet.pressure))

    def _needs_films(self) -> None:
        if not self.follows_geometry:
            raise NotApplicable("it needs a coil's `tube` or a `jacket`, and no `u`")

    @cached_property
    def _inside(self) -> LiquidInside | SteamInJacket:
        return inside_of(self)

    @cached_property
    def points(self) -> list[WallPoint]:
        """The wall at each point of the grid, if U follows from the geometry."""
        count = len(self.grid) if self.follows_geometry else 0
        return [self._point(f"point{i}", self.temperatures[i]) for i in range(count)]

    def _point(self, name: str, temperature: Expr) -> WallPoint:
        tank, inside = self.tank, self._inside

        def difference(u: Expr) -> Expr:
            return self._conductance(u) / (u * tank.area) * (self.utility_temperature - temperature)

        def utility_film(flux: Expr) -> Expr:
            is_known = self.mentions("film_coefficient")
            own = self.film_coefficient if is_known else inside.coefficient(flux)
            return own / inside.area_ratio

        def batch_film(excess: Expr) -> Expr:
            if self.mentions("batch_coefficient"):
                return self.batch_coefficient
            size = tank.tube.outside_diameter if tank.has_coil else tank.jacket_height
            batch = tank.inlet.liquid, tank.inlet.state.at(temperature)
            wetted = Wetted(*batch, temperature + excess, size, tank.has_coil)
            return tank.agitator.coefficient(f"{self.label}_{name}", wetted)

        return WallPoint(self, name, difference, utility_film, tank.wall_resistance, batch_film)

    def _over_time(self, of: Callable[[WallPoint], Expr]) -> Expr:
        spans = zip(pairwise(self.grid), pairwise(self.points), strict=True)
        return sum((end - begin) * (of(a) + of(b)) / 2 for (begin, end), (a, b) in spans)

    @cached_property
    def _capacity_rate(self) -> Expr:
        cp = self.inlet.liquid.mean_cp(self.inlet.state, self.outlet.temperature)
        return self.let("capacity_rate", self.running_flow * cp)

    def _conductance(self, u: Expr) -> Expr:
        ua = u * self.tank.area
        if self.inlet.is_steam:
            return ua
        return self._capacity_rate * (1 - exp(-ua / self._capacity_rate))

    @cached_property
    def conductances(self) -> list[Expr]:
        if self.points:
            return [self.let("per_kelvin", self._conductance(point.u)) for point in self.points]
        return [self.let("per_kelvin", self._conductance(self.u))] * len(self.grid)

    def heat_rate(self, temperature: Expr, conductance: Expr) -> Expr:
        rate = conductance * (self.utility_temperature - temperature)
        if not self.vented:
            return rate
        supply = self.running_flow * self.heat_of_condensing
        return smooth_min(rate, supply, 1e-4 * supply)

    def balances(self) -> Equations:
        inlet, outlet, name = self.inlet, self.outlet, self.label
        if self.vented and not inlet.is_steam:
            place = f"{self.path}.vented"
            raise ModelError(place, f"{place} is for steam, but {inlet.fluid.name} enters.")
        yield from super().balances()
        yield from outlet.same_matter_as(inlet, f"{name}_")
        yield f"{name}_momentum", outlet.pressure == inlet.pressure - self.pressure_drop
        flow = inlet.flow if self.is_trapped else inlet.moving_flow
        given_up = flow * (inlet.enthalpy - outlet.enthalpy)
        yield f"{name}_energy", given_up == self.energy / self.tank.cycle_time
        if self.is_trapped:
            yield f"{name}_condensate", outlet.temperature == self.utility_temperature

    def limits(self) -> Rules:
        if self.inlet.is_steam:
            yield at_least(
                f"{self.label}_cold_steam",
                kinds.TEMPERATURE,
                self.utility_temperature,
                self.temperatures[0],
                f"The steam of {self.path} condenses at {{value}}; the batch starts at {{limit}}.",
                "It cannot heat it. Raise the steam pressure.",
            )

    def ranges(self) -> Rules:
        if self.inlet.is_steam and self.tank.has_coil:
            yield at_most(
                f"{self.label}_throttles",
                kinds.PRESSURE_DIFFERENCE,
                self.pressure_drop,
                _SLIGHT_DROP * self.inlet.pressure,
                f"{self.path}: its steam loses {{value}}, and all of it is taken to condense at the "
                "outlet's pressure. Past {limit} that is rough. Use more tubes, or wider ones.",
            )
        if self.vented:
            yield at_least(
                f"{self.label}_uncondensed",
                kinds.FRACTION,
                self.condensed_fraction,
                0.99,
                f"{self.path} condenses {{value}} of its steam; the rest needs a vent.",
            )
        if not (self.is_trapped or self.mentions("running_flow", "mass")):
            yield at_most(
                f"{self.label}_mean_flow",
                kinds.MASS_FLOW,
                self.running_flow,
                1.001 * self.inlet.moving_flow,
                f"{self.path}: its stream's {{mean}} is a mean over the cycle, so it passes {{value}} "
                f"while the step lasts. To set that flow, give {self.path}.running_flow instead.",
                mean=Figure(self.inlet.flow, kinds.MASS_FLOW),
            )

    def bottlenecks(self) -> Rules:
        first, last, utility = self.temperatures[0], self.end_temperature, self.utility_temperature
        figures = {
            "utility": Figure(utility, kinds.TEMPERATURE),
            "first": Figure(first, kinds.TEMPERATURE),
        }
        text = f"the batch starts at {{first}}, and can only move towards the {{utility}} of {self.path}"
        nearest = smaller(abs(utility - last) - 0.01 * abs(utility - first), abs(last - first))
        yield Rule(f"{self.label}_reach", nearest - 0.01, text, figures)
        if self.vented:
            text = f"{self.path} condenses all the steam that it gets"
            yield at_most(
                f"{self.label}_starved", kinds.FRACTION, self.condensed_fraction, 0.999, text
            )

    def citations(self) -> Iterator[Citation]:
        if self.tank.has_geometry:
            yield from self._inside.citations()

    def estimate(self, start: Start) -> None:
        tank, inlet, outlet = self.tank, self.inlet, self.outlet
        first, wanted = start[self.temperatures[0]], start.given(self.end_temperature)
        if wanted is not None:
            beyond = wanted + (10 if wanted > first else -3)
            if inlet.is_steam and start.is_open(inlet.pressure):
                start[inlet.pressure] = if97.saturation_pressure(beyond)
            elif not inlet.is_steam and start.is_open(inlet.temperature):
                start[inlet.temperature] = beyond
        start[outlet.pressure] = start[inlet.pressure] - (start.given(self.pressure_drop) or 0.0)
        utility = start[self.utility_temperature]
        capacity = start[tank.mass * tank.inlet.liquid.cp(tank.inlet.state)]
        ntu = self._estimate_ntu(start, capacity, first, utility, wanted)
        for share, temperature in zip(self.grid[1:], self.temperatures[1:], strict=True):
            start[temperature] = utility + (first - utility) * exp(-ntu * share)
        heat = capacity * (start[self.end_temperature] - first) / start[tank.cycle_time]
        if self.is_trapped:
            if start.is_open(inlet.flow):
                start[inlet.flow] = max(heat, 1.0) / ROUGH_LATENT_HEAT
            start[outlet.temperature] = utility
        elif self.vented:
            condensed = heat / (ROUGH_LATENT_HEAT * start[inlet.moving_flow])
            start[outlet.quality] = max(start[inlet.quality] - condensed, 0.05)
        else:
            start[outlet.temperature] = utility - 0.2 * (utility - first)
            start[outlet.solids] = start[inlet.solids]
        start[outlet.flow] = start[inlet.flow]
        for point in self.points:
            point.estimate(start)

    def _estimate_ntu(
        self, start: Start, capacity: float, first: float, utility: float, wanted: float | None
    ) -> float:
        """Also sets the time, area or flow that is left open."""
        tank, inlet = self.tank, self.inlet
        left = 0.3 if wanted is None else (utility - wanted) / (utility - first + 1e-9)
        ntu = -math.log(min(max(left, 0.02), 0.98))
        needed = capacity * ntu
        tank.estimate_area(start, needed / (start[self.u] * start[self.time]))
        if start.is_open(self.time) and wanted is not None:
            start[self.time] = needed / (start[self.u] * start[tank.area])
        elif start.is_open(self.u):
            start[self.u] = needed / (start[self.time] * start[tank.area])
        tank.estimate_cycle(start)
        if not self.is_trapped and start.is_open(inlet.flow):
            time = start[self.time]
            enough = needed * abs(utility - first) / 1e6 if self.vented else needed / 1e3
            running = start.given(self.running_flow)
            mass = start.given(self.mass) or (running * time if running else enough)
            start[inlet.flow] = mass / start[tank.cycle_time]
        return min(start[self.conductances[0]] * start[self.time] / capacity, 5.0)
