"""The three wire protocols. Each turns a request into a number for each device that shares it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from chronoskop.drivers.protocols import dsc, modbus, text
from chronoskop.drivers.rig.tables import Device
from chronoskop.drivers.wire.link import Link


@dataclass(frozen=True)
class Protocol:
    ask: Callable[[Link, Sequence[Device]], list[float]]
    """One exchange. It gives each device's own number, or raises `ReplyError`."""
    request: Callable[[Device], object]
    """Equal for the devices on a port that one exchange reads together."""
    kind: Callable[[Device], bytes]
    """Equal for the devices on a port whose replies could be mistaken for one another."""
    has_checksum: bool


PROTOCOLS = {
    "modbus": Protocol(modbus.ask, lambda d: (d.address, d.function, d.block), modbus.header, True),
    "dsc": Protocol(dsc.ask, lambda d: None, lambda d: text.KIND, False),
    "ascii": Protocol(text.ask, lambda d: (d.query, d.terminator), lambda d: text.KIND, False),
}
