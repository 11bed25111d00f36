"""Steps 2 and 3. Stand the hour axis upright with level 2 on its circle, and turn the circle.

Turning the hour circle reverses the level and the circle's face together, so neither the level's
own error nor a face out of square enters.
"""

import math
from collections.abc import Iterator
from functools import partial

from chronoskop.actions import Action, PlaceLevel
from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimate import Residual
from chronoskop.calibration.estimator import Evidence
from chronoskop.calibration.looks import ROUGHLY_RAD, Look, moves
from chronoskop.calibration.step import FEWEST_LOOKS, Pooled, Step
from chronoskop.calibration.steps import reversal
from chronoskop.parts import Channel, Screw
from chronoskop.units import DEG, HOUR

LEVEL = Channel.LEVEL2
UPRIGHT = 90 * DEG
IN_PLANE, ACROSS = 0, 6  # hours at which level 2 lies in the arc's plane, and across it


def looks(evidence: Evidence) -> Iterator[Look]:
    """Read the level at three quarters of the circle. Then turn any circle, and read it again."""
    if actions := _standing(evidence):
        yield reversal.reading(evidence, LEVEL, *actions)
        return
    turns = reversal.turns_of(evidence, Channel.HOUR)
    if evidence.track(LEVEL).readings < FEWEST_LOOKS:
        yield reversal.reading(
            evidence, LEVEL, *turns[1 if evidence.track(LEVEL).readings > 1 else 0]
        )
        return
    yield from (reversal.reading(evidence, LEVEL, *turn) for turn in turns)
    yield from reversal.nudging(evidence, LEVEL, Channel.ARC, UPRIGHT)
    yield from reversal.turning_the_axis(evidence)


def _standing(evidence: Evidence) -> list[Action]:
    """What it takes to have the hour axis upright, with the level on its circle."""
    actions = reversal.setting_up(evidence, LEVEL, {Channel.ARC: UPRIGHT})
    if evidence.stands_at(Channel.HOUR) is None:
        actions += moves(evidence, Channel.HOUR, IN_PLANE * HOUR, ROUGHLY_RAD)
    if LEVEL not in evidence.stance.level_turn_deg:
        actions.append(PlaceLevel(LEVEL, 0))
    return actions


def turn_to(hour: int, face: int, bench: Bench) -> None:
    """Turn the hour circle to `hour` or, in face -1, to 12 hours from it."""
    bench.set(Channel.HOUR, (hour + 6 * (1 - face)) * HOUR, ROUGHLY_RAD, then=LEVEL)


def lay_level(bench: Bench, hour: int, within_rad: float) -> float:
    """Have the level lie near `hour` or 12 hours from it. Returns the cosine of the difference."""
    bench.locate()
    for action in _standing(bench.evidence):
        bench.do(action)

    def shown() -> float:
        turned_rad = (bench.stands_at(Channel.HOUR) or 0.0) - bench.level_turn_deg[LEVEL] * DEG
        return math.cos(turned_rad - hour * HOUR)

    if abs(shown()) < math.cos(within_rad):
        turn_to(hour, 1 if shown() > 0 else -1, bench)
    return shown()


def correct_arc(bench: Bench, index: Residual) -> None:
    """Half the difference in the arc's plane is the arc's index."""
    bench.correct_index(Channel.ARC, 2 * bench.take_out_share * index[0].value)


def correct_clamp(bench: Bench, tilt: Residual) -> None:
    """Take out half the difference across that plane with the push-pull screws.

    They may shift the arc too, so the level must lie square across it.
    """
    shown = lay_level(bench, ACROSS, 2 * ROUGHLY_RAD)
    bench.take_out(Screw.CLAMP, LEVEL, shown * tilt[0].value, sense=1 if shown > 0 else -1)


def recover(bench: Bench) -> None:
    reversal.bring_on_scale(bench, LEVEL, Channel.ARC, +1, partial(turn_to, IN_PLANE))
    reversal.bring_on_scale(bench, LEVEL, Screw.CLAMP, +1, partial(turn_to, ACROSS))


_BY_LEVEL_2 = partial(Pooled, looks=looks, prepare=partial(reversal.truing, LEVEL))
ARC_INDEX = Step(
    2,
    "Arc reads 90° upright",
    _BY_LEVEL_2(2, index=Channel.ARC),
    correct_arc,
    recover,
    LEVEL,
    disturbs=(5,),
)
SQUARE_CLAMP = Step(
    3, "Hour axis in one plane", _BY_LEVEL_2(3), correct_clamp, recover, LEVEL, disturbs=(2, 5, 6)
)
