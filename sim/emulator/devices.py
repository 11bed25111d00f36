"""What sits at the far end of a line. The framing here shares no code with the drivers'."""

import struct
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

from chronoskop.parts import CIRCLES, Channel
from chronoskop.sim.emulator.transducers import GAUGE_UNIT_MM, TILT_COUNTS_PER_TURN, Transducers

ENCODER_COUNTS_PER_TURN = 2**18
BOX_COUNTS_PER_TURN = 180_000
"""Counted ± half a turn, this fits the five digits that setting-circle clients expect."""

Keys = Mapping[str, str | int | float]


class Device(Protocol):
    @property
    def gap_characters(self) -> float:
        """The silence that must follow a request before it is answered."""

    def take_request(self, heard: bytearray) -> bytes | None:
        """Remove the first whole request, and any noise before it, from what has been heard."""

    def answer(self, request: bytes) -> bytes:
        """The reply; empty if none is due."""

    def rig_keys(self) -> Mapping[Channel, Keys]:
        """How a rig file describes each channel."""


def _counts_per_turn(channel: Channel) -> int:
    return ENCODER_COUNTS_PER_TURN if channel in CIRCLES else TILT_COUNTS_PER_TURN


def _take_first(heard: bytearray, *queries: bytes) -> bytes | None:
    found = [(heard.find(query), query) for query in queries if query in heard]
    if not found:
        return None
    start, query = min(found)
    del heard[: start + len(query)]
    return query


def _with_crc(body: bytes) -> bytes:
    crc = 0xFFFF
    for byte in body:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ 0xA001 if crc & 1 else crc >> 1
    return body + crc.to_bytes(2, "little")


@dataclass(frozen=True)
class ModbusBus:
    """One device an address, each with 32 bits in registers 0 and 1, high word first."""

    transducers: Transducers
    channels: Mapping[int, Channel]
    gap_characters = 3.5

    def take_request(self, heard: bytearray) -> bytes | None:
        # A pty keeps no timing, so the CRC marks a frame: a read's eight bytes, or all there is.
        spans = [(start, start + 8) for start in range(len(heard) - 7)]
        if len(heard) >= 4 and heard[1] not in (3, 4):
            spans.append((0, len(heard)))
        for start, end in spans:
            frame = bytes(heard[start:end])
            if _with_crc(frame[:-2]) == frame:
                del heard[:end]
                return frame
        return None

    def answer(self, request: bytes) -> bytes:
        address, function = request[:2]
        if address not in self.channels:
            return b""
        if function not in (3, 4):
            return _with_crc(bytes((address, function | 0x80, 1)))  # illegal function
        first, count = struct.unpack(">HH", request[2:6])
        if not 1 <= count <= 125:
            return _with_crc(bytes((address, function | 0x80, 3)))  # illegal value
        if first + count > 2:
            return _with_crc(bytes((address, function | 0x80, 2)))  # illegal address
        channel = self.channels[address]
        (value,) = self.transducers.counts([channel], _counts_per_turn(channel))
        words = struct.pack(">i", value)[2 * first : 2 * (first + count)]
        return _with_crc(bytes((address, function, len(words))) + words)

    def rig_keys(self) -> Mapping[Channel, Keys]:
        return {
            channel: {
                "protocol": "modbus",
                "address": address,
                "function": 3,
                "register": 0,
                "format": "uint32" if channel in CIRCLES else "int32",
                "word_order": "high_first",
                **(
                    {"unit_mm": GAUGE_UNIT_MM}
                    if channel is Channel.GAUGE
                    else {"counts_per_turn": _counts_per_turn(channel)}
                ),
            }
            for address, channel in self.channels.items()
        }


@dataclass(frozen=True)
class SettingCircleBox:
    """Two incremental encoders behind the Tangent protocol."""

    transducers: Transducers
    circles: tuple[Channel, Channel]
    gap_characters = 0.0

    def take_request(self, heard: bytearray) -> bytes | None:
        return _take_first(heard, b"Q", b"H")

    def answer(self, request: bytes) -> bytes:
        turn = BOX_COUNTS_PER_TURN
        if request == b"H":
            return b"%+06d\t%+06d\r" % (turn, turn)
        counts = self.transducers.counts(self.circles, turn)
        return b"%+06d\t%+06d\r" % tuple((n + turn // 2) % turn - turn // 2 for n in counts)

    def rig_keys(self) -> Mapping[Channel, Keys]:
        return {
            circle: {"protocol": "dsc", "axis": axis, "counts_per_turn": BOX_COUNTS_PER_TURN}
            for axis, circle in enumerate(self.circles, start=1)
        }


@dataclass(frozen=True)
class AsciiSensor:
    """An encoder that gives a bare count, or a sensor that gives degrees or millimetres."""

    transducers: Transducers
    channel: Channel
    gap_characters = 0.0

    @property
    def _query(self) -> str:
        return "?" if self.channel in CIRCLES else "get---x"

    def take_request(self, heard: bytearray) -> bytes | None:
        return _take_first(heard, self._query.encode())

    def answer(self, request: bytes) -> bytes:
        (count,) = self.transducers.counts([self.channel], _counts_per_turn(self.channel))
        return b"%d\r" % count if self.channel in CIRCLES else b"%+08.3f\r" % (count / 1000)

    def rig_keys(self) -> Mapping[Channel, Keys]:
        number: Keys = {"reply": r"(\d{1,6})", "counts_per_turn": ENCODER_COUNTS_PER_TURN}
        if self.channel not in CIRCLES:
            unit = "mm" if self.channel is Channel.GAUGE else "deg"
            number = {"reply": r"([-+]\d{3}\.\d{3})", f"unit_{unit}": 1.0, f"step_{unit}": 0.001}
        keys = {"protocol": "ascii", "query": self._query, "terminator": "\r", **number}
        return {self.channel: keys}


def devices_for(protocol: str, transducers: Transducers) -> dict[str, Device]:
    """The device on each port, by the port's name."""
    left = [channel for channel in Channel if channel in transducers.mountings]
    if protocol == "ascii":
        return {str(channel): AsciiSensor(transducers, channel) for channel in left}
    devices: dict[str, Device] = {}
    if protocol == "dsc":
        for name, pair in (("box1", CIRCLES[:2]), ("box2", CIRCLES[2:])):
            if all(circle in left for circle in pair):
                devices[name] = SettingCircleBox(transducers, pair)
                left = [channel for channel in left if channel not in pair]
    if left:
        addresses = {list(Channel).index(channel) + 1: channel for channel in left}
        devices["bus"] = ModbusBus(transducers, addresses)
    return devices
