"""The heating and the cooling that a stream gets, against temperature: what a pinch analysis adds up."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from property_packages import if97
from property_packages.algebra import Expr, larger, smaller
from unit_models.core.stream import Stream

# A liquid's way is cut into this many straight lines, as its cp varies.
_PIECES = 4


class Demand(NamedTuple):
    """Heat that is spread evenly between two temperatures."""

    stream: Stream
    first: Expr
    last: Expr
    heat: Expr
    """Negative if the stream gives it up."""


def sensible(stream: Stream, first: Expr, last: Expr) -> Iterator[Demand]:
    """Of a liquid, from one temperature to another."""
    levels = [first + (last - first) * i / _PIECES for i in range(_PIECES + 1)]
    enthalpies = [stream.liquid.enthalpy(stream.state.at(level)) for level in levels]
    for ends, (before, after) in zip(pairwise(levels), pairwise(enthalpies), strict=True):
        yield Demand(stream, *ends, stream.flow * (after - before))


def passing(inlet: Stream, outlet: Stream, flow: Expr | None = None) -> Iterator[Demand]:
    """Of what enters, to the outlet's temperature. `flow` is the steam that condenses, if not all.

    Steam gives its superheat at saturation, as it does in every unit.
    """
    if not inlet.is_steam:
        yield from sensible(inlet, inlet.temperature, outlet.temperature)
        return
    condensing, flow = inlet.saturation_temperature, inlet.flow if flow is None else flow
    if outlet.is_steam:
        yield Demand(inlet, condensing, condensing, flow * (outlet.enthalpy - inlet.enthalpy))
        return
    saturated, cooled = (
        if97.liquid_enthalpy(t, inlet.pressure) for t in (condensing, outlet.temperature)
    )
    yield Demand(inlet, condensing, condensing, flow * (saturated - inlet.enthalpy))
    yield Demand(inlet, condensing, outlet.temperature, flow * (cooled - saturated))


def boiling(
    stream: Stream, entering: Expr, boiling_point: Expr, rate: Expr, duty: Expr
) -> Iterator[Demand]:
    """A feed of that capacity `rate` first warms to its boiling point. A hotter one flashes."""
    warming = smaller(rate * larger(boiling_point - entering, 0), duty)
    yield Demand(stream, entering, boiling_point, warming)
    yield Demand(stream, boiling_point, boiling_point, duty - warming)


def boiled(feed: Stream, boiling_point: Expr, duty: Expr) -> Iterator[Demand]:
    rate = feed.flow * feed.liquid.mean_cp(feed.state, boiling_point)
    return boiling(feed, feed.temperature, boiling_point, rate, duty)
