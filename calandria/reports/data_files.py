"""A table as CSV or Parquet, written a piece at a time: in SI, unless other units are asked for."""

import csv
import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from calandria.measures.quantities import Notation
from calandria.reports.blocks import Column, Number, Report, Table, Verdict
from unit_models.core.kinds import Kind

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def main_table(report: Report) -> Table:
    """A study's data, or else every quantity of the plant."""
    if report.data is not None or report.result is None:
        return report.data or Table("", [])
    result, notation, rows = report.result, report.notation, []
    for mode, own in [("", result), *result.modes.items()]:
        for path, value in own.items():
            unit = notation.file_unit(kind := own.kind(path), path)
            name = f"{mode}.{path}" if mode else path
            rows.append((name, _converted(value, kind, path, notation), unit, path in own.given))
    return Table.of_rows("Quantities", ("path", "value", "unit", "given"), rows)


def write_csv(report: Report, path: Path) -> None:
    stream_csv([main_table(report)], report.notation, path)


def write_parquet(report: Report, path: Path) -> None:
    stream_parquet([main_table(report)], report.notation, path)


def as_text(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def _converted(values: Any, kind: Kind | None, path: str | None, notation: Notation) -> Any:
    if kind is None or values is None or notation.system == "typed":
        return values
    return notation.convert(values, kind, notation.unit_for(kind, path))


def _plain(column: Column, notation: Notation) -> Any:
    if isinstance(column.cells, np.ndarray):
        return _converted(column.cells, column.kind, column.path, notation)
    cells = (cell[0] if isinstance(cell, Number | Verdict) else cell for cell in column.cells)
    return [_converted(cell, column.kind, column.path, notation) for cell in cells]


def _units(table: Table, notation: Notation) -> dict[str, str]:
    return {c.title: notation.file_unit(c.kind, c.path) for c in table.columns if c.kind}


def _csv_cells(column: Column, notation: Notation) -> Iterator[Any]:
    cells = _plain(column, notation)
    for cell in cells.tolist() if isinstance(cells, np.ndarray) else cells:
        yield "" if cell != cell else as_text(cell)


def stream_csv(pieces: Iterable[Table], notation: Notation, path: Path) -> None:
    """Headings are `path [unit]`."""
    # The byte-order mark makes Excel read the file as UTF-8.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        for number, piece in enumerate(pieces):
            if number == 0:
                units = _units(piece, notation)
                writer.writerow(
                    as_text(f"{c.title} [{units[c.title]}]" if units.get(c.title) else c.title)
                    for c in piece.columns
                )
            writer.writerows(zip(*(_csv_cells(c, notation) for c in piece.columns), strict=True))


def stream_parquet(pieces: Iterable[Table], notation: Notation, path: Path) -> None:
    """The units are in the file's metadata, under `units`."""
    import pyarrow as pa
    from pyarrow import parquet

    writer = None
    try:
        for piece in pieces:
            metadata = {"units": json.dumps(_units(piece, notation))}
            table = pa.table(
                {column.title: _plain(column, notation) for column in piece.columns},
                metadata=metadata,
            )
            writer = writer or parquet.ParquetWriter(path, table.schema)
            writer.write_table(table.cast(writer.schema))
    finally:
        if writer:
            writer.close()
