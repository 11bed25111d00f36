"""How many prompts and typed numbers a run by eye takes at the console."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from chronoskop.calibration import calibrate
from chronoskop.drivers import SerialInstrument
from chronoskop.drivers.console import ConsoleOperator
from chronoskop.sim import Simulator

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from literal_technician import LiteralTechnician, wired_directly


def one_run(preset, seed):
    simulator = Simulator(seed, preset)
    person, sensors = LiteralTechnician(simulator), wired_directly(simulator)
    clock = {"now": simulator.now, "wait": simulator.wait}
    with ConsoleOperator(sensors, output=person, keyboard=person, **clock) as console:
        result = calibrate(SerialInstrument(sensors, console))
    return result.verdict == "pass", person.prompts, person.numbers


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=500)
    runs = parser.parse_args().runs
    with ProcessPoolExecutor() as pool:
        for preset in ("1868", "improved"):
            passed, *counts = np.array(list(pool.map(partial(one_run, preset), range(runs)))).T
            print(f"{preset}: {passed.sum()} of {runs} pass")
            for name, count in zip(("prompts", "typed numbers"), counts, strict=True):
                median, p95 = np.percentile(count, [50, 95])
                print(f"  {name}: median {median:.0f}, 95 % within {p95:.0f}")
