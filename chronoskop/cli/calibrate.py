"""`chronoskop calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from chronoskop.cli import options
from chronoskop.cli.output import Exit, JsonFlag, print_json
from chronoskop.exceptions import InputError


def calibrate(
    seed: options.Seed = None,
    preset: options.Preset = None,
    errors: options.ErrorsFile = None,
    population: options.PopulationFile = None,
    fault: options.Fault = None,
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
    as_json: JsonFlag = False,
) -> None:
    """Adjust an instrument by Steinheil's eight steps. Without --rig, a simulated one.

    Example: chronoskop calibrate --seed 7 --preset 1868
    """
    from chronoskop.calibration import STEINHEIL, read_procedure
    from chronoskop.calibration.procedure_file import procedure_record
    from chronoskop.calibration.records.header import Header
    from chronoskop.cli import backend, calibrate_run
    from chronoskop.cli.calibrate_views import print_result, result_record

    simulator_options = {"seed": seed, "preset": preset, "errors": errors, "fault": fault}
    if rig:
        backend.refuse_beside_rig(**simulator_options, population=population)
    simulation = backend.simulation_from(
        seed, options.parse_population(preset, population), errors, fault
    )
    steps = read_procedure(procedure) if procedure else STEINHEIL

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
        differs["procedure"] = bool(procedure) and procedure_record(steps) != header.procedure
        differs["out"] = bool(out and resume and out.resolve() != resume.resolve())
        differs["calibration"] = bool(calibration)
        for name in filter(differs.__getitem__, differs):
            raise InputError(f"--{name} does not fit the run in {resume}; leave it out")

    if resume:
        run = calibrate_run.resume(resume, rig, same_run)
    else:
        run = calibrate_run.begin(rig or simulation, steps, out, calibration)

    if as_json:
        print_json(result_record(run.result, run.simulated, run.truth, run.folder))
    else:
        print_result(run.instrument, run.result, run.truth, run.folder)
        if run.folder and run.result.verdict != "pass":
            print(f"To go on: {calibrate_run.resume_command(run.folder)}")
    raise typer.Exit(Exit.PASSED if run.result.verdict == "pass" else Exit.FAILED)
