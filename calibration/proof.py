"""Proof that a sensor still moves.

A stuck sensor reads the same both ways round, which is just what a perfect adjustment looks like.
So no pass stands until the sensor behind it has followed a small, known disturbance.
"""

import math

from chronoskop.actions import LetGo, Push
from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimate import Estimate
from chronoskop.calibration.reversal import reading_or_side
from chronoskop.calibration.steps import hour_axis
from chronoskop.calibration.trouble import Trouble, stuck
from chronoskop.parts import IMAGE, Channel
from chronoskop.units import ARCMIN, MM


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
        _lift_gauge(bench)
    else:
        _move_image(bench)


def _press_axis(bench: Bench) -> None:
    before = bench.read(Channel.LEVEL1)
    bench.do(Push("axis", 1 if before.value > 0 else -1, hold=True))
    moved = abs(reading_or_side(bench, Channel.LEVEL1) - before.value)
    bench.do(LetGo())
    if moved < 7 * before.sigma + 0.05 * ARCMIN:
        raise stuck(Channel.LEVEL1, "does not move when the axis is pressed")


def _follow(bench: Bench, level: Channel, circle: Channel, sense: int, put_back: bool) -> None:
    """Nudge a circle toward the level's zero. Both must tell the same story."""
    before, start = bench.read(level), bench.read(circle)
    size = min(bench.specification.sensors[level].span / 2, 5 * ARCMIN)
    size = max(size, 3 * bench.specification.sensors[circle].step)
    bench.set(circle, start.value - sense * math.copysign(size, before.value))
    moved = bench.off_by(circle, start.value) + Estimate(0.0, systematic=start.systematic)
    followed = sense * (reading_or_side(bench, level) - before.value)
    if abs(followed) < size / 4:
        raise stuck(level, f"does not follow {circle.label}")
    if abs(followed - moved.value) > size / 2 + 5 * moved.sigma:
        raise Trouble(
            f"{level.label} moved {followed / ARCMIN:+.1f}′ when {circle.label} moved "
            f"{moved.value / ARCMIN:+.1f}′. Check the direction and the scale of both",
            level,
        )
    if put_back:
        bench.set(circle, start.value)


def _lift_gauge(bench: Bench) -> None:
    before = bench.read(Channel.GAUGE)
    bench.lay_gauge("away")
    if abs(reading_or_side(bench, Channel.GAUGE) - before.value) < 0.02 * MM + 7 * before.sigma:
        raise Trouble("the chord gauge reads the same when lifted. Free its plunger", Channel.GAUGE)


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
            raise Trouble(
                f"{way.label} moved {moved / ARCMIN:+.1f}′ where it should have moved "
                f"{size / ARCMIN:+.0f}′. Check that sensor, its direction and its scale",
                Channel.IMAGE_ALONG,
            )
