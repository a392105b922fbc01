"""What an exchanger loses by not being in counterflow, and whether its area is enough."""

from functools import cached_property

from pyomo.core import Expr_if

from property_packages.algebra import Expr, smaller, smooth_abs
from unit_models.core import kinds
from unit_models.core.declarations import NotApplicable, Quantity, derived
from unit_models.core.rules import Figure, Rule, Rules, at_least
from unit_models.core.stream import TRICKLE
from unit_models.correlations.effectiveness import f_factor
from unit_models.parts.exchangers.exchanger import LiquidExchanger

SURPLUS = kinds.Kind("fraction", "", "%", 0.1, lower=-1.0)
# Parallel flow is chosen for its gentle wall, not for its F, so it has no check.
_CHECKED = ("crossflow", "shell_and_tube")
_REMEDIES = {
    "parallel": "Use counterflow.",
    "crossflow": "Use counterflow.",
    "shell_and_tube": "Put more shells in series.",
}
# A negligible UA, in W/K, that keeps F defined where there is no area.
_SPECK = 1e-12


class Arranged(LiquidExchanger):
    """A subclass names its `pattern` and gives `per_kelvin`."""

    @property
    def pattern(self) -> str:
        """counterflow, parallel, crossflow or shell_and_tube."""
        raise NotImplementedError

    def per_kelvin(self, ua: Expr) -> Expr:
        """Duty per kelvin of inlet difference, were this the UA."""
        raise NotImplementedError

    def conductance(self) -> Expr:
        return self._conductance

    @cached_property
    def _conductance(self) -> Expr:
        return self.let("duty_per_kelvin", self.per_kelvin(self.ua))

    @derived(kinds.RATIO, "Duty over UA × lmtd, for a uniform U; 1 in counterflow")
    def f_factor(self) -> Expr:
        if self.pattern == "counterflow":
            return 1.0
        ua = smooth_abs(self.ua, _SPECK)
        per_kelvin = self.let("loaded_per_kelvin", self.per_kelvin(ua))
        factor = f_factor(per_kelvin, ua, self.hot.rate, self.cold.rate)
        # With a side at rest, no arrangement is worse than another.
        flow = smaller(self.hot.inlet.flow, self.cold.inlet.flow)
        return Expr_if(flow >= 10 * TRICKLE, factor, 1.0)

    min_f_factor = Quantity(kinds.RATIO, "The lowest F factor that passes", default=0.75, upper=1)
    installed_area = Quantity(kinds.AREA, "Checked, if given, against the `area` that is needed")

    @derived(SURPLUS, "Installed area over the area needed, less one")
    def excess_area(self) -> Expr:
        if not self.mentions("installed_area"):
            raise NotApplicable("it needs installed_area")
        return self.installed_area / self.area - 1

    def write_results(self) -> None:
        if self.pattern in _CHECKED:
            self.quantity("min_f_factor")
        super().write_results()

    def checks(self) -> Rules:
        yield from super().checks()
        if self.pattern in _CHECKED:
            yield at_least(
                "f_factor",
                kinds.RATIO,
                self.f_factor,
                self.min_f_factor,
                "The F factor is {value}; the least asked for is {limit}.",
                f"Much of the area does no work. {_REMEDIES[self.pattern]}",
            ).in_steady_state()
        if self.mentions("installed_area"):
            yield at_least(
                "area",
                kinds.AREA,
                self.installed_area,
                self.area,
                "The duty needs {limit} and {value} is installed, a margin of {excess}.",
                "The exchanger is too small, and will miss this duty.",
                excess=Figure(self.excess_area, SURPLUS),
            ).in_steady_state()

    def bottlenecks(self) -> Rules:
        if self.pattern == "counterflow":
            yield from super().bottlenecks()
            return
        gain = self.per_kelvin(2 * self.ua) / self.conductance() - 1
        yield Rule(
            "arrangement",
            gain - 0.005,
            "its hot side enters at {hot} and its cold side at {cold}, and at these flows no area "
            f"takes the {self.pattern} arrangement much past an effectiveness of {{most}}. "
            + _REMEDIES[self.pattern].rstrip("."),
            {
                "hot": Figure(self.hot.inlet.temperature, kinds.TEMPERATURE),
                "cold": Figure(self.cold.inlet.temperature, kinds.TEMPERATURE),
                "most": Figure(self.effectiveness, kinds.FRACTION),
            },
        )
