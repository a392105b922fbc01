"""Heat transfer in a stirred vessel and in its jacket.

An impeller's Reynolds number is ρ N D²/μ, with N in revolutions a second.
"""

from math import pi
from typing import NamedTuple

from pyomo.core import sqrt

from property_packages.algebra import Expr, smooth_max
from property_packages.citation import Citation

STIRRED = Citation("Heat transfer in a stirred vessel", "Penney and Atiemo-Obeng (2004)")
METZNER_OTTO = Citation("Shear rate in a stirred vessel", "Metzner and Otto (1957)", False)
SCRAPED = Citation("A scraped wall", "Penetration theory: Kool (1958), Harriott (1959)", False)
FREE_CONVECTION = Citation("Natural convection in a tank", "Churchill and Chu (1975)")
LEHRER = Citation("Liquid in a plain jacket", "Lehrer (1970)")


class Impeller(NamedTuple):
    on_wall: float
    on_coil: tuple[float, float, float] | None
    """The factor, and the powers of Re and Pr. None if it leaves no room for a coil."""
    shear_rate: float
    """The effective one, over the revolutions a second."""
    least_reynolds: float
    usual_width: float
    """Over the tank's diameter."""
    laminar: float = 0.0
    """The factor of Re^½, if it has a law for slow flow."""


_AXIAL = (0.016, 0.67, 0.37)
IMPELLERS = {
    "turbine": Impeller(0.74, (0.03, 2 / 3, 1 / 3), 11.5, 100, 1 / 3),
    "pitched_turbine": Impeller(0.45, _AXIAL, 11.0, 100, 1 / 3),
    "propeller": Impeller(0.50, _AXIAL, 10.0, 100, 1 / 3),
    "anchor": Impeller(0.32, None, 25.0, 12, 0.95, laminar=0.69),
}


def stirred_wall(impeller: Impeller, reynolds: Expr, prandtl: Expr, viscosity_ratio: Expr) -> Expr:
    """The Nusselt number on the tank's diameter, for a batch about as deep as it is wide."""
    flow = impeller.on_wall * reynolds ** (2 / 3)
    if impeller.laminar:
        flow = smooth_max(flow, impeller.laminar * sqrt(reynolds), 0.01)
    return flow * prandtl ** (1 / 3) * viscosity_ratio**0.14


def stirred_coil(
    law: tuple[float, float, float],
    reynolds: Expr,
    prandtl: Expr,
    viscosity_ratio: Expr,
    widths: tuple[Expr, Expr],
) -> Expr:
    """On the tube's diameter. `widths` are the impeller's and the tube's, over the tank's."""
    (factor, of_reynolds, of_prandtl), (impeller, tube) = law, widths
    shape = (3 * impeller) ** 0.1 * sqrt(tube / 0.04)
    return factor * reynolds**of_reynolds * prandtl**of_prandtl * viscosity_ratio**0.14 * shape


def scraped_wall(conductivity: Expr, density: Expr, cp: Expr, scrapes_per_second: Expr) -> Expr:
    """The mean coefficient of conduction into a layer that each blade renews."""
    return 2 * sqrt(conductivity * density * cp * scrapes_per_second / pi)


def lehrer(reynolds: Expr, prandtl: Expr) -> Expr:
    """In a plain jacket, on √(8/3) gaps, at the geometric mean of the nozzle's and the gap's speed."""
    return 0.03 * reynolds**0.75 * prandtl / (1 + 1.74 * (prandtl - 1) / reynolds**0.125)
