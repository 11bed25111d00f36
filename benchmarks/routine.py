"""What a check, a re-levelling and a resumed run cost, and what they find, by the truth."""

import argparse
import os
import random

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from chronoskop.actions import Resumed
from chronoskop.calibration import STEINHEIL, calibrate
from chronoskop.calibration.records.conclusion import changes_since
from chronoskop.sim import Simulator

CHECK = replace(STEINHEIL, adjusts=False)
CAUSES = {  # by condition: errors that move it, and how much of each moves it by 1′
    1: {"tilt_north_arcmin": 1, "tilt_west_arcmin": 1},
    2: {"arc_index_arcmin": 1},
    3: {"clamp_tilt_arcmin": 1},
    5: {"declination_index_arcmin": 1},
    6: {"hour_index_arcmin": 1},
    7: {"plate_offset_mm": 0.05147},
    8: {"aperture_north_mm": 0.02231, "aperture_west_mm": 0.02231},
}


def shift(simulator, number, arcmin, generator):
    name = generator.choice(list(CAUSES[number]))
    simulator.mechanism.change(**{name: generator.choice((-1, 1)) * arcmin * CAUSES[number][name]})


def passed_falsely(result, simulator):
    true = simulator.true_residuals_arcmin()
    out = any(abs(true[step.number]) > step.tolerance_arcmin for step in result.steps)
    return result.verdict == "pass" and out


def later(simulator, seed, disturbances):
    """The same instrument on another day."""
    same = Simulator(seed, errors=simulator.mechanism.errors, disturbances=disturbances)
    for circle, index_rad in simulator.noted_rad.items():
        same.note_index(circle, index_rad)
    return same


def checked(disturbances, seed):
    simulator, generator = Simulator(seed, disturbances=disturbances), random.Random(seed)
    first = calibrate(simulator)
    untouched, shifted, moved = (
        later(simulator, seed + n * 10**6, disturbances) for n in (1, 2, 3)
    )
    number = list(CAUSES)[seed % len(CAUSES)]
    shift(shifted, number, 0.5, generator)
    moved.mechanism.change(
        tilt_north_arcmin=generator.gauss(0, 30), tilt_west_arcmin=generator.gauss(0, 30)
    )
    same, other = calibrate(untouched, CHECK), calibrate(shifted, CHECK)
    said = [
        {
            c.number
            for c in changes_since(first.conditions, each, simulator.specification)
            if c.changed
        }
        for each in (same, other)
    ]
    levelled = [calibrate(each, STEINHEIL.only([1])) for each in (untouched, moved)]
    return (
        *(run.hand_actions for run in (same, *levelled)),
        same.verdict == "pass",
        bool(said[0]),
        number in said[1],
        passed_falsely(other, shifted),
        passed_falsely(levelled[1], moved),
    )


class Paused(Simulator):
    """Cut off at one action, which a resumed run's engine hears of in the same way."""

    left, meanwhile = -1, None

    def perform(self, action):
        self.left -= 1
        if self.left == 0:
            self.wait(3600)
            self.meanwhile()
            raise Resumed
        return super().perform(action)


def resumed(preset, disturbances, seed):
    """At a random point. In a second run, one condition shifts by 0.4 to 4 tolerances meanwhile."""
    straight, generator = Simulator(seed, preset, disturbances=disturbances), random.Random(seed)
    whole, found = calibrate(straight), []
    stop = generator.randint(1, whole.hand_actions)
    tolerance = straight.specification.tolerances_arcmin[1]
    for arcmin in (0.0, 4 * tolerance * 10 ** generator.uniform(-1, 0)):
        paused = Paused(seed, preset, disturbances=disturbances)
        number = generator.choice(list(CAUSES))
        paused.left, paused.meanwhile = stop, partial(shift, paused, number, arcmin, generator)
        result = calibrate(paused)
        more = result.hand_actions - whole.hand_actions
        found += [more, result.verdict == "pass", passed_falsely(result, paused)]
    return stop / whole.hand_actions, passed_falsely(whole, straight), *found


def checks(each, disturbances):
    check, level, move, passes, alarms, found, lied, lied_moved = each(checked, disturbances)
    print(
        f"--check-only: {np.median(check):.0f} actions; untouched, {passes.mean():.1%} pass and"
        f" {alarms.mean():.1%} are said to have changed; a shift of 0.5′ is found in"
        f" {found.mean():.1%}, and {lied.sum():.0f} pass falsely\n"
        f"--steps 1: {np.median(level):.0f} actions, after a move {np.median(move):.0f};"
        f" {lied_moved.sum():.0f} pass falsely",
        flush=True,
    )


def pauses(each, disturbances, preset):
    share, straight, *rest = each(partial(resumed, preset), disturbances)
    print(f"{preset}, not stopped: {straight.sum():.0f} pass falsely")
    for name, (more, passes, lied) in (("resumed", rest[:3]), ("after a shift", rest[3:])):
        quarters = [np.median(more[np.ceil(4 * share) == n]) for n in (1, 2, 3, 4)]
        print(
            f"{name}: {np.median(more):.0f} more actions, by quarter of the run"
            f" {', '.join(f'{q:.0f}' for q in quarters)}; {passes.mean():.1%} pass,"
            f" {lied.sum():.0f} falsely",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instruments", type=int, default=1000)
    parser.add_argument("--disturbances", nargs="+", default=["none", "usual"])
    options = parser.parse_args()
    with ProcessPoolExecutor() as pool:

        def on_all(trial, disturbances):
            seeds = range(options.instruments)
            return np.array(list(pool.map(partial(trial, disturbances), seeds)), float).T

        for name in options.disturbances:
            print(f"Disturbances: {name}; {options.instruments} instruments")
            checks(on_all, name)
            for preset in ("encoder", "1868"):
                pauses(on_all, name, preset)
