"""The channel for hands and clock: one line of JSON each way, on loopback."""

import contextlib
import json
import math
import socket
import socketserver

from chronoskop.sim.emulator.ports import LOOPBACK
from chronoskop.sim.emulator.technician import Technician

_LONGEST_LINE = 65_536


class HandsServer(socketserver.ThreadingTCPServer):
    def __init__(self, technician: Technician) -> None:
        self.technician = technician
        self.clients: set[socket.socket] = set()
        super().__init__((LOOPBACK, 0), _Conversation)
        self.url = f"socket://{LOOPBACK}:{self.server_address[1]}"

    def server_close(self) -> None:
        for client in list(self.clients):
            with contextlib.suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)
        super().server_close()

    def verify_request(self, request: object, client_address: object) -> bool:
        if isinstance(request, socket.socket):  # listed before its thread starts, so none is missed
            self.clients.add(request)
        return True


class _Conversation(socketserver.StreamRequestHandler):
    disable_nagle_algorithm = True
    server: HandsServer

    def handle(self) -> None:
        # A line with no end comes from a client that was killed, and is not acted on.
        with contextlib.suppress(OSError, ValueError, RecursionError):
            while (line := self.rfile.readline(_LONGEST_LINE)).endswith(b"\n"):
                request = json.loads(line, parse_float=_finite, parse_constant=_finite)
                try:
                    reply = {"value": self.server.technician.answer(request)}
                except (ValueError, TypeError, LookupError, ArithmeticError) as error:
                    reply = {"error": str(error)}
                self.wfile.write(json.dumps(reply).encode() + b"\n")
        self.server.clients.discard(self.connection)


def _finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(f"{text} is not a finite number")
    return value
