"""`chronoskop calibrate`."""

from dataclasses import replace
from os.path import realpath
from pathlib import Path
from typing import Annotated

import typer

from chronoskop.cli import options
from chronoskop.cli.output import JsonFlag, tell
from chronoskop.exceptions import InputError
from chronoskop.text.angles import parse_number

_OF_REFINING = {
    "pointings": "pointings",
    "hours": "hours",
    "air": "pressure or --temperature",
    "dut1_s": "dut1",
}
"""The option behind each field of a campaign."""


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
        typer.Option(metavar="FILE", help="Start from the indices of its last calibration."),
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
    refine: Annotated[
        bool, typer.Option("--refine", help="Then take pointings on the Sun, and fit what is left.")
    ] = False,
    pointings: Annotated[
        int, typer.Option(min=10, max=2000, metavar="N", help="With --refine: how many pointings.")
    ] = 120,
    hours: Annotated[
        str, typer.Option(metavar="H", help="With --refine: over how many hours.")
    ] = "8",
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
    from chronoskop.calibration.fit import Campaign
    from chronoskop.calibration.procedure_file import procedure_record
    from chronoskop.calibration.records.header import Header
    from chronoskop.cli import backend
    from chronoskop.cli.technician import calibrate_run
    from chronoskop.cli.technician.calibrate_views import finish
    from chronoskop.merit import require_sky_grid

    simulator_options = {
        "seed": seed,
        "preset": preset,
        "errors": errors,
        "fault": fault,
        "disturbances": disturbances,
    }
    if rig:
        backend.refuse_beside_rig(**simulator_options, population=population)
    if (lat is None) != (lon is None):
        raise InputError("--lat and --lon go together; give both")
    site = options.parse_site(lat, lon) if lat is not None and lon is not None else None
    instruments = options.parse_population(preset, population, disturbances)
    instruments = replace(instruments, site=site or instruments.site)
    simulation = backend.simulation_from(seed, instruments, errors, fault)
    wanted = Campaign(
        instruments.site,
        pointings,
        options.parse_bounded("--hours", hours, parse_number, 0, 24, " h"),
        options.parse_air(pressure, temperature),
        options.parse_dut1(dut1),
    )
    usual = Campaign(instruments.site)
    changed = [field for field in _OF_REFINING if getattr(wanted, field) != getattr(usual, field)]
    if changed and not (refine or resume):
        raise InputError(f"--{_OF_REFINING[changed[0]]} is for --refine; add that, or leave it out")
    campaign = None
    if refine and not resume:
        campaign = replace(wanted, site=calibrate_run.site_of(rig)) if rig and not site else wanted
    require_sky_grid(campaign.site if campaign else instruments.site)
    steps = read_procedure(procedure) if procedure else None

    def same_run(header: Header) -> None:
        differs = {
            name: value is not None
            and getattr(simulation, name) != getattr(header.simulation, name, None)
            for name, value in simulator_options.items()
        }
        differs["population"] = bool(population) and simulation.sizes != getattr(
            header.simulation, "sizes", None
        )
        differs["rig"] = bool(rig and header.simulation)
        differs["procedure"] = steps is not None and procedure_record(steps) != header.procedure
        differs["out"] = bool(out and resume and realpath(out) != realpath(resume))
        differs["refine"] = refine and not header.refine
        differs["calibration"] = bool(calibration)
        for field in changed:
            begun_with = getattr(header.refine, field, None)
            differs[_OF_REFINING[field]] = getattr(wanted, field) != begun_with
        begun_at = getattr(header.refine or header.simulation, "site", None)
        differs["lat or --lon"] = bool(site and begun_at and not site.is_at(begun_at))
        for name in filter(differs.__getitem__, differs):
            raise InputError(f"--{name} does not fit the run in {resume}; leave it out")

    if resume:
        run = calibrate_run.resume(resume, rig, same_run)
    else:
        run = calibrate_run.begin(rig or simulation, steps, out, calibration, campaign)

    status = finish(run, as_json)
    if status and run.folder:
        tell(f"To go on: {calibrate_run.resume_command(run.folder)}")
    raise typer.Exit(status)
