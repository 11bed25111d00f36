"""Refine simulated encoder instruments at Munich, as taken and with three pointings spoilt by 10′.

Usage: python benchmarks/refine.py [INSTRUMENTS]
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import sys
from dataclasses import replace

import numpy as np

from chronoskop.calibration import calibrate
from chronoskop.calibration.fit.campaign import Campaign, take_pointings
from chronoskop.calibration.fit.refining import circumstances, refinement_from
from chronoskop.sim import Simulator
from chronoskop.sky.site import MUNICH
from chronoskop.units import ARCMIN


def spoilt(pointings, seed):
    """Three at random, each on one circle and to one side."""
    generator, pointings = np.random.default_rng(seed), list(pointings)
    for n in generator.choice(len(pointings), 3, replace=False):
        circle = str(generator.choice(["arc_rad", "hour_rad", "declination_rad"]))
        wrong = getattr(pointings[n], circle) + generator.choice([-10, 10]) * ARCMIN
        pointings[n] = replace(pointings[n], **{circle: wrong})
    return pointings


def judged(simulator, refinement):
    """An instrument that gets no model keeps its time error, and its intervals count as missed."""
    true_s, fit = simulator.true_time_error_s(refinement.errors_left), refinement.fit
    if refinement.objection:
        return true_s, 0, 0, 0, 1
    truth, sigmas = simulator.true_errors(), fit.solution.sigmas
    covered = [abs(x - truth[name]) <= 1.96 * sigmas[name] for name, x in fit.errors_left.items()]
    predicted = fit.time_error.low_s <= true_s <= fit.time_error.high_s
    return true_s, np.mean(covered), predicted, (~fit.solution.kept).sum(), 0


def main(instruments: int = 500) -> int:
    campaign, trials = Campaign(MUNICH), []
    for seed in range(instruments):
        simulator = Simulator(seed)
        known = circumstances(simulator.specification, calibrate(simulator), campaign)
        taken = take_pointings(simulator, known, campaign)
        both = (refinement_from(each, known) for each in (taken, spoilt(taken, seed)))
        trials.append([judged(simulator, each) for each in both])
    true_s, terms, predictions, left_out, refused = np.array(trials, float).T
    medians_s, coverage = np.median(true_s, axis=1), 100 * terms.mean(axis=1)
    rows = {
        "true time error, median, s": medians_s,
        "true time error, 95th percentile, s": np.quantile(true_s, 0.95, axis=1),
        "terms whose 95 % interval holds the truth, %": coverage,
        "predicted time errors whose interval does, %": 100 * predictions.mean(axis=1),
        "pointings left out, mean": left_out.mean(axis=1),
        "instruments that got no model": refused.sum(axis=1),
    }
    print(f"| {instruments} instruments | as taken | three spoilt |\n| --- | --- | --- |")
    for name, (clean, rough) in rows.items():
        print(f"| {name} | {clean:.3g} | {rough:.3g} |")
    clean_s, rough_s = medians_s
    return int(not (clean_s <= 0.7 and rough_s <= 1.2 * clean_s and 92 <= coverage[0] <= 98))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
