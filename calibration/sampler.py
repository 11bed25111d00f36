"""From raw samples to one reading: when a sensor has settled, and what its samples are worth."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from chronoskop.calibration.estimate import Estimate
from chronoskop.calibration.failure import Cause, OffScale, Trouble
from chronoskop.instrument import Expected, Instrument, Query
from chronoskop.parts import Channel
from chronoskop.specification import Sensor, Specification

FEWEST_WIRED, _MOST_WIRED = 6, 16  # samples in a reading; fewer would show no trend
_MOST_BY_EYE = 2  # beyond that, a new seating tells more than another look
_GAP_S = 1.0  # between samples; a slower sensor gets its own time constant
_LONGEST_SETTLING_S = 180.0
_TREND_SIGMAS = 3.5  # a sensor at rest shows such a trend once in 2,000 readings
_OUTLIER_SIGMAS = 9.0  # noise all but never puts two typed samples so far apart
_TIMED_SWING_SIGMAS = 20.0  # a smaller swing is over too soon to be timed
_ARRIVED_SIGMAS = 4.0  # a swing is timed until it comes this near its end
_LAG_LEFT_SIGMAS = 0.1  # of a sample's noise: what may be left of a swing as the samples begin
_SWING_LAGS = 9.0  # time constants in which a swing across the scale dies away
_MEDIAN_BEND = 1.65  # the median size of a second difference of independent samples, in σ


def readings_needed(sensor: Sensor, tolerance: float) -> int:
    """Enough to make the noise small beside a tolerance. A person is asked for fewer."""
    goal, most = (tolerance / 4, 12) if sensor.by_eye else (tolerance / 12, 64)
    return max(1, min(most, math.ceil((sensor.noise / goal) ** 2)))


def renewals(sensor: Sensor, samples: Sequence[float]) -> float:
    """How many of these samples are new. A wired sensor may repeat a value until it has another."""
    if sensor.by_eye or not sensor.dithered or not sensor.noise:
        return len(samples)
    equal_by_chance = sensor.step / (2 * math.sqrt(math.pi) * sensor.noise)
    changes = sum(earlier != later for earlier, later in pairwise(samples))
    return min(len(samples), 1 + changes / (1 - equal_by_chance))


def sample(instrument: Instrument, channel: Channel) -> float:
    """One raw sample, taken at once. Raises `OffScale`."""
    value = instrument.read(channel)
    if math.isinf(value):
        raise OffScale(channel, 1 if value > 0 else -1)
    return value


def circle_sigma_rad(specification: Specification, circle: Channel, raw_rad: float) -> float:
    """σ of one reading of a circle. Reading again would not help, so all of it is systematic."""
    sensor = specification.sensors[circle]
    return math.hypot(
        sensor.sigma_of_mean(1),
        specification.backlash_rad / 2,
        specification.vernier_length * sensor.vernier_part(raw_rad),
    )


@dataclass
class _Record:
    """What the samples of one channel have shown so far."""

    last: float = math.inf
    """Its last reading."""
    squares: float = 0.0
    """The sum of the samples' squared distances from the mean of their reading."""
    freedom: int = 0
    variance: float = 0.0
    """Of one sample. A standard error is taken off, lest chance overrule the stated noise."""

    def add(self, samples: Sequence[float]) -> None:
        self.last = sum(samples) / len(samples)
        self.squares += math.dist(samples, [self.last] * len(samples)) ** 2
        self.freedom += len(samples) - 1
        freedom = self.freedom or 1
        self.variance = self.squares / freedom / (1 + math.sqrt(2 / freedom))


class Sampler:
    """Takes readings, and learns from them how slow and how noisy the sensors are."""

    def __init__(self, instrument: Instrument) -> None:
        self._instrument = instrument
        self._sensors = instrument.specification.sensors
        self._by_eye = {channel for channel, sensor in self._sensors.items() if sensor.by_eye}
        self._records: dict[Channel, _Record] = defaultdict(_Record)
        self.lag_s = 0.0
        """The longest time constant that a sensor has shown."""

    def count(self, channel: Channel, tolerance: float) -> int:
        """How many samples make one reading."""
        sensor = self._sensors[channel]
        least, most = (1, _MOST_BY_EYE) if sensor.by_eye else (FEWEST_WIRED, _MOST_WIRED)
        return max(least, min(readings_needed(sensor, tolerance), most))

    def take(
        self, channels: tuple[Channel, ...], count: int, *, moving: bool = False
    ) -> list[Estimate]:
        """Read channels side by side. What is `moving`, such as the Sun, is not waited for."""
        waited = not moving and self._by_eye.isdisjoint(channels)
        if waited:
            series = self._settled(channels, count)
        else:  # a person waits for a bubble to come to rest
            self._instrument.expect_readings(Expected(channels, count))
            rows = [[sample(self._instrument, c) for c in channels] for _ in range(count)]
            series = dict(zip(channels, map(list, zip(*rows, strict=True)), strict=True))
        readings = []
        for channel, samples in series.items():
            record = _Record() if moving else self._records[channel]
            record.add(samples if waited or moving else self._queried(channel, samples))
            sensor = self._sensors[channel]
            sigma = sensor.sigma_of_mean(renewals(sensor, samples), record.variance)
            readings.append(Estimate(record.last, sigma))
        return readings

    def let_settle(self, channel: Channel) -> None:
        """Give a wired sensor its time, where the reading moves and cannot show that it rests."""
        if not self._sensors[channel].by_eye:
            self._instrument.wait(
                max(self._instrument.specification.settle_s, _SWING_LAGS * self.lag_s)
            )

    def _queried(self, channel: Channel, samples: list[float]) -> list[float]:
        """Ask for one more in place of each typed sample that lies far from the rest."""
        limit = _OUTLIER_SIGMAS * self._noise(channel)
        for _ in range(len(samples) if len(samples) > 1 else 0):
            if max(samples) - min(samples) <= limit:
                break
            self._instrument.expect_readings(Expected((channel,), 1, Query.IMPLAUSIBLE))
            samples = [*samples, sample(self._instrument, channel)]
            middle = median(samples)
            samples.remove(max(samples, key=lambda value: abs(value - middle)))
        return samples

    def _settled(self, channels: tuple[Channel, ...], count: int) -> dict[Channel, list[float]]:
        """Sample until each sensor has had its time, and its last `count` samples show no trend."""
        instrument, gap_s = self._instrument, max(_GAP_S, self.lag_s)
        series: dict[Channel, list[float]] = {channel: [] for channel in channels}
        taken, wanted, wait_s = 0, count, instrument.specification.settle_s
        while (wanted - count) * gap_s <= _LONGEST_SETTLING_S:
            for _ in range(wanted - taken):
                instrument.wait(wait_s)
                wait_s = gap_s
                for channel in channels:
                    series[channel].append(instrument.read(channel))
            taken = wanted
            wanted = max([self._samples_wanted(c, series[c], count, gap_s) for c in channels])
            if wanted <= taken:
                return {channel: samples[-count:] for channel, samples in series.items()}
        raise Trouble(
            f"{channels[0].label} does not come to rest in {_LONGEST_SETTLING_S:g} s",
            causes=(Cause.LEVEL_DRIFT, Cause.SLOW_SENSOR, Cause.SINKING_BASE),
        )

    def _samples_wanted(
        self, channel: Channel, samples: list[float], count: int, gap_s: float
    ) -> int:
        """How long the series must be, as far as it now shows. Raises `OffScale`."""
        record, taken = self._records[channel], len(samples)
        window, half = samples[-count:], count // 2
        if math.isinf(window[-1]):
            record.last = math.inf
            raise OffScale(channel, 1 if window[-1] > 0 else -1)
        if not math.isfinite(total := sum(window)):
            return taken + half
        noise = self._noise(channel)
        if taken >= 3 * count:  # so long a wait may mean that it is noisier than stated
            noise = max(noise, _noise_about_a_curve(window))
        later = sum(window[-half:]) / half
        chance = noise * math.sqrt(2 / half)
        if abs(sum(window[:half]) / half - later) > _TREND_SIGMAS * chance:
            return taken + half
        if abs(window[0] - later) > _TREND_SIGMAS * noise:  # the tail of a swing
            return taken + 1
        wait_s = self._wait_s(channel, samples, total / count, gap_s)
        return math.ceil((wait_s - self._instrument.specification.settle_s) / gap_s) + count

    def _wait_s(self, channel: Channel, samples: list[float], rest: float, gap_s: float) -> float:
        """How long after the action the swing to `rest` has died away. A large swing is timed."""
        sensor, first_s = self._sensors[channel], self._instrument.specification.settle_s
        noise = self._noise(channel)
        swing = min(abs(rest - self._records[channel].last), sensor.span) / noise
        if math.isinf(swing):
            swing = _TIMED_SWING_SIGMAS
        elif swing > _TIMED_SWING_SIGMAS:
            near = _ARRIVED_SIGMAS * noise
            if arrived := next((n for n, x in enumerate(samples) if abs(x - rest) < near), 0):
                ran_s = first_s + (arrived - 0.5) * gap_s
                self.lag_s = max(self.lag_s, ran_s / math.log(swing / _ARRIVED_SIGMAS))
        wait_s = self.lag_s * math.log(max(swing / _LAG_LEFT_SIGMAS, 1.0))
        frozen = sensor.noise and swing < 1 and len(set(samples)) == 1  # it may hold an old value
        return max(wait_s, 3 * first_s) if frozen else wait_s

    def _noise(self, channel: Channel) -> float:
        """σ of one sample. It is never quite zero, so that a flawless sensor settles too."""
        return max(self._sensors[channel].sigma_of_mean(1, self._records[channel].variance), 1e-10)


def _noise_about_a_curve(samples: Sequence[float]) -> float:
    """σ from second differences, to which a smooth swing adds little."""
    triples = zip(samples, samples[1:], samples[2:], strict=False)
    return median(abs(a - 2 * b + c) for a, b, c in triples) / _MEDIAN_BEND
