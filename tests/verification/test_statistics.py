import numpy as np
import pytest
from scipy import stats

from chronoskop.verification.statistics import clustered_rate, mean, rate, spread


@pytest.mark.parametrize(("hits", "count"), [(0, 1), (1, 1), (0, 1000), (3, 40), (9995, 10000)])
def test_a_rate_has_the_exact_binomial_interval(hits, count):
    found = rate(np.arange(count) < hits)
    assert found.value == hits / count
    assert (found.low, found.high) == pytest.approx(stats.binomtest(hits, count).proportion_ci())


def test_a_mean_has_students_interval():
    values = np.random.default_rng(0).normal(3, 2, 12)
    found = mean(values)
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert (found.low, found.high) == pytest.approx(expected)
    assert mean(values[:1]).high == np.inf


def test_spread():
    found = spread(np.arange(101))
    assert (found.median, found.p95) == (50, 95)


@pytest.mark.parametrize("hits", [0, 45, 50])
def test_attempts_that_go_together_count_as_one(hits):
    rows = np.repeat((np.arange(60) < hits)[:, None], 8, axis=1)
    tried = np.ones_like(rows)
    tried[50:] = False
    found = clustered_rate(rows, tried)
    assert (found.low, found.high) == pytest.approx(stats.binomtest(hits, 50).proportion_ci())
    assert clustered_rate(rows[50:], tried[50:]) is None


def test_the_interval_of_correlated_attempts_holds_the_true_rate():
    generator, held = np.random.default_rng(0), 0
    for _ in range(400):
        hits = generator.random((100, 8)) < generator.beta(1.8, 0.2, (100, 1))
        found = clustered_rate(hits, np.ones_like(hits))
        held += found.low <= 0.9 <= found.high
    assert 0.92 <= held / 400 <= 0.99
