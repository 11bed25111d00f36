"""`chronoskop settings`: the day's events, the sheet's file, and bad input."""

import json
import re
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import pytest
from settings_cases import CASES, MUNICH, Case

from chronoskop import Site
from chronoskop.formats.calibration_file import Calibration, Indices, write_calibration
from chronoskop.observing import parse_clock


def record(cli, case, *more):
    ran = cli("settings", *case.options, "--json", *more)
    assert ran.status == 0
    return json.loads(ran.out)


@pytest.mark.parametrize("name", ["clocks go forward", "cape town", "utc at the date line"])
def test_sunrise_and_sunset_against_skyfield(cli, de421, name):
    from skyfield import api

    case = CASES[name]
    place = de421["earth"] + api.wgs84.latlon(case.lat, case.lon)
    day = record(cli, case)
    assert (len(day["sunrises"]), len(day["sunsets"])) == (1, 1)
    for event, rising in ((day["sunrises"][0], True), (day["sunsets"][0], False)):
        utc = case.kept.utc(datetime.fromisoformat(event))
        around = api.load.timescale(builtin=True).from_datetimes(
            [utc.replace(tzinfo=UTC) + timedelta(seconds=s) for s in (-2, 2)]
        )
        above = place.at(around).observe(de421["sun"]).apparent().altaz()[0].degrees > -50 / 60
        assert list(above) == [not rising, rising]


def test_polar_day_and_night(cli):
    summer = CASES["midnight sun"]
    winter = summer._replace(date="2026-12-21")
    day, night = record(cli, summer), record(cli, winter)
    assert (day["daylight"], day["sunrises"], len(day["windows"])) == ("up", [], 2)
    assert (night["daylight"], night["windows"], night["rows"]) == ("down", [], [])
    printed = cli("settings", *winter.options).out
    assert "The Sun stays down all day.\nNo hour is good" in printed


@pytest.mark.parametrize(("day", "hours"), [("2026-03-29", 23), ("2026-10-25", 25)])
def test_clocks_that_change_in_daylight(cli, day, hours):
    """A Berlin clock in Sydney: no window, and so no interpolation, spans the change."""
    found = record(cli, Case(-33.9, 100, day, "Europe/Berlin"))
    assert len(found["clock_changes"]) == 1
    assert found["clock_changes"][0] in [window["from"] for window in found["windows"]]
    utc = [row["utc"] for row in found["rows"]]
    assert utc == sorted(set(utc))
    adds = [row["add_s"] for row in found["rows"] if row["worthwhile"]]
    assert adds[-1] - adds[0] == pytest.approx((24 - hours) * 3600, abs=40)


def test_the_date_defaults_to_the_clocks_today(cli):
    zone = parse_clock("UTC+14", Site(0, 0)).zone
    before = datetime.now(zone).date()
    ran = cli("settings", "--lat=2", "--lon=-157", "--clock=UTC+14", "--json")
    assert before <= date.fromisoformat(json.loads(ran.out)["date"]) <= datetime.now(zone).date()


def test_the_sheet_is_self_contained_escaped_and_never_overwritten(cli):
    write_calibration(Path("a&b.toml"), Calibration(indices=Indices(), verdict="fail"))
    assert record(cli, MUNICH, "--sheet=s.html", "--calibration=a&b.toml")["rows"]
    page = Path("s.html").read_text(encoding="utf-8")
    assert "a&amp;b.toml" in page
    assert "did not pass" in page
    assert not re.search(r"src=|href=|url\(|<script|\bnan\b", page)
    assert len(re.findall(r"Table [1-6]\. [^<]*</h2>", page)) == 6
    ran = cli("settings", *MUNICH.options, "--sheet=s.html")
    assert (ran.status, ran.out) == (2, "")
    assert Path("s.html").read_text(encoding="utf-8") == page


@pytest.mark.parametrize("lat", [-89, 89])
def test_a_sheet_where_no_hour_is_good_says_so(cli, lat):
    assert record(cli, Case(lat, 0, "2099-12-31", "UTC"), "--sheet=s.html")["windows"] == []
    assert "no hour is good" in Path("s.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (["--date=03/02/2026"], "--date: '03/02/2026' could have the day or the month first"),
        (["--date=2026-02-30"], "--date: '2026-02-30' does not exist"),
        (["--date=tomorrow"], "write it like 1868-03-02\n"),
        (["--date=2026-03-02 08:00"], "is not a date"),
        (["--date=0001-01-01"], "give a year from 1801 to 2099"),
        (["--date=2011-12-30", "--clock=Pacific/Apia"], "left 2011-12-30 out of its calendar"),
        (["--lat=90"], "near the pole"),
        (["--every=0"], "--every"),
        (["--refraction=bessel"], "give exact or steinheil"),
        (["--sheet=nowhere/s.html"], "nowhere is not a folder"),
        (["--calibration=none.toml"], "none.toml"),
        (["--calibration=none.toml", "--hour-index=3s"], "leave --hour-index out"),
    ],
)
def test_bad_input(cli, more, message):
    ran = cli("settings", *MUNICH.options, *more)
    assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert message in ran.err
