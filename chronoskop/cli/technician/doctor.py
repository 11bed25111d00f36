"""`chronoskop doctor`."""

import shutil
import textwrap
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from chronoskop.cli.output import Exit, JsonFlag, print_json

if TYPE_CHECKING:
    from chronoskop.drivers.rig import Rig
    from chronoskop.drivers.service.checkup import ChannelCheck
    from chronoskop.workflows.resolution import Resolution

Record = dict[str, Any]

_STATUS = {"good": Exit.PASSED, "too coarse": Exit.FAILED, "hardware trouble": Exit.HARDWARE}


def doctor(
    rig: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The rig file to test; without it, only list the ports."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the serial ports, test each channel, and say whether the rig is fine enough.

    Example: chronoskop doctor --rig rig.toml
    """
    from chronoskop.drivers.rig import read_rig
    from chronoskop.drivers.service import checkup
    from chronoskop.drivers.wire import ports

    wiring = read_rig(rig) if rig else None
    listed = ports.adapters()
    checks, findings = checkup.check_rig(wiring, listed) if wiring else ([], [])
    broken = any(check.problem for check in checks)
    findings += checkup.check_computer(listed, troubled=broken or not wiring)
    record: Record = {
        "verdict": "hardware trouble" if broken else "good",
        "ports": [asdict(adapter) for adapter in listed],
        "channels": [_channel_record(wiring, check) for check in checks if wiring],
        "findings": [asdict(finding) for finding in findings],
        "resolution": None,
        "accuracy_warning": None,
        "commissioned": wiring and not wiring.commissioning_warning,
    }
    if wiring:
        from chronoskop.workflows.resolution import accuracy_warning, judge_resolution

        record["accuracy_warning"] = accuracy_warning(wiring.specification)
        resolution = judge_resolution(wiring.specification)
        record["resolution"] = _resolution_record(wiring, resolution)
        if not broken and not resolution.enough:
            record["verdict"] = "too coarse"
    if as_json:
        print_json(record)
    else:
        _print_report(record, wiring)
    raise typer.Exit(_STATUS[record["verdict"]])


def _channel_record(rig: "Rig", check: "ChannelCheck") -> Record:
    from chronoskop.drivers.service import samples

    channel, reading = check.channel, check.reading
    device = rig.channels[channel]
    return {
        "channel": channel,
        "port": device.port,
        "protocol": device.protocol,
        "profile": device.profile,
        "ok": check.problem is None,
        "problem": check.problem,
        samples.key(channel): None if reading is None else samples.number(channel, reading),
        "shown": None if reading is None else samples.text(channel, reading),
        "reading_time_s": check.seconds,
    }


def _resolution_record(rig: "Rig", resolution: "Resolution") -> Record:
    from chronoskop.workflows.resolution import TRIALS

    keys = ("number", "title", "uncertainty_arcmin", "tolerance_arcmin", "verdict")
    return {
        "enough": resolution.enough,
        "preset": rig.specification.name,
        "trials": TRIALS,
        "passed": resolution.passed,
        "steps": [{key: getattr(step, key) for key in keys} for step in resolution.steps],
        "advice": list(resolution.advice),
    }


def _say(text: str, hang: int = 4) -> None:
    width = max(60, min(shutil.get_terminal_size().columns, 100))
    wrapper = textwrap.TextWrapper(
        width, "  ", " " * hang, break_long_words=False, break_on_hyphens=False
    )
    print(wrapper.fill(text))


def _print_report(record: Record, rig: "Rig | None") -> None:
    print("Serial ports")
    for port in record["ports"]:
        position = f"  USB position {port['usb_position']}" if port["usb_position"] else ""
        _say(f"{port['device']}  {port['description']}{position}")
    if not record["ports"]:
        _say("none found")
    if rig:
        _print_channels(record["channels"], rig)
    if record["findings"]:
        print("\nFindings")
    for finding in record["findings"]:
        where = f"Port {finding['port']}: " if finding["port"] else ""
        _say(f"- {where}{finding['text']}")
    if not rig:
        print("\nGive --rig FILE to test its channels.")
        return
    _print_resolution(record["resolution"])
    if record["accuracy_warning"]:
        print("\nWarning")
        _say(record["accuracy_warning"], hang=2)
    warning = rig.commissioning_warning
    ending = {
        "good": f"GOOD: the rig works, but {warning}." if warning else "GOOD: the rig is ready.",
        "too coarse": "TOO COARSE: the rig works, but cannot be relied on to meet the tolerances.",
        "hardware trouble": "HARDWARE TROUBLE: not every channel can be read.",
    }
    print("\n" + ending[record["verdict"]])


def _print_channels(rows: list[Record], rig: "Rig") -> None:
    from chronoskop.drivers.rig.profiles import PROFILES

    print("\nChannels")
    for row in rows:
        if row["ok"]:
            where = f"{row['protocol']} on port {row['port']}"
            took = f"{row['reading_time_s'] * 1000:.0f} ms"
            _say(f"{row['channel']:<13} ok {row['shown']:>12} {took:>7}  {where}")
        else:
            _say(f"{row['channel']:<13} FAILED: {row['problem']}", hang=16)
    if by_eye := [c for c, sensor in rig.specification.sensors.items() if sensor.by_eye]:
        _say(f"Read by eye: {', '.join(by_eye)}")
    for name in dict.fromkeys(row["profile"] for row in rows if row["profile"]):
        _say(f"Profile {name}: {PROFILES[name].description}")


def _print_resolution(resolution: Record) -> None:
    print("\nResolution")
    _say(
        f"With such sensors, {resolution['passed']} of {resolution['trials']} simulated instruments"
        f" met the tolerances of the {resolution['preset']} preset. Uncertainty by step:",
        hang=2,
    )
    for step in resolution["steps"]:
        if (uncertainty := step["uncertainty_arcmin"]) is not None:
            _say(
                f"{step['number']} {step['title']:<28} ±{uncertainty:.2f}′ of"
                f" {step['tolerance_arcmin']:.2f}′  {step['verdict']}"
            )
    for advice in resolution["advice"]:
        _say(advice)
