"""Step 1 without reversal: centre level 1's bubble in two directions, and believe it."""

from chronoskop.calibration import Bench, Estimate, Step
from chronoskop.parts import Channel, Screw
from chronoskop.units import DEG

LEVEL = Channel.LEVEL1
SCREWS = ((270 * DEG, Screw.FOOT_B, -1), (0.0, Screw.FOOT_A, +1))  # azimuth, screw, its sense


def measure(bench: Bench) -> list[Estimate]:
    tilts = []
    for azimuth_rad, _, _ in SCREWS:
        bench.set(Channel.AZIMUTH, azimuth_rad, within_rad=0.1 * DEG)
        tilts.append(bench.read(LEVEL))
    return tilts


def centre(bench: Bench, tilts: object = None) -> None:
    for azimuth_rad, screw, sense in SCREWS:
        bench.set(Channel.AZIMUTH, azimuth_rad, within_rad=0.1 * DEG)
        bench.turn_until(screw, LEVEL, 0.0, sense)


TRUSTING = Step(1, "Level 1 centred", measure, correct=centre, recover=centre, sensor=LEVEL)
