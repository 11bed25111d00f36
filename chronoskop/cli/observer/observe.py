"""`chronoskop observe`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from chronoskop.cli import options
from chronoskop.cli.options import parse_bounded, parse_option, parse_site
from chronoskop.cli.output import Exit, JsonFlag, print_json, shell_word, warn
from chronoskop.exceptions import InputError
from chronoskop.text.angles import parse_seconds

_UNATTENDED_COUNT = 10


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
            help=f"Stop after N settings. By default at q, or after {_UNATTENDED_COUNT} simulated.",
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
    from chronoskop.calibration_file import read_calibration
    from chronoskop.cli import backend
    from chronoskop.cli.observer import observe_simulation as simulated
    from chronoskop.cli.observer.observe_run import Sitting
    from chronoskop.cli.stored_calibration import moved_warning, stored_calibration
    from chronoskop.drivers.console import ConsoleOperator
    from chronoskop.observing import parse_clock
    from chronoskop.observing.log import OBSERVED, SIMULATED
    from chronoskop.observing.logbook import Logbook
    from chronoskop.observing.sighting import Sighter
    from chronoskop.refraction import Air
    from chronoskop.text.dates import parse_datetime

    site = parse_site(lat, lon)
    kept = parse_option("--clock", clock, lambda text: parse_clock(text, site))
    dut1_s, air = options.parse_dut1(dut1), options.parse_air(pressure, temperature)
    error_s = parse_bounded("--clock-error", clock_error or "0", parse_seconds, -7200, 7200, " s")

    with ExitStack() as stack:
        if rig:
            backend.refuse_beside_rig(
                seed=seed, preset=preset, errors=errors, population=population, start=start,
                unadjusted=unadjusted or None, **{"clock-error": clock_error},
            )  # fmt: skip
            using = stack.enter_context(backend.opened(rig))
            source = f"{SIMULATED} by the emulator" if using.simulated else OBSERVED
        else:
            run = None
            if calibration and seed is None and not (preset or errors or population or unadjusted):
                run = simulated.run_behind(calibration)
            if calibration and not (preset or population):
                preset = read_calibration(calibration).preset
            workshop = options.parse_population(preset, population)
            begins = simulated.next_start(file, site, kept, error_s)
            if start is not None:
                begins = parse_option("--start", start, lambda t: kept.utc(parse_datetime(t)))
            simulated.require_sun(site, begins)
            made = (run and run.header.simulation) or backend.simulation_from(
                seed, workshop, errors, None
            )
            using = simulated.set_out(
                made, site, begins, run, adjust=not unadjusted, zero_indices=not calibration
            )
            source = f"{SIMULATED} {made.preset} seed {made.seed}" + " unadjusted" * unadjusted
            source += " with indices" * bool(calibration)
        kind = using.instrument.specification
        shape = kind.geometry({})
        if calibration:
            stored = stored_calibration(calibration, using.rig)
            if (shape := stored.geometry).alidade != kind.alidade:
                raise InputError(
                    f"{calibration} is for the {stored.preset} instrument, and this is the"
                    f" {kind.name} one; give its own calibration"
                )
            warn(*moved_warning(stored, site))
            if not rig and stored.instrument and not using.name.startswith(f"{stored.instrument},"):
                warn(f"{calibration} is not of this {using.name}; give that run's own options")
        if using.rig and using.rig.site and not using.rig.site.is_at(site):
            warn(f"{rig} puts the instrument at {using.rig.site.options}; check what you gave")
        operator = getattr(using.instrument, "operator", None)
        moment = operator.moment if isinstance(operator, ConsoleOperator) else None
        sighter = Sighter(using.instrument, site, shape, moment, error_s)
        logbook = Logbook(file, site, kept, source, sighter.extras, warn)
        if rig and not calibration:
            warn("without --calibration, the result takes every index to be zero")
        sitting = Sitting(using, sighter, logbook, site, kept, shape, air, dut1_s)
        complete = sitting.run(count or (None if moment else _UNATTENDED_COUNT), bool(moment))

    given: dict[str, object] = {"lat": lat, "lon": lon, "clock": kept.name}
    given |= {"calibration": calibration, "dut1": dut1_s and dut1}
    if kind.name != "1868" and not calibration:
        given["preset"] = kind.name
    if air != Air():
        given |= {"pressure": pressure, "temperature": temperature}
    if as_json:
        print_json(sitting.record())
    else:
        print(sitting.summary())
        if sitting.rows:
            words = (f"--{name}={shell_word(str(value))}" for name, value in given.items() if value)
            print(f"The whole file: chronoskop time {shell_word(file)}", *words)
    raise typer.Exit(Exit.PASSED if complete else Exit.FAILED)
