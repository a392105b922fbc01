"""How a time at temperature measures up to a legal rule."""

from typing import NamedTuple

from pyomo.core import log, sqrt

from property_packages.algebra import Expr, blend, highest, larger, lowest, smaller
from property_packages.kinetics import LETHALITY_INDICES
from property_packages.legal_pairs import LEAST_F0, Equivalence, LegalRule
from unit_models.core import kinds
from unit_models.core.rules import Figure

_PAIRS_SHOWN = 3


class Process(NamedTuple):
    """What a hold gives, or would give."""

    temperature: Expr
    fastest_time: Expr
    mean_time: Expr

    @property
    def figures(self) -> dict[str, Figure]:
        return {
            "time": Figure(self.fastest_time, kinds.TIME),
            "temperature": Figure(self.temperature, kinds.TEMPERATURE),
        }


class Law(NamedTuple):
    """A rule, as it bears on one product."""

    rule: LegalRule
    raised: Expr
    """1 if the product is rich or sweetened, and else 0."""
    applies: Expr = 1.0
    """1 while the rule applies, and else 0. For a blend, that depends on the flows."""

    @property
    def temperatures(self) -> list[Expr]:
        pairs, richer = self.rule.pairs, self.rule.rich_pairs
        first = [
            blend(a.kelvin, b.kelvin, self.raised) for a, b in zip(pairs, richer, strict=False)
        ]
        return [*first, *(pair.kelvin for pair in pairs[len(richer) :])]

    def margin(self, process: Process) -> Expr:
        """Not negative if the process meets the rule."""
        if (least := self.rule.sterile_from) is not None:
            f0 = process.fastest_time * LETHALITY_INDICES["f0"].rate(process.temperature)
            return _both(process.temperature - least, f0, LEAST_F0)
        if equivalence := self.rule.equivalence:
            return larger(self.pair_margin(process), _equivalent(equivalence, process))
        return self.pair_margin(process)

    def pair_margin(self, process: Process) -> Expr:
        as_laminar = smaller(process.fastest_time, process.mean_time / 2)
        return highest(
            [
                _both(
                    process.temperature - kelvin,
                    as_laminar if pair.laminar else process.fastest_time,
                    pair.seconds,
                )
                for pair, kelvin in zip(self.rule.pairs, self.temperatures, strict=True)
            ]
        )

    def terms(self) -> tuple[str, dict[str, Figure]]:
        """What it asks, as part of a rule's sentence, with the figures that it names."""
        rule = self.rule
        if rule.sterile_from is not None:
            text = f"{rule.source} asks an F0 of {LEAST_F0:g}, at {{least}} or more"
            return text, {"least": Figure(rule.sterile_from, kinds.TEMPERATURE)}
        shown = self.temperatures[:_PAIRS_SHOWN]
        pairs = [f"{{pair{i}}} for {rule.pairs[i].seconds:,g} s" for i in range(len(shown))]
        more = ", or an equivalent" if rule.equivalence else ", …" * (len(rule.pairs) > len(shown))
        figures = {f"pair{i}": Figure(kelvin, kinds.TEMPERATURE) for i, kelvin in enumerate(shown)}
        return f"{rule.source} asks {', '.join(pairs)}{more}", figures


def _both(kelvin_over: Expr, amount: Expr, least: float) -> Expr:
    """Positive only if both temperature and amount suffice (the Fischer-Burmeister function)."""
    hotter, longer = kelvin_over / 10, 2 * (amount - least) / (amount + least)
    return hotter + longer - sqrt(hotter**2 + longer**2 + 1e-20)


def _equivalent(equivalence: Equivalence, process: Process) -> Expr:
    above = process.temperature - equivalence.pair.kelvin
    decades = smaller(above, 0) / equivalence.z_below + larger(above, 0) / equivalence.z_above
    return lowest(
        [
            log(process.fastest_time / equivalence.pair.seconds) + log(10) * decades,
            _both(
                process.temperature - equivalence.coldest,
                process.fastest_time,
                equivalence.shortest,
            ),
        ]
    )
