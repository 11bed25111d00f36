"""An instrument that writes down all that passes through it."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict

import numpy as np

from chronoskop.actions import Action, Back, Interruption, Outcome
from chronoskop.calibration.records.journal import JournalWriter
from chronoskop.calibration.result import Began, Event
from chronoskop.formats.action_records import action_record
from chronoskop.instrument import Expected, Instrument
from chronoskop.parts import Channel


class GoneBack(BaseException):
    """The operator has taken an answer back. It passes through the engine and any maker's step."""


class Journalled(Instrument):
    def __init__(self, instrument: Instrument, writer: JournalWriter) -> None:
        super().__init__(instrument.specification)
        self.noted_rad = dict(instrument.noted_rad)
        self._instrument = instrument
        self._writer = writer
        self.can_go_back = True

    def read(self, channel: Channel) -> float:
        with self._heeding():
            value = float(self._instrument.read(channel))
        self._writer.write(read=channel, value=value if math.isfinite(value) else str(value))
        return value

    def perform(self, action: Action) -> Outcome:
        self._writer.write(
            ask=action_record(action)
        )  # first, for it may be done and never confirmed
        with self._heeding():
            outcome = self._instrument.perform(action)
        self._writer.write(outcome=outcome)
        return outcome

    def now(self) -> np.datetime64:
        now = self._instrument.now()
        self._writer.write(clock=str(now))
        return now

    def wait(self, seconds: float) -> None:
        with self._heeding():
            self._instrument.wait(seconds)
        self._writer.write(wait_s=seconds)

    def expect_readings(self, expected: Expected) -> None:
        self._instrument.expect_readings(expected)

    def serve_step(self, number: int | None) -> None:
        self._instrument.serve_step(number)

    def note_index(self, circle: Channel, index_rad: float) -> None:
        self._writer.write(index=circle, value=index_rad)
        super().note_index(circle, index_rad)
        self._instrument.note_index(circle, index_rad)

    def take_over_indices(self, noted_rad: Mapping[Channel, float]) -> None:
        """Note those that the journal has led to. It need not be told again."""
        for circle, index_rad in noted_rad.items():
            if self.noted_rad[circle] != index_rad:
                super().note_index(circle, index_rad)
                self._instrument.note_index(circle, index_rad)

    def hear(self, event: Event) -> None:
        """The engine's listener."""
        self._writer.write(**{"began" if isinstance(event, Began) else "round": asdict(event)})

    @contextmanager
    def _heeding(self) -> Iterator[None]:
        try:
            yield
        except Back as wish:
            self._writer.write(operator="Back", answers=wish.answers)
            if self.can_go_back:
                raise GoneBack from None
            raise
        except Interruption as wish:
            self._writer.write(operator=type(wish).__name__)
            raise
