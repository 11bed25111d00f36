"""A person at the bench, with both hands on the instrument."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Self, TextIO

import numpy as np

from chronoskop.actions import (
    Action,
    Move,
    Outcome,
    Repeat,
    ShiftIndex,
    Sight,
    Skip,
    Stop,
    TurnUntil,
)
from chronoskop.drivers.console import notation
from chronoskop.drivers.console.dialogue import Dialogue, heed
from chronoskop.drivers.console.keyboard import Keyboard, open_keyboard
from chronoskop.drivers.console.loose_parts import LooseParts
from chronoskop.drivers.console.screen import Screen
from chronoskop.drivers.console.wording import Instruction, instruction_for
from chronoskop.drivers.operator import Operator
from chronoskop.exceptions import InputError
from chronoskop.parts import Channel
from chronoskop.specification import Specification
from chronoskop.units import DEG, wrap

if TYPE_CHECKING:
    from chronoskop.drivers.sensors import Sensors

_SURPRISE_RAD = 0.25 * DEG
_LONG_WAIT_S = 30.0


class ConsoleOperator(Operator):
    """Use it in a `with` block, which takes the keyboard and gives it back.

    With `commissioned` false no sensor is watched, and circles are set by their engraved scales.
    `output` and `keyboard` stand in for standard error and input; `now` and `wait` for the clock.
    """

    def __init__(
        self,
        sensors: "Sensors",
        *,
        commissioned: bool = True,
        output: TextIO | None = None,
        keyboard: Keyboard | TextIO | None = None,
        now: Callable[[], np.datetime64] | None = None,
        wait: Callable[[float], None] = time.sleep,
    ) -> None:
        self._sensors, self._input, self._now, self._wait = sensors, keyboard, now, wait
        self._watchable = sensors.wired if commissioned else frozenset()
        self._specification = (
            sensors.specification if commissioned else _as_engraved(sensors.specification)
        )
        self._screen = Screen(output or sys.stderr)
        self._loose = LooseParts(sensors.specification.alidade)
        self._typed: dict[Channel, float] = {}  # since the last action
        self._set_to: dict[Channel, tuple[float, float]] = {}  # a reading, and how closely
        self._undo = ExitStack()

    def __enter__(self) -> Self:
        if isinstance(self._input, Keyboard):
            self._keyboard = self._input
        else:
            self._keyboard = self._undo.enter_context(open_keyboard(self._input))
        self._undo.callback(self._screen.clear)
        self._undo.callback(setattr, self._sensors, "on_pause", self._sensors.on_pause)
        self._dialogue = Dialogue(
            self._sensors, self._watchable, self._screen, self._keyboard, self._seconds, self._wait
        )
        self._sensors.on_pause = self._dialogue.paused
        return self

    def __exit__(self, *_: object) -> None:
        self._undo.close()

    def announce(self, text: str) -> None:
        """Show a step's heading or result."""
        self._screen.say(f"\n{text}", "bold cyan")

    def now(self) -> np.datetime64:
        return self._now() if self._now else super().now()

    def wait(self, seconds: float) -> None:
        if seconds < _LONG_WAIT_S or not self._keyboard.bounces:  # piped keys are for later
            self._screen.meanwhile("Measuring. Keep everything still.")
            self._wait(seconds)
            return
        end_s = self._seconds() + seconds
        with self._heeding():
            while (left_s := end_s - self._seconds()) > 1e-3:
                self._screen.meanwhile(f"Waiting {left_s:.0f} s. r: go on now; s: skip; q: stop")
                heed(self._keyboard.key(0.0) or "")
                self._wait(min(left_s, 0.2))

    def perform(self, action: Action) -> Outcome:
        instruction = instruction_for(action, self._specification)
        typed, self._typed = self._typed, {}
        for aim in instruction.aims:
            self._set_to.pop(aim.channel, None)
        if isinstance(action, Sight | TurnUntil):
            self._set_to.clear()
        with self._heeding():
            for first in self._loose.clear_for(action):
                self._dialogue.give(first, {})
            self._loose.note(action, done=False)
            outcome = self._dialogue.give(instruction, typed)
        self._loose.note(action, done=outcome is Outcome.DONE)
        if outcome is Outcome.DONE and isinstance(action, Move | ShiftIndex):
            self._set_to[action.circle] = action.to_rad, getattr(action, "within_rad", 0.0)
        return outcome

    def moment(self, text: str) -> np.datetime64:
        """Give an instruction that only a key can end, and return the time of the key press."""
        with self._heeding():
            self._typed = {}
            self._dialogue.give(Instruction(text), {})
            return self.now()

    def read_by_eye(self, channel: Channel) -> float:
        sensor = self._specification.sensors.get(channel)
        if sensor is None:
            raise InputError(f"this instrument lacks {channel.label}; wire it in the rig file")
        just_read = channel is next(reversed(self._typed), None)
        again = f"Look afresh, and read {channel.label} again."
        alidade = self._specification.alidade
        self._screen.say(f"\n{again if just_read else notation.question(channel, alidade)}", "bold")
        doubted = None
        with self._heeding():
            self._keyboard.discard()
            while True:
                self._screen.write("  reading (or r, s, q)> ")
                text = self._keyboard.line(self._screen.write)
                heed(text.strip().lower())
                try:
                    value = notation.parse_reading(channel, sensor, text, alidade)
                    if value != doubted:
                        doubted = value
                        self._check_against_setting(channel, value)
                except InputError as error:
                    self._screen.say(f"  Not taken: {error}.", "red")
                    self._screen.bell()
                else:
                    self._typed.pop(channel, None)  # so that the latest comes last
                    self._typed[channel] = value
                    self._set_to.pop(channel, None)
                    return value

    def _check_against_setting(self, channel: Channel, value: float) -> None:
        to_rad, within_rad = self._set_to.get(channel, (0.0, math.inf))
        if channel in self._set_to and abs(wrap(value - to_rad)) > within_rad + _SURPRISE_RAD:
            sensor = self._specification.sensors[channel]
            raise InputError(
                f"that is {notation.written(channel, sensor, value)}, but {channel.label} was set "
                f"to {notation.written(channel, sensor, to_rad)}; look again, and type the same "
                "once more if it is right"
            )

    @contextmanager
    def _heeding(self) -> Iterator[None]:
        try:
            yield
        except EOFError:
            self._screen.say("\nThe input has ended, so the run stops here.")
            raise Stop from None
        except (Repeat, Skip):
            self._typed.clear()
            self._set_to.clear()
            raise
        finally:
            self._screen.clear()

    def _seconds(self) -> float:
        if self._now is None:
            return time.monotonic()
        return float((self._now() - np.datetime64(0, "s")) / np.timedelta64(1, "s"))


def _as_engraved(specification: Specification) -> Specification:
    """The instrument without its sensors: every scale is read by eye, and azimuth has none."""
    sensors = {c: replace(sensor, by_eye=True) for c, sensor in specification.sensors.items()}
    sensors.pop(Channel.AZIMUTH, None)
    return replace(specification, sensors=sensors)
