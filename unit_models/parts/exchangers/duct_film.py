"""A liquid at one state in a duct: its film, its friction and its times."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from property_packages.algebra import Expr
from property_packages.fluid import State
from unit_models.core.part import Part
from unit_models.parts.exchangers.ducts import Duct, Flow
from unit_models.parts.exchangers.exchanger import Side
from unit_models.parts.exchangers.film_side import FORMULA_GROUPS
from unit_models.parts.hydraulics.fastest_particle import fastest_over_mean_time
from unit_models.parts.hydraulics.shear import Shear, duct_shear


@dataclass
class DuctFilm:
    """Each formula is written on first use, so a velocity asks for no viscosity."""

    side: Side
    owner: Part
    """Where its formulas are named."""
    duct: Duct
    state: State
    wall_ratio: Callable[[Shear], Expr]
    """The viscosity in the bulk over that at the wall."""
    keep_reynolds: Callable[[Expr], Expr] = lambda formula: formula
    own_nusselt: Callable[..., Expr] | None = None
    own_friction: Callable[..., Expr] | None = None

    def _let(self, name: str, formula: Expr) -> Expr:
        return self.owner.let(f"{self.side.label}_{name}", formula)

    @cached_property
    def _density(self) -> Expr:
        return self._let("density", self.side.inlet.liquid.density(self.state))

    @cached_property
    def _conductivity(self) -> Expr:
        return self._let("conductivity", self.side.inlet.liquid.conductivity(self.state))

    @cached_property
    def _flux(self) -> Expr:
        duct = self.duct
        return self._let("flux", duct.flow_share * self.side.inlet.moving_flow / duct.flow_area)

    @property
    def velocity(self) -> Expr:
        return self._flux / self._density

    @cached_property
    def shear(self) -> Shear:
        side, duct = self.side, self.duct
        liquid, velocity = side.inlet.liquid, self.velocity
        return duct_shear(
            self.owner, side.label, liquid, self.state, velocity, duct.diameter, duct.is_slit
        )

    @cached_property
    def reynolds(self) -> Expr:
        return self.keep_reynolds(self._flux * self.duct.diameter / self.shear.viscosity)

    @cached_property
    def _flow(self) -> Flow:
        shear, cp = self.shear, self.side.inlet.liquid.cp(self.state)
        return Flow(
            self.reynolds,
            self._let("prandtl", cp * shear.viscosity / self._conductivity),
            self._let("viscosity_ratio", self.wall_ratio(shear)),
            shear,
        )

    def _correlated(self, own: Callable[..., Expr] | None, usual: Callable[[Flow], Expr]) -> Expr:
        groups = dict(zip(FORMULA_GROUPS, self._flow[:3], strict=True))
        return own(**groups) if own else usual(self._flow)

    @cached_property
    def nusselt(self) -> Expr:
        return self._let("nusselt", self._correlated(self.own_nusselt, self.duct.nusselt))

    @cached_property
    def friction(self) -> Expr:
        return self._let("friction", self._correlated(self.own_friction, self.duct.friction))

    @property
    def coefficient(self) -> Expr:
        """On the surface that the liquid wets."""
        return self.nusselt * self._conductivity / self.duct.diameter

    def loss(self, turn_heads: Expr) -> Expr:
        """Of pressure, from end to end, with these velocity heads for the turns."""
        heads = self.friction * self.duct.length / self.duct.diameter + turn_heads
        return self._let("loss", heads * self._flux**2 / (2 * self._density))

    @cached_property
    def mean_time(self) -> Expr:
        return self._let("time", self.duct.volume / self.duct.flow_area / self.velocity)

    @property
    def fastest_time(self) -> Expr:
        if (laminar := self.duct.mean_over_peak(self.shear)) is None:
            return 0.0
        return self.mean_time * fastest_over_mean_time(self.side.inlet, self.reynolds, laminar)
