"""One open port: send a request, and cut its reply out of whatever comes back.

No protocol here numbers its replies, so a late one looks just like the next. The link therefore
keeps a list of replies that are outstanding, and the reader asks for confirmation while any is.
"""

import contextlib
import math
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import serial

from chronoskop.drivers.rig.tables import Port
from chronoskop.drivers.wire.ports import PORT_ERRORS, Opener, PortError

Cut = Callable[[bytes], slice | None]
"""Finds the first whole reply in the bytes so far."""

_LATE_TIMEOUTS = 10  # a reply is given up for lost after this many timeouts
_MOST_OUTSTANDING = 2  # a longer backlog is drained instead
_QUIET_S = 0.02  # longer than a USB adapter holds bytes back
_MOST_BYTES = 4096


class ReplyError(Exception):
    """No usable reply. The text says what came instead."""

    def __init__(self, sign: str, text: str) -> None:
        super().__init__(text)
        self.sign = sign


@dataclass(frozen=True)
class _Outstanding:
    kind: bytes
    cut: Cut
    expires: float


class Link:
    """`kind` stands for all the replies that could be mistaken for one another."""

    def __init__(self, name: str, port: Port) -> None:
        self.name = name
        self.port = port
        self.signs: Counter[str] = Counter()
        """How often each oddity of the line has been seen."""
        self.interruptions = 0
        """How often the port has gone, or a request has had no answer at all."""
        self.least_delay_s = math.inf
        """The least that an exchange has taken beyond its time on the wire."""
        self._opener = Opener(port)
        self._serial: serial.SerialBase | None = None
        self._outstanding: list[_Outstanding] = []
        self._silences: Counter[bytes] = Counter()
        self._boots_until = 0.0
        self._byte_s = 11 / port.baud

    def __str__(self) -> str:
        return f"port {self.name} ({self.port.place})"

    def open(self) -> None:
        if self._serial is None:
            self._serial = self._opener.open()
            self._boots_until = time.monotonic() + self.port.boot_s

    def close(self) -> None:
        opened, self._serial = self._serial, None
        if opened:
            with contextlib.suppress(*PORT_ERRORS):
                opened.close()

    @property
    def booting(self) -> bool:
        """Whether silence may only mean that opening the port has reset the device."""
        return time.monotonic() < self._boots_until

    def outstanding(self, kind: bytes) -> int:
        """How many replies to earlier requests could yet arrive and pass for this kind."""
        return min(sum(request.kind == kind for request in self._outstanding), _MOST_OUTSTANDING)

    def exchange(self, request: bytes, kind: bytes, cut: Cut) -> bytes:
        self.open()
        self._clear()
        sent = time.monotonic()
        self._write(request)
        received, span = self._receive(request, cut)
        if span is None:
            raise self._timed_out(received.replace(request, b"", 1), kind, cut)
        wire_s = (len(request) + 3.5 + len(received[span])) * self._byte_s
        self.least_delay_s = min(self.least_delay_s, time.monotonic() - sent - wire_s)
        before = received[: span.start]
        if request in before:
            self.signs["echo"] += 1
        if before.endswith(b"\0"):
            self.signs["zero_byte"] += 1
        surplus = before.replace(request, b"", 1) + received[span.stop :]
        unexplained = not self.outstanding(kind) and cut(surplus)
        self._discard(surplus)
        if self.booting and self._silences[kind] > 1:
            self.signs["boot"] += 1
        self._boots_until = 0.0
        if (backlog := self._silences.pop(kind, 0)) > 1:
            self._drain(min(backlog, 4) * self.port.timeout_s)
            raise ReplyError("slow", "it answers too late; raise the port's timeout_s")
        if unexplained:
            self.distrust(kind, cut)
            raise ReplyError("surplus", "it answers twice; stop it from sending unasked")
        return received[span]

    def distrust(self, kind: bytes, cut: Cut) -> None:
        """What came may not have been the reply, which would then be still on its way."""
        self._drain(_QUIET_S)
        if not self.outstanding(kind):
            self._await_late(kind, cut)

    def _receive(self, request: bytes, cut: Cut) -> tuple[bytes, slice | None]:
        received = b""
        deadline = time.monotonic() + self.port.timeout_s + len(request) * self._byte_s
        while len(received) < _MOST_BYTES:
            last_try = time.monotonic() > deadline
            piece = self._read(wait=not last_try)
            received += piece
            deadline += len(piece) * self._byte_s if len(received) < 300 else 0
            if piece and (span := cut(received)):
                return received, span
            if last_try:
                break
        return received, None

    def _timed_out(self, received: bytes, kind: bytes, cut: Cut) -> ReplyError:
        self._await_late(kind, cut)
        self._silences[kind] += 1
        heard = received
        if self._silences[kind] == 1:
            heard = self._drain(_QUIET_S, first_wait_s=self.port.timeout_s, start=received)
        if self._silences[kind] > 1 or not heard.strip(b"\0\r\n"):
            self.interruptions += 1
        if received.strip(b"\0\r\n"):
            return ReplyError("partial", f"no whole reply came, only {received[:40]!r}")
        return ReplyError("silent", "no reply came")

    def _await_late(self, kind: bytes, cut: Cut) -> None:
        expires = time.monotonic() + _LATE_TIMEOUTS * self.port.timeout_s
        self._outstanding.append(_Outstanding(kind, cut, expires))

    def _clear(self) -> None:
        """Nothing that was sent before a request can be its reply."""
        if (waiting := self._read(wait=False)).strip(b"\0\r\n"):
            self._drain(_QUIET_S, start=waiting)
        now = time.monotonic()
        if self._outstanding and self._outstanding[0].expires < now:
            kept = [request for request in self._outstanding if request.expires >= now]
            lost = {request.kind for request in self._outstanding} - {
                request.kind for request in kept
            }
            self._outstanding = kept
            if lost:  # only a quiet line proves that we are not running one reply behind
                self._drain(self.port.timeout_s)

    def _drain(self, quiet_s: float, first_wait_s: float = 0.0, start: bytes = b"") -> bytes:
        """Drop bytes until none has come for `quiet_s`, or it is plain that they will not stop."""
        quiet_s = max(quiet_s, 4 * self._byte_s)
        until = time.monotonic() + max(quiet_s, first_wait_s)
        limit = until + quiet_s + 2 * self.port.timeout_s
        dropped = start
        while time.monotonic() < min(until, limit):
            if piece := self._read(wait=True):
                dropped = (dropped + piece)[-_MOST_BYTES:]
                until = time.monotonic() + quiet_s
        self._discard(dropped)
        return dropped

    def _discard(self, dropped: bytes) -> None:
        """Strike off each outstanding reply that is among these bytes."""
        for request in list(self._outstanding) if dropped else ():
            if span := request.cut(dropped):
                dropped = dropped[: span.start] + dropped[span.stop :]
                self._outstanding.remove(request)
                self.signs["late"] += 1

    def _read(self, wait: bool) -> bytes:
        assert self._serial
        try:
            data = self._serial.read(1) if wait else b""
            while len(data) < _MOST_BYTES and (count := self._serial.in_waiting):  # type: ignore[attr-defined]
                data += self._serial.read(count)
        except PORT_ERRORS:
            raise self._gone() from None
        return data

    def _write(self, request: bytes) -> None:
        assert self._serial
        try:
            self._serial.write(request)
        except PORT_ERRORS:
            raise self._gone() from None

    def _gone(self) -> PortError:
        self.close()  # at once: while the old handle is open, the adapter gets a new name
        self.interruptions += 1
        self.signs["unplugged"] += 1
        return PortError("unplugged", "the connection is lost; plug the cable back in")
