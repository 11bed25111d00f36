from datetime import datetime

import pytest

from chronoskop import InputError, Site
from chronoskop.observing import parse_clock
from chronoskop.sky.site import MUNICH


@pytest.mark.parametrize(
    ("name", "site", "utc"),
    [
        ("local-mean", MUNICH, "11:13:45.6"),
        ("Local Mean", Site(0, 345), "13:00"),
        ("utc", MUNICH, "12:00"),
        ("UTC-3:30", MUNICH, "15:30"),
        ("europe/berlin", MUNICH, "10:00"),
    ],
)
def test_noon_in_july_as_utc(name, site, utc):
    found = parse_clock(name, site).utc(datetime(2026, 7, 1, 12))
    assert found == datetime.fromisoformat(f"2026-07-01 {utc}")


def test_a_written_offset_settles_the_hour_that_comes_twice():
    shown = datetime.fromisoformat("2026-10-25 02:30+01:00")
    assert parse_clock("Europe/Berlin", MUNICH).utc(shown) == datetime(2026, 10, 25, 1, 30)


@pytest.mark.parametrize(
    ("name", "shown", "message"),
    [
        ("Europe/Berlin", "2026-10-25 02:30", r"came twice.*\+02:00 or .*\+01:00"),
        ("Europe/Berlin", "2026-03-29 02:30", "was skipped"),
        ("local-mean", "2026-03-02 08:00Z", "not local mean time"),
        ("UTC+1", "0001-01-01 00:00", "1800 to 2100"),
        ("Berlin", "2026-03-02 08:00", "did you mean Europe/Berlin"),
        ("", "2026-03-02 08:00", "give local-mean, UTC"),
    ],
)
def test_what_names_no_one_instant_is_refused(name, shown, message):
    with pytest.raises(InputError, match=message):
        parse_clock(name, MUNICH).utc(datetime.fromisoformat(shown))
