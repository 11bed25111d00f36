"""`chronoskop observe`."""

from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from chronoskop.cli import options
from chronoskop.cli.options import parse_bounded, parse_option, parse_site
from chronoskop.cli.output import TERMINAL, Exit, JsonFlag, print_json, shell_word
from chronoskop.text.angles import parse_seconds

if TYPE_CHECKING:
    from chronoskop.workflows.backend import Backend
    from chronoskop.workflows.live_observing import LiveObserving
    from chronoskop.workflows.station import Station


def observe(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="The observation file to begin or add to.")
    ],
    lat: options.Latitude,
    lon: options.Longitude,
    clock: options.ClockName,
    rig: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Use the instrument of this rig file.")
    ] = None,
    calibration: options.CalibrationFile = None,
    count: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=10_000,
            metavar="N",
            help="Stop after N settings. By default at q, or after 10 simulated.",
        ),
    ] = None,
    dut1: options.Dut1 = "0",
    pressure: options.Pressure = "1010",
    temperature: options.Temperature = "10",
    seed: options.Seed = None,
    preset: options.Preset = None,
    errors: options.ErrorsFile = None,
    population: options.PopulationFile = None,
    start: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="When the simulation begins: '2026-03-02 08:20'."),
    ] = None,
    clock_error: Annotated[
        str | None, typer.Option(metavar="SECONDS", help="How fast the simulated clock is.")
    ] = None,
    unadjusted: Annotated[
        bool, typer.Option("--unadjusted", help="Simulate it as it left the workshop.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Take settings on the Sun, log them and show the clock's correction as it firms up.

    Without --rig, the instrument is a simulated one. The improved one alternates its faces.

    Example: chronoskop observe log.csv --lat 48:08.5 --lon 11.56 --clock UTC --rig rig.toml
    """
    from chronoskop.cli.observer import observe_views
    from chronoskop.observing.logs.log import OBSERVED, SIMULATED
    from chronoskop.workflows.backend import opened
    from chronoskop.workflows.live_observing import LiveObserving

    station = options.parse_station(parse_site(lat, lon), clock, pressure, temperature, dut1)
    error_s = parse_bounded("--clock-error", clock_error or "0", parse_seconds, -7200, 7200, " s")
    wanted = _Simulated(seed, preset, errors, population, start, unadjusted or None)
    with ExitStack() as stack:
        if rig:
            options.refuse_beside_rig(**wanted._asdict(), **{"clock-error": clock_error})
            backend = stack.enter_context(opened(rig, TERMINAL))
            source = f"{SIMULATED} by the emulator" if backend.simulated else OBSERVED
        else:
            backend, source = _simulate(wanted, file, station, calibration, error_s)
        live = LiveObserving(
            backend,
            file,
            station,
            TERMINAL,
            source=source,
            calibration=calibration,
            clock_error_s=error_s,
        )
        complete = live.run(count, partial(observe_views.show_row, live))

    if as_json:
        print_json(observe_views.record(live))
    else:
        print(observe_views.summary(live))
        if live.rows:
            given = {"lat": lat, "lon": lon, "dut1": dut1}
            air = {"pressure": pressure, "temperature": temperature}
            print(f"The whole file: {_time_command(live, calibration, given, air)}")
    raise typer.Exit(Exit.PASSED if complete else Exit.FAILED)


class _Simulated(NamedTuple):
    """The options that describe a simulated instrument."""

    seed: int | None
    preset: str | None
    errors: Path | None
    population: Path | None
    start: str | None
    unadjusted: bool | None


def _simulate(
    wanted: _Simulated, file: Path, station: "Station", calibration: Path | None, error_s: float
) -> tuple["Backend", str]:
    """The instrument, and what its rows say of their source."""
    from chronoskop.formats.calibration_file import read_calibration
    from chronoskop.observing.logs.log import SIMULATED
    from chronoskop.text.dates import parse_datetime
    from chronoskop.workflows import simulated_observing as simulated
    from chronoskop.workflows.backend import simulation_from

    run, preset = None, wanted.preset
    if calibration and all(value is None for value in wanted._replace(start=None)):
        run = simulated.run_behind(calibration)
    if calibration and not (preset or wanted.population):
        preset = read_calibration(calibration).preset
    workshop = options.parse_population(preset, wanted.population)
    begins = simulated.next_start(file, station.site, station.clock, error_s)
    if wanted.start is not None:
        begins = parse_option(
            "--start", wanted.start, lambda t: station.clock.utc(parse_datetime(t))
        )
    made = run.header.simulation if run else None
    made = made or simulation_from(wanted.seed, workshop, wanted.errors, None)
    backend = simulated.set_out(
        made,
        station.site,
        begins,
        run,
        TERMINAL,
        adjust=not wanted.unadjusted,
        zero_indices=not calibration,
    )
    state = " unadjusted" * bool(wanted.unadjusted) + " with indices" * bool(calibration)
    return backend, f"{SIMULATED} {made.preset} seed {made.seed}{state}"


def _time_command(
    live: "LiveObserving", calibration: Path | None, typed: dict[str, str], air: dict[str, str]
) -> str:
    """The command that reduces the whole file, with the options as they were typed."""
    from chronoskop.sky.refraction import Air

    station, preset = live.station, live.backend.instrument.specification.name
    given = {
        "lat": typed["lat"],
        "lon": typed["lon"],
        "clock": station.clock.name,
        "calibration": calibration,
        "dut1": station.dut1_s and typed["dut1"],
        "preset": preset != "1868" and not calibration and preset,
        **(air if station.air != Air() else {}),
    }
    words = (f"--{name}={shell_word(str(value))}" for name, value in given.items() if value)
    return " ".join(["chronoskop time", shell_word(live.logbook.path), *words])
