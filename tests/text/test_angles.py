import contextlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from chronoskop import InputError
from chronoskop.text.angles import (
    format_degrees,
    format_hours,
    format_seconds,
    parse_degrees,
    parse_hours,
    parse_number,
    parse_seconds,
)


@pytest.mark.parametrize(
    "text",
    [
        *("48°08.5'", "48° 8′ 30″", "48º08’30''", "48°08′.5", "48d08m30s", "48 8 30", "48:08.5"),
        *("48:08,5", "+48:08:30", "48,14166667", "48.14166667°", "N 48 08.5", "48\u00a008.5 n"),
    ],
)
def test_spellings_of_munichs_latitude(text):
    assert parse_degrees(text, "NS") == pytest.approx(48 + 8.5 / 60, abs=1e-8)


@pytest.mark.parametrize(
    "text", ["-0:15", "−0°15′", "- 0 15", "-15'", "0°15'S", "0d15m00sS", "s.25"]
)
def test_a_sign_survives_zero_degrees(text):
    assert parse_degrees(text, "NS") == -0.25


@pytest.mark.parametrize("text", ["20h08m00s", "20:08", "20 8 0", "20ʰ08ᵐ", "20h 8' 0\"", "20h08"])
def test_spellings_of_an_hour_reading(text):
    assert parse_hours(text) == pytest.approx(20 + 8 / 60)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("-19s", -19), ("−19", -19), ("0,3 s", 0.3), ("-2m11.5s", -131.5), ("0:01:05", 65)],
)
def test_spellings_of_a_span(text, seconds):
    assert parse_seconds(text) == seconds


@pytest.mark.parametrize(
    "text",
    [
        *("", "-", "nan", "inf", "1e999", "48:60", "48.5:30", "48.08.30", "48:", "48:-8", "3h"),
        *("1:2:3:4", "8'48°", "-33S", "11E", "33D56M10S", "1_0", "9" * 400),
    ],
)
def test_what_is_no_latitude_is_refused(text):
    with pytest.raises(InputError):
        parse_degrees(text, "NS")


@pytest.mark.parametrize(("text", "degrees"), [("11.56E", 11.56), ("105 w", -105), ("W 1,5", -1.5)])
def test_a_decimal_longitude_takes_a_letter(text, degrees):
    assert parse_degrees(text, "EW") == degrees


def test_a_span_in_two_bare_fields_is_ambiguous():
    with pytest.raises(InputError, match="hours or minutes"):
        parse_seconds("2:11")


def test_rounding_carries_and_drops_the_sign_of_zero():
    assert format_degrees(-6.99999) == "-7°00.0′"
    assert format_degrees(-1e-9) == "0°00.0′"
    assert format_degrees(-33.5, 0, "NS") == "33°30′S"
    assert format_hours(19.99999) == "20h00m00s"
    assert [format_seconds(s) for s in (-22.04, 59.99, 3725)] == [
        "-22.0 s",
        "+1m00.0s",
        "+1h02m05.0s",
    ]


@given(st.floats(-360, 360))
def test_what_is_printed_reads_back(value):
    assert parse_degrees(format_degrees(value, 3, "EW"), "EW") == pytest.approx(value, abs=1e-5)
    assert parse_hours(format_hours(value, 2)) == pytest.approx(value, abs=2e-6)
    assert parse_seconds(format_seconds(value * 20, 3)) == pytest.approx(value * 20, abs=1e-3)


@given(st.text("0123456789.,:-+ °'\"dhmseNS²٣", max_size=10))
def test_any_text_gives_a_finite_number_or_a_message(text):
    for parse in (parse_number, parse_degrees, parse_hours, parse_seconds):
        with contextlib.suppress(InputError):
            assert math.isfinite(parse(text))
