"""The procedure on the default population, judged by the simulator's truth."""

from dataclasses import replace

import numpy as np
import pytest
from support import EXAMPLES, truly_out

from chronoskop import Site
from chronoskop.calibration import calibrate, read_procedure
from chronoskop.sim import Simulator


def runs(preset, count, *procedure, **more):
    for seed in range(count):
        simulator = Simulator(seed, preset, **more)
        yield calibrate(simulator, *procedure), simulator.truth()


def truly_passed(trials):
    return sum(r.verdict == "pass" and not truly_out(r, t.residuals_arcmin) for r, t in trials)


@pytest.mark.parametrize(("preset", "most_s"), [("encoder", 2.5), ("1868", 7.0)])
@pytest.mark.slow
def test_200_instruments(preset, most_s):
    trials = list(runs(preset, 200))
    assert truly_passed(trials) >= 199
    assert np.median([t.time_error_before_s for _, t in trials]) == pytest.approx(220, rel=0.15)
    assert 1.8 < np.median([t.time_error_after_s for _, t in trials]) <= most_s


def test_a_southern_site():
    assert truly_passed(runs("encoder", 10, site=Site(-33.9, 18.5))) == 10


ON_THE_SUN = read_procedure(EXAMPLES / "step7-on-the-sun.toml")


@pytest.mark.parametrize("site", [Site(48.14, 11.56), Site(-33.9, 18.5), Site(5, -75)])
@pytest.mark.slow
def test_step_7_on_the_sun(site):
    assert truly_passed(runs("1868", 15, ON_THE_SUN, site=site)) == 15


def test_the_sun_cannot_prove_a_quarter_minute_unless_the_circles_are_better():
    """It cannot tell the plate's offset from the circles' eccentricity, and says so."""
    simulator = Simulator(0)
    result = calibrate(simulator, ON_THE_SUN)
    assert [step.number for step in result.steps if step.verdict != "pass"] == [7]
    assert result.failure.kind == "too_coarse"
    assert abs(simulator.truth().residuals_arcmin[7]) < 0.6

    centred = replace(simulator.specification, eccentricity_rad=0.0, division_rad=0.0)
    simulator = Simulator(0, centred, errors={"plate_offset_mm": 0.3})
    assert calibrate(simulator, ON_THE_SUN).verdict == "pass"
    assert abs(simulator.truth().residuals_arcmin[7]) < 0.25


def test_step_7_on_the_sun_at_night_says_so():
    simulator = Simulator(0, "1868", start=np.datetime64("2026-06-21T22:00"))
    assert "the sun cannot be brought" in calibrate(simulator, ON_THE_SUN).cause
