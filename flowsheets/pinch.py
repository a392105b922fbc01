"""The least heating and cooling that a set of streams allows, by the problem table.

After Linnhoff and Flower (1978). Each function takes numbers or Pyomo expressions.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from property_packages.algebra import Expr, highest, larger, lowest, smaller, step
from property_packages.citation import Citation

PROBLEM_TABLE = Citation("Pinch target", "Linnhoff and Flower (1978)")
# In K: boiling and condensing are spread over this much, so that every piece has a slope.
_LEAST_SPAN = 1e-4


class Piece(NamedTuple):
    first: Expr
    last: Expr
    heat: Expr
    """Taken up between those temperatures; negative if given up."""

    def span(self, shift: Expr = 0.0) -> tuple[Expr, Expr]:
        """It is widened away from the pinch, so that a match at the very approach still counts."""
        low, high = smaller(self.first, self.last) + shift, larger(self.first, self.last) + shift
        is_heated = step(self.heat)
        return low - is_heated * _LEAST_SPAN, high + (1 - is_heated) * _LEAST_SPAN


class PinchTarget(NamedTuple):
    heating: Expr
    cooling: Expr
    temperature: Expr
    """Of the pinch, midway between the hot streams and the cold."""


def _wanted_above(
    levels: Sequence[Expr], spans: Sequence[tuple[Expr, Expr]], pieces: Sequence[Piece]
) -> list[Expr]:
    """The net heat that is wanted above each temperature."""
    heats = [piece.heat for piece in pieces]
    if all(isinstance(x, int | float) for x in (*levels, *heats)):
        # A large plant has millions of these terms.
        low, high = np.transpose(spans)
        return [float(np.clip((high - level) / (high - low), 0, 1) @ heats) for level in levels]
    return [
        sum(
            heat * lowest([highest([(high - level) / (high - low), 0.0]), 1.0])
            for (low, high), heat in zip(spans, heats, strict=True)
        )
        for level in levels
    ]


def pinch_target(pieces: Sequence[Piece], approach: Expr) -> PinchTarget:
    """No heat can pass up through a temperature, so the worst deficit above any must be supplied."""
    spans = [piece.span((step(piece.heat) - 0.5) * approach) for piece in pieces]
    levels = [end for span in spans for end in span]
    deficits = _wanted_above(levels, spans, pieces)
    heating = highest(deficits)
    rounding = 1e-9 * sum(abs(piece.heat) for piece in pieces)
    pinches = zip(levels, deficits, strict=True)
    temperature = highest([level * step(d - heating + rounding) for level, d in pinches])
    return PinchTarget(heating, heating - sum(piece.heat for piece in pieces), temperature)


def composite(pieces: Sequence[Piece]) -> list[tuple[float, float]]:
    """Of pieces of one sign: the heat below each temperature, and that temperature, from the coldest."""
    spans = [piece.span() for piece in pieces]
    whole = sum(piece.heat for piece in pieces)
    levels = sorted({end for span in spans for end in span})
    above = _wanted_above(levels, spans, pieces)
    return [(abs(whole - heat), level) for heat, level in zip(above, levels, strict=True)]
