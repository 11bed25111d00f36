"""Each disturbance has the size that its name says, and none is there unless asked for."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import NOISELESS, noiseless

from chronoskop import actions
from chronoskop.parts import IMAGE, Channel
from chronoskop.sim import Disturbances, Lamp, Simulator, Skill, disturbances_named, read_population
from chronoskop.sim.disturbances import DISTURBANCES, ROUGH_ROWS
from chronoskop.units import ARCMIN, MM


def disturbed(errors=None, **sizes):
    return noiseless(errors or {}, disturbances=Disturbances(**sizes))


def with_spindle(simulator, turn_deg=0):
    for part in (simulator.meridian_arc, simulator.hour_ring, simulator.declination_vernier):
        part.move_to(0)
    simulator.perform(actions.PlaceLevel(Channel.LEVEL3, turn_deg))
    return simulator


def level(simulator, number):
    return simulator.levels[number - 1].read_arcmin()


def test_a_zero_drifts_at_a_rate_that_decays():
    simulator = disturbed(level_drift_arcmin_per_min=0.1)
    simulator.wait(600)
    assert abs(level(simulator, 1)) == pytest.approx(1 - 1 / math.e, rel=1e-3)


def test_a_zero_wanders_with_the_root_of_the_time():
    simulator, readings = disturbed(level_wander_arcmin=0.02), []
    for _ in range(1000):
        simulator.wait(240)
        readings.append(level(simulator, 1))
    assert np.std(np.diff(readings)) == pytest.approx(0.04, rel=0.08)


def test_a_zero_follows_the_heating_with_a_period_of_4_to_12_minutes():
    periods_min, at_start = [], []
    for seed in range(60):
        bench = Disturbances(level_heating_arcmin=0.3)
        simulator, readings = Simulator(seed, NOISELESS, errors={}, disturbances=bench), []
        for _ in range(150):
            readings.append(level(simulator, 1))
            simulator.wait(4.95)  # with the reading, 5 s
        assert (min(readings), max(readings)) == pytest.approx((-0.3, 0.3), rel=0.01)
        before, now, after = (np.array(readings[i : i + 148]) for i in range(3))
        step_rad = math.acos((before + after) @ now / (2 * now @ now))  # holds for any sine
        periods_min.append(math.tau / step_rad * 5 / 60)
        at_start.append(readings[0])
    assert 4 <= min(periods_min) < 5 < 11 < max(periods_min) <= 12
    assert np.std(at_start) == pytest.approx(0.3 / math.sqrt(2), rel=0.15)


@pytest.mark.parametrize("lamp", [Lamp(), Lamp(distance_m=5)])
def test_the_lamp_creeps_steadily_though_nothing_is_touched(lamp):
    simulator = noiseless({}, disturbances=Disturbances(lamp_creep_arcmin_per_min=0.3), lamp=lamp)
    simulator.hour_ring.move_to(0)
    simulator.perform(actions.Sight("lamp", Channel.ARC))
    images = []
    for _ in range(3):
        images.append(np.array(simulator.read_together(IMAGE)) / ARCMIN)
        simulator.wait(600)
    assert images[0] == pytest.approx([0, 0], abs=1e-3)
    assert math.hypot(*images[1]) == pytest.approx(3, rel=0.01)
    assert images[2] == pytest.approx(2 * images[1], abs=0.01)


def test_a_filter_lags_and_correlates_the_noise():
    simulator = disturbed({"tilt_north_arcmin": 10}, sensor_filter_s=3)
    simulator.vertical_axis.move_to(0)
    simulator.wait(100)
    assert level(simulator, 1) == pytest.approx(-10)
    simulator.vertical_axis.move_to(180)
    simulator.wait(3)
    assert level(simulator, 1) == pytest.approx(10 - 20 / math.e)

    simulator = Simulator(errors={}, disturbances=Disturbances(sensor_filter_s=0.5))
    samples = np.array([level(simulator, 1) for _ in range(8000)])  # one each 0.05 s
    assert np.std(samples) == pytest.approx(0.053, rel=0.1)
    assert np.corrcoef(samples[10:], samples[:-10])[0, 1] == pytest.approx(0.33, abs=0.08)


def test_a_filter_behind_a_slow_bubble_follows_the_equation_of_two_lags():
    simulator = disturbed({"tilt_north_arcmin": 10, "bubble_lag_s": 1}, sensor_filter_s=2)
    simulator.vertical_axis.move_to(0)
    simulator.wait(100)
    level(simulator, 1)
    simulator.vertical_axis.move_to(180)
    simulator.wait(2)
    assert level(simulator, 1) == pytest.approx(10 - 20 * (2 * math.exp(-1) - math.exp(-2)))


def test_a_sensor_repeats_its_value():
    simulator = Simulator(errors={}, disturbances=Disturbances(sensor_hold_s=3))
    samples = [level(simulator, 1) for _ in range(1200)]  # a minute of them
    assert 5 < np.count_nonzero(np.diff(samples)) <= 20


def test_the_base_sinks_and_the_truth_follows():
    simulator = disturbed(base_sink_arcmin_per_min=0.06)
    simulator.wait(1800)
    assert simulator.true_residuals_arcmin()[1] == pytest.approx(1.8 * (1 - 1 / math.e), rel=1e-3)


def test_a_level_askew_sees_the_tilt_across_it():
    simulator = disturbed({"tilt_west_arcmin": 30}, level_skew_deg=4.5)
    simulator.vertical_axis.move_to(0)
    assert abs(level(simulator, 1)) == pytest.approx(30 * math.sin(math.radians(4.5)), rel=1e-3)


def test_a_level_sits_differently_each_time():
    simulator = disturbed(level_seat_arcmin=0.3)
    readings = [level(with_spindle(simulator), 3) for _ in range(400)]
    assert np.std(readings) == pytest.approx(0.3, rel=0.1)


def test_the_spindle_keeps_its_lean_until_it_is_put_in_again():
    simulator, leans = disturbed(spindle_lean_arcmin=0.45), []
    for _ in range(2):
        simulator.perform(actions.TurnCone(0))
        along, across, back = (level(with_spindle(simulator, turn), 3) for turn in (0, 90, 180))
        assert (math.hypot(along, across), back) == pytest.approx((0.45, -along))
        leans.append(along)
    assert leans[0] != pytest.approx(leans[1])


def test_the_cones_seat_moves_the_image_but_is_no_part_of_the_truth():
    simulator, images = disturbed(cone_seat_mm=0.006), []
    simulator.hour_ring.move_to(0)
    simulator.perform(actions.Sight("lamp", Channel.ARC))
    for _ in range(400):
        simulator.perform(actions.TurnCone(0))
        images.append(simulator.read(Channel.IMAGE_ACROSS))
    assert np.std(images) == pytest.approx(0.006 * MM / (2 * NOISELESS.ring_radius_m), rel=0.1)
    assert simulator.true_residuals_arcmin()[8] == 0


def test_wobble_three_times_a_turn_cancels_in_a_reversal():
    simulator, readings = disturbed(axis_wobble_arcmin=0.3, axis_wobble_cycles=3), []
    for azimuth_deg in range(0, 360, 5):
        simulator.vertical_axis.move_to(azimuth_deg)
        readings.append(level(simulator, 1))
    assert readings[:36] == pytest.approx(readings[36:])
    assert np.std(readings) == pytest.approx(0.3 / math.sqrt(2))
    assert simulator.true_residuals_arcmin()[1] == 0


def test_the_axis_rests_anew_after_turning_and_no_push_shows_it():
    simulator, readings = disturbed(axis_rest_arcmin=0.15), []
    for turn in range(400):
        simulator.vertical_axis.move_to(90 * turn)
        readings.append(level(simulator, 1))
        simulator.perform(actions.Push("axis", 1))
        assert level(simulator, 1) == readings[-1]
    assert np.std(readings) == pytest.approx(0.15, rel=0.1)


@pytest.mark.parametrize(("preset", "lost_arcmin"), [("encoder", 0.45), ("1868", 0)])
def test_only_an_encoder_has_lost_motion(preset, lost_arcmin):
    sizes = Disturbances(lost_motion_arcmin=0.45)
    simulator = Simulator(0, preset, errors={}, skill=Skill(0, 0, 0), disturbances=sizes)
    angles = []
    for start_deg in (40, 50):
        simulator.meridian_arc.move_to(start_deg)
        simulator.meridian_arc.move_to(45)
        angles.append(simulator.mechanism.pose().arc_rad / ARCMIN)
    assert angles[1] - angles[0] == pytest.approx(lost_arcmin, abs=1e-6)


def test_one_coupling_slips_in_large_moves_only():
    simulator = disturbed(coupling_slip_arcmin=0.3)
    with_spindle(simulator)
    slipped = {name: size for name, size in simulator.true_errors().items() if size}
    assert len(slipped) == 1
    for part in (simulator.meridian_arc, simulator.hour_ring, simulator.declination_vernier):
        part.move_to(1)
    assert slipped.items() <= simulator.true_errors().items()


def test_the_base_is_knocked_once():
    simulator = disturbed(knock_arcmin=1.5)
    for _ in range(300):
        simulator.perform(actions.LetGo())
    assert simulator.true_residuals_arcmin()[1] == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("sizes", "missed"), [({"missed_actions": 1}, 1), ({"missed_kinds": 3}, 29)]
)
def test_an_action_is_confirmed_but_not_done(sizes, missed):
    simulator, count = disturbed(**sizes), 0
    for number in range(1, 31):
        assert simulator.perform(actions.TurnCone(number)) is actions.Outcome.DONE
        count += simulator.mechanism.cone_deg != number
    assert count == missed


def test_a_rough_bench_is_the_usual_one_with_any_one_row_rough():
    rough, usual = disturbances_named("rough"), disturbances_named(" Usual ")
    assert replace(rough, one_rough=False) == usual
    assert {rough.rough_row(seed) for seed in range(200)} == set(ROUGH_ROWS)
    assert usual.with_rough("knock_arcmin") == replace(usual, knock_arcmin=1.5)


def test_a_population_file_sets_them_and_its_template_changes_nothing(cli):
    assert cli("template", "population", "--out", "p.toml").status == 0
    text = Path("p.toml").read_text("utf-8")
    assert read_population("p.toml").disturbances == Disturbances()
    Path("p.toml").write_text(text.replace('"none" ', '"usual"') + "Knock_Arcmin = 2\n", "utf-8")
    expected = replace(disturbances_named("usual"), knock_arcmin=2)
    assert read_population("p.toml").disturbances == expected


@pytest.mark.slow
def test_a_disturbed_run_is_journalled_resumed_and_replayed(cli):
    Path("d.toml").write_text('start_from = "usual"\nlevel_seat_arcmin = 0.08')
    first = cli("calibrate", "--disturbances", "d.toml", "--out", "run", "--json")
    assert first.out != cli("calibrate", "--json").out
    assert json.loads(cli("replay", "run", "--json").out)["steps"] == json.loads(first.out)["steps"]
    assert "does not fit" in cli("calibrate", "--resume", "run", "--disturbances", "usual").err
    assert "custom disturbances" in cli("calibrate", "--resume", "run").out


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("knok_arcmin = 1", "did you mean knock_arcmin?"),
        ("knock_arcmin = -1", "from 0 to 120"),
        ("missed_actions = 0.5", "give a whole number"),
        ('start_from = "usaul"', "did you mean usual?"),
        ("", "holds nothing"),
    ],
)
def test_a_bad_file_gets_one_line(cli, text, words):
    Path("d.toml").write_text(text)
    ran = cli("verify", "--disturbances", "d.toml")
    assert (ran.status, ran.err.count("\n"), "d.toml" in ran.err) == (2, 1, True)
    assert words in ran.err


def test_the_manual_has_each_size():
    page = (Path(__file__).parents[2] / "docs/reference/disturbances.md").read_text("utf-8")
    for name, entry in DISTURBANCES.items():
        assert f"| `{name}` | {entry.usual:g} | {entry.rough:g} | {entry.meaning} |" in page
