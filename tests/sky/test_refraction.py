import numpy as np
import pytest

from chronoskop import InputError
from chronoskop.sky.refraction import Air, apparent_altitude_rad, refraction_rad
from chronoskop.units import ARCMIN, ARCSEC, DEG

ALTITUDES = np.linspace(-0.99, 90, 90_001) * DEG


@pytest.mark.parametrize(
    ("zenith_distance_deg", "arcmin"),
    # Steinheil prints 0.11 at 5°, a slip for 0.08.
    [(80, 5.27), (70, 2.62), (60, 1.66), (50, 1.14), (40, 0.81), (5, 0.08), (0, 0.0)],
)
def test_bessels_mean_refraction_in_steinheils_table_5(zenith_distance_deg, arcmin):
    found = refraction_rad((90 - zenith_distance_deg) * DEG, Air(1002, 9.3))
    assert found / ARCMIN == pytest.approx(arcmin, abs=0.02)


def test_the_horizon_is_lifted_by_the_almanacs_34_minutes():
    assert refraction_rad(0.0) / ARCMIN == pytest.approx(34, abs=0.5)


def test_refraction_falls_with_no_step_where_the_formulas_meet():
    steps = np.diff(refraction_rad(ALTITUDES)) / ARCSEC
    assert (steps < 0).all()
    assert abs(np.diff(steps)).max() < 0.002


@pytest.mark.parametrize("air", [Air(), Air(1080, -60), Air(600, 40)])
def test_the_two_directions_are_inverse(air):
    true = ALTITUDES - refraction_rad(ALTITUDES, air)
    assert abs(apparent_altitude_rad(true, air) - ALTITUDES).max() < 0.001 * ARCSEC


def test_no_air_bends_no_light():
    assert not refraction_rad(ALTITUDES, Air(pressure_hpa=0)).any()


@pytest.mark.parametrize("function", [refraction_rad, apparent_altitude_rad])
@pytest.mark.parametrize("altitude_deg", [-3, 91, np.nan])
def test_an_altitude_outside_the_model_is_refused(function, altitude_deg):
    with pytest.raises(InputError, match="no refraction"):
        function(altitude_deg * DEG)


@pytest.mark.parametrize("values", [(29.9, 10), (101_000, 10), (np.nan, 10), (1010, 283)])
def test_air_in_other_units_is_refused(values):
    with pytest.raises(InputError):
        Air(*values)
