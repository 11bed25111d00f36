"""The serial backend: the rig file, the wire, and the operator at the console."""

from chronoskop.drivers.connect import connect
from chronoskop.drivers.instrument import SerialInstrument
from chronoskop.drivers.operator import Operator
from chronoskop.drivers.rig import read_rig
from chronoskop.drivers.sensors import Sensors

__all__ = ["Operator", "Sensors", "SerialInstrument", "connect", "read_rig"]
