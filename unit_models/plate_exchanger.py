"""Gasketed plate exchanger."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from pyomo.core import sin

from property_packages.algebra import Expr, highest, lowest, ramp, step
from property_packages.citation import Citation
from property_packages.fluid import State
from unit_models.core import kinds
from unit_models.core.declarations import Group, ModelError, Option, Quantity, derived
from unit_models.core.part import Part
from unit_models.core.rules import Rules
from unit_models.core.start import Start
from unit_models.core.stream import Outlet
from unit_models.core.unit import Stay
from unit_models.correlations.plates import (
    END_EFFECTS,
    LEVEQUE,
    end_effects,
)
from unit_models.parts.exchangers.channelled import Channelled, ChannelledSide
from unit_models.parts.exchangers.film_side import Film
from unit_models.parts.exchangers.layers import coldest_layer, divided, steady_share
from unit_models.parts.exchangers.passes import Overlap, sections
from unit_models.parts.exchangers.plated import ChannelFlow, Plated
from unit_models.parts.hydraulics.shear import Shear


class PlateSide(ChannelledSide):
    passes = Option("count", "Passes, among which the side's channels are shared", 1, most=20)
    port_heads = Quantity(kinds.RATIO, "Port velocity heads lost in each pass", default=1.4)

    @property
    def pack(self) -> "PlateExchanger":
        return self.parent_block()

    @property
    def pass_count(self) -> Expr:
        return self.pack._passes if self.pack.mentions("_passes") else self.passes

    @derived(kinds.RATIO, "Channels on this side", typical=20)
    def channels(self) -> Expr:
        plates, sign = self.pack.plates, 1 if self.pack.odd_channel == self.label else -1
        # Not by floor, which Pyomo's bounds and IDAES's diagnostics do not know.
        is_even = step(1e-11 - abs(sin(math.pi / 2 * plates)))
        return (plates - 1 + sign * is_even) / 2

    @derived(kinds.VELOCITY, "In a channel, at the inlet's density", typical=0.3)
    def velocity(self) -> Expr:
        return self.inlet.volume_flow / self._flow_area()

    def _flow_area(self) -> Expr:
        return self.channels / self.pass_count * self.pack.plate.gap * self.pack.plate.width

    def film(
        self, segment: Part, state: State, wall_ratio: Callable[[Shear], Expr], flow_ratio: Expr = 1
    ) -> Film:
        """In a channel with `flow_ratio` times an even share of the flow."""
        open_share = 1 - self.deposit_thickness(segment) / self.room()
        diameter = open_share * self.pack.plate.hydraulic_diameter
        flux = flow_ratio * self.inlet.moving_flow / (open_share * self._flow_area())
        formulas = self.nusselt_formula, self.friction_formula
        channel = ChannelFlow(self.inlet.liquid, state, flux, diameter, self.pass_count, *formulas)
        return self.as_known(self.pack.film_in(channel, segment, self.label, wall_ratio), segment)

    def room(self) -> Expr:
        return self.pack.plate.gap / 2

    def port_head(self) -> Expr:
        return self.pack.port_head_of(self)

    def other_losses(self) -> Expr:
        has_ports = self.pack.plate.mentions("port_diameter")
        return self.pass_count * self.port_heads * self.port_head() if has_ports else 0.0


class PlateExchanger(Plated, Channelled, type_name="plate_exchanger"):
    """A pack of plates. Equal pass counts are in counterflow; unequal ones follow Kandlikar and Shah.

    With `model: channels` each channel is solved, and reports `channel_N.flow` and
    `channel_N.outlet_temperature`. If steam enters its hot side, it is a `steam_plate_exchanger`.
    """

    symbol = "plate_exchanger"
    on_steam = "steam_plate_exchanger"
    key_figures = (
        "duty",
        "plates",
        "area",
        "u",
        "effectiveness",
        "hot.pressure_drop",
        "cold.pressure_drop",
        "pressure_margin",
        "lumped_deviation",
        "hot.maldistribution",
        "cold.maldistribution",
    )
    hot: Group[PlateSide] = Group(PlateSide, "The side that gives heat")
    cold: Group[PlateSide] = Group(PlateSide, "The side that takes heat")

    odd_channel = Option(
        "choice", "The side with an even pack's extra channel", "hot", choices=["hot", "cold"]
    )
    cold_inlet = Option(
        "choice",
        "The end of the pack where the cold side enters, seen from the hot inlet",
        "far_end",
        choices=["far_end", "same_end"],
    )
    first_pass = Option(
        "choice",
        "How the sides flow at the hot inlet's end of the pack",
        "counterflow",
        choices=["counterflow", "parallel"],
    )
    end_effects = Option(
        "flag", "For equal passes in the lumped model: allows for the pack's ends and turns", False
    )
    _passes = Quantity(kinds.RATIO, "Of both sides, in place of their settings", lower=1)

    def pack_step_with(self, settings: Mapping[str, Any]) -> int:
        own = self._settings_with(settings)
        return 2 * math.lcm(own["hot.passes"], own["cold.passes"])

    def as_numbers(self, settings: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, float]]:
        own, sides = self._settings_with(settings), ("hot.passes", "cold.passes")
        # Equal passes then add up to one exchanger, however many they are.
        is_one = (own["cold_inlet"] == "same_end") == (own["first_pass"] == "parallel")
        is_equal = own["hot.passes"] == own["cold.passes"]
        if is_one and is_equal and own["model"] == "lumped" and settings.keys() & sides:
            return dict.fromkeys(sides, 1), {"_passes": float(own["hot.passes"])}
        return {}, {}

    def _settings_with(self, others: Mapping[str, Any]) -> dict[str, Any]:
        passes = {f"{side.label}.passes": side.passes for side in (self.hot, self.cold)}
        own = {key: self.settings.get(key, option.default) for key, option in self.options.items()}
        return own | passes | dict(others)

    def layout(self) -> Sequence[Overlap]:
        hot, cold = self.hot.passes, self.cold.passes
        found, same_end, parallel = (
            sections(hot, cold),
            self.cold_inlet == "same_end",
            self.first_pass == "parallel",
        )
        if hot == cold and same_end != parallel:
            # Such passes do not add up to one counterflow or parallel exchanger.
            found = tuple(Overlap(i, cold - 1 - i, 1 / hot, 1.0, 1.0, False) for i in range(hot))
        last = max(section.cold_pass for section in found)
        return [
            s._replace(
                cold_pass=last - s.cold_pass if same_end else s.cold_pass,
                parallel=s.parallel != parallel,
            )
            for s in found
        ]

    def stays(self, outlet: Outlet) -> Iterator[Stay]:
        if self._pack:
            yield from super().stays(outlet)
            return
        side = outlet.parent_block()
        for stretch, stay in zip(side.stretches, super().stays(outlet), strict=True):
            mixed = ramp(stretch.film.reynolds, *self.mixing_range)
            share = stretch.segment.let(f"{side.label}_credit", mixed * steady_share(side, stretch))
            yield from divided(stay, share, coldest_layer(side, stretch))

    def wall_resistance(self, lane: int = 0) -> Expr:
        return self.plate.thickness / self.plate.conductivity

    def capacity_per_area(self, lane: int) -> Expr:
        return self.plate.heat_capacity(self.plate.thickness)

    @property
    def _has_ends(self) -> bool:
        """The channel model has them already."""
        return bool(self.end_effects) and self.detail == "lumped"

    @cached_property
    def _ntu_per_u(self) -> Expr:
        if len(layout := self.layout()) > 1 or layout[0].parallel:
            place = f"{self.path}.end_effects"
            cause = "is for equal passes in counterflow. Use `model: channels` for this pack."
            raise ModelError(place, f"{place} {cause}")
        return self.let("ntu_per_u", self.area * (1 / self.hot.rate + 1 / self.cold.rate) / 2)

    def allowance(self, resistance: Expr) -> Expr:
        if not self._has_ends:
            return 0.0
        ntu, channels = self._ntu_per_u / resistance, (self.plates - 1) / 2
        return self._ntu_per_u * end_effects(ntu, self.hot.pass_count, channels)

    def limits(self) -> Rules:
        yield from super().limits()
        if self.is_given("plates"):
            for side in self.hot, self.cold:
                yield self.enough_channels(side.label, side.channels, side.pass_count)

    def ranges(self) -> Rules:
        yield from super().ranges()
        sides = [s for s in (self.hot, self.cold) if not (s.nusselt_formula and s.friction_formula)]
        numbers = {s.label: [stretch.film.reynolds for stretch in s.stretches] for s in sides}
        yield from self.plate_ranges(
            {label: (lowest(x), highest(x)) for label, x in numbers.items()}
        )
        for side in (self.hot, self.cold) if self.is_given("plates") else ():
            yield self.channels_divide(side.label, side.channels, side.pass_count, side.passes)

    def citations(self) -> Iterator[Citation]:
        yield from super().citations()
        for side in self.hot, self.cold:
            if side.inlet.liquid.flow_curve(side.inlet.state) and not side.nusselt_formula:
                yield LEVEQUE
        if not all(s.nusselt_formula and s.friction_formula for s in (self.hot, self.cold)):
            yield self.law.citation
        has_usual_ports = not (self.hot.mentions("port_heads") and self.cold.mentions("port_heads"))
        if self.plate.mentions("port_diameter") and has_usual_ports:
            yield Citation("Loss in plate ports", "Kakaç and Liu")
        if self._has_ends:
            yield END_EFFECTS
        if self.hot.passes != self.cold.passes:
            yield Citation("Unequal passes", "Kandlikar and Shah (1989)")

    def estimate_ua(self, start: Start, smaller_rate: float) -> float:
        usual_u = 2000.0
        plates = 2 * smaller_rate / (usual_u * start[self.plate.area])
        passes = max(start[side.pass_count] for side in (self.hot, self.cold))
        start[self.plates] = max(plates, 2 * passes) + 1.1
        return usual_u * start[self.area]
