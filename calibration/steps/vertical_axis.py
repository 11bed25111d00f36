"""Step 1. Read level 1, turn half round, read again, and take out half with the foot screws."""

import math
from collections.abc import Iterator
from functools import partial

from chronoskop.actions import Move
from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimate import Residual
from chronoskop.calibration.estimator import Evidence
from chronoskop.calibration.looks import ROUGHLY_RAD, Look, is_at, moves
from chronoskop.calibration.step import Pooled, Step
from chronoskop.calibration.steps.reversal import bring_on_scale, truing, turning_the_axis, turns_of
from chronoskop.parts import FOOT_BEARING_RAD, Channel, Screw
from chronoskop.units import DEG

LEVEL, AZIMUTH = Channel.LEVEL1, Channel.AZIMUTH
A, B = Screw.FOOT_A, Screw.FOOT_B
OVER_A, FROM_A_TO_B, FROM_B_TO_C = 0, 150, 270  # level 1's directions, as azimuths in degrees
_PLAINLY_SHOWN = 0.6  # the share of a foot screw's tilt that the level must show, to guide it


def looks(evidence: Evidence) -> Iterator[Look]:
    """Read the level as it stands, parallel to foot screws A and B, and half round from there.

    After that, any turn of the vertical axis gives another reading.
    """
    readings, here_rad = evidence.track(LEVEL).readings, evidence.stands_at(AZIMUTH)
    if here_rad is None:
        yield Look(moves(evidence, AZIMUTH, OVER_A, ROUGHLY_RAD), (LEVEL,))
    elif readings == 0:
        yield Look((), (LEVEL,))
    elif readings == 1 and (parallel := _parallel_to_feet(evidence)):
        yield Look(parallel, (LEVEL,))
    elif readings <= 2:
        yield Look(turns_of(evidence, AZIMUTH)[0], (LEVEL,))
    else:
        yield from turning_the_axis(evidence)


def _parallel_to_feet(evidence: Evidence) -> tuple[Move, ...]:
    """The fewest moves that lay the level along the line from foot screw A to B, or back."""
    ways = (FROM_A_TO_B * DEG, (FROM_A_TO_B + 180) * DEG)
    if any(is_at(evidence, AZIMUTH, way, 20 * DEG) for way in ways):
        return ()
    return min((moves(evidence, AZIMUTH, way, ROUGHLY_RAD) for way in ways), key=len)


def correct(bench: Bench, lean: Residual) -> None:
    """Lay the level parallel to foot screws A and B, and take out each one's part of the lean.

    The axis leans toward foot A, and at right angles to that toward the side of foot B.
    """
    raise_b = lean[1].value / math.sin(FOOT_BEARING_RAD[B])
    raises = {B: raise_b, A: lean[0].value - raise_b * math.cos(FOOT_BEARING_RAD[B])}
    least = min(bench.tolerance_rad / 5, max(map(abs, raises.values())))
    raises = {foot: by_rad for foot, by_rad in raises.items() if abs(by_rad) >= least}
    if any(abs(_shown(bench, foot)) < _PLAINLY_SHOWN for foot in raises):
        for move in _parallel_to_feet(bench.evidence):
            bench.do(move, then=LEVEL)
    for foot, by_rad in raises.items():
        shown = _shown(bench, foot)
        bench.take_out(foot, LEVEL, -shown * by_rad, sense=1 if shown > 0 else -1)


def _shown(bench: Bench, foot: Screw) -> float:
    """The share of a foot screw's tilt that the level shows, as it now points."""
    return math.cos(bench.known_azimuth() - FOOT_BEARING_RAD[foot])


def swing(azimuth_deg: float, face: int, bench: Bench) -> None:
    """Turn the vertical axis to an azimuth or, in face -1, to the opposite one."""
    bench.set(AZIMUTH, (azimuth_deg + 90 * (1 - face)) * DEG, ROUGHLY_RAD, then=LEVEL)


def recover(bench: Bench) -> None:
    bring_on_scale(bench, LEVEL, B, -1, partial(swing, FROM_B_TO_C))
    bring_on_scale(bench, LEVEL, A, +1, partial(swing, OVER_A))


PLUMB_AXIS = Step(
    1,
    "Vertical axis plumb",
    Pooled(1, looks, prepare=partial(truing, LEVEL)),
    correct,
    recover,
    LEVEL,
)
