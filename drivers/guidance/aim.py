"""A reading to be reached, and the judgement that it has been."""

import math
from collections import deque
from dataclasses import dataclass
from statistics import fmean

from chronoskop.parts import CIRCLES, Channel
from chronoskop.specification import Sensor
from chronoskop.units import wrap

DWELL_S = 1.5
_FEWEST_READINGS = 6
_SMOOTHED_OVER_S = 0.4


@dataclass(frozen=True)
class Aim:
    channel: Channel
    to_rad: float
    within_rad: float
    part: str
    """What to turn."""
    ways: tuple[str, str]
    """The way to turn it that lowers the reading, and the way that raises it."""
    up_is_right: bool = True
    """Whether the gauge's arrow points right for a higher reading. Right is always clockwise."""
    grace_rad: float = math.inf
    """How far beyond `within_rad` the technician may call it good enough."""
    control: str = ""
    """The part's name in a drawing."""

    def short_rad(self, reading_rad: float) -> float:
        """By how much the reading must yet grow."""
        short = self.to_rad - reading_rad
        return float(wrap(short)) if self.channel in CIRCLES else short

    def way(self, short_rad: float) -> str:
        return self.ways[short_rad > 0]


class Approach:
    """The last moments of a reading on its way to an aim."""

    def __init__(self, aim: Aim, sensor: Sensor) -> None:
        self.aim, self.sensor = aim, sensor
        # Some count always lies within half a step, and the mean of a dwell beats the noise.
        self._finest_rad = max(0.6 * sensor.step, sensor.noise)
        self.band_rad = max(aim.within_rad, 0.6 * sensor.step, sensor.noise / 2)
        self._times_s: deque[float] = deque()
        self._shorts_rad: deque[float] = deque()

    def add(self, time_s: float, reading_rad: float) -> None:
        short = self.aim.short_rad(reading_rad)
        if self._shorts_rad and not abs(short - self._shorts_rad[-1]) <= self._jump_rad:
            self.forget()
        self._times_s.append(time_s)
        self._shorts_rad.append(short)
        while len(self._times_s) > _FEWEST_READINGS and time_s - self._times_s[1] >= DWELL_S:
            self._times_s.popleft()
            self._shorts_rad.popleft()

    def forget(self) -> None:
        self._times_s.clear()
        self._shorts_rad.clear()

    @property
    def _jump_rad(self) -> float:
        return 2 * self.band_rad + 10 * self.sensor.noise

    @property
    def short_rad(self) -> float:
        """Smoothed, so that the last figure can be read."""
        over_s = DWELL_S if self.sensor.noise > self.band_rad else _SMOOTHED_OVER_S
        since_s = self._times_s[-1] - (over_s if self.sensor.noise else 0.0)
        pairs = zip(self._times_s, self._shorts_rad, strict=True)
        return fmean(short for time_s, short in pairs if time_s >= since_s)

    @property
    def on_target(self) -> bool:
        return abs(self.short_rad) <= self.band_rad

    @property
    def near_enough(self) -> bool:
        return abs(self.short_rad) <= self.band_rad + self.aim.grace_rad

    @property
    def settled(self) -> bool:
        """On target for the whole dwell, and not merely passing through."""
        shorts = list(self._shorts_rad)
        if len(shorts) < _FEWEST_READINGS or self._times_s[-1] - self._times_s[0] < DWELL_S:
            return False
        earlier, later = fmean(shorts[: len(shorts) // 2]), fmean(shorts[len(shorts) // 2 :])
        at_rest = abs(later - earlier) <= max(self._finest_rad, self.band_rad / 4)
        return at_rest and self.on_target and max(abs(earlier), abs(later)) <= self.band_rad
