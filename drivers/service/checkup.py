"""Trying every channel of a rig, and explaining what is wrong with its lines."""

import contextlib
import math
import os
import re
import statistics
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from chronoskop.drivers.rig import Rig
from chronoskop.drivers.sensors import Sensors, with_advice
from chronoskop.drivers.sensors.request_group import RequestGroup
from chronoskop.drivers.wire.link import Link, ReplyError
from chronoskop.drivers.wire.ports import Adapter, PortError, same_port
from chronoskop.exceptions import HardwareError
from chronoskop.parts import Channel

_READINGS = 6
_SYSTEM = Path("/")

_LINE_SIGNS = {
    "boot": "The device was deaf at first. Opening the port resets an Arduino, which then takes"
    " up to 3 s to start. This is waited out; raise boot_s if yours needs longer.",
    "echo": "The adapter echoes each request, as many RS-485 adapters do. The echo is read"
    " through, so nothing need be done.",
    "zero_byte": "A zero byte comes before replies, the mark of an RS-485 bus without bias"
    " resistors. It is read through; biasing the bus would also guard it against noise.",
    "late": "Replies came late, after the timeout. They were dropped, never taken for the next"
    " answer, but each costs time: raise timeout_s.",
    "garbled": "Some replies were corrupt and were asked for again. Check the cable, its shield"
    " and the termination, and that no other program reads the port.",
    "partial": "Some replies broke off. Check the cable, and that no other program reads the port.",
    "silent": "Some requests had no reply. Check the plugs and the power.",
    "unplugged": "The adapter was unplugged or reset during the test. A run would pause until it"
    " is back, under whatever name. Check the plug and the hub's power.",
}
_GRABBERS = {
    "brltty": "brltty is running, and takes some USB adapters for Braille displays, so that"
    " their port vanishes. Unless you use one, remove it (sudo apt remove brltty) and replug.",
    "ModemManager": "ModemManager is running, and probes each new port as a modem. Stop it"
    " (sudo systemctl disable --now ModemManager) and replug.",
}


@dataclass(frozen=True)
class ChannelCheck:
    channel: Channel
    reading: float | None = None
    seconds: float | None = None
    """What one confirmed reading takes."""
    problem: str | None = None


@dataclass(frozen=True)
class Symptom:
    sign: str
    port: str | None
    text: str


def check_rig(rig: Rig, listed: list[Adapter]) -> tuple[list[ChannelCheck], list[Symptom]]:
    """Ports are tried side by side, and trouble on one does not stop the others."""
    with contextlib.closing(Sensors(rig)) as sensors, ThreadPoolExecutor(10) as pool:
        results = list(
            pool.map(lambda link: _check_link(sensors, link, listed), sensors.links.values())
        )
    checks = {check.channel: check for found, _ in results for check in found}
    return [checks[c] for c in rig.channels], [f for _, findings in results for f in findings]


def _check_link(
    sensors: Sensors, link: Link, listed: list[Adapter]
) -> tuple[list[ChannelCheck], list[Symptom]]:
    groups = [group for group in sensors.groups if group.link is link]
    try:
        link.open()
    except PortError as error:
        text = f"It cannot be opened: {error}."
        if error.sign == "missing":
            text += " A replugged adapter may get a new name; its usb_position stays the same."
        problem = f"{link} cannot be opened"
        failed = [ChannelCheck(c, problem=problem) for group in groups for c in group.devices]
        return failed, [Symptom(error.sign, link.name, text)]
    checks: list[ChannelCheck] = []
    findings: list[Symptom] = []
    for group in groups:
        dead_so_far = checks and all(check.problem for check in checks)
        group.most_silences = 1 if dead_so_far else 3
        checks += _check_source(sensors, group, findings)
    working = not any(check.problem for check in checks)
    findings += [
        Symptom(sign, link.name, text)
        for sign, text in _LINE_SIGNS.items()
        if link.signs[sign] > 0 and (working or sign not in ("silent", "partial", "garbled"))
    ]
    return checks, [*findings, *_adapter_findings(link, listed)]


def _check_source(
    sensors: Sensors, group: RequestGroup, findings: list[Symptom]
) -> list[ChannelCheck]:
    channels, port = list(group.devices), group.link.name
    samples, seconds = [], []
    try:
        for _ in range(_READINGS):
            began = time.monotonic()
            samples.append(group.read(channels))
            seconds.append(time.monotonic() - began)
    except (PortError, ReplyError) as error:
        return [ChannelCheck(c, problem=with_advice(group, error)) for c in channels]
    except HardwareError as error:
        return [ChannelCheck(c, problem=str(error).removeprefix(f"{group}: ")) for c in channels]
    for channel, device in group.devices.items():
        if device.forgets_zero and device.zero_deg and not any(samples[-1].values()):
            text = (
                f"The encoder of {channel.label} stands at count 0, as it does after a power cut."
                " If it has been off since it was commissioned, commission it again."
            )
            findings.append(Symptom("zero_lost", port, text))
        if (
            not device.counts_per_turn
            and device.step == device.unit
            and samples[-1][channel] % 1 > 0
        ):
            text = f"The number for {channel.label} has decimals; give its step_deg or step_mm."
            findings.append(Symptom("step", port, text))
    return [
        ChannelCheck(c, sensors.mounted(c, samples[-1][c]), statistics.median(seconds))
        for c in channels
    ]


def _adapter_findings(link: Link, listed: list[Adapter]) -> Iterator[Symptom]:
    url, position = link.port.url, link.port.usb_position
    mine = next(
        (a for a in listed if (same_port(a.device, url) if url else a.usb_position == position)),
        None,
    )
    timer_ms = _latency_timer_ms(mine.device) if mine else None
    if timer_ms and timer_ms > 2:
        text = (
            f"The adapter's latency timer holds each reply for {timer_ms} ms, which caps the rate"
            " of readings, and it could not be lowered. As root, write 1 to its latency_timer"
            " under /sys/bus/usb-serial/devices."
        )
        yield Symptom("latency", link.name, text)
    elif timer_ms is None and 0.012 < link.least_delay_s < math.inf:
        text = (
            f"No reply came sooner than {link.least_delay_s * 1000:.0f} ms after the wire could"
            " have carried it. If the adapter is an FTDI, lower its 16 ms latency timer to 1 ms"
            " (on Windows: Device Manager, Port Settings, Advanced)."
        )
        yield Symptom("latency", link.name, text)
    if mine and mine.usb_position and url and re.search(r"/tty(USB|ACM)\d+$", url):
        text = (
            f"{url} may name another adapter after a restart. To be sure of this one, write"
            f' usb_position = "{mine.usb_position}" in place of url.'
        )
        yield Symptom("name", link.name, text)


def _latency_timer_ms(device: str) -> int | None:
    name = Path(os.path.realpath(device)).name
    try:
        return int((_SYSTEM / "sys/bus/usb-serial/devices" / name / "latency_timer").read_text())
    except (OSError, ValueError):
        return None


def check_computer(listed: list[Adapter], troubled: bool) -> list[Symptom]:
    """What stands in the way of any rig. `troubled` says that a port is missing or failing."""
    findings = []
    on_usb = [adapter for adapter in listed if adapter.identity]
    for identity in sorted({adapter.identity or "" for adapter in on_usb}):
        twins = [adapter for adapter in on_usb if adapter.identity == identity]
        if len({(twin.usb_position or "").partition(":")[0] for twin in twins}) > 1:
            places = ", ".join(f"{twin.device} at {twin.usb_position}" for twin in twins)
            text = (
                f"These adapters are identical, so their by-id names collide: {places}. Only the"
                " USB position tells them apart; give usb_position in place of url."
            )
            findings.append(Symptom("twins", None, text))
    for adapter in on_usb:
        if Path(adapter.device).exists() and not os.access(adapter.device, os.R_OK | os.W_OK):
            text = (
                f"You have no permission for {adapter.device}. Join its group (on Debian and"
                " Ubuntu: sudo usermod -aG dialout $USER), then log out and in again."
            )
            findings.append(Symptom("permission", None, text))
    if troubled:
        running = _running_programs()
        findings += [Symptom("taken", None, t) for name, t in _GRABBERS.items() if name in running]
    return findings


def _running_programs() -> set[str]:
    names = set()
    for path in (_SYSTEM / "proc").glob("[0-9]*/comm"):
        with contextlib.suppress(OSError):
            names.add(path.read_text(errors="replace").strip())
    return names
