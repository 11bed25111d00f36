"""From raw readings to an estimate: how many to take, and when a bubble has come to rest."""

import math

from chronoskop.calibration.estimate import Estimate
from chronoskop.calibration.trouble import OffScale, Trouble
from chronoskop.instrument import Instrument
from chronoskop.parts import Channel
from chronoskop.specification import Sensor

_MOST_READINGS = 64
_MOST_BY_EYE = 12
_DOUBLINGS = 7
_ROUNDING = 1 / math.sqrt(12)


def readings_needed(sensor: Sensor, tolerance: float) -> int:
    """Enough to make the noise small beside a tolerance. A person is asked for fewer."""
    goal, most = (
        (tolerance / 4, _MOST_BY_EYE) if sensor.by_eye else (tolerance / 12, _MOST_READINGS)
    )
    return max(1, min(most, math.ceil((sensor.noise / goal) ** 2)))


def mean_reading(instrument: Instrument, channel: Channel, count: int) -> Estimate:
    """The mean of `count` readings. It believes the stated noise only if it sees no more."""
    values = []
    for _ in range(count):
        value = instrument.read(channel)
        if math.isinf(value):
            raise OffScale(channel, 1 if value > 0 else -1)
        values.append(value)
    mean = sum(values) / count
    seen = sum([(value - mean) ** 2 for value in values]) / max(count - 1, 1)
    return Estimate(mean, sigma_of_mean(instrument.specification.sensors[channel], count, seen))


def sigma_of_mean(sensor: Sensor, count: int, seen_variance: float = 0.0) -> float:
    rounding = (sensor.step * _ROUNDING) ** 2
    if sensor.noise >= sensor.step / 2:  # the noise dithers the rounding, so that averages too
        return math.sqrt(max(sensor.noise**2 + rounding, seen_variance) / count)
    return math.sqrt(max(sensor.noise**2, seen_variance) / count + rounding)


def circle_reading(instrument: Instrument, circle: Channel) -> Estimate:
    """One raw reading. Reading again would not help, so all its uncertainty is systematic."""
    specification = instrument.specification
    sensor, value = specification.sensors[circle], instrument.read(circle)
    return Estimate(
        value,
        systematic=math.hypot(
            sigma_of_mean(sensor, 1),
            specification.backlash_rad / 2,
            specification.vernier_length * sensor.vernier_part(value),
        ),
    )


def settled_reading(
    instrument: Instrument, level: Channel, count: int, wait_s: float
) -> tuple[Estimate, float]:
    """Wait, twice as long each time, until the bubble stays where it was. Gives the last wait."""
    sensor = instrument.specification.sensors[level]
    if sensor.by_eye:  # a person sees the bubble come to rest
        return mean_reading(instrument, level, count), wait_s
    instrument.wait(wait_s)
    try:
        earlier = mean_reading(instrument, level, math.ceil(count / 3))
    except OffScale:
        earlier = None  # it may yet be on its way in
    for _ in range(_DOUBLINGS):
        instrument.wait(wait_s)
        later = mean_reading(instrument, level, count)
        if earlier:
            drift = later - earlier
            if abs(drift.value) <= max(3 * drift.sigma, sensor.step, 1e-7):
                return later, wait_s
        wait_s, earlier = 2 * wait_s, later
    raise Trouble(
        f"{level.label} does not come to rest. Shield it from heat and put the base on firm ground"
    )
