"""The estimator's arithmetic against textbook formulas, and its readings against the truth."""

import math

import numpy as np
import pytest
from scipy import stats
from support import NOISELESS, noiseless

from chronoskop.actions import Move, PlaceLevel
from chronoskop.calibration import Bench, Cause, Trouble, calibrate
from chronoskop.calibration.estimate import risk_of
from chronoskop.calibration.estimator import Evidence
from chronoskop.calibration.estimator.belief import Belief
from chronoskop.calibration.estimator.kalman import FilterBank
from chronoskop.parts import CIRCLES, Channel
from chronoskop.sim import Disturbances, Simulator
from chronoskop.units import ARCMIN, DEG


def test_the_bank_is_generalised_least_squares_weighted_by_the_likelihood():
    generator = np.random.default_rng(0)
    design, values = generator.normal(size=(6, 3)), generator.normal(size=6)
    prior, noises = np.array([0.7, 0.3]), np.array([0.8, 1.5])
    bank = FilterBank(prior, np.zeros(3), np.full((2, 3), 4.0))
    for row, value in zip(design, values, strict=True):
        bank.update([bank.forecast(row, value, noises**2)])

    likelihoods, means, variances = [], [], []
    for noise in noises:
        spread = 4 * design @ design.T + noise**2 * np.eye(6)
        likelihoods.append(stats.multivariate_normal(cov=spread).pdf(values))
        covariance = np.linalg.inv(design.T @ design / noise**2 + np.eye(3) / 4)
        means.append((covariance @ design.T @ values / noise**2)[0])
        variances.append(covariance[0, 0])
    weights = prior * likelihoods / (prior @ likelihoods)
    assert bank.weights == pytest.approx(weights)
    assert bank.mean[0] == pytest.approx(weights @ means)
    assert bank.covariance[:, 0, 0] == pytest.approx(variances)

    def below(x):
        return weights @ stats.norm.cdf(x, means, np.sqrt(variances))

    moments = bank.means[:, :1], bank.covariance[:, 0, :1]
    found = Belief(bank.weights, noises, *moments, np.eye(3)[:1], [1], np.zeros(1), 1.0).measured()
    mean, half = weights @ means, found.uncertainty_rad
    assert found.risk == pytest.approx(1 - below(1) + below(-1), rel=0.05)
    assert below(mean + half) - below(mean - half) == pytest.approx(0.95, abs=0.003)


def test_a_drifting_unknown_follows_the_constant_velocity_filter():
    bank = FilterBank(np.ones(1), np.array([1.0, 0.5, 7.0]), np.array([[2.0, 3.0, 4.0]]))
    bank.advance(2.0, np.array([[0.1, 0.2]]))
    step = np.array([[1, 2, 0], [0, 1, 0], [0, 0, 1]])
    assert bank.mean == pytest.approx([2.0, 0.5, 7.0])
    assert bank.covariance[0] == pytest.approx(
        step @ np.diag([2, 3, 4]) @ step.T + np.diag([0.1, 0.2, 0])
    )


@pytest.mark.parametrize("components", [1, 2, 4])
@pytest.mark.parametrize(("size", "sigma"), [(0, 0.3), (0.3, 0.22), (0.5, 0.18), (0.8, 0.08)])
def test_a_small_risk_is_never_understated(components, size, sigma):
    exact = stats.ncx2(components, (size / sigma) ** 2 + 1e-12).sf(1 / sigma**2)
    values = np.full(components, size / math.sqrt(components))
    assert 0.999 * exact <= risk_of(values, np.full(components, sigma**2), 1.0) <= 3 * exact


@pytest.mark.parametrize(
    ("level", "turn_deg", "pose_deg"),
    [
        (Channel.LEVEL1, None, (40, 48, 0, 0)),
        (Channel.LEVEL2, 0, (200, 90, 75, 0)),
        (Channel.LEVEL2, 180, (0, 90, 0, 0)),
        (Channel.LEVEL3, 0, (130, 0, 0, 0)),
        (Channel.LEVEL3, 270, (310, 0, 0, 0)),
    ],
)
@pytest.mark.parametrize(
    "error",
    ["tilt_north", "tilt_west", "clamp_tilt", "arc_index", "hour_index", "declination_index"],
)
def test_an_equation_has_the_slope_that_the_simulator_shows(level, turn_deg, pose_deg, error):
    readings = []
    for arcmin in (0, 1):
        bench = Bench(noiseless({f"{error}_arcmin": arcmin}))
        for circle, degrees in zip(CIRCLES, pose_deg, strict=True):
            bench.do(Move(circle, degrees * DEG))
        if turn_deg is not None:
            bench.do(PlaceLevel(level, turn_deg))
        readings.append(bench.glance(level) / ARCMIN)
    model = bench.evidence.levels
    slope = model.equation(bench.evidence.stance, level, 0.0).form[model.places[error]]
    assert slope == pytest.approx(readings[1] - readings[0], abs=1e-3)


def test_the_estimate_is_a_function_of_the_events(monkeypatch):
    events, add = [], Evidence.add
    monkeypatch.setattr(Evidence, "add", lambda self, e: (events.append(e), add(self, e))[1])
    simulator = noiseless({"tilt_north_arcmin": 20, "clamp_tilt_arcmin": 5, "plate_offset_mm": 0.1})
    result = calibrate(simulator)
    monkeypatch.undo()
    again = Evidence(NOISELESS, simulator.noted_rad, dict.fromkeys(range(1, 9), 0.25 * ARCMIN))
    for event in events:
        again.add(event)
    found = [again.belief(step.number).measured().uncertainty_rad / ARCMIN for step in result.steps]
    assert found == pytest.approx([step.uncertainty_arcmin for step in result.steps], rel=1e-3)


@pytest.mark.parametrize(
    "sizes",
    [{}, {"sensor_filter_s": 0.5}, {"sensor_filter_s": 3}, {"sensor_hold_s": 3}],
    ids=str,
)
def test_a_reading_has_settled_and_its_samples_are_not_overrated(sizes):
    errors = {"tilt_north_arcmin": 20, "bubble_lag_s": 1}
    simulator = Simulator(0, errors=errors, disturbances=Disturbances(**sizes))
    bench, scores = Bench(simulator), []
    for turn in range(200):
        bench.set(Channel.AZIMUTH, 180 * turn * DEG)
        reading = bench.reader.glance(Channel.LEVEL1)
        scores.append(
            (reading.value - simulator.mechanism.level_rad(Channel.LEVEL1)) / reading.sigma
        )
    assert 0.7 < math.sqrt(np.mean(np.square(scores))) < 1.25
    assert reading.sigma < 0.04 * ARCMIN


def test_the_two_likeliest_causes_lead_with_the_cheaper_first():
    failure = Trouble("it moves", causes=(Cause.AXIS_WOBBLE, Cause.SPINDLE, Cause.KNOCK)).failure(5)
    assert (failure.step, failure.kind) == (5, "mechanical")
    assert failure.causes == (Cause.SPINDLE, Cause.AXIS_WOBBLE, Cause.KNOCK)
    places = [
        failure.message.index(words) for words in ("it moves.", "spindle", "wobbles", "knock")
    ]
    assert places == sorted(places)
