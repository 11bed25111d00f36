"""`chronoskop calibrate`."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from chronoskop.cli import options
from chronoskop.cli.output import TERMINAL, JsonFlag, shell_word, tell
from chronoskop.exceptions import HardwareError

if TYPE_CHECKING:
    from chronoskop.workflows import RunState


def _after_steps(*names: str, **settings: Any) -> Any:
    return typer.Option(*names, rich_help_panel="After the steps", **settings)


def calibrate(
    seed: options.Seed = None,
    preset: options.Preset = None,
    errors: options.ErrorsFile = None,
    population: options.PopulationFile = None,
    fault: options.Fault = None,
    disturbances: options.DisturbancesName = None,
    procedure: options.ProcedureFile = None,
    rig: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Adjust the instrument of this rig file."),
    ] = None,
    calibration: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Start from this calibration. A rig finds its latest by itself."
        ),
    ] = None,
    afresh: Annotated[
        bool, typer.Option("--afresh", help="Do not start from the rig's latest calibration.")
    ] = False,
    check_only: Annotated[
        bool, typer.Option("--check-only", help="Measure every condition, and adjust nothing.")
    ] = False,
    steps: Annotated[
        str | None, typer.Option(metavar="1,2,3", help="Only these steps; 1 levels the base.")
    ] = None,
    technician: Annotated[
        str | None, typer.Option(metavar="NAME", help="The name to put on the certificate.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="A new folder for the journal, calibration file and certificate."
            " With --rig the default is one in runs/.",
        ),
    ] = None,
    resume: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Go on with the run in this folder.")
    ] = None,
    spot_check: Annotated[
        bool, _after_steps("--spot-check", help="Measure the time error with eight pointings.")
    ] = False,
    limit: Annotated[
        str | None,
        _after_steps(metavar="SECONDS", help="The spot check fails beyond this: 10, by eye 40."),
    ] = None,
    refine: Annotated[
        bool, _after_steps("--refine", help="Take pointings, and fit what no screw removes.")
    ] = False,
    pointings: Annotated[
        int | None,
        _after_steps(min=10, max=2000, metavar="N", help="How many: 120, or 40 on a lamp."),
    ] = None,
    hours: Annotated[str, _after_steps(metavar="H", help="Over how many hours, on the Sun.")] = "8",
    target: Annotated[
        str | None,
        _after_steps(metavar="SECONDS", help="Stop refining once the time error is this small."),
    ] = None,
    light: Annotated[
        str, _after_steps(metavar="sun|lamp", help="What to sight. A lamp must stand still.")
    ] = "sun",
    lamp_distance: Annotated[
        str | None, _after_steps(metavar="METRES", help="From the ring's centre to the lamp.")
    ] = None,
    lat: options.OptionalLatitude = None,
    lon: options.OptionalLongitude = None,
    dut1: options.Dut1 = "0",
    pressure: options.Pressure = "1010",
    temperature: options.Temperature = "10",
    as_json: JsonFlag = False,
) -> None:
    """Adjust an instrument by Steinheil's eight steps. Without --rig, a simulated one.

    Example: chronoskop calibrate --seed 7 --preset 1868
    """
    from chronoskop.calibration import read_procedure
    from chronoskop.cli.technician.runs.request import (
        PointingOptions,
        Request,
        parse_steps,
        simulation,
    )
    from chronoskop.cli.technician.runs.views import finish
    from chronoskop.workflows import RunState, resume_run

    of_simulator: dict[str, object] = {
        "seed": seed,
        "preset": preset,
        "errors": errors,
        "fault": fault,
        "disturbances": disturbances,
        "population": population,
    }
    if rig:
        options.refuse_beside_rig(**of_simulator)
    site = options.parse_optional_site(lat, lon)
    air = options.parse_air(pressure, temperature)
    request = Request(
        rig,
        simulation(
            seed, options.parse_population(preset, population, disturbances), errors, fault, site
        ),
        [name for name, value in of_simulator.items() if value is not None],
        site,
        read_procedure(procedure) if procedure else None,
        parse_steps(steps),
        check_only,
        calibration,
        afresh,
        options.parse_technician(technician),
        out,
        refine,
        spot_check,
        PointingOptions.parsed(
            light, lamp_distance, pointings, hours, target, limit, air, options.parse_dut1(dut1)
        ),
    )
    state = RunState()
    with _saying_how_to_go_on(state):
        if resume:
            check = partial(request.require_same_run, resume)
            run = resume_run(resume, rig, state=state, messages=TERMINAL, check=check)
        else:
            run = request.start(state)
    status = finish(run, as_json)
    in_vain = run.check_only or bool(run.spot_check and run.spot_check.suspects)
    if status and run.folder and (run.result.stopped or not in_vain):
        tell(f"To go on: {_resume_command(run.folder)}")
    raise typer.Exit(status)


@contextmanager
def _saying_how_to_go_on(state: "RunState") -> Iterator[None]:
    try:
        yield
    except HardwareError as error:
        if not state.folder:
            raise
        raise HardwareError(f"{error}. The run is kept: {_resume_command(state.folder)}") from None
    except KeyboardInterrupt:
        if state.folder:
            tell(f"\nStopped. The run is kept: {_resume_command(state.folder)}")
        raise


def _resume_command(folder: Path) -> str:
    return f"chronoskop calibrate --resume {shell_word(folder)}"
