"""What `chronoskop doctor` prints."""

import json
import shutil
import textwrap
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from chronoskop.drivers.rig import Rig

Record = dict[str, Any]


def _say(text: str, hang: int = 4) -> None:
    width = max(60, min(shutil.get_terminal_size().columns, 100))
    wrapper = textwrap.TextWrapper(
        width, "  ", " " * hang, break_long_words=False, break_on_hyphens=False
    )
    print(wrapper.fill(text))


def print_report(record: Record, rig: "Rig | None") -> None:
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
        print("\nGive --port NAME to find out what is on a port, or --rig FILE to test a rig.")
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
            if row["measured"]:
                _say(" " * 14 + _measured_text(row["measured"]), hang=16)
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
        " met the tolerances. Each step's uncertainty and tolerance:",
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


def _measured_text(measured: Record) -> str:
    key = "noise_mm" if "noise_mm" in measured else "noise_arcsec"
    unit = " mm" if key == "noise_mm" else "″"
    if measured[key] is None:
        text = f"steady over {measured['samples']} samples"
    else:
        text = f"noise {float(f'{measured[key]:.2g}'):g}{unit}"
    text += f" (stated {measured[f'stated_{key}']:.3g}{unit})"
    if measured["renewal_s"]:
        stated = (
            f" (stated {measured['stated_renewal_s']:g} s)" if measured["stated_renewal_s"] else ""
        )
        return f"{text}; renewed every {measured['renewal_s']:.2g} s{stated}"
    if measured[key] is not None:
        return f"{text}; renewed at each request"
    return text


def rig_lines(url: str, found: list[Record]) -> str:
    """Tables for a rig file, with a comment wherever the technician must fill something in."""
    from chronoskop.drivers.rig.profiles import PROFILES

    def line(key: str, value: object) -> str:
        if isinstance(value, str) and "\\" in value and "'" not in value:
            return f"{key} = '{value}'"  # a regular expression reads better without escapes
        return f"{key} = {json.dumps(value, ensure_ascii=False)}"

    settings = [each["port"] for each in found]
    port = max(settings, key=settings.count)
    lines = ["[ports.found]", *(line(k, v) for k, v in {"url": url, **port}.items())]
    for number, each in enumerate(found, start=1):
        lines += ["", f"# Device {number}: {each['note']}."]
        if each["port"] != port:
            said = ", ".join(line(k, v) for k, v in each["port"].items())
            lines.append(f"# It has {said}. Set it like the others, or give it a port of its own.")
        lines += [f"[channels.NAME{number}]", line("port", "found")]
        lines += [line(key, value) for key, value in each["keys"].items()]
        profile = PROFILES.get(each["keys"].get("profile"))
        if not profile or not {"counts_per_turn", "unit_deg", "unit_mm"} & profile.keys.keys():
            lines.append("# Add counts_per_turn, unit_deg or unit_mm from its manual.")
    return "\n".join(lines)
