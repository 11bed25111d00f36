"""An observer who has nothing but the printed words, and a simulated instrument."""

import re
from datetime import UTC, date, timedelta
from functools import cache

import numpy as np
from support import noiseless

from chronoskop import sun_position
from chronoskop.actions import Move, Outcome, Sight
from chronoskop.parts import Channel
from chronoskop.text.angles import parse_degrees, parse_hours
from chronoskop.units import DEG, HOUR


def standing(case, errors, utc):
    return noiseless(errors, site=case.site, start=np.datetime64(utc) - np.timedelta64(50, "s"))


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
