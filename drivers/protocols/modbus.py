"""Modbus RTU. minimalmodbus builds and checks the frames, and the link carries them."""

import math
import struct
from collections.abc import Callable, Sequence

import minimalmodbus

from chronoskop.drivers.rig.tables import Device
from chronoskop.drivers.wire.link import Link, ReplyError

_CODES = {"uint16": ">H", "int16": ">h", "uint32": ">I", "int32": ">i"}
_OVERHEAD = 5  # address, function, length or error code, and CRC


def header(device: Device) -> bytes:
    return bytes((device.address, device.function, 2 * len(device.block)))


def cut(device: Device, request: bytes, received: bytes) -> slice | None:
    """The first frame from this device, past any echo, zero byte or other device's reply."""
    refusal = bytes((device.address, device.function | 0x80))
    expected = header(device)
    start = 0
    while (start := received.find(device.address, start)) >= 0:
        rest = received[start:]
        if request.startswith(rest):
            return None  # an echo, so far
        if rest.startswith(request):
            start += len(request)
        elif rest.startswith((expected, refusal)):
            stop = start + _OVERHEAD + (0 if rest.startswith(refusal) else expected[2])
            return slice(start, stop) if stop <= len(received) else None
        else:
            start += 1
    return None


class _Carrier:
    """As much of a serial port as minimalmodbus uses. It keeps the gap between frames itself."""

    is_open = True
    open = close = None

    def __init__(self, name: str, baud: int, exchange: Callable[[bytes], bytes]) -> None:
        self.port, self.baudrate, self._exchange = name, baud, exchange
        self._reply = b""

    def write(self, request: bytes) -> None:
        self._reply = self._exchange(request)

    def read(self, size: int) -> bytes:
        return self._reply


def ask(link: Link, devices: Sequence[Device]) -> list[float]:
    device = devices[0]

    def exchange(request: bytes) -> bytes:
        return link.exchange(request, header(device), lambda data: cut(device, request, data))

    client = minimalmodbus.Instrument(
        _Carrier(link.port.place, link.port.baud, exchange), device.address
    )
    client.clear_buffers_before_each_transaction = False
    try:
        words = client.read_registers(device.block.start, len(device.block), device.function)
    except minimalmodbus.IllegalRequestError:
        raise ReplyError(
            "refused",
            f"it refuses function {device.function} at register {device.block.start};"
            " check both in its manual (registers count from 0 here)",
        ) from None
    except minimalmodbus.SlaveReportedException as error:
        cause = str(error).removeprefix("Slave reported ")
        raise ReplyError("fault", f"it reports a fault ({cause}); see its manual") from None
    except minimalmodbus.ModbusException:
        raise ReplyError("garbled", "its replies fail their CRC") from None
    return [_number(each, dict(zip(device.block, words, strict=True))) for each in devices]


def _number(device: Device, words: dict[int, int]) -> float:
    if device.status_register is not None and words[device.status_register]:
        return math.inf
    order = reversed(device.registers) if device.word_order == "low_first" else device.registers
    data = b"".join(words[register].to_bytes(2) for register in order)
    return float(struct.unpack(_CODES[device.format], data)[0])
