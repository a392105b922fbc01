"""Surface condenser."""

from unit_models.parts.steam.steam_exchanger import SteamExchanger


class Condenser(SteamExchanger, type_name="condenser"):
    """Condenses the vapour that reaches it, on the LMTD from the saturation temperature."""

    symbol = "condenser"
    liquid_is_coolant = True
    key_figures = (
        "duty",
        "peak_duty",
        "u",
        "area",
        "lmtd",
        "cold.inlet.flow",
        "condensed_fraction",
        "air_area",
    )
