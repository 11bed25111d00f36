"""What time a clock is meant to keep, and its readings as UTC."""

import re
import zoneinfo
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from difflib import get_close_matches

from chronoskop.exceptions import InputError
from chronoskop.sky.site import Site
from chronoskop.sky.timescales import FIRST_YEAR, LAST_YEAR
from chronoskop.text.angles import quoted

LOCAL_MEAN = "local-mean"


@dataclass(frozen=True, slots=True)
class Clock:
    """The time that a clock is meant to keep. `parse_clock` makes one."""

    name: str
    zone: tzinfo

    def utc(self, shown: datetime) -> datetime:
        """A reading as UTC, without a zone. An offset written with the reading prevails."""
        if not FIRST_YEAR <= shown.year <= LAST_YEAR:
            raise InputError(
                f"{shown} is outside the solar ephemeris; give a year from {FIRST_YEAR}"
                f" to {LAST_YEAR}"
            )
        offset = shown.utcoffset()
        if offset is None:
            return shown - self._offset(shown)
        if self.name == LOCAL_MEAN:
            raise InputError(
                f"{shown} has an offset from UTC, so it is not local mean time;"
                " remove the offset, or say that the clock keeps UTC"
            )
        return shown.replace(tzinfo=None) - offset

    def _offset(self, shown: datetime) -> timedelta:
        before = self.zone.utcoffset(shown) or timedelta()
        after = self.zone.utcoffset(shown.replace(fold=1)) or timedelta()
        if before == after:
            return before
        trouble = "came twice" if before > after else "was skipped"
        first, second = (shown.replace(tzinfo=timezone(offset)) for offset in (before, after))
        raise InputError(
            f"{shown} {trouble} in {self.name} as the clocks changed; write {first} or {second}"
        )


def parse_clock(text: str, site: Site) -> Clock:
    """`local-mean`, `UTC`, a fixed offset such as `UTC+5:30`, or a zone such as `Europe/Berlin`."""
    word = "_".join(text.lower().replace("−", "-").split())
    if word.replace("_", "-") == LOCAL_MEAN:
        east_deg = site.longitude_deg - (360 if site.longitude_deg > 180 else 0)
        return Clock(LOCAL_MEAN, timezone(timedelta(hours=east_deg / 15)))
    if word in ("utc", "ut", "gmt", "z"):
        return Clock("UTC", UTC)
    if fixed := re.fullmatch(r"(?:utc|gmt)?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?", word):
        offset = timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        zone = timezone(-offset if fixed[1] == "-" else offset)
        return Clock(str(zone), zone)
    names = {name.lower(): name for name in sorted(zoneinfo.available_timezones())}
    if word in names:
        return Clock(names[word], zoneinfo.ZoneInfo(names[word]))
    names |= {name.rpartition("/")[2]: full for name, full in names.items()}
    names[LOCAL_MEAN] = LOCAL_MEAN
    close = get_close_matches(word, names, n=1, cutoff=0.8)
    fix = "give local-mean, UTC, UTC+1 or a zone like Europe/Berlin"
    if close:
        fix = f"did you mean {names[close[0]]}?"
    raise InputError(f"{quoted(text)} is not a known time; {fix}")
