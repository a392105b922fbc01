"""The shapes of what is insulated: how layers grow around each, and how the air rises past it."""

import math
from dataclasses import dataclass

from pyomo.core import log

from property_packages.algebra import Expr
from unit_models.correlations import outside_air


@dataclass
class Slab:
    """A flat upright wall."""

    size: Expr
    """Its height; of a round shape, the inside diameter."""

    def area_ratio(self, depth: Expr) -> Expr:
        """The area at a distance outside the fluid, over the wall's inside area."""
        return 1.0

    def flat_thickness(self, depth: Expr) -> Expr:
        """Of the flat slab that resists as much as a layer from the fluid out to this distance."""
        return depth

    def breadth(self, depth: Expr) -> Expr:
        """What a wind goes round."""
        return self.size + 2 * depth

    def rise(self, depth: Expr) -> Expr:
        """The length in the Rayleigh number."""
        return self.breadth(depth)

    def still_air_nusselt(self, rayleigh: Expr, prandtl: Expr) -> Expr:
        return outside_air.vertical_wall(rayleigh, prandtl)


class Drum(Slab):
    """A closed cylinder as tall as it is wide."""

    AREA_PER_SQUARE = 1.5 * math.pi

    @classmethod
    def area_around(cls, volume: Expr) -> Expr:
        return cls.AREA_PER_SQUARE * (4 / math.pi * volume) ** (2 / 3)

    def area_ratio(self, depth: Expr) -> Expr:
        return (1 + 2 * depth / self.size) ** 2

    def flat_thickness(self, depth: Expr) -> Expr:
        return depth / (1 + 2 * depth / self.size)


@dataclass
class Cylinder(Slab):
    """A long one, whose ends do not count."""

    height: Expr | None = None
    """None if it lies flat."""

    def area_ratio(self, depth: Expr) -> Expr:
        return 1 + 2 * depth / self.size

    def flat_thickness(self, depth: Expr) -> Expr:
        return self.size / 2 * log(self.area_ratio(depth))

    def rise(self, depth: Expr) -> Expr:
        return self.breadth(depth) if self.height is None else self.height

    def still_air_nusselt(self, rayleigh: Expr, prandtl: Expr) -> Expr:
        if self.height is None:
            return outside_air.horizontal_cylinder(rayleigh, prandtl)
        return super().still_air_nusselt(rayleigh, prandtl)
