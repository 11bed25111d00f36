"""Step 1. Read level 1, turn half round, read again, and take out half with a foot screw."""

import math
from functools import partial

from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimate import Estimate, Residual
from chronoskop.calibration.reversal import bring_on_scale, centre, half_difference, with_play
from chronoskop.calibration.step import Step
from chronoskop.parts import Channel, Screw
from chronoskop.units import DEG

LEVEL = Channel.LEVEL1
OVER_A, ALONG_B_TO_C = 0, 270  # azimuths at which level 1 answers to foot screws A and B
_B_ALSO_TILTS_A = 1 / math.sqrt(3)


def swing(bench: Bench, azimuth_deg: int, face: int = 1) -> None:
    """Turn the vertical axis to an azimuth or, in face -1, to the opposite one."""
    bench.set(Channel.AZIMUTH, (azimuth_deg + 90 * (1 - face)) * DEG, within_rad=0.1 * DEG)


def measure(bench: Bench) -> Residual:
    """How far the axis leans toward foot A, and from foot B's side toward foot C's."""
    readings = []
    for azimuth_deg in (0, 180, 90, 270):
        swing(bench, azimuth_deg)
        readings.append(with_play(bench, LEVEL))
    toward_a, away_from_a, toward_b, toward_c = readings

    # Both pairs must give the level the same error of its own. If not, the axis has shifted.
    mismatch = (toward_a + away_from_a - toward_b - toward_c) / 2
    doubt = Estimate(0.0, abs(mismatch.value) if abs(mismatch.value) > 4 * mismatch.sigma else 0.0)
    return (
        half_difference(bench, away_from_a, toward_a) + doubt,
        half_difference(bench, toward_b, toward_c) + doubt,
    )


def correct(bench: Bench, lean: Residual) -> None:
    toward_a, toward_c = lean[0].value, lean[1].value
    if abs(toward_c) > bench.tolerance_rad / 5:
        swing(bench, ALONG_B_TO_C)
        bench.take_out(Screw.FOOT_B, LEVEL, -toward_c, sense=-1)
        toward_a -= _B_ALSO_TILTS_A * toward_c
    if abs(toward_a) > bench.tolerance_rad / 5:
        swing(bench, OVER_A)
        bench.take_out(Screw.FOOT_A, LEVEL, -toward_a, sense=+1)


def centre_bubble(bench: Bench) -> None:
    centre(bench, LEVEL, Screw.FOOT_A, +1, partial(swing, bench, OVER_A))


def recover(bench: Bench) -> None:
    bring_on_scale(bench, LEVEL, Screw.FOOT_B, -1, partial(swing, bench, ALONG_B_TO_C))
    bring_on_scale(bench, LEVEL, Screw.FOOT_A, +1, partial(swing, bench, OVER_A))


PLUMB_AXIS = Step(1, "Vertical axis plumb", measure, correct, recover, LEVEL)
