"""Steinheil's checks before any adjustment: nothing is worth adjusting if a part is loose.

A part is only blamed if a second try shows the same.
"""

import math
from functools import partial

from chronoskop.actions import Push
from chronoskop.calibration.bench import Bench
from chronoskop.calibration.failure import Cause, FailureKind, Trouble
from chronoskop.calibration.steps import reversal, vertical_axis
from chronoskop.parts import Channel, Screw
from chronoskop.units import ARCMIN

_TRIES = 2
_OVER_A = partial(vertical_axis.swing, vertical_axis.OVER_A)


def bubble_off_scale(bench: Bench) -> bool:
    """Whether level 1 is too near the end of its scale, or beyond it, for `check_axis`."""
    if bench.stands_at(Channel.AZIMUTH) is None:
        _OVER_A(+1, bench)
    span = bench.specification.sensors[Channel.LEVEL1].span
    return abs(bench.glance(Channel.LEVEL1)) > 0.9 * span


def centre_bubble(bench: Bench) -> None:
    _OVER_A(+1, bench)
    reversal.centre(bench, Channel.LEVEL1, Screw.FOOT_A, +1, partial(_OVER_A, -1))


def check_axis(bench: Bench) -> None:
    """Rock the vertical axis both ways. Level 1 must come back to the same place."""
    for _ in range(_TRIES):
        rests = []
        for side in (+1, -1):
            bench.do(Push("axis", side), then=Channel.LEVEL1)
            rests.append(bench.glance(Channel.LEVEL1))
        rock = abs(rests[0] - rests[1])
        play = rock / math.sqrt(12)  # σ of an axis that may rest anywhere between the two
        if play <= 0.5 * bench.tolerance_rad:
            return
    amount = f"by {rock / ARCMIN:.2f}′" if math.isfinite(rock) else "level 1 off its scale"
    raise Trouble(
        f"the vertical axis wobbles: twice over, it rocks {amount}",
        causes=(Cause.AXIS_PLAY, Cause.AXIS_WOBBLE),
        kind=FailureKind.MECHANICAL,
    )


def check_clamp(bench: Bench) -> None:
    """Press on the arc. Its reading must not change."""
    sensor = bench.specification.sensors[Channel.ARC]
    for side in (+1, -1)[:_TRIES]:
        before = bench.read(Channel.ARC)
        bench.do(Push("arc", side), then=Channel.ARC)
        slip = abs(bench.off_by(Channel.ARC, before.value).value)
        if slip <= max(bench.tolerance_rad / 2, 1.5 * sensor.step + 5 * sensor.noise):
            return
    raise Trouble(
        f"twice over, the arc slips under a finger, the last time by {slip / ARCMIN:.2f}′",
        causes=(Cause.LOOSE_CLAMP,),
    )
