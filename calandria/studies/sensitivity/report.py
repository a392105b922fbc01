"""Derivatives, ranked, as tables and tornado charts."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from calandria.measures.quantities import Notation, difference_of, is_absolute, significant
from calandria.reports.blocks import Block, Chart, Column, Notes, Report, Table
from calandria.studies.reportable import report_of
from calandria.studies.sensitivity.result import Sensitivity
from unit_models.core import kinds

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The change that the ranking and the tornado assume. A percentage of kelvin would mean nothing.
_SHARE, _KELVIN = 0.1, 1.0
_MOST_RANKED = 12


@report_of.register
def sensitivity_report(found: Sensitivity) -> Report:
    compiled, blocks = found.compiled, list[Block]()
    for row, path in enumerate(found.of):
        ranked = _ranked(found, row)
        ranked = [pair for pair in ranked if abs(pair[1]) > 1e-9 * abs(ranked[0][1])][:_MOST_RANKED]
        title = f"{path} = {found.result.worded(path)}"
        if not ranked:
            blocks.append(Notes(title, ["None of these inputs changes it."]))
            continue
        blocks.append(Table(title, _columns(found, row, ranked, compiled.notation)))
        blocks.append(Chart(f"What moves {path}", partial(_tornado, found, path, ranked)))
    pairs = [(of, to) for of in found.of for to in found.to]
    numbers = zip(
        pairs,
        found.derivatives.ravel().tolist(),
        found.elasticities.ravel().tolist(),
        strict=True,
    )
    data = Table.of_rows(
        "Derivatives",
        ("of", "to", "derivative in SI", "elasticity"),
        [(*pair, d, e) for pair, d, e in numbers],
    )
    verdict = f"Ranked by the effect of {_SHARE:.0%} more, or of {_KELVIN:g} K for a temperature.".replace(
        "%", " %"
    )
    failed = [check.name for check in found.result.checks if not check.passed]
    verdict += f" This plant fails {', '.join(failed)}." * bool(failed)
    return Report(
        compiled.reading.title,
        verdict,
        not failed,
        compiled.notation,
        blocks,
        found.result,
        data,
    )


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
    labels = [
        f"{found.to[i]}  ±{f'{_KELVIN:g} K' if _is_temperature(found, found.to[i]) else f'{100 * _SHARE:g} %'}"
        for i, _ in ranked
    ]
    axes.barh(labels, widths, left=base, label="input higher")
    axes.barh(labels, -widths, left=base, label="input lower")
    axes.axvline(base, color="black", linewidth=0.8)
    axes.invert_yaxis()
    axes.use_sticky_edges = False
    axes.grid(axis="y", visible=False)
    axes.set_xlabel(f"{path} [{unit}]" if unit else path)
    axes.legend(loc="lower right")
