"""Planning pointings on the Sun, and taking them on any instrument."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from chronoskop.actions import Repeat, Skip, Stop
from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimator import readings
from chronoskop.calibration.failure import OffScale, Trouble
from chronoskop.calibration.fit.least_squares.problem import Array
from chronoskop.calibration.fit.plan import Setting, plan, usable
from chronoskop.calibration.fit.pointings import Pointing
from chronoskop.calibration.fit.sun_model import Circumstances, image_readings
from chronoskop.instrument import Instrument
from chronoskop.parts import IMAGE, INDEXED, Channel
from chronoskop.sky.refraction import STANDARD_AIR, Air
from chronoskop.sky.site import Site
from chronoskop.units import ARCMIN, DEG

_SECOND = np.timedelta64(1, "s")
_REMINDER_S = 300.0
_LATE_S = 300  # a plan that has fallen this far behind the Sun is made afresh


@dataclass(frozen=True)
class Campaign:
    """Where to take pointings, how many, and over how many hours."""

    site: Site
    pointings: int = 120
    hours: float = 8.0
    air: Air = STANDARD_AIR
    dut1_s: float = 0.0


@dataclass(frozen=True)
class Due:
    """The next pointing is being waited for."""

    number: int
    of: int
    in_s: float


def take_pointings(
    instrument: Instrument,
    known: Circumstances,
    campaign: Campaign,
    listener: Callable[[Due | Pointing], None] = lambda event: None,
) -> list[Pointing]:
    """One that is skipped or clouded out is left out, and a stop keeps those taken so far."""
    bench, sensors = Bench(instrument), instrument.specification.sensors
    bench.tolerance_rad = 0.3 * ARCMIN  # which makes six samples of the usual level
    level = not sensors[Channel.LEVEL1].by_eye
    end = instrument.now() + round(3600 * campaign.hours) * _SECOND
    taken: list[Pointing] = []
    settings: list[Setting] = []
    for number in range(campaign.pointings):
        now = instrument.now()
        if not settings or now - settings[0].utc > _LATE_S * _SECOND:
            times = _times(now, end, campaign.pointings - number, known)
            if not len(times):
                break
            settings, _ = plan(times, known, azimuth=Channel.AZIMUTH in sensors, level=level)
            if not settings:
                break
        setting, *settings = settings
        due = Due(number + 1, campaign.pointings, max(0.0, float((setting.utc - now) / _SECOND)))
        try:
            pointing = _take(bench, setting, due, level, listener)
        except Stop:
            break
        if pointing:
            taken.append(pointing)
            listener(pointing)
    return taken


def _times(now: np.datetime64, end: np.datetime64, count: int, known: Circumstances) -> Array:
    """Spread evenly over the time in which the Sun can be used."""
    moments = np.arange(now, max(end, now + _SECOND), 10 * _SECOND)
    good = usable(moments, known)
    return good[np.linspace(0, len(good) - 1, count).astype(int)] if len(good) else good


def _wait(instrument: Instrument, due: Due, listener: Callable[[Due], None]) -> None:
    """A long wait is announced again from time to time."""
    while due.in_s > _REMINDER_S:
        listener(due)
        instrument.wait(_REMINDER_S)
        due = replace(due, in_s=due.in_s - _REMINDER_S)
    listener(due)
    instrument.wait(due.in_s)


def _take(
    bench: Bench, setting: Setting, due: Due, level: bool, listener: Callable[[Due], None]
) -> Pointing | None:
    while True:
        try:
            awaited, due = due, replace(due, in_s=0.0)  # one that is repeated is taken at once
            _wait(bench.instrument, awaited, listener)
            bench.set(Channel.ARC, setting.arc_deg * DEG, within_rad=1 * DEG)
            bench.set(Channel.DECLINATION, setting.declination_deg * DEG, within_rad=0.5 * DEG)
            bench.sight("sun", Channel.HOUR, setting.side)
            bench.reader.sampler.let_settle(IMAGE[0])
            pointing = read_pointing(bench.instrument)
            return replace(pointing, level1_rad=_level1_rad(bench)) if level else pointing
        except Repeat:
            bench.forget()
        except (Skip, Trouble, OffScale):
            bench.forget()
            return None


def _level1_rad(bench: Bench) -> float | None:
    reading = bench.glance(Channel.LEVEL1)
    return reading if math.isfinite(reading) else None


def read_pointing(instrument: Instrument) -> Pointing:
    """What the circles would read if the image, which is near the cross, were exactly on it."""
    count, start = image_readings(instrument.specification), instrument.now()
    along = across = 0.0
    utc = start
    if count:
        for turn in range(count):  # there and back, so that both share one mean time
            for way in IMAGE if turn % 2 else IMAGE[::-1]:
                offset = readings.sample(instrument, way) / count
                along += offset * (way is Channel.IMAGE_ALONG)
                across += offset * (way is Channel.IMAGE_ACROSS)
        utc = start + (instrument.now() - start) / 2
    sensors = instrument.specification.sensors
    arc, hour, declination = map(instrument.read, INDEXED)
    azimuth = instrument.read(Channel.AZIMUTH) if Channel.AZIMUTH in sensors else None
    hour += across / math.cos(declination)
    return Pointing(str(utc.astype("datetime64[ms]")), arc, hour, declination + along, azimuth)
