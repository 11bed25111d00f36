"""What the sensors, or a pair of eyes, make of the mechanism: lag, noise, rounding and range."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass

from chronoskop.geometry import Vector, dot
from chronoskop.parts import CIRCLES, IMAGE, LEVELS, Channel
from chronoskop.sim.disturbances import Disturbances
from chronoskop.sim.physics.mechanism import Mechanism
from chronoskop.sim.physics.sky import Sky

_VIAL_END = 1.1  # a bubble, or a filter's output, stops a little beyond the end of its scale
_EYE_PATIENCE = 12  # time constants that a person lets pass before reading a bubble
_NO_LAG_S = 1e-6  # too short for the clock to count


@dataclass
class _Filter:
    """The output stage of one wired sensor."""

    output_from: float = 0.0
    """What it gave, less its noise, when the instrument was last disturbed."""
    noise: float = 0.0
    time_s: float = -math.inf
    """When it last renewed its value."""
    value: float = 0.0


class Senses:
    """`zero_shift_rad` gives a level's drift at a time in seconds."""

    def __init__(
        self,
        mechanism: Mechanism,
        sky: Sky,
        generator: random.Random,
        disturbances: Disturbances,
        zero_shift_rad: Callable[[Channel, float], float],
    ) -> None:
        self._mechanism = mechanism
        self._sensors = mechanism.specification.sensors
        self._sky = sky
        self._gauss = generator.gauss
        self._zero_shift_rad = zero_shift_rad
        self.light = "sun"
        self.stuck: dict[Channel, float] = {}

        self._disturbed_s = -math.inf
        self._bubble_from = dict.fromkeys(LEVELS, 0.0)
        self._bubble_to: dict[Channel, float] = {}
        self._image_axes: tuple[Vector, Vector, Vector] | None = None
        self._fixed_image: dict[Channel, float] = {}

        self._filter_s, self._hold_s = disturbances.sensor_filter_s, disturbances.sensor_hold_s
        self._filters = {
            channel: _Filter()
            for channel in (*LEVELS, *IMAGE, Channel.GAUGE)
            if (self._filter_s or self._hold_s)
            and channel in self._sensors
            and not self._sensors[channel].by_eye
        }

    def disturb(self) -> None:
        """Something is about to move, so each bubble and filter sets out from where it now is."""
        now_s = self._sky.elapsed_s
        for channel, stage in self._filters.items():
            if stage.time_s > -math.inf:
                stage.output_from = self._filtered(channel, now_s)
        for level in self._bubble_to:
            self._bubble_from[level] = self._bubble(level, now_s)
        self._bubble_to.clear()
        self._image_axes, self._fixed_image = None, {}
        self._disturbed_s = now_s

    def follow(self) -> None:
        """Take in a change of the mechanism that is too slow to start a bubble running."""
        for level in list(self._bubble_to):
            del self._bubble_to[level]
            self._bubble(level, self._sky.elapsed_s)
        self._image_axes, self._fixed_image = None, {}

    def stick(self, channel: Channel) -> None:
        value = self._exact(channel, self._sky.elapsed_s)
        self.stuck[channel] = value if math.isfinite(value) else 0.0

    def wait_as_a_person(self, channel: Channel) -> None:
        """Nobody reads a bubble until it has come to rest."""
        if channel in LEVELS:
            settled_s = self._disturbed_s + _EYE_PATIENCE * self._mechanism.errors["bubble_lag_s"]
            self._sky.elapsed_s = max(self._sky.elapsed_s, settled_s)

    def read(self, channel: Channel) -> float:
        sensor = self._sensors[channel]
        if sensor.by_eye:
            self.wait_as_a_person(channel)
        stuck = channel in self.stuck
        if channel in self._filters and not stuck:
            value = self._latched(channel)
        else:
            value = self.stuck[channel] if stuck else self._exact(channel, self._sky.elapsed_s)
            if sensor.noise:
                value += self._gauss(0.0, sensor.noise)
        if abs(value) > sensor.span:
            return math.copysign(math.inf, value)
        return round(value / sensor.step) * sensor.step if sensor.step else value

    def at_rest(self, channel: Channel) -> float:
        """What a channel will show once it has settled, without noise or rounding."""
        if channel in LEVELS:
            value = self.resting_rad(channel)
        else:
            value = self._exact(channel, self._sky.elapsed_s)
        span = self._sensors[channel].span if channel in self._sensors else math.inf
        return value if abs(value) <= span else math.copysign(math.inf, value)

    def vernier_error_rad(self, circle: Channel, reading_rad: float) -> float:
        sensor = self._sensors.get(circle)
        if sensor is None or not sensor.vernier or circle is Channel.AZIMUTH:
            return 0.0
        share = self._mechanism.errors[f"{circle}_vernier_percent"] / 100
        return share * sensor.vernier_part(reading_rad)

    def _latched(self, channel: Channel) -> float:
        """The filter's output as last renewed. Its noise keeps its σ, and is correlated."""
        stage, time_s = self._filters[channel], self._sky.elapsed_s
        if self._hold_s:
            time_s -= time_s % self._hold_s
        if time_s > stage.time_s + _NO_LAG_S:
            kept = _left_after(time_s - stage.time_s, self._filter_s)
            fresh = self._gauss(0.0, self._sensors[channel].noise * math.sqrt(1 - kept**2))
            stage.noise, stage.time_s = kept * stage.noise + fresh, time_s
            stage.value = self._filtered(channel, time_s) + stage.noise
        return stage.value

    def _filtered(self, channel: Channel, time_s: float) -> float:
        """The exact response of a first-order filter to a step, or to a running bubble."""
        start, since_s = self._filters[channel].output_from, time_s - self._disturbed_s
        if since_s < 0:
            return start
        end = _VIAL_END * self._sensors[channel].span
        now = max(-end, min(end, self._exact(channel, time_s)))
        left = _left_after(since_s, self._filter_s)
        if channel not in LEVELS:
            return now + (start - now) * left
        lag_s = self._mechanism.errors["bubble_lag_s"]
        run = self._bubble_from[channel] - self._bubble_to[channel]
        gain = lag_s / ((lag_s - self._filter_s) or _NO_LAG_S)
        running = _left_after(since_s, lag_s)
        rest = now - run * running
        return rest + gain * run * (running - left) + (start - rest) * left

    def _exact(self, channel: Channel, time_s: float) -> float:
        if channel in self._fixed_image and self._sky.is_still(self.light):
            return self._fixed_image[channel]
        if channel in LEVELS:
            return self._bubble(channel, time_s) + self._zero_shift_rad(channel, time_s)
        if channel in IMAGE:
            self._fixed_image[channel] = self._image(channel)
            return self._fixed_image[channel]
        if channel in CIRCLES:
            shown = self._mechanism.shown_rad[channel]
            return shown + self.vernier_error_rad(channel, shown)
        if channel is Channel.VERNIER_GAP:
            return self._mechanism.vernier_gap_rad()
        return self._mechanism.gauge_m()

    def _bubble(self, level: Channel, time_s: float) -> float:
        rest = self._bubble_to.get(level)
        if rest is None:
            shift = self._zero_shift_rad(level, time_s)
            end = _VIAL_END * self._sensors[level].span
            rest = max(-end, min(end, self._mechanism.level_rad(level) + shift)) - shift
            self._bubble_to[level] = rest
        left = _left_after(time_s - self._disturbed_s, self._mechanism.errors["bubble_lag_s"])
        return rest + (self._bubble_from[level] - rest) * left

    def resting_rad(self, level: Channel) -> float:
        """What a level will read once at rest, were its scale endless."""
        return self._mechanism.level_rad(level) + self._zero_shift_rad(level, self._sky.elapsed_s)

    def watched(self, channel: Channel) -> float:
        """What a hand sees of a channel while it moves a part. Infinite if nothing shows.

        A level's scale counts as endless, since a bubble that is off it still shows the way.
        """
        if channel in LEVELS:
            return self.resting_rad(channel)
        value = self.at_rest(channel)
        self._image_axes, self._fixed_image = None, {}  # the hand may move the part again
        return value

    def _image(self, channel: Channel) -> float:
        light = self._sky.light(self.light)
        if light is None or self._mechanism.cone_deg is None:
            return math.inf
        if per_m := self._sky.nearness_per_m(self.light):
            light = self._mechanism.geometry.seen_from_aperture(
                light, per_m, self._mechanism.pose()
            )
        if self._image_axes is None:
            self._image_axes = self._mechanism.image_axes()
        sight, along, across = self._image_axes
        ahead = dot(light, sight)
        if ahead < math.cos(1.5 * self._sensors[channel].span):
            return math.inf
        return math.atan2(dot(light, along if channel is Channel.IMAGE_ALONG else across), ahead)


def _left_after(seconds: float, time_constant_s: float) -> float:
    """The share of a step that is still to come."""
    return math.exp(-seconds / time_constant_s) if time_constant_s >= _NO_LAG_S else 0.0
