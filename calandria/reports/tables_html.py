"""Tables as HTML, for the report, the live page and notebooks."""

import re
from collections.abc import Iterable
from functools import partial

from markupsafe import Markup

from calandria.engine.result import Result
from calandria.measures.quantities import Notation
from calandria.reports.blocks import Notes, Report, Table
from calandria.reports.cells import Shown, shown_columns, side_by_side_within
from calandria.reports.key_figures import key_figures
from calandria.reports.markup import render
from calandria.reports.modes import plant_summary
from calandria.reports.safety import safety_blocks
from calandria.reports.summary import solve_report

_MOST_ROWS, _SHORT = 2000, 15
# Of a printed table, on A4.
_LETTERS_ACROSS_PAGE, _NARROWEST_PROSE = 124, 30


def stylesheet() -> str:
    """It styles only what is within an element of class `calandria`."""
    return render("tables.css")


def table_html(block: Table | Notes, notation: Notation) -> Markup:
    if not len(block):
        return Markup()
    if isinstance(block, Notes):
        return Markup(render("notes.html", notes=block))
    columns = shown_columns(block, notation, slice(_MOST_ROWS))
    return Markup(
        render(
            "table.html",
            title=block.title,
            whole=columns,
            printed=_parts_on_paper(columns),
            is_short=len(block) <= _SHORT,
            has_headings=any(column.title or column.unit for column in columns),
            rows_of=lambda own: zip(*(column.cells for column in own), strict=True),
            left_out=max(len(block) - _MOST_ROWS, 0),
        )
    )


def _parts_on_paper(columns: list[Shown]) -> list[list[Shown]]:
    """None if it fits as it is. Otherwise its headings break at their points, and it may be divided."""
    if sum(_printed_width(column, r"\s") for column in columns) <= _LETTERS_ACROSS_PAGE:
        return []
    width = partial(_printed_width, breaks=r"[\s.]")
    return list(side_by_side_within(columns, _LETTERS_ACROSS_PAGE, width))


def _printed_width(column: Shown, breaks: str) -> int:
    if column.role == "prose":
        return _NARROWEST_PROSE
    texts = [*re.split(breaks, column.title), column.unit, *(cell.text for cell in column.cells)]
    return max(map(len, texts)) + 2


def figures_html(figures: Table, notation: Notation) -> Markup:
    """A table of names and numbers, as a row of cards."""
    names, numbers, *units = (column.cells for column in shown_columns(figures, notation))
    cards = zip(names, numbers, units[0] if units else [None] * len(names), strict=True)
    return Markup(render("figures.html", cards=list(cards)))


def leading_figures(report: Report) -> Markup:
    """A study's own. The plant's stand in only where they are the finding."""
    if report.figures is not None:
        return figures_html(report.figures, report.notation)
    if report.result is None or (report.blocks and not report.is_about_plant):
        return Markup()
    return figures_html(key_figures(report.result), report.notation)


def fragment_html(report: Report, tables: Iterable[Table | Notes] = ()) -> str:
    """The verdict and the tables, with their style, for a notebook. `tables` follow the report's."""
    titled = [x for title, blocks in report.sections for x in (Notes(title, [""]), *blocks)]
    own = [block for block in (*report.blocks, *titled) if isinstance(block, Table | Notes)]
    own += safety_blocks(report.assessment)
    notation = report.notation
    return render(
        "fragment.html",
        report=report,
        figures=leading_figures(report),
        tables=[table_html(block, notation) for block in (*own, *tables)],
    )


def result_html(result: Result) -> str:
    return fragment_html(solve_report(result), plant_summary(result))
