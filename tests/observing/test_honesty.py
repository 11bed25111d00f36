"""The stated uncertainties against the simulator's truth."""

import math

import numpy as np
import pytest

from chronoskop import sun_position
from chronoskop.actions import Move, Sight
from chronoskop.calibration import calibrate
from chronoskop.classical.averaging import outliers
from chronoskop.formats.calibration_file import Calibration, Condition, Indices, Model
from chronoskop.geometry import Geometry, direction
from chronoskop.observing import Log, reduce_time
from chronoskop.observing.reductions.residual_covariance import left_by_calibration
from chronoskop.observing.reductions.systematic import Covariance, systematic_error
from chronoskop.parts import Channel
from chronoskop.sim import Simulator
from chronoskop.sky.refraction import apparent_altitude_rad
from chronoskop.sky.site import MUNICH
from chronoskop.units import ARCMIN, DEG


def log_of(times, readings):
    times = np.array(times)
    return Log("log", np.arange(len(times)), times, times, *np.array(readings).T)


def sightings(simulator, count):
    """Morning settings by the simulator's own hands and eyes, timed by its perfect clock."""
    declination = sun_position(simulator.now(), MUNICH).declination_deg
    simulator.perform(Move(Channel.ARC, MUNICH.latitude_deg * DEG))
    simulator.perform(Move(Channel.DECLINATION, float(declination) * DEG))
    times, readings = [], []
    for _ in range(count):
        simulator.perform(Sight("sun", Channel.HOUR, side=-1))
        times.append(simulator.now())
        readings.append(
            [simulator.read(c) for c in (Channel.ARC, Channel.DECLINATION, Channel.HOUR)]
        )
        simulator.wait(120)
    return log_of(times, readings)


@pytest.mark.parametrize("preset", ["encoder", "1868"])
@pytest.mark.slow
def test_the_95_percent_interval_covers_the_random_error(preset):
    covered = []
    for seed in range(400):
        log = sightings(Simulator(seed, preset, errors={}), 3 + seed % 8)
        low, high = reduce_time(log, MUNICH).interval_95_s
        covered.append(low <= 0 <= high)
    print(preset, "coverage", np.mean(covered))
    assert 0.92 <= np.mean(covered) <= 0.98


def exact_settings(shape, day, hours):
    times = np.datetime64(f"{day}T11:14:01") + np.array(hours) * 3600
    sun = sun_position(times, MUNICH)
    target = direction(apparent_altitude_rad(sun.altitude_deg * DEG), sun.azimuth_deg * DEG)
    arc, declination = np.full(len(hours), MUNICH.latitude_deg * DEG), sun.declination_deg * DEG
    true = shape.arc.true_rad(arc), shape.declination.true_rad(declination)
    hour = shape.hour.reading_rad(shape.aim_by_hour(target, *true, np.sign(hours)).hour_rad)
    return log_of(times, np.column_stack([arc, declination, hour]))


@pytest.mark.parametrize("preset", ["encoder", "1868", "improved"])
@pytest.mark.slow
def test_the_systematic_error_is_what_calibrated_instruments_really_make(preset):
    ratios = []
    for seed in range(30):
        simulator = Simulator(seed, preset)
        conditions = [
            Condition(
                number=step.number,
                residual_arcmin=step.residual_arcmin,
                uncertainty_arcmin=step.uncertainty_arcmin,
            )
            for step in calibrate(simulator).steps
            if step.residual_arcmin is not None
        ]
        stored = Calibration(preset=preset, indices=Indices(), conditions=tuple(conditions))
        covariance, _ = left_by_calibration(stored)
        shape = simulator.specification.geometry(simulator.true_errors())
        for day, hours in (
            ("2026-06-21", [-5, -4]),
            ("2026-02-20", [2, 3]),
            ("2026-09-01", [-3, 3]),
        ):
            found = reduce_time(log := exact_settings(shape, day, hours), MUNICH)
            stated = systematic_error(
                log, stored.geometry, covariance, found.azimuths_deg, found.influence_s_per_rad
            )
            ratios.append(found.clock_correction_s / stated)
    rms = math.sqrt(np.mean(np.square(ratios)))
    print(preset, "true over stated", rms)
    assert rms < 1.25  # 30 instruments fix it to about 10 %
    assert rms > 0.7


def test_a_covariance_goes_through_with_its_correlations():
    log = exact_settings(Geometry(), "2026-03-20", [-3])
    found = reduce_time(log, MUNICH)

    def stated(names, matrix):
        covariance = Covariance(names, np.array(matrix))
        return systematic_error(
            log, Geometry(), covariance, found.azimuths_deg, found.influence_s_per_rad
        )

    assert stated(["hour_index_arcmin"], [[1.0]]) == pytest.approx(4, abs=0.01)
    both = ["hour_index_arcmin", "collimation_arcmin"]  # on the equator one undoes the other
    assert stated(both, [[1.0, 1.0], [1.0, 1.0]]) == pytest.approx(0, abs=0.01)
    assert stated(both, [[1.0, -1.0], [-1.0, 1.0]]) == pytest.approx(8, abs=0.02)


def test_a_fitted_models_covariance_replaces_that_of_the_steps():
    model = Model(terms={}, covariance={"flexure_arcmin": (4.0,)})
    covariance, basis = left_by_calibration(Calibration(indices=Indices(), model=model))
    assert (covariance.names[0], covariance.matrix[0, 0]) == ("flexure_arcmin", 4.0)
    assert basis == "this fitted model"


@pytest.mark.parametrize("count", [4, 10, 100])
def test_clean_logs_are_seldom_flagged(count):
    generator, ones = np.random.default_rng(0), np.ones(count)
    logs = generator.normal(0, 2 * ARCMIN, (2000, count))
    share = np.mean([outliers(values, ones, ones > 0, ones).any() for values in logs])
    print(count, "false alarms", share)
    assert share < 0.03
