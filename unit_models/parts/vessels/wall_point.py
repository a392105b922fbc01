"""U at one moment of a batch, where each film depends on the heat that passes."""

from collections.abc import Callable
from math import sqrt

from property_packages.algebra import Expr, smooth_abs
from unit_models.core import kinds
from unit_models.core.part import Part
from unit_models.core.start import Start

_U = kinds.Kind(kinds.HEAT_TRANSFER_COEFFICIENT.name, "W/m2/K", "W/m2/K", 600.0, lower=1e-3)
_PASSES = 5


class WallPoint:
    """Every coefficient is on the surface that the batch wets."""

    def __init__(
        self,
        owner: Part,
        name: str,
        difference: Callable[[Expr], Expr],
        utility_film: Callable[[Expr], Expr],
        resistance: Expr,
        batch_film: Callable[[Expr], Expr],
    ) -> None:
        """`difference` is the utility's over the batch, at a U. `resistance` is between the films.

        The utility's film is a function of the heat flux, and the batch's of the wall's `excess`.
        """
        self.u = owner.unknown(f"{name}_u", _U)
        self._share = owner.unknown(f"{name}_share", kinds.FRACTION)
        whole = owner.let(f"{name}_difference", difference(self.u))
        self.excess = owner.let(f"{name}_excess", self._share * whole)
        flux = owner.let(f"{name}_flux", smooth_abs(self.u * whole, 1e-2))
        self.utility_film = owner.let(f"{name}_utility_film", utility_film(flux))
        self.batch_film = owner.let(f"{name}_batch_film", batch_film(self.excess))
        self._resistance = 1 / self.utility_film + resistance + 1 / self.batch_film
        owner.require(f"{name}_series", self.u * self._resistance == 1)
        owner.require(f"{name}_wall", self._share == self.u / self.batch_film)

    def estimate(self, start: Start) -> None:
        for _ in range(_PASSES):
            start[self.u] = 1 / start[self._resistance]
            # Half steps, as a boiling film overshoots.
            start[self._share] = sqrt(start[self._share] * start[self.u / self.batch_film])
