"""Following the printed settings, or the sheet, must give the clock's time."""

from datetime import UTC, date
from pathlib import Path

import pytest
from literal_observer import apart_s, following_the_print_s, following_the_sheet_s, sight, standing
from settings_cases import CASES, MUNICH, each_case
from support import noiseless

from chronoskop.calibration import calibrate
from chronoskop.formats.calibration_file import Calibration, Indices, write_calibration
from chronoskop.geometry.terms import geometry_from
from chronoskop.observing.recipe import Recipe
from chronoskop.observing.settings import day_settings
from chronoskop.reports.sheet import sheet_page
from chronoskop.units import ARCMIN, DEG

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


@each_case
@pytest.mark.slow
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
@pytest.mark.slow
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


@each_case
@pytest.mark.parametrize("errors", [{}, FLAWS], ids=["flawless", "flawed"])
@pytest.mark.slow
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
