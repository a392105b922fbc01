"""A report as one HTML file that needs nothing else, and the pieces of it for other pages."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from markupsafe import Markup

from calandria.engine.result import Result
from calandria.measures.quantities import Notation
from calandria.reports import charts, sections, summary
from calandria.reports.blocks import Block, Chart, Notes, Report, Section, Table, some_charts
from calandria.reports.diagram.svg import compiled_of, diagram_svg, layout_of
from calandria.reports.energy import composite_charts, footprint, pinch_blocks
from calandria.reports.key_figures import key_figures
from calandria.reports.markup import render
from calandria.reports.modes import in_each_mode, making, overview
from calandria.reports.plant_charts import path_charts, profile_charts
from calandria.reports.plot_contents import path_table
from calandria.reports.safety import safety_blocks
from calandria.reports.tables_html import figures_html, leading_figures, table_html

# A chart's size, in inches. On A4 it shrinks, and its text must stay readable.
_STUDY, _PAIRED, _WIDE, _HALF = (7.5, 4.0), (4.6, 3.3), (8.6, 2.6), (4.6, 2.8)
_LONG_TABLE, _SHORT_VERDICT = 20, 160
# A diagram wider than this is printed again on a page of its own, sideways.
_WIDEST_UPRIGHT = 900


def write_html(report: Report, path: Path) -> None:
    path.write_text(report_html(report), encoding="utf-8")


def write_svg(report: Report, path: Path) -> None:
    """A study's charts, or else the plant's diagram."""
    if report.subject is None or any(isinstance(block, Chart) for block in report.blocks):
        charts.write_image(report, path)
    else:
        path.write_text(diagram_svg(report.subject), encoding="utf-8")


def report_html(report: Report) -> str:
    result, notation = report.result, report.notation
    size = _STUDY if sum(isinstance(block, Chart) for block in report.blocks) < 2 else _PAIRED
    # A long table would push the plots out of sight.
    findings = sorted(report.blocks, key=lambda b: isinstance(b, Table) and len(b) > _LONG_TABLE)
    parts: list[tuple[str, Any]] = [("Findings", blocks_html(findings, notation, size))]
    if (
        report.data is not None
        and not report.sections
        and not any(report.data is block for block in report.blocks)
    ):
        parts.append(("Data", _folded(report.data, notation)))
    safety = ("Safety", blocks_html(safety_blocks(report.assessment), notation))
    if not report.sections:
        parts.append(safety)
    if result is not None and not report.sections:
        parts.append(("Modes", blocks_html(overview(result), notation)))
    is_wide, drawing, judged = False, "", result if report.judged is None else report.judged
    figures = Markup() if report.sections else leading_figures(report)
    if report.subject is not None:
        parts.append(("Process flow diagram", Markup(drawing := diagram_svg(report.subject))))
        box = layout_of(compiled_of(report.subject)).bounds
        is_wide = box.width > max(_WIDEST_UPRIGHT, 1.2 * box.height)
    if result is not None and report.blocks and not (report.is_about_plant or report.sections):
        caption = Markup("<p>{}.</p>").format(report.plant_caption)
        parts.append(("The plant", caption + figures_html(key_figures(result), notation)))
    if report.sections:
        parts += [(title, blocks_html(own, notation, _WIDE)) for title, own in report.sections]
        parts.append(safety)
    elif result is not None:
        parts += _plant_parts(result, notation)
    elif report.compiled is not None:
        cited = sections.sources(report.compiled.flowsheet)
        parts.append(("Sources", blocks_html(cited, notation)))
    return render(
        "report.html",
        report=report,
        verdict=_lead_and_rest(report.verdict),
        is_wide=is_wide,
        enlarged=charts.data_uri("svg+xml", drawing.encode()) if is_wide else "",
        first_mode=next(iter(result.modes), "") if result else "",
        has_sheets=bool(report.sections),
        figures=figures,
        failed=[] if judged is None else [check for check in judged.checks if not check.passed],
        unjudged=[] if judged is None else judged.unjudged,
        warnings=[] if result is None or report.sections else result.warnings,
        parts=[(title, body) for title, body in parts if body],
        date=date.today().isoformat(),
        version=_version(),
    )


def _lead_and_rest(verdict: str) -> tuple[str, str]:
    """Of a long verdict, only the first sentence stands out."""
    lead, stop, rest = verdict.partition(". ")
    return (lead + stop, rest) if len(verdict) > _SHORT_VERDICT else (verdict, "")


def blocks_html(
    blocks: Iterable[Block], notation: Notation, chart_size: Sequence[float] = _STUDY
) -> Markup:
    """To be placed within an element of class `calandria`, with the style of `tables.css`."""
    return Markup("\n").join(
        Markup('<img class="chart" alt="{}" src="{}">').format(
            block.title, charts.chart_uri(block, notation, *chart_size)
        )
        if isinstance(block, Chart)
        else table_html(block, notation)
        for block in blocks
        if isinstance(block, Chart) or len(block)
    )


def _folded(data: Table, notation: Notation) -> Markup:
    template = Markup("<details><summary>{:,} rows</summary>{}</details>")
    return template.format(len(data), table_html(data, notation)) if len(data) else Markup()


def _untitled(table: Table) -> Table:
    return Table("", table.columns)


def _plant_parts(result: Result, notation: Notation) -> Iterator[tuple[str, Markup]]:
    def shown(section: Section, size: Sequence[float] = _STUDY) -> tuple[str, Markup]:
        return section.title, blocks_html(section.blocks, notation, size)

    def each(title: str, blocks_of: Callable[[Result], Iterable[Block]]) -> Section:
        return Section(title, in_each_mode(result, blocks_of))

    yield shown(each("Streams", lambda own: [_untitled(sections.streams(own))]))
    yield shown(each("Composition", lambda own: [_untitled(summary.composition(own))]))
    if not result.modes:
        built = summary.as_built(result.compiled)
        yield shown(Section("Solved for", [_untitled(summary.solved_for(result)), built]))
    yield shown(Section("Checks", [_untitled(summary.checks(result, brief=True))]))
    sheets = [
        (mode, sheet, table_html(sheet.ports, notation), blocks_html(sheet.quantities, notation))
        for mode, own in making(result).items()
        for sheet in sections.data_sheets(own)
    ]
    yield "Data sheets", Markup(render("data_sheets.html", sheets=sheets))
    yield shown(each("Along the product's path", _along), _WIDE)
    profiles = in_each_mode(result, lambda own: profile_charts(own) * _makes_product(own))
    blocks = some_charts(profiles, "profiles", "The workbook has them: use -o NAME.xlsx.")
    yield shown(Section("Profiles", blocks), _HALF)
    yield shown(Section("Energy use", [footprint(result), *in_each_mode(result, _pinch)]))
    yield shown(each("Energy balance", sections.energy_balance))
    yield shown(Section("Costs", [_untitled(summary.costs(result))]))
    blocks = [
        Notes("Warnings", result.warnings or ["None: no correlation is used outside its range."]),
        *sections.sources_of(result),
        sections.site_and_materials(result),
    ]
    yield shown(Section("Sources and basis", blocks))


def _makes_product(result: Result) -> bool:
    return not result.compiled.case.is_cleaning


def _pinch(result: Result) -> list[Block]:
    return [*pinch_blocks(result), *composite_charts(result)] if _makes_product(result) else []


def _along(result: Result) -> list[Block]:
    if len(steps := path_table(result)) <= 1 or not _makes_product(result):
        return []
    return [*path_charts(result), steps, summary.heat_treatment(result)]


def _version() -> str:
    try:
        return version("calandria")
    except PackageNotFoundError:
        return ""
