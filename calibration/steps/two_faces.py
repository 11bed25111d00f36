"""Steps 4 to 6 of the improved instrument. Sight a fixed mark in both faces; no level is needed.

With the hour axis level the instrument is a vertical circle. Whatever is wrong with the line of
sight or an index changes sign from one face to the other, while the mark stays where it is.
"""

import math
from functools import partial

from chronoskop.actions import Turn
from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimate import Estimate, Residual
from chronoskop.calibration.step import Step
from chronoskop.classical.reversal import collimation_rad, index_rad
from chronoskop.parts import Channel, Screw
from chronoskop.units import DEG

_IMAGE_WAY = {Channel.DECLINATION: Channel.IMAGE_ALONG, Channel.HOUR: Channel.IMAGE_ACROSS}


def _as_vertical_circle(bench: Bench, side: int) -> None:
    """Hour axis level, declination 0: find the mark with the vertical axis and the hour ring."""
    bench.set(Channel.ARC, 0.0, bench.near_rad)
    bench.set(Channel.DECLINATION, 0.0, bench.near_rad)
    bench.sight("mark", Channel.HOUR, side)


def _on_the_mark(bench: Bench, circle: Channel, face: int = 1) -> Estimate:
    """What a circle reads with the mark on the cross."""
    sensors, reading = bench.specification.sensors, bench.read(circle)
    image = sensors[_IMAGE_WAY[circle]]
    if not image.by_eye:
        return reading + bench.read(_IMAGE_WAY[circle]) * (face if circle is Channel.HOUR else 1)
    # Each setting lands elsewhere on the scale, so its rounding averages away with its noise.
    random = math.hypot(image.noise, image.step, sensors[circle].sigma_of_mean(1))
    return Estimate(reading.value, random, bench.specification.backlash_rad / 2)


def _both_faces(bench: Bench, circle: Channel) -> tuple[Estimate, Estimate]:
    """Clamp the vertical axis, and find the mark with the hour ring and alidade, both ways over."""
    if bench.sighted != "mark":
        _as_vertical_circle(bench, +1)
    readings = {}
    for face in (-1, +1):
        bench.sight("mark", Channel.DECLINATION, face)
        readings[face] = _on_the_mark(bench, circle, face)
    return readings[+1], readings[-1]


def measure_collimation(bench: Bench) -> Residual:
    """The two hour readings should be 12 hours apart.

    An eccentric hour circle mimics the error. Doing it on both sides of 0h cancels part of that,
    and all of it for a mark on the horizon.
    """
    found = Estimate(0.0)
    for side in (-1, +1):
        _as_vertical_circle(bench, side)
        first, second = _both_faces(bench, Channel.HOUR)
        found += collimation_rad(first, second) / 2
    eccentricity = bench.specification.eccentricity_rad * abs(math.cos(first.value))
    return (found + Estimate(0.0, systematic=eccentricity),)


def correct_collimation(bench: Bench, collimation: Residual) -> None:
    by_rad = -2 * bench.take_out_share * collimation[0].value
    bench.do(Turn(Screw.CROSS, by_rad / bench.specification.cross_screw_rad))


def measure_declination(bench: Bench) -> Residual:
    """The two declination readings should add up to 180°."""
    first, second = _both_faces(bench, Channel.DECLINATION)
    return (index_rad(first, second, 90 * DEG),)


def measure_hour(bench: Bench) -> Residual:
    """The mark's zenith distance on both sides of 0h: the two readings should add up to zero."""
    readings = []
    for side in (-1, +1):
        _as_vertical_circle(bench, side)
        readings.append(_on_the_mark(bench, Channel.HOUR) + Estimate(0.0, bench.play_rad))
    specification, zenith = bench.specification, abs(readings[0].value)
    periodic = math.hypot(  # the index is wanted at 0h, and is found at the zenith distance
        specification.eccentricity_rad * (1 - math.cos(zenith)),
        specification.division_rad * (1 - math.cos(2 * zenith)),
    )
    return (index_rad(readings[0], readings[1]) + Estimate(0.0, systematic=periodic),)


def correct_index(circle: Channel, bench: Bench, index: Residual) -> None:
    bench.correct_index(circle, index[0].value)


_ON_A_MARK = partial(Step, method="mark", alidade=True)
COLLIMATION = _ON_A_MARK(
    4, "Line of sight square", measure_collimation, correct_collimation, disturbs=(6,)
)
DECLINATION_BY_MARK = _ON_A_MARK(
    5,
    "Declination circle reads 0°",
    measure_declination,
    partial(correct_index, Channel.DECLINATION),
)
HOUR_BY_MARK = _ON_A_MARK(
    6, "Hour circle reads 0h", measure_hour, partial(correct_index, Channel.HOUR)
)
