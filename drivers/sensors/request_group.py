"""The channels that one request reads: ask, ask again, confirm, and watch the zero."""

import math
from collections.abc import Callable, Mapping
from functools import partial

from chronoskop.drivers.protocols import PROTOCOLS, dsc
from chronoskop.drivers.rig import Rig
from chronoskop.drivers.rig.tables import Device
from chronoskop.drivers.sensors.confirm import confirmed
from chronoskop.drivers.sensors.zero_watch import lost_zero, moved_while_unplugged
from chronoskop.drivers.wire.link import Link, ReplyError
from chronoskop.exceptions import HardwareError
from chronoskop.parts import CIRCLES, Channel
from chronoskop.units import DEG, MM

_MOST_SILENCES = 5
_MOST_FAILURES = 12
_MOST_REPLIES = 30
_STRICT_READINGS = 100  # after a corrupt digit, so many readings must be confirmed once more


class RequestGroup:
    def __init__(self, rig: Rig, link: Link, devices: Mapping[Channel, Device]) -> None:
        self.link = link
        self.devices = devices
        self.most_silences = _MOST_SILENCES
        self._list = list(devices.values())
        self._protocol = PROTOCOLS[self._list[0].protocol]
        self._kind = self._protocol.kind(self._list[0])
        sensors = rig.specification.sensors
        self._scatter = {
            channel: (
                6 * sensors[channel].noise * rig.specification.gearing(channel) + 2.5 * d.step
            )
            / d.unit
            for channel, d in devices.items()
        }
        self._counting = {channel: d for channel, d in devices.items() if d.forgets_zero}
        self._last: dict[Channel, float] = {}
        self._interruptions = self._replugs = 0
        self._strict_readings = 0
        self._resolution_unchecked = self._list[0].protocol == "dsc"
        self._void: str | None = None

    def __str__(self) -> str:
        names = " and ".join(channel.label for channel in self.devices)
        address = f", address {self._list[0].address}," if self._protocol.has_checksum else ""
        return f"{names}{address} on {self.link}"

    def read(self, wanted: list[Channel]) -> dict[Channel, float]:
        """The devices' own numbers. `ReplyError` and `PortError` are worth trying again."""
        if self._void is None:
            channels = list(dict.fromkeys([*wanted, *self._counting]))
            ask = partial(self._protocol.ask, self.link, self._list)
            numbers, at_rest = self._confirm(ask, channels, self.most_silences)
            self._watch_zero(numbers, at_rest)
            if self._resolution_unchecked:
                self._check_resolution(numbers)
                self._interruptions = self.link.interruptions
        if self._void:
            raise HardwareError(f"{self}: {self._void}")
        return numbers

    def _confirm(
        self, ask: Callable[[], list[float]], channels: list[Channel], most_silences: int
    ) -> tuple[dict[Channel, float], bool]:
        """The numbers, and whether they stood still."""
        self._strict_readings = max(self._strict_readings - 1, 0)
        replies: list[dict[Channel, float]] = []
        found: dict[Channel, float] = {}
        outstanding = failures = silences = 0
        while len(replies) < _MOST_REPLIES:
            outstanding = max(outstanding, self.link.outstanding(self._kind))
            try:
                replies.append(dict(zip(self.devices, ask(), strict=True)))
            except ReplyError as error:
                if silences or self.link.booting:
                    replies, found = [], {}  # too old by the time the device is back
                if not self.link.booting:
                    self.link.signs[error.sign] += 1
                    failures += 1
                    silences = silences + 1 if error.sign in ("silent", "partial") else 0
                    if silences >= most_silences or failures >= _MOST_FAILURES + len(replies):
                        raise
                continue
            silences = 0
            most_bad = (
                outstanding
                if self._protocol.has_checksum
                else 1 + max(outstanding, bool(self._strict_readings))
            )
            for channel in channels:
                if channel not in found:
                    value = self._choose(channel, [reply[channel] for reply in replies], most_bad)
                    if value is not None:
                        found[channel] = value
            if len(found) == len(channels):
                still = [all(reply[c] == found[c] for c in channels) for reply in replies]
                return found, sum(still) > most_bad
        raise ReplyError("unsteady", "its replies do not agree; check the cable and its shield")

    def _choose(self, channel: Channel, values: list[float], most_bad: int) -> float | None:
        device, scatter = self.devices[channel], self._scatter[channel]
        wobble = max(10 * scatter, 0.5 * (MM if device.unit_mm else DEG) / device.unit)
        period = (device.counts_per_turn or math.tau / device.unit) if channel in CIRCLES else None
        value = confirmed(values, most_bad, scatter, wobble, period)
        if value is not None and sum(abs(other - value) > scatter for other in values) == 1:
            self.link.signs["outlier"] += 1
            self._strict_readings = _STRICT_READINGS
        return value

    def _check_resolution(self, counts: Mapping[Channel, float]) -> None:
        ask = partial(dsc.ask, self.link, self._list, b"H")
        try:
            stated, _ = self._confirm(ask, list(self.devices), most_silences=1)
        except ReplyError as error:
            self.link.signs[error.sign] -= 1  # many boxes do not know H
            stated = {}
        self._resolution_unchecked = False
        for channel, resolution in stated.items():
            device = self.devices[channel]
            if stated != counts and abs(resolution) not in (0, device.counts_per_turn):
                self._void = (
                    f"the box has {abs(resolution):.0f} counts a turn on axis {device.axis}, but"
                    f" the rig file has counts_per_turn = {device.counts_per_turn}; correct one"
                )

    def _watch_zero(self, numbers: dict[Channel, float], at_rest: bool) -> None:
        interrupted = self._interruptions != self.link.interruptions
        replugs = self.link.signs["unplugged"]
        comparable = self._counting and self._last and (at_rest or interrupted)
        if comparable and lost_zero(self._counting, self._last, numbers, interrupted):
            self._void = (
                "the count fell to zero, so the encoder has lost power and its zero with it;"
                " run chronoskop commission again, and then calibrate again"
            )
        elif self._replugs != replugs and moved_while_unplugged(
            self._counting, self._last, numbers
        ):
            self._void = (
                "its count changed while it was unplugged, so the encoder may have lost its zero;"
                " run chronoskop commission again, and then calibrate again"
            )
        self._last, self._interruptions, self._replugs = numbers, self.link.interruptions, replugs
