"""A person at the bench, with both hands on the instrument."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Self, TextIO

import numpy as np

from chronoskop.actions import (
    Action,
    Back,
    LetGo,
    Outcome,
    PlaceLevel,
    Push,
    Repeat,
    Skip,
    Stop,
)
from chronoskop.drivers.console.dialogue import Dialogue
from chronoskop.drivers.console.keyboard import Keyboard, open_keyboard
from chronoskop.drivers.console.screen import Display, Screen
from chronoskop.drivers.console.wishes import Wishes
from chronoskop.drivers.guidance.explanations import READING
from chronoskop.drivers.guidance.loose_parts import CONE, FINGER, LooseParts
from chronoskop.drivers.guidance.typed import TypedReadings
from chronoskop.drivers.guidance.wording import (
    GONE_BACK,
    QUERIES,
    Instruction,
    instruction_for,
    into_unknown_socket,
    noting_under_finger,
    step_prefix,
)
from chronoskop.drivers.operator import Operator
from chronoskop.exceptions import InputError
from chronoskop.instrument import Expected
from chronoskop.parts import LEVELS, Channel
from chronoskop.specification import Specification

if TYPE_CHECKING:
    from chronoskop.drivers.sensors import Sensors

_LONG_WAIT_S = 30.0
_WHILE_WAITING = {"r": "go on now", "s": "skip", "q": "stop"}
_REACHING_S = 3.0  # from the keyboard to the instrument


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
        output: TextIO | Display | None = None,
        keyboard: Keyboard | TextIO | None = None,
        now: Callable[[], np.datetime64] | None = None,
        wait: Callable[[float], None] = time.sleep,
    ) -> None:
        self._sensors, self._input, self._now, self._wait = sensors, keyboard, now, wait
        self._watchable = sensors.wired if commissioned else frozenset()
        self._specification = (
            sensors.specification if commissioned else _as_engraved(sensors.specification)
        )
        self._screen = output if isinstance(output, Display) else Screen(output or sys.stderr)
        self._loose = LooseParts()
        self._typed = TypedReadings(self._specification)
        self._why_again = self._prefix = ""
        self._press: Push | None = None
        """The one that the engine holds. The finger itself comes off when a reading is typed."""
        self._last_typed_under: Push | None = None
        self._undo = ExitStack()

    def __enter__(self) -> Self:
        if isinstance(self._input, Keyboard):
            self._keyboard = self._input
        else:
            self._keyboard = self._undo.enter_context(open_keyboard(self._input))
        self._undo.callback(self._screen.clear)
        for listener in ("on_pause", "on_remark"):
            self._undo.callback(setattr, self._sensors, listener, getattr(self._sensors, listener))
        self._wishes = Wishes(self._screen, self._keyboard)
        self._dialogue = Dialogue(
            self._sensors,
            self._watchable,
            self._screen,
            self._keyboard,
            self._wishes,
            self._seconds,
            self._wait,
        )
        self._sensors.on_pause = self._dialogue.paused
        self._sensors.on_remark = lambda message: self._screen.say(f"  {message}", "yellow")
        return self

    def __exit__(self, *_: object) -> None:
        self._undo.close()

    def announce(self, text: str) -> None:
        """Show a step's heading or result."""
        self._screen.announce(text)

    def follow(self, progress: str, *, in_steps: bool) -> None:
        self._wishes.progress, self._wishes.in_steps = progress, in_steps

    def serve_step(self, number: int | None) -> None:
        self._prefix = step_prefix(number)

    def agrees(self, question: str) -> bool:
        try:
            return self._wishes.agrees(question)
        except EOFError:
            return False
        finally:
            self._screen.clear()

    def now(self) -> np.datetime64:
        return self._now() if self._now else super().now()

    def wait(self, seconds: float) -> None:
        self._why_again = ""  # a wired sensor is being read again, which needs no words
        if seconds < _LONG_WAIT_S or not self._keyboard.bounces:  # piped keys are for later
            self._screen.meanwhile("Measuring. Keep everything still.")
            self._wait(seconds)
            return
        end_s = self._seconds() + seconds
        with self._heeding():
            while (left_s := end_s - self._seconds()) > 1e-3:
                self._screen.meanwhile(f"Waiting {left_s:.0f} s.", _WHILE_WAITING)
                self._wishes.heed(self._keyboard.key(0.0) or "", "It is not yet time.")
                self._wait(min(left_s, 0.2))

    def expect_readings(self, expected: Expected) -> None:
        self._typed.expect(expected)
        self._why_again = QUERIES[expected.query] if expected.query else self._why_again

    def perform(self, action: Action) -> Outcome:
        press, self._press = self._press, None
        if isinstance(action, LetGo) and press and not self._loose.may_be_on(FINGER):
            self._typed.note_action(action)  # the person has let go already, to type
            outcome = Outcome.DONE
        else:
            with self._heeding():
                outcome = self._have_done(action)
            self._last_typed_under = None
        self._count_answer()
        return outcome

    def _have_done(self, action: Action) -> Outcome:
        instruction = instruction_for(action, self._specification)
        preface, typed = self._preface(), self._typed.latest
        self._typed.note_action(action)
        if preface:
            self._screen.say(f"\n{preface}", "bold yellow")
        for first in self._loose.clear_for(action):
            self._dialogue.give(self._with_step(first), {})
        if isinstance(action, Push) and action.hold:
            self._hold(action, instruction)
            return Outcome.DONE
        unknown_socket = self._loose.may_be_on(CONE)
        if isinstance(action, PlaceLevel) and action.level is Channel.LEVEL3 and unknown_socket:
            instruction = replace(instruction, text=into_unknown_socket(action))
        self._loose.note(action, done=False)
        question = self._typed.question_after_action()
        if question and not self._dialogue.watches(instruction):
            text = self._dialogue.text_of(instruction, typed)
            outcome = self._take_line(replace(instruction, text=f"{text}\n{question}"))
        else:
            outcome = self._dialogue.give(self._with_step(instruction), typed)
        self._loose.note(action, done=outcome is Outcome.DONE)
        return outcome

    def _hold(self, press: Push, instruction: Instruction) -> None:
        """A wired level needs the finger to stay on. Spirit levels are all noted in one press."""
        levels = (Channel.LEVEL1, *filter(self._loose.is_on, LEVELS[1:]))
        if self._sensors.wired.intersection(levels):
            self._loose.note(press, done=False)
            self._dialogue.give(self._with_step(instruction), {})
            self._loose.note(press, done=True)
            self._wait(_REACHING_S)
        else:
            self._read_under_finger(press, levels)
        self._press = press

    def _read_under_finger(self, press: Push, channels: tuple[Channel, ...]) -> None:
        words = noting_under_finger(press, channels, pressing=self._loose.is_on(FINGER))
        text = f"{words}\n{self._typed.question_under_finger(channels)}"
        self._loose.note_off(FINGER)  # whatever is typed, the hand is at the keyboard
        self._take_line(replace(instruction_for(press, self._specification), text=text))

    def moment(self, text: str) -> np.datetime64:
        """Give an instruction that only a key can end, and return the time of the key press."""
        with self._heeding():
            self._typed.latest.clear()
            self._dialogue.give(self._with_step(Instruction(text)), {})
            return self.now()

    def read_by_eye(self, channel: Channel) -> float:
        if channel not in self._specification.sensors:
            raise InputError(f"this instrument lacks {channel.label}; wire it in the rig file")
        preface = self._preface()
        with self._heeding():
            if channel not in self._typed.unclaimed:
                if self._press:
                    self._read_under_finger(self._press, (channel,))
                else:
                    question = self._typed.question_for(channel)
                    self._take_line(Instruction(f"{preface}\n{question}".lstrip()))
                self._last_typed_under = self._press
        self._count_answer()
        return self._typed.unclaimed.pop(channel)

    def _count_answer(self) -> None:
        if self._wishes.answers is not None:
            self._wishes.answers += 1

    def _take_line(self, instruction: Instruction) -> Outcome:
        """Ask until a reading is typed, or one of the keys that refuse an instruction."""
        refusals, wishes = instruction.refusals, self._wishes
        keys = {key: words for key, (_, words) in refusals.items()} | wishes.keys
        self._screen.instruct(self._with_step(instruction))
        self._keyboard.discard()
        while True:
            self._screen.ask(self._typed.label, keys, self._typed.channels)
            line = self._keyboard.line(self._screen.write)
            word = line.strip().lower()
            if wishes.heed(word, f"{instruction.explanation} {READING}".lstrip()):
                continue
            if word in refusals:
                self._typed.expect(Expected())
                wishes.answers = 0
                return refusals[word][0]
            try:
                self._typed.take(line)
                wishes.answers = 0
                return Outcome.DONE
            except InputError as error:
                self._screen.say(f"  Not taken: {error}.", "red")
                self._screen.bell()

    def _with_step(self, instruction: Instruction) -> Instruction:
        return replace(instruction, text=self._prefix + instruction.text)

    def _preface(self) -> str:
        """Why the next thing is asked for a second time, if it is."""
        why, self._why_again = self._why_again, ""
        return why

    @contextmanager
    def _heeding(self) -> Iterator[None]:
        try:
            yield
        except EOFError:
            self._screen.say("\nThe input has ended, so the run stops here.")
            raise Stop from None
        except (Repeat, Skip) as wish:
            self._typed.forget()
            self._wishes.answers = self._press = None
            if isinstance(wish, Back):
                self._press = self._last_typed_under
                self._screen.say(f"\n{GONE_BACK}", "bold yellow")
                if not wish.answers:
                    self._loose.take_back()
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
