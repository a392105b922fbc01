"""The air in a vacuum plant, and the pump that draws it off. Air and vapour are ideal gases."""

from pyomo.core import log

from property_packages import dry_air, if97
from property_packages.algebra import Expr
from property_packages.citation import Citation
from property_packages.moist_air import MOLAR_MASS_RATIO

LEAKAGE = Citation(
    "Air that leaks into a tight plant", "Heat Exchange Institute, Steam Jet Vacuum Systems"
)
GAS_COOLING = Citation("Condensation from a gas", "Silver (1947); Bell and Ghaly (1973)")


def tight_leakage(volume: Expr) -> Expr:
    """The most, in kg/s, for a commercially tight plant of 0.3 to 300 m3.

    It is the Institute's highest curve, that for 12 kPa and above.
    """
    return 2.561e-4 * volume**0.666


def vapour_with(air: Expr, vapour_pressure: Expr, pressure: Expr) -> Expr:
    """The mass of vapour that saturates this much air, by Dalton's law."""
    return MOLAR_MASS_RATIO * air * vapour_pressure / (pressure - vapour_pressure)


def dew_point(vapour: Expr, air: Expr, pressure: Expr) -> Expr:
    return if97.saturation_temperature(pressure * vapour / (vapour + MOLAR_MASS_RATIO * air))


def suction_volume(vapour: Expr, air: Expr, temperature: Expr, pressure: Expr) -> Expr:
    return (vapour * if97.GAS_CONSTANT + air * dry_air.GAS_CONSTANT) * temperature / pressure


def isothermal_power(volume_flow: Expr, suction: Expr, discharge: Expr) -> Expr:
    return suction * volume_flow * log(discharge / suction)
