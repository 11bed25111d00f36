"""Sites and days at which `chronoskop settings` is tried."""

from datetime import datetime, timedelta
from typing import NamedTuple

import pytest

from chronoskop import Site
from chronoskop.observing import parse_clock


class Case(NamedTuple):
    lat: float
    lon: float
    date: str
    clock: str

    @property
    def site(self):
        return Site(self.lat, self.lon)

    @property
    def kept(self):
        return parse_clock(self.clock, self.site)

    @property
    def options(self):
        return [f"--{name}={value}" for name, value in self._asdict().items()]

    def utc(self, hours):
        return self.kept.utc(datetime.fromisoformat(self.date) + timedelta(hours=hours))


CASES = {
    "munich 1868": Case(48.1417, 11.56, "1868-03-02", "local-mean"),
    "clocks go forward": Case(48.1417, 11.56, "2026-03-29", "Europe/Berlin"),
    "clocks go back": Case(40.7, -74.0, "2026-11-01", "America/New_York"),
    "no midnight": Case(-33.45, -70.67, "2026-09-06", "America/Santiago"),
    "cape town": Case(-33.93, 18.42, "2026-12-21", "Africa/Johannesburg"),
    "sun north of zenith": Case(1.35, 103.8, "2026-06-21", "Asia/Singapore"),
    "sun south of zenith": Case(-6.2, 106.8, "2026-12-10", "Asia/Jakarta"),
    "sun through zenith": Case(0.0, -78.5, "2026-03-20", "UTC-5"),
    "midnight sun": Case(78.22, 15.63, "2026-06-21", "Arctic/Longyearbyen"),
    "southern midnight sun": Case(-77.85, 166.67, "2026-01-05", "Antarctica/McMurdo"),
    "east of the date line": Case(1.87, -157.4, "2026-10-02", "Pacific/Kiritimati"),
    "utc at the date line": Case(-16.8, 179.99, "2026-02-11", "UTC"),
}
MUNICH = CASES["munich 1868"]
each_case = pytest.mark.parametrize("case", CASES.values(), ids=list(CASES))
