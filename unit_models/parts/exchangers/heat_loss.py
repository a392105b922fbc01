"""A unit that may lose heat to the air."""

from collections.abc import Iterator

from property_packages.algebra import Expr
from unit_models.core import kinds
from unit_models.core.declarations import Quantity
from unit_models.core.stream import Stream
from unit_models.core.unit import Unit


class LosesHeat(Unit):
    heat_loss = Quantity(kinds.POWER, "Heat lost to the ambient", default=0, typical=1e3)

    def energy_input(self) -> Expr:
        return -self.heat_loss

    def utility_heat(self) -> Iterator[tuple[Stream, Expr]]:
        yield from ()
