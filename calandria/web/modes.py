"""What the page is told of a plant's modes, of which it shows one at a time."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from calandria.cases.modes import OPERATING_TIME
from calandria.engine.modes import Attempts, Modes
from calandria.engine.problem import Problem
from calandria.engine.result import Result
from calandria.errors import CalandriaError
from calandria.reports.blocks import Number
from calandria.reports.key_figures import key_figures
from calandria.web.choices import choices


def posed_mode(
    modes: Modes, changes: Mapping[str, Any], name: Any
) -> tuple[Problem, dict[str, Any]]:
    """`own` are the paths that the page changes in this mode alone; the rest are the case's."""
    problems, _ = modes.problems(changes)
    mode = next((each for each in modes.modes if each.name == name), modes.first)
    problem, first = problems[mode.name], problems[modes.first.name]
    stated = modes.simulations.get(mode.name, first.compiled).specification

    def is_own(path: str) -> bool:
        if mode.cleaning:
            return path not in first.system.position or path.startswith("economics.")
        is_solved_size = path in first.system.design_unknowns and path not in stated
        return mode.sets(path) or is_solved_size or path == OPERATING_TIME

    paths = [*problem.system.paths, *problem.system.links, *problem.flowsheet.counts]
    paths += [choice["path"] for choice in choices(problem.compiled)]
    counts = first.flowsheet.counts if mode.cleaning else ()
    own = [path for path in paths if is_own(path) and path not in counts]
    return problem, {"mode": mode.name, "modes": list(problems), "own": own}


def standings(attempts: Attempts) -> Iterator[dict[str, Any]]:
    for name, own in attempts.outcomes.items():
        if isinstance(own, CalandriaError):
            yield {"name": name, "solved": False, "failed": [], "safety": "incomplete"}
        else:
            checks = own.checks if own.safety == "fail" else []
            failed = [check.name for check in checks if not check.passed]
            yield {"name": name, "solved": True, "failed": failed, "safety": own.safety}


def figures_in(own: Result, attempts: Attempts) -> list[tuple[str, Number]]:
    """One mode's key figures, with the costs of them all."""

    def figures(result: Result, of_money: bool) -> list[tuple[str, Number]]:
        pairs = zip(*(column.cells for column in key_figures(result).columns), strict=True)
        return [
            (name, x) for name, x in pairs if (x.path or "").startswith("economics.") == of_money
        ]

    money = []
    with suppress(CalandriaError):
        money = [(f"{name}, all modes", x) for name, x in figures(attempts.result(), True)]
    return figures(own, False) + money
