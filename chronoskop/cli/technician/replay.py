"""`chronoskop replay`."""

from pathlib import Path
from typing import Annotated

import typer

from chronoskop.cli.output import JsonFlag, warn


def replay(
    run: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a finished run.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write its calibration file and certificate again, here."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Work out a run's result again from its journal, with no hardware.

    Example: chronoskop replay runs/2026-06-21-093000
    """
    from chronoskop.calibration import records
    from chronoskop.cli.technician.calibrate_views import Finished, finish
    from chronoskop.cli.technician.run_folder import write_outputs
    from chronoskop.text.saving import empty_folder

    record = records.replay(run.parent if run.is_file() else run)
    if not record.recomputed:
        warn(
            f"the steps have changed since chronoskop {record.release} made this run,"
            " so its result is quoted and not worked out again"
        )
    if out:
        write_outputs(empty_folder(out), record)
    found = Finished(record.instrument, record.simulated, record.result, record.refinement, out)
    raise typer.Exit(finish(found, as_json))
