"""Shewhart charts, and the share of product that is too cold to go forward."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from calandria.arrays import Array, Indices, Mask


class Track(NamedTuple):
    """Points, with their centre line and three-sigma limits."""

    values: Array
    centre: float
    lower: float
    upper: float

    @property
    def beyond(self) -> Mask:
        # A constant is in control, whatever the rounding.
        slack = 1e-9 * max(abs(self.upper), 1)
        return (self.values > self.upper + slack) | (self.values < self.lower - slack)


@dataclass
class ControlChart:
    """Of individuals and moving ranges if `subgroup` is 1, or else of means and ranges."""

    path: str
    name: str
    subgroup: int
    rows: Indices
    """The first row of each point."""
    means: Track
    ranges: Track
    sigma: float


@cache
def range_constants(size: int) -> tuple[float, float]:
    """d2 and d3: the mean and the standard deviation of the range of normal readings, over σ."""
    from scipy.special import ndtr

    step = 0.2
    x, width = np.arange(-8, 8, step), np.arange(0, 12, 0.005)
    inside = ndtr(x + width[:, None]) - ndtr(x)
    density = np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi)
    wider = 1 - size * (density * inside ** (size - 1)).sum(axis=1) * step
    mean, square = np.trapezoid(wider, width), np.trapezoid(2 * width * wider, width)
    return float(mean), float(np.sqrt(square - mean**2))


def control_chart(
    path: str, name: str, rows: Indices, values: Array, subgroup: int
) -> ControlChart | None:
    """`values` follow `rows`, in the order of time. None if there are too few."""
    rows, values = rows[np.isfinite(values)], values[np.isfinite(values)]
    count = len(values) // subgroup
    if count < 2:
        return None
    groups = values[: count * subgroup].reshape(count, subgroup)
    means = groups.mean(axis=1)
    ranges = np.ptp(groups, axis=1) if subgroup > 1 else np.append(np.nan, np.abs(np.diff(means)))
    d2, d3 = range_constants(max(subgroup, 2))
    centre, mean_range = float(means.mean()), float(np.nanmean(ranges))
    sigma = mean_range / d2
    reach = 3 * sigma / subgroup**0.5
    return ControlChart(
        path,
        name,
        subgroup,
        rows[: count * subgroup : subgroup],
        Track(means, centre, centre - reach, centre + reach),
        Track(ranges, mean_range, max(mean_range - 3 * d3 * sigma, 0), mean_range + 3 * d3 * sigma),
        sigma,
    )


class Diversion(NamedTuple):
    """Shares of the product, by flow if that is logged."""

    path: str
    temperature: float
    counted: float
    """In the rows that read below it."""
    estimated: float | None
    """Only where each row is a mean with a logged spread: the share if its readings are normal."""


def diversion(
    path: str, limit: float, values: Array, spread: Array | None, flow: Array | None
) -> Diversion | None:
    weights = (
        np.ones(len(values)) if flow is None else np.nan_to_num(flow, nan=float(np.nanmean(flow)))
    )
    known = np.isfinite(values) & (weights > 0)
    if not known.any():
        return None
    values, weights = values[known], weights[known] / weights[known].sum()
    # A reading of exactly the limit goes forward, whatever the conversion of units left.
    limit_less_rounding = limit - 1e-9
    counted = float(weights @ (values < limit_less_rounding))
    if spread is None or not np.isfinite(spread[known]).any():
        return Diversion(path, limit, counted, None)
    from scipy.special import ndtr

    spreads = np.nan_to_num(spread[known], nan=float(np.nanmean(spread[known])))
    below = ndtr((limit_less_rounding - values) / np.fmax(spreads, 1e-12))
    return Diversion(path, limit, counted, float(weights @ below))
