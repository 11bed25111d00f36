"""Calibrate instruments at the edge of the capture range, and judge them by the truth."""

import random
import statistics
from collections import Counter

from chronoskop.calibration import calibrate
from chronoskop.sim import Simulator
from chronoskop.sim.errors import ERRORS

SIGMAS = 4
INSTRUMENTS = 400


def errors_at_edge(seed: int, share: float) -> dict[str, float]:
    """About `share` of the errors lie at an end of their range, and the rest anywhere in it."""
    generator, errors = random.Random(seed), {}
    for name, term in ERRORS.items():
        high = SIGMAS * term.sigma
        low = -high if term.signed else 0.0
        at_edge = generator.random() < share
        errors[name] = generator.choice([low, high]) if at_edge else generator.uniform(low, high)
    return errors


def main() -> None:
    for preset in ("encoder", "1868"):
        for share in (0.3, 1.0):
            outcomes, actions, worst = Counter[str](), [], 0.0
            for seed in range(INSTRUMENTS):
                simulator = Simulator(seed, preset, errors=errors_at_edge(seed, share))
                result = calibrate(simulator)
                actions.append(result.hand_actions)
                true = simulator.true_residuals_arcmin()
                sizes = {s.number: abs(true[s.number]) / s.tolerance_arcmin for s in result.steps}
                if result.verdict == "pass":
                    worst = max(worst, *sizes.values())
                out = [number for number, size in sizes.items() if size > 1]
                outcomes[result.cause or (f"false pass of {out}" if out else "pass")] += 1
            print(
                f"{preset}, {share:.0%} of errors at {SIGMAS}σ: median"
                f" {statistics.median(actions):.0f} hand actions; the worst true residual"
                f" in a pass is {worst:.2f} of its tolerance"
            )
            for outcome, count in outcomes.most_common():
                print(f"{count:6} {outcome}")


if __name__ == "__main__":
    main()
