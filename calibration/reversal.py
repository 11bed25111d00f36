"""Reversal, the idea behind steps 1 to 6: a level's own error stays while the tilt changes sign."""

import math
from collections.abc import Callable

from chronoskop.actions import Turn
from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimate import Estimate
from chronoskop.calibration.trouble import EndOfTravel, OffScale, Trouble, stuck
from chronoskop.classical.reversal import tilt
from chronoskop.parts import OWN_SCREW, Channel, Screw


def half_difference(bench: Bench, first: Estimate, second: Estimate) -> Estimate:
    """The tilt in the first position, allowing for a level whose divisions are a little off."""
    found = tilt(first, second)
    return found + Estimate(0.0, systematic=bench.specification.level_scale * abs(found.value))


def with_play(bench: Bench, level: Channel) -> Estimate:
    """A level's reading, allowing for wherever the vertical axis has come to rest."""
    return bench.read(level) + Estimate(0.0, random=bench.play_rad)


def against_vertical_axis(bench: Bench, level: Channel, reverse: Callable[[], int]) -> Estimate:
    """A part's tilt from the vertical axis, whether or not that axis is plumb.

    `reverse` turns the level half round on the part and returns the face it is then in, +1 or -1.
    Turning the vertical axis too leaves the level facing as before, so its own error and the
    axis's tilt both drop out.
    """
    bench.known_azimuth()
    if bench.repeating:
        bench.half_turn()
    first = with_play(bench, level)
    face = reverse()
    bench.half_turn()
    return half_difference(bench, with_play(bench, level), first) * face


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
    before = reading_or_side(bench, level)
    if abs(before) > bench.specification.sensors[level].span / 10:
        try:
            bench.turn_until(control, level, 0.0, sense)
        except EndOfTravel:
            face(-1)
            if math.isinf(before) and reading_or_side(bench, level) == before:
                raise stuck(level, "stays at one end even when reversed") from None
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
    for _ in range(12):
        centre(bench, level, control, sense, face)
        face(-1)
        doubled = reading_or_side(bench, level)  # twice the level's own error
        if abs(doubled) < 0.8 * span:
            if abs(doubled) > span / 5:
                bench.turn_until(control, level, doubled / 2, -sense)
            return
        by_rad = -math.copysign(0.45 * span, doubled)
        bench.do(Turn(OWN_SCREW[level], by_rad / bench.specification.level_screw_rad))
    raise Trouble(f"{level.label} cannot be brought onto its scale both ways round. Refit it")


def reading_or_side(bench: Bench, channel: Channel) -> float:
    """A reading, or infinity on the side where it is off its scale."""
    try:
        return bench.read(channel).value
    except OffScale as off:
        return off.side * math.inf
