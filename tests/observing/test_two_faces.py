"""The improved instrument's settings, taken on the simulator and reduced in pairs."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from chronoskop import InputError, Site, sun_position
from chronoskop.actions import Move, Sight
from chronoskop.observing import Log, reduce_declination, reduce_latitude, reduce_time
from chronoskop.observing.reductions.residual_covariance import left_by_adjustment
from chronoskop.observing.reductions.systematic import Covariance, systematic_error
from chronoskop.observing.sighting import Sighter
from chronoskop.parts import IMAGE, Channel
from chronoskop.sim import Simulator, Skill
from chronoskop.sky.site import MUNICH
from chronoskop.specification import ENCODER, IMPROVED
from chronoskop.units import DEG

ALIDADE = IMPROVED.geometry({})
EXACT = replace(
    IMPROVED, sensors={c: replace(s, step=0.0, noise=0.0) for c, s in IMPROVED.sensors.items()}
)
BOTH = {"declination_index_arcmin": 5, "collimation_arcmin": 5}
SITE = ("--lat", "48:08.5", "--lon", "11.56", "--clock", "UTC")


def observed(simulator, faces, circle=Channel.HOUR, sides=None):
    times, readings, site = [], [], simulator.site
    simulator.perform(Move(Channel.ARC, abs(site.latitude_deg) * DEG))
    for face, side in zip(faces, sides or [1] * len(faces), strict=True):
        sun = sun_position(simulator.now(), site)
        to_pole = site.hemisphere * float(sun.declination_deg)
        simulator.perform(
            Move(Channel.DECLINATION, (to_pole if face == 1 else 180 - to_pole) * DEG)
        )
        if circle is Channel.HOUR:
            side *= site.hemisphere * np.sign(sun.hour_angle_deg)
        else:
            simulator.perform(Move(Channel.HOUR, (face - 1) * 180 * DEG))
        simulator.perform(Sight("sun", circle, side))
        times.append(simulator.now())
        readings.append(
            [simulator.read(c) for c in (Channel.ARC, Channel.DECLINATION, Channel.HOUR)]
        )
        simulator.wait(40)
    times = np.array(times)
    return Log("log", np.arange(len(times)), times, times, *np.array(readings).T)


def exact(errors, start="2026-03-02T07:40", site=MUNICH):
    start = np.datetime64(start)
    return Simulator(0, EXACT, errors=errors, skill=Skill(0, 0, 0), site=site, start=start)


@pytest.mark.parametrize("errors", [BOTH, *({name: 5} for name in BOTH)])
@pytest.mark.parametrize(
    "when", [("2026-03-02T07:40",), ("2026-06-21T15:00",), ("2026-12-01T14:00", Site(-34, 18.5))]
)
def test_a_pair_cancels_what_one_face_does_not(errors, when):
    simulator = exact(errors, *when)
    one = reduce_time(observed(exact(errors, *when), [1, 1]), simulator.site, ALIDADE)
    pair = reduce_time(observed(simulator, [1, 2]), simulator.site, ALIDADE)
    print(errors, one.clock_correction_s, pair.clock_correction_s)
    assert abs(one.clock_correction_s) > 2
    assert abs(pair.clock_correction_s) < 0.5
    assert pair.half_difference_s == pytest.approx(one.clock_correction_s, abs=0.5)
    assert (pair.count, pair.warnings) == (1, ())


def test_with_the_noise_of_eye_and_hand_pairs_cancel_them_and_their_interval_holds():
    start = np.datetime64("2026-03-02T07:40")
    simulators = (Simulator(seed, IMPROVED, errors=BOTH, start=start) for seed in range(100))
    found = [reduce_time(observed(each, [1, 2] * 3), MUNICH, ALIDADE) for each in simulators]
    assert abs(np.mean([each.clock_correction_s for each in found])) < 0.5  # σ is 0.1 s
    assert np.mean([each.clock_correction_s + each.half_difference_s for each in found]) > 5
    assert np.mean([each.interval_95_s[0] <= 0 <= each.interval_95_s[1] for each in found]) >= 0.9


def test_latitude_and_declination_are_freed_of_the_index_too():
    def log(faces):
        return observed(exact(BOTH, "2026-03-10T11:20"), faces, Channel.ARC)

    alone = reduce_latitude(log([1, 1]), 11.56, 48, ALIDADE)
    paired = reduce_latitude(log([1, 2, 2, 1]), 11.56, 48, ALIDADE)
    assert abs(alone.angle_deg - MUNICH.latitude_deg) * 60 == pytest.approx(5, abs=0.1)
    assert paired.angle_deg == pytest.approx(MUNICH.latitude_deg, abs=0.02 / 60)
    assert abs(paired.half_difference_arcmin) == pytest.approx(5, abs=0.1)
    found = reduce_declination(log([1, 2]), MUNICH, ALIDADE)
    true_deg = sun_position(found.epoch_utc, MUNICH).declination_deg
    assert found.angle_deg == pytest.approx(true_deg, abs=0.02 / 60)


def test_the_systematic_error_knows_what_cancels():
    def stated(faces, covariance):
        found = reduce_time(log := observed(exact({}), faces), MUNICH, ALIDADE)
        return systematic_error(
            log, ALIDADE, covariance, found.azimuths_deg, found.influence_s_per_rad
        )

    cancelled, left = Covariance(list(BOTH), np.eye(2)), left_by_adjustment(IMPROVED)
    assert stated([1, 2], cancelled) < 0.02 < 4 < stated([1, 1], cancelled)
    assert 2 < stated([1, 2], left) < stated([1, 1], left)


@pytest.mark.parametrize(
    ("faces", "pairs", "stray"),
    [
        ([1, 2, 2, 1], [[0, 1], [3, 2]], None),
        ([1, 1, 2, 2], [[1, 2], [0, 3]], None),
        ([1, 1, 2, 1, 2], [[1, 2], [3, 4]], "log line 0: no partner"),
        ([2, 2], [[0], [1]], "each row is reduced alone"),
    ],
)
def test_which_rows_pair_and_that_the_others_are_named(faces, pairs, stray):
    found = reduce_time(observed(exact({}), faces), MUNICH, ALIDADE)
    assert found.entries.rows.tolist() == pairs
    assert [stray in warning for warning in found.warnings] == [True] * bool(stray)
    assert found.clock_correction_s == pytest.approx(0, abs=0.01)


def test_face_2_on_the_other_side_of_the_meridian_is_no_reversal():
    found = reduce_time(observed(exact(BOTH), [1, 2], sides=[1, -1]), MUNICH, ALIDADE)
    assert found.half_difference_s is None
    assert any("line 1: not the reverse" in warning for warning in found.warnings)


def test_a_slip_makes_its_pair_an_outlier():
    log = observed(Simulator(0, IMPROVED, errors=BOTH), [1, 2] * 8)
    log.hour_rad[5] += 0.25 * DEG
    found = reduce_time(log, MUNICH, ALIDADE, drop_outliers=True)
    assert found.count == 7
    assert "lines 4, 5: outlier" in found.warnings[0]


def test_a_cone_has_no_face_2():
    with pytest.raises(InputError, match="line 1: the declination is in face 2"):
        reduce_time(observed(exact({}), [1, 2]), MUNICH)


def test_an_image_sensor_is_allowed_for_in_both_faces():
    sensors = {c: replace(ENCODER.sensors[c], noise=0.0, step=0.0) for c in IMAGE}
    simulator = Simulator(0, replace(EXACT, sensors={**EXACT.sensors, **sensors}), errors={})

    def carelessly(_):
        simulator.perform(Sight("sun", Channel.HOUR, -1))
        simulator.wait(20)  # the Sun moves 5′ off the cross
        return simulator.now()

    sighter = Sighter(simulator, MUNICH, ALIDADE, carelessly)
    sighter.set_up()
    taken = [sighter.take().setting for _ in range(2)]
    times = np.array([setting.utc for setting in taken], "datetime64[us]")
    angles = [[s.readings[c] * DEG for s in taken] for c in ("arc", "declination", "hour")]
    log = Log("log", np.arange(2), times, times, *np.array(angles) * [[1], [1], [15]])
    found = reduce_time(log, MUNICH, ALIDADE)
    assert (found.clock_correction_s, found.half_difference_s) == pytest.approx((0, 0), abs=0.05)


def test_observe_alternates_the_faces_and_time_agrees(cli):
    Path("e.toml").write_text("declination_index_arcmin = 5\ncollimation_arcmin = 5")
    simulated = ("--preset=improved", "--errors=e.toml", "--unadjusted", "--clock-error=12s")
    ran = cli("observe", "log.csv", *SITE, *simulated, "--count=21", "--json")
    assert ran.err.count("no partner") == 1
    live, whole = json.loads(ran.out), json.loads(cli("time", "log.csv", *SITE, "--json").out)
    assert (whole["method"], whole["count"], whole["simulated"]) == ("two-faces", 10, True)
    assert whole["clock_correction_s"] == pytest.approx(live["clock_correction_s"], abs=0.01)
    assert whole["clock_correction_s"] == pytest.approx(-12, abs=1)
    assert whole["assumed"]["preset"] == "improved"
    told = cli("time", "log.csv", *SITE, "--plot=p.html").out
    assert all(words in told for words in ("as simulated", "10 pairs of faces", "Half difference"))
    refused = cli("time", "log.csv", *SITE, "--preset=1868")
    assert refused.status == 2
    assert "--preset improved" in refused.err


def test_a_calibration_of_that_preset_selects_the_alidade(cli):
    assert cli("calibrate", "--preset=improved", "--out=run").status == 0
    assert cli("observe", "log.csv", *SITE, "--calibration=run", "--count=6").status == 0
    found = json.loads(cli("time", "log.csv", *SITE, "--calibration=run", "--json").out)
    assert found["count"] == 3
    assert abs(found["clock_correction_s"]) < 3 * found["systematic_uncertainty_s"] < 15
    assert "In face 2" in cli("settings", *SITE, "--calibration=run", "--date=2026-03-02").out
    other = cli("observe", "new.csv", *SITE, "--calibration=run", "--preset=1868")
    assert other.status == 2
    assert "is for the improved instrument" in other.err
