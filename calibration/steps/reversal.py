"""Bringing a bubble onto its scale in both positions of a reversal."""

import math
from collections.abc import Callable

from chronoskop.actions import Turn
from chronoskop.calibration.bench import Bench
from chronoskop.calibration.failure import Cause, EndOfTravel, Trouble
from chronoskop.parts import OWN_SCREW, Channel, Screw

_MOST_TRIES = 12  # each takes out nearly half the scale's span of the level's own error


def centre(
    bench: Bench,
    level: Channel,
    control: Screw | Channel,
    sense: int,
    face: Callable[[int], None],
) -> None:
    """Bring the bubble to the middle in the first face.

    `face(+1)` and `face(-1)` take up the two positions; `sense` is the control's in the first.
    """
    face(+1)
    before = bench.glance(level)
    if abs(before) <= bench.specification.sensors[level].span / 10:
        return
    try:
        bench.turn_until(control, level, 0.0, sense)
    except EndOfTravel:
        face(-1)
        if math.isinf(before) and bench.glance(level) == before:
            seen = f"{level.label} stays at one end even when reversed"
            raise Trouble(seen, level, causes=(Cause.STUCK_SENSOR, Cause.NOT_DONE)) from None
        raise
    except Trouble as trouble:
        if math.isinf(before) and Cause.NOT_DONE in trouble.causes:  # it has given no reading yet
            raise Trouble(str(trouble), level, causes=(Cause.NOT_DONE, *trouble.causes)) from None
        raise


def bring_on_scale(
    bench: Bench,
    level: Channel,
    control: Screw | Channel,
    sense: int,
    face: Callable[[int], None],
) -> None:
    """Get the bubble onto its scale in both faces, correcting the level itself if need be."""
    span = bench.specification.sensors[level].span
    for _ in range(_MOST_TRIES):
        centre(bench, level, control, sense, face)
        face(-1)
        doubled = bench.glance(level)  # twice the level's own error
        if abs(doubled) < 0.8 * span:
            if abs(doubled) > span / 5:
                bench.turn_until(control, level, doubled / 2, -sense)
            return
        by_rad = -math.copysign(0.45 * span, doubled)
        bench.do(Turn(OWN_SCREW[level], by_rad / bench.specification.level_screw_rad))
    raise Trouble(
        f"{level.label} cannot be brought onto its scale both ways round",
        causes=(Cause.SENSOR_SETUP, Cause.END_OF_TRAVEL),
    )
