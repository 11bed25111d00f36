"""Dates and times as people write them. What could mean two things is refused."""

import re
from datetime import UTC, date, datetime, timedelta, timezone

from chronoskop.exceptions import InputError
from chronoskop.text.angles import quoted

_WRITE_DATE = "write it like 1868-03-02"
_WRITE = f"{_WRITE_DATE} 08:20:31"
_LONGEST = 80
_MONTHS = "january february march april may june july august september october november december"
_DATES = tuple(
    re.compile(pattern + r"(?:t|[ ,_]+|$)")
    for pattern in (
        r"(?P<year>\d{4})[-/. ](?P<month>\d\d?|[a-z]{3,9})[-/. ](?P<day>\d\d?)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4})",
        r"(?P<day>\d\d?)\.?[- ](?P<month>[a-z]{3,9})\.?[- ](?P<year>\d{4})",
        r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?),? (?P<year>\d{4})",
        r"(?P<day>\d\d?)(?P<either_order>[-/])(?P<month>\d\d?)[-/](?P<year>\d{4})",
    )
)
_TIME = re.compile(
    r"(?P<hour>\d\d?)(?:[:h] ?| |(?=\d{4}))(?P<minute>\d\d?)"
    r"(?:(?:[:m] ?| |(?<=\d{4}))(?P<second>\d\d?(?:[.,]\d+)?)s?|m)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)?"
    r" ?(?P<utc>z|utc?|gmt)? ?(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>[0-5]\d)?)?"
)
_HYPHENS = str.maketrans(dict.fromkeys("−–‐‑", "-"))


def parse_datetime(text: str) -> datetime:
    """A date with a time of day. It has a zone only if the text ends in `Z` or an offset."""
    found, rest = _leading_date(text, _WRITE)
    time = _TIME.fullmatch(rest)
    if not time:
        raise InputError(f"{quoted(text)} has no readable time of day; {_WRITE}")
    numbers = _year_month_day(found, text)
    try:
        return _at_time(*numbers, time)
    except ValueError as error:
        raise InputError(f"{quoted(text)} does not exist ({error}); {_WRITE}") from None


def parse_date(text: str) -> date:
    """A date alone, in any spelling that `parse_datetime` takes."""
    found, rest = _leading_date(text, _WRITE_DATE)
    if rest:
        raise InputError(f"{quoted(text)} is not a date; {_WRITE_DATE}")
    numbers = _year_month_day(found, text)
    try:
        return date(*numbers)
    except ValueError as error:
        raise InputError(f"{quoted(text)} does not exist ({error}); {_WRITE_DATE}") from None


def _leading_date(text: str, advice: str) -> tuple[re.Match[str], str]:
    """The date at the start of the text, and what follows it."""
    plain = " ".join(text.translate(_HYPHENS).lower().split())
    found = next(filter(None, (pattern.match(plain) for pattern in _DATES)), None)
    if not found or len(plain) > _LONGEST:
        raise InputError(f"{quoted(text)} does not begin with a full date; {advice}")
    return found, plain[found.end() :]


def _year_month_day(found: re.Match[str], text: str) -> tuple[int, int, int]:
    year, month, day = int(found["year"]), _month(found["month"]), int(found["day"])
    if "either_order" not in found.re.groupindex:
        return year, month, day
    if day != month and max(day, month) <= 12:
        raise InputError(
            f"{quoted(text)} could have the day or the month first; write"
            f" {year}-{month:02}-{day:02} or {year}-{day:02}-{month:02}"
        )
    return year, min(day, month), max(day, month)


def _month(word: str) -> int:
    """The month's number, or 0 for a name that is none."""
    if word.isdecimal():
        return int(word)
    return next((n for n, name in enumerate(_MONTHS.split(), 1) if name.startswith(word)), 0)


def _at_time(year: int, month: int, day: int, time: re.Match[str]) -> datetime:
    hour = int(time["hour"])
    if time["half"]:
        if not 1 <= hour <= 12:
            raise ValueError("hour must be in 1..12 with AM or PM")
        hour = hour % 12 + (12 if time["half"] == "p" else 0)
    second, _, fraction = (time["second"] or "0").replace(",", ".").partition(".")
    microsecond = int(fraction.ljust(6, "0")[:6])
    zone = UTC if time["utc"] else None
    if time["sign"]:
        offset = timedelta(hours=int(time["hours"]), minutes=int(time["minutes"] or 0))
        if offset > timedelta(hours=15):
            raise ValueError("no offset from UTC is that large")
        zone = timezone(-offset if time["sign"] == "-" else offset)
    return datetime(year, month, day, hour, int(time["minute"]), int(second), microsecond, zone)
