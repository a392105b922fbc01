from typing import Any

import click

from calandria.cli.common import FAILED_CHECK, Job, case_command
from calandria.cli.logs import table_options
from calandria.cli.studies import ManyPaths, paths_option


@click.command("simulate", cls=ManyPaths)
@case_command
@click.argument("log", required=False)
@click.option("--duration", metavar="TIME", help='Such as "10 min", in place of the case\'s.')
@click.option("--every", metavar="TIME", help="The time between rows.")
@paths_option("--show", "Also follow these paths, or formulas of them.")
@click.option("--tune", is_flag=True, help="Suggest a PI tuning for each PID, from a step test.")
@click.option(
    "--lowest-set-point",
    is_flag=False,
    flag_value="*",
    metavar="[CONTROLLER]",
    help="Find the lowest set point that rides out the events without diverting.",
)
@click.option(
    "--refinement", type=int, default=1, help="Divide every grid and tolerance by this, as a check."
)
@table_options
def command(job: Job, log: str | None, lowest_set_point: str | None, **options: Any) -> int:
    """Follow a plant in time, with its controllers and events. With LOG, replay a plant log."""
    lowest = lowest_set_point == "*" or lowest_set_point or False
    found = job.plant().simulate(log, lowest_set_point=lowest, **options)
    status = job.finish_study(found)
    return 1 if found.stop and status in (0, FAILED_CHECK) else status
