"""The best that a refrigerating machine or a heat pump can do."""

from property_packages.algebra import Expr, smooth_max


def carnot_cop(useful: Expr, condensing: Expr, evaporating: Expr) -> Expr:
    """The heat that passes at the `useful` one of the two temperatures, over the work."""
    # The floor only keeps the solver off the pole; a limit refuses such a plant.
    return useful / smooth_max(condensing - evaporating, 0.1, 1e-4)
