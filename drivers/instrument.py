"""The real instrument: readings from the wire, and an operator for everything else."""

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

    def read(self, channel: Channel) -> float:
        if channel in self.sensors.wired:
            return self.sensors.read(channel)
        return self.operator.read_by_eye(channel)

    def perform(self, action: Action) -> Outcome:
        return self.operator.perform(action)

    def now(self) -> np.datetime64:
        return self.operator.now()

    def wait(self, seconds: float) -> None:
        self.operator.wait(seconds)

    def expect_readings(self, expected: Expected) -> None:
        self.operator.expect_readings(expected)

    def note_index(self, circle: Channel, index_rad: float) -> None:
        super().note_index(circle, index_rad)
        self.operator.note_index(circle, index_rad)
