"""A simulated instrument to observe with: adjusted, and set out under the Sun."""

from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from chronoskop.calibration import calibrate
from chronoskop.calibration.records.header import Simulation
from chronoskop.calibration.records.history import History, history_of
from chronoskop.calibration.records.journal import read_journal
from chronoskop.calibration.records.recorded_run import restore_simulator
from chronoskop.exceptions import InputError
from chronoskop.formats.calibration_file import calibration_path, read_calibration
from chronoskop.observing import Clock, read_log
from chronoskop.sim import Simulator
from chronoskop.sim.physics.sky import summer_morning
from chronoskop.sky.site import Site
from chronoskop.sky.sun import sun_position
from chronoskop.workflows.backend import Backend, population_of, simulator_of
from chronoskop.workflows.messages import Messages

BETWEEN_SETTINGS_S = 60.0


def next_start(file: Path, site: Site, clock: Clock, clock_error_s: float) -> datetime:
    """UTC just after the file's last row, or else a summer morning."""
    if file.is_file():
        with suppress(InputError):  # the logbook says what is wrong with it
            last = datetime.fromisoformat(str(read_log(file, clock).utc.max()))
            return last + timedelta(seconds=BETWEEN_SETTINGS_S - clock_error_s)
    return datetime.fromisoformat(str(summer_morning(site)))


def run_behind(calibration: Path) -> History | None:
    """The simulated run that left this calibration, if its journal lies beside it."""
    with suppress(InputError):
        path = calibration_path(calibration)
        run = history_of(read_journal(path.parent))
        if run.header.simulation and run.header.instrument == read_calibration(path).instrument:
            return run
    return None


def set_out(
    simulation: Simulation,
    site: Site,
    start: datetime,
    run: History | None,
    messages: Messages,
    *,
    adjust: bool,
    zero_indices: bool,
) -> Backend:
    """It is as `run` left it, if there is one. `start` is in UTC, and the Sun must then be up.

    With `zero_indices` the indices that the steps found are taken out of the scales.
    """
    if sun_position(start, site).altitude_deg <= 0:
        raise InputError(
            f"the Sun is below the horizon at {start:%Y-%m-%d %H:%M} UTC; give --start by day"
        )
    population, made = population_of(simulation), simulator_of(simulation)
    if run:
        restore_simulator(made, run)
    elif adjust and calibrate(made).verdict != "pass":
        messages.warn("the simulated instrument did not pass its adjustment")
    instrument = Simulator(
        simulation.seed,
        population.specification,
        errors=made.true_errors() if zero_indices else made.mechanism.errors,
        skill=population.skill,
        site=site,
        start=np.datetime64(start, "us"),
        times=population.times,
    )
    state = "adjusted" if adjust else "unadjusted"
    name = f"simulated {simulation.preset} instrument, seed {simulation.seed}, {state}"
    return Backend(instrument, name, simulated=True)
