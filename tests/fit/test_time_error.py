"""The stated time error, the spot check, and refining with cheap encoders, by the truth."""

import math
from dataclasses import replace

import numpy as np
import pytest

from chronoskop.actions import Sight, Stop
from chronoskop.calibration import Cause, calibrate
from chronoskop.calibration.fit import Campaign, refine
from chronoskop.calibration.fit.campaign import Due, take_pointings
from chronoskop.calibration.fit.refining import circumstances, refinement_from
from chronoskop.calibration.timekeeping import SpotCheck, assumed_time_error, spot_check
from chronoskop.geometry import Geometry, Pose, direction
from chronoskop.parts import Channel
from chronoskop.sim import Faults, Lamp, Population, Simulator
from chronoskop.sky.site import MUNICH
from chronoskop.units import ARCMIN, DEG

pytestmark = pytest.mark.slow

CHEAP = Population(sizes={"encoder_accuracy_deg": 0.5})
AN_HOUR = Campaign(MUNICH, 40, 1)


def adjusted(seed, errors=None, **more):
    """The engine is not told how good the encoders are."""
    simulator = Simulator(seed, errors=errors, **more)
    result = calibrate(simulator)
    assert result.verdict == "pass"
    return simulator, result


def holds(stated, true_s):
    return stated.low_s <= true_s <= stated.high_s


def test_cheap_encoders_have_half_their_peak_in_each_harmonic():
    errors = CHEAP.errors(3)
    for circle, gearing in (("azimuth", 1), ("arc", 1), ("hour", 1), ("declination", 2)):
        for order in (1, 2):
            size = math.hypot(*(errors[f"{circle}_{w}{order}_arcmin"] for w in ("cos", "sin")))
            assert gearing * size == pytest.approx(15, abs=1.5)


@pytest.mark.parametrize("told", [False, True])
def test_the_assumed_figure_holds_the_truth_where_the_circles_are_as_stated(told):
    population, held = CHEAP if told else Population(), 0
    for seed in range(10):
        simulator = population.instrument(seed)
        stated = assumed_time_error(simulator.specification, calibrate(simulator))
        assert (stated.basis, stated.source) == ("assumed", "data sheet" if told else "steps")
        held += holds(stated, simulator.true_time_error_s())
    assert held >= 8


def test_a_run_that_fails_early_promises_no_good_time():
    simulator = Simulator(1, faults=Faults(stuck=Channel.LEVEL2))
    assert assumed_time_error(simulator.specification, calibrate(simulator)).expected_s > 30


@pytest.mark.parametrize("light", ["sun", "lamp"])
def test_a_spot_check_measures_what_the_steps_cannot_see(light):
    check = SpotCheck(light=light)
    good, result = adjusted(2, lamp=Lamp(50))
    found = spot_check(good, result, check)
    assert (found.failure, found.pointings, found.time_error.basis) == (None, 8, "measured")
    assert holds(found.time_error, good.true_time_error_s())

    cheap, result = adjusted(2, CHEAP.errors(2), lamp=Lamp(50))
    found = spot_check(cheap, result, check)
    assert found.failure.causes == (Cause.CIRCLE_ERRORS,)
    assert "--refine" in found.failure.message
    assert found.time_error.expected_s == pytest.approx(cheap.true_time_error_s(), rel=0.3)


@pytest.mark.parametrize("circle", [Channel.ARC, Channel.HOUR, Channel.DECLINATION])
def test_a_spot_check_names_the_one_poor_circle(circle):
    poor = {
        k: x for k, x in CHEAP.errors(5).items() if k.startswith((f"{circle}_c", f"{circle}_s"))
    }
    simulator, result = adjusted(5, Population().errors(5) | poor)
    assert spot_check(simulator, result, SpotCheck()).suspects[0] is circle


def test_a_spot_check_that_is_broken_off_does_not_pass():
    simulator, result = adjusted(2)
    perform, sights = simulator.perform, []

    def impatient(action):
        sights.extend([action] * isinstance(action, Sight))
        if len(sights) > 3:
            raise Stop
        return perform(action)

    simulator.perform = impatient
    found = spot_check(simulator, result, SpotCheck())
    assert (found.time_error, found.failure.kind) == (None, "not_done")


@pytest.mark.parametrize("disturbances", ["none", "usual"])
@pytest.mark.parametrize(
    "campaign",
    [AN_HOUR, replace(AN_HOUR, light="lamp", lamp_distance_m=50)],
    ids=["sun", "lamp"],
)
def test_cheap_encoders_tell_good_time_after_forty_pointings(campaign, disturbances):
    true_s, held = [], 0
    for seed in range(8):
        simulator, result = adjusted(
            seed, CHEAP.errors(seed), lamp=Lamp(50), disturbances=disturbances
        )
        assert simulator.true_time_error_s() > 20
        found = refine(simulator, result, campaign)
        true_s.append(simulator.true_time_error_s(found.errors_left))
        held += holds(found.fit.time_error, true_s[-1])
    assert np.median(true_s) <= 3
    assert held >= 6


def test_a_near_lamp_is_seen_from_the_aperture():
    """With the ring upright and the sight level, the aperture is one radius from the centre."""
    shape, pose = Geometry(), Pose(0.0, 90 * DEG, 0.0, 0.0)
    sight = np.array(shape.line_of_sight(pose))
    lamp = np.array(direction(30 * DEG, 180 * DEG))
    expected = 2 * lamp - shape.ring_radius * sight
    seen = shape.seen_from_aperture(tuple(lamp), 1 / 2, pose)
    assert seen == pytest.approx(expected / np.linalg.norm(expected), abs=1e-9)


def test_a_lamps_parallax_is_allowed_for():
    errors_s = {}
    for stated_m in (5, None, 1e6):
        simulator, result = adjusted(1, lamp=Lamp(5))
        found = refine(simulator, result, replace(AN_HOUR, light="lamp", lamp_distance_m=stated_m))
        errors_s[stated_m] = simulator.true_time_error_s(found.fit.errors_left)
    assert max(errors_s[5], errors_s[None]) < 3
    assert errors_s[1e6] > 2 * errors_s[5] or found.objection


def test_further_harmonics_are_taken_only_where_there_are_some():
    errors, day = CHEAP.errors(1), Campaign(MUNICH, 60, 8)
    plain = refine(*adjusted(1, errors), day)
    assert "hour_sin3_arcmin" not in plain.errors_left
    simulator, result = adjusted(1, errors | {"hour_sin3_arcmin": 2.0, "hour_cos4_arcmin": 2.0})
    found = refine(simulator, result, day)
    assert found.errors_left["hour_cos4_arcmin"] == pytest.approx(2.0, abs=0.5)
    assert simulator.true_time_error_s(found.errors_left) < 1.5


def test_refining_stops_at_its_target_and_shows_the_error_falling():
    simulator, result = adjusted(1, CHEAP.errors(1))
    campaign, heard = Campaign(MUNICH, 60, 1, target_s=1.0), []
    known = circumstances(simulator.specification, result, campaign)
    pointings = take_pointings(simulator, known, campaign, heard.append)
    predicted_s = [each.predicted_s for each in heard if isinstance(each, Due) and each.predicted_s]
    assert 10 < len(pointings) < 40
    assert predicted_s[0] > 1.0
    assert predicted_s[-1] < predicted_s[0] or len(predicted_s) == 1
    found = refinement_from(pointings, known)
    assert found.fit.time_error.median_s <= 1.0
    assert simulator.true_time_error_s(found.errors_left) < 3


def test_a_level_that_wanders_all_day_is_not_taken_for_a_knock():
    simulator, result = adjusted(0, disturbances="usual")
    found = refine(simulator, result, Campaign(MUNICH))
    assert found.objection is None
    assert found.fit.solution.spreads["wander"] == pytest.approx(0.02, rel=0.7)
    assert found.fit.solution.scatter[2] < 0.1 * ARCMIN
