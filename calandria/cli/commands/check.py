from contextlib import suppress

import click

from calandria.cli.common import Job, case_command
from calandria.errors import InfeasibleError, SolveError


@click.command("check")
@case_command
def command(job: Job) -> int:
    """Read a case and count its degrees of freedom, without solving."""
    from calandria.engine.preparing import whole_of
    from calandria.engine.simulation import Simulation
    from calandria.reports.blocks import Notes, Number, Report, Table, study_title

    whole = whole_of(job.changed_case())
    whole.check()
    simulation = whole if isinstance(whole, Simulation) else Simulation(whole.alone())
    problem = simulation.pose()
    if simulation.case.section("optimize"):
        from calandria.cases.optimization import read_formulation

        read_formulation(whole.reading, modes=whole.readings)
    if simulation.case.section("log"):
        from calandria.cases.log import read_log_section

        read_log_section(simulation.case, simulation.reading, {})
    if simulation.case.section("control") or simulation.case.section("simulate"):
        from calandria.studies.simulate import Runs

        # What a controller may adjust is known only from the steady solution.
        with suppress(InfeasibleError, SolveError):
            Runs.of(simulation).check()
    system, notation = problem.system, simulation.notation
    values = dict(zip(system.paths, problem.given.tolist(), strict=True))
    count = len(system.columns)
    verdict = f"Well posed: {count} equations in {count} unknowns, so 0 degrees of freedom."
    verdict += " Nothing has been solved, and no check has been made."
    targets = [
        (path, Number(values[path], simulation.kind(path), path, True))
        for path in system.target_paths
    ]
    given = []
    for path, value in values.items():
        unit = notation.file_unit(kind := simulation.kind(path), path)
        given.append((path, notation.convert(value, kind, unit), unit))
    report = Report(
        study_title(simulation, "a check of the case"),
        verdict,
        True,
        notation,
        [
            Notes("To be solved for", system.design_unknowns),
            Table.of_rows("So as to meet", ("", ""), targets),
        ],
        compiled=simulation,
        is_unsolved=True,
        data=Table.of_rows("Given", ("path", "value", "unit"), given),
    )
    found = {
        "status": "solved",
        "message": verdict,
        "degrees_of_freedom": 0,
        "unknowns": system.design_unknowns,
        "values": values,
        "units": {path: unit for path, _, unit in given},
        "checks": [],
        "warnings": [],
        "unjudged": [],
    }
    return job.finish(report, lambda: found)
