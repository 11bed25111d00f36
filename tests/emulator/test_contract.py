"""What every `Instrument` promises, asked of the simulator and of the serial backend alike."""

import math

import numpy as np
import pytest
from emulated import emulated, wired

from chronoskop import actions
from chronoskop.actions import Outcome
from chronoskop.parts import CIRCLES, IMAGE, Channel, Screw
from chronoskop.sim import Simulator
from chronoskop.specification import ENCODER
from chronoskop.units import ARCMIN, DEG, MM

ERRORS = {"level1_zero_arcmin": -6.0, "plate_offset_mm": -0.3, "bubble_lag_s": 1.0}


@pytest.fixture(params=["simulator", "modbus", "dsc", "ascii"])
def backend(request, tmp_path):
    """The instrument, and a function that gives the truth about it."""
    if request.param == "simulator":
        simulator = Simulator(errors=ERRORS)
        yield simulator, simulator.truth
    else:
        with emulated(tmp_path, 0, request.param, errors=ERRORS) as e, wired(e) as instrument:
            yield instrument, e.truth


@pytest.fixture
def instrument(backend):
    return backend[0]


def test_the_specification_describes_every_channel(instrument):
    assert instrument.specification.tolerances_arcmin == ENCODER.tolerances_arcmin
    for channel, stated in ENCODER.sensors.items():
        sensor = instrument.specification.sensors[channel]
        assert (sensor.noise, sensor.span) == pytest.approx((stated.noise, stated.span))
        assert 0.99 * stated.step < sensor.step < 1.5 * stated.step
        assert not sensor.by_eye


def test_a_circle_reads_where_it_was_moved(instrument):
    far = {Channel.ARC: (-9, 99), Channel.DECLINATION: (-29, 29)}
    for circle in CIRCLES:
        for deg in (*far.get(circle, (-179, 179)), -0.02, 0.02):
            assert instrument.perform(actions.Move(circle, deg * DEG)) is Outcome.DONE
            assert instrument.read(circle) == pytest.approx(deg * DEG, abs=0.3 * ARCMIN)


def test_outcomes_other_than_done_come_back(instrument):
    assert instrument.perform(actions.Move(Channel.ARC, 120 * DEG)) is Outcome.END_OF_TRAVEL
    absent = actions.TurnUntil(Screw.FOOT_A, Channel.LEVEL2, 0.0, 1)
    assert instrument.perform(absent) is Outcome.NO_RESPONSE


def test_a_bubble_follows_its_screw_once_it_has_had_time(instrument):
    level = instrument.levels[0]
    assert level.read_arcmin() == pytest.approx(-6, abs=0.3)
    instrument.perform(actions.TurnUntil(Screw.LEVEL1, Channel.LEVEL1, 4 * ARCMIN, 1))
    assert level.read_arcmin() < -4
    instrument.wait(20)
    assert level.read_arcmin() == pytest.approx(4, abs=0.3)


def test_each_reading_is_fresh_and_has_the_stated_noise(instrument):
    values = [instrument.read(Channel.LEVEL1) for _ in range(200)]
    sensor = instrument.specification.sensors[Channel.LEVEL1]
    assert 0.5 * sensor.noise < np.std(values) < 1.3 * sensor.noise


def test_off_scale_is_infinite_and_signed(instrument):
    assert instrument.read(Channel.GAUGE) == instrument.read(Channel.IMAGE_ALONG) == math.inf
    instrument.perform(actions.Move(Channel.AZIMUTH, 0.0))
    instrument.perform(actions.Turn(Screw.FOOT_A, -8))
    instrument.wait(20)
    assert instrument.read(Channel.LEVEL1) == -math.inf


def test_the_gauge_reads_metres(instrument):
    instrument.perform(actions.LayGauge("plate"))
    assert instrument.read(Channel.GAUGE) == pytest.approx(-0.3 * MM, abs=0.01 * MM)


def test_a_sighted_sun_is_on_the_cross_and_then_drifts(instrument):
    assert instrument.perform(actions.Sight("sun", Channel.HOUR, -1)) is Outcome.DONE
    assert math.hypot(*map(instrument.read, IMAGE)) < 1.5 * ARCMIN
    instrument.wait(120)
    assert math.hypot(*map(instrument.read, IMAGE)) == pytest.approx(28 * ARCMIN, rel=0.1)


def test_the_clock_counts_waits_actions_and_readings(instrument):
    began = instrument.now()
    instrument.wait(3600)
    assert instrument.now() - began == np.timedelta64(3600, "s")
    instrument.perform(actions.LetGo())
    acted = instrument.now()
    instrument.read(Channel.HOUR)
    assert np.timedelta64(0, "s") < instrument.now() - acted < np.timedelta64(1, "s")
    assert acted - began > np.timedelta64(3600, "s")


def test_a_noted_index_changes_the_truth_and_not_the_raw_reading(backend):
    instrument, truth = backend
    raw = instrument.read(Channel.HOUR)
    instrument.note_index(Channel.HOUR, 0.5 * DEG)
    assert instrument.read(Channel.HOUR) == raw
    assert instrument.hour_ring.read_deg() == pytest.approx(29.5, abs=0.005)
    assert truth().errors_after["hour_index_arcmin"] == pytest.approx(-30)
