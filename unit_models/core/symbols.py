"""The symbol of a unit that declares none: that of the first of these words in its name."""

SYMBOLS_BY_WORD = {
    "heat_pump": "heat_pump",
    "pump": "pump",
    "valve": "valve",
    "tunnel": "tunnel_pasteurizer",
    "tower": "cooling_tower",
    "evaporator": "evaporator",
    "condenser": "condenser",
    "plate": "plate_exchanger",
    "tub": "multi_tube",
    "tank": "surge_tank",
    "vessel": "surge_tank",
    "heater": "heater",
    "cooler": "chiller",
}
EXCHANGER_SYMBOLS = {word: SYMBOLS_BY_WORD[word] for word in ("tunnel", "plate", "tub")} | {
    "": "heat_exchanger"
}
