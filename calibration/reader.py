"""Readings on their way from the sensors to the evidence, which may ask for one again."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import cast

import numpy as np

from chronoskop import actions
from chronoskop.actions import Action
from chronoskop.calibration.estimate import Estimate
from chronoskop.calibration.estimator import Evidence
from chronoskop.calibration.estimator.events import CircleRead, Reading
from chronoskop.calibration.estimator.levels import CIRCLES_UNDER
from chronoskop.calibration.failure import Cause, OffScale, Trouble
from chronoskop.calibration.sampler import Sampler
from chronoskop.instrument import Expected, Instrument, Query
from chronoskop.parts import CIRCLES, IMAGE, LEVELS, Channel
from chronoskop.units import ARCMIN

_MOST_UNSHOWN = 3
_CLOCK = np.dtype("datetime64[us]")  # as fine as a `datetime`


class Reader:
    """`do` has an action done again. A reading is kept until the next action."""

    def __init__(
        self, instrument: Instrument, evidence: Evidence, do: Callable[[Action, Channel], None]
    ) -> None:
        self._instrument, self._evidence, self._do = instrument, evidence, do
        self.sampler = Sampler(instrument)
        self.tolerance_rad = 1 * ARCMIN
        """It decides how many samples make a reading."""
        self._start, self._elapsed_s = self._now(), 0.0
        self._seen: dict[Channel, tuple[float, float]] = {}
        self.look_again()

    def look_again(self) -> None:
        self._fresh: dict[Channel, Estimate] = {}
        self._fresh_circles: dict[Channel, float] = {}
        self._off_scale: dict[Channel, OffScale] = {}
        self._used: set[Channel] = set()

    def after_pause(self) -> None:
        """The pause does not count as time at work."""
        self.look_again()
        worked_s = self._elapsed_s
        self._start += timedelta(seconds=self.elapsed_s() - worked_s)

    def elapsed_s(self) -> float:
        self._elapsed_s = (self._now() - self._start).total_seconds()
        return self._elapsed_s

    def _now(self) -> datetime:
        """As a `datetime`, since numpy is slow to subtract one time from another."""
        return cast(datetime, np.array(self._instrument.now(), _CLOCK).item())

    def range_seen(self, channel: Channel) -> float:
        low, high = self._seen.get(channel, (0.0, 0.0))
        return high - low

    def samples(self, channel: Channel) -> int:
        """How many make one reading."""
        return 1 if channel in CIRCLES else self.sampler.count(channel, self.tolerance_on(channel))

    def tolerance_on(self, channel: Channel) -> float:
        """In the channel's own unit."""
        model = self._evidence.model_of(channel)
        return self.tolerance_rad / (model.rad_per_unit if model else 1.0)

    def typed_with(self, channel: Channel, fixed_light: bool | None = None) -> tuple[Channel, ...]:
        """What a person types in one line when this channel is read."""
        return tuple(
            c for c in self._together(channel, fixed_light) if c not in self._evidence.wired
        )

    def _together(self, channel: Channel, fixed_light: bool | None = None) -> tuple[Channel, ...]:
        """A fixed light's image is read both ways."""
        fixed_light = self._evidence.stance.fixed_light if fixed_light is None else fixed_light
        return IMAGE if channel in IMAGE and fixed_light else (channel,)

    def circle(self, circle: Channel) -> float:
        """A circle's raw reading."""
        if circle not in self._fresh_circles:
            self._fresh_circles[circle] = self._instrument.read(circle)
            self._evidence.add(CircleRead(circle, self._fresh_circles[circle]))
        return self._fresh_circles[circle]

    def sample_together(self, channels: Sequence[Channel]) -> None:
        """Sample the wired ones among these side by side, so that they are waited for only once."""
        wired = tuple(c for c in channels if c in self._evidence.wired and c not in self._fresh)
        if len(wired) > 1:
            with suppress(OffScale):
                self._sample(wired, self.samples(wired[0]))

    def glance(self, channel: Channel, count: int | None = None) -> Estimate:
        """A settled reading that the evidence does not get. `count` is for a reading by eye."""
        if channel in self._off_scale:
            raise self._off_scale[channel]
        typed = self.typed_with(channel)
        for group in (tuple(c for c in self._together(channel) if c not in typed), typed):
            if group and group[0] not in self._fresh:
                try:
                    self._sample_or_put_on_again(
                        group, (group is typed and count) or self.samples(group[0])
                    )
                except OffScale as off:
                    self._off_scale[channel] = off
                    raise
        return self._fresh[channel]

    def read(self, channel: Channel) -> Estimate:
        """A settled reading that has been checked against the others, and joins them."""
        channels = self._together(channel)
        while channel not in self._used:
            self.glance(channel)
            self._read_pose(channel)
            reading = Reading({each: self._fresh[each] for each in channels}, self.elapsed_s())
            if query := self._evidence.add(reading):
                self._ask_again(channel, query)
            elif self._evidence.track(channel).unshown >= _MOST_UNSHOWN:
                seen = "reads the same after an action that should have changed it, three times"
                causes = (Cause.NOT_DONE, Cause.STUCK_SENSOR)
                raise Trouble(f"{channel.label} {seen}", channels[0], causes=causes)
            else:
                self._used.update(channels)
        return self._fresh[channel]

    def _sample(self, channels: tuple[Channel, ...], count: int) -> None:
        moving = channels[0] in IMAGE and not self._evidence.stance.fixed_light
        readings = self.sampler.take(channels, count, moving=moving)
        for channel, reading in zip(channels, readings, strict=True):
            self._fresh[channel] = reading
            low, high = self._seen.get(channel, (reading.value, reading.value))
            self._seen[channel] = min(low, reading.value), max(high, reading.value)

    def _sample_or_put_on_again(self, channels: tuple[Channel, ...], count: int) -> None:
        """A part that has just been put on, and gives no reading, may not be there at all."""
        try:
            self._sample(channels, count)
        except OffScale:
            put_on = self._evidence.just_put_on
            if put_on is None or put_on != self._seating(channels[0]):
                raise
            self._ask_again(channels[0], Query.UNCHANGED)
            self._sample(channels, count)

    def _read_pose(self, channel: Channel) -> None:
        """A person is asked only for a circle that tips the level, and that has moved."""
        if channel in LEVELS:
            stance = self._evidence.stance
            under = CIRCLES_UNDER[channel] if channel in stance.level_turn_deg else ()
            for circle in CIRCLES:
                if circle in self._evidence.wired or (
                    circle in under and not stance.is_read(circle)
                ):
                    self.circle(circle)

    def _ask_again(self, channel: Channel, query: Query) -> None:
        """Have whatever no sensor watched done again. The slip may also have been in typing."""
        self._instrument.expect_readings(Expected(query=query))
        last = next(reversed(self._evidence.track(channel).actions), None)
        by_eye = isinstance(last, actions.Move) and last.circle not in self._evidence.wired
        if action := last if by_eye and query is Query.UNCHANGED else self._seating(channel):
            self._do(action, channel)
        self.look_again()
        if query is Query.IMPLAUSIBLE:
            self.glance(channel)
            for circle in CIRCLES_UNDER.get(channel, ()):
                self.circle(circle)

    def _seating(self, channel: Channel) -> Action | None:
        """The action that puts a sensor's loose part where it should now be."""
        stance = self._evidence.stance
        if channel in stance.level_turn_deg:
            return actions.PlaceLevel(channel, stance.level_turn_deg[channel])
        if channel in IMAGE and stance.cone_deg is not None:
            return actions.TurnCone(stance.cone_deg)
        if channel is Channel.GAUGE and stance.gauge_side != "away":
            return actions.LayGauge(stance.gauge_side, stance.under_gauge_m)
        return None
