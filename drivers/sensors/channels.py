"""Every wired channel of a rig, read fresh and confirmed, through pulled cables and bad lines."""

import math
import time
from collections.abc import Callable, Iterable
from typing import Self

from chronoskop.drivers.protocols import PROTOCOLS
from chronoskop.drivers.rig import Rig
from chronoskop.drivers.rig.tables import Device
from chronoskop.drivers.sensors.request_group import RequestGroup
from chronoskop.drivers.wire.link import Link, ReplyError
from chronoskop.drivers.wire.ports import PortError
from chronoskop.exceptions import HardwareError
from chronoskop.parts import Channel
from chronoskop.units import DEG, wrap

_RETRY_S = 0.2


class Sensors:
    """A context manager that holds the ports. Trouble is waited out for up to `patience_s`."""

    def __init__(self, rig: Rig, patience_s: float = 0.0) -> None:
        self.rig = rig
        self.specification = rig.specification
        self.wired = frozenset(rig.channels)
        self.patience_s = patience_s
        self.on_pause: Callable[[str | None], None] = lambda message: None
        """Hears why reading has paused, about once a second, and None when it goes on."""
        self.links = {name: Link(name, port) for name, port in rig.ports.items()}
        by_request: dict[tuple[str, object], dict[Channel, Device]] = {}
        for channel, device in rig.channels.items():
            request = PROTOCOLS[device.protocol].request(device)
            by_request.setdefault((device.port, request), {})[channel] = device
        self.groups = [
            RequestGroup(rig, self.links[port], devices)
            for (port, _), devices in by_request.items()
        ]

    def __enter__(self) -> Self:
        for link in self.links.values():
            try:
                link.open()
            except PortError as error:
                self.close()
                raise HardwareError(f"{link} cannot be opened: {error}") from None
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Release every port."""
        for link in self.links.values():
            link.close()

    def read(self, channel: Channel) -> float:
        """Radians or metres, with the mounting applied; infinite when off scale."""
        return self.mounted(channel, self._numbers([channel])[channel])

    def read_all(self) -> dict[Channel, float]:
        """Every wired channel. Those that share a reply are asked for together."""
        numbers = self._numbers(self.rig.channels)
        return {channel: self.mounted(channel, numbers[channel]) for channel in self.rig.channels}

    def read_unmounted(self, channel: Channel) -> float:
        """The device's own angle, between -π and π, or its own length."""
        return self._unmounted(channel, self._numbers([channel])[channel])

    def mounted(self, channel: Channel, number: float) -> float:
        """What a device's own number means."""
        if math.isinf(number):  # the device says that it sees nothing, so there is no side
            return math.inf
        device = self.rig.channels[channel]
        value = device.direction * self._unmounted(channel, number, device.zero_deg * DEG)
        value = value / self.specification.gearing(channel) + 0.0
        beyond = abs(value) > self.specification.sensors[channel].span * (1 + 1e-9)
        return math.copysign(math.inf, value) if beyond else value

    def _unmounted(self, channel: Channel, number: float, zero: float = 0.0) -> float:
        value = number * self.rig.channels[channel].unit - zero
        plain = channel is Channel.GAUGE or math.isinf(value) or -math.pi <= value < math.pi
        return value if plain else float(wrap(value))

    def _numbers(self, channels: Iterable[Channel]) -> dict[Channel, float]:
        numbers: dict[Channel, float] = {}
        for group in self.groups:
            if wanted := [channel for channel in channels if channel in group.devices]:
                numbers |= self._patiently(group, wanted)
        return numbers

    def _patiently(self, group: RequestGroup, wanted: list[Channel]) -> dict[Channel, float]:
        began, told = time.monotonic(), None
        usual = group.most_silences
        try:
            while True:
                try:
                    numbers = group.read(wanted)
                    break
                except (PortError, ReplyError) as error:
                    message = f"{group}: {with_advice(group, error)}"
                if time.monotonic() - began >= self.patience_s:
                    raise HardwareError(message)
                if told is None or time.monotonic() - told > 0.8:
                    told = time.monotonic()
                    self.on_pause(message)
                group.most_silences = 2  # so that the listener hears from us often
                time.sleep(_RETRY_S)
        finally:
            group.most_silences = usual
        if told is not None:
            self.on_pause(None)
        return numbers


def with_advice(group: RequestGroup, error: PortError | ReplyError) -> str:
    """The cause, and what to try if the error does not say."""
    framing = group.link.port.framing
    if error.sign == "silent" and group.link.signs["late"] > 1:
        return "it answers too late; raise the port's timeout_s"
    if error.sign == "silent":
        return f"{error}; check its power, cable and address, and that it is set to {framing}"
    if error.sign in ("partial", "garbled"):
        return f"{error}; check the cable, the channel's keys, and that it is set to {framing}"
    return str(error)
