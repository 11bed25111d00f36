"""`chronoskop bench`."""

from pathlib import Path
from typing import Annotated

import typer

from chronoskop.cli import options
from chronoskop.cli.output import TERMINAL, tell
from chronoskop.exceptions import InputError


def bench(
    seed: options.Seed = None,
    preset: options.Preset = None,
    disturbances: options.DisturbancesName = None,
    rig: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Guide the work on this rig's instrument.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="A new folder for the first run; by default in runs/."),
    ] = None,
    resume: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Go on with the run in this folder.")
    ] = None,
    check_only: Annotated[bool, typer.Option("--check-only", help="Begin with a check.")] = False,
    refine: Annotated[bool, typer.Option("--refine", help="Refine after the steps.")] = False,
    commission: Annotated[
        bool, typer.Option("--commission", help="Begin by commissioning the rig.")
    ] = False,
    light: Annotated[str, typer.Option(metavar="lamp|sun", help="What to refine on.")] = "lamp",
    lamp_distance: Annotated[
        str | None, typer.Option(metavar="METRES", help="From the ring's centre to the lamp.")
    ] = None,
    technician: Annotated[
        str | None, typer.Option(metavar="NAME", help="The name to put on the certificate.")
    ] = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="0 takes a free one.")
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the page's address.")
    ] = False,
) -> None:
    """Adjust an instrument in the browser. Without --rig, practise on a simulated one.

    Example: chronoskop bench --preset 1868
    """
    import webbrowser

    from chronoskop.web.launch import Launch, serve
    from chronoskop.web.session import Wanted
    from chronoskop.workflows.backend import simulation_from

    of_simulator = {"seed": seed, "preset": preset, "disturbances": disturbances}
    if rig:
        options.refuse_beside_rig(**of_simulator)
    jobs = {"resume": resume, "check": check_only, "refine": refine, "commission": commission}
    asked = [job for job, given in jobs.items() if given]
    if len(asked) > 1:
        raise InputError("--resume, --check-only, --refine and --commission are jobs; give one")
    if commission and not rig:
        raise InputError("--commission needs a rig; give --rig")
    for name, value in (of_simulator | {"out": out, "technician": technician}).items():
        if resume and value is not None:
            raise InputError(f"--{name} does not fit the run in {resume}; leave it out")
    distance_m = options.parse_lamp_distance(lamp_distance)
    simulation = simulation_from(
        seed, options.parse_population(preset, None, disturbances), None, None
    )
    launch = Launch(
        rig or simulation.model_copy(update={"lamp_distance_m": distance_m}),
        asked[0] if asked else "calibrate",
        resume or out,
        Wanted(options.parse_technician(technician), options.parse_light(light), distance_m),
    )

    def ready(address: str) -> None:
        print(address, flush=True)
        tell("The bench is at that address. Ctrl-C ends it; a run can be resumed later.")
        if not no_browser:
            webbrowser.open(address)

    serve(launch, port, ready, TERMINAL)
