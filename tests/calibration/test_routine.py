"""Checking without adjusting, levelling alone, pauses, and a level typed with the wrong sign."""

from dataclasses import replace
from functools import partial
from statistics import median

import pytest
from support import truly_out

from chronoskop import InputError
from chronoskop.actions import Outcome, Resumed, Shim, Stop, TurnCone, TurnUntil, adjusts
from chronoskop.calibration import STEINHEIL, TWO_FACES, Cause, calibrate
from chronoskop.calibration.records.conclusion import changes_since
from chronoskop.parts import LEVELS, Channel, Screw
from chronoskop.sim import Faults, Simulator
from chronoskop.units import MM

CHECK = replace(STEINHEIL, adjusts=False)
HALF_A_MINUTE = {
    1: {"tilt_west_arcmin": 0.5},
    2: {"arc_index_arcmin": 0.5},
    3: {"clamp_tilt_arcmin": -0.5},
    5: {"declination_index_arcmin": 0.5},
    6: {"hour_index_arcmin": -0.5},
    7: {"plate_offset_mm": 0.0257},
    8: {"aperture_north_mm": 0.0112},
}


class Watched(Simulator):
    """`at[n]` is called in place of the nth action."""

    def __init__(self, *arguments, **more):
        super().__init__(*arguments, **more)
        self.asked, self.at = [], {}

    def perform(self, action):
        self.asked.append(action)
        self.at.get(len(self.asked), lambda: None)()
        return super().perform(action)

    def pause_at(self, action, **changes):
        def pause():
            self.wait(3600)
            self.mechanism.change(**changes)
            raise Resumed

        self.at[action] = pause
        return self


def adjusted(seed, preset="encoder"):
    simulator = Watched(seed, preset)
    result = calibrate(simulator)
    simulator.asked = []
    return simulator, result


def changed(first, second, simulator):
    changes = changes_since(first.conditions, second, simulator.specification)
    return [change.number for change in changes if change.changed]


@pytest.mark.parametrize("preset", ["encoder", "1868", "improved"])
@pytest.mark.parametrize("as_assembled", [False, True])
def test_a_check_turns_no_screw_and_changes_no_index(preset, as_assembled):
    simulator = Watched(1, preset) if as_assembled else adjusted(1, preset)[0]
    errors = simulator.true_errors()
    procedure = replace(TWO_FACES if preset == "improved" else STEINHEIL, adjusts=False)
    result = calibrate(simulator, procedure)
    assert not any(map(adjusts, simulator.asked))
    assert simulator.true_errors() == errors
    assert (result.verdict == "fail") == as_assembled
    assert not as_assembled or Cause.OUT_OF_ADJUSTMENT in result.failure.causes


@pytest.mark.parametrize("number", HALF_A_MINUTE)
def test_a_check_finds_half_a_minute_in_any_lasting_condition(number):
    simulator, first = adjusted(number)
    simulator.mechanism.change(**HALF_A_MINUTE[number])
    second = calibrate(simulator, CHECK)
    assert number in changed(first, second, simulator)
    assert second.steps[number - 1].verdict == "fail"
    assert all(step.residual_arcmin is not None for step in second.steps)


@pytest.mark.slow
def test_a_check_and_a_levelling_are_brief_and_seldom_raise_an_alarm():
    checks, levellings, alarms = [], [], 0
    for seed in range(60):
        simulator, first = adjusted(seed)
        checks.append(calibrate(simulator, CHECK))
        alarms += bool(changed(first, checks[-1], simulator))
        levellings.append(calibrate(simulator, STEINHEIL.only([1])))
    assert median(run.hand_actions for run in checks) <= 55
    assert median(run.hand_actions for run in levellings) <= 15
    assert alarms <= 6


def test_levelling_alone_claims_no_more():
    simulator, _ = adjusted(2)
    simulator.mechanism.change(tilt_north_arcmin=40, tilt_west_arcmin=-25)
    result = calibrate(simulator, STEINHEIL.only([1]))
    assert [(step.number, step.verdict) for step in result.steps] == [(1, "pass")]
    assert simulator.true_residuals_arcmin()[1] < 0.25
    assert "not vouched for: 2, 3, 4, 5, 6, 7, 8" in result.caveats[0]
    with pytest.raises(InputError, match="no step 9; choose among 1, 2"):
        STEINHEIL.only([1, 9])


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["encoder", "1868"])
def test_a_pause_at_any_action_costs_little(preset):
    more = []
    for seed in range(8):
        whole = calibrate(Simulator(seed, preset)).hand_actions
        for action in range(1 + seed % 4, whole + 1, 4):
            simulator = Watched(seed, preset).pause_at(action)
            result = calibrate(simulator)
            assert result.verdict == "pass", (seed, action)
            assert truly_out(result, simulator.true_residuals_arcmin()) == [], (seed, action)
            more.append(result.hand_actions - whole)
    assert median(more) <= 20


@pytest.mark.parametrize("number", HALF_A_MINUTE)
def test_what_moves_in_a_late_pause_is_found_and_put_right(number):
    whole = calibrate(Simulator(4)).hand_actions
    simulator = Watched(4).pause_at(whole - 1, **HALF_A_MINUTE[number])
    result = calibrate(simulator)
    assert result.verdict == "pass"
    assert truly_out(result, simulator.true_residuals_arcmin()) == []


@pytest.mark.slow
@pytest.mark.parametrize("shift", [{"plate_offset_mm": 0.06}, {"aperture_north_mm": 0.05}], ids=str)
def test_a_shift_that_one_look_by_eye_would_miss_gives_no_false_pass(shift):
    for seed in range(25):
        whole = calibrate(Simulator(seed, "1868")).hand_actions
        simulator = Watched(seed, "1868").pause_at(whole - 1, **shift)
        result = calibrate(simulator)
        assert truly_out(result, simulator.true_residuals_arcmin()) == [], seed


class MissesATurn(Watched):
    """The first reversal of the cone after action number `after` is confirmed but not made."""

    after = float("inf")

    def perform(self, action):
        if len(self.asked) > self.after and action == TurnCone(180):
            self.after = float("inf")
            return Outcome.DONE
        return super().perform(action)


CONE_SHIFTS = [("encoder", {"aperture_north_mm": 0.017}), ("1868", {"aperture_north_mm": 0.13})]


@pytest.mark.parametrize(("preset", "shift"), CONE_SHIFTS)
def test_a_missed_reversal_does_not_hide_a_cone_that_moved_in_a_pause(preset, shift):
    for seed in range(4):
        whole = calibrate(Simulator(seed, preset)).hand_actions
        simulator = MissesATurn(seed, preset).pause_at(whole - 1, **shift)
        simulator.after = whole - 2
        result = calibrate(simulator)
        assert result.verdict == "pass", seed
        assert truly_out(result, simulator.true_residuals_arcmin()) == [], seed


@pytest.mark.parametrize(("preset", "shift"), CONE_SHIFTS)
def test_a_missed_reversal_does_not_hide_a_moved_cone_from_a_check(preset, shift):
    for seed in range(4):
        simulator = MissesATurn(seed, preset)
        calibrate(simulator)
        simulator.mechanism.change(**shift)
        simulator.after = 0
        assert calibrate(simulator, CHECK).steps[7].verdict == "fail", seed


def test_a_base_that_was_moved_in_a_pause_costs_no_other_screw():
    whole = calibrate(Simulator(4)).hand_actions
    simulator = Watched(4).pause_at(whole - 1, tilt_north_arcmin=20)
    assert calibrate(simulator).verdict == "pass"
    screws = {action.control for action in simulator.asked[whole - 1 :] if adjusts(action)}
    assert screws
    assert screws <= {Screw.FOOT_A, Screw.FOOT_B}


@pytest.mark.slow
def test_a_wrong_screw_is_not_taken_for_a_noisy_bench():
    for action in range(14, 24):
        for seed in range(4):
            simulator = Watched(seed)
            simulator.at[action] = partial(simulator.mechanism.turn, Screw.FOOT_C, 0.1)
            assert calibrate(simulator).hand_actions < 300, (seed, action)


def test_after_a_stop_in_the_final_check_no_measured_step_is_shown_as_not_run():
    def stop():
        raise Stop

    simulator = Watched(4)
    simulator.at[calibrate(Simulator(4)).hand_actions] = stop
    result = calibrate(simulator)
    assert result.stopped
    assert {step.verdict for step in result.steps} == {"unproved"}


@pytest.mark.parametrize(("preset", "step_mm"), [("encoder", 0.005), ("1868", 0.01)])
def test_shim_is_asked_for_in_sizes_that_exist(preset, step_mm):
    simulator = Watched(1, preset)
    calibrate(simulator)
    pieces = [action.by_m / MM / step_mm for action in simulator.asked if isinstance(action, Shim)]
    assert pieces
    assert pieces == pytest.approx([round(count) or 1 for count in pieces])


class WrongSign(Simulator):
    """`stubborn` hands turn a screw the way that they are told, though the bubble runs off."""

    level, stubborn = None, False

    def read(self, channel):
        return super().read(channel) * (-1 if channel is self.level else 1)

    def perform(self, action):
        if isinstance(action, TurnUntil) and action.level is self.level:
            if self.stubborn and not self.__dict__.pop("has_hit_the_end", False):
                self.has_hit_the_end = True
                return Outcome.END_OF_TRAVEL
            action = replace(action, to_rad=-action.to_rad)
        return super().perform(action)


@pytest.mark.parametrize("stubborn", [False, True])
@pytest.mark.parametrize("level", LEVELS)
def test_a_level_typed_with_the_wrong_sign_is_named(level, stubborn):
    for seed in range(3):
        simulator = WrongSign(seed, "1868")
        simulator.level, simulator.stubborn = level, stubborn
        failure = calibrate(simulator).failure
        assert failure.causes == (Cause.LEVEL_SIGN,)
        assert level.label in failure.message


@pytest.mark.parametrize(
    "faults", [Faults(spent_screw=Screw.FOOT_A), Faults(stuck=Channel.LEVEL2)], ids=str
)
def test_a_true_fault_is_not_taken_for_a_wrong_sign(faults):
    failure = calibrate(Simulator(0, "1868", faults=faults)).failure
    assert Cause.LEVEL_SIGN not in failure.causes
