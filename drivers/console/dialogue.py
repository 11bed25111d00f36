"""Giving one instruction, and waiting until it is done."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from chronoskop.actions import Outcome, Stop
from chronoskop.drivers.console import gauge
from chronoskop.drivers.console.keyboard import ENTER, Keyboard
from chronoskop.drivers.console.screen import Display
from chronoskop.drivers.console.wishes import STOP_KEYS, Wishes
from chronoskop.drivers.guidance.aim import Aim, Approach
from chronoskop.drivers.guidance.wording import Instruction
from chronoskop.parts import LEVELS, Channel

if TYPE_CHECKING:
    from chronoskop.drivers.sensors import Sensors

_REMARK_S = 3.0
_REFRESH_S = 0.1
_TOO_SOON_S = 0.7  # longer than a held key takes to begin repeating


class Dialogue:
    def __init__(
        self,
        sensors: "Sensors",
        watchable: frozenset[Channel],
        screen: Display,
        keyboard: Keyboard,
        wishes: Wishes,
        seconds: Callable[[], float],
        wait: Callable[[float], None],
    ) -> None:
        self._sensors, self._watchable = sensors, watchable
        self._screen, self._keyboard, self._wishes = screen, keyboard, wishes
        self._seconds, self._wait = seconds, wait
        self._approaches: list[Approach] = []
        self._pause: str | None = None

    def watches(self, instruction: Instruction) -> tuple[Aim, ...]:
        """Its aims, if wired sensors show them all."""
        aims = instruction.aims
        return aims if all(aim.channel in self._watchable for aim in aims) else ()

    def text_of(self, instruction: Instruction, typed: dict[Channel, float]) -> str:
        """The instruction, and which way to start. `typed` holds the last readings by eye."""
        aims, watched = instruction.aims, self.watches(instruction)
        if len(aims) != 1 or not (watched or aims[0].channel in LEVELS):
            return instruction.text
        channel = aims[0].channel
        reading = self._sensors.read(channel) if watched else typed.get(channel)
        return instruction.text + _start(aims[0], reading)

    def give(self, instruction: Instruction, typed: dict[Channel, float]) -> Outcome:
        """Wait until the instruction is done or refused. May raise EOFError."""
        watched, refusals = self.watches(instruction), instruction.refusals
        answers = {ENTER: Outcome.DONE} | {key: outcome for key, (outcome, _) in refusals.items()}
        keys = {"Enter": "near enough" if watched else "done"}
        keys |= {key: words for key, (_, words) in refusals.items()} | self._wishes.keys
        text = self.text_of(instruction, typed)
        self._keyboard.discard()
        self._screen.instruct(replace(instruction, text=text))
        self._screen.offer(keys, watching=bool(watched))
        self._approaches = [
            Approach(a, self._sensors.specification.sensors[a.channel]) for a in watched
        ]
        outcome = self._attend(answers, keys, instruction.explanation)
        self._wishes.answers = 0
        if watched and outcome is Outcome.DONE:
            self._screen.say(f"  Done: {', '.join(map(gauge.reading, self._approaches))}.", "green")
            self._screen.bell()
        return outcome

    def _attend(
        self, answers: dict[str, Outcome], keys: Mapping[str, str], explanation: str
    ) -> Outcome:
        """Wait for a key, or for every watched reading to settle on its target."""
        approaches, shown, remark, remarked_s = self._approaches, 0, "", 0.0
        bounces = self._keyboard.bounces and not self._screen.guards_enter
        deaf_until_s = self._seconds() + _TOO_SOON_S if bounces else -math.inf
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
                remark = remark if self._seconds() < remarked_s + _REMARK_S else ""
                self._screen.gauge(approaches[shown], keys, remark, self._seconds())
            key = self._keyboard.key(0.0 if approaches else None)
            if key == ENTER and self._seconds() < deaf_until_s:
                deaf_until_s = max(deaf_until_s, self._seconds() + _TOO_SOON_S / 3)
            elif key is not None:
                if self._wishes.heed(key, explanation):
                    remark = ""
                elif key not in answers:
                    remark = "That key means nothing here."
                elif key != ENTER or all(approach.near_enough for approach in approaches):
                    return answers[key]
                else:
                    remark = "It is too far from the target to go on."
                remarked_s = self._seconds()
                self._screen.offer(keys, remark, watching=bool(approaches))
            if approaches:
                self._wait(_REFRESH_S)

    def paused(self, message: str | None) -> None:
        """For `Sensors.on_pause`."""
        for approach in self._approaches:
            approach.forget()
        before, self._pause = self._pause, message
        if before is None:
            self._screen.bell()
        if message != before or message is None:
            self._screen.paused(message)
        if message is None:
            return
        try:
            for _ in range(100):
                if (key := self._keyboard.key(0.0)) is None:
                    break
                if key in STOP_KEYS:
                    raise Stop
        except EOFError:
            raise Stop from None


def _start(aim: Aim, reading_rad: float | None) -> str:
    if reading_rad is None:
        return f" Turning it {aim.ways[1]} raises the reading."
    return f" Start {aim.way(aim.short_rad(reading_rad))}."
