"""The time error, against an independent calculation and against Steinheil's equation 5."""

import numpy as np
import pytest
from support import every_step, noiseless

from chronoskop import Site
from chronoskop.calibration import calibrate
from chronoskop.geometry.merit import sky_grid, time_error_s, time_errors_s
from chronoskop.geometry.terms import TERMS, geometry_from
from chronoskop.sim.errors import draw_errors
from chronoskop.sky.site import MUNICH
from chronoskop.specification import ENCODER
from chronoskop.units import DEG

EXACTLY = every_step(tolerance_arcmin=0.002)


def adjusted_exactly(errors, procedure=EXACTLY):
    simulator = noiseless(errors)
    assert calibrate(simulator, procedure).verdict == "pass"
    return simulator.truth()


def test_munich_has_32_points():
    assert len(sky_grid(MUNICH)[0]) == 32


@pytest.mark.parametrize(
    ("name", "size", "before", "after"),
    [
        ("hour_index_arcmin", 1, 4.00, 0),
        ("tilt_west_arcmin", 1, 5.99, 0),
        ("collimation_arcmin", 1, 4.26, 0.33),
        ("axis_skew_arcmin", 1, 4.46, 2.47),
        ("flexure_arcmin", 1, 7.03, 7.03),
        ("arc_sin1_arcmin", 1, 3.96, 5.59),
        ("plate_offset_mm", 0.1, 7.82, 0),
    ],
)
def test_single_errors(name, size, before, after):
    truth = adjusted_exactly({name: size})
    assert truth.time_error_before_s == pytest.approx(before, abs=0.005)
    assert truth.time_error_after_s == pytest.approx(after, abs=0.005)


@pytest.mark.slow
def test_the_floor_for_screws_is_two_seconds():
    population = (draw_errors(seed, ENCODER) for seed in range(300))
    fine = every_step(tolerance_arcmin=0.01)
    after = [
        adjusted_exactly({name: errors[name] for name in TERMS}, fine).time_error_after_s
        for errors in population
    ]
    assert np.median(after) == pytest.approx(2.0, abs=0.15)


def test_index_errors_follow_equation_5():
    hour, declination = sky_grid(MUNICH)
    latitude = MUNICH.latitude_deg * DEG
    by_arc = np.tan(declination) / np.sin(hour) - np.tan(latitude) / np.tan(hour)
    by_declination = np.tan(latitude) / np.sin(hour) - np.tan(declination) / np.tan(hour)
    for name, slope in (("arc", by_arc), ("declination", by_declination)):
        shape = geometry_from({f"{name}_index_arcmin": -0.01})  # so it is set 0.01′ too high
        assert time_errors_s(shape, MUNICH, hour, declination) == pytest.approx(
            0.04 * slope, abs=1e-5
        )


def test_the_south_mirrors_the_north():
    south = Site(-MUNICH.latitude_deg, 150)
    assert time_error_s(geometry_from({}), south) == pytest.approx(0, abs=1e-8)
    errors = {"hour_index_arcmin": 1, "plate_offset_mm": 0.1, "arc_index_arcmin": 2}
    shape = geometry_from(errors)
    assert time_error_s(shape, south) == pytest.approx(time_error_s(shape, MUNICH))
