"""What the sensors, or a pair of eyes, make of the mechanism: lag, noise, rounding and range."""

import math
import random

from chronoskop.geometry import Vector, dot
from chronoskop.parts import CIRCLES, IMAGE, LEVELS, Channel
from chronoskop.sim.mechanism import Mechanism
from chronoskop.sim.sky import Sky

_VIAL_END = 1.1  # a bubble stops a little beyond the last line of its scale
_EYE_PATIENCE = 12  # time constants that a person lets pass before reading a bubble


class Senses:
    def __init__(self, mechanism: Mechanism, sky: Sky, generator: random.Random) -> None:
        self._mechanism = mechanism
        self._sensors = mechanism.specification.sensors
        self._sky = sky
        self._gauss = generator.gauss
        self.light = "sun"
        self.stuck: dict[Channel, float] = {}

        self._disturbed_s = -math.inf
        self._bubble_from = dict.fromkeys(LEVELS, 0.0)
        self._bubble_to: dict[Channel, float] = {}
        self._image_axes: tuple[Vector, Vector, Vector] | None = None

    def disturb(self) -> None:
        """Something has been moved, so each bubble sets out from where it now is."""
        for level in self._bubble_to:
            self._bubble_from[level] = self._bubble(level)
        self._bubble_to.clear()
        self._image_axes = None
        self._disturbed_s = self._sky.elapsed_s

    def stick(self, channel: Channel) -> None:
        value = self._exact(channel)
        self.stuck[channel] = value if math.isfinite(value) else 0.0

    def read(self, channel: Channel) -> float:
        sensor = self._sensors[channel]
        if sensor.by_eye and channel in LEVELS:
            settled_s = self._disturbed_s + _EYE_PATIENCE * self._mechanism.errors["bubble_lag_s"]
            self._sky.elapsed_s = max(self._sky.elapsed_s, settled_s)
        value = self.stuck[channel] if channel in self.stuck else self._exact(channel)
        if sensor.noise:
            value += self._gauss(0.0, sensor.noise)
        if abs(value) > sensor.span:
            return math.copysign(math.inf, value)
        return round(value / sensor.step) * sensor.step if sensor.step else value

    def vernier_error_rad(self, circle: Channel, reading_rad: float) -> float:
        if circle is Channel.AZIMUTH:
            return 0.0
        share = self._mechanism.errors[f"{circle}_vernier_percent"] / 100
        return share * self._sensors[circle].vernier_part(reading_rad)

    def _exact(self, channel: Channel) -> float:
        if channel in LEVELS:
            return self._bubble(channel)
        if channel in IMAGE:
            return self._image(channel)
        if channel in CIRCLES:
            shown = self._mechanism.shown_rad[channel]
            return shown + self.vernier_error_rad(channel, shown)
        if channel is Channel.VERNIER_GAP:
            return self._mechanism.vernier_gap_rad()
        return self._mechanism.gauge_m()

    def _bubble(self, level: Channel) -> float:
        rest = self._bubble_to.get(level)
        if rest is None:
            end = _VIAL_END * self._sensors[level].span
            rest = self._bubble_to[level] = max(-end, min(end, self._mechanism.level_rad(level)))
        lag_s = self._mechanism.errors["bubble_lag_s"]
        if lag_s < 1e-6:  # too short for the clock to count
            return rest
        still_to_go = math.exp((self._disturbed_s - self._sky.elapsed_s) / lag_s)
        return rest + (self._bubble_from[level] - rest) * still_to_go

    def _image(self, channel: Channel) -> float:
        light = self._sky.light(self.light)
        if light is None or self._mechanism.cone_deg is None:
            return math.inf
        if self._image_axes is None:
            self._image_axes = self._mechanism.image_axes()
        sight, along, across = self._image_axes
        ahead = dot(light, sight)
        if ahead < math.cos(1.5 * self._sensors[channel].span):
            return math.inf
        return math.atan2(dot(light, along if channel is Channel.IMAGE_ALONG else across), ahead)
