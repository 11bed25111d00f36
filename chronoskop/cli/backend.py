"""The instrument that the options describe: a rig, or a simulator."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from chronoskop.calibration.records.header import Simulation
from chronoskop.cli.options import parse_option
from chronoskop.cli.output import tell
from chronoskop.exceptions import InputError
from chronoskop.instrument import Instrument
from chronoskop.sim import Population, Simulator
from chronoskop.sim.disturbances import disturbances_from, disturbances_label, disturbances_table
from chronoskop.sim.errors import read_errors
from chronoskop.sim.faults import fault_named

if TYPE_CHECKING:
    from chronoskop.drivers.rig import Rig


@dataclass(frozen=True)
class Backend:
    instrument: Instrument
    name: str
    simulated: bool
    rig: "Rig | None" = None
    announce: Callable[[str], None] | None = None
    """Tells whoever watches a rig how the run is going."""


def simulation_from(
    seed: int | None, population: Population, errors: Path | None, fault: str | None
) -> Simulation:
    if fault is not None:
        parse_option("--fault", fault, fault_named)
    return Simulation(
        seed=seed or 0,
        preset=population.preset,
        sizes=dict(population.sizes),
        site=population.site,
        errors=read_errors(errors) if errors else None,
        fault=fault,
        disturbances=disturbances_table(population.disturbances),
    )


def refuse_beside_rig(**simulator_options: object) -> None:
    for name, value in simulator_options.items():
        if value is not None:
            hint = "; a rig file names its preset under [instrument]" if name == "preset" else ""
            raise InputError(f"--{name} is for the simulator; leave it or --rig out{hint}")


def simulator_of(simulation: Simulation) -> Simulator:
    faults = fault_named(simulation.fault) if simulation.fault else None
    disturbances = disturbances_from(simulation.disturbances, "the journal's disturbances")
    population = Population(simulation.preset, simulation.sizes, simulation.site, disturbances)
    return population.instrument(simulation.seed, simulation.errors, faults)


@contextmanager
def opened(source: Simulation | Path) -> Iterator[Backend]:
    if isinstance(source, Simulation):
        simulator = simulator_of(source)
        name = f"simulated {source.preset} instrument, seed {source.seed}"
        if source.disturbances:
            label = disturbances_label(disturbances_from(source.disturbances, name))
            name += f", {label} disturbances"
        yield Backend(simulator, name, True)
        return

    from chronoskop.drivers import connect, read_rig
    from chronoskop.drivers.console import ConsoleOperator

    rig = read_rig(source)
    with connect(rig) as instrument:
        operator = instrument.operator
        if not isinstance(operator, ConsoleOperator):
            instrument.sensors.on_pause = lambda message: tell(message or "The line is back.")
        yield Backend(
            instrument,
            rig.instrument.name or source.stem,
            rig.virtual is not None,
            rig,
            operator.announce if isinstance(operator, ConsoleOperator) else tell,
        )
