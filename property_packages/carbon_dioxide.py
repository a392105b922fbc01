"""The pressure that keeps carbon dioxide dissolved in a drink."""

from pyomo.core import exp

from property_packages.algebra import Expr, polynomial
from property_packages.citation import Citation

HENRY = Citation("Solubility of CO₂ in water", "Carroll, Slupsky and Mather (1991)")
_MOLAR_MASS, _WATER_MOLAR_MASS = 0.04401, 0.018015


def henry_constant(temperature: Expr) -> Expr:
    """Return Henry's constant of CO₂ in water, in Pa, at a temperature in K.

    Carroll, Slupsky and Mather (1991) give, from 0 to 160 °C,
    ln(H / MPa) = −6.8346 + 1.2817e4 / T − 3.7668e6 / T² + 2.997e8 / T³.
    """
    return 1e6 * exp(polynomial((-6.8346, 1.2817e4, -3.7668e6, 2.997e8), 1 / temperature))


def partial_pressure(mass_fraction: Expr, solids: Expr, temperature: Expr) -> Expr:
    """Return the pressure of the gas, in Pa, by Henry's law.

    `mass_fraction` is the CO₂ in the drink, and `solids` the drink's mass fraction of solids.
    Only the drink's water is taken to dissolve the gas.
    """
    mole_fraction = mass_fraction / _MOLAR_MASS / ((1 - solids) / _WATER_MOLAR_MASS)
    return henry_constant(temperature) * mole_fraction
