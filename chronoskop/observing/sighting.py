"""Taking settings on the Sun with any instrument."""

import math
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

import numpy as np

from chronoskop.actions import Move, Outcome, Sight, Skip, TurnCone
from chronoskop.exceptions import InputError
from chronoskop.geometry import Geometry, Scale
from chronoskop.instrument import Instrument
from chronoskop.observing.logs.logbook import Setting
from chronoskop.parts import CIRCLE_LEEWAY_RAD, IMAGE, Channel
from chronoskop.sky.site import Site
from chronoskop.sky.sun import sun_position
from chronoskop.text.angles import format_hours
from chronoskop.units import ARCMIN, DEG, HOUR, SECOND

_ADDED = ("added_along", "added_across")
_LATE_S = 3.0
_FAR_OFF_RAD = 5 * ARCMIN


class Taken(NamedTuple):
    setting: Setting
    remarks: tuple[str, ...]
    sound: bool
    """False if the circles were read so late that they may have been moved."""


class Sighter:
    """`moment` asks a person for a setting and times the key; without it the hands need no key."""

    def __init__(
        self,
        instrument: Instrument,
        site: Site,
        geometry: Geometry,
        moment: Callable[[str], np.datetime64] | None = None,
        clock_error_s: float = 0.0,
    ) -> None:
        self._instrument, self._site, self._geometry = instrument, site, geometry
        self._moment, self._clock_error = moment, np.timedelta64(round(clock_error_s * 1e6), "us")
        sensors = instrument.specification.sensors
        self._wired = {channel for channel, sensor in sensors.items() if not sensor.by_eye}
        self._sees_image = self._wired.issuperset(IMAGE)
        self._channels = [Channel.HOUR, Channel.DECLINATION, Channel.ARC]
        self._channels += [Channel.AZIMUTH] * (Channel.AZIMUTH in sensors)
        self._channels += [Channel.LEVEL1] * (Channel.LEVEL1 in self._wired)
        self._clamped: dict[Channel, float] = {}
        self.face = self._set_for_face = 1
        """That of the next setting. An alidade alternates between +1 and, over the pole, -1."""

    @property
    def extras(self) -> tuple[str, ...]:
        """The columns that it fills beside the three circles."""
        return (*map(str, self._channels[3:]), *_ADDED * self._sees_image)

    def set_up(self) -> None:
        """Seat the cone, and set the latitude and the declination. By eye they are read once."""
        if not self._geometry.alidade:
            self._instrument.perform(TurnCone(0))
        self._set(Channel.ARC, self._geometry.arc, abs(self._site.latitude_deg))
        self._set_declination()

    def _set_declination(self) -> None:
        sun = sun_position(self._instrument.now(), self._site)
        to_pole_deg = self._site.hemisphere * float(sun.declination_deg)
        true_deg = to_pole_deg if self.face > 0 else 180 - to_pole_deg
        self._set(Channel.DECLINATION, self._geometry.declination, true_deg)

    def _set(self, circle: Channel, scale: Scale, true_deg: float) -> None:
        # Any setting will do, since it is read; the right one lets the image track the cross.
        self._clamped.pop(circle, None)
        move = Move(circle, float(scale.reading_rad(true_deg * DEG)), CIRCLE_LEEWAY_RAD)
        if self._instrument.perform(move) is not Outcome.DONE:
            raise InputError(f"{circle.label} does not reach its setting; check --lat")
        if circle not in self._wired:
            self._clamped[circle] = self._instrument.read(circle)

    def take(self) -> Taken | None:
        """One setting, or None if unattended hands cannot bring the Sun onto the cross."""
        if self._set_for_face != self.face:
            with suppress(Skip):  # it stands as wanted, and is read after the setting
                self._set_declination()
            self._set_for_face = self.face
        instrument, pressed = self._instrument, self._await_setting()
        if pressed is None:
            return None
        image = [0.0, 0.0]
        if self._sees_image:  # first, because the image moves on while the circles stand
            image[1] = instrument.read(Channel.IMAGE_ACROSS)
            image[1] -= self._drift_rad(self._seconds_since(pressed) / 2)
            image[0] = instrument.read(Channel.IMAGE_ALONG)
        raw = {c: instrument.read(c) for c in self._channels if c in self._wired}
        late_s = self._seconds_since(pressed) if raw or self._sees_image else 0.0
        raw |= self._clamped
        raw |= {c: instrument.read(c) for c in self._channels if c not in raw}

        readings, remarks = self._readings(raw, *image)
        if late_s > _LATE_S:
            remarks = [f"the sensors answered {late_s:.0f} s late, so the row has # in front"]
        utc: datetime = (pressed + self._clock_error).astype("datetime64[ms]").item()
        if self._geometry.alidade and late_s <= _LATE_S:
            self.face = -self.face
        return Taken(Setting(utc, readings), tuple(remarks), late_s <= _LATE_S)

    def _await_setting(self) -> np.datetime64 | None:
        sun = sun_position(self._instrument.now(), self._site)
        hour_rad = self._site.hemisphere * float(sun.hour_angle_deg) * DEG
        self._cos_declination = self.face * math.cos(sun.declination_deg * DEG)
        if self._moment:
            reads_h = hour_rad / HOUR + 12 * (self.face < 0)
            about = format_hours(round(reads_h * 60) % 1440 / 60).removesuffix("00s")
            return self._moment(
                "Bring the Sun's image onto the cross with the vertical axis and the hour ring"
                f" alone, near {about}. Press Enter at the instant that it is centred."
            )
        outcome = self._instrument.perform(Sight("sun", Channel.HOUR, 1 if hour_rad > 0 else -1))
        return self._instrument.now() if outcome is Outcome.DONE else None

    def _drift_rad(self, seconds: float) -> float:
        return self._site.hemisphere * seconds * SECOND * self._cos_declination

    def _seconds_since(self, then: np.datetime64) -> float:
        return float((self._instrument.now() - then) / np.timedelta64(1, "s"))

    def _readings(
        self, raw: dict[Channel, float], along_rad: float, across_rad: float
    ) -> tuple[dict[str, float], list[str]]:
        readings, remarks = {}, []
        off_rad = math.hypot(along_rad, across_rad)
        if math.isinf(off_rad):
            remarks.append("the image sensor saw no Sun, so the image is taken as centred")
        elif self._sees_image:
            raw[Channel.DECLINATION], turn_rad = _toward_image(
                raw[Channel.DECLINATION], along_rad, across_rad
            )
            raw[Channel.HOUR] += turn_rad
            readings = dict(zip(_ADDED, (along_rad / ARCMIN, across_rad / ARCMIN), strict=True))
            if off_rad > _FAR_OFF_RAD:
                remarks.append(f"the image was {off_rad / ARCMIN:.1f}′ off the cross; allowed for")
        for channel, value in raw.items():
            if math.isinf(value):
                remarks.append(f"{channel.label} is off its scale; level the instrument")
            elif channel is Channel.HOUR:
                readings["hour"] = round(value / SECOND, 3) % 86400 / 3600
            elif channel is Channel.AZIMUTH:
                readings["azimuth"] = round(value / DEG, 5) % 360
            else:
                unit = ARCMIN if channel is Channel.LEVEL1 else DEG
                readings[str(channel)] = round(value / unit, 5)
        return readings, remarks


def _toward_image(
    declination_rad: float, along_rad: float, across_rad: float
) -> tuple[float, float]:
    """The declination, and the turn of the hour ring, that would have centred the image."""
    along, across = math.tan(along_rad), math.tan(across_rad)
    sin, cos = math.sin(declination_rad), math.cos(declination_rad)
    outward = cos - along * sin
    face = math.copysign(1.0, outward)
    declination = math.atan2(sin + along * cos, face * math.hypot(outward, across))
    return declination, math.atan2(face * across, face * outward)
