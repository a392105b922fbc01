"""What a report is made of, whatever it is then written as. Numbers are in SI."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from calandria.engine.compiled import CompiledCase
from calandria.engine.result import Result
from calandria.measures.quantities import Notation, significant
from flowsheets.verdict import Assessment, is_passed
from unit_models.core.kinds import Kind

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SAFETY_TONES = {"fail": "bad", "incomplete": "doubtful", "pass": "good", "none": "neutral"}


class Number(NamedTuple):
    """A cell that brings its own kind, for a column of different quantities."""

    value: float
    kind: Kind
    path: str | None = None
    given: bool = False
    unit: str | None = None
    """If its row shows the unit already."""


class Verdict(NamedTuple):
    """A cell that shows as a pass or a failure."""

    passed: bool
    label: str = ""
    """The word to show, if it is not the usual one."""


class Blank:
    """A cell for the reader to fill in."""


@dataclass
class Column:
    title: str
    cells: Sequence[Any]
    """Text, Number, Verdict or None; or plain numbers, if the column has a kind or is a count."""
    kind: Kind | None = None
    path: str | None = None

    def unit(self, notation: Notation) -> str:
        return "" if self.kind is None else notation.unit_for(self.kind, self.path)

    def text(self, cell: Any, notation: Notation) -> str:
        """One cell, rounded for reading."""
        if isinstance(cell, Verdict):
            return cell.label or ("pass" if cell.passed else "FAIL")
        if isinstance(cell, Number) and self.kind is None:
            return notation.show(cell.value, cell.kind, cell.path)
        value = cell.value if isinstance(cell, Number) else cell
        if value is None or value != value:
            return ""
        if self.kind is not None:
            return notation.number(value, self.kind, self.unit(notation))
        return (
            significant(value, thousands=notation.thousands)
            if isinstance(value, float)
            else str(value)
        )


@dataclass
class Table:
    title: str
    columns: list[Column]

    @classmethod
    def of_rows(cls, title: str, headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> "Table":
        return cls(
            title, [Column(heading, [row[i] for row in rows]) for i, heading in enumerate(headings)]
        )

    def __len__(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0


@dataclass
class Notes:
    title: str
    lines: list[str]

    def __len__(self) -> int:
        return len(self.lines)


@dataclass
class Chart:
    title: str
    draw: Callable[["Axes", Notation], None]
    """Draws in the notation's units. It may import matplotlib; the terminal never calls it."""


Block = Table | Notes | Chart


_MOST_CHARTS = 40


def some_charts(charts: Sequence[Chart], what: str, elsewhere: str) -> list[Block]:
    """As many as a page can hold, and a word on the rest."""
    if (more := len(charts) - _MOST_CHARTS) <= 0:
        return [*charts]
    return [*charts[:_MOST_CHARTS], Notes("", [f"{more:,} more {what} are not drawn. {elsewhere}"])]


def study_title(compiled: CompiledCase, study: str) -> str:
    return f"{compiled.reading.title}: {study}"


class Section(NamedTuple):
    """Blocks under one heading of a page, or on one sheet of a workbook."""

    title: str
    blocks: Sequence[Block]


@dataclass
class Report:
    """What one command found."""

    title: str
    verdict: str
    is_good: bool
    notation: Notation
    blocks: list[Block] = field(default_factory=list)
    """A study's own findings; a plain solve has none."""
    result: "Result | None" = None
    """The plant that it is about: the solution, the optimum, or a study's base case."""
    data: Table | None = None
    """The full table of a study, for CSV, Parquet and xlsx."""
    compiled: "CompiledCase | None" = None
    """The plant to show where there is no `result`."""
    is_unsolved: bool = False
    """True if it is to be shown with its given values alone."""

    sections: Sequence[Section] = ()
    """If it has these, they stand in place of the plant's usual parts."""

    needs_care: bool = False
    """True if no check fails, and yet there is something to act on."""

    figures: Table | None = None
    """A study's own key figures, as names and Numbers."""

    is_about_plant: bool = False
    """True if a study's finding is its `result`, so that the plant's key figures come first."""

    plant_caption: str = "The plant that this report shows"
    """Says what a study's `result` is."""

    judged: Any = None
    """What has the `checks` and the `unjudged` that head a page, if `result` does not."""

    assessment: Assessment | None = None
    """The safety verdict. Only a plant that is not solved has none."""

    @property
    def passes(self) -> bool:
        """Whether `--strict` lets it pass."""
        return self.is_good and (self.assessment is None or is_passed(self.assessment.safety))

    @property
    def tone(self) -> str:
        if self.assessment and self.assessment.safety == "incomplete":
            return "doubtful"
        return "bad" if not self.is_good else "doubtful" if self.needs_care else "good"

    @property
    def safety_tone(self) -> str:
        return SAFETY_TONES[self.assessment.safety if self.assessment else "incomplete"]

    @property
    def subject(self) -> "Result | CompiledCase | None":
        return self.compiled if self.result is None else self.result
