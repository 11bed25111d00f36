"""`chronoskop commission`."""

import sys
from dataclasses import asdict

import typer

from chronoskop.cli import options
from chronoskop.cli.output import Exit, JsonFlag, print_json
from chronoskop.exceptions import InputError


def commission(rig: options.RigFile, as_json: JsonFlag = False) -> None:
    """Learn each sensor's zero and direction, and save them in the rig file.

    Nothing is saved unless every sensor is learnt. Example: chronoskop commission --rig rig.toml
    """
    from chronoskop.actions import Stop
    from chronoskop.drivers.rig import read_rig, save_mountings
    from chronoskop.drivers.service.commissioning import by_engraved_scales, learn_mountings
    from chronoskop.parts import CIRCLES

    wiring = read_rig(rig)
    if not wiring.channels:
        raise InputError(f"{rig} wires no sensor, so there is nothing to learn; go on to calibrate")
    try:
        with by_engraved_scales(wiring) as (sensors, operator):
            findings = learn_mountings(sensors, operator, operator.announce)
        if not wiring.virtual:
            print(file=sys.stderr)
    except (Stop, KeyboardInterrupt):
        print(f"\nStopped. {rig} is unchanged.", file=sys.stderr)
        if as_json:
            print_json({"saved": False, "stopped": True, "channels": []})
        raise typer.Exit(Exit.FAILED) from None

    learnt = not any(found.problem for found in findings)
    if learnt:
        save_mountings(rig, {f.channel: (f.zero_deg, f.direction) for f in findings})
    if as_json:
        channels = [
            asdict(found) | ({"zero_deg": None, "direction": None} if found.problem else {})
            for found in findings
        ]
        print_json({"saved": learnt, "stopped": False, "channels": channels})
    else:
        for found in findings:
            zero = f", zero at {found.zero_deg:.4f}°" if found.channel in CIRCLES else ""
            mounting = f"direction {found.direction:+d}{zero}"
            print(f"{found.channel:<14}{f'FAILED: {found.problem}' if found.problem else mounting}")
        print(f"Saved in {rig}. Calibrate next." if learnt else f"{rig} is unchanged.")
    raise typer.Exit(Exit.PASSED if learnt else Exit.FAILED)
