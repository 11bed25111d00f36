"""Leeways, pushes and watched turns: where a simulated hand leaves a part."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm
from support import NOISELESS, noiseless

from chronoskop import actions
from chronoskop.actions import Outcome
from chronoskop.formats.action_records import action_record
from chronoskop.parts import IMAGE, INDEXED, Channel, Screw
from chronoskop.sim import Disturbances, Faults, Simulator, Skill
from chronoskop.sim.emulator.technician import Technician
from chronoskop.sim.emulator.transducers import Transducers
from chronoskop.units import ARCMIN, DEG

BY_EYE = replace(
    NOISELESS, sensors={c: replace(s, by_eye=True) for c, s in NOISELESS.sensors.items()}
)


def hands(push=0.0, aim=0.0, specification=NOISELESS, errors=None, **sizes):
    bench = Disturbances(circle_push_arcmin=push, **sizes)
    return Simulator(
        0, specification, errors=errors or {}, skill=Skill(aim, 0, 0), disturbances=bench
    )


def with_spindle(simulator):
    for circle in INDEXED:
        simulator.mechanism.move(circle, 0.0)
    simulator.perform(actions.PlaceLevel(Channel.LEVEL3, 0))
    return simulator


def on_the_lamp(simulator):
    simulator.hour_ring.move_to(0)
    simulator.perform(actions.Sight("lamp", Channel.ARC))
    return simulator


WAYS = {  # each action by its leeway, and the channel that shows its miss
    "move": (lambda within: actions.Move(Channel.HOUR, 0.0, within), Channel.HOUR),
    "index": (lambda within: actions.ShiftIndex(Channel.HOUR, 0.0, within), Channel.HOUR),
    "until": (
        lambda within: actions.TurnUntil(Channel.DECLINATION, Channel.LEVEL3, 0.0, -1, within),
        Channel.LEVEL3,
    ),
    "screw": (
        lambda within: actions.TurnUntil(Screw.LEVEL1, Channel.LEVEL1, 0.0, 1, within),
        Channel.LEVEL1,
    ),
    "sight": (lambda within: actions.Sight("lamp", Channel.ARC, 1, within), Channel.IMAGE_ALONG),
}
OF_CIRCLES = ["move", "index", "until", "sight"]


def misses_arcmin(simulator, way, within_arcmin=0.0, count=600):
    (on_the_lamp if way == "sight" else with_spindle)(simulator)
    action, channel = WAYS[way]
    misses = []
    for _ in range(count):
        assert simulator.perform(action(within_arcmin * ARCMIN)) is Outcome.DONE
        misses.append(simulator.read(channel) / ARCMIN)
    return np.array(misses)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(("within", "sigma"), [(0, 0.2), (0.3, 0.2), (3, 1)])
def test_a_hand_misses_by_its_aim_or_a_third_of_the_leeway(way, within, sigma):
    assert np.std(misses_arcmin(hands(aim=0.2), way, within)) == pytest.approx(sigma, rel=0.1)


@pytest.mark.parametrize("way", OF_CIRCLES)
def test_with_no_leeway_the_last_push_misses_like_any_other(way):
    assert np.std(misses_arcmin(hands(push=1), way)) == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize("way", OF_CIRCLES)
def test_a_person_pushes_up_to_three_times_to_get_within_the_leeway(way):
    outside = abs(misses_arcmin(hands(push=3), way, 1, count=1500)) > 1
    assert outside.mean() == pytest.approx((2 * norm.sf(1 / 3)) ** 3, abs=0.04)  # 0.40


@pytest.mark.parametrize("way", OF_CIRCLES)
def test_a_small_push_makes_no_hand_better(way):
    assert np.std(misses_arcmin(hands(0.01, aim=0.2), way)) == pytest.approx(0.2, rel=0.1)
    assert np.std(misses_arcmin(hands(push=1), way, 15)) == pytest.approx(5, rel=0.1)


def test_a_screw_is_not_pushed():
    assert misses_arcmin(hands(push=3), "screw", count=5) == pytest.approx(0, abs=1e-3)


def test_a_sighting_by_eye_is_pushed_only_if_it_has_a_leeway():
    simulator = hands(push=3, specification=BY_EYE)
    assert misses_arcmin(simulator, "sight", count=5) == pytest.approx(0, abs=1e-3)
    assert np.std(misses_arcmin(simulator, "sight", 0.01)) == pytest.approx(3, rel=0.1)


@pytest.mark.parametrize("way", ["move", "until"])
@pytest.mark.parametrize(("within", "onward"), [(0, 0.5), (15, 1)])
def test_the_last_push_sets_the_backlash(way, within, onward):
    """One push leaves it on the side that the circle came from. A third push goes either way."""
    simulator, sides = with_spindle(hands(push=1, lost_motion_arcmin=0.4)), []
    circle = Channel.HOUR if way == "move" else Channel.DECLINATION
    for _ in range(400):
        simulator.mechanism.move(circle, -0.5 * DEG)
        simulator.perform(WAYS[way][0](within * ARCMIN))
        sides.append(simulator.mechanism.lag_rad[circle] > 0)
    assert np.mean(sides) == pytest.approx(onward, abs=0.08)


def test_a_blind_turn_misses_by_a_further_part_of_a_turn():
    simulator, turned = hands(blind_turn_turns=0.03), [0.0]
    for sign in (1, -1) * 300:
        simulator.perform(actions.Turn(Screw.FOOT_A, sign * 0.1))
        turned.append(simulator.mechanism.turns[Screw.FOOT_A])
    assert np.std(np.diff(turned) - [0.1, -0.1] * 300) == pytest.approx(0.03, rel=0.1)


def watched_turn(to_arcmin, screw=Screw.CONE_1, channel=Channel.IMAGE_ALONG):
    return actions.Turn(screw, 0.1, channel, to_arcmin * ARCMIN)


@pytest.mark.parametrize(
    ("screw", "channel"), list(zip((Screw.CONE_1, Screw.CONE_2), IMAGE, strict=True))
)
def test_a_watched_turn_misses_by_the_aim_alone(screw, channel):
    simulator, images = on_the_lamp(hands(aim=0.05, blind_turn_turns=0.03)), []
    for _ in range(400):
        assert simulator.perform(watched_turn(2, screw, channel)) is Outcome.DONE
        images.append(simulator.read(channel) / ARCMIN)
    assert np.mean(images) == pytest.approx(2, abs=0.01)
    assert np.std(images) == pytest.approx(0.05, rel=0.1)


def test_a_watched_turn_stops_at_the_end_of_the_screw():
    assert on_the_lamp(hands()).perform(watched_turn(60)) is Outcome.END_OF_TRAVEL


def test_nothing_is_turned_by_an_image_that_is_stuck_or_not_there():
    stuck = on_the_lamp(noiseless({}, faults=Faults(stuck=Channel.IMAGE_ALONG)))
    for simulator in (stuck, hands()):
        assert simulator.perform(watched_turn(2)) is Outcome.NO_RESPONSE
        assert simulator.mechanism.turns[Screw.CONE_1] == 0


def test_without_a_wired_image_the_stated_turn_is_made():
    simulator = on_the_lamp(hands(specification=BY_EYE))
    simulator.perform(watched_turn(5))
    assert simulator.mechanism.turns[Screw.CONE_1] == pytest.approx(0.1)


@pytest.mark.parametrize("believed", [1, -1])
def test_the_emulators_hand_watches_the_image_as_the_driver_shows_it(believed):
    simulator = on_the_lamp(hands())
    technician = Technician(Transducers(simulator))
    technician.answer({"do": "hello", "mountings": {"image_along": (0, believed)}})
    technician.answer({"do": "perform", "action": action_record(watched_turn(2))})
    assert simulator.read(Channel.IMAGE_ALONG) / ARCMIN == pytest.approx(2 * believed, abs=1e-3)


def test_a_shim_shifts_the_cross_both_ways():
    simulator, errors = hands(shim_shift_arcmin=2), []
    for _ in range(600):
        simulator.perform(actions.Shim(0.0))
        errors.append(simulator.true_errors())
    names = ["collimation_arcmin", "declination_index_arcmin"]
    assert [name for name, size in errors[-1].items() if size] == names
    shifts = np.diff([[each[name] for each in errors] for name in names])
    assert np.cov(shifts) == pytest.approx(4 * np.eye(2), abs=0.6)


@pytest.mark.parametrize("watching", [False, True])
def test_the_clamps_screws_shift_the_arcs_index(watching):
    simulator, indices = hands(clamp_shift_arcmin=1), []
    simulator.meridian_arc.move_to(90)
    simulator.hour_ring.move_to(0)
    simulator.perform(actions.PlaceLevel(Channel.LEVEL2, 90))
    simulator.perform(actions.Turn(Screw.FOOT_A, 0.01))
    assert simulator.true_errors()["arc_index_arcmin"] == 0
    until = actions.TurnUntil(Screw.CLAMP, Channel.LEVEL2, 2 * ARCMIN, -1)
    for _ in range(400):
        simulator.perform(until if watching else actions.Turn(Screw.CLAMP, 0.001))
        indices.append(simulator.true_errors()["arc_index_arcmin"])
        if watching:
            assert math.isclose(simulator.levels[1].read_arcmin(), 2, abs_tol=1e-3)
    assert np.std(np.diff(indices)) == pytest.approx(1, rel=0.1)
