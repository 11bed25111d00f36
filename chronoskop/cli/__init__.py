"""The `chronoskop` command. Each command has a module that imports its heavy parts late."""

import os
import sys
from collections.abc import Sequence
from typing import NoReturn

import typer

from chronoskop import __version__
from chronoskop.cli.calibrate import calibrate
from chronoskop.cli.commission import commission
from chronoskop.cli.declination import declination
from chronoskop.cli.doctor import doctor
from chronoskop.cli.emulate import emulate
from chronoskop.cli.fit import fit
from chronoskop.cli.latitude import latitude
from chronoskop.cli.observe import observe
from chronoskop.cli.output import Exit, complain, use_utf8
from chronoskop.cli.read import read
from chronoskop.cli.reduce import reduce
from chronoskop.cli.replay import replay
from chronoskop.cli.settings import settings
from chronoskop.cli.template import template
from chronoskop.cli.time import time
from chronoskop.cli.verify import verify
from chronoskop.exceptions import HardwareError, InputError

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
app.command()(commission)
app.command()(calibrate)
app.command()(fit)
app.command()(replay)
app.command()(verify)
app.command()(template)
app.command()(reduce)
app.command()(settings)
app.command()(time)
app.command()(latitude)
app.command()(declination)
app.command()(observe)
app.command()(read)
app.command()(doctor)
app.command()(emulate)


@app.callback(invoke_without_command=True)
def _top(
    context: typer.Context,
    version: bool = typer.Option(False, "--version", help="Show the version and stop."),
) -> None:
    """Simulate, adjust and observe with Steinheil's Chronoskop of 1868.

    Exit status: 0 done and passed, 1 ran and did not pass, 2 bad input, 3 hardware trouble.
    """
    if version:
        print(f"chronoskop {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status."""
    try:
        return int(app(list(arguments), prog_name="chronoskop", standalone_mode=False) or 0)
    except InputError as error:
        complain(str(error))
        return Exit.BAD_INPUT
    except HardwareError as error:
        complain(str(error))
        return Exit.HARDWARE
    except typer.Abort:
        return Exit.FAILED
    except Exception as error:
        # Typer's usage errors have no stable home to import them from, but they keep this method.
        if not hasattr(error, "format_message"):
            raise
        complain(f"{error.format_message().rstrip('.')}; see --help")
        return Exit.BAD_INPUT


def main() -> NoReturn:
    use_utf8()
    # Our matrices are small, and `verify` has a process on every core already.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.exit(run(sys.argv[1:]))
