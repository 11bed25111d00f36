"""Noticing that an incremental encoder has lost power, which puts its count back to zero."""

import math
from collections.abc import Mapping

from chronoskop.drivers.rig_tables import Device
from chronoskop.parts import Channel
from chronoskop.units import DEG, MM

_JITTER_STEPS = 2


def lost_zero(
    devices: Mapping[Channel, Device],
    before: Mapping[Channel, float],
    now: Mapping[Channel, float],
    interrupted: bool,
) -> bool:
    """Whether a box's counts fell to zero in a way that no ordinary move explains.

    `interrupted` says that the box was silent or unplugged between the two readings.
    """
    fell, at_zero = [], []
    for channel, device in devices.items():
        jitter = (_JITTER_STEPS + 0.5) * device.step
        was, stands = _from_zero(device, before[channel]), _from_zero(device, now[channel])
        if was > jitter and _from_zero(device, now[channel] - before[channel]) < device.step / 2:
            return False  # the axes share their power, and this one has kept its count
        jump = max(4 * jitter, 0.5 * (MM if device.unit_mm else DEG))
        if stands < (jitter if interrupted else device.step / 2):
            at_zero.append(channel)
            if was > (jitter if interrupted else jump):
                fell.append(device)
    if not fell:
        return False
    if len(fell) > 1 or (interrupted and len(at_zero) == len(devices)):
        return True
    # A hand stops on that very count only if it is a setting that the adjustment asks for.
    return abs(math.remainder(fell[0].zero_deg, 90)) > 1


def _from_zero(device: Device, number: float) -> float:
    size = number * device.unit
    return abs(size if device.unit_mm else math.remainder(size, math.tau))
