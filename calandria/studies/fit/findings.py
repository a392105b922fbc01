"""What the data cannot decide, and where the model misses, in sentences."""

from itertools import combinations

import numpy as np

from calandria.errors import listed
from calandria.studies.fit.estimates import Estimates

_CORRELATED = 0.95
# An interval that is wider than this share of its value says little.
_LOOSE = 0.5
_POOR_SCATTER, _OUTLIER = 2.0, 4.0
_MOST_IN_VERDICT = 3


def _is_loose(fit: Estimates, path: str) -> bool:
    lower, upper = fit.intervals[path]
    return bool(upper - lower > _LOOSE * abs(fit.values[path]))


def _pairs(fit: Estimates) -> list[tuple[str, str, float]]:
    decided = np.flatnonzero(np.isfinite(fit.regression.errors))
    correlation = fit.regression.correlation
    return [
        (fit.paths[i], fit.paths[j], float(correlation[i, j]))
        for i, j in combinations(decided, 2)
        if abs(correlation[i, j]) > _CORRELATED
    ]


def doubts(fit: Estimates) -> list[str]:
    """Why a fitted value is not to be believed."""
    found, paths, lines = fit.regression, np.array(fit.paths), []
    lines += [
        f"{path} changes none of the readings, so it is not fitted." for path in paths[found.inert]
    ]
    if found.entangled.any():
        lines.append(
            f"The data cannot tell {listed(paths[found.entangled])} apart: other values fit exactly "
            "as well. Hold one of them, or add runs under other conditions."
        )
    if np.isinf(found.scatter):
        lines.append("There are only as many readings as values, so the errors cannot be known.")
    lines += [
        f"The data can hardly tell {first} and {second} apart (correlation {correlation:.4f}). "
        "Use them only together, or add runs over a wider range."
        for first, second, correlation in _pairs(fit)
        if _is_loose(fit, first) or _is_loose(fit, second)
    ]
    lines += [
        f"The data set no {'upper' if np.isinf(upper) else 'lower'} limit on {path}."
        for path, (lower, upper) in fit.intervals.items()
        if np.isfinite(fit.standard_errors[path]) and np.isinf([lower, upper]).any()
    ]
    return lines + [
        f"{path} is at the end of its possible range, and the data would take it further."
        for path in paths[fit.at_bound & ~found.inert]
    ]


def remarks(fit: Estimates) -> list[str]:
    found = fit.regression
    lines = [
        f"{first} and {second} make up for each other (correlation {correlation:.4f}). Use them together."
        for first, second, correlation in _pairs(fit)
        if not (_is_loose(fit, first) or _is_loose(fit, second))
    ]
    if is_poor(fit):
        lines.append(
            f"The model misses the readings by {found.scatter:.3g} times what the sensors' accuracy "
            "explains. The intervals allow for that scatter, but not for an effect that the model lacks."
        )
    for i, sensor in enumerate(fit.sensors):
        count, mean, root, _ = sensor_agreement(fit, i)
        if count > 2 and abs(mean) > max(0.95 * root, _OUTLIER * fit.sigmas[:, i].mean()):
            lines.append(
                f"{sensor.name} reads {'above' if mean > 0 else 'below'} the model throughout. If the "
                "sensor is off, it biases the fit: test it with `calandria monitor`."
            )
    if found.persistence:
        lines.append(
            f"Each row misses much as the one before it does (correlation {found.persistence:.2f}), "
            "so something drifts that the model lacks. The intervals are widened for it."
        )
    misses = np.nan_to_num(np.abs(fit.readings - fit.fitted) / fit.sigmas)
    usual = max(1.4826 * np.median(misses[np.isfinite(fit.readings)]), 1)
    if (wild := (misses > (_OUTLIER + np.log10(misses.size) / 2) * usual).any(axis=1)).any():
        worst, column = np.unravel_index(misses.argmax(), misses.shape)
        lines.append(
            f"{wild.sum():,} of the rows miss far more than the rest, and pull the fit. The worst is "
            f"{fit.sensors[column].name} on line {fit.log.table.lines[fit.rows[worst]]}."
        )
    return lines


def verdict(fit: Estimates) -> str:
    show, found = fit.posed.problem.show, []
    for path, value in list(fit.values.items())[:_MOST_IN_VERDICT]:
        ends = fit.intervals[path]
        span = (
            f" ({' to '.join(show(path, x, 3) for x in ends)})" if np.isfinite(ends).all() else ""
        )
        found.append(f"{path} = {show(path, value)}{span}")
    if (more := len(fit.paths) - _MOST_IN_VERDICT) > 0:
        found.append(f"{more} more")
    lead = (
        "The data do not decide every value, so do not rely on" if doubts(fit) else "The data give"
    )
    poor = " The model misses the readings by more than their accuracy." * is_poor(fit)
    values = f"{len(fit.paths)} value{'s' * (len(fit.paths) > 1)}"
    return f"{lead} {listed(found)}.{poor} Fitted {values} to {len(fit.rows):,} of {len(fit.log):,} rows."


def is_poor(fit: Estimates) -> bool:
    return bool(_POOR_SCATTER < fit.regression.scatter < np.inf)


def sensor_agreement(fit: Estimates, i: int) -> tuple[int, float, float, float | None]:
    """The count, the mean and the root mean square of a sensor's residuals, and R²."""
    known = np.isfinite(fit.readings[:, i])
    if not known.any():
        return 0, np.nan, np.nan, None
    read = fit.readings[known, i]
    misses = read - fit.fitted[known, i]
    square = float((misses**2).mean())
    return (
        len(read),
        float(misses.mean()),
        square**0.5,
        1 - square / read.var() if np.ptp(read) else None,
    )
