import multiprocessing
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import fields, replace
from importlib.util import find_spec

import numpy as np
import pytest
from scipy import stats
from support import EXAMPLES, every_step, truly_out

from chronoskop.calibration import STEINHEIL, Limits, calibrate, read_procedure
from chronoskop.exceptions import InputError
from chronoskop.sim import Simulator
from chronoskop.verification import compare, verify

pytestmark = pytest.mark.slow

TOO_EARLY = read_procedure(EXAMPLES / "flawed" / "hour-index-too-early.toml")


@pytest.fixture(scope="module")
def sound():
    return verify(trials=30)


@pytest.fixture(scope="module")
def flawed():
    return verify(TOO_EARLY, trials=30)


def test_the_figures_are_those_of_single_runs(flawed):
    lies, held, after, actions, minutes = [], [], [], [], []
    for seed in range(30):
        simulator = Simulator(seed)
        result, truth = calibrate(simulator, TOO_EARLY), simulator.truth()
        true = truth.residuals_arcmin
        lies.append(result.verdict == "pass" and bool(truly_out(result, true)))
        held += [
            abs(s.residual_arcmin - true[s.number]) <= s.uncertainty_arcmin for s in result.steps
        ]
        after.append(truth.time_error_after_s)
        actions.append(result.hand_actions)
        minutes.append(result.minutes)
    assert flawed.false_pass_rate.value == np.mean(lies) > 0.5
    assert flawed.coverage.value == np.mean(held)
    assert flawed.time_error_after_s.median == pytest.approx(np.median(after))
    assert flawed.hand_actions.median == np.median(actions)
    assert (flawed.minutes.median, flawed.minutes.p95) == pytest.approx(
        np.percentile(minutes, [50, 95])
    )


def test_a_failure_with_everything_within_is_a_false_failure(sound):
    passed = sound.trials.passed.copy()
    passed[:3] = False
    found = replace(sound, trials=replace(sound.trials, passed=passed))
    assert found.false_failure_rate.value == 0.1
    assert found.trials.outcome(0) == "false failure"


@pytest.mark.parametrize(
    ("limit", "name"),
    [
        ({"least_coverage_percent": 100}, "coverage"),
        ({"most_time_error_p95_s": 2}, "time error for 95 %"),
        ({"most_time_error_s": 1}, "time error after"),
        ({"most_hand_actions": 50}, "hand actions"),
    ],
)
def test_each_limit_can_be_missed(sound, limit, name):
    assert sound.verdict == "unproved"
    found = replace(sound, procedure=replace(STEINHEIL, limits=Limits(**limit)))
    assert found.verdict == "fail"
    assert [check.name for check in found.checks if check.status == "missed"] == [name]


def test_a_step_left_out_is_still_judged():
    found = verify(replace(STEINHEIL, steps=STEINHEIL.steps[:-1]), trials=10)
    assert found.verdict == "fail"
    assert found.findings[0].step == 8
    assert "left out" in found.findings[0].reason


def test_comparison(sound, flawed):
    found, lies = compare(flawed, sound), int(flawed.trials.false_passes.sum())
    assert (found.only_first_sound, found.only_second_sound) == (0, lies)
    assert found.p_value == pytest.approx(stats.binomtest(0, lies).pvalue)
    paired = stats.ttest_rel(flawed.trials.time_error_after_s, sound.trials.time_error_after_s)
    change = found.time_error_difference_s
    assert (change.low, change.high) == pytest.approx(paired.confidence_interval())
    paired = stats.ttest_rel(flawed.trials.hand_actions, sound.trials.hand_actions)
    change = found.hand_actions_difference
    assert (change.low, change.high) == pytest.approx(paired.confidence_interval())
    assert compare(sound, sound).p_value == 1
    with pytest.raises(InputError, match="different instruments"):
        compare(verify(trials=1), verify(every_step(repeats=2), trials=1, seed=1))


def test_the_result_depends_on_the_seed_alone():
    procedure = read_procedure(EXAMPLES / "flawed" / "no-reversal.toml")  # it has a Python step
    alone = verify(procedure, trials=45, seed=2).trials
    spawn = multiprocessing.get_context("spawn")
    for executor in (ThreadPoolExecutor(3), ProcessPoolExecutor(2, spawn)):
        with executor:
            shared = verify(procedure, trials=45, seed=2, executor=executor).trials
        for field in fields(alone):
            np.testing.assert_array_equal(getattr(shared, field.name), getattr(alone, field.name))
    other = verify(procedure, trials=5, seed=3).trials
    assert not set(other.time_error_before_s) & set(alone.time_error_before_s)


@pytest.mark.skipif(not find_spec("distributed"), reason="needs the optional package distributed")
def test_the_dask_example_agrees_with_one_process(tmp_path):
    example = [sys.executable, EXAMPLES / "verify_on_dask.py"]
    ran = subprocess.run(example, cwd=tmp_path, capture_output=True, text=True, timeout=180)
    assert ran.returncode == 0, ran.stderr
    here = verify(trials=100, seed=1)
    assert ran.stdout == f"{here.verdict} {here.pass_rate.value} {here.time_error_after_s.median}\n"
