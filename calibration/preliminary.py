"""Steinheil's checks before any adjustment: nothing is worth adjusting if a part is loose."""

import math

from chronoskop.actions import Push
from chronoskop.calibration.bench import Bench
from chronoskop.calibration.reversal import reading_or_side
from chronoskop.calibration.steps import vertical_axis
from chronoskop.calibration.trouble import Trouble
from chronoskop.parts import Channel
from chronoskop.units import ARCMIN


def bubble_off_scale(bench: Bench) -> bool:
    """Whether level 1 is too near the end of its scale, or beyond it, for `check_axis`."""
    vertical_axis.swing(bench, vertical_axis.OVER_A)
    span = bench.specification.sensors[Channel.LEVEL1].span
    return abs(reading_or_side(bench, Channel.LEVEL1)) > 0.9 * span


def check_axis(bench: Bench) -> None:
    """Rock the vertical axis both ways. Level 1 must come back to the same place."""
    rests = []
    for side in (+1, -1):
        bench.do(Push("axis", side))
        rests.append(reading_or_side(bench, Channel.LEVEL1))
    rock = abs(rests[0] - rests[1])
    play = rock / math.sqrt(12)  # σ of an axis that may rest anywhere between the two
    if not play <= 0.5 * bench.tolerance_rad:
        amount = f"by {rock / ARCMIN:.2f}′" if math.isfinite(rock) else "level 1 off its scale"
        raise Trouble(
            f"the vertical axis wobbles: it rocks {amount}. Grind it in, or tighten its spring"
        )
    bench.play_rad = play


def check_clamp(bench: Bench) -> None:
    """Press on the arc. Its reading must not change."""
    before = bench.read(Channel.ARC)
    bench.do(Push("arc", +1))
    slip = abs(bench.off_by(Channel.ARC, before.value).value)
    sensor = bench.specification.sensors[Channel.ARC]
    if slip > max(bench.tolerance_rad / 2, 1.5 * sensor.step + 5 * sensor.noise):
        raise Trouble(
            f"the clamp is loose: the arc slips by {slip / ARCMIN:.2f}′ under a finger. "
            "Tighten the clamp's two screws, or line it with paper"
        )
