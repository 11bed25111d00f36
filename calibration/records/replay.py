"""Running the engine on a journal's answers: to check a run, or to bring it to where it was."""

import math
from collections import deque
from dataclasses import asdict, is_dataclass, replace
from typing import Any

import numpy as np

from chronoskop.actions import Action, Outcome
from chronoskop.calibration.records.history import Sitting
from chronoskop.calibration.records.journaled import Journalled
from chronoskop.exceptions import InputError
from chronoskop.instrument import Expected, Instrument
from chronoskop.parts import Channel


class Diverged(InputError):
    """The engine asked for something other than what the journal holds."""


class Replayed(Instrument):
    """Answers from a sitting's journal, and after that from the `live` instrument."""

    def __init__(self, sitting: Sitting, live: Journalled | None = None) -> None:
        super().__init__(sitting.specification)
        self.noted_rad |= sitting.noted_rad
        self._calls, self._live = deque(sitting.calls_that_count), live
        self._expected, self._answered = Expected(), 0
        self._step: int | None = None
        self.line = 1
        self.caught_up = False
        """All that the journal holds has been gone through."""
        self._catch_up_if_due()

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

    def serve_step(self, number: int | None) -> None:
        self._step = number
        if self.caught_up and self._live:
            self._live.serve_step(number)

    def _answer(self, method: str, *arguments: object) -> Any:
        if self._calls:
            return self._recorded(method, arguments)
        self._catch_up_if_due()
        if self._live is None:
            raise Diverged
        return getattr(self._live, method)(*arguments)

    def _recorded(self, method: str, arguments: tuple[object, ...]) -> Any:
        call = self._calls.popleft()
        self.line = call.line
        if call.method is None:
            raise call.answer
        if call.method != method or not alike(call.arguments, arguments):
            raise Diverged
        if method == "perform" and self._answered:
            self._expected, self._answered = Expected(), 0
        self._answered += method == "read" and arguments[0] in self._expected.channels
        return call.answer

    def _catch_up_if_due(self) -> None:
        """Give the live instrument the indices, and the readings that the engine still expects."""
        if self.caught_up or self._calls:
            return
        self.caught_up = True
        if self._live:
            self._live.take_over_indices(self.noted_rad)
            self._live.serve_step(self._step)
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
