"""A condenser whose vent leads to a vacuum pump, so that air passes through it."""

from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from pyomo.core import exp, log

from property_packages import if97
from property_packages.algebra import Expr, lowest, smooth_abs, smooth_max, x_coth_x
from unit_models.core import kinds
from unit_models.core.declarations import NotApplicable, Option, derived
from unit_models.core.rules import Figure, Rule, Rules
from unit_models.core.start import Start
from unit_models.core.stream import Equations, SteamOutlet, Stream
from unit_models.core.unit import Unit
from unit_models.correlations import vacuum
from unit_models.correlations.effectiveness import log_mean

_SEGMENTS = 16
_VAPOUR_CP, _AIR_CP = 1880.0, 1006.0
# In kg/s, so that a plant with no air keeps a dew point.
_LEAST_AIR = 1e-12
# In K, between the ends. It keeps the log means real, and a limit refuses less.
_LEAST_DIFFERENCE = 1e-3


class Suction(NamedTuple):
    """What a pump draws from one condenser."""

    air: Expr
    subcooling: Expr
    pump: str


class Vented(Unit):
    """The streams carry water alone. The air is known only to the condenser and its pump."""

    vented = Option(
        "flag",
        "Adds the outlet `vent`: for a vacuum_pump, or for steam that a surface cannot condense",
        False,
    )
    suction: Suction | None = None
    """From the flowsheet."""

    def set_option(self, name: str, value: Any) -> None:
        super().set_option(name, value)
        if name == "vented" and value:
            self.add_part("vent", SteamOutlet())

    @property
    def steam_inlet(self) -> Stream:
        raise NotImplementedError

    @property
    def drawn(self) -> Suction:
        if self.suction is None:
            raise NotApplicable("no vacuum_pump draws on its `vent`")
        return self.suction

    @cached_property
    def air(self) -> Expr:
        return self.let("air_flow", smooth_abs(self.drawn.air, _LEAST_AIR))

    @cached_property
    def peak_vapour(self) -> Expr:
        return self.steam_inlet.moving_flow * self.steam_inlet.peak_ratio

    @derived(
        kinds.TEMPERATURE, "With a vacuum_pump: where the vapour and its air start to condense"
    )
    def dew_point(self) -> Expr:
        return vacuum.dew_point(self.peak_vapour, self.air, self.steam_inlet.pressure)

    @derived(kinds.TEMPERATURE, "With a vacuum_pump: of the air as it leaves, saturated")
    def vent_temperature(self) -> Expr:
        return self.steam_inlet.saturation_temperature - self.drawn.subcooling

    @cached_property
    def vented_vapour(self) -> Expr:
        saturated = if97.saturation_pressure(self.vent_temperature)
        return self.let(
            "with_air", vacuum.vapour_with(self.air, saturated, self.steam_inlet.pressure)
        )

    def vent_state(self) -> Equations:
        yield "vent_pressure", self.vent.pressure == self.steam_inlet.pressure
        if self.suction is None:
            yield "vent_state", self.vent.quality == smooth_max(self.steam_inlet.quality, 1, 1e-9)
            return
        yield "vent_state", self.vent.quality == 1
        yield "saturated_air", (self.vent.flow - self.vented_vapour) / self.air == 0

    def air_bottlenecks(self, coolant: Stream) -> Rules:
        if self.suction is None:
            return
        figures = {
            "coolant": Figure(coolant.temperature, kinds.TEMPERATURE),
            "steam": Figure(self.steam_inlet.saturation_temperature, kinds.TEMPERATURE),
            "air": Figure(self.air, kinds.MASS_FLOW),
        }
        text = (
            f"the {{air}} of air for {self.suction.pump} cannot be cooled below the coolant's "
            "{coolant}, and the vapour condenses at {steam}"
        )
        yield Rule("warm_vent", self.vent_temperature - coolant.temperature - 0.05, text, figures)
        text = f"{self.suction.pump} draws off all the vapour with its {{air}} of air"
        left = 0.99 - self.vent.flow / self.steam_inlet.moving_flow
        yield Rule("all_vented", left, text, figures)

    def estimate_vent(self, start: Start) -> None:
        inlet = self.steam_inlet
        start[self.vent.pressure], start[self.vent.quality] = start[inlet.pressure], 1.0
        start[self.vent.flow] = min(start[self.vented_vapour], start[inlet.flow] / 2)


class CondensingCurve:
    """The dew point falls as vapour condenses from the air, in counterflow to the coolant.

    Each stretch needs area for its heat, and more for the gas's own cooling, which stands in for the
    vapour's diffusion through the air.
    """

    def __init__(self, unit: Vented, duty: Expr, coldest: Expr, coolant_rate: Expr) -> None:
        first, last, air = unit.peak_vapour, unit.vented_vapour, unit.air
        flows = [first * (last / first) ** (i / _SEGMENTS) for i in range(1, _SEGMENTS)]
        flows = [first, *(unit.let("vapour_left", flow) for flow in flows), last]
        inner = [vacuum.dew_point(flow, air, unit.steam_inlet.pressure) for flow in flows[1:-1]]
        dews = [unit.dew_point, *(unit.let("dew", dew) for dew in inner), unit.vent_temperature]
        to_come = [duty * (flow - last) / (first - last) for flow in flows]
        self._differences = [
            unit.let("difference", dew - coldest - heat / coolant_rate)
            for dew, heat in zip(dews, to_come, strict=True)
        ]
        self._heats = [before - after for before, after in pairwise(to_come)]
        self._gas_heats = [
            (_VAPOUR_CP * log_mean(*ends) + _AIR_CP * air) * (warmer - colder)
            for ends, (warmer, colder) in zip(pairwise(flows), pairwise(dews), strict=True)
        ]
        # Either end may pinch, and then only this logarithm of its ratio can be resolved.
        self._ends = [
            (
                unit.unknown("narrowing", kinds.NUMBER),
                self._differences[end],
                self._differences[inside],
            )
            for end, inside in ((0, 1), (-1, -2))
        ]

    def equations(self, ua: Expr, gas_share: Expr) -> Equations:
        """`gas_share` is U over the gas's coefficient."""
        for name, (narrowing, end, inside) in zip(("hot", "vent"), self._ends, strict=True):
            yield f"{name}_end", end == inside * exp(-narrowing)
        floored = [smooth_max(each, _LEAST_DIFFERENCE, 1e-5) for each in self._differences[1:-1]]
        first, last = (
            inside * (1 + exp(-narrowing)) / 2 / x_coth_x(narrowing / 2)
            for (narrowing, _, _), inside in zip(self._ends, (floored[0], floored[-1]), strict=True)
        )
        means = [first, *(log_mean(*ends) for ends in pairwise(floored)), last]
        stretches = zip(self._heats, self._gas_heats, means, strict=True)
        yield "rate", ua == sum((heat + gas_share * gas) / mean for heat, gas, mean in stretches)

    def limit(self, unit: Vented, coolant: Stream) -> Rule:
        return Rule(
            "no_cross",
            lowest(self._differences[1:-1]) - _LEAST_DIFFERENCE,
            "{unit} cannot condense its vapour: with its air, that starts at {dew} and ends at {vent}, "
            "and the coolant enters at {coolant}.",
            {
                "dew": Figure(unit.dew_point, kinds.TEMPERATURE),
                "vent": Figure(unit.vent_temperature, kinds.TEMPERATURE),
                "coolant": Figure(coolant.temperature, kinds.TEMPERATURE),
            },
            "Raise the pressure, or use more coolant, or colder.",
        )

    def estimate(self, start: Start) -> None:
        for narrowing, end, inside in self._ends:
            start[narrowing] = log(max(start[inside], 0.1) / max(start[end], 0.1))
