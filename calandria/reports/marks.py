"""What every chart marks in the same way: points with no solution, failed checks, and limits."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from calandria.arrays import evenly
from calandria.measures.quantities import Notation
from unit_models.core.kinds import Kind

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NO_SOLUTION, FAILS = "no solution", "a check fails"
GREY, RED = "#7b8794", "#c21f2e"
_MOST_MARKS = 200


def axis_label(name: str, unit: str) -> str:
    return ", ".join(filter(None, (name, unit)))


def mark_unsolved(axes: "Axes", places: Any, label: str = NO_SOLUTION, colour: Any = GREY) -> None:
    """From top to bottom, so that none reads as a value. The axis then spans them too."""
    if len(places := np.sort(places)):
        shown = places[evenly(len(places), _MOST_MARKS)]
        style: dict[str, Any] = {"colors": colour, "alpha": 0.45, "linewidth": 3, "zorder": 1}
        axes.vlines(shown, 0, 1, transform=axes.get_xaxis_transform(), label=label, **style)
        axes.update_datalim([(shown[0], 0), (shown[-1], 0)], updatey=False)
        axes.autoscale_view()


def mark_failures(axes: "Axes", x: Any, y: Any) -> None:
    if len(x):
        some = evenly(len(x), _MOST_MARKS)
        axes.plot(x[some], y[some], "x", color=RED, markersize=5, label=FAILS)


def mark_limits(
    axes: "Axes",
    limits: Mapping[str, float],
    kind: Kind,
    unit: str,
    notation: Notation,
    upright: bool = False,
) -> None:
    """A line for each check's limit on the quantity that is drawn."""
    for name, limit in limits.items():
        label = f"limit of {name}: {notation.show(limit, kind, unit=unit)}"
        line = axes.axvline if upright else axes.axhline
        line(
            notation.convert(limit, kind, unit), color=RED, linestyle="--", linewidth=1, label=label
        )
