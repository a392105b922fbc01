"""A profile that is known at the middle of each segment, carried on to the exchanger's ends."""

from collections.abc import Mapping, Sequence
from typing import Any

from property_packages.algebra import Expr
from unit_models.core.rules import Figure


def to_the_ends(
    profile: Mapping[str, Sequence[Figure]], segments: Sequence[Any], whole: Expr
) -> dict[str, list[Figure]]:
    """The liquids' ends are exact. A wall keeps its distance from its liquid, and the rest their values.

    The profile's second column is the side whose flow it follows.
    """
    along, leading, *_ = profile
    ends: dict[int, tuple[Expr, Expr]] = {}
    for segment in segments:
        for side, stretch in segment.stretches.items():
            bulk, own = stretch.state.temperature, (stretch.entering, stretch.leaving)
            first, last = own if side == leading or segment.parallel else own[::-1]
            ends[id(bulk)] = first, last
            ends[id(stretch.wall)] = stretch.wall + first - bulk, stretch.wall + last - bulk

    def end(figure: Figure, which: int) -> Figure:
        return figure._replace(value=ends.get(id(figure.value), (figure.value,) * 2)[which])

    drawn = {name: [end(line[0], 0), *line, end(line[-1], 1)] for name, line in profile.items()}
    kind = profile[along][0].kind
    return drawn | {along: [Figure(0.0, kind), *profile[along], Figure(whole, kind)]}
