"""Flow in a helix, and steam that condenses inside a tube.

A helix's `curvature` is the tube's bore over the diameter of its turns.
"""

from pyomo.core import sqrt

from property_packages.algebra import Expr
from property_packages.citation import Citation

HELIX = Citation("Flow in a helical coil", "Schmidt (1967); Mishra and Gupta (1979)")
IN_TUBE_CONDENSATION = Citation(
    "Condensation inside tubes", "The higher of Chato (1962), and Boyko and Kruzhilin (1967)"
)
TWO_PHASE_FRICTION = Citation("Friction of wet steam", "Müller-Steinhagen and Heck (1986)")
HELIX_TURBULENT = 2.2e4


def helix_transition(curvature: Expr) -> Expr:
    """The Reynolds number up to which the flow is laminar."""
    return 2300 * (1 + 8.6 * curvature**0.45)


def helix_laminar_nusselt(reynolds: Expr, prandtl: Expr, curvature: Expr) -> Expr:
    power = 0.5 + 0.2903 * curvature**0.194
    return 3.65 + 0.08 * (1 + 0.8 * curvature**0.9) * reynolds**power * prandtl ** (1 / 3)


def helix_turbulent_nusselt(reynolds: Expr, prandtl: Expr, curvature: Expr) -> Expr:
    """From Re 22,000."""
    swirl = 1 + 3.6 * (1 - curvature) * curvature**0.8
    return 0.023 * swirl * reynolds**0.8 * prandtl ** (1 / 3)


def helix_laminar_friction(reynolds: Expr, curvature: Expr) -> Expr:
    power = 1 - 0.644 * curvature**0.312
    return 64 / reynolds * (1 + 0.14 * curvature**0.97 * reynolds**power)


def helix_turbulent_friction(straight: Expr, curvature: Expr) -> Expr:
    """From the Darcy factor of the same tube when straight."""
    return straight + 0.03 * sqrt(curvature)


def chato(reynolds: Expr) -> Expr:
    """Slow steam in a level tube, as a film's Nusselt number; Γ is per length of tube.

    It is Nu = 0.555 (Ra/Ja)^¼, with the wall temperature eliminated.
    """
    return 1.060 * reynolds ** (-1 / 3)


def boyko_kruzhilin(reynolds: Expr, prandtl: Expr, quality: Expr, density_ratio: Expr) -> Expr:
    """Fast steam, on the bore. Re is of the whole flow as liquid, and the ratio liquid over vapour."""
    return 0.021 * reynolds**0.8 * prandtl**0.43 * sqrt(1 + quality * (density_ratio - 1))


def two_phase_loss(as_liquid: Expr, as_vapour: Expr, quality: Expr) -> Expr:
    """By friction, from the losses of the whole flow as one phase and as the other."""
    mixed = as_liquid + 2 * (as_vapour - as_liquid) * quality
    return mixed * (1 - quality) ** (1 / 3) + as_vapour * quality**3
