"""A stirred tank that works in batches, within a plant that is steady."""

from collections.abc import Iterator, Mapping, Sequence

from property_packages.algebra import Expr, highest
from property_packages.fluid import Fluid
from property_packages.water import STEAM, WATER
from unit_models.core import kinds
from unit_models.core.declarations import Quantity, derived
from unit_models.core.demands import Demand, passing
from unit_models.core.rules import Figure, Rules, at_least, at_most
from unit_models.core.start import Start
from unit_models.core.stream import Equations, Outlet, Passage
from unit_models.core.unit import Face, Stay
from unit_models.parts.exchangers.insulation import Insulated
from unit_models.parts.treatment.batch_steps import Interval, Step, UtilityStep


def _none_for_a_lone_batch(tank: "BatchVessel") -> float | None:
    sized = tank.mentions("mass", "volume")
    return 0.0 if sized and not tank.mentions("cycle_time") else None


class BatchVessel(Insulated, Passage):
    """The inlet is a batch as it is filled, and the outlet the same batch after its last step.

    Their flow is one batch per `cycle_time`.
    """

    mass = Quantity(kinds.MASS, "Of one batch")
    area = Quantity(kinds.AREA, "Of the coil or jacket")
    pressure = Quantity(
        kinds.PRESSURE,
        "In the tank; ambient if left out",
        default=lambda tank: tank.ambient.pressure,
        typical=1e5,
    )
    idle_time = Quantity(
        kinds.TIME,
        "The rest of a cycle, such as filling and emptying; 0 unless cycle_time is given",
        default=_none_for_a_lone_batch,
        typical=1800,
        bounded=False,
    )
    agitator_power = Quantity(kinds.POWER, "Shaft power during the steps", typical=1e3, lower=0)

    @derived(kinds.VOLUME, "Of one batch, as it is filled", typical=1)
    def volume(self) -> Expr:
        return self.mass / self.inlet.density

    @derived(kinds.TIME, "From one batch to the next", typical=3600)
    def cycle_time(self) -> Expr:
        return self.busy_time + self.idle_time

    @property
    def steps(self) -> Sequence[Step]:
        return [part for part in self.parts.values() if isinstance(part, Step)]

    @property
    def intervals(self) -> list[Interval]:
        return [interval for step in self.steps for interval in step.intervals]

    @property
    def busy_time(self) -> Expr:
        return sum(step.time for step in self.steps)

    def temperature_before(self, step: Step) -> Expr:
        index = self.steps.index(step)
        return self.steps[index - 1].end_temperature if index else self.inlet.temperature

    def enthalpy_at(self, temperature: Expr) -> Expr:
        if temperature is self.inlet.temperature:
            return self.inlet.enthalpy
        return self.outlet.liquid.enthalpy(self.outlet.state.at(temperature))

    # Heat that does not come from a utility. The tank loses none while it is idle.

    @property
    def conductance_to_air(self) -> Expr:
        return self.loss_conductance if self.is_exposed else 0.0

    @property
    def duty_factor(self) -> Expr:
        return self.busy_time / self.cycle_time

    def mean_excess(self) -> Expr:
        air = self.ambient.temperature
        total = sum(span.duration * (span.mean - air) for span in self.intervals)
        return total / self.busy_time

    def computed_loss(self) -> Expr:
        return super().computed_loss() * self.duty_factor

    def stray_heat(self, temperature: Expr) -> Expr:
        stirring = self.agitator_power if self.mentions("agitator_power") else 0.0
        if self.is_exposed:
            return stirring - self.loss_conductance * (temperature - self.ambient.temperature)
        return stirring - self.heat_loss / self.duty_factor

    def electric_power(self) -> Expr:
        return self.agitator_power * self.duty_factor if self.mentions("agitator_power") else 0.0

    def energy_input(self) -> Expr:
        return self.electric_power() - self.heat_loss

    def outlet_fluid(self, outlet: Outlet, arriving: Sequence[Fluid]) -> Fluid | None:
        step = outlet.parent_block()
        if isinstance(step, UtilityStep) and not step.vented:
            arriving = [WATER if fluid is STEAM else fluid for fluid in arriving]
        return super().outlet_fluid(outlet, arriving)

    def equations(self) -> Equations:
        inlet, outlet = self.inlet, self.outlet
        yield "batches", self.mass == inlet.flow * self.cycle_time
        yield from outlet.same_matter_as(inlet)
        yield "momentum", outlet.pressure == self.pressure
        yield "emptying", outlet.temperature == self.steps[-1].end_temperature
        for step in self.steps:
            yield from step.balances()

    def limits(self) -> Rules:
        yield at_least(
            "cycle",
            kinds.TIME,
            self.cycle_time,
            self.busy_time,
            "{unit} needs {limit} for a batch, but the next one comes after {value}.",
            "Make the batch larger, or the flow less.",
        )
        hottest = highest([self.inlet.temperature, *(step.end_temperature for step in self.steps)])
        yield at_most(
            "batch_boiling",
            kinds.PRESSURE,
            self.inlet.liquid.vapour_pressure(self.outlet.state.at(hottest)),
            self.pressure,
            "The batch in {unit} would boil before it reached {temperature}, as the tank is at {limit}.",
            "Heat it less, raise the tank's `pressure`, or use a kettle.",
            temperature=Figure(hottest, kinds.TEMPERATURE),
        )
        for step in self.steps:
            yield from step.limits()

    def ranges(self) -> Rules:
        for step in self.steps:
            yield from step.ranges()

    def bottlenecks(self) -> Rules:
        # The step whose end the user asked for is the likeliest to be at fault.
        for step in sorted(self.steps, key=lambda step: not step.mentions("end_temperature")):
            yield from step.bottlenecks()

    def stays(self, outlet: Outlet) -> Iterator[Stay]:
        if outlet is self.outlet:
            yield from (Stay(s.duration, s.duration, s.first, s.last) for s in self.intervals)

    def heat_demands(self) -> Iterator[Demand]:
        """As means over the cycle, as if the batches were a stream."""
        for step in (step for step in self.steps if isinstance(step, UtilityStep)):
            yield from passing(step.inlet, step.outlet)
            heat = step.energy / self.cycle_time
            yield Demand(self.inlet, step.temperatures[0], step.end_temperature, heat)

    def walls(self) -> Iterator[tuple[Face, Face]]:
        # The first step meets the batch as it came, and the others what that step made of it.
        for step in self.steps:
            if isinstance(step, UtilityStep):
                batch = self.inlet if step is self.steps[0] else self.outlet
                yield Face(step.inlet, step.outlet), Face(batch, self.outlet)

    def vessel_pressure(self) -> Expr:
        return self.pressure

    def profile(self) -> Mapping[str, Sequence[Figure]]:
        """Where one step hands over to the next there are two rows, as the duty jumps."""
        rows, elapsed = [], 0.0
        for step in self.steps:
            rows += [
                (elapsed + share * step.time, temperature, step.heat_rate(temperature))
                for share, temperature in zip(step.grid, step.temperatures, strict=True)
            ]
            elapsed = elapsed + step.time
        columns = {"time": kinds.TIME, "temperature": kinds.TEMPERATURE, "duty": kinds.POWER}
        return {
            name: [Figure(row[i], kind) for row in rows]
            for i, (name, kind) in enumerate(columns.items())
        }

    def estimate_cycle(self, start: Start) -> None:
        """Make mass, flow and cycle agree, whichever of them are given."""
        flow, busy = self.inlet.flow, start[self.busy_time]
        if volume := start.given(self.volume):
            start[self.mass] = volume * start[self.inlet.density]
        is_sized = volume or not start.is_open(self.mass)
        if cycle := start.given(self.cycle_time):
            start[self.idle_time] = cycle - busy
        elif is_sized and not start.is_open(flow):
            start[self.idle_time] = start[self.mass] / start[self.inlet.moving_flow] - busy
        if start.is_open(flow):
            start[flow] = start[self.mass] / start[self.cycle_time]
        elif not is_sized:
            start[self.mass] = start[flow] * start[self.cycle_time]

    def estimate(self, start: Start) -> None:
        inlet, outlet = self.inlet, self.outlet
        self.estimate_cycle(start)
        for step in self.steps:
            step.estimate(start)
        start[outlet.flow], start[outlet.solids] = start[inlet.flow], start[inlet.solids]
        start[outlet.pressure] = start[self.pressure]
        start[outlet.temperature] = start[self.steps[-1].end_temperature]
