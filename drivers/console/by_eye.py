"""Readings that a person takes by eye and types in."""

import math
from collections.abc import Mapping

from chronoskop.actions import Action, Move, Outcome, ShiftIndex, Sight, TurnUntil
from chronoskop.drivers.console import notation
from chronoskop.drivers.console.dialogue import heed
from chronoskop.drivers.console.keyboard import Keyboard
from chronoskop.drivers.console.screen import Screen
from chronoskop.exceptions import InputError
from chronoskop.instrument import Expected
from chronoskop.parts import Channel
from chronoskop.specification import Specification
from chronoskop.units import DEG, wrap

_SURPRISE_RAD = 0.25 * DEG  # a circle that reads so far from its setting is queried


class ByEye:
    """One line holds one reading of each channel that the engine expects."""

    def __init__(self, specification: Specification, screen: Screen, keyboard: Keyboard) -> None:
        self._specification, self._screen, self._keyboard = specification, screen, keyboard
        self.forget()

    def forget(self) -> None:
        self.typed: dict[Channel, float] = {}
        """Since the last action."""
        self._expected, self._lines = Expected(), 0
        self._unclaimed: dict[Channel, float] = {}
        self._set_to: dict[Channel, tuple[float, float]] = {}  # a reading, and how closely

    def expect(self, expected: Expected) -> None:
        if not self._unclaimed.keys() & set(expected.channels):  # else its first line is typed
            self._lines = 0
        self._expected = expected

    @property
    def is_expected(self) -> bool:
        """Whether a reading by eye is to follow the coming action."""
        sensors, channels = self._specification.sensors, self._expected.channels
        return not self._lines and bool(channels) and all(sensors[c].by_eye for c in channels)

    def note_action(self, action: Action) -> None:
        """It is about to be asked for, so the readings so far no longer hold."""
        self.typed, self._unclaimed = {}, {}
        if self._lines:
            self._expected, self._lines = Expected(), 0
        if isinstance(action, Sight | TurnUntil):
            self._set_to.clear()
        elif isinstance(action, Move | ShiftIndex):
            self._set_to[action.circle] = action.to_rad, getattr(action, "within_rad", 0.0)

    def instruct(self, text: str, refusals: Mapping[str, tuple[Outcome, str]]) -> Outcome:
        """Give an instruction, and take the reading that follows it in place of a confirmation."""
        self._screen.say(
            f"\n{text}\n{self._question(self._expected.channels, 'Then read')}", "bold"
        )
        return self._take_line(self._expected.channels, refusals)

    def read(self, channel: Channel, preface: str = "") -> float:
        """One reading. It may have been typed already, with an action or beside another."""
        if channel not in self._specification.sensors:
            raise InputError(f"this instrument lacks {channel.label}; wire it in the rig file")
        if channel not in self._unclaimed:
            if channel not in self._expected.channels or self._lines >= self._expected.count:
                self._expected, self._lines = Expected((channel,)), 0
            channels = self._expected.channels
            again = all(each in self.typed for each in channels)
            question = self._question(channels, "Look afresh, and read" if again else "Read")
            self._screen.say(f"\n{preface}{question}", "bold")
            self._take_line(channels, {})
        return self._unclaimed.pop(channel)

    def _question(self, channels: tuple[Channel, ...], verb: str) -> str:
        return f"{verb} {notation.what_to_read(channels, self._specification.alidade)}"

    def _take_line(
        self, channels: tuple[Channel, ...], refusals: Mapping[str, tuple[Outcome, str]]
    ) -> Outcome:
        count, doubted = self._expected.count, None
        place = f" {self._lines + 1} of {count}" if count > 1 else ""
        keys = "".join(f"{key}: {words}; " for key, (_, words) in refusals.items())
        self._keyboard.discard()
        while True:
            self._screen.write(f"  reading{place} (or {keys}r, s, q)> ")
            text = self._keyboard.line(self._screen.write)
            heed(word := text.strip().lower())
            if word in refusals:
                self._expected = Expected()
                return refusals[word][0]
            try:
                values = notation.parse_readings(channels, self._specification, text)
                if values != doubted:
                    doubted = values
                    self._check_against_setting(channels[0], values[channels[0]])
            except InputError as error:
                self._screen.say(f"  Not taken: {error}.", "red")
                self._screen.bell()
            else:
                self._lines += 1
                self.typed |= values
                self._unclaimed = dict(values)
                self._set_to.pop(channels[0], None)
                return Outcome.DONE

    def _check_against_setting(self, channel: Channel, value: float) -> None:
        to_rad, within_rad = self._set_to.get(channel, (0.0, math.inf))
        if channel in self._set_to and abs(wrap(value - to_rad)) > within_rad + _SURPRISE_RAD:
            sensor = self._specification.sensors[channel]
            raise InputError(
                f"that is {notation.written(channel, sensor, value)}, but {channel.label} was set "
                f"to {notation.written(channel, sensor, to_rad)}; look again, and type the same "
                "once more if it is right"
            )
