"""`chronoskop calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from chronoskop.cli import options
from chronoskop.cli.options import parse_option
from chronoskop.cli.output import Exit, JsonFlag, print_json


def calibrate(
    seed: Annotated[
        int, typer.Option(min=0, metavar="N", help="Which simulated instrument to adjust.")
    ] = 0,
    preset: options.Preset = None,
    errors: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Its errors, as name = value; any left out is zero."),
    ] = None,
    fault: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Give it a fault, such as loose-clamp or stuck-level2."),
    ] = None,
    procedure: options.ProcedureFile = None,
    as_json: JsonFlag = False,
) -> None:
    """Adjust an instrument by Steinheil's eight steps.

    Example: chronoskop calibrate --seed 7 --preset 1868
    """
    from chronoskop import calibration
    from chronoskop.cli.calibrate_views import print_result, result_record
    from chronoskop.sim import Simulator
    from chronoskop.sim.errors import read_errors
    from chronoskop.sim.faults import fault_named
    from chronoskop.specification import preset_named

    simulator = Simulator(
        seed,
        parse_option("--preset", "encoder" if preset is None else preset, preset_named),
        errors=read_errors(errors) if errors else None,
        faults=parse_option("--fault", fault, fault_named) if fault else None,
    )
    steps = calibration.read_procedure(procedure) if procedure else calibration.STEINHEIL
    result = calibration.calibrate(simulator, steps)
    if as_json:
        print_json(result_record(result, simulator.truth()))
    else:
        name = f"simulated {simulator.specification.name} instrument, seed {seed}"
        print_result(name, result, simulator.truth())
    raise typer.Exit(Exit.PASSED if result.verdict == "pass" else Exit.FAILED)
