"""A fit as tables and charts."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from calandria.measures.quantities import Notation, difference_of
from calandria.reports.blocks import Block, Chart, Column, Notes, Number, Report, Table, study_title
from calandria.reports.marks import axis_label
from calandria.studies.fit.findings import doubts, is_poor, sensor_agreement, verdict
from calandria.studies.fit.result import Fit
from calandria.studies.monitor import marked_rows, time_axis
from calandria.studies.reportable import report_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_MOST_ROWS, _MOST_SENSORS = 30, 3


@report_of.register
def fit_report(fit: Fit) -> Report:
    log, compiled, rows = fit.log, fit.posed.problem.compiled, []
    for path, value in fit.values.items():
        kind = compiled.kind(path)
        ends = [
            Number(x, kind, path) if np.isfinite(x) else "no limit" for x in fit.intervals[path]
        ]
        rows.append(
            (
                path,
                Number(value, kind, path),
                *ends,
                Number(fit.posed.problem.value(path), kind, path),
            )
        )
    share = f"{100 * fit.confidence:g} %"
    agreement = []
    for i, sensor in enumerate(fit.sensors):
        count, mean, root, explained = sensor_agreement(fit, i)
        kind = difference_of(sensor.kind)
        misses = [
            Number(x, kind, sensor.path if kind is sensor.kind else None) if count else None
            for x in (mean, root)
        ]
        agreement.append((sensor.name, count, *misses, explained))
    data = _data(fit)
    is_small = len(fit.rows) <= _MOST_ROWS and len(fit.sensors) <= _MOST_SENSORS
    blocks: list[Block] = [
        Table.of_rows("Fitted values", ("", "value", f"{share} from", "to", "started at"), rows),
        Notes("Findings", fit.findings),
        Table.of_rows("Agreement", ("", "readings", "mean miss", "rms miss", "R²"), agreement),
        *([data] * is_small),
        marked_rows(log),
        Notes("Warnings", log.warnings),
    ]
    for i, sensor in enumerate(fit.sensors):
        blocks.append(Chart(f"{sensor.name}: parity", partial(_draw_parity, fit, i)))
        blocks.append(Chart(f"{sensor.name}: read less fitted", partial(_draw_residuals, fit, i)))
    return Report(
        study_title(compiled, f"a fit to {log.name}"),
        verdict(fit),
        not doubts(fit),
        log.notation,
        blocks,
        data=data,
        needs_care=is_poor(fit),
    )


def _data(fit: Fit) -> Table:
    columns: list[Any] = [("line", fit.log.table.lines[fit.rows], None, None)]
    for sensor, read, fitted in zip(fit.sensors, fit.readings.T, fit.fitted.T, strict=True):
        kind = difference_of(sensor.kind)
        columns += [
            (sensor.name, read, sensor.kind, sensor.path),
            (f"{sensor.name} fitted", fitted, sensor.kind, sensor.path),
            (
                f"{sensor.name} miss",
                read - fitted,
                kind,
                sensor.path if kind is sensor.kind else None,
            ),
        ]
    return Table("Residuals", [Column(*column) for column in columns])


def _draw_parity(fit: Fit, i: int, axes: "Axes", notation: Notation) -> None:
    sensor = fit.sensors[i]
    unit = notation.unit_for(sensor.kind, sensor.path)
    read, fitted = (
        notation.convert(x[:, i], sensor.kind, unit) for x in (fit.readings, fit.fitted)
    )
    ends = np.nanmin([read, fitted]), np.nanmax([read, fitted])
    axes.plot(ends, ends, color="grey", linewidth=1, label="fitted = read")
    axes.plot(
        read, fitted, "o", markersize=4 if len(read) < 200 else 1, rasterized=len(read) > 1000
    )
    axes.set(xlabel=axis_label("read", unit), ylabel=axis_label("fitted", unit), aspect="equal")
    axes.legend()


def _draw_residuals(fit: Fit, i: int, axes: "Axes", notation: Notation) -> None:
    sensor = fit.sensors[i]
    kind = difference_of(sensor.kind)
    unit = notation.unit_for(kind, sensor.path if kind is sensor.kind else None)
    misses = notation.convert(fit.readings[:, i] - fit.fitted[:, i], kind, unit)
    axes.axhline(0, color="grey", linewidth=1)
    x, size = time_axis(axes, fit.log)[fit.rows], 4 if len(misses) < 200 else 1
    axes.plot(x, misses, "o", markersize=size, rasterized=len(misses) > 1000)
    axes.set_ylabel(unit)
