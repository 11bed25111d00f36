from datetime import UTC, datetime

import pytest

from chronoskop import InputError
from chronoskop.text.dates import parse_datetime


@pytest.mark.parametrize(
    "text",
    [
        *("1868-03-02 20:05:31", "1868-03-02T20:05:31.000", "1868/3/2  20h05m31s"),
        *("18680302T200531", "02.03.1868 20:05:31", "2.3.1868, 20 5 31"),
        *("2 Mar 1868 8:05:31 PM", "March 2, 1868 8:05:31 p.m.", "02-Mar-1868 20:05:31"),
    ],
)
def test_spellings_of_one_instant(text):
    assert parse_datetime(text) == datetime(1868, 3, 2, 20, 5, 31)


@pytest.mark.parametrize("text", ["25/03/2026 12:10:00,25 AM", "3/25/2026 0:10:00.25"])
def test_slashes_are_read_where_only_one_order_is_possible(text):
    assert parse_datetime(text) == datetime(2026, 3, 25, 0, 10, 0, 250_000)


@pytest.mark.parametrize("time", ["08:00:00Z", "08:00 UTC", "09:00:00+01:00", "04:30:00 -0330"])
def test_an_offset_is_kept(time):
    assert parse_datetime(f"2026-03-02 {time}") == datetime(2026, 3, 2, 8, tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("03/02/2026 08:00:00", "2026-02-03 or 2026-03-02"),
        ("02.03.68 08:00:00", "full date"),
        ("08:20:31", "full date"),
        ("46083.3476", "full date"),
        ("2026-03-02", "time of day"),
        ("2026-03-02 08:20.5", "time of day"),
        ("2026-02-30 08:00:00", "does not exist"),
        ("2026-03-02 25:00:00", "does not exist"),
        ("2026-03-02 13:00:00 AM", "does not exist"),
    ],
)
def test_an_ambiguous_or_impossible_time_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_datetime(text)
