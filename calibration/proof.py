"""Proof that a sensor still moves, and by the right amount.

A stuck sensor reads the same both ways round, which is just what a perfect adjustment looks like.
One that shows too little makes a bad adjustment look good. So no pass stands until the sensor
behind it has followed a small, known disturbance.
"""

import math

from chronoskop.actions import LetGo, Push
from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimate import Estimate
from chronoskop.calibration.reversal import reading_or_side
from chronoskop.calibration.steps import hour_axis
from chronoskop.calibration.trouble import Trouble, stuck
from chronoskop.parts import IMAGE, TEST_SHIM_M, Channel
from chronoskop.units import ARCMIN, DEG, MM

_LEVELS_AGREE = 1.25  # the ratio of two scales, each of them 4σ out, is 1.17
_GAUGE_AGREES = 0.1


def has_moved(bench: Bench, sensor: Channel) -> bool:
    """Whether the readings so far are proof enough to go on with."""
    least = 0.02 * MM if sensor is Channel.GAUGE else 1 * ARCMIN
    return bench.range_seen(sensor) > max(least, 3 * bench.specification.sensors[sensor].noise)


def prove(bench: Bench, sensor: Channel, *, put_back: bool = False) -> None:
    """Raise `Trouble` unless the sensor answers now. `put_back` is for a level still in use."""
    if sensor is Channel.LEVEL1:
        _press_axis(bench)
    elif sensor is Channel.LEVEL2:
        face = hour_axis.turn_to(bench, 0, hour_axis.face_at(bench, 0))
        _follow(bench, sensor, Channel.ARC, face, put_back=False)
    elif sensor is Channel.LEVEL3:
        turn = bench.level_turn_deg[sensor]
        circle = Channel.HOUR if turn % 180 else Channel.DECLINATION
        _follow(bench, sensor, circle, -1 if turn < 180 else 1, put_back)
    elif bench.specification.sensors[sensor].by_eye:
        return  # an eye cannot stick
    elif sensor is Channel.GAUGE:
        _shim_gauge(bench)
    else:
        _move_image(bench)


def _press_axis(bench: Bench) -> None:
    """Nobody knows how far a finger bends the axis, but level 2 can say, if it lies alongside."""
    levels = [Channel.LEVEL1, *[Channel.LEVEL2] * _level2_lies_along(bench)]
    for _ in range(2):  # a finger may slacken between the two readings
        before = [bench.read(level) for level in levels]
        bench.do(Push("axis", 1 if before[0].value > 0 else -1, hold=True))
        moved = [
            abs(reading_or_side(bench, level) - was.value)
            for level, was in zip(levels, before, strict=True)
        ]
        bench.do(LetGo())
        if moved[0] < 7 * before[0].sigma + 0.05 * ARCMIN:
            raise stuck(Channel.LEVEL1, "does not move when the axis is pressed")
        noise = 8 * max(was.sigma for was in before)
        if math.isinf(max(moved)) or max(moved) <= _LEVELS_AGREE * min(moved) + noise:
            return
    raise Trouble(
        f"level 1 moved {moved[0] / ARCMIN:.2f}′ and level 2 moved {moved[1] / ARCMIN:.2f}′ when"
        " the axis was pressed. Check level 1's scale, and press steadily",
        Channel.LEVEL1,
    )


def _level2_lies_along(bench: Bench) -> bool:
    if Channel.LEVEL2 not in bench.level_turn_deg:
        return False
    hour = bench.stands_at(Channel.HOUR)
    if hour is None or abs(math.sin(hour + bench.level_turn_deg[Channel.LEVEL2] * DEG)) > 0.1:
        return False
    return math.isfinite(reading_or_side(bench, Channel.LEVEL2))


def _follow(bench: Bench, level: Channel, circle: Channel, sense: int, put_back: bool) -> None:
    """Nudge a circle, and see the level tell the same story.

    The nudge goes back the way that the circle came, so any backlash shows as lost motion.
    """
    specification = bench.specification
    before, start = bench.read(level), bench.read(circle)
    span = specification.sensors[level].span
    size = min(span / 2, max(1 * ARCMIN, 4 * bench.tolerance_rad, 20 * before.sigma))
    size = max(size, 3 * specification.sensors[circle].step)
    way = -bench.last_way.get(circle, 0)
    if not way or abs(before.value + 1.6 * sense * way * size) > 0.8 * span:
        way = -sense if before.value > 0 else sense  # toward the middle of the level's scale
    bench.set(circle, start.value + way * size)
    moved = bench.off_by(circle, start.value) + Estimate(0.0, before.sigma, start.systematic)
    followed = sense * (reading_or_side(bench, level) - before.value)
    lost = way * (moved.value - followed)
    went = f"moved {followed / ARCMIN:+.2f}′" if math.isfinite(followed) else "left its scale"
    story = f"{level.label} {went} when {circle.label} moved {moved.value / ARCMIN:+.2f}′"
    if abs(followed) < size / 4:
        raise stuck(level, f"does not follow {circle.label}")
    if way * followed < 0 or -lost > size / 2 + 5 * moved.sigma:
        raise Trouble(f"{story}. Check the direction and the scale of both", level)
    if lost > bench.tolerance_rad / 4 + size / 10 + 3.5 * moved.sigma:
        raise Trouble(f"{story}. Take up that circle's backlash, or check both scales", level)
    if put_back:
        bench.set(circle, start.value)


def _shim_gauge(bench: Bench) -> None:
    side = "plate" if bench.gauge_side == "away" else bench.gauge_side
    bench.lay_gauge(side)
    before = bench.read(Channel.GAUGE)
    bench.lay_gauge(side, TEST_SHIM_M)
    moved = reading_or_side(bench, Channel.GAUGE) - before.value
    bench.lay_gauge("away")
    if not abs(moved - TEST_SHIM_M) <= _GAUGE_AGREES * TEST_SHIM_M + 7 * before.sigma:
        shown = f"by {moved / MM:+.2f} mm" if math.isfinite(moved) else "off its scale"
        raise Trouble(
            f"the chord gauge moved {shown} on a shim of {TEST_SHIM_M / MM:g} mm. Free its plunger,"
            " and check its direction and its scale",
            Channel.GAUGE,
        )


def _move_image(bench: Bench) -> None:
    """Nudge the sight along the ring and across it, and see the image go the other way."""
    size = 20 * ARCMIN
    if bench.sighted != "lamp":
        bench.sight("sun" if bench.sighted == "sun" else "lamp", Channel.ARC)
    for way, circle in zip(IMAGE, (Channel.DECLINATION, Channel.HOUR), strict=True):
        before = bench.read(way).value
        bench.set(circle, bench.read(circle).value + size, within_rad=1 * ARCMIN)
        moved = before - reading_or_side(bench, way)
        if not 0.6 * size < moved < 1.4 * size:
            went = f"moved {moved / ARCMIN:+.1f}′" if math.isfinite(moved) else "was lost"
            raise Trouble(
                f"{way.label} {went} where it should have moved "
                f"{size / ARCMIN:+.0f}′. Check that sensor, its direction and its scale",
                Channel.IMAGE_ALONG,
            )
