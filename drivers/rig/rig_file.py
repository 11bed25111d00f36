"""The rig file: which device on which port gives each channel."""

import itertools
import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from chronoskop.drivers.rig.profiles import PROFILES
from chronoskop.drivers.rig.tables import Device, InstrumentTable, Port, Virtual
from chronoskop.exceptions import InputError
from chronoskop.parts import CIRCLES, Channel
from chronoskop.provable import with_provable_tolerances
from chronoskop.sky.site import Site
from chronoskop.specification import ENCODER, PRESETS, STEINHEIL_1868, Sensor, Specification
from chronoskop.text.files import read_text
from chronoskop.text.saving import save_text
from chronoskop.text.toml import Strict, read_toml, suggestion, validate
from chronoskop.units import ARCSEC, DEG, MM

FORMAT_VERSION = 1

_ANGLE_KEYS: tuple[str, ...] = (
    "counts_per_turn",
    "unit_deg",
    "step_deg",
    "noise_arcsec",
    "span_deg",
)
_LENGTH_KEYS: tuple[str, ...] = ("unit_mm", "step_mm", "noise_mm", "span_mm")


class _Site(Strict):
    latitude_deg: float = Field(ge=-90, le=90)
    longitude_deg: float = Field(ge=-180, le=360)
    height_m: float = Field(0.0, ge=-500, le=10_000)


class _File(Strict):
    format_version: int = FORMAT_VERSION
    instrument: InstrumentTable = InstrumentTable()
    site: _Site | None = None
    virtual: Virtual | None = None
    ports: dict[str, Port] = Field({}, max_length=100)
    channels: dict[str, Device] = Field({}, max_length=100)

    @field_validator("format_version")
    @classmethod
    def _is_known(cls, version: int) -> int:
        if version != FORMAT_VERSION:
            raise ValueError(f"this chronoskop reads version {FORMAT_VERSION} only; upgrade it")
        return version


@dataclass(frozen=True)
class Rig:
    path: Path
    instrument: InstrumentTable
    virtual: Virtual | None
    ports: Mapping[str, Port]
    """Those that a channel uses."""
    channels: Mapping[Channel, Device]
    site: Site | None = None

    @property
    def specification(self) -> Specification:
        """Its sensors and its tolerances."""
        preset = self.instrument.preset
        gearing = PRESETS[preset or ENCODER.name].gearing
        wired = {c: _sensor(c, device, gearing(c)) for c, device in self.channels.items()}
        return specification_for(wired, preset)

    @property
    def uncommissioned(self) -> list[Channel]:
        """Commissioning writes every channel's direction."""
        return [c for c, each in self.channels.items() if "direction" not in each.model_fields_set]

    @property
    def commissioning_warning(self) -> str | None:
        if not (new := self.uncommissioned):
            return None
        return (
            f"{self.path} gives no direction for {', '.join(new)};"
            " run `chronoskop commission` before you calibrate"
        )


def specification_for(wired: Mapping[Channel, Sensor], preset: str | None = None) -> Specification:
    """Without a preset, each condition takes the finer tolerance that its sensors can prove."""
    if preset:
        return PRESETS[preset].with_wired(wired)
    return with_provable_tolerances(ENCODER.with_wired(wired)) if wired else STEINHEIL_1868


def _sensor(channel: Channel, device: Device, gearing: int) -> Sensor:
    usual = ENCODER.sensors[channel]
    noise, noise_unit, span, span_unit = (
        (device.noise_mm, MM, device.span_mm, MM)
        if channel is Channel.GAUGE
        else (device.noise_arcsec, ARCSEC, device.span_deg, DEG)
    )
    return Sensor(
        device.step / gearing,
        usual.noise if noise is None else noise * noise_unit / gearing,
        usual.span if span is None else span * span_unit,
        accuracy=(device.accuracy_deg or 0.0) * DEG,
    )


def read_rig(path: str | Path) -> Rig:
    """Read and check a rig file. No port is opened."""
    file = validate(_File, read_toml(path), path)
    try:
        channels = _channels(file)
        ports = {
            name: _with_profiles(name, port, on_it)
            for name, port in file.ports.items()
            if (on_it := [device for device in channels.values() if device.port == name])
        }
        for (a, first), (b, second) in itertools.combinations(ports.items(), 2):
            if os.path.realpath(first.place) == os.path.realpath(second.place):
                raise InputError(f"ports.{a} and ports.{b} are both {first.place}; make them one")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    site = Site(**file.site.model_dump()) if file.site else None
    return Rig(Path(path), file.instrument, file.virtual, ports, channels, site)


def _channels(file: _File) -> dict[Channel, Device]:
    found: dict[Channel, Device] = {}
    for name, device in file.channels.items():
        if name.lower() not in ENCODER.sensors:
            raise InputError(
                f"channels.{name:.60} is not a channel; {suggestion(name, ENCODER.sensors)}"
            )
        channel = Channel(name.lower())
        if channel in found:
            raise InputError(f"channels.{channel} is given twice, in different case; remove one")
        if device.port not in file.ports:
            fix = suggestion(device.port, file.ports) if file.ports else "add that table"
            raise InputError(f"channels.{name}.port: there is no [ports.{device.port:.60}]; {fix}")
        if misfit := _misfit(channel, device):
            raise InputError(f"channels.{name}: {misfit}")
        port = file.ports[device.port]
        if device.protocol == "modbus-tcp" and not port.is_socket:
            raise InputError(
                f'channels.{name}: modbus-tcp needs a url like "socket://HOST:502", not'
                f' {port.place}; on a serial line use protocol = "modbus"'
            )
        for other, neighbour in found.items():
            if neighbour.port == device.port and (clash := _clash(neighbour, device)):
                raise InputError(f"channels {other} and {channel} on port {device.port} {clash}")
        found[channel] = device
    return {channel: found[channel] for channel in Channel if channel in found}


def _misfit(channel: Channel, device: Device) -> str | None:
    if channel not in CIRCLES and device.protocol == "dsc":
        return f"dsc reads circles only; use modbus or ascii for {channel.label}"
    wrong, right = _LENGTH_KEYS, _ANGLE_KEYS
    if channel is Channel.GAUGE:
        wrong, right = right, wrong
    if stray := [key for key in wrong if key in device.model_fields_set]:
        source = f" (or profile {device.profile})" if device.profile else ""
        return f"{stray[0]}{source} does not suit {channel.label}; its keys are {', '.join(right)}"
    if channel not in CIRCLES and device.zero_deg:
        return "only a circle has a zero_deg, as the adjustment finds the others'; remove it"
    if channel not in CIRCLES and device.accuracy_deg:
        return "only a circle has an accuracy_deg, as the steps use the others near zero; remove it"
    if channel in CIRCLES and device.span_deg:
        return "a circle is never off its scale; remove span_deg"
    return None


def _clash(a: Device, b: Device) -> str | None:
    if a.protocol != b.protocol:
        return f"speak {a.protocol} and {b.protocol}; give each protocol a port of its own"
    if a.unasked != b.unasked or (a.unasked and a.terminator != b.terminator):
        return "differ in query or terminator; give a device that sends unasked a port of its own"
    if a.protocol == "dsc" and a.axis == b.axis:
        return f"both use axis {a.axis}; a box has axes 1 and 2, and another box needs another port"
    if a.protocol == "ascii" and (a.query, a.reply) == (b.query, b.reply):
        return "have the same query and reply, so they would read the same number; change one"
    same_table = a.is_modbus and (a.address, a.function) == (b.address, b.function)
    if same_table and (shared := set(a.registers) & set(b.registers)):
        return f"both read register {min(shared)} at address {a.address}; change one's address"
    return None


def _with_profiles(name: str, port: Port, devices: list[Device]) -> Port:
    """The port, with what it leaves unsaid taken from its devices' profiles."""
    lines = [PROFILES[device.profile].line for device in devices if device.profile]
    settings = {}
    for key in sorted({key for line in lines for key in line} - port.model_fields_set):
        wanted = {line.get(key, getattr(port, key)) for line in lines}
        if len(wanted) > 1:
            raise InputError(
                f"ports.{name}: its devices leave the factory with different {key} settings;"
                f" set them alike and give {key} here"
            )
        settings[key] = wanted.pop()
    return port.model_copy(update=settings)


def save_mountings(path: str | Path, mountings: Mapping[Channel, tuple[float, int]]) -> None:
    """Set each channel's `(zero_deg, direction)` in the file, at one stroke. Comments stay."""
    import tomlkit

    wired = read_rig(path).channels
    document = tomlkit.parse(read_text(path))
    for channel, (zero_deg, direction) in mountings.items():
        if channel not in wired or direction not in (1, -1) or not math.isfinite(zero_deg):
            raise InputError(f"{path}: cannot save that mounting for {channel}; commission again")
        tables: Any = document[_spelt(document, "channels")]
        table = tables[_spelt(tables, channel.value)]
        if channel in CIRCLES:
            table[_spelt(table, "zero_deg")] = round(math.fmod(zero_deg, 360), 7)
        table[_spelt(table, "direction")] = int(direction)
    save_text(Path(path), tomlkit.dumps(document))


def _spelt(table: Iterable[str], key: str) -> str:
    """The key in the case that the file has it in."""
    return next((str(name) for name in table if name.lower() == key), key)
