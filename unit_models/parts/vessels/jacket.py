"""A vessel's heated wall, and the space around it."""

from functools import cached_property
from math import pi

from pyomo.core import sqrt

from property_packages import if97
from property_packages.algebra import Expr
from unit_models.core import kinds
from unit_models.core.declarations import ModelError, Quantity
from unit_models.core.part import Part
from unit_models.correlations import films
from unit_models.parts.exchangers.ducts import Duct, PlainJacket, disc

# The jet is lost, and half a velocity head goes at the way out.
_NOZZLE_HEADS = 1.5


class Condensate:
    """Water at its saturation temperature, which overstates a film's coefficient by a few percent."""

    def __init__(self, owner: Part, temperature: Expr, pressure: Expr) -> None:
        self._owner, self.temperature, self.pressure = owner, temperature, pressure
        self.density = owner.let("condensate_density", if97.liquid_density(temperature, pressure))
        self.viscosity = owner.let("condensate_viscosity", if97.liquid_viscosity(temperature))
        self.conductivity = owner.let("condensate_k", if97.liquid_conductivity(temperature))
        self.latent_heat = owner.let("latent_heat", if97.latent_heat(temperature, pressure))
        cp = if97.liquid_mean_cp(temperature, temperature, pressure)
        self.prandtl = owner.let("condensate_prandtl", self.viscosity * cp / self.conductivity)

    @cached_property
    def vapour_density(self) -> Expr:
        return self._owner.let(
            "steam_density", if97.vapour_density(self.temperature, self.pressure)
        )

    @cached_property
    def per_nusselt(self) -> Expr:
        """The coefficient of a falling film whose Nusselt number is 1."""
        length = films.viscous_length(self.viscosity, self.density)
        return self._owner.let("per_nusselt", self.conductivity / length)

    def reynolds(self, heat_per_width: Expr) -> Expr:
        return 4 * heat_per_width / (self.latent_heat * self.viscosity)

    def on_wall(self, flux: Expr, height: Expr) -> Expr:
        return (
            films.wavy_condensation(self.reynolds(flux * height), self.prandtl) * self.per_nusselt
        )


class JacketWall(Part):
    thickness = Quantity(kinds.BORE, "Of the wall between it and the batch", typical=4e-3)
    conductivity = Quantity(
        kinds.CONDUCTIVITY, "Of that wall; stainless steel's unless given", default=15, typical=15
    )

    @property
    def is_described(self) -> bool:
        return self.mentions(*self.declared)

    @property
    def resistance(self) -> Expr:
        return self.thickness / self.conductivity


class Jacket(JacketWall):
    gap = Quantity(kinds.BORE, "For a liquid: the width of its space", typical=0.03)
    pitch = Quantity(kinds.BORE, "Of a spiral baffle, if a liquid follows one", typical=0.15)
    nozzle = Quantity(kinds.BORE, "With no spiral: the bore by which a liquid enters")

    def duct(self, tank_diameter: Expr, height: Expr, **way: Expr) -> Duct:
        """A liquid's way. Its `turns` are the velocity heads that it loses besides friction."""
        if not self.mentions("pitch", "nozzle"):
            cause = "needs its `gap`, and either the `pitch` of a spiral baffle or a `nozzle`"
            raise ModelError(self.path, f"{self.path} carries a liquid, so it {cause}.")
        gap = self.gap
        if self.mentions("pitch"):
            length = pi * (tank_diameter + gap) * height / self.pitch
            diameter = 2 * gap * self.pitch / (gap + self.pitch)
            area = gap * self.pitch
            return Duct(
                flow_area=area, diameter=diameter, room=gap, length=length, run=length, **way
            )
        nozzle = disc(self.nozzle)
        return PlainJacket(
            flow_area=sqrt(nozzle * gap * height),
            diameter=(8 / 3) ** 0.5 * gap,
            room=gap,
            length=height,
            run=height,
            turns=_NOZZLE_HEADS * gap * height / nozzle,
            **way,
        )
