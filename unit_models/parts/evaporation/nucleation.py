"""A liquor that boils at a hot wall."""

from property_packages import if97
from property_packages.algebra import Expr, smooth_max, smooth_min
from property_packages.fluid import Liquid, State
from unit_models.correlations.nucleate_boiling import BoilingLiquid, forster_zuber

# In K: these keep the powers real, and the wall below water's critical point.
_LEAST_SUPERHEAT, _MOST_SUPERHEAT = 1e-3, 120.0


def nucleate_coefficient(
    liquid: Liquid, state: State, viscosity: Expr, saturation: Expr, superheat: Expr
) -> Expr:
    """For a liquor at its boiling point, where water boils at `saturation`. It has water's tension."""
    pressure = state.pressure
    excess = smooth_min(smooth_max(superheat, _LEAST_SUPERHEAT, 1e-3), _MOST_SUPERHEAT, 1e-3)
    properties = BoilingLiquid(
        liquid.density(state),
        viscosity,
        liquid.conductivity(state),
        liquid.cp(state),
        if97.surface_tension(state.temperature),
        if97.latent_heat(saturation, pressure),
        if97.vapour_density(state.temperature, pressure),
    )
    rise = if97.saturation_pressure(saturation + excess) - if97.saturation_pressure(saturation)
    return forster_zuber(properties, excess, rise)
