"""From a case as it is written to the one that is studied. Only a case with modes imports them."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from calandria.cases.case import Case
from calandria.cases.modes import has_modes, refuse_overruled
from calandria.engine.as_built import as_built, built_from, built_unknowns, only
from calandria.engine.simulation import Simulation
from calandria.errors import CalandriaError, InputError
from unit_models.core.kinds import CONDUCTANCE

if TYPE_CHECKING:
    from calandria.engine.modes import Modes


def whole_of(case: Case) -> "Simulation | Modes":
    """With all its modes, if it has any."""
    if not has_modes(case):
        return Simulation(case)
    from calandria.engine.modes import Modes

    return Modes(case)


def simulation_of(case: Case) -> Simulation:
    """For a study of one state of the plant: of its first mode, if it has modes."""
    whole = whole_of(case)
    return whole if isinstance(whole, Simulation) else Simulation(whole.alone())


def with_sizes_kept(
    simulation: Simulation, keeps_coefficients: bool, varied: Collection[str] = ()
) -> Simulation:
    """Return the plant as built, for a study of it in operation. Raises as a solve does.

    Without `keeps_coefficients`, a U or a UA that is solved for stays so, as that is how a log
    shows fouling. A size stays solved for if its target is among the `varied` paths.
    """
    problem = simulation.pose()
    sizes = built_unknowns(problem)
    if not keeps_coefficients:
        sizes = [path for path in problem.solved_sizes if problem.kind(path) != CONDUCTANCE]
    if not sizes:
        return simulation
    built = built_from(simulation.solve())
    built = only(built, [size for size in sizes if built.released.get(size) not in varied])
    if not built.sizes:
        return simulation
    return Simulation(replace(simulation.case.changed(built.changes), as_built=built))


def for_a_log(simulation: Simulation, varied: Collection[str] = ()) -> Simulation:
    """Return the plant as built, or as it is written if only the log makes it solvable."""
    try:
        return with_sizes_kept(simulation, keeps_coefficients=False, varied=varied)
    except CalandriaError:
        return simulation


def prepared(
    case: Case, changes: Mapping[str, Any], is_built: bool = False, mode: str | None = None
) -> Case:
    """The plant is built first, then a mode is taken, and then the changes are made."""
    if is_built:
        whole = whole_of(case)
        case = as_built(case, whole.solve()) if isinstance(whole, Simulation) else whole.as_built()
    if mode is not None:
        whole = whole_of(case)
        if isinstance(whole, Simulation):
            raise InputError(f"{case.name}: the case has no modes.")
        case = whole.alone(mode)
    refuse_overruled(case, changes)
    return case.changed(changes)
