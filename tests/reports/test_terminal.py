import io

import pytest
from rich.console import Console

from calandria.measures.quantities import Notation
from calandria.reports.blocks import Column, Notes, Report, Table
from calandria.reports.summary import solve_report
from calandria.reports.terminal import print_report
from tests.reports.plants import HOSTILE
from tests.support import reference


def printed(report, width):
    file = io.StringIO()
    print_report(report, console=Console(file=file, width=width))
    return file.getvalue()


@pytest.fixture(scope="module")
def htst():
    return solve_report(reference("milk-htst").solve())


@pytest.mark.parametrize("width", [50, 80, 120])
def test_the_summary_fits_the_terminal_and_loses_no_word(htst, width):
    text = printed(htst, width)
    assert all(len(line) <= width and line == line.rstrip() for line in text.splitlines())
    assert set(text.split()) == set(printed(htst, 1000).split())


def test_a_wide_table_goes_on_below_under_its_first_column():
    columns = [Column(f"quantity_{i}", [1000 + i]) for i in range(12)]
    report = Report(
        "t", "v", True, Notation(), [Table("wide", [Column("run", ["first"]), *columns])]
    )
    text = printed(report, 60)
    assert max(map(len, text.splitlines())) <= 60
    assert text.count("first") == 3 and all(str(1000 + i) in text for i in range(12))


def test_brackets_stay_brackets():
    blocks = [Notes(HOSTILE, [HOSTILE]), Table("t", [Column("[red]", [HOSTILE])])]
    text = printed(Report(HOSTILE, "[/]", True, Notation(), blocks), 200)
    assert text.count(HOSTILE) == 4 and "[red]" in text and "[/]" in text


def test_the_utilities_share_one_unit_of_pressure(htst):
    utilities = printed(htst, 200).partition("Utilities")[2].partition("\n\n")[0]
    assert "1.987 barg" in utilities and "3 barg" in utilities


@pytest.mark.parametrize("width", range(24, 110, 7))
def test_a_conclusion_breaks_between_sentences_that_fit_a_line(width):
    lead = "The cheapest plant in plates costs 69,028 USD to buy, and 23,459 USD/year in all."
    verdict = f"{lead} All 34 checks pass."
    text = printed(Report("t", verdict, True, Notation()), width)
    assert "All 34 checks pass." in text and text.split() == ["t", *verdict.split()]
    assert max(map(len, text.splitlines())) <= width
    assert (verdict in text) == (width >= len(verdict))
