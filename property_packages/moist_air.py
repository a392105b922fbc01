"""Moist air as an ideal mixture, per kilogram of dry air (ASHRAE Fundamentals, chapter 1)."""

from property_packages import if97
from property_packages.algebra import ZERO_CELSIUS, Expr, smooth_min
from property_packages.citation import Citation

CITATION = Citation("Moist air", "ASHRAE Fundamentals; enhancement factor of Buck (1996)")
TEMPERATURES = (273.15, 333.15)
"""The range that is tested."""

MOLAR_MASS_RATIO = 0.621945
_AIR_CP, _VAPOUR_CP, _WATER_CP, _LATENT_HEAT = 1006.0, 1860.0, 4186.0, 2.501e6


def _saturated_share(temperature: Expr, pressure: Expr) -> Expr:
    """The mole fraction of vapour. It stops short of 1, where there would be no dry air."""
    celsius = temperature - ZERO_CELSIUS
    enhancement = 1.00072 + pressure * (3.2e-8 + 5.9e-12 * celsius**2)
    return smooth_min(enhancement * if97.saturation_pressure(temperature) / pressure, 0.99, 1e-4)


def saturated_humidity(temperature: Expr, pressure: Expr) -> Expr:
    return MOLAR_MASS_RATIO * (1 / (1 - _saturated_share(temperature, pressure)) - 1)


def enthalpy(temperature: Expr, humidity: Expr) -> Expr:
    """From dry air and liquid water at 0 °C."""
    celsius = temperature - ZERO_CELSIUS
    return _AIR_CP * celsius + humidity * (_LATENT_HEAT + _VAPOUR_CP * celsius)


def saturated_enthalpy(temperature: Expr, pressure: Expr) -> Expr:
    return enthalpy(temperature, saturated_humidity(temperature, pressure))


def humidity(dry_bulb: Expr, wet_bulb: Expr, pressure: Expr) -> Expr:
    """That of air which water at the wet bulb would saturate with no heat added."""
    dry, wet = dry_bulb - ZERO_CELSIUS, wet_bulb - ZERO_CELSIUS
    latent = _LATENT_HEAT + (_VAPOUR_CP - _WATER_CP) * wet
    taken_up = latent * saturated_humidity(wet_bulb, pressure) - _AIR_CP * (dry - wet)
    return taken_up / (latent + _VAPOUR_CP * (dry - wet))


def relative_humidity(temperature: Expr, humidity: Expr, pressure: Expr) -> Expr:
    return humidity / (humidity + MOLAR_MASS_RATIO) / _saturated_share(temperature, pressure)
