"""Readings as people and programs see them."""

import math

from chronoskop.parts import CIRCLES, Channel
from chronoskop.units import ARCMIN, DEG, MM

_ALL_ROUND = (Channel.AZIMUTH, Channel.HOUR)


def _unit(channel: Channel) -> tuple[str, str, float]:
    if channel in CIRCLES:
        return "deg", "°", DEG
    return ("mm", " mm", MM) if channel is Channel.GAUGE else ("arcmin", "′", ARCMIN)


def key(channel: Channel) -> str:
    return f"{channel}_{_unit(channel)[0]}"


def number(channel: Channel, reading: float) -> float | None:
    """In the unit that `key` names; None when off scale."""
    if math.isinf(reading):
        return None
    value = round(reading / _unit(channel)[2], 9)
    if channel in _ALL_ROUND:
        value %= 360
    return round(value, 9) + 0.0


def text(channel: Channel, reading: float) -> str:
    value = number(channel, reading)
    if value is None:
        return "off scale"
    decimals = 4 if channel in CIRCLES or channel is Channel.GAUGE else 2
    return f"{value:{'' if channel in _ALL_ROUND else '+'}.{decimals}f}{_unit(channel)[1]}"
