"""Taking pointings on the Sun or a lamp, on any instrument."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from chronoskop.actions import Repeat, Skip, Stop
from chronoskop.calibration.bench import Bench
from chronoskop.calibration.failure import OffScale, Trouble
from chronoskop.calibration.fit.fitting import fit, solved
from chronoskop.calibration.fit.least_squares.problem import Array, Solution
from chronoskop.calibration.fit.least_squares.solver import FEWEST_ROWS
from chronoskop.calibration.fit.plan import Plan, Setting, first_plan, further_plan, usable
from chronoskop.calibration.fit.pointing_model import (
    Circumstances,
    Light,
    image_readings,
    lamp_altitude_rad,
)
from chronoskop.calibration.fit.pointings import Pointing, gathered
from chronoskop.calibration.sampler import sample
from chronoskop.exceptions import InputError
from chronoskop.instrument import Instrument
from chronoskop.parts import IMAGE, INDEXED, Channel
from chronoskop.sky.refraction import STANDARD_AIR, Air
from chronoskop.sky.site import Site
from chronoskop.units import ARCMIN, DEG

_SECOND = np.timedelta64(1, "s")
_REMINDER_S = 300.0
_UNSEEN_LAG_S = 0.7  # the steps cannot time a shorter one
_LATE_S = 300  # a plan that has fallen this far behind the Sun is made afresh


@dataclass(frozen=True)
class Campaign:
    """Where to take pointings, how many, and over how many hours."""

    site: Site
    pointings: int = 120
    hours: float = 8.0
    air: Air = STANDARD_AIR
    dut1_s: float = 0.0
    light: Light = "sun"
    """A lamp must stand still, in any direction. Its pointings follow one another at once."""
    lamp_distance_m: float | None = None
    """From the ring's centre. If it is not given, it is fitted as far as it can be."""
    target_s: float | None = None
    """Stop as soon as the predicted time error is this small."""


@dataclass(frozen=True)
class Due:
    """The next pointing is being waited for."""

    number: int
    of: int
    in_s: float
    predicted_s: float | None = None
    """The time error that the pointings so far should give, once they are enough to say."""


def take_pointings(
    instrument: Instrument,
    known: Circumstances,
    campaign: Campaign,
    listener: Callable[[Due | Pointing], None] = lambda event: None,
    earlier: Sequence[Pointing] = (),
    bench: Bench | None = None,
) -> list[Pointing]:
    """Those taken `earlier`, and the rest.

    One that is skipped or clouded out is left out, and a stop keeps those taken so far. A
    `bench` that is given counts the actions.
    """
    bench, taken = bench or Bench(instrument), list(earlier)
    bench.tolerance_rad = 0.3 * ARCMIN  # which makes six samples of the usual level
    bench.reader.sampler.lag_s = max(known.lag_s, _UNSEEN_LAG_S)
    hours = campaign.hours * (1 - len(earlier) / campaign.pointings) * (known.light == "sun")
    schedule = _Schedule(known, campaign, instrument.now() + round(3600 * hours) * _SECOND)
    with suppress(Stop):
        for number in range(len(earlier) + 1, campaign.pointings + 1):
            now = instrument.now()
            if known.light == "lamp" and not taken:  # this one shows how high the lamp stands
                setting, due = None, Due(number, campaign.pointings, 0.0)
            elif planned := schedule.next(number, now, taken):
                setting, due = planned
            else:
                break
            if pointing := _take(bench, known.light, setting, due, schedule.level, listener):
                taken.append(pointing)
                listener(pointing)
            elif setting is None:
                break
    return taken


class _Schedule:
    """Plans the pointings, and plans again as fits show how good the circles are."""

    def __init__(self, known: Circumstances, campaign: Campaign, end: np.datetime64) -> None:
        self._known, self._campaign, self._end = known, campaign, end
        by_eye = known.specification.sensors[Channel.LEVEL1].by_eye
        self.level = not by_eye and campaign.pointings >= FEWEST_ROWS
        """Whether level 1 is read. A few readings could not show its drift."""
        self._plan, self._used, self._next_fit_at = Plan([]), 0, FEWEST_ROWS

    def next(
        self, number: int, now: np.datetime64, taken: Sequence[Pointing]
    ) -> tuple[Setting, Due] | None:
        """None if the target has been reached, or no pointing can be made."""
        left = self._plan.settings[self._used :]
        late = self._known.light == "sun" and left and now - left[0].utc > _LATE_S * _SECOND
        if not left or late or len(taken) >= self._next_fit_at or self._seems_reached:
            times = self._times(now, self._campaign.pointings - number + 1)
            self._plan, self._used = self._planned(times, taken) if len(times) else Plan([]), 0
            if not self._plan.settings or (self._seems_reached and self._is_reached(taken)):
                return None
        setting, predicted_s = self._plan.settings[self._used], self._predicted_s
        self._used += 1
        in_s = max(0.0, float((setting.utc - now) / _SECOND))
        return setting, Due(number, self._campaign.pointings, in_s, predicted_s)

    @property
    def _predicted_s(self) -> float | None:
        return self._plan.forecast(self._used).median_s if self._plan.forecast else None

    @property
    def _seems_reached(self) -> bool:
        target_s = self._campaign.target_s
        return target_s is not None and (self._predicted_s or math.inf) <= target_s

    def _is_reached(self, taken: Sequence[Pointing]) -> bool:
        found = fit(gathered(taken), self._known)
        return not found.objection and found.time_error.median_s <= (self._campaign.target_s or 0)

    def _planned(self, times: Array, taken: Sequence[Pointing]) -> Plan:
        known, so_far = self._known, self._fitted(taken)
        if so_far:
            return further_plan(times, known, so_far)
        altitude = lamp_altitude_rad(gathered(taken), known) if known.light == "lamp" else 0.0
        return first_plan(times, known, level=self.level, lamp_altitude_rad=altitude)

    def _fitted(self, taken: Sequence[Pointing]) -> Solution | None:
        self._next_fit_at = max(FEWEST_ROWS, 2 * len(taken) * (len(taken) >= FEWEST_ROWS))
        if len(taken) >= FEWEST_ROWS:
            with suppress(InputError):
                return solved(gathered(taken), self._known)[1]
        return None

    def _times(self, now: np.datetime64, count: int) -> Array:
        """Spread evenly over the time in which the light can be used."""
        if self._known.light == "lamp":
            return np.full(count, now)
        good = usable(np.arange(now, max(self._end, now + _SECOND), 20 * _SECOND), self._known)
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
    bench: Bench,
    light: Light,
    setting: Setting | None,
    due: Due,
    level: bool,
    listener: Callable[[Due], None],
) -> Pointing | None:
    while True:
        try:
            awaited, due = due, replace(due, in_s=0.0)  # one that is repeated is taken at once
            _wait(bench.instrument, awaited, listener)
            if setting:
                bench.set(Channel.ARC, setting.arc_deg * DEG, within_rad=1 * DEG)
                bench.set(Channel.DECLINATION, setting.declination_deg * DEG, within_rad=0.5 * DEG)
                bench.sight(light, Channel.HOUR, setting.side)
            else:
                for circle in (Channel.HOUR, Channel.DECLINATION):
                    bench.set(circle, 0.0, within_rad=2 * DEG)
                bench.sight(light, Channel.ARC)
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
                offset = sample(instrument, way) / count
                along += offset * (way is Channel.IMAGE_ALONG)
                across += offset * (way is Channel.IMAGE_ACROSS)
        utc = start + (instrument.now() - start) / 2
    sensors = instrument.specification.sensors
    arc, hour, declination = map(instrument.read, INDEXED)
    azimuth = instrument.read(Channel.AZIMUTH) if Channel.AZIMUTH in sensors else None
    hour += across / math.cos(declination)
    return Pointing(str(utc.astype("datetime64[ms]")), arc, hour, declination + along, azimuth)
