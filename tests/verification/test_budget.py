import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize
from support import EXAMPLES

from chronoskop.calibration import STEINHEIL, Limits, read_procedure
from chronoskop.sim.population import FIGURES, Population
from chronoskop.verification import compare, error_budget, loosen, prescribe, verify
from chronoskop.verification.advice.prescription import _cheapest_shares

pytestmark = pytest.mark.slow

FLAWLESS = Population().resized(dict.fromkeys(FIGURES, 0.0))
LATITUDE = math.radians(48.1417)


@pytest.fixture(scope="module")
def studied():
    found = verify(trials=150)
    return found, error_budget(found)


@pytest.mark.parametrize(
    ("name", "per_arcmin_s"),
    [  # from an independent calculation of what exact adjustment leaves
        ("collimation_arcmin", 0.33),
        ("axis_skew_arcmin", 4 * abs(1 / math.cos(LATITUDE) - 1 - math.tan(LATITUDE))),
        ("flexure_arcmin", 7.03),
        ("arc_sin1_arcmin", 5.59),
    ],
)
def test_single_errors_add_what_is_known(studied, name, per_arcmin_s):
    (source,) = (source for source in studied[1].sources if source.name == name)
    assert source.adds_s / source.size == pytest.approx(per_arcmin_s, abs=0.015)


def test_the_budget_is_ranked_and_accounts_for_the_trials(studied):
    budget = studied[1]
    adds = [source.adds_s for source in budget.sources]
    assert adds == sorted(adds, reverse=True)
    assert budget.total_s == pytest.approx(budget.observed_s, rel=0.1)
    assert budget.reconciles
    assert {"level_noise_arcsec", "hour_step_arcsec"} <= {s.name for s in budget.sources}


def test_a_prescription_holds_for_other_instruments(studied):
    wanted = prescribe(*studied, 1.5)
    assert wanted.reached
    assert all(size < Population().size(name) for name, size in wanted.sizes.items())
    fresh = verify(population=Population().resized(wanted.sizes), trials=200, seed=5)
    assert 1.1 < fresh.time_error_after_s.median <= 1.5


def test_nothing_is_prescribed_for_a_target_already_met(studied):
    wanted = prescribe(*studied, 10)
    assert wanted.reached
    assert not wanted.sizes


def test_a_level_that_is_trusted_heads_the_budget():
    procedure = read_procedure(EXAMPLES / "flawed" / "no-reversal.toml")
    population = FLAWLESS.resized({"level1_zero_arcmin": 2, "flexure_arcmin": 0.1})
    budget = error_budget(verify(procedure, population, trials=5))
    assert budget.sources[0].name == "level1_zero_arcmin"
    assert budget.sources[0].share > 0.9


def test_a_promise_for_95_percent_holds_for_other_instruments(studied):
    wanted = prescribe(*studied, 3, percent=95)
    assert wanted.reached
    fresh = verify(population=wanted.population, trials=200, seed=5).trials.time_error_after_s
    assert 0.92 < np.mean(fresh <= 3) < 1
    for change in wanted.changes:
        assert change.wanted < change.now


def test_the_shares_are_the_cheapest_that_reach_the_goal(studied):
    free = [share for share in studied[1].operations if share.adds_s][:4]
    costs, adds = {free[0].operation.key: 8}, np.array([share.adds_s for share in free])
    prices, goal_s = np.array([8, 1, 1, 1]), 0.3 * np.linalg.norm(adds)
    best = minimize(
        lambda k: prices @ (1 / k),
        [0.3] * 4,
        tol=1e-10,
        bounds=[(0.01, 1)] * 4,
        constraints={"type": "eq", "fun": lambda k: np.linalg.norm(adds * k) - goal_s},
    )
    assert list(_cheapest_shares(free, costs, goal_s).values()) == pytest.approx(best.x, abs=0.005)


def test_loosening_saves_work_and_keeps_the_promise():
    procedure = replace(STEINHEIL, limits=Limits(0, 100, most_time_error_s=4))
    found = loosen(verify(procedure, trials=30))
    assert found.chosen
    first, looser = (
        verify(p, trials=60, seed=1) for p in (procedure, found.verification.procedure)
    )
    assert compare(looser, first).hand_actions_difference.high < 0
    assert looser.time_error_after_s.median < 4
