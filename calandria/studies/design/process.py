"""The temperature, the time and the standard of a product's hold."""

from typing import NamedTuple

from calandria.cases.document import folded
from calandria.engine.result import Result
from calandria.errors import InfeasibleError, InputError
from calandria.studies.design import practice
from calandria.studies.design.brief import NAME, Brief, Product
from property_packages.algebra import ZERO_CELSIUS
from property_packages.catalogue import FLUIDS
from property_packages.kinetics import LETHALITY_INDICES, TARGETS
from property_packages.legal_pairs import JUICE_PH, LEAST_F0, LEGAL_RULES, Pair
from unit_models.core import kinds

_LONGEST_LEGAL = 60.0
_HOTTEST = ZERO_CELSIUS + 160
T = kinds.TEMPERATURE


class HoldProcess(NamedTuple):
    temperature: float
    time: float
    standard: dict[str, str]
    """The values of the case that say what the hold must meet, by path."""


def process_for(product: Product, brief: Brief, fed: Result) -> HoldProcess:
    """Return the brief's hold, raised if it is too weak for the product.

    `fed` is the product's source and a hold, solved. Each assumption is added to the brief's notes.
    """
    if not fed.flowsheet.line.holds:
        raise InputError(f"{NAME} is for a pasteurizer, so hold.pasteurizes cannot be false.")
    hold = fed.flowsheet.line.holds[0]
    is_rich = fed.compiled.equations.evaluator([hold.contents.rich])(fed.point)[0][0] > 0.5
    liquid = hold.inlet.liquid
    rule = next((name for name in hold.named if name != "none"), liquid.legal_rule)
    if rule is None and liquid.is_juice and not hold.named:
        rule = "us_juice"
    has_own_kill = bool(hold.last.required_kills)
    if product.hold_temperature is None or product.hold_time is None:
        temperature, time = _usual_pair(product, _pairs(rule, is_rich))
    else:
        temperature, time = product.hold_temperature, product.hold_time
        if temperature > _HOTTEST:
            raise InputError(f"{NAME}'s hold: the most is {brief.show(_HOTTEST, T)}.")
        if rule is not None:
            pairs, why = _pairs(rule, is_rich), f"is not legal for {product.fluid}"
        elif has_own_kill or _meets_assumed_kill(product, temperature, time):
            pairs, why = [], ""
        else:
            pairs, why = _pairs("us_milk", False), f"is too weak to pasteurize {product.fluid}"
        temperature, time = _raised(temperature, time, pairs, why, brief)
    if hold.named:
        standard = {}
    elif _is_sterilizing(temperature, time):
        standard = {"hold.legal": "sterile"}
    elif rule is not None:
        standard = {"hold.legal": rule}
    else:
        standard = _own_standard(product, brief, has_own_kill)
    uses_juice_rule = standard.get("hold.legal", rule) == "us_juice"
    needs_ph = uses_juice_rule or any(kill.highest_ph for kill in hold.last.required_kills.values())
    return HoldProcess(temperature, time, standard | _ph(product, brief, needs_ph))


def _pairs(rule: str | None, is_rich: bool) -> list[Pair]:
    if rule is None:
        return []
    pairs, rich_pairs = LEGAL_RULES[rule].pairs, LEGAL_RULES[rule].rich_pairs
    return [*rich_pairs, *pairs[len(rich_pairs) :]] if is_rich else list(pairs)


def _usual_pair(product: Product, pairs: list[Pair]) -> tuple[float, float]:
    if not pairs:
        raise InputError(
            f"{NAME}: {product.fluid} has no legal rule to take its hold from. Give the hold, "
            "as in “92 °C, 30 s”."
        )
    pair = min(pairs, key=lambda pair: (pair.seconds > _LONGEST_LEGAL, pair.kelvin))
    return _printed(pair), pair.seconds


def _raised(
    temperature: float, time: float, pairs: list[Pair], why: str, brief: Brief
) -> tuple[float, float]:
    """Return the hold as it is if it meets one of the pairs, and else raised to the nearest."""
    if not pairs or any(temperature >= p.kelvin - 1e-9 and time >= p.seconds for p in pairs):
        return temperature, time
    near = [pair for pair in pairs if pair.seconds <= max(time, _LONGEST_LEGAL)] or pairs
    pair = min(near, key=lambda pair: (max(pair.kelvin, temperature), pair.seconds))
    raised = temperature if temperature >= pair.kelvin else _printed(pair), max(time, pair.seconds)
    before, after = (
        f"{brief.show(kelvin, T)} for {brief.show(seconds, kinds.TIME)}"
        for kelvin, seconds in ((temperature, time), raised)
    )
    brief.notes.append(f"{before} {why}, so it is held at {after}.")
    return raised


def _printed(pair: Pair) -> float:
    """The °C figure, if it is no less than the one that counts."""
    return pair.kelvin if pair.celsius is None else ZERO_CELSIUS + pair.celsius


def _is_sterilizing(temperature: float, time: float) -> bool:
    f0 = time * LETHALITY_INDICES["f0"].rate(temperature)
    return bool(f0 >= LEAST_F0 and temperature >= ZERO_CELSIUS + 100)


def _meets_assumed_kill(product: Product, temperature: float, time: float) -> bool:
    """Nothing is known of a food that the user defines, so no kill is assumed to be enough for it."""
    kill = time * TARGETS[practice.ASSUMED_ORGANISM].rate(temperature)
    return product.fluid in FLUIDS and bool(kill >= practice.ASSUMED_KILL)


def _own_standard(product: Product, brief: Brief, has_own_kill: bool) -> dict[str, str]:
    if product.fluid not in FLUIDS:
        brief.notes.append(
            f"No legal rule is known for {product.fluid}, so the plant is not shown to be safe. Set "
            "hold.legal to its rule, or to `none` with a required kill."
        )
        return {}
    if has_own_kill:
        return {"hold.legal": "none"}
    organism, kill = practice.ASSUMED_ORGANISM, f"{practice.ASSUMED_KILL:g}"
    brief.notes.append(
        f"No legal rule is known for {product.fluid}, so a standard of {kill} log of {organism} is "
        "assumed. Replace it with the organism and the kill that your product needs."
    )
    return {"hold.legal": "none", f"kinetics.{organism}.required": kill}


def _ph(product: Product, brief: Brief, is_needed: bool) -> dict[str, str]:
    own = {folded(path).removeprefix(f"{folded(product.name)}.") for path in brief.changes}
    if product.ph is None and (not is_needed or own.intersection(("feed.ph", "hold.ph"))):
        return {}
    if product.ph is None:
        brief.notes.append(
            f"The pH of {product.fluid} is assumed to be {practice.JUICE_PH:g}. Measure it: the "
            f"juice rule holds only up to pH {JUICE_PH:.1f}."
        )
    elif is_needed and product.ph > JUICE_PH:
        raise InfeasibleError(
            f"{NAME} cannot be met: {product.fluid} has pH {product.ph:g}, and the juice rule holds "
            f"only up to pH {JUICE_PH:.1f}. Acidify it, or give a hold that sterilizes it."
        )
    return {"feed.ph": f"{practice.JUICE_PH if product.ph is None else product.ph:g}"}
