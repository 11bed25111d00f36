"""The engine's bookkeeping: the decision rule, and the operator's wishes."""

import random
from dataclasses import replace

import pytest

from chronoskop import InputError
from chronoskop.actions import Repeat, Shim, Skip, Stop
from chronoskop.calibration import STEINHEIL, Estimate, Procedure, Step, calibrate
from chronoskop.calibration.estimate import size_rad, uncertainty_rad
from chronoskop.sim import Simulator
from chronoskop.units import ARCMIN


@pytest.mark.parametrize(
    ("residual", "sigma", "verdict"),
    [(0.5, 0.25, "pass"), (-0.5, 0.25, "pass"), (0.52, 0.25, "fail"), (0.0, 0.52, "fail")],
)
def test_the_uncertainty_counts_against_the_tolerance(residual, sigma, verdict):
    found = (Estimate(residual * ARCMIN, systematic=sigma * ARCMIN),)
    step = Step(9, "Fixed", lambda bench: found, lambda bench, _: None, tolerance_arcmin=1)
    assert calibrate(Simulator(), Procedure("one", (step,), False)).verdict == verdict


@pytest.mark.parametrize("truth", [(0, 0), (1, 0), (0, 2), (3, 3), (20, 0), (0, 20)])
@pytest.mark.parametrize("sigmas", [(1, 1), (1, 0.4)])
def test_the_interval_of_a_length_holds_the_truth(truth, sigmas):
    generator, held = random.Random(0), 0
    for _ in range(4000):
        found = tuple(
            Estimate(generator.gauss(t, s), s) for t, s in zip(truth, sigmas, strict=True)
        )
        held += abs(size_rad(found) - abs(complex(*truth))) <= uncertainty_rad(found)
    assert held / 4000 >= 0.935


class Interrupted(Simulator):
    """An operator with one wish, made at the first shim."""

    def __init__(self, wish):
        super().__init__(1)
        self.wishes = [wish]

    def perform(self, action):
        if isinstance(action, Shim) and self.wishes:
            raise self.wishes.pop()
        return super().perform(action)


def test_a_skipped_step_never_passes():
    result = calibrate(Interrupted(Skip()))
    assert result.verdict == "fail"
    assert [step.verdict for step in result.steps] == ["pass"] * 6 + ["skipped", "pass"]


def test_a_repeated_step_goes_on():
    assert calibrate(Interrupted(Repeat())).verdict == "pass"


def test_a_stopped_run_keeps_what_it_has():
    result = calibrate(Interrupted(Stop()))
    assert (result.verdict, result.stopped) == ("fail", True)
    assert [step.verdict for step in result.steps[-2:]] == ["unproved", "not run"]
    assert (result.failure.step, result.failure.kind) == (7, "not_done")


def test_a_step_may_stand_only_once():
    with pytest.raises(InputError, match="each number only once"):
        calibrate(Simulator(), replace(STEINHEIL, steps=STEINHEIL.steps[:1] * 2))


def test_noise_beyond_the_specification_widens_the_uncertainty():
    class Noisy(Simulator):
        def read(self, channel):
            return super().read(channel) + (self.shake.gauss(0, 1e-5) if channel == "gauge" else 0)

    quiet, noisy = Simulator(1), Noisy(1)
    noisy.shake = random.Random(0)
    stated, seen = (calibrate(s).steps[6].uncertainty_arcmin for s in (quiet, noisy))
    assert seen > 1.3 * stated
