"""Which lines make each plot of a plant. The report and the live page each draw them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from calandria.engine.result import Result
from calandria.errors import listed
from calandria.reports.blocks import Column, Table
from calandria.reports.readings import product_way, running_total
from calandria.reports.summary import state_column, stream_name, treatment_names, varies, words
from property_packages.kinetics import DAMAGE_INDICES
from unit_models.core import kinds
from unit_models.core.kinds import Kind
from unit_models.core.stream import Stream

_MOST_NAMED_LINES = 6


class PathLines(NamedTuple):
    """Along the product's way."""

    places: Sequence[str]
    states: list[Column]
    """A plot each."""
    lethal: list[Column]
    """Each kill, or else one index of lethality."""
    required: dict[str, str]
    """For each kill that is required, the path of the requirement."""


class ProfileGroup(NamedTuple):
    """The quantities of one kind along a unit."""

    what: str
    labels: dict[str, str]
    """By name. Many numbered lines, such as a pack's channels, share their side's label."""


def path_table(result: Result) -> Table:
    """The product's state, and its heat treatment so far, after each step of its way."""
    way = product_way(result)
    columns = [Column("after", [stream_name(port) for port in way])]
    columns += [state_column(result, way, name) for name in ("temperature", "pressure")]
    contents = ("solids", "fat") if any(port.varies for port in way) else ("solids",)
    columns += filter(varies, (state_column(result, way, name) for name in contents))
    columns += [
        Column(
            name,
            running_total(result, name),
            kinds.FRACTION if name == "whey_denaturation" else kinds.RATIO,
        )
        for name in treatment_names(result)
        if any(f"{end}.{name}" in result for end in _ends(result, way))
    ]
    return Table("After each step", columns)


def _ends(result: Result, way: Sequence[Stream]) -> list[str]:
    feeds = result.flowsheet.topology.feeds
    return [feeds.get(port, port).path for port in way[-1:]]


def path_lines(result: Result) -> PathLines:
    places, *columns = path_table(result).columns
    totals = [column for column in columns if column.kind is kinds.RATIO]
    kills = [column for column in totals if column.title.startswith("log_reduction.")]
    indices = [column for column in totals if column.title not in DAMAGE_INDICES]
    asked = {kill.title: f"kinetics.{kill.title.partition('.')[2]}.required" for kill in kills}
    return PathLines(
        places.cells,
        [column for column in columns if column.kind is not kinds.RATIO],
        kills or indices[:1],
        {title: path for title, path in asked.items() if path in result},
    )


def _in_common(names: Sequence[str], kind_name: str) -> str:
    """What to call quantities of one kind. A kind's own name may be too wide, as "height or head" is."""
    endings = dict.fromkeys(words(name.rpartition(".")[2]) for name in names)
    return listed(endings) if " or " in kind_name else kind_name


def plot_title(paths: Sequence[str], kind_name: str) -> str:
    return paths[0] if len(paths) == 1 else _in_common(paths, kind_name).capitalize()


def profile_groups(kind_of: Mapping[str, Kind]) -> Iterator[ProfileGroup]:
    by_kind: dict[str, list[str]] = {}
    for name, kind in kind_of.items():
        by_kind.setdefault(kind.name, []).append(name)
    for kind_name, names in by_kind.items():
        numbering = r"_\d+$" if len(names) > _MOST_NAMED_LINES else "$"
        labels = {name: re.sub(numbering, "", name) for name in names}
        yield ProfileGroup(
            words(names[0]) if len(names) == 1 else _in_common(names, kind_name), labels
        )
