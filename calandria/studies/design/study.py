"""The cheapest pasteurizer that meets a brief and passes every check."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from calandria.arrays import Indices
from calandria.engine.modes import ModesResult
from calandria.engine.preparing import whole_of
from calandria.errors import CalandriaError, InputError, did_you_mean
from calandria.measures.unit_systems import SYSTEMS
from calandria.studies.design import practice
from calandria.studies.design.brief import Brief, read_brief
from calandria.studies.design.duties import Duty, duty_of
from calandria.studies.design.result import DesignedForModes, DesignedPlant, Rationale
from calandria.studies.design.scope import Scope
from calandria.studies.design.search import STEPS, SectionSearch, Unmet
from calandria.studies.design.trials import SECTIONS, case_of, is_sound
from calandria.studies.progress import progress_bar
from unit_models.core import kinds


def design(
    product: Any,
    flow: Any,
    *,
    inlet: Any = None,
    outlet: Any = None,
    hold: Any = None,
    regeneration: Any = None,
    ph: Any = None,
    hours: Any = None,
    steam: Any = None,
    coolant: Any = None,
    catalogue: Any = None,
    tubes: str = "iso",
    changes: Mapping[str, Any] | None = None,
    units: str = "typed",
    progress: bool | None = None,
) -> DesignedPlant:
    """Design a pasteurizer, e.g. `design("orange_juice", "5000 L/h", hold="92 °C, 30 s")`.

    For several products, give lists; the values up to `hours` may be one for all, or one for each.
    `catalogue` is a table of plates. `changes` are made to the case, such as prices or own fluids.
    """
    if units not in SYSTEMS:
        raise InputError(f"There is no system of units {units!r}.{did_you_mean(units, SYSTEMS)}")
    typed = {"product": product, "flow": flow, "inlet": inlet, "outlet": outlet, "hold": hold}
    typed |= {"regeneration": regeneration, "ph": ph, "hours": hours}
    brief = read_brief(typed, steam, coolant, catalogue, tubes, dict(changes or {}), units)
    with np.errstate(all="ignore"), progress_bar("Designing", STEPS + 1, progress) as advance:
        duties = [duty_of(each, brief) for each in brief.products]
        if not (cause := _too_thick(duties, brief)):
            if any("frame_price" not in plate.values for plate in brief.plates.values()):
                brief.notes.append("A plate with no frame_price is costed without its frame.")
            try:
                return _cheapest(Scope(brief, duties, practice.PLATES), advance)
            except Unmet as unmet:
                if not (
                    unmet.is_by_pressure and max(d.viscosity for d in duties) > practice.VISCOUS
                ):
                    raise
                cause = f"it is too thick for plates: {unmet.cause}"
                refusal = unmet
            with suppress(CalandriaError):
                return _in_tubes(brief, duties, cause, advance)
            raise Unmet(f"{refusal.cause} Tubes cannot meet it either.")
        return _in_tubes(brief, duties, cause, advance)


def _too_thick(duties: list[Duty], brief: Brief) -> str:
    for duty in duties:
        name = duty.product.fluid
        if duty.fibre >= practice.PULPY:
            return f"{name} has {brief.show(duty.fibre, kinds.CONTENT)} fibre, which would lodge between plates."
        if duty.viscosity > practice.THICK:
            own, most = (brief.show(x, kinds.VISCOSITY) for x in (duty.viscosity, practice.THICK))
            return f"{name} enters at {own}, sheared at {practice.SHEAR_RATE:g}/s, and plates take {most}."
    return ""


def _in_tubes(
    brief: Brief, duties: list[Duty], cause: str, advance: Callable[[int], None]
) -> DesignedPlant:
    brief.notes.insert(0, f"It has tubes, as {cause}")
    return _cheapest(Scope(brief, duties, practice.TUBES), advance)


def _cheapest(scope: Scope, advance: Callable[[int], None]) -> DesignedPlant:
    search, solved = SectionSearch(scope, advance), {}

    def passes(places: Indices) -> bool:
        """Solved from the very case that the user gets."""
        chosen = {
            name: search.trials.choices[name][i] for name, i in zip(SECTIONS, places, strict=True)
        }
        case = case_of(scope, chosen, scope.brief.notes)
        with suppress(CalandriaError):
            solved[places.tobytes()] = chosen, case, (result := whole_of(case).solve())
            return is_sound(result)
        return False

    places = search.best(passes)
    chosen, case, result = solved[places.tobytes()]
    sections = {name: choice.text for name, choice in chosen.items()}
    considered = math.prod(map(len, search.trials.choices.values()))
    rationale = Rationale(
        scope.construction.name,
        sections,
        scope.brief.notes,
        considered,
        search.trials.count,
        search.trials.unsolved,
    )
    advance(1)
    if not isinstance(result, ModesResult):
        return DesignedPlant(result, case, rationale)
    result.deciders.update(search.deciders(places, list(result.modes)))
    return DesignedForModes(result, case, rationale)
