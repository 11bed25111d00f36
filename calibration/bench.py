"""What a step works with: the instrument, with indices applied and needless actions left out."""

import math

from chronoskop import actions
from chronoskop.actions import Action, GaugeSide, Outcome
from chronoskop.calibration import readings
from chronoskop.calibration.estimate import Estimate
from chronoskop.calibration.trouble import EndOfTravel, Trouble, stuck
from chronoskop.instrument import Instrument
from chronoskop.parts import ARC_FOR_LEVEL, CIRCLES, LEVEL_REACH_RAD, LEVELS, Channel, Screw
from chronoskop.units import ARCMIN, DEG, wrap

_WORTH_SLIDING_RAD = 1 * ARCMIN  # a noted index must keep zero on the vernier's spare lines


class Bench:
    def __init__(self, instrument: Instrument) -> None:
        self.instrument = instrument
        self.specification = instrument.specification
        self.hand_actions = 0
        self.play_rad = self.specification.play_rad
        """σ of where the vertical axis comes to rest; the preliminary check measures it."""

        # The engine sets these for the step in hand.
        self.tolerance_rad = 1 * ARCMIN
        self.take_out_share = 0.5
        self.repeating = False
        """True while a measurement is being repeated, which must share no reading with the last."""

        self._settle_s = self.specification.settle_s
        self._seen: dict[Channel, tuple[float, float]] = {}
        self.forget()

    def forget(self) -> None:
        """Assume nothing about where the parts stand."""
        self.level_turn_deg: dict[Channel, int] = {}
        self.cone_deg: int | None = None
        self.gauge_side: GaugeSide = "away"
        self._under_gauge_m = 0.0
        self.sighted: str | None = None
        self.last_way: dict[Channel, int] = {}
        """+1 if a circle was last turned toward greater readings, -1 if not; absent if unknown."""
        self._set_to: dict[Channel, float] = {}
        self._set_within: dict[Channel, float] = {}
        self._fresh: dict[Channel, Estimate] = {}

    @property
    def near_rad(self) -> float:
        """How closely to set a circle whose remainder a level will measure."""
        return min(1 * ARCMIN, 4 * self.tolerance_rad)

    # Senses

    def read(self, channel: Channel) -> Estimate:
        """A settled, averaged reading; a circle's is less its index. May raise `OffScale`."""
        if channel not in self._fresh:
            self._fresh[channel] = self._take_reading(channel)
        return self._fresh[channel] - self.instrument.noted_rad.get(channel, 0.0)

    def off_by(self, circle: Channel, wanted_rad: float) -> Estimate:
        """How far a circle's reading lies beyond `wanted_rad`, the short way round."""
        reading = self.read(circle)
        return Estimate(wrap(reading.value - wanted_rad), reading.random, reading.systematic)

    def stands_at(self, circle: Channel) -> float | None:
        """Roughly where a circle stands, if that is known without troubling anyone."""
        sensor = self.specification.sensors.get(circle)
        if sensor and not sensor.by_eye:
            return self.read(circle).value
        raw = self._set_to.get(circle)
        return None if raw is None else raw - self.instrument.noted_rad.get(circle, 0.0)

    def range_seen(self, channel: Channel) -> float:
        """From the least to the greatest reading that a channel has given."""
        low, high = self._seen.get(channel, (0.0, 0.0))
        return high - low

    def readings_needed(self, channel: Channel) -> int:
        tolerance = self.tolerance_rad
        if channel is Channel.GAUGE:
            tolerance *= 4 * self.specification.ring_radius_m  # about what it allows the plate
        return readings.readings_needed(self.specification.sensors[channel], tolerance)

    def _take_reading(self, channel: Channel) -> Estimate:
        if channel in CIRCLES:
            reading = readings.circle_reading(self.instrument, channel)
            self._set_to[channel], self._set_within[channel] = reading.value, 0.0
            return reading
        count = self.readings_needed(channel)
        if channel in LEVELS:
            reading, waited_s = readings.settled_reading(
                self.instrument, channel, count, self._settle_s
            )
            # A slow bubble shows itself after a long swing. After a short one its creep would
            # hide in the noise, so it is given longer from then on.
            self._settle_s = max(self._settle_s, waited_s / 2)
        else:
            reading = readings.mean_reading(self.instrument, channel, count)
        low, high = self._seen.get(channel, (reading.value, reading.value))
        self._seen[channel] = min(low, reading.value), max(high, reading.value)
        return reading

    # Hands

    def do(self, action: Action) -> None:
        """Have one action done. Raises `Trouble` if it could not be."""
        self._fresh.clear()
        self.hand_actions += 1
        outcome = self.instrument.perform(action)
        if outcome is not Outcome.DONE:
            raise _trouble(action, outcome)

    def set(self, circle: Channel, to_rad: float, within_rad: float = 0.0) -> None:
        """Bring a circle to a reading, unless it is there already."""
        here, sensor = self.stands_at(circle), self.specification.sensors.get(circle)
        near = max(within_rad, sensor.step if sensor else 0.0, 1e-9)
        if (
            here is not None
            and angle_between(here, to_rad) + self._set_within.get(circle, 0) <= near
        ):
            return
        raw = wrap(to_rad + self.instrument.noted_rad.get(circle, 0.0))
        self.do(actions.Move(circle, raw, within_rad))
        self._set_to[circle], self._set_within[circle], self.sighted = raw, within_rad, None
        self.last_way.pop(circle, None)
        if here is not None:
            self.last_way[circle] = 1 if wrap(to_rad - here) > 0 else -1
        if circle is Channel.ARC:
            for level, arc_rad in ARC_FOR_LEVEL.items():
                if angle_between(to_rad, arc_rad) > LEVEL_REACH_RAD:
                    self.level_turn_deg.pop(level, None)

    def half_turn(self) -> None:
        """Turn the vertical axis half round."""
        self.set(Channel.AZIMUTH, self.known_azimuth() + 180 * DEG, within_rad=1 * DEG)

    def known_azimuth(self) -> float:
        """The azimuth; where nothing tells it, the axis is first lined up with foot screw A."""
        here = self.stands_at(Channel.AZIMUTH)
        if here is None:
            self.set(Channel.AZIMUTH, 0.0, within_rad=1 * DEG)
        return here or 0.0

    def place(self, level: Channel, turn_deg: int) -> None:
        if self.level_turn_deg.get(level) != turn_deg % 360:
            self.do(actions.PlaceLevel(level, turn_deg % 360))
            self.level_turn_deg[level] = turn_deg % 360
            if level is Channel.LEVEL3:
                self.cone_deg = self.sighted = None

    def turn_cone(self, turn_deg: int) -> None:
        if self.cone_deg != turn_deg % 360:
            self.do(actions.TurnCone(turn_deg % 360))
            self.cone_deg = turn_deg % 360
            self.level_turn_deg.pop(Channel.LEVEL3, None)

    def lay_gauge(self, side: GaugeSide, on_shim_m: float = 0.0) -> None:
        if (self.gauge_side, self._under_gauge_m) != (side, on_shim_m):
            self.do(actions.LayGauge(side, on_shim_m))
            self.gauge_side, self._under_gauge_m = side, on_shim_m

    def sight(self, light: actions.Light, circle: Channel, side: int = 1) -> None:
        """Bring a light onto the cross as `actions.Sight` describes."""
        self.do(actions.Sight(light, circle, side))
        self.sighted = light
        for moved in (Channel.HOUR if circle is Channel.DECLINATION else Channel.AZIMUTH, circle):
            self._lose_track_of(moved)
        self.level_turn_deg.pop(Channel.LEVEL2, None)

    def turn_until(
        self, control: Screw | Channel, level: Channel, to_rad: float, sense: int
    ) -> None:
        """`sense` is +1 if the level's reading grows as the control advances, otherwise -1."""
        if isinstance(control, Channel):
            self._lose_track_of(control)
        self.do(actions.TurnUntil(control, level, to_rad, sense))

    def take_out(
        self, control: Screw | Channel, level: Channel, half_difference_rad: float, sense: int
    ) -> float:
        """Bring the bubble back by half a reversal's difference. Returns the reading aimed at."""
        target = self.read(level).value - 2 * self.take_out_share * half_difference_rad
        reach = 0.9 * self.specification.sensors[level].span
        self.turn_until(control, level, max(-reach, min(reach, target)), sense)
        return target

    def correct_index(self, circle: Channel, by_rad: float) -> None:
        """The circle reads `by_rad` too much: slide its index, or note the amount."""
        index = self.instrument.noted_rad[circle] + by_rad
        if self.specification.movable_indices and abs(index) > _WORTH_SLIDING_RAD:
            should_read = wrap(self.read(circle).value - by_rad)
            self.do(actions.ShiftIndex(circle, should_read))
            self._set_to[circle], index = should_read, 0.0
        self.instrument.note_index(circle, index)

    def _lose_track_of(self, circle: Channel) -> None:
        self._set_to.pop(circle, None)
        self.last_way.pop(circle, None)

    def look_again(self) -> None:
        """Take the next readings afresh, though nothing has been touched."""
        self._fresh.clear()


def _trouble(action: Action, outcome: Outcome) -> Trouble:
    match action:
        case actions.Sight(light):
            return Trouble(f"the {light} cannot be brought onto the cross. See that it is in view")
        case actions.TurnUntil(control, level) if outcome is Outcome.NO_RESPONSE:
            return stuck(level, f"does not follow {control.label}")
        case actions.TurnUntil(control) | actions.Turn(control) | actions.Move(control):
            part = control.label
        case actions.ShiftIndex(circle):
            part = f"the index of {circle.label}"
        case actions.Shim():
            part = "the shim under the image plate"
        case _:
            return Trouble("an instruction could not be carried out. Look for what is in the way")
    return EndOfTravel(
        f"{part} reached the end of travel. Bring it back to the middle and pack or refit the part"
    )


def angle_between(a_rad: float, b_rad: float) -> float:
    return math.fabs(wrap(a_rad - b_rad))
