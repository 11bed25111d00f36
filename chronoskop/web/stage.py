"""The prompt that the page shows, and the one answer that it may get.

The run's thread uses a `Stage` as its screen and keyboard. The server's thread reads it, and hands
it the answers.
"""

import math
import threading
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from chronoskop.drivers.console import gauge
from chronoskop.drivers.console.screen import Display
from chronoskop.drivers.guidance.aim import Approach
from chronoskop.drivers.guidance.notation import distance
from chronoskop.drivers.guidance.wording import Instruction
from chronoskop.parts import Channel

_IDLE_S = 0.02  # between two looks at the sensors while nobody answers
_MOST_NOTES = 2


@dataclass(frozen=True)
class Prompt:
    """Each has a number of its own, which an answer must quote."""

    number: int = 0
    instruction: Instruction = field(default_factory=lambda: Instruction(""))
    question: str = ""
    """One that is put in between, such as whether to skip."""
    keys: Mapping[str, str] = field(default_factory=dict)
    typed: Sequence[Channel] = ()
    """The channels whose readings are to be typed."""
    label: str = ""
    watched: bool = False
    is_open: bool = False


class Stage(Display):
    """`changed` is called, from any thread, whenever there is something new to show."""

    bounces = guards_enter = True

    def __init__(self, changed: Callable[[], None]) -> None:
        self.changed = changed
        self.prompt = Prompt()
        self.approach: dict[str, Any] | None = None
        self.status = self.pause = self.news = ""
        self.notes: deque[str] = deque(maxlen=_MOST_NOTES)
        self.bells = self.instructions = 0
        self.while_idle: Callable[[], None] = lambda: None
        """Reads the sensors."""
        self.helper: Callable[[Prompt], str | None] = lambda prompt: None
        """May carry out the instruction in the person's place, and give the answer."""
        self._answer: str | None = None
        self._answered = threading.Condition()
        self._question, self._before_pause = "", self.prompt

    def answer(self, number: int, text: str) -> bool:
        """Whether it counts. It does once, and only for the prompt that it was given to."""
        with self._answered:
            if not self.prompt.is_open or number != self.prompt.number:
                return False
            self.prompt, self._answer = replace(self.prompt, is_open=False), text
            self.notes.clear()
            self._answered.notify()
        self.changed()
        return True

    # As the screen

    def instruct(self, instruction: Instruction) -> None:
        self.prompt = Prompt(self.prompt.number, instruction)
        self.instructions += 1
        self.approach, self.status = None, ""

    def question(self, text: str) -> None:
        self._question = text

    def offer(self, keys: Mapping[str, str], remark: str = "", watching: bool = False) -> None:
        self.say(remark)
        self._open(keys=keys, watched=watching, typed=())

    def ask(self, label: str, keys: Mapping[str, str], channels: Sequence[Channel]) -> None:
        self._open(keys=keys, watched=False, typed=channels, label=label)

    def paused(self, message: str | None) -> None:
        if message and not self.pause:
            self._before_pause = self.prompt
            self._open(keys={"q": "stop"}, typed=())
        elif self.pause and not message:
            with self._answered:
                self.prompt = replace(self._before_pause, number=self.prompt.number + 1)
        self.pause = message or ""
        self.changed()

    def announce(self, text: str) -> None:
        self.news = text
        self.changed()

    def say(self, text: str, style: str = "") -> None:
        if text.strip() and style != "green":  # the page shows a target that is reached
            self.notes.append(text.strip())
            self.changed()

    def write(self, text: str) -> None:
        """The page echoes what is typed by itself."""

    def bell(self) -> None:
        self.bells += 1

    def gauge(
        self, approach: Approach, keys: Mapping[str, str], remark: str, time_s: float
    ) -> None:
        aim, short = approach.aim, approach.short_rad
        self.approach = {
            "channel": aim.channel,
            "part": aim.control,
            "way": 1 if (short > 0) == aim.up_is_right else -1,
            "bands": min(abs(short) / approach.band_rad, 1e6),
            "to_go": distance(aim.channel, short) if math.isfinite(short) else "off scale",
            "on_target": approach.on_target,
            "advice": gauge.advice(approach),
        }
        self.changed()

    def meanwhile(self, text: str, keys: Mapping[str, str] | None = None) -> None:
        if keys and not self.prompt.is_open:
            self.prompt = Prompt(self.prompt.number)
            self._open(keys=keys)
        if text != self.status:
            self.status = text
            self.changed()

    def clear(self) -> None:
        """The instruction stays in view until the next, but can no longer be answered."""
        with self._answered:
            self.prompt, self._answer = replace(self.prompt, is_open=False), None
        self.changed()

    def _open(self, **settings: Any) -> None:
        with self._answered:
            question, self._question, self._answer = self._question, "", None
            number = self.prompt.number + 1
            self.prompt = replace(
                self.prompt, number=number, question=question, is_open=True, **settings
            )
        self.status = ""
        self.changed()

    # As the keyboard

    def discard(self) -> None:
        """An answer belongs to one prompt, so there is never an old one."""

    def key(self, timeout_s: float | None = None) -> str | None:
        while True:
            if not self.pause:
                self.while_idle()
                if self.prompt.is_open and (text := self.helper(self.prompt)) is not None:
                    self.answer(self.prompt.number, text)
            with self._answered:
                if self._answer is None and timeout_s is None:
                    self._answered.wait(_IDLE_S)
                text, self._answer = self._answer, None
            if text is not None or timeout_s is not None:
                return text

    def line(self, echo: Callable[[str], None]) -> str:
        return (self.key() or "").strip()
