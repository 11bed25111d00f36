import math
from dataclasses import replace

import numpy as np
import pytest
from support import noiseless

from chronoskop import InputError, Site, actions, sun_position
from chronoskop.actions import Outcome
from chronoskop.calibration import calibrate
from chronoskop.observing import parse_clock, read_log, reduce_time
from chronoskop.parts import Channel, Screw
from chronoskop.sim import Simulator, Skill
from chronoskop.sim.errors import ERRORS, draw_errors
from chronoskop.sky.site import MUNICH
from chronoskop.specification import ENCODER, STEINHEIL_1868
from chronoskop.units import ARCMIN, ARCSEC, DEG, HOUR


def test_a_seed_reproduces_a_run_exactly():
    first, again, other = Simulator(5), Simulator(5), Simulator(6)
    assert calibrate(first) == calibrate(again) != calibrate(other)
    assert first.truth() == again.truth()


def test_the_population_has_its_stated_sigmas():
    drawn = [draw_errors(seed, STEINHEIL_1868) for seed in range(2000)]
    for name, term in ERRORS.items():
        rms = math.sqrt(np.mean([errors[name] ** 2 for errors in drawn]))
        assert rms == pytest.approx(term.sigma, rel=0.06), name


def test_an_error_left_out_is_zero():
    before = Simulator(errors={"tilt_west_arcmin": 3}).truth().errors_before
    assert {name: value for name, value in before.items() if value} == {"tilt_west_arcmin": 3}


def test_a_bubble_moves_toward_the_high_end():
    simulator = noiseless({})
    simulator.vertical_axis.move_to(0)
    simulator.perform(actions.Turn(Screw.FOOT_A, 1.0))  # 0.5 mm, 90 mm from the other two feet
    assert simulator.levels[0].read_arcmin() == pytest.approx(0.5 / 90 / ARCMIN)
    simulator.vertical_axis.move_to(180)
    assert simulator.levels[0].read_arcmin() == pytest.approx(-0.5 / 90 / ARCMIN)


def test_three_equal_turns_tilt_nothing():
    simulator = noiseless({})
    for screw in (Screw.FOOT_A, Screw.FOOT_B, Screw.FOOT_C):
        simulator.perform(actions.Turn(screw, 2.0))
    assert simulator.true_residuals_arcmin()[1] == pytest.approx(0, abs=1e-9)


def test_a_screw_has_an_end():
    assert noiseless({}).perform(actions.Turn(Screw.CLAMP, 5.0)) is Outcome.END_OF_TRAVEL


def test_a_bubble_off_scale_says_only_which_side():
    simulator = Simulator(preset="1868", errors={"tilt_north_arcmin": 6})
    simulator.vertical_axis.move_to(0)
    assert simulator.read(Channel.LEVEL1) == -math.inf
    simulator.vertical_axis.move_to(180)
    assert simulator.read(Channel.LEVEL1) == math.inf


def test_a_bubble_takes_time_to_settle():
    simulator = noiseless({"tilt_north_arcmin": 10, "bubble_lag_s": 2})
    simulator.vertical_axis.move_to(0)
    simulator.wait(100)
    assert simulator.levels[0].read_arcmin() == pytest.approx(-10)
    simulator.vertical_axis.move_to(180)
    simulator.wait(2)
    assert simulator.levels[0].read_arcmin() == pytest.approx(10 - 20 / math.e)


def test_level_2_reverses_its_own_error_out_but_not_the_face():
    simulator = noiseless({"level2_zero_arcmin": 2, "face_along_arcmin": 0.2})
    simulator.meridian_arc.move_to(90)
    simulator.hour_ring.move_to(0)
    readings = []
    for turn in (0, 180):
        simulator.perform(actions.PlaceLevel(Channel.LEVEL2, turn))
        readings.append(simulator.levels[1].read_arcmin())
    assert readings == pytest.approx([2.2, 1.8])


def test_level_3_does_not_see_the_aperture():
    simulator = noiseless({"aperture_north_mm": 0.1, "declination_index_arcmin": 2})
    for part in (simulator.meridian_arc, simulator.hour_ring, simulator.declination_vernier):
        part.move_to(0)
    simulator.perform(actions.PlaceLevel(Channel.LEVEL3, 0))
    assert simulator.levels[2].read_arcmin() == pytest.approx(2)


@pytest.mark.parametrize("circle", [Channel.ARC, Channel.HOUR, Channel.DECLINATION])
def test_sliding_an_index_does_not_turn_an_eccentric_circle(circle):
    mechanism = Simulator(0, STEINHEIL_1868, errors={f"{circle}_sin1_arcmin": 0.8}).mechanism
    before = mechanism.pose()
    assert mechanism.shift_index(circle, mechanism.shown_rad[circle] + 30 * ARCMIN)
    assert mechanism.pose() == pytest.approx(before, abs=1e-12)


def test_condition_4_is_the_spindles_mean_angle_from_plumb_wherever_the_circles_stand():
    errors = {"tilt_west_arcmin": 2, "declination_index_arcmin": 3, "hour_index_arcmin": 6}
    simulator, squares = noiseless(errors), 0.0
    for part in (simulator.meridian_arc, simulator.hour_ring, simulator.declination_vernier):
        part.move_to(0)
    for azimuth_deg in (0, 120, 240):
        simulator.vertical_axis.move_to(azimuth_deg)
        for turn_deg in (0, 90):
            simulator.perform(actions.PlaceLevel(Channel.LEVEL3, turn_deg))
            squares += simulator.levels[2].read_arcmin() ** 2
    assert math.sqrt(squares / 3) == pytest.approx(7, rel=1e-4)
    simulator.hour_ring.move_to(1)
    simulator.watch_spindle()
    assert simulator.true_residuals_arcmin()[4] == pytest.approx(7, rel=1e-4)


def test_with_an_alidade_condition_4_is_the_collimation():
    simulator = Simulator(0, "improved", errors={"collimation_arcmin": -2, "tilt_west_arcmin": 9})
    assert simulator.true_residuals_arcmin()[4] == pytest.approx(-2)


def test_backlash_hides_from_the_circle_but_not_from_a_level():
    simulator = noiseless({"backlash_arcmin": 1})
    simulator.hour_ring.move_to(0)
    readings = []
    for start in (89, 91):
        simulator.meridian_arc.move_to(start)
        simulator.meridian_arc.move_to(90)
        simulator.perform(actions.PlaceLevel(Channel.LEVEL2, 0))
        readings.append(simulator.levels[1].read_arcmin())
    assert readings == pytest.approx([-0.5, 0.5], abs=1e-4)


def test_a_wrong_vernier_errs_in_proportion():
    """Steinheil's own: 10 s in 5 minutes."""
    simulator = Simulator(preset="1868", errors={"hour_vernier_percent": 10 / 3})
    simulator.mechanism.move(Channel.HOUR, (1 + 3 / 60) * HOUR)
    assert simulator.read(Channel.HOUR) / HOUR * 3600 == pytest.approx(3600 + 180 + 6)


@pytest.mark.parametrize(("preset", "sigma_arcmin"), [("encoder", 0.05), ("1868", 0.2)])
def test_hands_miss(preset, sigma_arcmin):
    simulator, aimed, blind = Simulator(preset=preset, errors={}), [], []
    for sign in (1, -1) * 300:
        simulator.meridian_arc.move_to(45)
        aimed.append(simulator.mechanism.shown_rad[Channel.ARC] / ARCMIN)
        before = simulator.mechanism.turns[Screw.FOOT_C]
        simulator.perform(actions.Turn(Screw.FOOT_C, sign * 0.1))
        blind.append(abs(simulator.mechanism.turns[Screw.FOOT_C] - before) / 0.1)
    assert np.std(aimed) == pytest.approx(sigma_arcmin, rel=0.1)
    assert np.std(blind) == pytest.approx(0.15, rel=0.1)


def test_sensors_have_their_stated_noise_and_steps():
    simulator = Simulator(errors={})
    readings = np.array([simulator.read(Channel.LEVEL1) for _ in range(2000)])
    assert np.std(readings) == pytest.approx(math.hypot(3, 3.6 / 12**0.5) * ARCSEC, rel=0.06)
    assert readings / DEG * 1000 == pytest.approx(np.round(readings / DEG * 1000))


def test_the_1868_instrument_has_no_azimuth_circle():
    with pytest.raises(InputError, match="lacks the azimuth circle"):
        Simulator(preset="1868").vertical_axis.read_deg()


@pytest.mark.parametrize("site", [MUNICH, Site(-33.9, 18.5)])
def test_a_sighted_sun_gives_the_hour_angle(site):
    exact = replace(ENCODER, sensors=noiseless({}).specification.sensors)
    simulator = Simulator(0, exact, errors={}, skill=Skill(0, 0, 0), site=site)
    sun = sun_position(simulator.now(), site)
    simulator.meridian_arc.move_to(abs(site.latitude_deg))
    simulator.declination_vernier.move_to(site.hemisphere * float(sun.declination_deg))
    simulator.perform(actions.Sight("sun", Channel.HOUR, -site.hemisphere))
    hour_angle_deg = float(sun_position(simulator.now(), site).hour_angle_deg)
    too_near_noon = site.hemisphere * simulator.hour_ring.read_deg() - hour_angle_deg
    assert 0 < too_near_noon * 240 < 10  # seconds, which is refraction's work


def test_no_sun_at_night():
    simulator = Simulator(start=np.datetime64("2026-06-21T23:00"))
    assert simulator.perform(actions.Sight("sun", Channel.ARC)) is Outcome.NO_RESPONSE


def test_the_1868_observer_scatters_as_steinheil_did(tmp_path):
    """His ten settings of 2 March 1868, repeated on forty adjusted instruments."""
    site, scatters = Site(48 + 8.5 / 60, 11.56), []
    ahead = np.timedelta64(round(11.56 * 240), "s")
    for seed in range(40):
        simulator = Simulator(seed, "1868", site=site, start=np.datetime64("1868-03-02T06:00"))
        calibrate(simulator)
        first = np.datetime64("1868-03-02T08:20") - ahead
        simulator.wait((first - simulator.now()) / np.timedelta64(1, "s"))
        simulator.meridian_arc.move_to(48 + 8.5 / 60)
        simulator.declination_vernier.move_to(-6 - 59.5 / 60)
        rows = ["clock,arc,declination,hour"]
        for _ in range(10):
            simulator.perform(actions.Sight("sun", Channel.HOUR, -1))
            clock = simulator.now() + ahead
            rows.append(f"{clock},48:08.5,-6:59.5,{simulator.hour_ring.read_deg() / 15 % 24:.6f}")
            simulator.wait(190)
        (tmp_path / "log.csv").write_text("\n".join(rows))
        log = read_log(tmp_path / "log.csv", parse_clock("local-mean", site))
        scatters.append(reduce_time(log, site).scatter_s)
    assert 10 <= math.sqrt(np.mean(np.square(scatters))) <= 14
