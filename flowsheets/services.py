"""Which streams the plant is there to heat and cool, and what the others supply to them."""

from collections.abc import Iterator
from functools import cached_property

from flowsheets.topology import Topology
from property_packages import if97
from property_packages.algebra import Expr
from unit_models.core.demands import Demand, passing
from unit_models.core.stream import Stream


class Services:
    """The process is the product, any other food with a composition, any source that says it is,
    and all that comes of them, vapour included. Every other stream is a utility."""

    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        origins = [
            port
            for port in topology.origins
            if port in topology.product_origins
            or (port in topology.food_ports and port.make_up)
            or topology.owner[port].settings.get("process")
        ]
        self.process = set(topology.reach(origins))

    @cached_property
    def circuits(self) -> list[list[Stream]]:
        """The utilities' ports, in groups that flow joins."""
        topology, seen, found = self.topology, set(self.process), []
        for start in (port for port in topology.owner if port not in seen):
            seen.add(start)
            found.append(circuit := [start])
            for port in circuit:
                fresh = [
                    p for p in (*topology.after[port], *topology.before[port]) if p not in seen
                ]
                seen.update(fresh)
                circuit += dict.fromkeys(fresh)
        return found

    def _joined(self, port: Stream) -> Stream | None:
        """The outlet of the process into which a utility flows from this port, if it does."""
        return next((end for end in self.topology.after[port] if end in self.process), None)

    def _spent(self, port: Stream, outlet: Stream) -> Expr:
        """The enthalpy flow of a utility that has joined the process, as a liquid there."""
        if not port.is_steam:
            return port.flow * port.liquid.enthalpy(port.state.at(outlet.temperature))
        temperature = outlet.saturation_temperature if outlet.is_steam else outlet.temperature
        return port.flow * if97.liquid_enthalpy(temperature, outlet.pressure)

    @cached_property
    def supplies(self) -> list[Expr]:
        """The heat that each circuit brings in, and each machine that acts on the process itself.

        It is negative for cooling. A loop that only carries heat from unit to unit brings none.
        """
        topology, found = self.topology, []
        machines = [pair for unit in topology.units for pair in unit.utility_heat()]
        for circuit in map(dict.fromkeys, self.circuits):
            terms = [heat for port, heat in machines if port in circuit]
            for port in circuit:
                if not topology.before[port]:
                    terms.append(port.enthalpy_flow)
                if not topology.after[port]:
                    terms.append(-port.enthalpy_flow)
                elif (outlet := self._joined(port)) is not None:
                    terms.append(-self._spent(port, outlet))
            found.append(sum(terms))
        return found + [heat for port, heat in machines if port in self.process]

    @cached_property
    def demands(self) -> list[Demand]:
        """Of the process, in every unit that heats or cools it."""
        found = [each for unit in self.topology.units for each in unit.heat_demands()]
        return [each for each in found if each.stream in self.process] + list(self._by_contact())

    def _by_contact(self) -> Iterator[Demand]:
        """Where a utility is mixed in, as steam is in an injector."""
        joins = {
            port: outlet
            for circuit in self.circuits
            for port in circuit
            if (outlet := self._joined(port)) is not None
        }
        for outlet in dict.fromkeys(joins.values()):
            for inlet in self.topology.before[outlet]:
                if inlet in self.process and not outlet.is_steam:
                    yield from passing(inlet, outlet)
                elif inlet in joins and outlet.is_steam:
                    # It condenses as part of the process. Motive steam is needed for its pressure.
                    is_motive = self.topology.owner[outlet].compresses
                    level = (inlet if is_motive else outlet).saturation_temperature
                    heat = inlet.enthalpy_flow - self._spent(inlet, outlet)
                    yield Demand(outlet, level, level, heat)
