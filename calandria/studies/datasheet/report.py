"""A datasheet as pages: the exchangers, the pumps and the holds, and then the lists."""

from collections.abc import Iterator

from calandria.reports.blocks import Blank, Notes, Number, Report, Section, Table
from calandria.reports.modes import making
from calandria.reports.summary import equipment, verdict, words
from calandria.studies.datasheet import sheets
from calandria.studies.datasheet.result import Datasheet
from calandria.studies.reportable import report_of
from unit_models.core import kinds

_HEADINGS = ("project", "site", "contact", "date required")


@report_of.register
def datasheet_report(found: Datasheet) -> Report:
    result, listing = found.result, _equipment(found)
    checks = verdict(result).removeprefix("Solved.").replace("Solved, but", "")
    lead = "For quotation." if result.passed else "Not ready to send:"
    if result.safety == "incomplete":
        lead += " the product is not shown to be safe."
    enquiry = Table.of_rows("", ("", ""), [(label, Blank()) for label in _HEADINGS])
    lists = [Section("Equipment", [listing]), Section("Instruments", [_instruments(found)])]
    return Report(
        f"Datasheet: {result.compiled.reading.title}",
        f"{lead}{checks}",
        result.passed,
        result.notation,
        [],
        result,
        listing,
        sections=[
            Section("Enquiry", [enquiry]),
            *_sheets(found),
            *lists,
            Section("Basis", list(_basis(found))),
        ],
    )


def _sheets(found: Datasheet) -> Iterator[Section]:
    units = [found.result.flowsheet.units[name] for name in found.conditions]
    pumps = [unit for unit in units if not (unit.sides or unit.holds)]
    for kind, sheet, own in (
        ("exchanger", sheets.exchanger_sheet, [unit for unit in units if unit.sides]),
        ("pump", sheets.pump_sheet, pumps),
        ("hold", sheets.hold_sheet, [unit for unit in units if unit.holds and not unit.sides]),
    ):
        for unit in own:
            title = unit.path if kind in unit.path.casefold() else f"{unit.path}, {kind}"
            yield Section(title, sheet(found, unit))


def _equipment(found: Datasheet) -> Table:
    """What only brings a stream in or takes it away is not bought."""
    result = found.result
    figures = dict(zip(*(column.cells for column in equipment(result).columns), strict=True))
    rows = [
        (
            name,
            words(unit.type_name or type(unit).__name__),
            figures.get(name, "").replace("\u00a0", " "),
        )
        for name, unit in result.flowsheet.units.items()
        if unit.inlets and unit.outlets
    ]
    mode = "".join(f", in {name}" for name in list(result.modes)[:1])
    return Table.of_rows("", ("name", "type", f"duty{mode}"), rows)


def _instruments(found: Datasheet) -> Table:
    rows = []
    for tag, path, purpose in found.instruments:
        values = [own[path] for own in making(found.result).values() if path in own]
        ends = (Number(pick(values), found.result.kind(path)) for pick in (min, max))
        rows.append((tag, path, *ends, purpose))
    return Table.of_rows("", ("tag", "measures", "lowest", "highest", "purpose"), rows)


def _basis(found: Datasheet) -> Iterator[Notes]:
    result, show = found.result, found.result.notation.show
    liquid, steam = (show(x, kinds.VELOCITY) for x in sheets.CONNECTION_VELOCITIES.values())
    yield Notes(
        "",
        [
            "Design pressure is the next usual rating above the highest running pressure, with an "
            "allowance. A pump's shut-off pressure and a blocked outlet are not included.",
            "Design temperature has an allowance over the highest running temperature. Cleaning "
            "counts only if the case has a cleaning mode.",
            f"Connections are suggested for at most {liquid} of liquid, or {steam} of steam. A "
            f"viscosity that depends on shear is at {sheets.SHEAR_RATE:g}/s.",
            "The instruments are those that the case's checks and targets rely on. They are no "
            "complete list, and your authority may ask for more.",
            "Plates and correlations differ between makers, so the supplier must guarantee each duty.",
        ],
    )
    yield Notes("Failed checks", [f"{c.name}: {c.message}" for c in result.checks if not c.passed])
    yield Notes("Not judged", result.unjudged)
    yield Notes("Warnings", result.warnings)
