"""What the plant takes for each tonne of product, and the least that it could take."""

from collections.abc import Iterator, Sequence
from functools import cached_property

from flowsheets.pinch import PROBLEM_TABLE, Piece, PinchTarget, pinch_target
from flowsheets.services import Services
from property_packages.algebra import Expr, larger
from property_packages.citation import Citation
from property_packages.water import WATER
from unit_models.core import kinds
from unit_models.core.declarations import NotApplicable, Quantity, derived
from unit_models.core.part import Part, constant_of
from unit_models.core.rules import Rules, remark
from unit_models.core.stream import Stream
from unit_models.core.unit import Unit

PER_TONNE = tuple(
    f"{name}_per_tonne" for name in ("steam", "water", "heat", "cooling", "electricity", "co2")
)
USUAL_APPROACH = 5.0
# In K: a liquid that comes this much warmer or colder than the air was made so with energy.
_NOT_FOR_FREE = 12.0


class Consumption(Part):
    """None of it needs a price."""

    electricity_emissions = Quantity(kinds.EMISSIONS_PER_ENERGY, "CO₂ of the electricity")
    approach = Quantity(
        kinds.TEMPERATURE_DIFFERENCE,
        "The least difference between a hot stream and a cold one, for the pinch target",
        typical=USUAL_APPROACH,
        lower=0,
    )

    units: Sequence[Unit] = ()
    products: Sequence[Expr] = ()
    services: Services

    @property
    def _sources(self) -> list[tuple[Unit, Stream]]:
        topology = self.services.topology
        return [(topology.owner[port], port) for port in topology.origins]

    def _per_product(self, amount: Expr) -> Expr:
        if not self.products:
            raise NotApplicable("the plant has no product")
        return amount / sum(self.products)

    @cached_property
    def _power(self) -> Expr:
        return sum(unit.electric_power() for unit in self.units)

    @derived(kinds.POWER, "Heat that utilities and machines supply, losses included")
    def heating(self) -> Expr:
        return sum(larger(heat, 0) for heat in self.services.supplies)

    @derived(kinds.POWER, "Heat that utilities and machines take away")
    def cooling(self) -> Expr:
        return sum(larger(-heat, 0) for heat in self.services.supplies)

    @derived(kinds.MASS_PER_PRODUCT, "Steam from every source")
    def steam_per_tonne(self) -> Expr:
        return self._per_product(sum(port.flow for _, port in self._sources if port.is_steam))

    @derived(kinds.MASS_PER_PRODUCT, "Water from every source but the product's, and for towers")
    def water_per_tonne(self) -> Expr:
        own = self.services.topology.product_origins
        drawn = [port.flow for _, port in self._sources if port.fluid is WATER and port not in own]
        return self._per_product(sum(drawn) + sum(unit.water_use() for unit in self.units))

    @derived(kinds.ENERGY_PER_MASS, "`heating` over the product")
    def heat_per_tonne(self) -> Expr:
        return self._per_product(self.heating)

    @derived(kinds.ENERGY_PER_MASS, "`cooling` over the product")
    def cooling_per_tonne(self) -> Expr:
        return self._per_product(self.cooling)

    @derived(kinds.ENERGY_PER_MASS, "Shaft and electric power over the product")
    def electricity_per_tonne(self) -> Expr:
        return self._per_product(self._power)

    @derived(kinds.MASS_PER_PRODUCT, "From each source's `emissions` and electricity_emissions")
    def co2_per_tonne(self) -> Expr:
        terms = [
            unit.emissions * port.flow for unit, port in self._sources if unit.mentions("emissions")
        ]
        if self.mentions("electricity_emissions"):
            terms.append(self.electricity_emissions * self._power)
        if not terms:
            raise NotApplicable(
                "it needs a source's `emissions`, or economics.electricity_emissions"
            )
        return self._per_product(sum(terms))

    @property
    def pieces(self) -> list[Piece]:
        return [Piece(*demand[1:]) for demand in self.services.demands]

    @cached_property
    def _target(self) -> PinchTarget:
        if not self.mentions("approach"):
            raise NotApplicable("it needs economics.approach")
        if not (pieces := self.pieces):
            raise NotApplicable("the plant heats and cools nothing")
        named = [Piece(*(self.let("demand", x) for x in piece)) for piece in pieces]
        return pinch_target(named, self.approach)

    @derived(kinds.POWER, "The pinch target: the least `heating` at that approach")
    def least_heating(self) -> Expr:
        return self._target.heating

    @derived(kinds.POWER, "Likewise the least `cooling`")
    def least_cooling(self) -> Expr:
        return self._target.cooling

    @derived(kinds.TEMPERATURE, "Of the pinch, midway between the hot streams and the cold")
    def pinch_temperature(self) -> Expr:
        return self._target.temperature

    def ranges(self) -> Rules:
        """A sum of CO₂ that leaves something out would flatter the plant."""
        if "co2_per_tonne" not in self.created:
            return
        text = "{} is not given, so economics.co2_per_tonne leaves out {}."
        if not self.mentions("electricity_emissions") and constant_of(self._power) != 0:
            said = text.format("economics.electricity_emissions", "the electricity")
            yield from remark("electricity has no emissions", 1.0, said)
        for unit, port in self._sources:
            if port not in self.services.process and not unit.mentions("emissions"):
                apart = abs(port.temperature - unit.ambient.temperature) - _NOT_FOR_FREE
                said = text.format(f"{unit.path}.emissions", f"that {port.fluid.name}")
                yield from remark(f"{unit.path} has no emissions", apart, said)

    def citations(self) -> Iterator[Citation]:
        yield from [PROBLEM_TABLE] * ("least_heating" in self.created)
