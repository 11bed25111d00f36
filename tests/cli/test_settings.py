"""An observer with nothing but the printed words follows them on a simulated instrument."""

import json
import re
from datetime import UTC, date, datetime, timedelta
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from support import noiseless

from chronoskop import Site, sun_position
from chronoskop.actions import Move, Outcome, Sight
from chronoskop.calibration import calibrate
from chronoskop.calibration_file import Calibration, Indices, write_calibration
from chronoskop.observing import parse_clock
from chronoskop.observing.recipe import Recipe
from chronoskop.observing.settings import day_settings
from chronoskop.parts import Channel
from chronoskop.reports.sheet import sheet_page
from chronoskop.terms import geometry_from
from chronoskop.text.angles import parse_degrees, parse_hours
from chronoskop.units import ARCMIN, DEG, HOUR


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
FLAWS = {
    "arc_index_arcmin": 12.0,
    "hour_index_arcmin": -9.0,
    "declination_index_arcmin": 7.0,
    "tilt_north_arcmin": 3.0,
    "tilt_west_arcmin": -4.0,
    "clamp_tilt_arcmin": 2.0,
    "collimation_arcmin": 3.0,
    "plate_offset_mm": 0.15,
    "flexure_arcmin": 0.5,
    "axis_skew_arcmin": 1.0,
    "hour_sin1_arcmin": 0.6,
    "declination_cos1_arcmin": 0.5,
}


def standing(case, errors, utc):
    return noiseless(errors, site=case.site, start=np.datetime64(utc) - np.timedelta64(15, "s"))


def sight(simulator, case, arc_deg, declination_deg):
    """The raw hour reading and the clock's, in hours. The observer knows morning from afternoon."""
    simulator.perform(Move(Channel.ARC, arc_deg * DEG))
    simulator.perform(Move(Channel.DECLINATION, declination_deg * DEG))
    afternoon = sun_position(simulator.now(), case.site).hour_angle_deg > 0
    side = case.site.hemisphere * (1 if afternoon else -1)
    assert simulator.perform(Sight("sun", Channel.HOUR, side)) is Outcome.DONE
    shown = simulator.now().item().replace(tzinfo=UTC).astimezone(case.kept.zone)
    midnight = shown.replace(hour=0, minute=0, second=0, microsecond=0)
    return simulator.read(Channel.HOUR) / HOUR % 24, (shown - midnight) / timedelta(hours=1)


def apart_s(a_h, b_h):
    return 3600 * ((a_h - b_h + 12) % 24 - 12)


def following_the_print_s(printed, case, instrument, between=False):
    """The error of the time at each good row, or half way between each two of them."""
    arc = parse_degrees(re.search(r"Set the arc to (\S+)\.\n", printed)[1])
    backwards = "(24h - hour reading) + add" in printed
    lines = [line.split() for line in printed.splitlines() if re.match(r" *\d\d:\d\d ", line)]
    rows = [
        np.array([parse_hours(w[0]), parse_degrees(w[2]), parse_hours(w[4])])
        if w[-1] == "good"
        else np.full(3, np.nan)
        for w in lines
    ]
    if between:
        ends = re.findall(r" to (\d\d:\d\d)", re.search("Observe .*", printed)[0])
        pairs = zip(lines, rows, rows[1:], strict=False)
        rows = [(a + b) / 2 for words, a, b in pairs if words[0] not in ends]
    errors = []
    for when, declination, add in (row for row in rows if np.isfinite(row).all()):
        reading, clock = sight(instrument(case.utc(when)), case, arc, declination)
        errors.append(apart_s((24 - reading if backwards else reading) + add, clock))
    assert len(errors) >= 4
    return np.abs(errors)


@each_case
def test_the_printed_settings_give_the_clock_time(cli, case):
    def flawless(utc):
        return standing(case, {}, utc)

    ran = cli("settings", *case.options)
    assert (ran.status, ran.err) == (0, "")
    at_rows = following_the_print_s(ran.out, case, flawless).max()
    between = following_the_print_s(ran.out, case, flawless, between=True).max()
    assert at_rows < 0.2  # the print's 0.05 s, and 0.15″ of parallax at up to 38 s per ′
    assert between < 1.2


@each_case
def test_any_geometry_is_allowed_for(case):
    recipe = Recipe(case.site, geometry_from(FLAWS))
    day = day_settings(recipe, date.fromisoformat(case.date), case.kept)
    rows = [row for row in day.rows if row.worthwhile]
    assert len(rows) >= 6
    for row in rows:
        simulator = standing(case, FLAWS, row.clock.astimezone(UTC).replace(tzinfo=None))
        reading, clock = sight(simulator, case, day.arc_deg, row.declination_deg)
        assert abs(apart_s(day.hour_sign * reading + row.add_s / 3600, clock)) < 0.15
        assert abs(apart_s(reading, row.hour_h)) < 0.15


@pytest.mark.parametrize("case", [CASES["clocks go forward"], CASES["cape town"]])
def test_a_flawed_instrument_after_its_calibration(cli, case):
    """The engine adjusts it and notes its indices; flaws that no screw removes are left out."""
    errors = {name: FLAWS[name] for name in list(FLAWS)[:6]} | {"plate_offset_mm": 0.15}
    adjusted = noiseless(errors, site=case.site)
    calibrate(adjusted)
    noted = {f"{circle}_arcmin": index / ARCMIN for circle, index in adjusted.noted_rad.items()}
    write_calibration(Path("cal.toml"), Calibration(indices=Indices(**noted)))

    def instrument(utc):
        return standing(case, adjusted.mechanism.errors, utc)

    printed = cli("settings", *case.options, "--calibration=cal.toml", "--sheet=s.html").out
    assert following_the_print_s(printed, case, instrument).max() < 1
    page = Path("s.html").read_text(encoding="utf-8")
    assert following_the_sheet_s(page, case, instrument).max() < 2
    assert following_the_print_s(cli("settings", *case.options).out, case, instrument).max() > 60


@cache
def cells(page, name):
    """The rows of a table's body, as pairs of class and text."""
    body = re.search(rf'id="{name}".*?<tbody>(.*?)</tbody>', page, re.DOTALL)[1]
    return [
        re.findall(r'<t[dh](?: class="(\w+)")?>(.*?)</t', row)
        for row in re.findall("<tr>(.*?)</tr>", body)
    ]


def number(text):
    return float(text.replace("−", "-").rstrip("°′ s") or "nan")


@cache
def grid(page, name):
    heading = re.search(rf'id="{name}".*?<thead>(.*?)</thead>', page, re.DOTALL)[1]
    columns = np.array([number(text) for text in re.findall("<th>(.*?)</th>", heading)[1:]])
    rows = sorted(cells(page, name), key=lambda row: parse_hours(row[0][1]))
    hours = np.array([parse_hours(row[0][1]) for row in rows])
    return hours, columns, rows


def look_up(page, name, t, declination):
    """The interpolated entry; NaN where the sheet says to wait."""
    hours, columns, rows = grid(page, name)
    nearest = rows[abs(hours - t).argmin()][1 + abs(columns - declination).argmin()]
    if nearest[0] != "good":
        return np.nan
    across = [np.interp(declination, columns, [number(c[1]) for c in row[1:]]) for row in rows]
    return np.interp(t, hours, across, left=np.nan, right=np.nan)


def following_the_sheet_s(page, case, instrument):
    """The error of the time at each good moment of a day, by the sheet's seven steps."""

    def stated(name):
        found = re.search(f'id="{name}">(.*?)<', page)
        return found[1] if found else "0"

    arc, constant = parse_degrees(stated("arc")), number(stated("declination-constant")) / 60
    time_constant = number(stated("time-constant")) / 3600
    backwards = "t = −reading in the morning" in page
    pairs = re.findall(r"<th>([\d.]+)°</th><td>(.*?)<", page[page.index('id="table-5"') :])
    zeniths, lifts = np.array([(number(z), number(r)) for z, r in pairs]).T

    def line(days_on):
        day = date.fromisoformat(case.date) + timedelta(days_on)
        quarter, place = divmod(day.month - 1, 3)
        row = cells(page, f"table-6-{quarter + 1}")[day.day - 1][1 + 4 * place :]
        dec, dec_rate, noon, noon_rate = (text.lstrip("*") for _, text in row[:4])
        noon_h = parse_hours(noon) + 24 * days_on
        return noon_h, number(noon_rate), parse_degrees(dec), number(dec_rate)

    def t_of(reading):
        return ((-reading if backwards else reading) + time_constant + 12) % 24 - 12

    lines, errors = [line(days_on) for days_on in (-1, 0, 1)], []
    for when in np.arange(3.1, 24, 0.37):
        if sun_position(np.datetime64(case.utc(when)), case.site).altitude_deg < 5:
            continue
        noon, noon_rate, declination, rate = min(lines, key=lambda each: abs(each[0] - when))
        if not 0.7 < abs(when - noon) < 11.3:
            continue
        simulator = instrument(case.utc(when))
        t = t_of(sight(simulator, case, arc, declination + constant)[0])
        zenith = look_up(page, "table-3", abs(t), declination)
        if np.isnan(zenith):
            continue
        lift = np.interp(zenith, zeniths, lifts)
        reading, clock = sight(
            simulator, case, arc, declination + (t * rate + lift) / 60 + constant
        )
        t = t_of(reading)
        ds = look_up(page, f"table-4-{'morning' if t < 0 else 'afternoon'}", t, declination)
        if np.isfinite(ds):
            errors.append(apart_s(noon + t + (t * noon_rate + ds) / 3600, clock))
    assert len(errors) >= 8
    return np.abs(errors)


@each_case
@pytest.mark.parametrize("errors", [{}, FLAWS], ids=["flawless", "flawed"])
def test_the_sheet_alone_gives_the_clock_time(case, errors):
    recipe = Recipe(case.site, geometry_from(errors))
    page = sheet_page(recipe, int(case.date[:4]), case.kept, instrument="x" if errors else "")
    found = following_the_sheet_s(page, case, lambda utc: standing(case, errors, utc))
    assert found.max() < 2


def test_an_hour_circle_whose_zero_is_anywhere(cli):
    case = CASES["cape town"]
    printed = cli("settings", *case.options, "--hour-index=1h40m00s", "--sheet=s.html").out

    def instrument(utc):
        simulator = standing(case, {}, utc)
        true_read = simulator.read
        simulator.read = lambda channel: true_read(channel) + 25 * DEG
        return simulator

    assert following_the_print_s(printed, case, instrument).max() < 0.15
    page = Path("s.html").read_text(encoding="utf-8")
    assert following_the_sheet_s(page, case, instrument).max() < 2


def test_steinheils_correction_is_there_by_name_and_is_seconds_out(cli):
    printed = cli("settings", *MUNICH.options, "--refraction", "Steinheil").out
    found = following_the_print_s(printed, MUNICH, lambda utc: standing(MUNICH, {}, utc))
    assert "steinheil refraction" in printed
    assert 4 < found.max() < 8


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
