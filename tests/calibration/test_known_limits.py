"""Wrong verdicts that searches have found. They must not become more common or larger."""

import pytest
from support import every_step, noiseless

from chronoskop.calibration import calibrate
from chronoskop.testing import Case, worst_share

UNLUCKY = Case(  # a search found it 3 % beyond its tolerance, but on this one seed only
    "encoder",
    seed=54,
    errors={
        "hour_index_arcmin": 40,
        "face_across_arcmin": 2,
        "declination_sin2_arcmin": -0.2,
        "axis_play_arcmin": 0.08,
    },
    disturbances={"level_seat_arcmin": 0.0814},
)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "most_of_40", "most_share"),
    [
        (Case("encoder", disturbances={"spindle_lean_arcmin": 0.28}), 2, 1.3),
        (Case("improved", errors={"hour_cos1_arcmin": 0.8, "hour_cos2_arcmin": 0.2}), 2, 1.2),
        (UNLUCKY, 2, 1.2),
    ],
    ids=["leaning spindle", "hour circle on a mark", "bad luck"],
)
def test_a_known_false_pass_stays_within_its_rate(case, most_of_40, most_share):
    shares = [worst_share(each, calibrate(each)) for each in map(case.simulator, range(40))]
    assert sum(share > 1 for share in shares) <= most_of_40
    assert max(shares) <= most_share


@pytest.mark.slow
def test_without_noise_a_very_fine_tolerance_is_met():
    errors = {
        "tilt_north_arcmin": 120,
        "tilt_west_arcmin": -89.5,
        "arc_index_arcmin": 6.78,
        "clamp_tilt_arcmin": -40,
        "collimation_arcmin": 10.6,
        "declination_index_arcmin": 38.0,
        "hour_index_arcmin": -40,
        "plate_offset_mm": -0.376,
        "aperture_north_mm": 0.0264,
        "aperture_west_mm": 0.12,
        "axis_skew_arcmin": -1.2,
        "ring_tilt_arcmin": 1.2,
        "flexure_arcmin": -0.38,
        "arc_cos1_arcmin": 0.325,
        "arc_sin1_arcmin": -0.231,
        "arc_cos2_arcmin": 0.139,
        "arc_sin2_arcmin": -0.061,
        "hour_cos1_arcmin": -0.8,
        "hour_sin1_arcmin": -0.231,
        "hour_cos2_arcmin": 0.2,
        "hour_sin2_arcmin": -0.2,
        "declination_cos1_arcmin": 0.759,
        "declination_sin1_arcmin": 0.312,
        "declination_cos2_arcmin": -0.115,
        "declination_sin2_arcmin": 0.2,
        "level1_zero_arcmin": 3.66,
        "level2_zero_arcmin": 5.83,
        "level3_zero_arcmin": -8,
        "level1_scale_percent": -3.66,
        "level2_scale_percent": 2.44,
        "level3_scale_percent": 2.17,
        "face_along_arcmin": -2.0,
        "face_across_arcmin": -1.25,
        "gauge_zero_mm": 0.624,
        "azimuth_index_arcmin": -77.3,
        "azimuth_cos1_arcmin": 0.8,
        "azimuth_sin1_arcmin": 0.0949,
        "azimuth_cos2_arcmin": -0.108,
        "azimuth_sin2_arcmin": -0.153,
    }
    assert calibrate(noiseless(errors), every_step(tolerance_arcmin=0.01)).verdict == "pass"
