"""Checks that a sensor still moves, and by the right amount.

A stuck sensor reads the same both ways round, which is just what a perfect adjustment looks like.
One that shows too little makes a bad adjustment look good. So no pass stands until the sensor
behind it has followed a known change. A sensor is only blamed if a second try shows the same.

Every check has one form. A known change is made, and the sensor passes if

    |shown - made| ≤ share · |made| + 4 σ

where σ is the noise of the comparison, and the share is what a sound sensor's scale may be out by.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress

from chronoskop.actions import LetGo, PlaceLevel, Push
from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimate import Estimate
from chronoskop.calibration.estimator.evidence import FOLLOWS_WITHIN
from chronoskop.calibration.failure import Cause, OffScale, StepFailed, Trouble
from chronoskop.calibration.looks import ROUGHLY_RAD
from chronoskop.calibration.outcomes import wrong_sign
from chronoskop.calibration.steps import hour_axis, spindle
from chronoskop.calibration.steps.reversal import nudge_rad
from chronoskop.parts import ARC_FOR_LEVEL, CIRCLE_LEEWAY_RAD, IMAGE, LEVELS, TEST_SHIM_M, Channel
from chronoskop.units import ARCMIN, DEG, MM

LEVEL1, LEVEL2, LEVEL3 = LEVELS
_NOISE_SIGMAS = 4.0  # what noise may add to a comparison
_STUCK_SHARE = 0.25  # a sensor that shows less than this of a change is taken to be stuck
_LEAST_PRESS_RAD = 0.05 * ARCMIN  # a finger bends any axis by more
_SUN_NUDGE_RAD = 39 * ARCMIN  # the Sun moves 5′ while a hand sets a circle


def check_sensor(bench: Bench, sensor: Channel) -> None:
    """Raise `Trouble` unless the sensor follows a known change now."""
    check = _CHECKS.get(sensor, _move_image)
    if check(bench, sensor):
        if LEVEL3 in bench.level_turn_deg:  # its last turn may not have been made
            bench.do(PlaceLevel(LEVEL3, bench.level_turn_deg[LEVEL3]))
        bench.look_again()
        if trouble := check(bench, sensor):
            raise trouble


def _compare(sensor: Channel, shown: float, made: Estimate, change: str) -> Trouble | None:
    """None if the sensor showed the change that was `made`."""
    share = FOLLOWS_WITHIN / 2 if sensor is Channel.GAUGE else FOLLOWS_WITHIN  # a shim is exact
    if abs(shown - made.value) <= share * abs(made.value) + _NOISE_SIGMAS * made.sigma:
        return None
    causes = [Cause.SENSOR_SETUP]
    if abs(shown) < _STUCK_SHARE * abs(made.value):
        causes.insert(0, Cause.STUCK_SENSOR)
    if sensor is LEVEL3:
        causes.insert(1, Cause.NOT_DONE)  # it may not lie as it was asked to
    unit, name = (MM, " mm") if sensor is Channel.GAUGE else (ARCMIN, "′")
    went = f"moved {shown / unit:+z.2f}{name}" if math.isfinite(shown) else "left its scale"
    seen = (
        f"{sensor.label} {went} where {change} should have moved it {made.value / unit:+.2f}{name}"
    )
    return Trouble(f"{seen}, and a first try was no better", sensor, causes=causes)


def _press_axis(bench: Bench, level: Channel) -> Trouble | None:
    """Nobody knows how far a finger bends the axis, but a loose level alongside can say."""
    loose = next(iter(bench.level_turn_deg), None)
    along = _lay_in_plane(bench, loose) if loose else 0.0
    levels = [level, loose] if loose and math.isfinite(bench.glance(loose)) else [level]
    levels.sort(key=lambda each: each not in bench.evidence.wired)  # a person lets go to type
    before = {each: bench.read(each) for each in levels}
    bench.do(Push("axis", 1 if before[level].value > 0 else -1, hold=True), then=levels[0])
    bench.reader.sample_together(levels)
    moved = {each: bench.glance(each) - before[each].value for each in levels}
    bench.do(LetGo())
    noise = 2 * max(reading.sigma for reading in before.values())
    by_chance = _NOISE_SIGMAS * noise * bench.specification.sensors[level].dithered
    if abs(moved[level]) < by_chance + _LEAST_PRESS_RAD:
        seen = f"{level.label} does not move when the axis is pressed, in two tries"
        return Trouble(seen, level, causes=(Cause.STUCK_SENSOR, Cause.NOT_DONE))
    if not loose or loose not in moved or math.isinf(moved[level]) or math.isinf(moved[loose]):
        return None
    made = Estimate(moved[loose] / along, noise)
    return _compare(level, moved[level], made, f"by {loose.label}, a finger on the axis")


def _lay_in_plane(bench: Bench, level: Channel) -> float:
    """Lay a loose level near the arc's plane. Returns the share of a slope there that it shows."""
    if level is LEVEL2:
        return hour_axis.lay_level(bench, hour_axis.IN_PLANE, 30 * DEG)
    if bench.level_turn_deg[level] % 180:
        bench.place(level, spindle.ALONG, then=level)
    return math.cos(math.radians(bench.level_turn_deg[level]))


def _nudge(bench: Bench, level: Channel) -> Trouble | None:
    """Nudge the circle under a level, so that the bubble runs toward the middle and beyond."""
    if level is LEVEL2:
        circle, slope = Channel.ARC, _lay_in_plane(bench, level)
    else:
        if level not in bench.level_turn_deg:
            bench.look(next(spindle.looks(bench.evidence)))
        turn_deg = bench.level_turn_deg[level]
        circle, slope = spindle.CONTROL[turn_deg % 180], -1.0 if turn_deg < 180 else 1.0
    before, start = bench.read(level), bench.read(circle)
    by_rad = -math.copysign(nudge_rad(bench.evidence, level), slope * before.value)
    bench.set(circle, start.value + by_rad, CIRCLE_LEEWAY_RAD, then=level)
    shown = bench.glance(level) - before.value
    made = (bench.off_by(circle, start.value) + Estimate(0.0, before.sigma, start.sigma)) * slope
    if shown * made.value == math.inf and level not in bench.evidence.wired:
        return None  # it has run off its short scale, the right way
    if trouble := _compare(level, shown, made, circle.label):
        return trouble
    bench.read(level)
    if abs(made.value) < _NOISE_SIGMAS * made.sigma:
        return Trouble(f"{circle.label} did not move when asked, twice", causes=(Cause.NOT_DONE,))
    return None


def _shim_gauge(bench: Bench, gauge: Channel) -> Trouble | None:
    side, readings = "plate" if bench.gauge_side == "away" else bench.gauge_side, []
    for shim_m in (0.0, TEST_SHIM_M):
        bench.lay_gauge(side, shim_m, then=gauge)
        readings.append(bench.read(gauge))
    shown = readings[1] - readings[0]
    return _compare(gauge, shown.value, Estimate(TEST_SHIM_M, shown.sigma), "a loose shim")


def _move_image(bench: Bench, sensor: Channel) -> Trouble | None:
    """Nudge the sight along the ring and across it, and see the image go the other way."""
    on_sun = bench.sighted == "sun"
    ways = [way for way in IMAGE if way in bench.evidence.wired]  # an eye cannot stick
    if ways and bench.sighted != "lamp":
        bench.sight("sun" if on_sun else "lamp", Channel.ARC)
    for way in ways:
        circle = Channel.DECLINATION if way is IMAGE[0] else Channel.HOUR
        before, start = bench.read_briefly(way), bench.read(circle)
        by_rad = _SUN_NUDGE_RAD if on_sun else 3 * CIRCLE_LEEWAY_RAD
        bench.set(circle, start.value - math.copysign(by_rad, start.value), CIRCLE_LEEWAY_RAD)
        made = -bench.off_by(circle, start.value) + Estimate(0.0, 2 * before.sigma)
        if trouble := _compare(way, bench.glance(way) - before.value, made, circle.label):
            trouble.sensor = sensor  # the steps name the image by one channel
            return trouble
    return None


_CHECKS: dict[Channel, Callable[[Bench, Channel], Trouble | None]] = {
    LEVEL1: _press_axis,
    LEVEL2: _nudge,
    LEVEL3: _nudge,
    Channel.GAUGE: _shim_gauge,
}


def blame_faulty_sensor(bench: Bench, sensors: Iterable[Channel | None], trouble: Trouble) -> None:
    """A sensor at fault explains most troubles better. If one of these is, raise that instead."""
    if isinstance(trouble, StepFailed) or Cause.LEVEL_SIGN in trouble.causes:
        return
    suspects = [sensor for sensor in sensors if sensor]
    suspects += [LEVEL1] * any(sensor in LEVELS for sensor in suspects)  # it guided the base
    from_a_check = trouble.sensor and Cause.SENSOR_SETUP in trouble.causes
    for sensor in dict.fromkeys(suspects):
        _refuse_wrong_sign(bench, sensor)
        in_place = sensor is LEVEL1 or sensor in bench.level_turn_deg
        readable = in_place if sensor in LEVELS else not trouble.sensor
        if readable and type(trouble) is Trouble and not from_a_check:
            with suppress(OffScale):
                check_sensor(bench, sensor)


def _refuse_wrong_sign(bench: Bench, level: Channel) -> None:
    """Raises `Trouble` if a level that is typed falls, twice over, where it should rise."""
    wrong = False
    if level in LEVELS and level not in bench.evidence.wired:
        with suppress(Trouble):
            wrong = all(_rise(bench, level) < -10 * _LEAST_PRESS_RAD for _ in range(2))
    if wrong:
        raise wrong_sign(level)


def _rise(bench: Bench, level: Channel) -> float:
    """Raise a level's marked end, far enough to show even where its bubble is off the scale."""
    if level is LEVEL1:
        low = bench.glance(level)
        bench.do(Push("axis", -1, hold=True), then=level)
        high = bench.glance(level)
        bench.do(LetGo())
        return high - low
    bench.set(Channel.ARC, ARC_FOR_LEVEL[level] - 3 * ROUGHLY_RAD, ROUGHLY_RAD)
    bench.set(Channel.HOUR, 0.0, ROUGHLY_RAD)
    bench.do(PlaceLevel(level, 0), then=level)
    low = bench.glance(level)
    bench.set(Channel.ARC, ARC_FOR_LEVEL[level] + 3 * ROUGHLY_RAD, ROUGHLY_RAD, then=level)
    return bench.glance(level) - low
