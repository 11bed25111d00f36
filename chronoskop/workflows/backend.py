"""The instrument that a job works on: a rig, a simulator made from its settings, or any other."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from chronoskop.calibration.records.header import Simulation
from chronoskop.calibration.records.history import history_of
from chronoskop.calibration.records.journal import FILE_NAME, read_journal
from chronoskop.calibration.records.recorded_run import restore_simulator
from chronoskop.exceptions import InputError
from chronoskop.instrument import Instrument
from chronoskop.sim import Lamp, Population, Simulator
from chronoskop.sim.disturbances import disturbances_table, stored_disturbances, stored_label
from chronoskop.sim.errors import read_errors
from chronoskop.sim.faults import fault_named
from chronoskop.sim.times import stored_times
from chronoskop.workflows.messages import Messages

if TYPE_CHECKING:
    from chronoskop.drivers import Operator, Sensors
    from chronoskop.drivers.rig import Rig


@dataclass(frozen=True)
class Backend:
    instrument: Instrument
    name: str
    simulated: bool
    rig: "Rig | None" = None
    announce: Callable[[str], None] | None = None
    """Tells whoever watches a rig how the run is going."""

    @property
    def operator(self) -> "Operator | None":
        """That of a serial instrument."""
        return getattr(self.instrument, "operator", None)

    @property
    def devices(self) -> dict[str, str]:
        """What each wired channel is read with."""
        channels = self.rig.channels if self.rig else {}
        return {str(channel): each.profile or each.protocol for channel, each in channels.items()}


def simulation_from(
    seed: int | None, population: Population, errors: Path | None, fault: str | None
) -> Simulation:
    """The settings that build one instrument of a population, and can build it again."""
    return Simulation(
        seed=seed or 0,
        preset=population.preset,
        sizes=dict(population.sizes),
        site=population.site,
        errors=read_errors(errors) if errors else None,
        fault=fault or population.fault(seed or 0),
        biases=dict(population.biases),
        rejected_beyond=dict(population.rejected_beyond),
        disturbances=disturbances_table(population.disturbances),
        times=asdict(population.times),
    )


def population_of(simulation: Simulation) -> Population:
    return Population(
        simulation.preset,
        simulation.sizes,
        simulation.site,
        stored_disturbances(simulation.disturbances),
        simulation.biases,
        simulation.rejected_beyond,
        times=stored_times(simulation.times),
    )


def simulator_of(simulation: Simulation) -> Simulator:
    faults = fault_named(simulation.fault) if simulation.fault else None
    lamp = Lamp(simulation.lamp_distance_m) if simulation.lamp_distance_m else None
    return population_of(simulation).instrument(simulation.seed, simulation.errors, faults, lamp)


def as_left_by(simulation: Simulation, run: Path) -> Simulation:
    """The simulated instrument as the run in that folder left it, if it was a run of this one."""
    if not (run / FILE_NAME).is_file():
        return simulation
    history = history_of(read_journal(run))
    earlier = history.header.simulation
    if not earlier or (earlier.seed, earlier.preset) != (simulation.seed, simulation.preset):
        return simulation
    simulator = simulator_of(earlier)
    restore_simulator(simulator, history)
    return simulation.model_copy(update={"errors": simulator.mechanism.errors})


def require_usable_sensors(path: Path) -> None:
    """Try those of a rig that are not commissioned. Raises InputError if one cannot serve."""
    from chronoskop.drivers import read_rig
    from chronoskop.drivers.service.commissioning import by_engraved_scales

    rig = read_rig(path)
    if rig.uncommissioned:
        with by_engraved_scales(rig) as (sensors, operator):
            refuse_unfit_sensors(rig, sensors, operator)


def refuse_unfit_sensors(rig: "Rig", sensors: "Sensors", operator: "Operator") -> None:
    from chronoskop.drivers.service.commissioning import why_unfit

    if why := why_unfit(rig, sensors, operator):
        raise InputError(
            f"{rig.path} is not commissioned, and {why}. No screw was turned;"
            " run `chronoskop commission` with this rig file, and then calibrate"
        )


@contextmanager
def opened(
    source: Simulation | Instrument | Path | Backend, messages: Messages
) -> Iterator[Backend]:
    """A path names a rig file, whose ports are held until the block ends."""
    if isinstance(source, Backend):
        yield source
    elif isinstance(source, Instrument):
        name = f"{source.specification.name} instrument"
        simulated = isinstance(source, Simulator)
        yield Backend(source, f"simulated {name}" if simulated else name, simulated)
    elif isinstance(source, Simulation):
        name = f"simulated {source.preset} instrument, seed {source.seed}"
        if source.disturbances:
            name += f", {stored_label(source.disturbances)} disturbances"
        yield Backend(simulator_of(source), name, True)
    else:
        with _connected(source, messages) as backend:
            yield backend


@contextmanager
def _connected(path: Path, messages: Messages) -> Iterator[Backend]:
    from chronoskop.drivers import connect, read_rig  # a simulated run needs no serial library
    from chronoskop.drivers.console import ConsoleOperator

    rig = read_rig(path)
    with connect(rig) as instrument:
        operator = instrument.operator
        if not isinstance(operator, ConsoleOperator):
            instrument.sensors.on_pause = lambda why: messages.tell(why or "The line is back.")
            instrument.sensors.on_remark = messages.tell
        announce = operator.announce if isinstance(operator, ConsoleOperator) else messages.tell
        yield rig_backend(instrument, rig, announce)


def rig_backend(instrument: Instrument, rig: "Rig", announce: Callable[[str], None]) -> Backend:
    name = rig.instrument.name or rig.path.stem
    return Backend(instrument, name, rig.virtual is not None, rig, announce)
