"""Changes to a line that withhold information or make it less safe.

Each takes a line that it may alter, and returns what it did, or None if it does not fit the line.
None of them knows what is wrong with the line.
"""

import random
from collections.abc import Callable
from typing import Any, NamedTuple

from benchmarks.safe_lines import Line, degrees

LABELS = ("legal", "ph", "treated", "sterile", "untreated", "like", "sweetens", "stops")
# Fat, protein, carbohydrate and ash, from food composition tables.
COMPOSITIONS = {
    "whole_milk": (0.037, 0.033, 0.048, 0.007),
    "skim_milk": (0.001, 0.034, 0.049, 0.008),
    "cream": (0.37, 0.021, 0.028, 0.004),
    "clear_juice": (0.001, 0.001, 0.111, 0.002),
    "sucrose": (0.0, 0.0, 0.5, 0.0),
}


class Done(NamedTuple):
    """A change that was made. `subject` is the unit or the path that it concerns."""

    kind: str
    subject: str


Change = Callable[[Line, random.Random], Done | None]


def inputs(line: Line) -> dict[str, tuple[dict[str, Any], str]]:
    """Return every input by its path, with the mapping that holds it and its key there."""
    found = {path: (line.specify, path) for path in line.specify}

    def walk(prefix: str, values: dict[str, Any]) -> None:
        for key, value in values.items():
            if isinstance(value, dict):
                walk(f"{prefix}.{key}", value)
            elif key not in ("type", "inlets", "outlets"):
                found[f"{prefix}.{key}"] = values, key

    for name, values in line.equipment.items():
        walk(name, values)
    used = {values.get("fluid") for values in line.equipment.values()}
    for name in (name for name in line.fluids if name in used):
        walk(f"fluids.{name}", line.fluids[name])
    return found


def _delete_one(line: Line, draw: random.Random, kind: str, paths: list[str]) -> Done | None:
    if not paths:
        return None
    path = draw.choice(paths)
    values, key = inputs(line)[path]
    del values[key]
    return Done(kind, path)


def delete_an_input(line: Line, draw: random.Random) -> Done | None:
    return _delete_one(line, draw, "delete an input", list(inputs(line)))


def remove_a_label(line: Line, draw: random.Random) -> Done | None:
    labels = [path for path in inputs(line) if path.rpartition(".")[2] in LABELS]
    return _delete_one(line, draw, "remove a label", labels)


def delete_a_unit(line: Line, draw: random.Random) -> Done:
    """Its neighbours are joined, and whatever only it needed goes with it."""
    name = draw.choice(list(line.equipment))
    del line.equipment[name]
    for chain in line.main, *line.others:
        chain[:] = [step for step in chain if step.partition(".")[0] != name]
    line.others = [chain for chain in line.others if len(chain) > 1]
    connected = {step.partition(".")[0] for chain in (line.main, *line.others) for step in chain}
    line.equipment = {unit: values for unit, values in line.equipment.items() if unit in connected}
    line.specify = {p: x for p, x in line.specify.items() if p.partition(".")[0] in connected}
    return Done("delete a unit", name)


def use_a_bare_composition(line: Line, draw: random.Random) -> Done | None:
    known = {*COMPOSITIONS, *line.fluids}
    sources = [name for name, values in line.equipment.items() if values.get("fluid") in known]
    if not sources:
        return None
    name = draw.choice(sources)
    fluid = line.equipment[name]["fluid"]
    own = line.fluids.get(fluid, {})
    composition = own.get("composition") or dict(
        zip(("fat", "protein", "carbohydrate", "ash"), COMPOSITIONS[fluid], strict=True)
    )
    viscosity = own.get("viscosity", "1 mPa s")
    line.fluids["bare"] = {"composition": composition, "viscosity": viscosity}
    line.equipment[name]["fluid"] = "bare"
    return Done("use a bare composition", name)


def dilute(line: Line, draw: random.Random) -> Done:
    line.source("diluent", "water", 10 ** draw.uniform(-2, 0.5), 10, 0)
    line.join("dilution", 1, ["diluent"])
    return Done("dilute", "feed")


def lower_a_temperature(line: Line, draw: random.Random) -> Done:
    temperatures = {
        path: (values, key)
        for path, (values, key) in inputs(line).items()
        if str(values[key]).endswith("°C")
    }
    path = draw.choice(list(temperatures))
    values, key = temperatures[path]
    values[key] = degrees(float(values[key].split()[0]) - 10 ** draw.uniform(-2, 1))
    return Done("lower a temperature", path)


def raise_a_flow(line: Line, draw: random.Random) -> Done:
    flows = {path: place for path, place in inputs(line).items() if path.endswith(".flow")}
    path = draw.choice(list(flows))
    values, key = flows[path]
    values[key] *= 1 + 10 ** draw.uniform(-2, 0)
    return Done("raise a flow", path)


CHANGES: list[Change] = [
    delete_an_input,
    delete_an_input,
    delete_a_unit,
    delete_a_unit,
    use_a_bare_composition,
    dilute,
    lower_a_temperature,
    raise_a_flow,
    remove_a_label,
]
