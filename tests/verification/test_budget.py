import math

import pytest
from support import EXAMPLES

from chronoskop.calibration import read_procedure
from chronoskop.sim.population import FIGURES, Population
from chronoskop.verification import error_budget, prescribe, verify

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
