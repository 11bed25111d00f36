"""From a rig file to an instrument that is ready for the engine."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from chronoskop.drivers.console import ConsoleOperator
from chronoskop.drivers.instrument import SerialInstrument
from chronoskop.drivers.rig import Rig
from chronoskop.drivers.sensors import Sensors
from chronoskop.drivers.virtual_hands import VirtualHands

UNATTENDED_PATIENCE_S = 20.0


@contextmanager
def connect(rig: Rig) -> Iterator[SerialInstrument]:
    """Open the ports. The hands are the emulator's if the rig names them, otherwise a person's.

    A person can put a cable back, so a run at the console waits for that as long as it takes.
    """
    with (
        Sensors(rig, UNATTENDED_PATIENCE_S if rig.virtual else math.inf) as sensors,
        VirtualHands(rig) if rig.virtual else ConsoleOperator(sensors) as operator,
    ):
        yield SerialInstrument(sensors, operator)
