"""An operator that hands everything to the emulator, so that a run needs nobody."""

import json
import socket
from typing import Any, Self
from urllib.parse import urlsplit

import numpy as np

from chronoskop.actions import Action, Outcome
from chronoskop.drivers.operator import Operator
from chronoskop.drivers.rig import Rig
from chronoskop.exceptions import HardwareError, InputError
from chronoskop.formats.action_records import action_record
from chronoskop.parts import Channel

_TIMEOUT_S = 30.0
_LONGEST_LINE = 65_536


class VirtualHands(Operator):
    """Connected for the length of a `with` block."""

    def __init__(self, rig: Rig) -> None:
        if rig.virtual is None:
            raise InputError("the rig has no [virtual] table; use one from `chronoskop emulate`")
        self._url = rig.virtual.hands
        self._address = _loopback_address(self._url)
        self._mountings = {
            channel: (wired.zero_deg, wired.direction) for channel, wired in rig.channels.items()
        }

    def __enter__(self) -> Self:
        try:
            self._socket = socket.create_connection(self._address, _TIMEOUT_S)
        except OSError:
            raise self._gone() from None
        self._replies = self._socket.makefile("rb")
        try:
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._ask("hello", mountings=self._mountings)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        self._replies.close()
        self._socket.close()

    def perform(self, action: Action) -> Outcome:
        return Outcome(self._ask("perform", action=action_record(action)))

    def read_by_eye(self, channel: Channel) -> float:
        return float(self._ask("read_by_eye", channel=channel))

    def note_index(self, circle: Channel, index_rad: float) -> None:
        self._ask("note_index", circle=circle, index_rad=index_rad)

    def now(self) -> np.datetime64:
        return np.datetime64(str(self._ask("now")), "us")

    def wait(self, seconds: float) -> None:
        self._ask("wait", seconds=seconds)

    def _ask(self, what: str, **arguments: object) -> Any:
        try:
            self._socket.sendall(json.dumps({"do": what, **arguments}).encode() + b"\n")
            reply = json.loads(self._replies.readline(_LONGEST_LINE))
        except (OSError, ValueError):
            raise self._gone() from None
        match reply:
            case {"value": value}:
                return value
            case {"error": reason}:
                raise InputError(f"the emulator at {self._url} refuses {what}: {reason}")
        raise self._gone()

    def _gone(self) -> HardwareError:
        return HardwareError(
            f"no emulator answers at {self._url};"
            " start `chronoskop emulate` and use the rig file that it writes"
        )


def _loopback_address(url: str) -> tuple[str, int]:
    try:
        parts = urlsplit(url)
        if parts.scheme == "socket" and parts.hostname in ("127.0.0.1", "localhost") and parts.port:
            return "127.0.0.1", parts.port
    except ValueError:
        pass
    raise InputError(f"virtual.hands is {url!r:.80}; write it like socket://127.0.0.1:5000")
