"""Finding and opening a port, and saying in plain words why it will not open."""

import contextlib
import errno
import os
import sys
from dataclasses import dataclass

import serial
from serial.tools import list_ports

from chronoskop.drivers.rig.tables import Port

if sys.platform == "win32":
    PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    PORT_ERRORS: tuple[type[Exception], ...] = (OSError, termios.error)

# pyserial raises the last two for a malformed URL.
_OPEN_ERRORS: tuple[type[Exception], ...] = (*PORT_ERRORS, ValueError, TypeError)


class PortError(Exception):
    """The port cannot be opened, or has gone. The text is the cause and the fix."""

    def __init__(self, sign: str, text: str) -> None:
        super().__init__(text)
        self.sign = sign


@dataclass(frozen=True)
class Adapter:
    """A serial port that the system lists."""

    device: str
    description: str = ""
    identity: str | None = None
    """Vendor, product and serial number, if it is on USB."""
    usb_position: str | None = None


def adapters() -> list[Adapter]:
    return [
        Adapter(
            found.device,
            "" if found.description == "n/a" else found.description,
            f"{found.vid:04x}:{found.pid:04x}:{found.serial_number or ''}" if found.vid else None,
            found.location,
        )
        for found in sorted(list_ports.comports(), key=lambda found: found.device)
    ]


def same_port(a: str, b: str) -> bool:
    return os.path.normcase(os.path.realpath(a)) == os.path.normcase(os.path.realpath(b))


class Opener:
    """Opens one port of the rig, and finds the same adapter again under whatever name it gets."""

    def __init__(self, port: Port) -> None:
        self._port = port
        self._known: Adapter | None = None
        self._look_alikes: set[str | None] = set()

    def open(self) -> serial.SerialBase:
        port = self._port
        listed = [] if "://" in port.place else adapters()
        url = self._locate(listed)
        plain = os.path.realpath(url).startswith("/dev/pts/")  # a pty refuses all but 8N1
        try:
            opened = serial.serial_for_url(
                url,
                baudrate=port.baud,
                bytesize=8 if plain else port.bytesize,
                parity="N" if plain else port.parity[0].upper(),
                stopbits=port.stopbits,
                timeout=min(port.timeout_s / 4, 0.01),  # one slice of a wait; Link keeps the time
                write_timeout=max(port.timeout_s, 1.0),
                exclusive=True,
            )
        except _OPEN_ERRORS as error:
            raise _explained(url, error) from None
        with contextlib.suppress(*PORT_ERRORS, ValueError, AttributeError, NotImplementedError):
            opened.set_low_latency_mode(True)
        mine = next((a for a in listed if a.identity and same_port(a.device, url)), None)
        if mine:
            self._known = mine
            self._look_alikes = {
                a.usb_position for a in listed if a != mine and a.identity == mine.identity
            }
        return opened

    def _locate(self, listed: list[Adapter]) -> str:
        if self._port.url is None:
            found = [a for a in listed if a.usb_position == self._port.usb_position]
        elif self._known is None:
            return self._port.url
        else:  # its old name may by now belong to another adapter
            alike = [a for a in listed if a.identity == self._known.identity]
            found = [a for a in alike if a.usb_position == self._known.usb_position]
            if not found and not self._look_alikes:
                found = alike
        if len(found) != 1:
            raise PortError("missing", "its adapter is not there; plug it into its own USB socket")
        return found[0].device


def _explained(url: str, error: Exception) -> PortError:
    code, text = getattr(error, "errno", None), str(error)
    if code in (errno.EAGAIN, errno.EBUSY) or "Access is denied" in text:
        return PortError("busy", "another program is using it; close that program")
    if code in (errno.EACCES, errno.EPERM):
        return PortError(
            "permission",
            "permission is denied; join the port's group (on Debian and Ubuntu: sudo usermod -aG"
            " dialout $USER), then log out and in again",
        )
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
        return PortError(
            "missing", "there is no such port; plug it in, or find its name with chronoskop doctor"
        )
    if "://" in url:
        cause = text.rpartition(f"{url}: ")[2]
        return PortError("unreachable", f"{cause}; check the url, and that its server is running")
    return PortError("unusable", f"{text}; check that it is a serial port with these settings")
