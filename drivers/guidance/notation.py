"""Readings as the technician sees and types them."""

import math
import re
from collections.abc import Sequence

from chronoskop.exceptions import InputError
from chronoskop.parts import CIRCLES, IMAGE, LEVELS, Channel
from chronoskop.specification import Sensor, Specification
from chronoskop.text.angles import (
    format_degrees,
    format_hours,
    parse_degrees,
    parse_hours,
    parse_number,
    quoted,
)
from chronoskop.units import ARCMIN, DEG, HOUR, MM, SECOND, wrap

_ENGRAVED_DEG = {
    Channel.AZIMUTH: (-180, 360),
    Channel.ARC: (-11, 101),
    Channel.HOUR: (-180, 360),
    Channel.DECLINATION: (-31, 31),
}
_OFF_SCALE = re.compile(r"([-+]?) *off(?: *scale)? *([-+]?)")
_BETWEEN_TWO = re.compile(r"\s*;\s*|,?\s+|,(?=[-+−]|\d+\.)")  # any other comma is a decimal one
_BUBBLE = (
    "the middle of the bubble in divisions, + toward the marked end. Off the scale, type off+ or"
    " off-."
)
_SIGNS = {
    Channel.IMAGE_ALONG: "+ if it lies on the side away from the pole",
    Channel.IMAGE_ACROSS: "+ if it lies on the side toward earlier hours",
}


def written(channel: Channel, sensor: Sensor, value: float) -> str:
    """A reading, in the units of its scale and as finely as it can be set."""
    if math.isinf(value):
        return "off scale" if channel in IMAGE else f"off scale {'+' if value > 0 else '-'}"
    if channel is Channel.GAUGE:
        return f"{value / MM:z.3f} mm"
    fine = not sensor.by_eye
    if channel is Channel.HOUR:
        return format_hours(round(value / SECOND, fine) % 86400 / 3600, int(fine))
    if channel is Channel.AZIMUTH:
        return format_degrees(round(value / ARCMIN, 1) % 21600 / 60)
    if channel in CIRCLES:
        return format_degrees(value / DEG, 1 + fine)
    if channel in LEVELS and sensor.by_eye:
        return f"{value / sensor.division:+z.1f} divisions"
    return f"{value / ARCMIN:+z.2f}′"


def as_typed(
    channels: Sequence[Channel], values: Sequence[float], specification: Specification
) -> str:
    """The line that a person would type for these readings."""
    channel, value = channels[0], values[0]
    if channel in LEVELS:
        divisions = (
            x / specification.sensors[level].division
            for level, x in zip(channels, values, strict=True)
        )
        return " ".join(f"{x:.1f}" if math.isfinite(x) else f"off{'+-'[x < 0]}" for x in divisions)
    if not all(map(math.isfinite, values)):
        return "off"
    if channel in CIRCLES:
        return written(channel, specification.sensors[channel], value)
    return " ".join(f"{each / (MM if channel is Channel.GAUGE else ARCMIN):.3f}" for each in values)


def distance(channel: Channel, size_rad: float) -> str:
    """How far there is to go, in few enough figures to be read across a room."""
    size = abs(size_rad)
    if channel is Channel.HOUR:
        if size < 59.95 * SECOND:
            return f"{size / SECOND:.1f}s"
        minutes, seconds = divmod(round(size / SECOND), 60)
        return f"{minutes}m{seconds:02}s" if minutes < 60 else f"{minutes // 60}h{minutes % 60:02}m"
    if size < 59.95 * ARCMIN:
        return f"{size / ARCMIN:.{2 if size < 2 * ARCMIN else 1}f}′"
    return f"{size / DEG:.1f}°"


def give_or_take(channel: Channel, sensor: Sensor, within_rad: float) -> str:
    """The words that follow a target, in the units of its scale. Empty if it has no leeway."""
    if not within_rad:
        return ""
    if channel in LEVELS and sensor.by_eye:
        return f", give or take {within_rad / sensor.division:.1f} divisions"
    return f", give or take {distance(channel, within_rad)}"


def what_to_read(channels: Sequence[Channel], alidade: bool = False) -> str:
    """The rest of a sentence that begins "Read". Only the image is read two ways at once."""
    channel = channels[0]
    if len(channels) > 1:
        return (
            "the image's distance from the cross in minutes of arc, both ways on one line, like"
            f" 1.5 -2: along the ring, {_SIGNS[IMAGE[0]]}; then across it, {_SIGNS[IMAGE[1]]}."
            " Off the plate, type off."
        )
    if channel is Channel.VERNIER_GAP:
        return "both verniers: how many minutes more does the second show than the first?"
    if channel is Channel.DECLINATION and alidade:
        return (
            f"{channel.label}: the first vernier's degrees, and the mean of both verniers' "
            "minutes, like 179 58.5."
        )
    if channel in LEVELS:
        return f"{channel.label} once its bubble is at rest: {_BUBBLE}"
    if channel in IMAGE:
        return (
            f"{channel.label}: its distance from the cross in minutes of arc, "
            f"{_SIGNS[channel]}. Off the plate, type off."
        )
    if channel is Channel.GAUGE:
        return f"{channel.label} in mm. Off its scale, type off."
    if channel is Channel.HOUR:
        return f"{channel.label} in hours, minutes and seconds, like 11 59 48."
    return f"{channel.label} in degrees and minutes, like 48 8.5 or -0 1.5."


def what_was_noted(channels: Sequence[Channel]) -> str:
    """The rest of a sentence that begins "Type", for what was read during a held press."""
    if channels[0] not in LEVELS:
        return f"what you saw under your finger of {what_to_read(channels)}"
    names = " and ".join(channel.label for channel in channels)
    order = ", in that order on one line, like 1.5 -2" * (len(channels) > 1)
    return f"what {names} showed under your finger{order}: {_BUBBLE}"


def parse_readings(
    channels: Sequence[Channel], specification: Specification, text: str
) -> dict[Channel, float]:
    """One line typed in answer to `what_to_read` or `what_was_noted`, in radians or metres."""
    cells = [text] * len(channels)
    off_the_plate = channels[0] in IMAGE and _OFF_SCALE.fullmatch(text.strip().lower())
    if len(channels) > 1 and text.strip() and not off_the_plate:
        cells = _BETWEEN_TWO.split(text.strip())
        if len(cells) != len(channels):
            raise InputError(f"{quoted(text)} is not two numbers; put a space between, like 1.5 -2")
    return {
        channel: parse_reading(channel, specification.sensors[channel], cell, specification.alidade)
        for channel, cell in zip(channels, cells, strict=True)
    }


def parse_reading(channel: Channel, sensor: Sensor, text: str, alidade: bool = False) -> float:
    """One reading as typed, in radians or metres."""
    if not text.strip():
        raise InputError("nothing was typed; type the reading, then press Enter")
    if channel in CIRCLES:
        return _parse_circle(channel, text, alidade)
    if off := _OFF_SCALE.fullmatch(text.strip().lower().replace("−", "-")):
        sign = off[1] + off[2]
        if channel in LEVELS and len(sign) != 1:
            raise InputError("say which end: off+ for the marked end, off- for the other")
        return -math.inf if sign == "-" else math.inf
    if channel in LEVELS:
        unit, name = sensor.division, " divisions"
    else:
        unit, name = (MM, " mm") if channel is Channel.GAUGE else (ARCMIN, "′")
    if unit == ARCMIN and not text.rstrip()[-1].isdigit():  # it carries its own unit
        value = parse_degrees(text) * DEG
    else:
        value = parse_number(re.sub(r"(?i)(mm|div(isions?)?) *$", "", text)) * unit
    if abs(value) > sensor.span * (1 + 1e-9):
        off_scale = "off+ or off-" if channel in LEVELS else "off"
        raise InputError(
            f"{quoted(text)} is beyond the scale, which ends at ±{sensor.span / unit:g}{name}; "
            f"look again, or type {off_scale}"
        )
    return value


def _parse_circle(circle: Channel, text: str, alidade: bool) -> float:
    hours = circle is Channel.HOUR
    value = parse_hours(text) * HOUR if hours else parse_degrees(text) * DEG
    low, high = _ENGRAVED_DEG[circle]
    if circle is Channel.DECLINATION and alidade:
        low, high = -180, 360
    if not low * DEG <= value <= high * DEG:
        scale = "0h to 24h" if hours else f"{low}° to {high}°"
        raise InputError(f"{quoted(text)} is not on {circle.label}; give {scale}")
    return float(wrap(value))
