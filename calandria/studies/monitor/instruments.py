"""What a log must show before a row can pass, and which of its rows send no product forward.

A value of the case is no evidence of what the plant did. So each row needs a reading of the
temperature and the flow of each hold, and of the pressures at each wall under the pressure rule.
"""

from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from calandria.arrays import Array, Indices, Mask
from calandria.engine.logs.posing import Posed
from calandria.engine.logs.readings import Log, Sensor
from calandria.errors import listed
from flowsheets.along_the_line import along_the_flow, along_the_line
from flowsheets.diversion import WHOLLY_DIVERTED
from flowsheets.safety.pressure_rule import Exposure
from flowsheets.verdict import Bearing, Requirement
from property_packages.algebra import ZERO_CELSIUS, is_never
from property_packages.legal_pairs import RICH_FAT, RICH_SOLIDS
from unit_models.core import kinds
from unit_models.core.rules import TOLERANCE
from unit_models.core.stream import Stream
from unit_models.core.unit import Unit
from unit_models.diversion_valve import DiversionValve

_FLOWS = ("flow", "volume_flow")
# A meter at rest may read this share of the running flow.
_METER_ERROR = 0.02
# A spray below this temperature adds less than 4 % of a pasteurization unit in a minute.
_LETHAL = ZERO_CELSIUS + 50
# The coldest reading of a row is taken to be this many standard deviations below its mean.
_SPREADS = 3.0


class MissingReading(NamedTuple):
    name: str
    bearing: Bearing
    rows: Mask
    what: str
    remedy: str

    def sentence(self, log: Log) -> str:
        if self.rows.all():
            return f"In every row, {self.what}. {self.remedy}"
        count, first = (
            f"{self.rows.sum():,} of {len(log):,} rows",
            log.when(int(self.rows.argmax())),
        )
        return f"In {count}, first at {first}, {self.what}. {self.remedy}"


class Instruments:
    def __init__(self, posed: Posed, values: Mapping[str, Array]) -> None:
        """`values` are the model's in each row, by path. They are read only once they are filled."""
        self._values = values
        self._posed, self._log = posed, posed.log
        self._flowsheet = flowsheet = posed.problem.flowsheet
        self._line, self._topology = flowsheet.line, flowsheet.topology
        self._holds = [
            unit
            for unit in (*(hold.last for hold in self._line.holds), *self._line.tunnels)
            if self._line.outlets_after(unit.outlet)
        ]

    def _sensors(self, ports: Collection[Stream], *names: str) -> list[Sensor]:
        paths = {f"{port.path}.{name}" for port in ports for name in names}
        return self._named(*paths)

    def _named(self, *paths: str) -> list[Sensor]:
        return [each for each in self._log.sensors if each.path in paths and not each.relative]

    def _is_read(self, sensors: list[Sensor]) -> Mask:
        is_read = np.zeros(len(self._log), dtype=bool)
        for sensor in sensors:
            is_read |= np.isfinite(sensor.values)
        return is_read

    # Rows in which no product goes forward.

    @cached_property
    def _idle_holds(self) -> dict[Unit, Mask]:
        return {hold: self._is_stopped(hold) | self._is_diverted(hold) for hold in self._holds}

    @cached_property
    def is_idle(self) -> Mask:
        """The rows that are logged as diverted or stopped. Only the pressure rule applies to them."""
        log = self._log
        if not self._holds:
            return np.logical_or.reduce([log.is_not_producing, *log.stopped_flows.values()])
        return np.logical_and.reduce(list(self._idle_holds.values()))

    def excused(self, rows: Indices, rules: Indices) -> Mask:
        """Say for each of these rows which of these rules do not count, as their line is idle."""
        excused = np.repeat(self.is_idle[rows, None], len(rules), axis=1)
        for column, rule in enumerate(rules.tolist() if len(self._holds) > 1 else ()):
            placed = self._flowsheet.rules[rule]
            if placed.bearing is None or placed.rule.at_standstill:
                continue
            unit, outlets = self._flowsheet.units[placed.unit], set(placed.bearing.outlets)
            # A hold and its valve stand or run together, whatever else feeds the same outlet.
            own = [hold for hold in self._holds if self._belongs_to(unit, hold)]
            own = own or [h for h in self._holds if outlets & {*self._line.outlets_after(h.outlet)}]
            if own:
                excused[:, column] |= np.all([self._idle_holds[hold][rows] for hold in own], axis=0)
        return excused

    def _belongs_to(self, unit: Unit, hold: Unit) -> bool:
        diversions, joined = self._flowsheet.diversions, self._line.hold_of.get(hold)
        if isinstance(unit, DiversionValve):
            return hold in diversions.holds_guarded(unit)
        return unit is hold or (joined is not None and unit in joined.units)

    def _shows_flow(self, ports: Collection[Stream]) -> Mask:
        """Say in which rows any meter at these ports reads more than its own error."""
        shows_flow = np.zeros(len(self._log), dtype=bool)
        for sensor in self._sensors(ports, *_FLOWS):
            running = max(sensor.level, float(np.nanmax(sensor.values, initial=0.0)) / 2)
            shows_flow |= sensor.values > _METER_ERROR * running
        return shows_flow

    def _up_to_a_vessel(self, port: Stream) -> list[Stream]:
        """Return the ports that carry the same flow at the same moment. A tank may feed for a while."""
        topology, line = self._topology, along_the_flow(self._topology, port)
        vessels = {each for each in line if topology.owner[each].vessel_pressure() is not None}
        before = topology.reach([port], vessels, upstream=True, within=line)
        return [*before, *topology.reach([port], vessels, within=line)]

    def _is_stopped(self, hold: Unit) -> Mask:
        """A row is also marked when only the steam or a dose has stopped, and that is no stop."""
        is_stopped = np.zeros(len(self._log), dtype=bool)
        line = along_the_flow(self._topology, hold.inlet)
        meters = self._sensors(line, *_FLOWS)
        for sensor in meters:
            if (is_zero := self._log.stopped_flows.get(sensor.path)) is not None:
                is_stopped |= is_zero & ~self._shows_flow([sensor.slot.part])
        is_stopped &= ~self._shows_flow(self._up_to_a_vessel(hold.inlet))
        return is_stopped | self._log.is_not_producing

    def _is_diverted(self, hold: Unit) -> Mask:
        is_diverted = np.zeros(len(self._log), dtype=bool)
        one_line = along_the_flow(self._topology, hold.outlet)
        for valve in self._flowsheet.diversions.valves:
            if valve.inlet in one_line and hold in self._flowsheet.diversions.holds_guarded(valve):
                onward = self._topology.reach(
                    [valve.outlet], within=self._up_to_a_vessel(valve.outlet)
                )
                for sensor in self._named(f"{valve.path}.diverted"):
                    is_diverted |= (sensor.values >= WHOLLY_DIVERTED) & ~self._shows_flow(onward)
        return is_diverted

    # The readings that a row needs.

    @cached_property
    def missing(self) -> list[MissingReading]:
        """Each reading that some row lacks."""
        needs = [need for hold in self._holds for need in self._of_hold(hold)]
        needs += [need for hold in self._holds for need in self._of_spread(hold)]
        needs += [need for hold in self._holds for need in self._of_richness(hold)]
        return [need for need in (*needs, *self._of_walls()) if need.rows.any()]

    def _of_hold(self, hold: Unit) -> Iterator[MissingReading]:
        bearing = Bearing(Requirement.TREATMENT, self._line.outlets_after(hold.outlet))
        joined = self._line.hold_of.get(hold)
        if joined is None or joined.is_vat:
            needs = self._of_vat_or_tunnel(hold)
        else:
            needs = {
                "temperature": (self._has_temperature(hold), f"{hold.path}.outlet.temperature"),
                "flow": (self._has_flow(hold.inlet), f"{hold.path}.inlet.flow"),
            }
        for name, (is_read, path) in needs.items():
            what = f"the {name} of {hold.path} is not logged"
            rows = ~is_read & ~self._idle_holds[hold]
            yield MissingReading(f"{hold.path}.logged_{name}", bearing, rows, what, f"Log {path}.")
        if self.is_idle.all():
            what, remedy = "the plant is diverted or stopped", "Log it in forward flow."
            yield MissingReading(f"{hold.path}.logged_forward", bearing, self.is_idle, what, remedy)
        owners = [unit.path for unit in joined.tubes] if joined else [hold.path]
        sizes = [p for p in self._posed.problem.solved_sizes if p.partition(".")[0] in owners]
        if sizes and not (joined and joined.is_vat):
            what = f"{listed(sizes)} is solved for, so the hold that was built is not known"
            remedy = "Give the size that was built."
            yield MissingReading(f"{hold.path}.built", bearing, ~self.is_idle, what, remedy)

    def _of_vat_or_tunnel(self, hold: Unit) -> dict[str, tuple[Mask, str]]:
        """These have no one port whose reading decides, so a reading counts only as an input."""
        prefix = f"{hold.path}."
        inputs = [
            sensor
            for sensor in self._posed.inputs.values()
            if sensor.path.startswith(prefix) and not isinstance(sensor.slot.part, Stream)
        ]
        if hold in self._line.tunnels:
            paths = {
                "temperature": "the temperature of each hot spray",
                "time": f"{prefix}belt_speed",
            }
            times = [each for each in inputs if each.path in (paths["time"], f"{prefix}time")]
        else:
            paths = {
                "temperature": f"{prefix}heating.end_temperature",
                "time": f"{prefix}hold.time",
            }
            times = [each for each in inputs if each.path == paths["time"]]
            inputs = [
                each
                for each in inputs
                if each.path.startswith((f"{prefix}heating.", f"{prefix}hold."))
            ]
        temperatures = [each for each in inputs if each.kind.name == kinds.TEMPERATURE.name]
        is_read = self._is_read(temperatures)
        if hold in self._line.tunnels:
            is_read = self._are_hot_sprays_read(hold, temperatures)
        return {
            "temperature": (is_read, paths["temperature"]),
            "time": (self._is_read(times), paths["time"]),
        }

    def _are_hot_sprays_read(self, tunnel: Unit, thermometers: list[Sensor]) -> Mask:
        """The kill comes from the hot zones, so a reading of a cool one shows nothing."""
        problem = self._posed.problem
        hot = [
            path
            for path in problem.system.paths
            if path.startswith(f"{tunnel.path}.")
            and problem.kind(path).name == kinds.TEMPERATURE.name
            and problem.value(path) >= _LETHAL
        ]
        readings = [self._is_read([s for s in thermometers if s.path == path]) for path in hot]
        return np.logical_and.reduce(readings or [self._is_read([])])

    def _of_spread(self, hold: Unit) -> Iterator[MissingReading]:
        """A row that is the mean of widely scattered readings hides the cold ones."""
        problem, diversions = self._posed.problem, self._flowsheet.diversions
        valves = [valve for valve in diversions.valves if hold in diversions.holds_guarded(valve)]
        set_points = [p for v in valves if (p := f"{v.path}.set_point") in problem.system.position]
        rows = np.zeros(len(self._log), dtype=bool)
        for sensor in self._sensors(along_the_line(self._topology, hold.outlet), "temperature"):
            if sensor.spread is not None and set_points:
                rows |= sensor.values - _SPREADS * sensor.spread < problem.value(set_points[0])
        yield MissingReading(
            f"{hold.path}.logged_spread",
            Bearing(Requirement.TREATMENT, self._line.outlets_after(hold.outlet)),
            rows & ~self._idle_holds[hold],
            f"the logged spread of the temperature of {hold.path} reaches below its set point",
            "Log the single readings, or the lowest of each row.",
        )

    def _of_richness(self, hold: Unit) -> Iterator[MissingReading]:
        """A reading within its accuracy of the model may yet put the product under another rule."""
        rows = np.zeros(len(self._log), dtype=bool)
        line = along_the_flow(self._topology, hold.outlet) if hold.outlet.may_be_dairy else []
        for name, least in ("fat", RICH_FAT), ("solids", RICH_SOLIDS):
            for sensor in self._sensors(line, name):
                rows |= (sensor.values >= least) & (self._values[sensor.path] < least - 1e-9)
        yield MissingReading(
            f"{hold.path}.logged_richness",
            Bearing(Requirement.STANDARD, self._line.outlets_after(hold.outlet)),
            rows & ~self._idle_holds[hold],
            f"the product of {hold.path} reads as rich dairy, though the case's does not",
            "Give the source its true composition.",
        )

    def _has_temperature(self, hold: Unit) -> Mask:
        """A thermometer before the hold serves only where the log has none after it."""
        line = along_the_line(self._topology, hold.outlet)
        after = self._sensors(self._topology.reach([hold.outlet], within=line), "temperature")
        before = self._topology.reach([hold.outlet], upstream=True, within=line)
        return self._is_read(after or self._sensors(before, "temperature"))

    def _has_flow(self, port: Stream, passed: tuple[Stream, ...] = ()) -> Mask:
        """A meter on the same line serves, and so does one on each stream that joins before it."""
        topology = self._topology
        line = along_the_flow(topology, port)
        sensors = self._sensors(line, *_FLOWS)
        if passed:
            sensors = [sensor for sensor in sensors if sensor in self._posed.inputs.values()]
        is_read = self._is_read(sensors)
        first = topology.reach([port], upstream=True, within=line)[-1]
        feeders = [each for each in topology.before[first] if not (each.is_steam or each.is_reject)]
        if len(feeders) > 1 and first not in passed:
            is_read |= np.all([self._has_flow(each, (*passed, first)) for each in feeders], axis=0)
        return is_read

    @cached_property
    def _walls(self) -> dict[Unit, list[Exposure]]:
        """The walls at which the pressure rule protects a product outlet."""
        walls = {}
        for unit, exposures in self._line.pressure_rule.exposures.items():
            checked = [each for each in exposures if each.is_checked]
            if self._holds and checked and self._line.outlets_after(checked[0].product.outlet):
                walls[unit] = checked
        return walls

    def _of_walls(self) -> Iterator[MissingReading]:
        for unit, exposures in self._walls.items():
            outlets = self._line.outlets_after(exposures[0].product.outlet)
            pair = f"{exposures[0].product.outlet.path}.pressure and {exposures[0].other.inlet.path}.pressure"
            yield MissingReading(
                f"{unit.path}.logged_pressures",
                Bearing(Requirement.PRESSURE, outlets),
                np.isnan(self._differential_pressure(unit)),
                f"the pressures of {unit.path} are not logged",
                f"Log {pair}, or {unit.path}.pressure_margin.",
            )

    def _differential_pressure(self, unit: Unit) -> Array:
        """Return the treated side's pressure less the other's, as read. It is NaN where not logged."""
        by_wall = []
        for exposure in self._walls[unit]:
            before, after = self._gauges(exposure.product.outlet)
            treated = self._extreme([*before, *after], np.fmin)
            # The other side may still flow, so a gauge after its inlet reads too low.
            before, _ = self._gauges(exposure.other.inlet)
            by_wall.append(treated - self._extreme(before, np.fmax))
        readings = [sensor.values for sensor in self._named(f"{unit.path}.pressure_margin")]
        return np.asarray(np.fmin.reduce([np.min(by_wall, axis=0), *readings]))

    def _gauges(self, port: Stream) -> tuple[list[Sensor], list[Sensor]]:
        """Return the gauges before a port and after it, up to a diversion valve or a change of height."""
        topology = self._topology
        line = along_the_line(topology, port, by_pressure=True)
        ends = [
            unit
            for unit in dict.fromkeys(topology.owner[each] for each in line)
            if isinstance(unit, DiversionValve) or not is_never(unit.static_head())
        ]
        before = topology.reach([port], {unit.inlet for unit in ends}, upstream=True, within=line)
        after = topology.reach([port], {unit.outlet for unit in ends}, within=line)
        return self._sensors(before, "pressure"), self._sensors(after, "pressure")

    def _extreme(self, sensors: list[Sensor], which: np.ufunc) -> Array:
        unknown = np.full(len(self._log), np.nan)
        return np.asarray(which.reduce([unknown, *(sensor.values for sensor in sensors)]))

    def idle_failures(self, point: Array) -> dict[str, tuple[Mask, str]]:
        """Return, by check, the idle rows whose gauges fail the pressure rule, and how the first does.

        `point` is any solved row, which gives the margin that the rule asks for.
        """
        failures, compiled = {}, self._posed.problem.compiled
        for unit, exposures in self._walls.items():
            asked = [self._line.pressure_rule.required(exposure) for exposure in exposures]
            required = float(compiled.equations.evaluator(asked)(point)[0].max())
            margins, kind = self._differential_pressure(unit), kinds.PRESSURE_DIFFERENCE
            rows = self.is_idle & (margins < required - TOLERANCE * kind.typical)
            if rows.any():
                read, limit = (
                    compiled.notation.show(x, kind) for x in (margins[rows][0], required)
                )
                text = f"The differential pressure reads {read}; the rule asks for {limit}."
                failures[f"{unit.path}.pressure_rule"] = rows, text
        return failures
