"""The balances of streams that join."""

from collections.abc import Sequence

from property_packages.algebra import Expr
from unit_models.core.start import Start
from unit_models.core.stream import Equations, Stream


def mixing_balances(
    inlets: Sequence[Stream], outlet: Stream, heat_loss: Expr = 0, vented: Expr = 0
) -> Equations:
    """Written as weighted differences, so that the outlet has a state even with no flow."""
    yield "mass", outlet.flow + vented == sum(inlet.flow for inlet in inlets)
    yield from outlet.solids_from(inlets)
    given_up = sum(inlet.moving_flow * (inlet.enthalpy - outlet.enthalpy) for inlet in inlets)
    yield "energy", given_up == heat_loss


def estimate_mixing(start: Start, inlets: Sequence[Stream], outlet: Stream) -> None:
    flows = [start[inlet.flow] + 1e-12 for inlet in inlets]
    start[outlet.flow] = sum(flows)
    for name, variable in outlet.state_variables.items():
        if name not in ("flow", "pressure"):
            values = (start[inlet.quantity(name)] for inlet in inlets)
            start[variable] = sum(v * f for v, f in zip(values, flows, strict=True)) / sum(flows)
