"""Step 1. Read level 1, turn half round, read again, and take out half with a foot screw."""

import math
from functools import partial

from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimate import Residual
from chronoskop.calibration.step import Pooled, Step
from chronoskop.calibration.steps.reversal import bring_on_scale, centre
from chronoskop.parts import Channel, Screw
from chronoskop.units import DEG

LEVEL = Channel.LEVEL1
OVER_A, ALONG_B_TO_C = 0, 270  # azimuths at which level 1 answers to foot screws A and B
_B_ALSO_TILTS_A = 1 / math.sqrt(3)
_FRESH_TURN_DEG = 137.5  # the golden angle, so that no wobble looks the same at every stop


def swing(bench: Bench, azimuth_deg: float, face: int = 1) -> None:
    """Turn the vertical axis to an azimuth or, in face -1, to the opposite one."""
    to_rad = (azimuth_deg + 90 * (1 - face)) * DEG
    bench.set(Channel.AZIMUTH, to_rad, within_rad=1 * DEG, then=LEVEL)


def turn_on(bench: Bench, by_deg: float | None = None) -> None:
    """Turn the vertical axis on, by default to a fresh azimuth, and read level 1 there."""
    if by_deg is None:  # with no circle, only the lines of the feet can be found
        by_deg = _FRESH_TURN_DEG if Channel.AZIMUTH in bench.specification.sensors else 90
    swing(bench, bench.known_azimuth() / DEG + by_deg)
    bench.read(LEVEL)
    bench.read_wired_levels()


def measure(bench: Bench) -> None:
    """How far the axis leans toward foot A, and from foot C's side toward foot B's."""
    if not bench.knows_own_error(LEVEL):
        bench.known_azimuth()
        bench.read(LEVEL)
        turn_on(bench, 180)
    to_a_foot_deg = 135 - (bench.known_azimuth() / DEG + 45) % 90  # ready for its screw
    turn_on(bench, None if bench.deciding else to_a_foot_deg)


def correct(bench: Bench, lean: Residual) -> None:
    toward_a, toward_c = lean[0].value, -lean[1].value
    if abs(toward_c) > bench.tolerance_rad / 5:
        _take_out(bench, Screw.FOOT_B, ALONG_B_TO_C, toward_c, sense=-1)
        toward_a -= _B_ALSO_TILTS_A * toward_c
    if abs(toward_a) > bench.tolerance_rad / 5:
        _take_out(bench, Screw.FOOT_A, OVER_A, toward_a, sense=+1)


def _take_out(bench: Bench, foot: Screw, azimuth_deg: int, lean_rad: float, sense: int) -> None:
    """Lay level 1 along the foot's line, whichever way round is nearer, and turn the foot."""
    face = 1 if math.cos(bench.known_azimuth() - azimuth_deg * DEG) > -0.1 else -1
    swing(bench, azimuth_deg, face)
    bench.take_out(foot, LEVEL, -face * lean_rad, face * sense)


def centre_bubble(bench: Bench) -> None:
    centre(bench, LEVEL, Screw.FOOT_A, +1, partial(swing, bench, OVER_A))


def recover(bench: Bench) -> None:
    bring_on_scale(bench, LEVEL, Screw.FOOT_B, -1, partial(swing, bench, ALONG_B_TO_C))
    bring_on_scale(bench, LEVEL, Screw.FOOT_A, +1, partial(swing, bench, OVER_A))


PLUMB_AXIS = Step(1, "Vertical axis plumb", Pooled(1, measure), correct, recover, LEVEL)
