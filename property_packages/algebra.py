"""Smooth building blocks. Each takes plain numbers or Pyomo expressions."""

from collections.abc import Callable, Sequence
from functools import cache, reduce
from typing import Any, TypeAlias

import numpy as np
from pyomo.core import Expr_if, sqrt, tanh
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

Expr: TypeAlias = Any
"""A number or a Pyomo expression."""

ZERO_CELSIUS = 273.15
GRAVITY = 9.80665
ATMOSPHERE = 101325.0
PSI = 6894.757293168361


def polynomial(coefficients: Sequence[Expr], x: Expr) -> Expr:
    """c0 + c1 x + c2 x² + …, by Horner's rule."""
    return reduce(lambda total, c: total * x + c, reversed(coefficients))


def polynomial_slope(coefficients: Sequence[Expr], a: Expr, b: Expr) -> Expr:
    """(p(a) − p(b))/(a − b), in a form that holds at a = b."""
    value = slope = coefficients[-1]
    for c in reversed(coefficients[1:-1]):
        value = value * a + c
        slope = slope * b + value
    return slope


def smooth_abs(x: Expr, width: Expr) -> Expr:
    """|x|, rounded so that it is `width` at zero."""
    return sqrt(x**2 + width**2)


def smooth_max(a: Expr, b: Expr, width: Expr) -> Expr:
    """The larger of the two, at most width/2 too high."""
    return (a + b + smooth_abs(a - b, width)) / 2


def smooth_min(a: Expr, b: Expr, width: Expr) -> Expr:
    """The smaller of the two, at most width/2 too low."""
    return (a + b - smooth_abs(a - b, width)) / 2


def larger(a: Expr, b: Expr) -> Expr:
    """The exact maximum, for margins and results. Equations use `smooth_max`."""
    return (a + b + abs(a - b)) / 2


def smaller(a: Expr, b: Expr) -> Expr:
    """The exact minimum, for margins and results. Equations use `smooth_min`."""
    return (a + b - abs(a - b)) / 2


def step(x: Expr) -> Expr:
    """1 from zero up, and 0 below: for a threshold that a rule draws."""
    return float(x >= 0) if isinstance(x, int | float) else Expr_if(x >= 0, 1, 0)


def ramp(x: Expr, start: Expr, end: Expr) -> Expr:
    """Exactly 0 up to `start` and exactly 1 from `end`, with two continuous derivatives."""
    u = (x - start) / (end - start)
    u = (abs(u) - abs(u - 1) + 1) / 2
    return u**3 * (10 + u * (6 * u - 15))


def blend(low: Expr, high: Expr, weight: Expr) -> Expr:
    """`low` at weight 0 and `high` at weight 1."""
    return (1 - weight) * low + weight * high


def x_coth_x(x: Expr) -> Expr:
    """x/tanh(x), which is 1 at zero."""
    y = smooth_abs(x, 1e-5)
    return y / tanh(y)


@cache
def _gauss_rule(points: int) -> list[tuple[float, float]]:
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return [(float(x + 1) / 2, float(w) / 2) for x, w in zip(nodes, weights, strict=True)]


def mean_over(function: Callable[[Expr], Expr], a: Expr, b: Expr, points: int) -> Expr:
    """The mean of a function from a to b, by Gauss-Legendre quadrature."""
    return sum(weight * function(a + x * (b - a)) for x, weight in _gauss_rule(points))


def highest(values: Sequence[Expr]) -> Expr:
    """The maximum of many, for margins only: Pyomo's solver interfaces cannot write it."""
    return _extreme(values, max, MaxExpression)


def lowest(values: Sequence[Expr]) -> Expr:
    """The minimum of many, for margins only."""
    return _extreme(values, min, MinExpression)


def either(flags: Sequence[Expr]) -> Expr:
    """1 if any of these flags is 1, and 0 if all are 0. It is a plain number where that is known."""
    if any(isinstance(flag, int | float) and flag for flag in flags):
        return 1.0
    unknown = [flag for flag in flags if not isinstance(flag, int | float)]
    return reduce(larger, unknown) if unknown else 0.0


def is_never(flag: Expr) -> bool:
    """Whether a flag is 0 whatever the solution."""
    return isinstance(flag, int | float) and not flag


def _extreme(values: Sequence[Expr], of_numbers: Callable[..., float], node: type) -> Expr:
    if len(values) == 1:
        return values[0]
    is_known = all(isinstance(value, int | float) for value in values)
    return of_numbers(values) if is_known else node(tuple(values))
