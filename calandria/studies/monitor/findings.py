"""What monitoring found, as sentences and as JSON."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from calandria.arrays import Mask
from calandria.engine.assessment import Check
from calandria.engine.logs import surfaces
from calandria.engine.logs.readings import Sensor
from calandria.engine.result import unjudged_count
from calandria.errors import failure, listed
from calandria.measures.quantities import difference_of
from calandria.studies.monitor import advice, watched
from calandria.studies.monitor.sensor_faults import FALSE_ALARMS, SensorFault
from calandria.studies.monitor.solved_log import SolvedLog
from unit_models.core import kinds

BALANCE = "log.balance"
"""The name of the check that the readings agree with each other."""
_WILD_KELVINS = 200.0
CAUSES = {
    "gap": "a gap",
    "stopped": "a stopped plant",
    "impossible": "impossible readings",
    "failed": "no solution found",
}


def rows_of(count: int, total: int) -> str:
    return f"{count:,} of {total:,} rows"


class Conclusion(NamedTuple):
    text: str
    calls_for_action: bool


def conclusion(found: SolvedLog) -> Conclusion:
    log, solved = found.log, len(found.solved)
    actions, (cleaning, is_due) = list(advice.calls_for_action(found)), advice.on_cleaning(found)
    if any(check.name == BALANCE and not check.passed for check in checks(found)):
        actions.append("Test the sensors, as the readings fail log.balance.")
    calm = f"Nothing {'in the solved rows ' * (solved < len(log))}calls for action now."
    parts = [*actions, cleaning] if actions or is_due else [calm, cleaning]
    if solved == len(log):
        parts.append(f"All {solved:,} rows are solved." if solved > 1 else "The one row is solved.")
    else:
        parts.append(f"{rows_of(solved, len(log))} are solved.")
    if causes := Counter(log.cause[~log.usable].tolist()):
        parts.append(f"Marked: {listed(f'{n:,} for {CAUSES[c]}' for c, n in causes.items())}.")
    text = " ".join(filter(None, parts)) + unjudged_count(found.unjudged)
    return Conclusion(text, bool(actions) or is_due)


def checks(found: SolvedLog) -> list[Check]:
    """The plant's own, over the whole log, after the test of the readings."""
    total, over_log = len(found.solved), []
    if found.faults or found.redundancy or found.unclosed.any():
        findings = reading_findings(found)
        closes = not unbalanced_rows(found).any()
        but = " in nearly every row" * bool(findings)
        agree = [f"The readings agree within their accuracy{but}."] * closes
        over_log.append(Check(BALANCE, closes, " ".join([*agree, *findings])))
    holds = f"Holds in every row{' that is solved' if len(found.unsolved) else ''}."
    for i in found.applying_checks:
        name = found.check_names[i]
        rows, text = found.solved[found.failed[found.solved, i]], holds
        if len(rows):
            first = f"first at {found.log.when(rows[0])}: {found.check_at(rows[0], i).message}"
            text = f"Fails in {rows_of(len(rows), total)}, {first}"
        if unsolved := found.unsolved_failures.get(i):
            text += (
                f" Rows that are not solved fail it by their readings: {len(unsolved[0]):,}, "
                f"first at {found.log.when(unsolved[0][0])}. {unsolved[1]}"
            )
        if idle := found.idle_failures.get(name):
            text = "" if text == holds else f"{text} "
            text += (
                f"Rows that are diverted or stopped fail it: {idle[0].sum():,}, first at "
                f"{found.log.when(int(idle[0].argmax()))}. {idle[1]}"
            )
        over_log.append(Check(name, not (len(rows) or unsolved or idle), text))
    return over_log


def unbalanced_rows(found: SolvedLog) -> Mask:
    """Return the rows that fail the check of the readings. A few may not close by chance alone."""
    rows = found.unclosed & _fails_too_often(found)
    for fault in found.faults:
        rows[fault.rows] = True
    return rows


def _fails_too_often(found: SolvedLog) -> bool:
    expected = FALSE_ALARMS * len(found.solved)
    return bool(found.unclosed.sum() > expected + 4 * expected**0.5)


def reading_findings(found: SolvedLog) -> list[str]:
    lines = [_fault(found, fault) for fault in found.faults]
    if found.unclosed.any():
        rows = found.solved[found.unclosed[found.solved]]
        remedy = " If the sensors are coarser than assumed, give each column's accuracy."
        if not _fails_too_often(found):
            remedy = " Chance alone may fail one row in a thousand."
        elif len(rows) < len(found.solved) / 20:
            remedy = ""
        lines.append(
            f"The balance does not close in {rows_of(len(rows), len(found.solved))}, first at "
            f"{found.log.when(rows[0])}.{remedy}"
        )
    return lines


def _bias(found: SolvedLog, sensor: Sensor, bias: float) -> str:
    kind, way = sensor.kind, "high" if bias > 0 else "low"
    if kind.name == kinds.TEMPERATURE.name and abs(bias) > _WILD_KELVINS:
        return f"{sensor.name} reads far too {way}"
    if sensor.accuracy[1]:
        true = float(np.nanmean(sensor.values[found.solved])) - bias
        if abs(bias) < true:
            return f"{sensor.name} reads {100 * abs(bias) / true:.2g} % {way}"
        return f"{sensor.name} reads far too {way}"
    return f"{sensor.name} reads {found.log.notation.show(abs(bias), difference_of(kind), digits=2)} {way}"


def _fault(found: SolvedLog, fault: SensorFault) -> str:
    log, sensor = found.log, fault.set_aside
    rows = fault.rows[log.usable[fault.rows] & np.isfinite(sensor.values[fault.rows])]
    period = ""
    if fault.begins:
        period = f" from {log.when(fault.rows[0])} on"
    elif fault.ends:
        period = f" until {log.when(fault.rows[-1])}"
    text = f"The balance does not close{period}"
    if len(rows):
        read, implied = sensor.values[rows].mean(), found.values[sensor.path][rows].mean()
        shown = [log.notation.show(x, sensor.kind, sensor.path) for x in (read, implied)]
        text += (
            f": {sensor.name} reads {shown[0]} on average, and the other readings give {shown[1]}"
        )
        text += _duties(found, fault, rows)
    biases = [_bias(found, s, b) for s, b in zip(fault.suspects, fault.biases, strict=True)]
    if len(biases) == 1:
        return f"{text}. One sensor explains it: {biases[0]}. It is left out there."
    return (
        f"{text}. The log cannot tell which is wrong. It would close if {listed(biases, 'or')}; "
        f"or a value of the case that is not logged is wrong. The results leave out {sensor.name}."
    )


def _duties(found: SolvedLog, fault: SensorFault, rows: Any) -> str:
    """For an exchanger's reading, the duty that each side claims."""
    sensor, streams = fault.set_aside, found.problem.flowsheet.topology.product_streams
    others = {each.slot.part.path for each in fault.suspects if each is not sensor}
    is_product = bool(others) and others <= {port.path for port in streams}
    name, _, rest = sensor.path.partition(".")
    values, notation = found.values, found.log.notation
    if name not in surfaces.exchangers(found.problem):
        return ""
    if rest == "duty":
        return f"{' as the product-side duty' * is_product}. The two cannot both be right"
    side, _, end = rest.partition(".")
    if end != "outlet.temperature" or f"{name}.{side}.inlet.temperature" not in values:
        return ""
    inlet, duty = values[f"{name}.{side}.inlet.temperature"][rows], values[f"{name}.duty"][rows]
    share = (sensor.values[rows] - inlet).mean() / (values[sensor.path][rows] - inlet).mean()
    own, other = (notation.show(x * duty.mean(), kinds.POWER, digits=3) for x in (share, 1))
    return (
        f". That makes the duty of {name} {own} on its {side} side and {other} by the other readings, "
        "which cannot both be right"
    )


def warnings(found: SolvedLog) -> list[str]:
    """Those of the log, and the plant's own at the row that leaves the most ranges of validity."""
    counts = found.excursions.sum(axis=1)
    if not counts.any():
        return found.log.warnings
    row = int(counts.argmax())
    result = found.result(row)
    share = rows_of(int(np.count_nonzero(counts)), len(found.solved))
    return [
        *found.log.warnings,
        f"{share} have warnings. At {found.log.when(row)}:",
        *result.warnings,
    ]


def summary(found: SolvedLog) -> dict[str, Any]:
    log, diversion = found.log, found.diversion
    return failure("solved", conclusion(found).text) | {
        "units": {path: log.notation.si_unit(watched.kind(found, path)) for path in found.columns},
        "checks": [check._asdict() for check in checks(found)],
        "warnings": warnings(found),
        "unjudged": found.unjudged,
        "estimated": found.estimated,
        "cleanings": [log.stamp(row) for row in surfaces.merged(found.surfaces)],
        "clean_u": {name: each.clean_u for name, each in found.surfaces.items()},
        "sensor_faults": [
            {
                "suspects": [
                    {"column": sensor.name, "path": sensor.path, "bias": bias}
                    for sensor, bias in zip(fault.suspects, fault.biases, strict=True)
                ],
                "left_out": fault.set_aside.name,
                "from": log.stamp(fault.rows[0]),
                "to": log.stamp(fault.rows[-1]),
                "message": _fault(found, fault),
            }
            for fault in found.faults
        ],
        "control_charts": [
            {"path": chart.path, "subgroup": chart.subgroup, "sigma": chart.sigma}
            | {
                title: {
                    "centre": track.centre,
                    "lower": track.lower,
                    "upper": track.upper,
                    "beyond": int(track.beyond.sum()),
                }
                for title, track in (("means", chart.means), ("ranges", chart.ranges))
            }
            for chart in found.charts
        ],
        "diversion": diversion._asdict() if diversion else None,
    }
