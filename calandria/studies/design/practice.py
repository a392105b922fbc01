"""What a design takes for granted. Each figure is written into the case that it makes. All are SI."""

from typing import NamedTuple

from property_packages.algebra import ZERO_CELSIUS

INLET = OUTLET = ZERO_CELSIUS + 4
HOURS = 6000.0
SET_POINT_ABOVE, CONTROL_ABOVE = 0.2, 0.5
"""Of the diversion valve and of the hold's outlet, over the least temperature."""
TIME_MARGIN = 0.05
"""By this share the hold is longer than the brief and the standard ask."""
SENSOR_LAG, RESPONSE_TIME = 2.0, 1.0
"""Of the diversion valve."""
HOLD_INSULATION = {"thickness": "25 mm", "conductivity": "0.04 W/m/K"}
JUICE_PH = 3.7
"""Typical of orange and apple juice."""
ASSUMED_ORGANISM, ASSUMED_KILL = "listeria", 5.0
"""The standard of a built-in food that has no legal rule, in log cycles."""
PRESSURE_MARGIN = 50e3
"""Of treated product over what it faces, and of product over its vapour pressure."""
DELIVERY, COOLANT_MAIN, LEAST_LOOP = 0.5e5, 2e5, 0.7e5
"""Gauge pressures."""
STEAM_MAINS = (3e5, 6e5, 10e5)
LOOP_MARGIN = 0.2e5
"""Of the hot water over its vapour pressure, and of the steam over the hot water."""
LEAST_COOLING = 1.0
"""What the regenerator leaves for the cooler to do, so that the outlet can be controlled."""
WATER_RATIOS, COOLANT_RATIOS = (1.25, 2.0, 3.0), (1.5, 2.25, 3.0)
"""Of hot water and of coolant, to the largest flow of product."""
UTILITY_DROP = 150e3
PORT_VELOCITY = 4.0
HOLD_VELOCITY = 2.5
RUN = 6.0
"""The straight length between two bends, of a hold or of a tubular section."""
PULPY, THICK, VISCOUS = 0.01, 0.5, 0.01
"""The fibre, and the viscosity at `SHEAR_RATE`, that plates cannot take; that which may flow slower."""
SHEAR_RATE = 100.0
ASSUMED_FLOW_CURVE = {
    "consistency": "{formula: 5 * exp(1200 / kelvin - 1200 / 303.15), unit: Pa s^n}",
    "flow_index": "0.3",
}
"""Within what is published for mango pulps: K of 0.3 to 80 Pa s^n, n of 0.2 to 0.33, 4 to 14 kJ/mol."""


class Construction(NamedTuple):
    """Pairs are for the heater and for the other sections."""

    name: str
    velocity: tuple[float, float]
    viscous_velocity: float
    hold_velocity: float
    drops: dict[str, float]
    """The most that the product may lose in each section, and in the hold."""
    heater_fouling: float
    fouling: float
    approach: float
    """The most by which the hot water may exceed the hold. Dairy in plates gets half of it."""
    pump: str


PLATES = Construction(
    "plates",
    (0.15, 0.7),
    0.1,
    1.0,
    {"regen": 300e3, "heater": 100e3, "cooler": 150e3, "hold": 150e3},
    1e-4,
    5e-5,
    10.0,
    "pump",
)
TUBES = Construction(
    "tubes",
    (0.2, 2.5),
    0.1,
    0.2,
    {"regen": 1500e3, "heater": 1000e3, "cooler": 1500e3, "hold": 500e3},
    2e-4,
    2e-4,
    20.0,
    "displacement_pump",
)
WATER_FOULING = 2e-5
TUBE_RATING = 60e5
MOST_PASSES = {"regen": 20, "heater": 6, "cooler": 10}
MOST_RUNS = 60

# Example prices, in the case's currency.
STEAM_PER_TONNE, COOLING_PER_KWH, ELECTRICITY_PER_KWH = 30, 0.02, 0.12
PUMP, PUMP_PER_KW = 2500, 600
HOLD_PER_M_PER_MM = 2.5
SECTION, SHELL_PER_M, TUBES_PER_M2 = 3000, 100, 1200
