"""Derivatives, ranked, as tables and tornado charts."""

from functools import partial
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from calandria.measures.quantities import Notation, difference_of, is_absolute, significant
from calandria.reports.blocks import Block, Chart, Column, Notes, Report, Table, study_title
from calandria.reports.marks import axis_label
from calandria.studies.reportable import report_of
from calandria.studies.sensitivity.result import Sensitivity
from unit_models.core import kinds

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The change that the ranking and the tornado assume. A percentage of kelvin would mean nothing.
_SHARE, _KELVIN = 0.1, 1.0
_MOST_RANKED, _MOST_IN_VERDICT = 12, 2


@report_of.register
def sensitivity_report(found: Sensitivity) -> Report:
    compiled, blocks, drivers = found.compiled, list[Block](), []
    for row, path in enumerate(found.of):
        ranked = _ranked(found, row)
        ranked = [pair for pair in ranked if abs(pair[1]) > 1e-9 * abs(ranked[0][1])][:_MOST_RANKED]
        title = f"{path} = {found.result.worded(path)}"
        if not ranked:
            blocks.append(Notes(title, ["None of these inputs changes it."]))
            drivers.append(f"None of these inputs changes {path}.")
            continue
        drivers.append(_driver(found, path, *ranked[0]))
        blocks.append(Table(title, _columns(found, row, ranked, compiled.notation)))
        blocks.append(Chart(f"What moves {path}", partial(_tornado, found, path, ranked)))
    kelvin = compiled.notation.show(_KELVIN, kinds.TEMPERATURE_DIFFERENCE)
    method = f"Ranked by the linear effect of {100 * _SHARE:g} % more, or of {kelvin} more for a temperature."
    blocks.append(Notes("Method", [method]))
    verdict = " ".join(drivers[:_MOST_IN_VERDICT])
    failed = [check.name for check in found.result.checks if not check.passed]
    verdict += f" This plant fails {', '.join(failed)}." * bool(failed)
    return Report(
        study_title(compiled, "sensitivities"),
        verdict,
        not failed,
        compiled.notation,
        blocks,
        found.result,
        _data(found),
    )


def _data(found: Sensitivity) -> Table:
    notation, rows = found.compiled.notation, []
    is_us = notation.system == "us"
    for (i, of), (j, to) in product(enumerate(found.of), enumerate(found.to)):
        (size, unit), (per_size, per_unit) = (_difference(found, p, notation) for p in (of, to))
        slope = float(found.derivatives[i, j])
        own = (slope * per_size / size, f"{unit or 1} per {per_unit or 1}") if is_us else (slope,)
        rows.append((of, to, *own, float(found.elasticities[i, j])))
    slopes = ("derivative", "unit") if is_us else ("derivative in SI",)
    return Table.of_rows("Derivatives", ("of", "to", *slopes, "elasticity"), rows)


def _driver(found: Sensitivity, path: str, column: int, effect: float) -> str:
    notation, cause, kind = found.compiled.notation, found.to[column], found.result.kind(path)
    size, unit = _difference(found, path, notation)
    change = f"{significant(abs(effect) / size, 3)} {unit}".strip()
    if not is_absolute(kind) and unit != "%" and (base := found.result[path]):
        change += f", or {significant(100 * abs(effect / base), 2)} %"
    elif unit == "%":
        change = change.replace("%", "points")
    way = "raises" if effect > 0 else "lowers"
    return f"{path} follows {cause} most: {_step(found, cause)} more {way} it by {change}."


def _step(found: Sensitivity, path: str) -> str:
    if _is_temperature(found, path):
        return found.compiled.notation.show(_KELVIN, kinds.TEMPERATURE_DIFFERENCE)
    return f"{100 * _SHARE:g} %"


def _is_temperature(found: Sensitivity, path: str) -> bool:
    return found.result.kind(path).name == kinds.TEMPERATURE.name


def _ranked(found: Sensitivity, row: int) -> list[tuple[int, float]]:
    """Each input's column and the effect of a usual change in it, the largest first."""
    steps = [
        _KELVIN if _is_temperature(found, path) else _SHARE * found.result[path]
        for path in found.to
    ]
    return sorted(
        enumerate((found.derivatives[row] * steps).tolist()), key=lambda pair: -abs(pair[1])
    )


def _difference(found: Sensitivity, path: str, notation: Notation) -> tuple[float, str]:
    """The size in SI of one display unit of a change in this quantity, and that unit."""
    kind = difference_of(found.result.kind(path))
    unit = notation.unit_for(kind, None if is_absolute(found.result.kind(path)) else path)
    return notation.conversion(unit, kind)[0], unit


def _columns(
    found: Sensitivity, row: int, ranked: list[tuple[int, float]], notation: Notation
) -> list[Column]:
    size, unit = _difference(found, found.of[row], notation)
    paths, slopes = [found.to[i] for i, _ in ranked], []
    for i, _ in ranked:
        per_size, per_unit = _difference(found, found.to[i], notation)
        slopes.append(
            f"{significant(found.derivatives[row, i] * per_size / size)} {unit}".strip()
            + f" per {per_unit}" * bool(per_unit)
        )
    return [
        Column("input", paths),
        Column("value", [found.result.worded(path) for path in paths]),
        Column(
            "effect",
            [
                f"{'+' * (effect > 0)}{significant(effect / size, 3)} {unit}".strip()
                for _, effect in ranked
            ],
        ),
        Column("derivative", slopes),
        Column("elasticity", [round(float(found.elasticities[row, i]), 4) for i, _ in ranked]),
    ]


def _tornado(
    found: Sensitivity, path: str, ranked: list[tuple[int, float]], axes: "Axes", notation: Notation
) -> None:
    kind = found.result.kind(path)
    unit = notation.unit_for(kind, path)
    base = notation.convert(found.result[path], kind, unit)
    widths = np.array([effect for _, effect in ranked]) / notation.conversion(unit, kind)[0]
    labels = [f"{found.to[i]}  ±{_step(found, found.to[i])}" for i, _ in ranked]
    axes.barh(labels, widths, left=base, label="input higher")
    axes.barh(labels, -widths, left=base, label="input lower")
    axes.axvline(base, color="black", linewidth=0.8)
    axes.invert_yaxis()
    axes.use_sticky_edges = False
    axes.grid(axis="y", visible=False)
    axes.set_xlabel(axis_label(path, unit))
    axes.legend()
