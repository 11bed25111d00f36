"""Time the fit of simulated pointings, from arrays to solution and predicted time error."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import sys
import time

from chronoskop.calibration import calibrate
from chronoskop.calibration.fit.campaign import Campaign, take_pointings
from chronoskop.calibration.fit.fitting import fit
from chronoskop.calibration.fit.pointings import gathered
from chronoskop.calibration.fit.refining import circumstances
from chronoskop.sim import Simulator
from chronoskop.sky.site import MUNICH

REPEATS = 5


def main() -> int:
    simulator, campaign = Simulator(0), Campaign(MUNICH)
    known = circumstances(simulator.specification, calibrate(simulator), campaign)
    pointings = []
    while len(pointings) < 12_000:  # a day's worth on each of about a hundred days
        pointings += take_pointings(simulator, known, campaign)
        simulator.wait(16 * 3600)

    def fit_s(count: int) -> float:
        taken = gathered(pointings[:count])
        began = time.perf_counter()
        found = fit(taken, known)
        assert found.objection is None
        return time.perf_counter() - began

    day_s, few_s, many_s = (min(fit_s(n) for _ in range(REPEATS)) for n in (120, 1200, 12_000))
    print("| | measured | goal |\n| --- | --- | --- |")
    print(f"| 120 pointings, s | {day_s:.3f} | under 0.5 |")
    print(f"| 1,200 pointings, s | {few_s:.3f} | |\n| 12,000 pointings, s | {many_s:.3f} | |")
    print(f"| 12,000 against 1,200 | {many_s / few_s:.1f} | at most 11 |")
    return int(day_s >= 0.5 or many_s > 11 * few_s)


if __name__ == "__main__":
    sys.exit(main())
