"""What a tonne of product takes, and the least heating and cooling that the plant's streams allow."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from calandria.engine.result import Result
from calandria.measures.quantities import Notation
from calandria.reports.blocks import Chart, Column, Notes, Number, Table
from calandria.reports.readings import process_pieces
from flowsheets.consumption import PER_TONNE, USUAL_APPROACH
from flowsheets.pinch import Piece, PinchTarget, composite, pinch_target
from unit_models.core import kinds

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAMES = {"co2": "CO₂"}
# Of the streams' whole heating: a difference this small is not worth a sentence.
_WORTH_SAYING = 0.005


def footprint(result: Result) -> Table:
    """What the plant takes none of is left out."""
    rows = []
    for name in PER_TONNE:
        if result.get(path := f"economics.{name}"):
            what = name.removesuffix("_per_tonne")
            rows.append((_NAMES.get(what, what), Number(result[path], result.kind(path), path)))
    return Table.of_rows("For the mass of product", ("", ""), rows)


class Pinched(NamedTuple):
    hot: list[Piece]
    cold: list[Piece]
    approach: float
    target: PinchTarget

    @classmethod
    def of(cls, result: Result) -> "Pinched | None":
        """None unless the process has both a stream to heat and one to cool."""
        pieces = process_pieces(result) if "economics.heating" in result else []
        hot, cold = [p for p in pieces if p.heat < 0], [p for p in pieces if p.heat > 0]
        approach = result.get("economics.approach", USUAL_APPROACH)
        return cls(hot, cold, approach, pinch_target(pieces, approach)) if hot and cold else None


def pinch_blocks(result: Result) -> list[Table | Notes]:
    if (found := Pinched.of(result)) is None:
        return []
    show, target = result.notation.show, found.target
    used = [result[f"economics.{name}"] for name in ("heating", "cooling")]
    approach = show(found.approach, kinds.TEMPERATURE_DIFFERENCE, "economics.approach")
    table = Table(
        f"Pinch target, at an approach of {approach}",
        [
            Column("", ["heating", "cooling"]),
            Column("uses", used, kinds.POWER),
            Column("least", [target.heating, target.cooling], kinds.POWER),
        ],
    )
    spare, whole = used[0] - target.heating, sum(piece.heat for piece in found.cold)
    if abs(spare) <= _WORTH_SAYING * whole:
        said = "The plant's heating is at the target."
    elif spare > 0:
        said = f"More recovery, and no losses, could save {show(spare, kinds.POWER)} of heating."
    else:
        said = (
            "The plant beats this target: it works at a closer approach, or its machines add heat."
        )
    if min(target.heating, target.cooling) > 1e-6 * whole:
        said += f" The pinch is at {show(target.temperature, kinds.TEMPERATURE)}."
    said += " Give economics.approach for another." * ("economics.approach" not in result)
    return [table, Notes("", [said])]


def composite_charts(result: Result) -> list[Chart]:
    if (found := Pinched.of(result)) is None:
        return []

    def draw(axes: "Axes", notation: Notation) -> None:
        power, degrees = notation.unit_for(kinds.POWER), notation.unit_for(kinds.TEMPERATURE)
        curves = [
            ("streams to cool", found.hot, 0.0, "#c8621b"),
            ("streams to heat", found.cold, found.target.cooling, "#1f5fa8"),
        ]
        ends = []
        for label, pieces, start, colour in curves:
            heat, temperature = np.transpose(composite(pieces))
            heat = notation.convert(heat + start, kinds.POWER, power)
            temperature = notation.convert(temperature, kinds.TEMPERATURE, degrees)
            axes.plot(heat, temperature, color=colour, label=label)
            ends.append(heat[[0, -1]])
        for i, (name, colour) in enumerate([("cooling", "#1f5fa8"), ("heating", "#c8621b")]):
            label = f"least {name}, {notation.show(getattr(found.target, name), kinds.POWER)}"
            axes.axvspan(ends[0][i], ends[1][i], color=colour, alpha=0.12, linewidth=0, label=label)
        axes.set(xlabel=f"heat, {power}", ylabel=f"temperature, {degrees}")
        axes.legend()

    return [Chart("Composite curves", draw)]
