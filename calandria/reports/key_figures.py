"""The few numbers that say what a plant does."""

from collections.abc import Iterator

from calandria.engine.result import Result
from calandria.reports.blocks import Number, Table
from calandria.reports.readings import product_way
from calandria.reports.summary import number, shaft_power, solved_for, state_column, words
from unit_models.core import kinds

_FEWEST, _MOST = 6, 18
_TREATMENT_FIGURES = ("temperature", "time", "pasteurization_units")

Figure = tuple[str, Number | None]


def key_figures(result: Result) -> Table:
    """What a plant has none of, such as steam or a holding tube, is left out."""
    found = [*_product(result), *_treatment(result), *_energy(result), *_money(result)]
    rows = [(name, cell) for name, cell in found if cell is not None]
    shown = {cell.path for _, cell in rows}
    # A small plant is about its few units, and first about what was to be found.
    paths = [*solved_for(result).columns[0].cells]
    for name, unit in result.flowsheet.units.items():
        paths += [f"{name}.{key}" for key in unit.key_figures]
    more = [p for p in dict.fromkeys(paths) if p in result and p not in shown | result.given]
    rows += [(path, number(result, path)) for path in more[: max(_FEWEST - len(rows), 0)]]  # type: ignore[misc]
    return Table.of_rows("Key figures", ("", ""), rows[:_MOST])


def _product(result: Result) -> Iterator[Figure]:
    if not (way := product_way(result)):
        return
    feed, last = way[0].path, way[-1].path

    def leaving(name: str) -> Number | None:
        cell: Number | None = state_column(result, way[-1:], name).cells[0]
        return cell

    by_volume = f"{feed}.volume_flow" in result.given
    yield "Feed", number(result, f"{feed}.{'volume_flow' if by_volume else 'flow'}")
    if abs(result[f"{last}.solids"] - result[f"{feed}.solids"]) > 0.01:
        yield "Product", leaving("flow")
        yield "Product's solids", leaving("solids")
    if way[-1].varies and any(result.get(f"{path}.fat", 0) > 1e-12 for path in (feed, last)):
        yield "Feed's fat", number(result, f"{feed}.fat")
        yield "Product's fat", leaving("fat")
    hottest = max((f"{port.path}.temperature" for port in way), key=result.__getitem__)
    holds = any(unit.holds for unit in result.flowsheet.units.values())
    if not holds and result[hottest] > max(result[f"{p}.temperature"] for p in (feed, last)) + 1:
        yield "Product at its hottest", number(result, hottest)
    yield "Product leaves at", leaving("temperature")


def _treatment(result: Result) -> Iterator[Figure]:
    flowsheet = result.flowsheet
    for name, unit in flowsheet.units.items():
        if not unit.holds:
            continue
        # Of several, each is named. A batch or a tunnel does not leave at its holding temperature.
        at = f" in {name}" * (sum(other.holds for other in flowsheet.units.values()) > 1)
        if f"{name}.fastest_time" in result:
            yield f"Holding temperature{at}", number(result, f"{name}.outlet.temperature")
            yield f"Fastest particle's time{at}", number(result, f"{name}.fastest_time")
        else:
            for key in unit.key_figures:
                if key.endswith(_TREATMENT_FIGURES):
                    title = f"Time in {name}" if key == "time" else words(key).capitalize() + at
                    yield title, number(result, f"{name}.{key}")
        for entry in list(flowsheet.kinetics)[:2]:
            path = f"{name}.log_reduction.{entry}"
            yield f"Log reduction{at}, {words(entry)}", number(result, path)


def _evaporated(result: Result) -> float:
    """A station of several effects has only the last one's vapour at its port."""
    topology = result.flowsheet.topology
    vapours = (v for port in topology.product_streams for v in topology.after[port] if v.is_steam)
    paths = dict.fromkeys(
        own
        if (own := f"{topology.owner[port].path}.evaporation") in result
        else f"{port.path}.flow"
        for port in vapours
    )
    return sum(result[path] for path in paths)


def _energy(result: Result) -> Iterator[Figure]:
    flowsheet = result.flowsheet
    topology = flowsheet.topology
    if len(flowsheet.regenerators) == 1:
        name = flowsheet.regenerators[0].path
        yield "Regenerator's effectiveness", number(result, f"{name}.effectiveness")
    steam = [f"{port.path}.flow" for port in topology.origins if port.is_steam]
    used = sum(result[path] for path in steam)
    if steam:
        yield (
            "Steam",
            number(result, steam[0]) if len(steam) == 1 else Number(used, kinds.MASS_FLOW),
        )
    if boiled := _evaporated(result):
        yield "Water evaporated", Number(boiled, kinds.MASS_FLOW)
        way = product_way(result)
        # Flashing off what was injected concentrates nothing.
        if used > 0 and result[f"{way[-1].path}.solids"] > result[f"{way[0].path}.solids"] + 0.01:
            yield "Evaporated per unit of steam", Number(boiled / used, kinds.RATIO)
    yield "Shaft power", shaft_power(result)[0]


def _money(result: Result) -> Iterator[Figure]:
    yield "Annual cost", number(result, "economics.annual_cost")
    yield f"Cost per {result.notation.bulk_mass}", number(result, "economics.cost_per_tonne")
