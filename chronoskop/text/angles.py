"""Numbers, angles and times as people write them, in files, options and typed readings.

Each parser raises an InputError that gives the cause and the fix. The caller adds the place.
"""

import math
import re
from typing import NamedTuple

from chronoskop.exceptions import InputError

_PLAIN = str.maketrans(
    dict.fromkeys("−–—‐‑‒－", "-")
    | dict.fromkeys("′’‘´`ʹ", "'")
    | dict.fromkeys("″”“ʺ", '"')
    | dict.fromkeys("º˚", "°")
    | dict.fromkeys("\u00a0\u2009\u202f\t", " ")
    | {",": ".", "ʰ": "h", "ᵐ": "m", "ˢ": "s"}
)
_LONGEST = 60
_DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)
_FIELD = re.compile(r"(\d+\.?\d*|\.\d+) *([a-z]+|[°'\":]?) *")
_MARK_BEFORE_POINT = re.compile(r"(?<=\d)([°'\"dhms])(\.\d+)$")  # the almanacs' 8′.5


class _Notation(NamedTuple):
    what: str
    examples: str
    places: dict[str, int]
    """The sexagesimal place that each mark stands for: 0 whole, 1 minutes, 2 seconds."""


_SMALL = {"m": 1, "min": 1, "s": 2, "sec": 2}
_DEGREES = _Notation(
    "an angle",
    "48.1417, 48:08.5 or 48°08'30\"",
    _SMALL | {"°": 0, "d": 0, "deg": 0, "'": 1, "arcmin": 1, '"': 2, "arcsec": 2},
)
_HOURS = _Notation("in hours", "20:08:00, 20h08m00s or 20.1333", _SMALL | {"h": 0, "'": 1, '"': 2})
_SECONDS = _Notation("a span of time", "-19s or 2m11.9s", _SMALL | {"h": 0})


def parse_number(text: str) -> float:
    """A finite number, with a decimal point or comma."""
    plain = _plain(text)
    if not _DECIMAL.fullmatch(plain) or not math.isfinite(value := float(plain)):
        raise InputError(f"{quoted(text)} is not a number; write it like -12.5")
    return value


def parse_degrees(text: str, hemispheres: str = "") -> float:
    """An angle in degrees: `48.1417`, `48,1417`, `48:08.5`, `48 8 30`, `48°08.5'`, `-0:13`.

    `hemispheres` is "NS" or "EW" where such a letter may give the sign, as in `33°56'S`.
    """
    plain, letter = _without_hemisphere(_plain(text), hemispheres, text)
    if letter and plain.startswith(("-", "+")):
        raise InputError(f"{quoted(text)} has both a sign and {letter}; give only one")
    value = _sexagesimal(plain, _DEGREES, text)
    return -value if letter in ("S", "W") else value


def parse_hours(text: str) -> float:
    """A time or an hour angle in hours: `20:08:00`, `20h08m00s`, `20 8`, `-3.5`."""
    return _sexagesimal(_plain(text), _HOURS, text)


def parse_seconds(text: str) -> float:
    """A span of time in seconds: `-19s`, `-19`, `2m11.9s`, `-0:00:19`."""
    plain = _plain(text)
    if _DECIMAL.fullmatch(plain):
        return parse_number(text)
    if re.fullmatch(r"[-+]? *\d+[: ]+[\d.]+", plain):
        raise InputError(f"{quoted(text)} could be hours or minutes; write it like 2m11s or 2h11m")
    return _sexagesimal(plain, _SECONDS, text, per_whole=3600)


def format_degrees(degrees: float, decimals: int = 1, hemispheres: str = "") -> str:
    """Degrees and minutes: `-6°59.5′`, or `33°56.0′S` with `hemispheres` "NS"."""
    sign, whole, minutes = _split(degrees * 60, decimals)
    if hemispheres:
        return f"{whole}°{minutes}′{hemispheres[bool(sign)]}"
    return f"{sign}{whole}°{minutes}′"


def format_hours(hours: float, decimals: int = 0) -> str:
    """Hours, minutes and seconds: `20h08m00s`."""
    sign, minutes, seconds = _split(hours * 3600, decimals)
    return f"{sign}{minutes // 60}h{minutes % 60:02}m{seconds}s"


def format_seconds(seconds: float, decimals: int = 1) -> str:
    """A signed span of time: `-22.0 s`, or `+2m11.9s` from a minute up."""
    sign, minutes, rest = _split(seconds, decimals)
    if not minutes:
        return f"{sign or '+'}{float(rest):.{decimals}f} s"
    whole = f"{minutes // 60}h{minutes % 60:02}" if minutes >= 60 else minutes
    return f"{sign or '+'}{whole}m{rest}s"


def quoted(text: str) -> str:
    """What the user wrote, fit to stand in a one-line message."""
    text = " ".join(text.split())
    return f"'{text}'" if len(text) <= _LONGEST else f"'{text[:_LONGEST]}…'"


def _plain(text: str) -> str:
    plain = text.translate(_PLAIN).strip().replace("''", '"')
    if len(plain) > _LONGEST:
        raise InputError(f"{quoted(text)} is too long; give one value")
    return plain


def _without_hemisphere(plain: str, hemispheres: str, text: str) -> tuple[str, str]:
    if not hemispheres or not plain:
        return plain, ""
    if plain[0].upper() in hemispheres:
        return plain[1:].strip(), plain[0].upper()
    if plain[-1].upper() not in hemispheres:
        return plain, ""
    if re.search(r"m *[\d.]+s$", plain):  # 33d56m10s ends in seconds
        return plain, ""
    if re.search(r"m *[\d.]+s$", plain, re.IGNORECASE):
        raise InputError(f"the S of {quoted(text)} could be seconds or south; write 33:56:10S")
    return plain[:-1].strip(), plain[-1].upper()


def _sexagesimal(plain: str, notation: _Notation, text: str, per_whole: int = 1) -> float:
    if _DECIMAL.fullmatch(plain):
        return parse_number(plain) * per_whole
    digits = plain[1:].lstrip() if plain.startswith(("-", "+")) else plain
    fields = _fields(_MARK_BEFORE_POINT.sub(r"\2\1", digits.lower()), notation)
    if not fields:
        raise InputError(f"{quoted(text)} is not {notation.what}; write {notation.examples}")
    if any(value >= 60 for value, _ in fields[1:]):
        raise InputError(f"{quoted(text)} has 60 or more minutes or seconds; keep them below 60")
    total: float = sum(value * per_whole / 60**place for value, place in fields)
    return -total if plain.startswith("-") else total


def _fields(digits: str, notation: _Notation) -> list[tuple[float, int]]:
    """Each number with its place, or nothing if `digits` is not in the notation."""
    fields: list[tuple[float, int]] = []
    position, following = 0, 0
    while position < len(digits):
        found = _FIELD.match(digits, position)
        if not found:
            return []
        (number, mark), position = found.groups(), found.end()
        place = following if mark in ("", ":") else notation.places.get(mark, -1)
        last = position == len(digits)
        if not following <= place <= 2 or (mark == ":" if last else "." in number):
            return []
        if fields and number.startswith("."):
            return []
        fields.append((float(number), place))
        following = place + 1
    return fields


def _split(value: float, decimals: int) -> tuple[str, int, str]:
    """Sign, sixties and the padded rest. Rounding comes first, so that 59.99 carries."""
    size = round(abs(float(value)), decimals)
    sixties, rest = divmod(size, 60)
    width = decimals + 3 if decimals else 2
    return "-" if value < 0 and size else "", int(sixties), f"{rest:0{width}.{decimals}f}"


def format_time_error(seconds: float) -> str:
    """Two digits are all that such a figure is good for."""
    return f"{seconds:.{0 if seconds >= 9.95 else 1 if seconds >= 0.995 else 2}f} s"
