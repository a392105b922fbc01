"""The film between a batch and the surface that heats or cools it."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from property_packages.algebra import GRAVITY, Expr, highest, lowest, smooth_abs
from property_packages.citation import Citation
from property_packages.fluid import Liquid, State
from unit_models.core import kinds
from unit_models.core.declarations import FREE, ModelError, NotApplicable, Option, Quantity, derived
from unit_models.core.part import Part
from unit_models.core.rules import Figure, Rule, Rules, at_most, within
from unit_models.correlations import outside_air, stirred

# In kg/m3: a smaller difference of density lifts nothing.
_NO_BUOYANCY = 1e-6


class Wetted(NamedTuple):
    """A batch, and the surface in it."""

    liquid: Liquid
    state: State
    wall_temperature: Expr
    size: Expr
    """A tube's outside diameter, or a wall's height."""
    is_tube: bool


class Agitator(Part):
    """With none described, the batch moves by natural convection alone."""

    impeller = Option("choice", "Its kind", "turbine", choices=[*stirred.IMPELLERS])
    speed = Quantity(kinds.ROTATION, "Of the shaft", typical=1)
    scrapers = Quantity(kinds.RATIO, "Blades that sweep each part of a jacket's wall", lower=1)
    renewal = Quantity(
        kinds.EFFICIENCY,
        "The scraped wall's coefficient over that of penetration theory; assumed",
        default=0.5,
        calibrates=True,
    )

    @property
    def is_described(self) -> bool:
        return self.mentions("speed", "diameter", "scrapers") or "impeller" in self.settings

    @property
    def kind(self) -> stirred.Impeller:
        return stirred.IMPELLERS[self.impeller]

    @derived(kinds.LENGTH, "Unless given, a third of the tank's, or 95 % for an anchor", typical=1)
    def diameter(self) -> Expr:
        if not self.is_described:
            raise NotApplicable("the tank has no agitator")
        if self.mentions("diameter"):
            return FREE
        return self.kind.usual_width * self.parent_block().diameter

    @cached_property
    def _reynolds_numbers(self) -> list[Expr]:
        return []

    @cached_property
    def _buoyancies(self) -> list[Expr]:
        return []

    def viscosity(self, liquid: Liquid, state: State) -> Expr:
        if self.is_described:
            return liquid.apparent_viscosity(state, self.kind.shear_rate * self.speed)
        if liquid.flow_curve(state) is not None:
            cause = f"natural convection is not modelled in {liquid.name}, which is not Newtonian"
            raise ModelError(self.path, f"{self.path} is needed: {cause}. Give it a speed.")
        return liquid.viscosity(state)

    def coefficient(self, name: str, wetted: Wetted) -> Expr:
        if not self.is_described:
            return self._natural(name, wetted)
        liquid, state, tank = wetted.liquid, wetted.state, self.parent_block().diameter
        viscosity = self.let(f"{name}_viscosity", self.viscosity(liquid, state))
        conductivity = self.let(f"{name}_conductivity", liquid.conductivity(state))
        density, cp = liquid.density(state), self.let(f"{name}_cp", liquid.cp(state))
        reynolds = self.let(f"{name}_reynolds", density * self.speed * self.diameter**2 / viscosity)
        self._reynolds_numbers.append(reynolds)
        ratio = viscosity / self.viscosity(liquid, state.at(wetted.wall_temperature))
        groups = reynolds, cp * viscosity / conductivity, ratio
        if not wetted.is_tube:
            swept = stirred.stirred_wall(self.kind, *groups) * conductivity / tank
            if not self.mentions("scrapers"):
                return swept
            scraped = stirred.scraped_wall(conductivity, density, cp, self.scrapers * self.speed)
            return outside_air.mixed(swept, self.renewal * scraped)
        if self.kind.on_coil is None or self.mentions("scrapers"):
            cause = "an anchor or a scraper sweeps a jacket's wall, and leaves no room for a coil"
            raise ModelError(self.path, f"{self.path}: {cause}.")
        widths = self.diameter / tank, wetted.size / tank
        return stirred.stirred_coil(self.kind.on_coil, *groups, widths) * conductivity / wetted.size

    def _natural(self, name: str, wetted: Wetted) -> Expr:
        liquid, state, wall, size, is_tube = wetted
        film = state.at(self.let(f"{name}_film", (state.temperature + wall) / 2))
        viscosity = self.let(f"{name}_viscosity", self.viscosity(liquid, film))
        conductivity = self.let(f"{name}_conductivity", liquid.conductivity(film))
        prandtl = self.let(f"{name}_prandtl", liquid.cp(film) * viscosity / conductivity)
        lighter = liquid.density(state) - liquid.density(state.at(wall))
        self._buoyancies.append(lift := self.let(f"{name}_lift", smooth_abs(lighter, _NO_BUOYANCY)))
        rayleigh = GRAVITY * lift * liquid.density(film) * size**3 / viscosity**2 * prandtl
        law = outside_air.horizontal_cylinder if is_tube else outside_air.vertical_wall
        return law(rayleigh, prandtl) * conductivity / size

    def limits(self) -> Rules:
        if self.mentions("diameter"):
            text = f"{self.path} is {{value}} across, and does not fit in a tank of {{limit}}."
            tank = self.parent_block().diameter
            yield at_most("agitator_fits", kinds.LENGTH, self.diameter, tank, text)

    def needs_buoyancy(self) -> Rules:
        """For a batch that nothing else moves."""
        if self._buoyancies:
            lift = highest(self._buoyancies)
            yield Rule(
                "buoyancy",
                lift / _NO_BUOYANCY - 1.001,
                "{unit} has no agitator, and its liquid's density is the same at the wall as in the "
                "bulk, so its natural convection cannot be worked out.",
                {"lift": Figure(lift, kinds.DENSITY)},
                f"Give a density that follows the temperature, or {self.path}.speed.",
            )

    def ranges(self) -> Rules:
        if self._reynolds_numbers and not self.mentions("scrapers"):
            least, subject = lowest(self._reynolds_numbers), "the agitator's Reynolds number"
            yield from within(subject, kinds.RATIO, least, least, self.kind.least_reynolds, None)

    def citations(self, is_newtonian: bool) -> Iterator[Citation]:
        yield from [stirred.FREE_CONVECTION] * bool(self._buoyancies)
        if self._reynolds_numbers:
            yield stirred.STIRRED
            yield from [stirred.METZNER_OTTO] * (not is_newtonian)
            yield from [stirred.SCRAPED] * self.mentions("scrapers")
