"""From the checks that a study evaluated to its safety verdict."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

from calandria.errors import few_listed
from flowsheets.flowsheet import Flowsheet
from flowsheets.rules import Role
from flowsheets.safety.line import outlet_name
from flowsheets.verdict import Assessment, Bearing, Evidence, Status, verdict, worst

_MOST_NAMED = 3


class Check(NamedTuple):
    """A margin, rating or rule, named EQUIPMENT.RULE."""

    name: str
    passed: bool
    message: str


def assess(
    flowsheet: Flowsheet,
    checks: Sequence[Check],
    unjudged: Mapping[str, str],
    claims: Mapping[str, str],
    own_bearings: Mapping[str, Bearing] = MappingProxyType({}),
    unfinished: str = "",
) -> Assessment:
    """Return the verdict, and each product outlet's findings.

    `unjudged` and `claims` hold sentences by the name of their rule. `own_bearings` are for the
    checks and doubts that a study adds to the plant's own. `unfinished` is a sentence on what the
    study left unsolved, if anything.
    """
    bearings = {(placed.role, placed.name): placed.bearing for placed in flowsheet.rules}
    evaluated: list[tuple[Role, str, Status, str]] = [
        *((Role.CLAIM, name, "met", text) for name, text in claims.items()),
        *((Role.CHECK, c.name, "met" if c.passed else "not met", c.message) for c in checks),
        *((Role.UNJUDGED, name, "not evaluated", text) for name, text in unjudged.items()),
    ]
    evidence, other_failures = [], []
    for role, name, status, message in evaluated:
        bearing = own_bearings.get(name) or bearings.get((role, name))
        if bearing is not None:
            evidence.append(Evidence(name, status, message, bearing, role is Role.CLAIM))
        elif status == "not met":
            other_failures.append(name)
    line = flowsheet.line
    safety = verdict(
        not all(check.passed for check in checks),
        bool(unfinished) or any(item.status == "not evaluated" for item in evidence),
        line.makes_claim,
    )
    assessment = Assessment.of(safety, evidence, [outlet_name(port) for port in line.untreated])
    if not assessment.outlets:
        other_failures = [check.name for check in checks if not check.passed]
    remarks = [unfinished]
    if other_failures:
        verb = "fails" if len(other_failures) == 1 else "fail"
        remarks.append(f"{few_listed(other_failures, _MOST_NAMED)} {verb}.")
    if safety == "none":
        remarks.append(line.why_no_claim)
    return replace(assessment, remark=" ".join(filter(None, remarks)))


def across_modes(assessments: Mapping[str, Assessment]) -> Assessment:
    """Return the worst verdict of a plant's modes, with the outlets of each."""
    safety = worst(each.safety for each in assessments.values())
    outlets = [
        replace(outlet, name=f"{outlet.name} (mode {mode})")
        for mode, each in assessments.items()
        for outlet in each.outlets
    ]
    untreated = _once(name for each in assessments.values() for name in each.untreated)
    remarks = [
        each.remark if safety == "none" else f"In the mode {mode}, {each.remark}"
        for mode, each in assessments.items()
        if each.remark and each.safety == safety
    ]
    return Assessment(safety, tuple(outlets), untreated, " ".join(_once(remarks)[:_MOST_NAMED]))


def across_points(counts: Mapping[str, int], example: Assessment | None, points: str) -> Assessment:
    """Return the worst verdict of many points.

    `counts` says how many points have each verdict, and `points` what they are called. `example`
    holds the findings at one of the worst points that are solved.
    """
    total = sum(counts.values())
    safety = worst(name for name, count in counts.items() if count)  # type: ignore[misc]
    share = (
        f"all {total:,}"
        if counts.get(safety) == total
        else f"{counts.get(safety, 0):,} of {total:,}"
    )
    remark = f"That is the verdict at {share} {points}."
    if example is None or example.safety != safety:
        return Assessment(safety, remark=f"{remark} Those are not solved.")
    return replace(example, remark=f"{remark} {example.remark}".strip())


def _once(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(texts))
