"""Properties of the procedure, judged by the simulator's truth."""

from itertools import pairwise, takewhile

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import NOISELESS, errors_within, every_step, noiseless, truly_out

from chronoskop.actions import ShiftIndex, Shim, Turn
from chronoskop.calibration import calibrate
from chronoskop.parts import LEVELS, Screw
from chronoskop.sim import Faults, Simulator
from chronoskop.sim.errors import ERRORS
from chronoskop.specification import PRESETS

CAPTURE_SIGMAS = 4
seeds = st.integers(0, 99)


def visible_to(preset, errors):
    """A mark cannot tell the hour circle's cosine terms from its index, as the docs say."""
    unseen = ("hour_cos1_arcmin", "hour_cos2_arcmin") if preset == "improved" else ()
    return errors | dict.fromkeys(unseen, 0.0)


@pytest.mark.parametrize("preset", ["encoder", "1868", "improved"])
@settings(max_examples=150)
@given(errors=errors_within(CAPTURE_SIGMAS), seed=seeds)
@pytest.mark.slow
def test_it_converges_within_the_capture_range(preset, errors, seed):
    simulator = Simulator(seed, preset, errors=visible_to(preset, errors))
    result = calibrate(simulator)
    assert result.verdict == "pass", result.cause
    assert truly_out(result, simulator.true_residuals_arcmin()) == []


def test_a_bubble_with_next_to_no_lag_is_at_rest_at_once():
    errors = {"bubble_lag_s": 1e-300, "tilt_north_arcmin": 50}
    assert calibrate(Simulator(0, "1868", errors=errors)).verdict == "pass"


UNSTEADY = [name for name, term in ERRORS.items() if not term.signed or "vernier" in name]


@settings(max_examples=60)
@given(errors=errors_within(CAPTURE_SIGMAS, leave_out=UNSTEADY))
@pytest.mark.slow
def test_without_noise_each_round_shrinks_the_residual(errors):
    result = calibrate(noiseless(errors), every_step(tolerance_arcmin=0.01))
    assert result.verdict == "pass"
    first_pass = list(takewhile(lambda entry: not entry.checking, result.history))
    for number in range(1, 9):
        sizes = [
            abs(e.residual_arcmin)
            for e in first_pass
            if e.number == number and e.residual_arcmin is not None
        ]
        assert all(later < earlier for earlier, later in pairwise(sizes)), (number, sizes)


class Watched(Simulator):
    turned = 0

    def perform(self, action):
        screw = isinstance(getattr(action, "control", None), Screw)
        self.turned += screw or isinstance(action, Turn | Shim | ShiftIndex)
        return super().perform(action)


@settings(max_examples=60)
@given(errors=errors_within(CAPTURE_SIGMAS, leave_out=UNSTEADY))
@pytest.mark.slow
def test_a_second_run_turns_no_screw(errors):
    simulator = Watched(0, NOISELESS, errors=errors)
    assert calibrate(simulator).verdict == "pass"
    simulator.turned = 0
    assert calibrate(simulator).verdict == "pass"
    assert simulator.turned == 0


@pytest.mark.slow
def test_noise_seldom_makes_a_second_run_turn_a_screw():
    again = 0
    for seed in range(100):
        simulator = Watched(seed)
        calibrate(simulator)
        simulator.turned = 0
        calibrate(simulator)
        again += simulator.turned > 0
    assert again <= 3


MOST_ACTIONS = 3000


def ends_and_does_not_lie(simulator):
    result = calibrate(simulator)
    assert result.hand_actions < MOST_ACTIONS
    assert result.verdict == "fail" or truly_out(result, simulator.true_residuals_arcmin()) == []


@pytest.mark.parametrize("preset", ["encoder", "1868", "improved"])
@settings(max_examples=100)
@given(errors=errors_within(20), far=st.sets(st.sampled_from(list(ERRORS)), min_size=1), seed=seeds)
@pytest.mark.slow
def test_beyond_the_capture_range_it_ends_and_never_passes_falsely(preset, errors, far, seed):
    errors = {name: size if name in far else size / 10 for name, size in errors.items()}
    ends_and_does_not_lie(Simulator(seed, preset, errors=visible_to(preset, errors)))


faults = st.builds(
    Faults,
    spent_screw=st.none() | st.sampled_from(Screw),
    clamp_slip_arcmin=st.sampled_from([0, 0, 0.05, 0.2, 1, 10]),
    wobble_arcmin=st.sampled_from([0, 0, 0.05, 0.1, 0.3, 1, 10]),
    stuck=st.none() | st.sampled_from(LEVELS),
    stuck_after_actions=st.integers(0, 99),
)


@pytest.mark.parametrize("preset", ["encoder", "1868", "improved"])
@settings(max_examples=100)
@given(faults=faults, seed=seeds)
@pytest.mark.slow
def test_with_a_fault_it_ends_and_never_passes_falsely(preset, faults, seed):
    assume(faults.stuck in (None, *PRESETS[preset].sensors))
    ends_and_does_not_lie(Simulator(seed, preset, faults=faults))


ZEROS = [f"{level}_zero_arcmin" for level in LEVELS]


@settings(max_examples=40)
@given(errors=errors_within(CAPTURE_SIGMAS, leave_out=UNSTEADY))
@pytest.mark.slow
def test_the_result_does_not_depend_on_the_levels_zeros(errors):
    left = []
    for given_errors in (errors, errors | dict.fromkeys(ZEROS, 0.0)):
        simulator = noiseless(given_errors)
        assert calibrate(simulator, every_step(tolerance_arcmin=0.002)).verdict == "pass"
        left.append(simulator.true_time_errors_s())
    assert left[0] == pytest.approx(left[1], abs=0.1)
