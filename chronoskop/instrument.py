"""The abstract instrument: all that the engine may know of a Chronoskop."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from chronoskop.actions import Action, Move, Outcome
from chronoskop.parts import INDEXED, LEVELS, Channel
from chronoskop.specification import Specification
from chronoskop.units import ARCMIN, DEG, wrap


class Query(Enum):
    """Why the engine asks for an action or a reading a second time."""

    UNCHANGED = auto()
    """The last action did not show in the reading, so it may not have been done."""
    IMPLAUSIBLE = auto()
    """The last reading disagrees with the others."""


@dataclass(frozen=True)
class Expected:
    """The readings that the engine will ask for next: `count` times each of `channels`."""

    channels: tuple[Channel, ...] = ()
    count: int = 1
    query: Query | None = None


class Instrument(ABC):
    """Senses, a clock and a pair of hands. A backend supplies the four abstract methods.

    The engine works through those, in radians and metres. The named parts, such as `hour_ring`, are
    the same in degrees and with the noted indices applied, for programs that read or set one part.
    """

    def __init__(self, specification: Specification) -> None:
        self.specification = specification
        self.noted_rad: dict[Channel, float] = dict.fromkeys(INDEXED, 0.0)
        """What each circle shows where it should show zero."""

    @abstractmethod
    def read(self, channel: Channel) -> float:
        """One fresh raw reading. Off its scale a channel gives infinity, signed by the side."""

    @abstractmethod
    def perform(self, action: Action) -> Outcome:
        """Have the action done by hand, and return when it is."""

    @abstractmethod
    def now(self) -> np.datetime64:
        """The instrument's clock, in UTC."""

    @abstractmethod
    def wait(self, seconds: float) -> None:
        """Let that much time pass on the instrument's clock."""

    def expect_readings(self, expected: Expected) -> None:  # noqa: B027
        """Hear what will be read next, after the coming action if there is one.

        A console uses this to ask for an action and its reading in one prompt. No backend needs it.
        """

    def serve_step(self, number: int | None) -> None:  # noqa: B027
        """Hear which step the coming actions serve: 0 is the preliminary checks, and None no step.

        A console says so in each instruction. No backend needs it.
        """

    def note_index(self, circle: Channel, index_rad: float) -> None:
        """Record a circle's index, to be taken off its readings from now on."""
        self.noted_rad[circle] = index_rad

    @property
    def vertical_axis(self) -> "Circle":
        """The azimuth, to read and set in degrees."""
        return Circle(self, Channel.AZIMUTH)

    @property
    def meridian_arc(self) -> "Circle":
        """The arc that carries the hour axis, to read and set in degrees."""
        return Circle(self, Channel.ARC)

    @property
    def hour_ring(self) -> "Circle":
        """The hour circle, to read and set in degrees: 15° is an hour."""
        return Circle(self, Channel.HOUR)

    @property
    def declination_vernier(self) -> "Circle":
        """The declination scale, to read and set in degrees."""
        return Circle(self, Channel.DECLINATION)

    @property
    def levels(self) -> tuple["Level", ...]:
        """Levels 1, 2 and 3, to read in arcminutes."""
        return tuple(Level(self, channel) for channel in LEVELS)


@dataclass(frozen=True)
class Circle:
    """A part that turns, with its noted index applied."""

    instrument: Instrument
    channel: Channel

    def read_deg(self) -> float:
        """The reading, between -180° and 180°."""
        return float(wrap(self.instrument.read(self.channel) - self._index_rad) / DEG)

    def move_to(self, reading_deg: float) -> Outcome:
        """Have it set to this reading."""
        return self.instrument.perform(Move(self.channel, reading_deg * DEG + self._index_rad))

    @property
    def _index_rad(self) -> float:
        return self.instrument.noted_rad.get(self.channel, 0.0)


@dataclass(frozen=True)
class Level:
    """One of the three levels."""

    instrument: Instrument
    channel: Channel

    def read_arcmin(self) -> float:
        """Positive when the marked end is high; infinite when the bubble is off its scale."""
        return self.instrument.read(self.channel) / ARCMIN
