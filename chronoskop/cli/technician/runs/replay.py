"""`chronoskop replay`."""

from pathlib import Path
from typing import Annotated

import typer

from chronoskop.cli.output import TERMINAL, JsonFlag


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
    from chronoskop.cli.technician.runs.views import finish
    from chronoskop.workflows import replay_run

    raise typer.Exit(finish(replay_run(run, out, messages=TERMINAL), as_json))
