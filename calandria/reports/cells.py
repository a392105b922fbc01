"""A table in the units in which it is shown, ready for a page, a sheet or a terminal."""

from collections.abc import Callable, Iterator, Sequence
from numbers import Real
from typing import Any, NamedTuple

from calandria.measures.quantities import Notation
from calandria.reports.blocks import Blank, Column, Number, Table, Verdict


class Cell(NamedTuple):
    text: str
    number: float | None = None
    """Unrounded, in the unit that is shown."""
    style: str = ""
    """given, pass, fail or blank"""


class Shown(NamedTuple):
    title: str
    unit: str
    cells: list[Cell]
    role: str
    """number, unit (of the number to its left), name or prose"""
    is_uniform: bool = False
    """Whether its numbers are all of one quantity."""


def shown_columns(table: Table, notation: Notation, rows: slice = slice(None)) -> list[Shown]:
    """A column of different quantities becomes two: the numbers, and their units."""
    found = []
    for column in table.columns:
        cells = [_cell(cell, column, notation) for cell in column.cells[rows]]
        role = _role(column, cells)
        found.append(Shown(column.title, column.unit(notation), cells, role, bool(column.kind)))
        if column.kind is None and any(_own_unit(cell, notation) for cell in column.cells):
            units = [Cell(_own_unit(cell, notation)) for cell in column.cells[rows]]
            found.append(Shown("", "", units, "unit"))
    return found


def side_by_side_within(
    columns: Sequence[Shown], room: int, width: Callable[[Shown], int]
) -> Iterator[list[Shown]]:
    """A table that is too wide goes on below, each part under the first column again."""
    first, *rest = columns
    part = [first]
    for column in rest:
        is_full = sum(map(width, (*part, column))) > room and len(part) > 1
        if is_full and column.role != "unit" and width(column):
            yield part
            part = [first]
        part.append(column)
    yield part


def _own_unit(cell: Any, notation: Notation) -> str:
    has_own = isinstance(cell, Number) and cell.value == cell.value and cell.unit is None
    return notation.unit_for(cell.kind, cell.path) if has_own else ""


def _cell(cell: Any, column: Column, notation: Notation) -> Cell:
    if isinstance(cell, Blank):
        return Cell("", style="blank")
    if isinstance(cell, Verdict):
        return Cell(column.text(cell, notation), style="pass" if cell.passed else "fail")
    value = cell.value if isinstance(cell, Number) else cell
    if value is None or value != value:
        return Cell("")
    if isinstance(value, bool) or not isinstance(value, Real):
        return Cell(str(value))
    number, kind, path = float(value), column.kind, column.path
    if kind is None and isinstance(cell, Number):
        kind, path = cell.kind, cell.path
    if kind is None:
        return Cell(column.text(value, notation), number)
    own = cell.unit if isinstance(cell, Number) else None
    unit = notation.unit_for(kind, path) if own is None else own
    style = "given" if isinstance(cell, Number) and cell.given else ""
    return Cell(notation.number(number, kind, unit), notation.convert(number, kind, unit), style)


def _role(column: Column, cells: Sequence[Cell]) -> str:
    if column.kind is not None or any(cell.number is not None for cell in cells):
        return "number"
    return "prose" if any(" " in cell.text and len(cell.text) > 30 for cell in cells) else "name"
