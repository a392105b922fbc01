"""Bubbles that grow on a wall which is hotter than the liquid's boiling point."""

from math import pi
from typing import NamedTuple

from property_packages.algebra import GRAVITY, Expr
from property_packages.citation import Citation

FORSTER_ZUBER = Citation(
    "Nucleate boiling",
    "Forster and Zuber (1955), joined to convection as by Steiner and Taborek (1992)",
)


class BoilingLiquid(NamedTuple):
    density: Expr
    viscosity: Expr
    conductivity: Expr
    cp: Expr
    surface_tension: Expr
    latent_heat: Expr
    vapour_density: Expr


def forster_zuber(liquid: BoilingLiquid, superheat: Expr, pressure_excess: Expr) -> Expr:
    """The coefficient, in W/(m² K), on the wall's `superheat`. Both excesses must be above zero.

    `pressure_excess` is the liquid's vapour pressure at the wall's temperature, less its pressure.
    """
    conduction = liquid.conductivity**0.79 * liquid.cp**0.45 * liquid.density**0.49
    growth = (liquid.latent_heat * liquid.vapour_density) ** 0.24
    hindrance = liquid.surface_tension**0.5 * liquid.viscosity**0.29 * growth
    return 0.00122 * conduction / hindrance * superheat**0.24 * pressure_excess**0.75


def with_convection(nucleate: Expr, convective: Expr) -> Expr:
    """The larger of the two coefficients rules (Steiner and Taborek, 1992)."""
    return (nucleate**3 + convective**3) ** (1 / 3)


def critical_flux(density: Expr, vapour_density: Expr, tension: Expr, latent_heat: Expr) -> Expr:
    """Zuber (1959): above this, vapour blankets the wall."""
    rising = (tension * GRAVITY * (density - vapour_density)) ** 0.25
    return pi / 24 * latent_heat * vapour_density**0.5 * rising
