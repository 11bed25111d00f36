"""The finest tolerance that an instrument's sensors can prove, by their stated figures."""

import math
from dataclasses import replace

from chronoskop.parts import IMAGE, INDEXED, LEVELS, Channel
from chronoskop.specification import ENCODER, STEINHEIL_1868, Specification
from chronoskop.units import ARCMIN, MM, OBLIQUITY

_ARC, _HOUR, _DECLINATION = INDEXED
_LEVEL1, _LEVEL2, _LEVEL3 = LEVELS
_SENSORS = {
    1: (_LEVEL1,),
    2: (_LEVEL2, _ARC),
    3: (_LEVEL2,),
    4: (_LEVEL1, _LEVEL3, *INDEXED),
    5: (_LEVEL3, _ARC, _DECLINATION),
    6: (_LEVEL3, _HOUR),
    7: (Channel.GAUGE,),
    8: IMAGE,
}
_WITH_ALIDADE = _SENSORS | {4: (_HOUR, *IMAGE), 5: (_DECLINATION, *IMAGE), 6: (_HOUR, *IMAGE)}

_SIGMAS_IN_TOLERANCE = 5  # three for a safe verdict, and the rest for what a correction leaves
_DIVISIONS = 2  # an eye reads a bubble to a tenth of one, but guides a screw only to about half
_SAMPLES = 25  # about as many as a run averages for one condition


def provable_arcmin(specification: Specification, channel: Channel) -> float:
    """The finest tolerance that this one sensor can prove."""
    sensor = specification.sensors[channel]
    if sensor.by_eye and channel in LEVELS:
        return _DIVISIONS * sensor.division / ARCMIN
    sigma = sensor.sigma_of_mean(_SAMPLES) * _arcmin_per_unit(specification, channel)
    return _SIGMAS_IN_TOLERANCE * sigma


def coarsest_sensor(specification: Specification, number: int) -> Channel | None:
    """Of those that a condition is measured with. None for a step that is not one of the eight."""
    needed = (_WITH_ALIDADE if specification.alidade else _SENSORS).get(number, ())
    present = [channel for channel in needed if channel in specification.sensors]
    return max(present, key=lambda channel: provable_arcmin(specification, channel), default=None)


def with_provable_tolerances(specification: Specification) -> Specification:
    """Each condition takes the `encoder` preset's tolerance if it can, and else that of `1868`."""
    tolerances = {}
    for number in specification.tolerances_arcmin:
        fine = ENCODER.tolerances_arcmin[number]
        coarse = why_too_coarse(specification, number, fine)
        tolerances[number] = STEINHEIL_1868.tolerances_arcmin[number] if coarse else fine
    return replace(specification, tolerances_arcmin=tolerances)


def why_too_coarse(
    specification: Specification, number: int, tolerance_arcmin: float
) -> str | None:
    """Which sensor cannot prove this tolerance, how fine it must be, and what it can prove."""
    channel = coarsest_sensor(specification, number)
    provable = round(provable_arcmin(specification, channel), 9) if channel else 0.0
    if channel is None or provable <= tolerance_arcmin:
        return None
    sensor = specification.sensors[channel]
    unit, name = (MM, " mm") if channel is Channel.GAUGE else (ARCMIN, "′")
    figure, size = ("noise", sensor.noise) if sensor.dithered else ("step", sensor.step)
    if sensor.by_eye and channel in LEVELS:
        figure, size = "division", sensor.division
    return (
        f"{channel.label}{', read by eye,' * sensor.by_eye} has a {figure} of"
        f" {size / unit:.2g}{name}, and a tolerance of {tolerance_arcmin:g}′ needs"
        f" {size / unit * tolerance_arcmin / provable:.2g}{name} or finer. As it is, it can prove"
        f" {math.ceil(20 * provable) / 20:g}′"
    )


def _arcmin_per_unit(specification: Specification, channel: Channel) -> float:
    if channel is Channel.GAUGE:
        return math.tan(OBLIQUITY) / (2 * specification.ring_radius_m) / ARCMIN
    return 1 / ARCMIN
