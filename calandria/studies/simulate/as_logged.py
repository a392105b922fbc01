"""In the replay of a log: the requirements again, by the readings that the simulation only compares."""

from collections.abc import Iterable, Iterator

import numpy as np

from calandria.arrays import Array
from calandria.engine.transient.marching import SLACK
from calandria.engine.transient.parcels import Parcels
from calandria.engine.transient.trace import Trace
from flowsheets.along_the_line import along_the_flow, along_the_line
from flowsheets.diversion import WHOLLY_DIVERTED
from flowsheets.verdict import Bearing, Requirement
from unit_models.core import kinds
from unit_models.core.stream import TRICKLE, Stream
from unit_models.core.unit import Unit


class AsLogged:
    def __init__(self, trace: Trace) -> None:
        self._trace, self._model = trace, trace.model
        self._measured = trace.model.posed.measured
        self._topology = trace.model.flowsheet.topology

    def _paths(self, ports: Iterable[Stream], *names: str) -> list[str]:
        paths = (f"{port.path}.{name}" for port in ports for name in names)
        return [path for path in paths if path in self._measured]

    def _compared(self, path: str) -> tuple[Array, Array, Array]:
        """Return the times of a column's readings, the readings, and the simulated values."""
        times, readings = self._measured[path]
        is_reached = times <= self._trace.times[-1]
        times, readings = times[is_reached], readings[is_reached]
        return times, readings, np.interp(times, self._trace.times, self._trace[path])

    def _reads(self, path: str, value: float) -> str:
        steady = self._model.steady
        return f"{path} reads {steady.notation.show(value, steady.kind(path))}"

    def missed_treatment(
        self, hold: Unit, gate: Unit, parcels: Parcels, has_failed: bool
    ) -> tuple[float, str] | None:
        """Return when a thermometer or a meter first shows too little treatment in forward flow.

        `gate` is the hold's valve, or the hold itself. `has_failed` is true if the simulation
        itself sent unsafe product forward there.
        """
        topology, trace = self._topology, self._trace
        position = {**self._model.posed.followed, **self._measured}.get(f"{gate.path}.diverted")
        if has_failed and not position:
            return None
        line = along_the_line(topology, hold.outlet)
        after = self._paths(topology.reach([hold.outlet], within=line), "temperature")
        thermometers = after or self._paths(line, "temperature")
        meters = self._paths(along_the_flow(topology, hold.outlet), "flow", "volume_flow")
        for path in (*thermometers, *meters):
            times, readings, simulated = self._compared(path)
            if not len(times):
                continue
            read_at = times
            if path in thermometers and not after:
                # What is read before the hold reaches the valve one holding time later.
                transit = self._model.steady[f"{hold.path}.mean_time"]
                times = np.minimum(times + transit, trace.times[-1])
            if position:
                flows = np.interp(times, trace.times, trace[hold.outlet, "flow"])
                flows *= np.interp(times, *position) < WHOLLY_DIVERTED
            else:
                flows = np.interp(times, trace.times, trace[gate.outlet, "flow"])
            masses = parcels.masses_at(times)
            if path in thermometers:
                findings = parcels.findings(masses, times, np.maximum(simulated - readings, 0))
            else:
                is_running = simulated > 1e-3 * trace[path].max()
                ratio = np.divide(readings, simulated, out=np.ones(len(times)), where=is_running)
                findings = parcels.findings(masses, times, times_faster=np.maximum(ratio, 1))
            missed = np.flatnonzero((findings[1] < -SLACK) & (flows > 10 * TRICKLE))
            if len(missed):
                whose = "the log" if position else "this run"
                return read_at[missed[0]], (
                    f"{self._reads(path, readings[missed[0]])}, which misses what is asked of "
                    f"{hold.path}, while {whose} has the flow going forward."
                )
        return self._missed_by_position(hold, parcels, position) if position else None

    def _missed_by_position(
        self, hold: Unit, parcels: Parcels, position: tuple[Array, Array]
    ) -> tuple[float, str] | None:
        """The simulated valve may divert product that the real one let through."""
        trace, (times, diverted) = self._trace, position
        times = times[(times <= trace.times[-1]) & (diverted < WHOLLY_DIVERTED)]
        times = times[np.interp(times, trace.times, trace[hold.outlet, "flow"]) > 10 * TRICKLE]
        if not len(times):
            return None
        missed = times[parcels.findings(parcels.masses_at(times), times)[1] < -SLACK]
        if not len(missed):
            return None
        text = f"the product has missed what is asked of {hold.path}, while the log has it going forward."
        return missed[0], text

    def missing_readings(self) -> Iterator[tuple[str, Bearing, str]]:
        """Yield a name, a requirement and a sentence for each reading that a pass would need."""
        posed, line = self._model.posed, self._model.flowsheet.line
        columns = {**posed.followed, **posed.measured}
        rows = max((len(times) for times, _ in columns.values()), default=0)

        def is_logged(ports: Iterable[Stream], *names: str) -> bool:
            paths = [f"{port.path}.{name}" for port in ports for name in names]
            return any(len(columns[path][0]) == rows for path in paths if path in columns)

        needs: list[tuple[Unit, Stream, Requirement, str, bool]] = []
        for hold in line.holds:
            is_read = is_logged(along_the_line(self._topology, hold.outlet), "temperature")
            needs.append((hold.last, hold.outlet, Requirement.TREATMENT, "temperature", is_read))
            is_read = is_logged(along_the_flow(self._topology, hold.outlet), "flow", "volume_flow")
            needs.append((hold.last, hold.outlet, Requirement.TREATMENT, "flow", is_read))
        for unit, exposures in line.pressure_rule.exposures.items():
            for exposure in (each for each in exposures if each.is_checked):
                ends = exposure.product.outlet, exposure.other.inlet
                is_read = f"{unit.path}.pressure_margin" in columns or all(
                    is_logged(along_the_line(self._topology, end, True), "pressure") for end in ends
                )
                needs.append((unit, ends[0], Requirement.PRESSURE, "pressures", is_read))
        for unit, port, requirement, what, is_read in needs if rows else ():
            if not is_read and (outlets := line.outlets_after(port)):
                text = f"The log does not have the {what} of {unit.path} in every row."
                yield f"{unit.path}.logged_{what}", Bearing(requirement, outlets), text

    def missed_pressures(self) -> Iterator[tuple[Unit, float, str]]:
        """Yield each unit whose gauges break the pressure rule, with when they first do, and how."""
        steady, trace = self._model.steady, self._trace
        pressure_rule = steady.flowsheet.line.pressure_rule
        for unit, exposures in pressure_rule.exposures.items():
            checked = [exposure for exposure in exposures if exposure.is_checked]
            margin_path = f"{unit.path}.pressure_margin"
            if not checked or margin_path not in self._model.signal:
                continue
            signs = {margin_path: 1.0} if margin_path in self._measured else {}
            for exposure in checked:
                for port, sign in (exposure.product.outlet, 1.0), (exposure.other.inlet, -1.0):
                    line = along_the_line(steady.flowsheet.topology, port, by_pressure=True)
                    signs |= dict.fromkeys(self._paths(line, "pressure"), sign)
            if not signs:
                continue
            asked = [pressure_rule.required(exposure) for exposure in checked]
            required = float(steady.compiled.equations.evaluator(asked)(steady.point)[0].max())
            times = np.unique(np.concatenate([self._compared(path)[0] for path in signs]))
            margins = np.interp(times, trace.times, trace[margin_path]) + self._offsets(
                signs, times
            )
            missed = np.flatnonzero(margins < required - 1.0)
            if len(missed):
                kind = kinds.PRESSURE_DIFFERENCE
                read, limit = (
                    steady.notation.show(x, kind) for x in (margins[missed[0]], required)
                )
                text = (
                    f"the gauges give a differential pressure of {read}; the rule asks for {limit}."
                )
                yield unit, times[missed[0]], text

    def _offsets(self, signs: dict[str, float], times: Array) -> Array:
        """Return by how much the readings change a simulated margin, by the worst gauge of each side."""
        by_side: dict[float, list[Array]] = {}
        for path, sign in signs.items():
            own_times, readings, simulated = self._compared(path)
            if len(own_times):
                offset = np.interp(times, own_times, sign * (readings - simulated))
                by_side.setdefault(sign, []).append(offset)
        return sum((np.min(offsets, axis=0) for offsets in by_side.values()), np.zeros(len(times)))
