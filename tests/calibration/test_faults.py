"""An instrument that cannot be adjusted stops the run, and the run says why."""

from dataclasses import replace

import pytest
from support import NOISELESS, every_step, truly_out

from chronoskop.calibration import STEINHEIL, calibrate
from chronoskop.calibration.result import Began
from chronoskop.parts import Channel, Screw
from chronoskop.sim import Faults, Simulator, Skill
from chronoskop.sim.errors import draw_errors
from chronoskop.sim.faults import NAMED_FAULTS
from chronoskop.specification import ENCODER

CAUSES = {
    "spent-foot-screw": ("mechanical", "foot screw B reached the end of travel"),
    "spent-clamp-screw": ("mechanical", "push-pull screws reached the end of travel"),
    "loose-clamp": ("mechanical", "the clamp is loose"),
    "wobbling-axis": ("mechanical", "the vertical axis wobbles"),
    **{f"stuck-level{n}": ("sensor", "bubble is stuck") for n in (1, 2, 3)},
}


@pytest.mark.parametrize("preset", ["encoder", "1868"])
@pytest.mark.parametrize("fault", NAMED_FAULTS)
def test_each_fault_is_named(preset, fault):
    for seed in range(20):
        errors = draw_errors(seed, ENCODER) | {"clamp_tilt_arcmin": 8, "tilt_west_arcmin": 25}
        result = calibrate(Simulator(seed, preset, errors=errors, faults=NAMED_FAULTS[fault]))
        assert result.verdict == "fail"
        kind, words = CAUSES[fault]
        assert (result.failure.kind, words in result.cause) == (kind, True), result.cause
        assert result.hand_actions < 100


SENSORS = [c for c in Channel if c.startswith(("level", "image", "gauge"))]


@pytest.mark.parametrize("sensor", SENSORS)
@pytest.mark.parametrize("final_check", [True, False])
@pytest.mark.slow
def test_a_sensor_that_sticks_at_any_moment_never_passes_a_bad_instrument(sensor, final_check):
    failures = 0
    for moment in range(0, 76, 2):
        simulator = Simulator(moment, faults=Faults(stuck=sensor, stuck_after_actions=moment))
        result = calibrate(simulator, replace(STEINHEIL, final_check=final_check))
        out = truly_out(result, simulator.true_residuals_arcmin())
        assert not [s for s in result.steps if s.verdict == "pass" and s.number in out], moment
        failures += result.verdict == "fail"
    assert failures >= 5


@pytest.mark.parametrize("sensor", SENSORS)
def test_a_stuck_sensor_is_found_though_it_reads_what_a_perfect_instrument_would(sensor):
    result = calibrate(Simulator(errors={}, faults=Faults(stuck=sensor)))
    assert result.verdict == "fail"
    assert sensor.label in result.cause


def test_a_spent_screw_that_is_not_needed_does_no_harm():
    assert calibrate(Simulator(errors={}, faults=Faults(spent_screw=Screw.CLAMP))).verdict == "pass"


@pytest.mark.parametrize("final_check", [True, False])
def test_the_final_check_catches_a_knock(final_check):
    simulator, knocks = Simulator(1), [3.0]

    def knock_during_step_7(event):
        if isinstance(event, Began) and event.number == 7 and knocks:
            simulator.mechanism.change(tilt_west_arcmin=knocks.pop())

    procedure = replace(STEINHEIL, final_check=final_check)
    result = calibrate(simulator, procedure, listener=knock_during_step_7)
    assert result.verdict == "pass"
    assert (1 in truly_out(result, simulator.true_residuals_arcmin())) is not final_check


def test_one_shift_of_an_index_is_measured_again_and_condemns_no_coupling():
    allowing = replace(NOISELESS, backlash_rad=ENCODER.backlash_rad)
    simulator, knocks = Simulator(0, allowing, errors={}, skill=Skill(0.0, 0.0, 0.0)), [0.2]

    def knock_as_step_2_is_checked(event):
        if isinstance(event, Began) and (event.number, event.checking) == (2, True) and knocks:
            simulator.mechanism.change(arc_index_arcmin=knocks.pop())

    assert calibrate(simulator, listener=knock_as_step_2_is_checked).verdict == "pass"
    assert simulator.true_residuals_arcmin()[2] == pytest.approx(0.0, abs=0.01)


def test_a_bubble_that_never_rests_ends_the_run():
    class Drifting(Simulator):
        def wait(self, seconds):
            self.mechanism.change(level1_zero_arcmin=0.3)
            self.senses.disturb()
            super().wait(seconds)

    assert "does not come to rest" in calibrate(Drifting(errors={})).cause


class Misread(Simulator):
    """One sensor's unit is given wrongly, as by a slip in the rig file."""

    channel, factor = None, 1

    def read(self, channel):
        return super().read(channel) * (self.factor if channel is self.channel else 1)


@pytest.mark.parametrize("sensor", SENSORS)
@pytest.mark.parametrize("factor", [0.1, 0.4, 3])
def test_a_sensor_with_the_wrong_scale_never_passes(sensor, factor):
    for seed in range(6):
        simulator = Misread(seed, errors=None if seed else {})
        simulator.channel, simulator.factor = sensor, factor
        assert calibrate(simulator).verdict == "fail", seed


@pytest.mark.parametrize("sensor", SENSORS)
def test_a_sensor_that_counts_backwards_passes_no_instrument_that_needs_adjusting(sensor):
    for seed in range(1, 6):
        simulator = Misread(seed)
        simulator.channel, simulator.factor = sensor, -1
        assert calibrate(simulator).verdict == "fail", seed


def test_corrections_that_make_it_worse_are_soon_given_up():
    result = calibrate(Simulator(errors={"tilt_north_arcmin": 1}), every_step(take_out=1.5))
    assert "each correction makes it worse" in result.cause
    assert sum(entry.number == 1 for entry in result.history) <= 4
