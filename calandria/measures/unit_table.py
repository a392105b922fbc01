"""The usual units, so that reading a case need not import pint. A test compares the two."""

import math
from typing import NamedTuple


class Dimension(NamedTuple):
    """Powers of the base units. `index_` counts the s^n of a consistency."""

    mass: float = 0
    length: float = 0
    time: float = 0
    temperature: float = 0
    money: float = 0
    angle: float = 0
    index_: float = 0
    amount: float = 0

    def times(self, other: "Dimension", power: float = 1) -> "Dimension":
        return Dimension(*(round(a + power * b, 9) for a, b in zip(self, other, strict=True)))


_POUND, _FOOT, _INCH, _GALLON, _G = 0.45359237, 0.3048, 0.0254, 3.785411784e-3, 9.80665
# International Table values, as engineering handbooks use: 1 kcal/h is 1.163 W.
_CALORIE, _BTU = 4.1868, 1055.05585262

_FAMILIES: dict[Dimension, dict[str, float]] = {
    Dimension(): {"% percent pct °Brix Brix °Bx Bx °P °Plato wt%": 0.01, "ppm": 1e-6, "log logs": 1},
    Dimension(mass=1): {"kg kgs": 1, "g": 1e-3, "mg": 1e-6,
        "t Mg tonne tonnes": 1e3, "lb lbs lbm": _POUND, "klb": 1e3 * _POUND, "oz": _POUND / 16},
    Dimension(length=1): {
        "m": 1, "cm": 1e-2, "mm": 1e-3, "μm um micron": 1e-6, "dm": 0.1, "km": 1e3,
        'in inch inches "': _INCH, "ft foot feet": _FOOT,
    },
    Dimension(length=3): {
        "L l litre litres liter liters": 1e-3, "mL ml cc": 1e-6, "hL hl": 0.1, "kL": 1,
        "gal": _GALLON,
    },
    Dimension(time=1): {
        "s sec secs second seconds": 1, "ms": 1e-3, "min mins minute minutes": 60,
        "h hr hrs hour hours": 3600, "d day days": 86400, "week weeks": 604800,
        "month months": 2629800, "year years y yr": 31557600,
    },
    Dimension(time=-1): {"Hz rps": 1, "rpm": 1 / 60},
    Dimension(temperature=1): {"K kelvin °K °C degC C celsius": 1, "°F degF F fahrenheit °R degR": 5 / 9},
    Dimension(amount=1): {"mol": 1, "kmol": 1e3, "lbmol": 1e3 * _POUND},
    Dimension(angle=1): {"rad": 1, "deg ° degree degrees": math.pi / 180},
    Dimension(mass=1, time=-1): {"tph": 1 / 3.6, "tpd": 1 / 86.4},
    Dimension(length=3, time=-1): {
        "gpm": _GALLON / 60, "gph": _GALLON / 3600, "lpm": 1e-3 / 60, "lph": 1e-3 / 3600,
        "cfm": _FOOT**3 / 60, "Cv": 0.865 / 3600,
    },
    Dimension(1, 1, -2): {"N": 1, "kN": 1e3, "kgf": _G, "lbf": _POUND * _G},
    Dimension(1, -1, -2): {
        "Pa": 1, "mPa": 1e-3, "hPa": 100, "kPa": 1e3, "MPa": 1e6, "bar bars": 1e5, "mbar": 100,
        "atm": 101325, "psi": _POUND * _G / _INCH**2, "mmHg": 133.322387415, "torr": 101325 / 760,
        "cmHg": 1333.22387415, "inHg": 133.322387415 * 25.4, "mWC": 1e3 * _G, "mmWC": _G,
        "ftWC": 304.8 * _G, "inWC": 25.4 * _G,
    },
    Dimension(1, -1, -1): {"cP cps": 1e-3, "P poise": 0.1},
    Dimension(1, 2, -2): {
        "J": 1, "kJ": 1e3, "MJ": 1e6, "GJ": 1e9, "Wh": 3600, "kWh": 3.6e6, "MWh": 3.6e9,
        "cal": _CALORIE, "kcal": 1e3 * _CALORIE, "Mcal": 1e6 * _CALORIE, "Gcal": 1e9 * _CALORIE,
        "Btu": _BTU, "MMBtu": 1e6 * _BTU,
    },
    Dimension(1, 2, -3): {"W": 1, "mW": 1e-3, "kW": 1e3, "MW": 1e6, "hp": 550 * _FOOT * _POUND * _G},
}  # fmt: skip

UNITS = {
    name: (float(factor), dimension)
    for dimension, family in _FAMILIES.items()
    for names, factor in family.items()
    for name in names.split()
}
ZEROS = {"°C": 273.15, "°F": 459.67 * 5 / 9}
ZEROS |= dict.fromkeys(("degC", "C", "celsius"), ZEROS["°C"])
ZEROS |= dict.fromkeys(("degF", "F", "fahrenheit"), ZEROS["°F"])

CURRENCY_SIGNS = {
    "$": "USD",
    "US$": "USD",
    "€": "EUR",
    "£": "GBP",
    "¥": "JPY",
    "₹": "INR",
    "¤": "¤",
}

AMBIGUOUS = {
    "Cal": "Write kcal or cal.",
    **dict.fromkeys(("ton", "tons", "mt"), "Write t for a tonne, or use lb or klb."),
    **dict.fromkeys(("bbl", "barrel", "barrels"), "Barrels differ; write hL or gal."),
    **dict.fromkeys(("mbtu", "mbh"), "M may mean a thousand or a million; write Btu or MMBtu."),
}
