"""Liquid films that fall down a wall, evaporating or condensing.

The Reynolds number is 4Γ/μ, with Γ the mass flow per wetted perimeter. A film's Nusselt number
is h/k times the viscous length (ν²/g)^⅓.
"""

from collections.abc import Callable
from typing import NamedTuple

from pyomo.core import cos

from property_packages.algebra import GRAVITY, Expr, smooth_max, smooth_min
from property_packages.citation import Citation

VERTICAL_CONDENSATION = Citation(
    "Condensation on vertical tubes", "Nusselt (1916), Kutateladze (1963) and Labuntsov (1957)"
)
BUNDLE_CONDENSATION = Citation(
    "Condensation on horizontal tubes", "Nusselt (1916), Kern (1958)", confirmed=False
)
SUBCOOLING = Citation("Subcooling of a condensate film", "Rohsenow (1956)")
THICKNESS = Citation("Film thickness", "Nusselt (1916), and Brauer (1956) if turbulent", False)
WETTING = Citation("Minimum wetting rate", "Hartley and Murgatroyd (1964)")

_WAVY, _TURBULENT = 30.0, 1600.0


def viscous_length(viscosity: Expr, density: Expr) -> Expr:
    return ((viscosity / density) ** 2 / GRAVITY) ** (1 / 3)


def thickness(reynolds: Expr) -> Expr:
    """In viscous lengths. The laminar and the turbulent law meet at Re 1600."""
    turbulence = smooth_max(reynolds / _TURBULENT, 1, 0.01)
    return (0.75 * reynolds) ** (1 / 3) * turbulence**0.2


def chun_seban(reynolds: Expr, prandtl: Expr) -> Expr:
    """The highest of conduction through a smooth film, the wavy law and the turbulent one."""
    laminar = smooth_max((0.75 * reynolds) ** (-1 / 3), 0.822 * reynolds**-0.22, 2e-3)
    return smooth_max(laminar, 0.0038 * reynolds**0.4 * prandtl**0.65, 2e-3)


def mcadams(reynolds: Expr, prandtl: Expr) -> Expr:
    """A turbulent film that is heated."""
    return 0.01 * (reynolds * prandtl) ** (1 / 3)


class FilmLaw(NamedTuple):
    nusselt: Callable[[Expr, Expr], Expr]
    citation: Citation
    reynolds: tuple[float | None, float | None]
    prandtl: tuple[float | None, float | None]


FILM_LAWS = {
    "chun_seban": FilmLaw(
        chun_seban, Citation("Evaporating film", "Chun and Seban (1971)"), (None, 21e3), (None, 5.7)
    ),
    "mcadams": FilmLaw(
        mcadams,
        Citation("Heated film", "McAdams, Drew and Bays (1940)", confirmed=False),
        (1800, None),
        (None, None),
    ),
}


def smooth_condensation(reynolds: Expr, prandtl: Expr) -> Expr:
    """Nusselt's mean over a vertical wall, from the Reynolds number at its foot."""
    return (4 / 3) ** (4 / 3) * reynolds ** (-1 / 3)


def wavy_condensation(reynolds: Expr, prandtl: Expr) -> Expr:
    """The same for a film that is smooth to Re 30, wavy to 1600, and turbulent below that point.

    Each stretch adds its Re/Nu, which joins the three published means without a step.
    """
    smooth = smooth_min(reynolds, _WAVY, 0.05)
    turbulent = smooth_max(reynolds, _TURBULENT, 0.5)
    wavy = reynolds - smooth - turbulent + _WAVY + _TURBULENT
    return reynolds / (
        smooth / smooth_condensation(smooth, prandtl)
        + 1.08 * (wavy**1.22 - _WAVY**1.22)
        + 58 * prandtl**-0.5 * (turbulent**0.75 - _TURBULENT**0.75)
    )


def bundle_condensation(reynolds: Expr, rows: Expr) -> Expr:
    """The mean over `rows` horizontal tubes, one above another; Γ is per length of one tube.

    It is Nu = 0.729 (Ra/Ja)^¼ rows^−⅙, with the wall temperature eliminated.
    """
    return 1.525 * reynolds ** (-1 / 3) * rows ** (-2 / 9)


def subcooled_latent_heat(latent_heat: Expr, cp: Expr, difference: Expr) -> Expr:
    """What a kilogram gives a wall that is `difference` below saturation (Rohsenow, 1956)."""
    return latent_heat + 0.68 * cp * difference


def minimum_wetting_rate(
    viscosity: Expr, density: Expr, surface_tension: Expr, contact_angle: Expr
) -> Expr:
    """The least Γ at which a film closes over a dry patch."""
    pull = surface_tension * (1 - cos(contact_angle))
    return 1.69 * (viscosity * density / GRAVITY) ** 0.2 * pull**0.6
