"""ε-NTU relations, written as duty per kelvin of inlet difference.

Written this way they need no smaller or larger capacity rate, and they are regular at equal
rates, at zero area and at any NTU.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from pyomo.core import atanh, log, sqrt

from property_packages.algebra import (
    Expr,
    blend,
    mean_over,
    smaller,
    smooth_abs,
    smooth_max,
    x_coth_x,
)

# Nearer than this to a pinch, rounding hides how much area lies idle.
_NEAREST_PINCH = 1 - 1e-9

_Let = Callable[[str, Expr], Expr]


def conductance(ua: Expr, hot_rate: Expr, cold_rate: Expr, spread: Expr) -> Expr:
    """The form that counterflow, parallel flow and a 1-2 shell share; `spread` is in K/W."""
    return ua / (ua * (1 / hot_rate + 1 / cold_rate) / 2 + x_coth_x(ua * spread / 2))


def counterflow(ua: Expr, hot_rate: Expr, cold_rate: Expr) -> Expr:
    return conductance(ua, hot_rate, cold_rate, 1 / hot_rate - 1 / cold_rate)


def parallel_flow(ua: Expr, hot_rate: Expr, cold_rate: Expr) -> Expr:
    return conductance(ua, hot_rate, cold_rate, 1 / hot_rate + 1 / cold_rate)


def shells_in_series(ua: Expr, hot_rate: Expr, cold_rate: Expr, shells: int) -> Expr:
    """Equal shells in overall counterflow, each with an even number of tube passes."""
    spread = sqrt(1 / hot_rate**2 + 1 / cold_rate**2)
    if shells == 1:
        return conductance(ua, hot_rate, cold_rate, spread)
    # Each shell does the work of a smaller counterflow exchanger, and those simply add.
    reach = ua / shells / x_coth_x(ua / shells * spread / 2)
    skew = reach * (1 / hot_rate - 1 / cold_rate) / 2
    return counterflow(shells * reach * _atanh_over_x(skew), hot_rate, cold_rate)


def crossflow(ua: Expr, hot_rate: Expr, cold_rate: Expr, mixed: str = "neither") -> Expr:
    """One pass of each side; `mixed` is neither, hot, cold or both."""
    if mixed == "neither":
        return _unmixed_crossflow(ua, hot_rate, cold_rate)
    if mixed == "both":
        return ua / (1 / mean_decay(ua / hot_rate) + 1 / mean_decay(ua / cold_rate) - 1)
    stirred, layered = (hot_rate, cold_rate) if mixed == "hot" else (cold_rate, hot_rate)
    across = ua * mean_decay(ua / layered)
    return across * mean_decay(across / stirred)


def _unmixed_crossflow(ua: Expr, hot_rate: Expr, cold_rate: Expr) -> Expr:
    """Nusselt's exact solution, with its Bessel series summed as one integral over an angle."""
    hot, cold = 1 / sqrt(hot_rate), 1 / sqrt(cold_rate)

    def integrand(x: float) -> Expr:
        # The cube crowds the points at small angles, where a large NTU puts all the change.
        angle, slope = math.pi * x**3, 3 * x**2
        distance = (hot - cold) ** 2 + 4 * math.sin(angle / 2) ** 2 * hot * cold
        return 2 * math.sin(angle) ** 2 * slope * mean_decay(ua * distance)

    return ua * mean_over(integrand, 0.0, 1.0, 56)


class Lane(NamedTuple):
    """One of two streams that run along a third, each behind its own wall."""

    ua: Expr
    rate: Expr
    inlet_difference: Expr
    """Its own inlet temperature less the third stream's."""
    parallel: bool


def two_walls(
    first: Lane, second: Lane, rate: Expr, let: _Let = lambda _, x: x
) -> tuple[Expr, Expr]:
    """The exact heat that each lane gives to a third stream of capacity `rate`.

    The two temperature differences obey θ′ = −2Mθ, so the mean of their end values is M coth M
    times their mean over the length. This is `conductance`, with 2×2 matrices for numbers.
    """
    lanes = first, second
    shared = [let("shared_ntu", lane.ua / rate / 2) for lane in lanes]
    own = [let("own_ntu", lane.ua / lane.rate / 2) for lane in lanes]
    m1, m2 = (shared[i] + (own[i] if lanes[i].parallel else -own[i]) for i in (0, 1))
    centre, skew = let("centre", (m1 + m2) / 2), let("skew", (m1 - m2) / 2)
    level, slope = _matrix_x_coth_x(centre, skew, shared[0] * shared[1], let)
    a = let("first_own", level + slope * skew + own[0] + shared[0])
    d = let("second_own", level - slope * skew + own[1] + shared[1])
    b, c = (1 + slope) * shared[1], (1 + slope) * shared[0]
    determinant = let("determinant", a * d - b * c)
    x, y = first.inlet_difference, second.inlet_difference
    return first.ua * (d * x - b * y) / determinant, second.ua * (a * y - c * x) / determinant


def _matrix_x_coth_x(centre: Expr, skew: Expr, coupling: Expr, let: _Let) -> tuple[Expr, Expr]:
    """M coth M = level + slope (M − centre), for a 2×2 matrix M.

    Its diagonal is centre ± skew, and `coupling` is the product of its other two entries.
    """
    # The eigenvalues are centre ± spread.
    spread = let("spread", sqrt(skew**2 + coupling + 1e-20))
    high, low = let("high", x_coth_x(centre + spread)), let("low", x_coth_x(centre - spread))
    return (high + low) / 2, let("slope", (high - low) / (2 * spread))


def beside_the_air(
    entering: Expr, leaving: Expr, ntu: Expr, ntu_to_air: Expr, decay: Expr, let: _Let
) -> tuple[Expr, Expr]:
    """A side between another and the air, solved exactly as in `two_walls`.

    From its excess over the air at each end, it gives its mean excess, and how much colder its
    inlet would have to be to pass the same heat with no loss. Both NTUs are on its own rate.
    """
    centre, skew = let("centre", (decay + ntu_to_air) / 4), let("skew", (decay - ntu_to_air) / 4)
    level, slope = _matrix_x_coth_x(centre, skew, ntu * smooth_abs(ntu_to_air, 1e-9) / 4, let)
    # Where both sides trickle down to the air's temperature, the ends no longer tell the mean.
    reach = smooth_max(level - slope * centre, 1e-2, 1e-4)
    mean = let("mean", blend(entering, leaving, (1 + slope) / 2) / reach)
    across_wall = (entering - leaving - ntu_to_air * mean) * ntu / (ntu**2 + 1e-12)
    bent = level + slope * skew - x_coth_x(decay / 2)
    return mean, ntu_to_air * mean * (1 + slope) / 2 + bent * across_wall


def f_factor(per_kelvin: Expr, ua: Expr, hot_rate: Expr, cold_rate: Expr) -> Expr:
    """The UA that counterflow needs for the same duty per kelvin, over `ua`."""
    reach = 1 / (1 / per_kelvin - (1 / hot_rate + 1 / cold_rate) / 2)
    skew = smaller(abs(reach * (1 / hot_rate - 1 / cold_rate) / 2), _NEAREST_PINCH)
    return reach * _atanh_over_x(skew) / ua


def decay(ua: Expr, rate: Expr, other_rate: Expr, parallel: bool) -> Expr:
    """Along the side of that `rate`, the temperature difference falls by the factor exp(−decay)."""
    return ua * (1 / rate + (1 if parallel else -1) / other_rate)


def mean_decay(x: Expr) -> Expr:
    """(1 − e⁻ˣ)/x, which is 1 at zero."""
    return 1 / (x / 2 + x_coth_x(x / 2))


def mean_position(x: Expr) -> Expr:
    """How far from its first value to its last the mean of exp(−xs) lies, for s from 0 to 1.

    With a side's `decay` for x, it is also the share of a heat loss, spread evenly along that side,
    that acts as if it came before the exchanger.
    """
    return 0.5 + (x_coth_x(x / 2) - 1) * x / (x**2 + 1e-8)


def _atanh_over_x(x: Expr) -> Expr:
    y = smooth_abs(x, 1e-7)
    return atanh(y) / y


def log_mean(first: Expr, second: Expr) -> Expr:
    """Of two differences of the same sign; regular where they are equal."""
    skew = smooth_abs((first - second) / (first + second), 1e-7)
    return (first + second) * skew / log((1 + skew) / (1 - skew))
