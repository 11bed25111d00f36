"""A person at the bench, with both hands on the instrument."""

import math
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Self, TextIO

import numpy as np

from chronoskop.actions import Action, Move, Outcome, Repeat, ShiftIndex, Sight, Skip, Stop
from chronoskop.drivers.console import gauge, notation
from chronoskop.drivers.console.aim import Aim, Approach
from chronoskop.drivers.console.keyboard import ENTER, Keyboard, open_keyboard
from chronoskop.drivers.console.loose_parts import LooseParts
from chronoskop.drivers.console.screen import Screen
from chronoskop.drivers.console.wording import Instruction, instruction_for
from chronoskop.drivers.operator import Operator
from chronoskop.exceptions import InputError
from chronoskop.parts import LEVELS, Channel
from chronoskop.specification import Specification
from chronoskop.units import DEG, wrap

if TYPE_CHECKING:
    from chronoskop.drivers.sensors import Sensors

_WISHES = {"r": Repeat, "repeat": Repeat, "s": Skip, "skip": Skip, "q": Stop, "stop": Stop}
_WISH_KEYS = ("r: repeat the step", "s: skip it", "q: stop")
_REFRESH_S = 0.1
_TOO_SOON_S = 0.7  # longer than a held key takes to begin repeating
_SURPRISE_RAD = 0.25 * DEG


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
        self._loose = LooseParts()
        self._typed: dict[Channel, float] = {}  # since the last action
        self._set_to: dict[Channel, tuple[float, float]] = {}  # a reading, and how closely
        self._approaches: list[Approach] = []
        self._pause: str | None = None
        self._undo = ExitStack()

    def __enter__(self) -> Self:
        if isinstance(self._input, Keyboard):
            self._keyboard = self._input
        else:
            self._keyboard = self._undo.enter_context(open_keyboard(self._input))
        self._undo.callback(self._screen.clear)
        self._undo.callback(setattr, self._sensors, "on_pause", self._sensors.on_pause)
        self._sensors.on_pause = self._paused
        return self

    def __exit__(self, *_: object) -> None:
        self._undo.close()

    def announce(self, text: str) -> None:
        """Show a step's heading or result."""
        self._screen.say(text if text.startswith((" ", "\n")) else f"\n{text}", "cyan")

    def now(self) -> np.datetime64:
        return self._now() if self._now else super().now()

    def wait(self, seconds: float) -> None:
        self._screen.meanwhile("Measuring. Keep everything still.")
        self._wait(seconds)

    def perform(self, action: Action) -> Outcome:
        instruction = instruction_for(action, self._specification)
        typed, self._typed = self._typed, {}
        for aim in instruction.aims:
            self._set_to.pop(aim.channel, None)
        if instruction.aims and not isinstance(action, Move | ShiftIndex):
            self._set_to.clear()
        with self._heeding():
            for first in self._loose.clear_for(action):
                self._give(first, {})
            self._loose.note(action, done=False)
            outcome = self._give(instruction, {} if isinstance(action, Sight) else typed)
        self._loose.note(action, done=outcome is Outcome.DONE)
        if outcome is Outcome.DONE and isinstance(action, Move | ShiftIndex):
            self._set_to[action.circle] = action.to_rad, getattr(action, "within_rad", 0.0)
        return outcome

    def read_by_eye(self, channel: Channel) -> float:
        sensor = self._specification.sensors.get(channel)
        if sensor is None:
            raise InputError(f"this instrument lacks {channel.label}; wire it in the rig file")
        again = f"Look afresh, and read {channel.label} again."
        self._screen.say(
            f"\n{again if channel in self._typed else notation.question(channel)}", "bold"
        )
        doubted = None
        with self._heeding():
            self._keyboard.discard()
            while True:
                self._screen.write("  reading (or r, s, q)> ")
                text = self._keyboard.line(self._screen.write)
                _heed(text.strip().lower())
                try:
                    value = notation.parse_reading(channel, sensor, text)
                    if value != doubted:
                        doubted = value
                        self._check_against_setting(channel, value)
                except InputError as error:
                    self._screen.say(f"  Not taken: {error}.", "red")
                    self._screen.bell()
                else:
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
            self._approaches = []
            self._screen.clear()

    def _give(self, instruction: Instruction, typed: dict[Channel, float]) -> Outcome:
        aims = instruction.aims
        watched = aims if all(aim.channel in self._watchable for aim in aims) else ()
        answers, keys = {ENTER: Outcome.DONE}, [f"Enter: {'near enough' if watched else 'done'}"]
        for key, outcome, words in (
            ("e", Outcome.END_OF_TRAVEL, instruction.no_further),
            ("n", Outcome.NO_RESPONSE, instruction.no_response),
        ):
            if words:
                answers[key] = outcome
                keys.append(f"{key}: {words}")
        keys += _WISH_KEYS

        start = ""
        if len(aims) == 1 and (watched or aims[0].channel in LEVELS):
            channel = aims[0].channel
            start = _start(aims[0], self._sensors.read(channel) if watched else typed.get(channel))
        self._keyboard.discard()
        self._screen.say(f"\n{instruction.text}{start}", "bold")
        self._screen.offer(keys, watching=bool(watched))
        self._approaches = [Approach(a, self._specification.sensors[a.channel]) for a in watched]
        outcome = self._attend(answers, keys)
        if watched and outcome is Outcome.DONE:
            self._screen.say(f"  Done: {', '.join(map(gauge.reading, self._approaches))}.", "green")
            self._screen.bell()
        return outcome

    def _attend(self, answers: dict[str, Outcome], keys: Sequence[str]) -> Outcome:
        """Wait for a key, or for every watched reading to settle on its target."""
        approaches, shown, remark = self._approaches, 0, ""
        deaf_until_s = self._seconds() + _TOO_SOON_S if self._keyboard.bounces else -math.inf
        while True:
            if approaches:
                # A pause forgets what came before it, so all are read before any is added.
                readings = [self._sensors.read(each.aim.channel) for each in approaches]
                for approach, reading in zip(approaches, readings, strict=True):
                    approach.add(self._seconds(), reading)
                if all(approach.settled for approach in approaches):
                    return Outcome.DONE
                if approaches[shown].on_target:  # one control at a time
                    shown = next((n for n, a in enumerate(approaches) if not a.on_target), shown)
                self._screen.gauge(approaches[shown], keys, remark, self._seconds())
            key = self._keyboard.key(0.0 if approaches else None)
            if key == ENTER and self._seconds() < deaf_until_s:
                deaf_until_s = max(deaf_until_s, self._seconds() + _TOO_SOON_S / 3)
            elif key is not None:
                _heed(key)
                if key not in answers:
                    remark = "That key means nothing here."
                elif key != ENTER or all(approach.near_enough for approach in approaches):
                    return answers[key]
                else:
                    remark = "It is too far from the target to go on."
                self._screen.offer(keys, remark, watching=bool(approaches))
            if approaches:
                self._wait(_REFRESH_S)

    def _paused(self, message: str | None) -> None:
        for approach in self._approaches:
            approach.forget()
        before, self._pause = self._pause, message
        if message is None:
            self._screen.say("  The readings are back. Carry on.", "green")
            return
        if before is None:
            self._screen.bell()
        if message != before:
            self._screen.say(f"\nPaused: {message}", "bold red")
            self._screen.offer(["q: stop"])
        try:
            for _ in range(100):
                if (key := self._keyboard.key(0.0)) is None:
                    break
                if _WISHES.get(key) is Stop:
                    raise Stop
        except EOFError:
            raise Stop from None

    def _seconds(self) -> float:
        if self._now is None:
            return time.monotonic()
        return float((self._now() - np.datetime64(0, "s")) / np.timedelta64(1, "s"))


def _heed(key: str) -> None:
    if key in _WISHES:
        raise _WISHES[key]


def _start(aim: Aim, reading_rad: float | None) -> str:
    if reading_rad is None:
        return f" Turning it {aim.ways[1]} raises the reading."
    return f" Start {aim.way(aim.short_rad(reading_rad))}."


def _as_engraved(specification: Specification) -> Specification:
    """The instrument without its sensors: every scale is read by eye, and azimuth has none."""
    sensors = {c: replace(sensor, by_eye=True) for c, sensor in specification.sensors.items()}
    sensors.pop(Channel.AZIMUTH, None)
    return replace(specification, sensors=sensors)
