"""What the serial backend needs besides its sensors: a pair of hands, and a clock."""

import time
from abc import ABC, abstractmethod

import numpy as np

from chronoskop.actions import Action, Outcome
from chronoskop.instrument import Expected
from chronoskop.parts import Channel


class Operator(ABC):
    """A person at the console, or the emulator's virtual hands."""

    @abstractmethod
    def perform(self, action: Action) -> Outcome:
        """Do the action, and return when it is done. May raise `Repeat`, `Skip` or `Stop`."""

    @abstractmethod
    def read_by_eye(self, channel: Channel) -> float:
        """A raw reading of a channel that has no sensor, as `Instrument.read` gives it."""

    def expect_readings(self, expected: Expected) -> None:  # noqa: B027
        """Hear what will be read next, as `Instrument.expect_readings` describes."""

    def serve_step(self, number: int | None) -> None:  # noqa: B027
        """Hear which step the coming actions serve, as `Instrument.serve_step` describes."""

    def note_index(self, circle: Channel, index_rad: float) -> None:  # noqa: B027
        """Hear that an index has been noted."""

    def announce(self, text: str) -> None:  # noqa: B027
        """Hear a step's heading or result."""

    def follow(self, progress: str, *, in_steps: bool) -> None:  # noqa: B027
        """Hear how far a journalled run has got. Within its steps, an answer can be taken back."""

    def agrees(self, question: str) -> bool:
        """Whether the operator says yes. One who cannot be asked says no."""
        return False

    def now(self) -> np.datetime64:
        """The time in UTC; by default this computer's."""
        return np.datetime64(time.time_ns() // 1000, "us")

    def wait(self, seconds: float) -> None:
        """Let that many seconds pass."""
        time.sleep(seconds)
