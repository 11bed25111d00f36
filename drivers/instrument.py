"""The real instrument: readings from the wire, and an operator for everything else."""

from collections.abc import Iterable

import numpy as np

from chronoskop.actions import Action, Outcome
from chronoskop.drivers.operator import Operator
from chronoskop.drivers.sensors import Sensors
from chronoskop.instrument import Expected, Instrument
from chronoskop.parts import Channel


class SerialInstrument(Instrument):
    """Wired channels come from `sensors`. The operator reads the rest, and does each action."""

    def __init__(self, sensors: Sensors, operator: Operator) -> None:
        super().__init__(sensors.specification)
        self.sensors = sensors
        self.operator = operator
        self._stale_until: dict[Channel, np.datetime64] = {}

    def read(self, channel: Channel) -> float:
        if channel not in self.sensors.wired:
            return self.operator.read_by_eye(channel)
        if channel in self._stale_until:
            left_s = float((self._stale_until[channel] - self.now()) / np.timedelta64(1, "s"))
            if left_s > 0:
                self.wait(left_s)
        value = self.sensors.read(channel)
        self._await_renewal([channel])
        return value

    def perform(self, action: Action) -> Outcome:
        outcome = self.operator.perform(action)
        self._await_renewal(self.sensors.wired)
        return outcome

    def _await_renewal(self, channels: Iterable[Channel]) -> None:
        """What these sensors now hold is not to be read: it has been used, or is out of date."""
        for channel in channels:
            if renewal_s := self.sensors.renewal_s(channel):
                self._stale_until[channel] = self.now() + np.timedelta64(int(1e6 * renewal_s), "us")

    def now(self) -> np.datetime64:
        return self.operator.now()

    def wait(self, seconds: float) -> None:
        self.operator.wait(seconds)

    def expect_readings(self, expected: Expected) -> None:
        self.operator.expect_readings(expected)

    def serve_step(self, number: int | None) -> None:
        self.operator.serve_step(number)

    def note_index(self, circle: Channel, index_rad: float) -> None:
        super().note_index(circle, index_rad)
        self.operator.note_index(circle, index_rad)
