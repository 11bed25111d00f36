"""Running the engine again on a journal's readings, with no instrument at all."""

import math
from dataclasses import asdict, is_dataclass
from typing import Any

import numpy as np

from chronoskop.actions import Action, Outcome
from chronoskop.calibration.records.history import Sitting
from chronoskop.exceptions import InputError
from chronoskop.instrument import Instrument
from chronoskop.parts import Channel


class Diverged(InputError):
    """The engine asked for something other than what the journal holds."""


class Replayed(Instrument):
    """Answers from the journal, in its order."""

    def __init__(self, sitting: Sitting) -> None:
        super().__init__(sitting.specification)
        self.noted_rad |= sitting.noted_rad
        self._calls = iter(sitting.calls)
        self.line = 1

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

    def _answer(self, method: str, *arguments: object) -> Any:
        call = next(self._calls, None)
        if call is None:
            raise Diverged
        self.line = call.line
        if call.method is None:
            raise call.answer
        if call.method != method or not alike(call.arguments, arguments):
            raise Diverged
        return call.answer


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
