"""Rows that name a star, judged by Skyfield and DE421."""

import json
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from chronoskop import InputError, Site
from chronoskop.geometry import direction
from chronoskop.observing import parse_clock, read_log
from chronoskop.sky.site import MUNICH
from chronoskop.sky.stars import Star, star_position
from chronoskop.units import ARCSEC, DEG

STARS = {
    "Arcturus": Star(213.91530, 19.18241, -1093.4, -2000.1),
    "Regulus": Star(152.09296, 11.96721, -248.7, 5.6),
    "Dubhe": Star(165.93196, 61.75103, -134.1, -34.7),
    "Capella": Star(79.17233, 45.99799, 75.3, -426.9),
    "Polaris": Star(37.95456, 89.26411, 44.5, -11.9),
    "Acrux": Star(186.64956, -63.09909, -35.8, -14.9),
}
EXAMPLE = Path(__file__).parents[2] / "examples" / "two-faces-on-stars.csv"
SITE = ("--lat", "48:08.5", "--lon", "11.56", "--clock", "UTC")


@pytest.fixture(scope="module")
def skyfield(de421):
    api = pytest.importorskip("skyfield.api", reason="Skyfield is not installed")
    scale = api.load.timescale(builtin=True)

    def seen(name, site, instant):
        """Altitude and azimuth in degrees, and UT1 - UTC."""
        body, time = de421["sun"], scale.from_datetime(instant)
        if star := STARS.get(name):
            body = api.Star(
                ra_hours=star.ra_deg / 15,
                dec_degrees=star.dec_deg,
                ra_mas_per_year=star.pm_ra_mas_per_year,
                dec_mas_per_year=star.pm_dec_mas_per_year,
            )
        place = de421["earth"] + api.wgs84.latlon(site.latitude_deg, site.longitude_deg)
        altitude, azimuth, _ = place.at(time).observe(body).apparent().altaz()
        return altitude.degrees, azimuth.degrees, float(time.dut1)

    return seen


@pytest.mark.parametrize("name", STARS)
def test_a_stars_place(skyfield, name):
    for site, when in (
        (MUNICH, "1975-01-09T03:14:15"),
        (Site(-33.9, 151.2), "2003-08-30T12:44:00"),
        (Site(0.2, -78.5), "2024-04-02T23:59:59"),
    ):
        altitude, azimuth, dut1_s = skyfield(name, site, datetime.fromisoformat(f"{when}Z"))
        ours = star_position(np.datetime64(when), STARS[name], site, dut1_s)
        apart = np.subtract(
            direction(altitude * DEG, azimuth * DEG),
            direction(ours.altitude_deg * DEG, ours.azimuth_deg * DEG),
        )
        print(name, "arcsec", np.linalg.norm(apart) / ARCSEC)
        assert np.linalg.norm(apart) < 0.1 * ARCSEC


def write_zenith_distances(skyfield, sightings, correction_s):
    rows = ["clock,arc,declination,hour,star,RA (deg),star dec,pmRA,pmDE"]
    for name, time in sightings:
        instant = datetime.fromisoformat(f"2024-03-20T{time}Z")
        altitude, _, dut1_s = skyfield(name, MUNICH, instant)
        place = ",".join(map(str, STARS.get(name, ())))
        rows.append(
            f"{instant - timedelta(seconds=correction_s)},{90 - altitude},0,0,{name},{place}"
        )
    Path("log.csv").write_text("\n".join(rows) + "\n")
    return "log.csv", "--lon=11.56", "--clock=UTC", "--pressure=0", f"--dut1={dut1_s:.4f}", "--json"


@pytest.mark.parametrize("correction_s", [37.4, -1234.5])
def test_a_planted_clock_error_comes_back_from_sun_and_stars(cli, skyfield, correction_s):
    sightings = [("", "15:00"), ("Regulus", "18:30"), ("Capella", "21:00"), ("Arcturus", "22:00")]
    given = write_zenith_distances(skyfield, sightings, correction_s)
    found = json.loads(cli("time", *given, "--lat=48.1417").out)
    assert [row["body"] for row in found["rows"]] == ["Sun", "Regulus", "Capella", "Arcturus"]
    own_s = [row["clock_correction_s"] for row in found["rows"]]
    assert own_s == pytest.approx([correction_s] * 4, abs=0.01)
    assert found["warnings"] == []


@pytest.mark.parametrize(
    "sightings",
    [
        [("Polaris", "20:00"), ("Polaris", "23:00")],
        [("Regulus", "21:20"), ("Dubhe", "22:20")],
        [("Sun", "11:20"), ("Regulus", "21:20"), ("Dubhe", "22:20"), ("Polaris", "23:00")],
    ],
)
def test_the_latitude_comes_back_from_both_sides_of_the_zenith(cli, skyfield, sightings):
    given = write_zenith_distances(skyfield, sightings, 95)
    found = json.loads(cli("latitude", *given, "--clock-correction=95s").out)
    for row in found["rows"]:
        assert row["latitude_deg"] == pytest.approx(MUNICH.latitude_deg, abs=0.3 / 3600)


def read(tmp_path, header, *cells):
    rows = "".join(f"2026-03-02 20:00:01,48,19,20,{each}\n" for each in cells)
    (tmp_path / "log.csv").write_text(f"clock,arc,{header}\n{rows}")
    return read_log(tmp_path / "log.csv", parse_clock("UTC", MUNICH))


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("ra", "14:15:00"),
        ("RA", "14.25h"),
        ("ra", "213.75"),
        ("ra", "213°45'"),
        ("RA [h]", "14.25"),
    ],
)
def test_right_ascension_as_catalogues_write_it(tmp_path, heading, cell):
    log = read(tmp_path, f"dec,hour,star,{heading},Star Dec", f"Boo,{cell},-0 30", "boo,,", ",,")
    assert log.stars.ra_deg[:2] == pytest.approx(213.75)
    assert log.stars.dec_deg[:2] == pytest.approx(-0.5)
    assert log.of_star.tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("header", "cells", "message"),
    [
        ("declination,hour,ra,dec", "14h,19", "two columns .* 'star dec'"),
        ("dec,hour,ra", "14h", "no column is surely the star's dec"),
        ("dec,hour,ra,star dec", "14.25,19", "hours or degrees"),
        ("dec,hour,ra,star dec", "25h,19", "out of range"),
        ("dec,hour,ra,star dec", "14h,", "star dec is empty"),
        ("dec,hour,ra,star dec", ",19", "needs one right ascension"),
        ("dec,hour,ra,star dec", "14h,161", "beyond the pole"),
        ("dec,hour,ra,star dec,pm ra", '14h,19,"-1,093"', "thousands or decimals"),
        ("dec,hour,star", "Vega", "'Vega' has no place"),
    ],
)
def test_a_doubtful_star_is_refused(tmp_path, header, cells, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, header, cells)


def test_the_example_pairs_each_star_with_itself(cli):
    found = json.loads(cli("time", str(EXAMPLE), *SITE, "--json").out)
    assert [row["body"] for row in found["rows"]] == ["Arcturus"] * 2 + ["Capella"] * 2
    assert found["clock_correction_s"] == pytest.approx(12, abs=1)


@pytest.mark.parametrize("command", [["fit"], ["declination"], ["time", "--equal-altitudes"]])
def test_what_needs_the_sun_says_so(cli, command):
    ran = cli(*command, str(EXAMPLE), *SITE)
    assert ran.status == 2
    assert "takes the Sun only" in ran.err
