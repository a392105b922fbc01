"""Reports in the terminal. Everything is printed as Text, so a user's brackets stay brackets."""

import re
import sys
from collections.abc import Iterable, Iterator, Sequence

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from calandria.measures.quantities import Notation
from calandria.reports.blocks import Block, Notes, Report, Table
from calandria.reports.cells import Cell, Shown, shown_columns, side_by_side_within
from calandria.reports.modes import plant_summary
from calandria.reports.safety import safety_blocks

_MOST_ROWS = 200
_CONTROL = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_STYLES = {"given": "cyan", "pass": "green", "fail": "bold red", "heading": "dim"}
_TONES = {"good": "bold green", "doubtful": "bold yellow", "bad": "bold red", "neutral": "bold"}
_INDENT, _GAP = 2, 2
_NARROWEST_PROSE = 28


def plain(text: str, style: str = "") -> Text:
    return Text(_CONTROL.sub("\ufffd", text), style=style)


def print_report(report: Report, with_plant: bool = True, console: Console | None = None) -> None:
    """`with_plant` adds the summary of `report.result` after the study's own findings."""
    console = console or _console()
    verdict_style = _TONES[report.tone]
    _print(console, _wrapped(report.title, console.width, "bold"))
    verdict = _broken_between_sentences(report.verdict, console.width)
    _print(console, _wrapped(verdict, console.width, verdict_style))
    if report.assessment:
        headline = _broken_between_sentences(report.assessment.headline, console.width)
        _print(console, _wrapped(headline, console.width, _TONES[report.safety_tone]))
    plant = plant_summary(report.result) if with_plant and report.result else []
    findings = [*filter(None, [report.figures]), *report.blocks]
    print_blocks([*findings, *safety_blocks(report.assessment), *plant], report.notation, console)
    for title, blocks in report.sections:
        _print(console, [Text(), *_wrapped(title, console.width, "bold underline")])
        print_blocks(blocks, report.notation, console)


def print_blocks(
    blocks: Iterable[Block], notation: Notation, console: Console | None = None
) -> None:
    console = console or _console()
    width = console.width - _INDENT
    for block in blocks:
        if isinstance(block, Table | Notes) and len(block):
            if isinstance(block, Notes):
                lines = [
                    line for note in block.lines[:_MOST_ROWS] for line in _wrapped(note, width)
                ]
            else:
                lines = list(_table(shown_columns(block, notation, slice(_MOST_ROWS)), width))
            if (more := len(block) - _MOST_ROWS) > 0:
                lines.append(plain(f"… and {more:,} more rows. Use -o to save them all."))
            # Notes with no title belong to the block before them.
            is_apart = bool(block.title) or isinstance(block, Table)
            heading = [Text(), *_wrapped(block.title, console.width, "bold")] * is_apart
            _print(console, [*heading, *(Text(" " * _INDENT) + line for line in lines)])


def _console() -> Console:
    console = Console(highlight=False)
    return (
        console if console.is_terminal else Console(highlight=False, width=max(console.width, 100))
    )


def _print(console: Console, lines: Sequence[Text]) -> None:
    for line in lines:
        line.rstrip()
    # A line that is still too long is left to the terminal: a name or a number is never cut short.
    console.print(Text("\n").join(lines), soft_wrap=True)


def _broken_between_sentences(text: str, width: int) -> str:
    """A sentence that would run over starts a new line, so that a script finds it whole."""
    broken, *rest = re.split(r"(?<=\.) ", text)
    for sentence in rest:
        fits = cell_len(broken.rpartition("\n")[2] + " " + sentence) <= width
        broken += (" " if fits else "\n") + sentence
    return broken


def _wrapped(text: str, width: int, style: str = "") -> list[Text]:
    """Breaks at plain spaces only, so a space that does not break keeps a number with its unit."""
    lines: list[str] = []
    for paragraph in text.splitlines():
        first, *rest = paragraph.split(" ")
        lines.append(first)
        for word in rest:
            if cell_len(f"{lines[-1]} {word}") > width:
                lines.append(word)
            else:
                lines[-1] += f" {word}"
    return [plain(line.replace("\u00a0", " "), style) for line in lines]


def _with_heading(column: Shown, rows: int) -> Shown:
    heading = [Cell(text, style="heading") for text in (column.title, column.unit)]
    return column._replace(cells=[*heading[:rows], *column.cells])


def _width(column: Shown) -> int:
    return max(cell_len(line) for cell in column.cells for line in cell.text.splitlines() or [""])


def _gap(column: Shown) -> int:
    return 1 if column.role == "unit" else _GAP


def _table(columns: list[Shown], width: int) -> Iterator[Text]:
    rows = 2 if any(c.unit for c in columns) else int(any(c.title for c in columns))
    first, *rest = (_with_heading(column, rows) for column in columns)
    kept = [first, *filter(_width, rest)]

    def needed(column: Shown) -> int:
        return 0 if column.role == "prose" else _width(column) + _gap(column)

    parts = side_by_side_within(kept, width + _GAP, needed) if rows else [kept]
    for number, part in enumerate(parts):
        yield from [Text()] * bool(number)
        yield from _rows(part, width)


def _rows(columns: list[Shown], width: int) -> Iterator[Text]:
    """Prose wraps in the room that is left; if there is too little, it goes below its row."""
    prose = [column for column in columns if column.role == "prose"]
    fixed = sum(_gap(c) + (c.role != "prose") * _width(c) for c in columns) - _GAP
    room = (width - fixed) // len(prose) if prose else sys.maxsize
    below = [columns[-1]] if room < _NARROWEST_PROSE and columns[-1].role == "prose" else []
    beside = columns[: len(columns) - len(below)]
    widths = [
        min(_width(c), max(room, _NARROWEST_PROSE)) if c.role == "prose" else _width(c)
        for c in beside
    ]
    for row in range(len(columns[0].cells)):
        stacks = [
            _wrapped(c.cells[row].text, most, _STYLES.get(c.cells[row].style, ""))
            for c, most in zip(beside, widths, strict=True)
        ]
        for depth in range(max(map(len, stacks), default=0)):
            line = Text()
            for i, (column, stack) in enumerate(zip(beside, stacks, strict=True)):
                text = stack[depth] if depth < len(stack) else Text()
                padding = " " * (widths[i] - text.cell_len)
                line.append(" " * _gap(column) * bool(i))
                line.append(Text.assemble(padding, text) if column.role == "number" else text)
                line.append(padding * (column.role != "number"))
            yield line
        for column in below:
            yield from (Text("    ") + line for line in _wrapped(column.cells[row].text, width - 4))
