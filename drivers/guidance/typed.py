"""Readings that a person takes by eye: which are due, how to ask, and what has been typed."""

import math

from chronoskop.actions import Action, Move, ShiftIndex, Sight, TurnUntil
from chronoskop.drivers.guidance import notation
from chronoskop.exceptions import InputError
from chronoskop.instrument import Expected
from chronoskop.parts import Channel
from chronoskop.specification import Specification
from chronoskop.units import DEG, wrap

_SURPRISE_RAD = 0.25 * DEG  # a circle that reads so far from its setting must be typed twice


class TypedReadings:
    """One line holds one reading of each channel that the engine expects."""

    def __init__(self, specification: Specification) -> None:
        self._specification = specification
        self.forget()

    def forget(self) -> None:
        self.latest: dict[Channel, float] = {}
        """Those typed since the last action."""
        self.unclaimed: dict[Channel, float] = {}
        """Those that the engine has yet to ask for."""
        self._expected, self._lines = Expected(), 0
        self._set_to: dict[Channel, tuple[float, float]] = {}  # a reading, and how closely
        self._queried: dict[Channel, float] | None = None

    def expect(self, expected: Expected) -> None:
        if not self.unclaimed.keys() & set(expected.channels):  # else its first line is typed
            self._lines = 0
        self._expected = expected

    def note_action(self, action: Action) -> None:
        """It is about to be asked for, so the readings so far no longer hold."""
        self.latest, self.unclaimed = {}, {}
        if self._lines:
            self._expected, self._lines = Expected(), 0
        if isinstance(action, Sight | TurnUntil):
            self._set_to.clear()
        elif isinstance(action, Move | ShiftIndex):
            self._set_to[action.circle] = action.to_rad, action.within_rad

    def question_after_action(self) -> str | None:
        """The words that follow an instruction, if a reading by eye is to follow it."""
        sensors, channels = self._specification.sensors, self._expected.channels
        if self._lines or not channels or not all(sensors[each].by_eye for each in channels):
            return None
        return self._question("Then read")

    def question_for(self, channel: Channel) -> str:
        """The words that ask for the next line, which is to hold this channel."""
        if channel not in self._expected.channels or self._lines >= self._expected.count:
            self._expected, self._lines = Expected((channel,)), 0
        again = all(each in self.latest for each in self._expected.channels)
        return self._question("Look afresh, and read" if again else "Read")

    def question_under_finger(self, channels: tuple[Channel, ...]) -> str:
        """The words that follow a held press. All that was noted under it goes on one line."""
        self._expected, self._lines = Expected(channels), 0
        return f"Then type {notation.what_was_noted(channels)}"

    @property
    def channels(self) -> tuple[Channel, ...]:
        """Those of the next line."""
        return self._expected.channels

    @property
    def label(self) -> str:
        """Of the next line, such as "reading 3 of 4"."""
        count = self._expected.count
        return f"reading {self._lines + 1} of {count}" if count > 1 else "reading"

    def take(self, line: str) -> None:
        """Raises InputError, with the reason, if the line must be typed again."""
        channels = self._expected.channels
        values = notation.parse_readings(channels, self._specification, line)
        if values != self._queried:
            self._queried = values
            self._check_against_setting(channels[0], values[channels[0]])
        self._lines, self._queried, self.unclaimed = self._lines + 1, None, dict(values)
        self.latest |= values
        self._set_to.pop(channels[0], None)

    def _question(self, verb: str) -> str:
        return (
            f"{verb} {notation.what_to_read(self._expected.channels, self._specification.alidade)}"
        )

    def _check_against_setting(self, channel: Channel, value: float) -> None:
        to_rad, within_rad = self._set_to.get(channel, (0.0, math.inf))
        if channel in self._set_to and abs(wrap(value - to_rad)) > within_rad + _SURPRISE_RAD:
            sensor = self._specification.sensors[channel]
            raise InputError(
                f"that is {notation.written(channel, sensor, value)}, but {channel.label} was set "
                f"to {notation.written(channel, sensor, to_rad)}; look again, and type the same "
                "once more if it is right"
            )
