"""Properties of the procedure, judged by the simulator's truth. `make search` runs them long.

With noise a pass is a statistical claim, and a search that is steered toward the worst run will
find an unlucky one. So one bad run proves nothing: its instrument is run again on other seeds, and
the property fails if it goes wrong on `TOO_OFTEN` of them. docs/guides/testing.md gives the odds.
"""

from functools import cache
from itertools import pairwise, takewhile

import pytest
from hypothesis import assume, given, settings, target
from hypothesis import strategies as st
from support import NOISELESS, every_step, noiseless

from chronoskop import testing
from chronoskop.actions import ShiftIndex, Shim, Turn
from chronoskop.calibration import calibrate
from chronoskop.parts import LEVELS, Screw
from chronoskop.sim import Faults, Simulator
from chronoskop.sim.errors import ERRORS
from chronoskop.specification import PRESETS
from chronoskop.testing import disturbances, instruments, worst_share

OTHER_SEEDS = range(100, 140)  # the strategies draw none of these
TOO_OFTEN = 6
FIRST_LOOK = 15  # if none of so many goes wrong, the rest are spared
MOST_ACTIONS = 3000

each_preset = pytest.mark.parametrize("preset", PRESETS)


def examples(share):
    """So much of the profile's length."""
    return settings(max_examples=max(1, round(share * settings().max_examples)))


@cache
def cases(preset, sigmas=4, bench="none"):
    """A mark cannot tell the hour circle's cosine terms from its index, as the docs say."""
    unseen = ("hour_cos1_arcmin", "hour_cos2_arcmin") if preset == "improved" else ()
    return instruments(preset, sigmas=sigmas, leave_out=unseen, benches=disturbances(bench))


def check(case, faults=None, must_pass=False):
    """Steer toward the worst true residual, and fail on what goes wrong by more than chance."""

    def run(seed):
        simulator = case.simulator(seed, faults)
        result = calibrate(simulator)
        assert result.hand_actions < MOST_ACTIONS
        share = worst_share(simulator, result)
        if not share <= 1:
            return share, f"a pass at {share:.2f} tolerances"
        return share, result.cause if must_pass else None

    share, wrong = run(case.seed)
    target(0.0 if wrong else share)  # to climb on from bad luck would only repeat it
    if not wrong:
        return
    again = {}
    for tried, seed in enumerate(OTHER_SEEDS, 1):
        if also := run(seed)[1]:
            again[seed] = also
        assert len(again) < TOO_OFTEN, f"{wrong}; and by seed: {again}"
        if tried == FIRST_LOOK and not again:
            break
    print(f"Rare: {wrong}, and wrong on {len(again)} of {tried} other seeds:", case, faults or "")


@each_preset
@examples(0.8)
@given(data=st.data())
@pytest.mark.slow
@pytest.mark.xfail(reason="known fault: with many errors at 4σ, step 1 may not settle")
def test_it_converges_within_the_capture_range(preset, data):
    check(data.draw(cases(preset)), must_pass=True)


@each_preset
@examples(1)
@given(data=st.data())
@pytest.mark.slow
def test_on_a_rough_bench_it_seldom_passes_falsely(preset, data):
    check(data.draw(cases(preset, bench="rough")))


def test_a_bubble_with_next_to_no_lag_is_at_rest_at_once():
    errors = {"bubble_lag_s": 1e-300, "tilt_north_arcmin": 50}
    assert calibrate(Simulator(0, "1868", errors=errors)).verdict == "pass"


UNSTEADY = [name for name, term in ERRORS.items() if not term.signed or "vernier" in name]


@examples(0.5)
@given(errors=testing.errors(leave_out=UNSTEADY))
@pytest.mark.slow
@pytest.mark.xfail(reason="known fault: an early estimate may be smaller than the next one")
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
        assert all(later < max(earlier, 0.001) for earlier, later in pairwise(sizes)), (
            number,
            sizes,
        )


class Watched(Simulator):
    turned = 0

    def perform(self, action):
        screw = isinstance(getattr(action, "control", None), Screw)
        self.turned += screw or isinstance(action, Turn | Shim | ShiftIndex)
        return super().perform(action)


@examples(0.5)
@given(errors=testing.errors(leave_out=UNSTEADY))
@pytest.mark.slow
@pytest.mark.xfail(reason="known fault: with no index noted, the cone is decentred again")
def test_a_second_run_turns_no_screw(errors):
    simulator = Watched(0, NOISELESS, errors=errors)
    assert calibrate(simulator).verdict == "pass"
    simulator.turned = 0
    assert calibrate(simulator).verdict == "pass"
    assert simulator.turned == 0


@pytest.mark.slow
@pytest.mark.xfail(strict=True, reason="known fault: 18 of 100 second runs turn a screw")
def test_noise_seldom_makes_a_second_run_turn_a_screw():
    again = 0
    for seed in range(100):
        simulator = Watched(seed)
        calibrate(simulator)
        simulator.turned = 0
        calibrate(simulator)
        again += simulator.turned > 0
    assert again <= 3


@each_preset
@examples(0.6)
@given(data=st.data())
@pytest.mark.slow
def test_beyond_the_capture_range_it_ends_and_seldom_passes_falsely(preset, data):
    check(data.draw(cases(preset, sigmas=20)))


faults = st.builds(
    Faults,
    spent_screw=st.none() | st.sampled_from(Screw),
    clamp_slip_arcmin=st.sampled_from([0, 0, 0.05, 0.2, 1, 10]),
    wobble_arcmin=st.sampled_from([0, 0, 0.05, 0.1, 0.3, 1, 10]),
    stuck=st.none() | st.sampled_from(LEVELS),
    stuck_after_actions=st.integers(0, 99),
)


@each_preset
@examples(0.6)
@given(faults=faults, data=st.data())
@pytest.mark.slow
def test_with_a_fault_it_ends_and_seldom_passes_falsely(preset, faults, data):
    assume(faults.stuck in (None, *PRESETS[preset].sensors))
    check(data.draw(cases(preset)), faults)


ZEROS = [f"{level}_zero_arcmin" for level in LEVELS]


@examples(0.25)
@given(errors=testing.errors(leave_out=UNSTEADY))
@pytest.mark.slow
def test_the_result_does_not_depend_on_the_levels_zeros(errors):
    left = []
    for given_errors in (errors, errors | dict.fromkeys(ZEROS, 0.0)):
        simulator = noiseless(given_errors)
        assert calibrate(simulator, every_step(tolerance_arcmin=0.01)).verdict == "pass"
        left.append(simulator.true_time_errors_s())
    assert left[0] == pytest.approx(left[1], abs=0.1)


@pytest.mark.parametrize("circle", ["arc", "hour", "declination"])
def test_a_noted_index_of_an_eccentric_circle_is_judged_exactly(circle):
    simulator = noiseless({f"{circle}_index_arcmin": -40, f"{circle}_sin1_arcmin": 0.8})
    result = calibrate(simulator, every_step(tolerance_arcmin=0.002))
    assert result.verdict == "pass"
    assert worst_share(simulator, result) <= 1
