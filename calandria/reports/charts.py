"""Drawing a report's charts with matplotlib, without a screen or any global state."""

import base64
import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from threading import RLock
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.category import StrCategoryFormatter
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import LogFormatter, LogFormatterMathtext, ScalarFormatter

from calandria.errors import InputError
from calandria.measures.quantities import Notation, significant
from calandria.reports.blocks import Chart, Report
from calandria.reports.markup import printable
from calandria.reports.plant_charts import path_charts, profile_charts

STYLE = {
    # A user's $ is text, not the start of a formula.
    "text.parse_math": False,
    "font.size": 9,
    "font.sans-serif": ["Arial", "Liberation Sans", "Helvetica", "DejaVu Sans"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.alpha": 0.3,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "axes.prop_cycle": cycler(
        color=[
            "#1f5fa8",
            "#c8621b",
            "#1b8a94",
            "#8a4fa3",
            "#5f8a1e",
            "#b8386b",
            "#8c6d1f",
            "#5b6875",
        ]
    ),
    # Text stays text, which can be searched and copied; and the same chart gives the same bytes.
    "svg.fonttype": "none",
    "svg.hashsalt": "calandria",
}
_WIDTH, _HEIGHT = 7.5, 3.6
_LETTERS_PER_INCH, _SMALL_LETTERS_PER_INCH = 10.5, 17
# The room for a legend's sample line, in letters; and the height of its rows, in points.
_KEY_LETTERS, _LEGEND_ROW = 6, 12
# A cloud of points is smaller as pixels.
_LARGEST_SVG = 600_000
# matplotlib's settings are global while they apply.
_DRAWING = RLock()


@contextmanager
def _styled() -> Iterator[None]:
    with _DRAWING, rc_context(STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        # A name may be in any script. In SVG, the viewer's own fonts draw it.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def figure(
    charts: Sequence[Chart], notation: Notation, width: float = _WIDTH, height: float = _HEIGHT
) -> Figure:
    """The charts, one above another. Sizes are in inches, and `height` is that of each."""
    with _styled():
        drawn = Figure(figsize=(width, height * len(charts)), layout="constrained")
        for chart, axes in zip(
            charts, drawn.subplots(len(charts), squeeze=False)[:, 0], strict=True
        ):
            chart.draw(axes, notation)
            room = width - _names_at_left(axes)
            # matplotlib's own wrapping reads $…$ as a formula, whatever the style says.
            title = textwrap.fill(chart.title, max(int(_LETTERS_PER_INCH * room), 12))
            rows = _lift_legend(axes, room)
            axes.set_title(title, loc="left", fontweight="bold", pad=6 + _LEGEND_ROW * rows)
            _plain_logarithms(axes)
        for axes in drawn.axes:
            _separate_thousands(axes, notation)
    return drawn


def _names_at_left(axes: Axes) -> float:
    """The inches that they take, if the bars have names."""
    is_named = isinstance(axes.yaxis.get_major_formatter(), StrCategoryFormatter)
    labels = axes.get_yticklabels() if is_named else []
    return max((len(label.get_text()) for label in labels), default=0) / _SMALL_LETTERS_PER_INCH


def _lift_legend(axes: Axes, width: float) -> int:
    """Above the plot, where no line can cross it. Returns the rows that it takes."""
    if (legend := axes.get_legend()) is None:
        return 0
    labels = [text.get_text() for text in legend.get_texts()]
    widest = max(map(len, labels), default=0) + _KEY_LETTERS
    columns = min(max(int(_SMALL_LETTERS_PER_INCH * (width - 0.6) / widest), 1), len(labels) or 1)
    place: dict[str, Any] = {
        "loc": "lower left",
        "bbox_to_anchor": (0, 1),
        "borderaxespad": 0,
        "columnspacing": 1.2,
    }
    axes.legend(
        list(filter(None, legend.legend_handles)), labels, ncols=columns, fontsize=8, **place
    )
    return -(-len(labels) // columns)


def _separate_thousands(axes: Axes, notation: Notation) -> None:
    def written(value: float, _: object) -> str:
        return "−" * bool(value < -1e-13) + significant(
            round(abs(value), 13), 7, notation.thousands
        )

    for axis in axes.xaxis, axes.yaxis:
        if type(axis.get_major_formatter()) is ScalarFormatter:
            axis.set_major_formatter(written)


def _plain_logarithms(axes: Axes) -> None:
    """The usual labels of a logarithmic axis are formulas, which would show as their source."""
    for axis in axes.xaxis, axes.yaxis:
        if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
            axis.set_major_formatter(lambda value, _: significant(value))
        if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
            axis.set_minor_formatter(LogFormatter())


def _saved(drawn: Figure, form: str) -> bytes:
    file = io.BytesIO()
    with _styled():
        if form != "svg":
            drawn.savefig(file, format=form, dpi=150)
            return file.getvalue()
        drawn.savefig(file, format=form, metadata={"Date": None, "Creator": None})
    return printable(file.getvalue().decode(errors="replace")).encode()


def chart_uri(
    chart: Chart, notation: Notation, width: float = _WIDTH, height: float = _HEIGHT
) -> str:
    """For the `src` of an `<img>`, which keeps the chart's styles and names apart from the page's."""
    drawn = figure([chart], notation, width, height)
    media, image = "svg+xml", _saved(drawn, "svg")
    if len(image) > _LARGEST_SVG:
        media, image = "png", _saved(drawn, "png")
    return data_uri(media, image)


def data_uri(media: str, image: bytes) -> str:
    return f"data:image/{media};base64,{base64.b64encode(image).decode()}"


def chart_png(chart: Chart, notation: Notation, width: float, height: float) -> bytes:
    return _saved(figure([chart], notation, width, height), "png")


def write_image(report: Report, path: Path) -> None:
    """A study's charts, or else the plant's."""
    blocks = [*report.blocks, *(block for section in report.sections for block in section.blocks)]
    charts = [block for block in blocks if isinstance(block, Chart)]
    if not charts and report.result is not None:
        charts = [*path_charts(report.result), *profile_charts(report.result)]
    if not charts:
        raise InputError(f"There is no plot to save as {path.suffix}.")
    path.write_bytes(_saved(figure(charts, report.notation), path.suffix[1:].lower()))
