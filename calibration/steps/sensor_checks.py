"""Checks that a sensor still moves, and by the right amount.

A stuck sensor reads the same both ways round, which is just what a perfect adjustment looks like.
One that shows too little makes a bad adjustment look good. So no pass stands until the sensor
behind it has followed a known change. A sensor is only blamed if a second try shows the same.

Every check has one form. A known change is made, and the sensor passes if

    |shown - made| ≤ share · |made| + 4 σ

where σ is the noise of the comparison, and the share is what a sound sensor's scale may be out by.
"""

import math
from collections.abc import Callable

from chronoskop.actions import LetGo, Push
from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimate import Estimate
from chronoskop.calibration.failure import Cause, Trouble
from chronoskop.parts import IMAGE, LEVELS, TEST_SHIM_M, Channel
from chronoskop.units import ARCMIN, DEG, HOUR, MM

_IN_DOUBT = 0.002  # the probability of a cause that could keep a pass from being safe
_NOISE_SIGMAS = 4.0  # what noise may add to a comparison
_STUCK_SHARE = 0.25  # a sensor that shows less than this of a change is taken to be stuck

# The share of a change by which a sensor may be out. Each allows for sensors that are 4σ out.
_LEVELS_AGREE, _LEVEL_AND_CIRCLE_AGREE, _GAUGE_AGREES, _IMAGE_AGREES = 0.25, 0.2, 0.1, 0.2

_ALIVE_RAD, _ALIVE_M, _ALIVE_SIGMAS = (
    1 * ARCMIN,
    0.02 * MM,
    3,
)  # more than drift or noise would give
_LEAST_PRESS_RAD = 0.05 * ARCMIN  # a finger bends any axis by more
_ALONGSIDE_SINE = 0.1  # two levels within 6° of each other show a tilt alike to 0.5 %
_USABLE_SPAN = 0.85  # a nudge must leave the bubble this far within its scale
_LEAST_NUDGE_RAD = 1.5 * ARCMIN  # large beside any backlash that could pass
_NUDGE_TOLERANCES, _NUDGE_SIGMAS, _NUDGE_STEPS = 4, 8, 3  # and beside noise and a scale's rounding
_VERNIER_MAY_ADD = 1.5  # a level that seems to show too much cannot make a bad part look good
_SECOND_NUDGE = 4  # times the first, so that backlash is a small part of it
_IMAGE_NUDGE_RAD = 3 * ARCMIN  # fifteen times the usual noise, and within the sensor's range
_SUN_NUDGE_RAD = 39 * ARCMIN  # the Sun moves 5′ while a hand sets a circle
_CONTROLS = {0: Channel.DECLINATION, 90: Channel.HOUR}  # by the way that level 3 lies


def has_moved(bench: Bench, sensor: Channel) -> bool:
    """Whether the readings so far show that the sensor is alive."""
    least = _ALIVE_M if sensor is Channel.GAUGE else _ALIVE_RAD
    noise = _ALIVE_SIGMAS * bench.specification.sensors[sensor].noise
    return bench.range_seen(sensor) > max(least, noise)


def check_sensor(bench: Bench, sensor: Channel) -> None:
    """Raise `Trouble` unless the sensor follows a known change now."""
    check = _CHECKS.get(sensor, _move_image)
    trouble = check(bench, 0) and check(bench, 1)
    if trouble is None:
        bench.checked.add(sensor)
        return
    if sensor is Channel.LEVEL3 and Cause.STUCK_SENSOR in trouble.causes:
        trouble = _lies_the_other_way(bench) or trouble
    raise trouble


def nudge_if_due(bench: Bench, level: Channel, circle: Channel) -> None:
    """Check a level against the circle under it: once, and again while backlash is in doubt."""
    in_doubt = bench.repeating and bench.estimator.levels.chances()[Cause.BACKLASH] > _IN_DOUBT
    if bench.deciding and (circle not in bench.checked or in_doubt):
        check_sensor(bench, level)
        bench.checked.add(circle)


def _compare(
    sensor: Channel, shown: float, made: float, allowed: float, change: str
) -> Trouble | None:
    """None if the sensor showed the change that was `made`, give or take what is `allowed`."""
    if abs(shown - made) <= allowed:
        return None
    causes = [Cause.SENSOR_SETUP]
    if abs(shown) < _STUCK_SHARE * abs(made):
        causes.insert(0, Cause.STUCK_SENSOR)
    elif sensor is Channel.LEVEL3 and shown * made < 0:
        causes.append(Cause.NOT_DONE)  # it may not have been reversed
    unit, name = (MM, " mm") if sensor is Channel.GAUGE else (ARCMIN, "′")
    went = f"moved {shown / unit:+z.2f}{name}" if math.isfinite(shown) else "left its scale"
    seen = f"{sensor.label} {went} where {change} should have moved it {made / unit:+.2f}{name}"
    return Trouble(f"{seen}, and a first try was no better", sensor, causes=causes)


def _press_axis(bench: Bench, attempt: int) -> Trouble | None:
    """Nobody knows how far a finger bends the axis, but level 2 can say, if it lies alongside."""
    first, second, _ = LEVELS
    before, along = bench.read(first), _level2_along(bench)
    beside = bench.glance(second) if along else 0.0
    bench.do(Push("axis", 1 if before.value > 0 else -1, hold=True), then=first)
    if along and bench.reader.is_wired(second) > bench.reader.is_wired(
        first
    ):  # a person lets go before typing
        bench.glance(second)
    shown = bench.glance(first) - before.value
    made = along * (bench.glance(second) - beside) if along else shown
    bench.do(LetGo())
    noise = 2 * _NOISE_SIGMAS * before.sigma
    if abs(shown) < noise + _LEAST_PRESS_RAD:
        seen = f"{first.label} does not move when the axis is pressed, in two tries"
        return Trouble(seen, first, causes=(Cause.STUCK_SENSOR, Cause.NOT_DONE))
    if math.isinf(shown) or math.isinf(made):
        return None
    allowed = _LEVELS_AGREE * min(abs(shown), abs(made)) + noise
    return _compare(first, shown, made, allowed, "by level 2, a finger on the axis")


def _level2_along(bench: Bench) -> int:
    """+1 if level 2 points as level 1 does, -1 if the opposite way, and otherwise 0."""
    turn_deg, hour = bench.level_turn_deg.get(Channel.LEVEL2), bench.stands_at(Channel.HOUR)
    if turn_deg is None or hour is None or abs(math.sin(hour - turn_deg * DEG)) > _ALONGSIDE_SINE:
        return 0
    if math.isinf(bench.glance(Channel.LEVEL2)):
        return 0
    return round(math.cos(hour - turn_deg * DEG))


def _nudge_under_level2(bench: Bench, attempt: int) -> Trouble | None:
    if not _level2_along(bench):
        bench.set(Channel.HOUR, 0 * HOUR, within_rad=5 * ARCMIN, then=Channel.LEVEL2)
    return _nudge(bench, Channel.LEVEL2, Channel.ARC, _level2_along(bench) or 1, attempt)


def _nudge_under_level3(bench: Bench, attempt: int) -> Trouble | None:
    turn_deg = bench.level_turn_deg[Channel.LEVEL3]
    sense = -1 if turn_deg < 180 else 1
    return _nudge(bench, Channel.LEVEL3, _CONTROLS[turn_deg % 180], sense, attempt)


def _lies_the_other_way(bench: Bench) -> Trouble | None:
    """Level 3 has not followed one circle. If it follows the other, it was not turned."""
    level = Channel.LEVEL3
    circle = _CONTROLS[90 - bench.level_turn_deg[level] % 180]
    before, size = bench.glance(level), _nudge_size(bench, level, circle)
    bench.set(circle, bench.read(circle).value + size, then=level)
    if not abs(bench.glance(level) - before) > size / 2:
        return None
    seen = f"{level.label} follows {circle.label}, so it lies across the way that was asked for"
    return Trouble(seen, level, causes=(Cause.NOT_DONE,))


def _nudge_size(bench: Bench, level: Channel, circle: Channel) -> float:
    sensors = bench.specification.sensors
    size = max(_NUDGE_TOLERANCES * bench.tolerance_rad, _NUDGE_SIGMAS * sensors[level].noise)
    size = min(max(size, _LEAST_NUDGE_RAD), sensors[level].span / 2)
    return max(size, _NUDGE_STEPS * sensors[circle].step)


def _nudge(
    bench: Bench, level: Channel, circle: Channel, sense: int, attempt: int
) -> Trouble | None:
    """Nudge a circle, and see the level follow. `sense` is +1 if both readings grow together.

    The first try goes back the way that the circle came, which shows the estimator its backlash.
    The second goes on the same way and further, so that backlash is not blamed on the level.
    """
    before, start = bench.read(level), bench.read(circle)
    size, span = _nudge_size(bench, level, circle), bench.specification.sensors[level].span
    if attempt:
        size = max(size, min(_SECOND_NUDGE * size, span / 2))
    way = bench.last_way.get(circle, 0) * (1 if attempt else -1)
    if not way or abs(before.value + sense * way * size) > _USABLE_SPAN * span:
        way = -sense if before.value > 0 else sense  # toward the middle of the level's scale
    if size / 2 < -way * start.value < 3 * size:  # it is wanted at zero next in any case
        size = abs(start.value)
    bench.set(circle, start.value + way * size, then=level)
    if math.isfinite(shown := bench.glance(level) - before.value):
        shown = bench.read(level).value - before.value
    made = bench.off_by(circle, start.value) + Estimate(0.0, before.sigma, start.systematic)
    allowed = _LEVEL_AND_CIRCLE_AGREE * size + _NOISE_SIGMAS * made.sigma
    if not bench.reader.is_wired(circle) and shown * sense * made.value > made.value**2:
        allowed *= _VERNIER_MAY_ADD
    return _compare(level, shown, sense * made.value, allowed, circle.label)


def _shim_gauge(bench: Bench, attempt: int) -> Trouble | None:
    gauge, readings = Channel.GAUGE, []
    side = "plate" if bench.gauge_side == "away" else bench.gauge_side
    for shim_m in (0.0, TEST_SHIM_M):
        bench.lay_gauge(side, shim_m, then=gauge)
        readings.append(bench.read(gauge))
    shown = readings[1] - readings[0]
    allowed = _GAUGE_AGREES * TEST_SHIM_M + _NOISE_SIGMAS * shown.sigma
    return _compare(gauge, shown.value, TEST_SHIM_M, allowed, "a loose shim")


def _move_image(bench: Bench, attempt: int) -> Trouble | None:
    """Nudge the sight along the ring and across it, and see the image go the other way."""
    if not bench.reader.is_wired(IMAGE[0]):
        return None  # an eye cannot stick
    on_sun = bench.sighted == "sun"
    if bench.sighted != "lamp":
        bench.sight("sun" if on_sun else "lamp", Channel.ARC)
    size = _SUN_NUDGE_RAD if on_sun else _IMAGE_NUDGE_RAD
    for way, circle in zip(IMAGE, (Channel.DECLINATION, Channel.HOUR), strict=True):
        before, start = bench.read(way), bench.read(circle).value
        bench.set(circle, start + size, within_rad=1 * ARCMIN)
        made = -bench.off_by(circle, start).value
        allowed = _IMAGE_AGREES * size + 2 * _NOISE_SIGMAS * before.sigma
        if trouble := _compare(way, bench.glance(way) - before.value, made, allowed, circle.label):
            trouble.sensor = IMAGE[0]  # the steps name the image by this channel
            return trouble
    return None


_CHECKS: dict[Channel, Callable[[Bench, int], Trouble | None]] = {
    Channel.LEVEL1: _press_axis,
    Channel.LEVEL2: _nudge_under_level2,
    Channel.LEVEL3: _nudge_under_level3,
    Channel.GAUGE: _shim_gauge,
}
