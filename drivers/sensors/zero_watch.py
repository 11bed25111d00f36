"""Noticing that an incremental encoder has lost power, which puts its count back to zero."""

import math
from collections.abc import Mapping

from chronoskop.drivers.rig.tables import Device
from chronoskop.parts import Channel
from chronoskop.units import DEG, MM

_JITTER_STEPS = 2.5


def lost_zero(
    devices: Mapping[Channel, Device],
    before: Mapping[Channel, float],
    now: Mapping[Channel, float],
    interrupted: bool,
) -> bool:
    """Whether a box's counts fell to zero in a way that no ordinary move explains.

    `interrupted` says that the box missed a request or was unplugged between the two readings.
    """
    was = {c: _steps_from_zero(device, before[c]) for c, device in devices.items()}
    stands = {c: _steps_from_zero(device, now[c]) for c, device in devices.items()}
    if any(was[c] > _JITTER_STEPS and before[c] == now[c] for c in devices):
        return False  # the axes share their power, and this one has kept its count
    zero = [c for c in devices if stands[c] < 0.5]
    if sum(was[c] > _JITTER_STEPS for c in zero) > 1:
        return True
    if interrupted and len(zero) == len(devices) and max(was.values()) >= 0.5:
        return True
    for channel, device in devices.items():
        if abs(math.remainder(device.zero_deg, 90)) <= 1 and not device.unit_mm:
            continue  # count 0 is one of the settings that the adjustment asks for
        nudge = max(_JITTER_STEPS, 0.25 * (MM if device.unit_mm else DEG) / device.step)
        if was[channel] > 4 * nudge and stands[channel] < (nudge if interrupted else 0.5):
            return interrupted or not device.unit_mm  # a gauge may well rest on its zero
    return False


def moved_while_unplugged(
    devices: Mapping[Channel, Device], before: Mapping[Channel, float], now: Mapping[Channel, float]
) -> bool:
    """Unlike a box of setting circles, an interface may draw its power through that cable."""
    return any(
        _steps_from_zero(device, now[channel] - before[channel]) > _JITTER_STEPS
        for channel, device in devices.items()
        if device.protocol != "dsc" and channel in before
    )


def _steps_from_zero(device: Device, number: float) -> float:
    size = number * device.unit
    return abs(size if device.unit_mm else math.remainder(size, math.tau)) / device.step
