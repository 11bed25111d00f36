"""Running the engine on a journal's answers: to check a run, or to bring it to where it was."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import asdict, is_dataclass, replace
from typing import Any

import numpy as np

from chronoskop.actions import Action, Outcome, Resumed
from chronoskop.calibration.records.history import Sitting
from chronoskop.calibration.records.journaled import Journalled
from chronoskop.exceptions import InputError
from chronoskop.instrument import Expected, Instrument
from chronoskop.parts import Channel

_HEED_THE_OPERATOR = ("read", "perform", "wait")  # the engine expects no interruption elsewhere


class Diverged(InputError):
    """The engine asked for something other than what the journal holds."""


class Replayed(Instrument):
    """Answers from sittings that continue one another, and after those from the `live` instrument.

    Between two sittings it raises `Resumed`, at the same call in every replay.
    """

    def __init__(self, sittings: Sequence[Sitting], live: Journalled | None = None) -> None:
        super().__init__(sittings[0].specification)
        self.noted_rad |= sittings[0].noted_rad
        self._sittings = deque(deque(each.calls_to_go_on_from) for each in sittings[:-1])
        self._sittings.append(deque(sittings[-1].calls_that_count))
        self._live, self._pause_due = live, False
        self._expected, self._answered = Expected(), 0
        self.line = 1
        self.caught_up = False
        """All that the journal holds has been gone through."""
        self._catch_up_if_due(when=len(sittings) == 1)

    def read(self, channel: Channel) -> float:
        return float(self._answer("read", channel))

    def perform(self, action: Action) -> Outcome:
        return Outcome(self._answer("perform", action))

    def now(self) -> np.datetime64:
        now: np.datetime64 = self._answer("now")
        return now

    def wait(self, seconds: float) -> None:
        self._answer("wait", seconds)

    def note_index(self, circle: Channel, index_rad: float) -> None:
        self._answer("note_index", circle, index_rad)
        super().note_index(circle, index_rad)

    def expect_readings(self, expected: Expected) -> None:
        self._expected, self._answered = expected, 0
        if self.caught_up and self._live:
            self._live.expect_readings(expected)

    def _answer(self, method: str, *arguments: object) -> Any:
        while not self._sittings[0] and len(self._sittings) > 1:
            self._sittings.popleft()
            self._pause_due = True
        if self._pause_due and method in _HEED_THE_OPERATOR:
            self._pause_due, self._expected = False, Expected()
            self._catch_up_if_due(when=len(self._sittings) == 1)
            raise Resumed
        if self._sittings[0]:
            return self._recorded(method, arguments)
        self._catch_up_if_due(when=not self._pause_due)
        if self._live is None:
            self.caught_up = True
            raise Diverged
        return getattr(self._live, method)(*arguments)

    def _recorded(self, method: str, arguments: tuple[object, ...]) -> Any:
        call = self._sittings[0].popleft()
        self.line = call.line
        if call.method is None:
            raise call.answer
        if call.method != method or not alike(call.arguments, arguments):
            raise Diverged
        if method == "perform" and self._answered:
            self._expected, self._answered = Expected(), 0
        self._answered += method == "read" and arguments[0] in self._expected.channels
        return call.answer

    def _catch_up_if_due(self, *, when: bool) -> None:
        """Give the live instrument the indices, and the readings that the engine still expects."""
        if not when or self.caught_up or self._sittings[0]:
            return
        self.caught_up = True
        if self._live:
            self._live.take_over_indices(self.noted_rad)
            expected = self._expected
            left = expected.count - self._answered // max(len(expected.channels), 1)
            if expected.channels and left > 0:
                self._live.expect_readings(replace(expected, count=left, query=None))


def alike(a: Any, b: Any) -> bool:
    """Equal, but for the last digits that differ between one computer's sine and another's."""
    if is_dataclass(a) and not isinstance(a, type):
        return type(a) is type(b) and alike(asdict(a), asdict(b))
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(alike(a[key], b[key]) for key in a)
    if isinstance(a, tuple | list) and isinstance(b, tuple | list):
        return len(a) == len(b) and all(map(alike, a, b))
    if isinstance(a, float) and isinstance(b, float):
        return math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-9)
    return bool(a == b)
