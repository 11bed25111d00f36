"""The mechanism: where every part stands, and what each screw does. No noise and no time here."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from chronoskop.geometry import (
    Geometry,
    Pose,
    Scale,
    Vector,
)
from chronoskop.geometry.levels import marked_end, square_to, without
from chronoskop.geometry.terms import scale_from
from chronoskop.parts import (
    ARC_FOR_LEVEL,
    CIRCLES,
    FOOT_BEARING_RAD,
    LEVEL_REACH_RAD,
    LEVELS,
    OWN_SCREW,
    Channel,
    Screw,
)
from chronoskop.specification import Specification
from chronoskop.units import ARCMIN, DEG, MM, wrap

FOOT_CIRCLE_M = 60 * MM
FOOT_PITCH_M = 0.5 * MM
CLAMP_SCREW_RAD = 60 * ARCMIN
SHIM_TRAVEL_M = 1.2 * MM
INDEX_TRAVEL_RAD = 2 * DEG

_TRAVEL_TURNS = {
    **dict.fromkeys(FOOT_BEARING_RAD, 16.0),
    Screw.CLAMP: 1.5,
    **dict.fromkeys(OWN_SCREW.values(), 1.5),
    Screw.CONE_1: 1.2,
    Screw.CONE_2: 1.2,
    Screw.CROSS: 1.5,
}
_ALL_ROUND = (-math.pi, math.pi)
_REACH_RAD = {Channel.ARC: (-10 * DEG, 100 * DEG), Channel.DECLINATION: (-30 * DEG, 30 * DEG)}


class Wobble(NamedTuple):
    """The vertical axis circles about its mean, `cycles` times a turn and either way round."""

    size_rad: float = 0.0
    cycles: int = 0
    phase_rad: float = 0.0


class Mechanism:
    def __init__(self, errors: Mapping[str, float], specification: Specification) -> None:
        self.errors = dict(errors)
        self.specification = specification
        self.geometry = specification.geometry(errors)
        self._azimuth_scale = scale_from(errors, "azimuth")

        self.shown_rad = dict(zip(CIRCLES, (20 * DEG, 48 * DEG, 30 * DEG, 10 * DEG), strict=True))
        """What a flawless reader would take from each circle."""
        self.lag_rad = dict.fromkeys(CIRCLES, 0.0)
        self.turns = dict.fromkeys(Screw, 0.0)
        self.travel_turns = dict(_TRAVEL_TURNS)
        self._shim_m = 0.0

        self.lean_rad = (0.0, 0.0)
        """Where the vertical axis rests in its bearing, north and west."""
        self.clamp_rest_rad = 0.0
        self.placed: dict[Channel, int] = {}
        self.cone_deg: int | None = 0
        self.gauge_side = "away"
        self.under_gauge_m = 0.0

        # The bench's disturbances set these. Pairs are north and west, or along and across.
        self.wobble = Wobble()
        self.rest_rad = (0.0, 0.0)
        self.lost_motion_rad = dict.fromkeys(CIRCLES, 0.0)
        self.skew_rad = dict.fromkeys(LEVELS, 0.0)
        self.seat_rad = dict.fromkeys(LEVELS, 0.0)
        self.spindle_lean_rad = (0.0, 0.0)
        self.cone_seat_m = (0.0, 0.0)

        self._last_stood: tuple[object, Geometry] = None, self.geometry

    def change(self, **by: float) -> None:
        """Add to named errors."""
        for name, amount in by.items():
            self.errors[name] += amount
        self.geometry = self.specification.geometry(self.errors)

    # Each of these goes as far as it can, and says whether that was all the way.

    def move(self, circle: Channel, to_rad: float) -> bool:
        low, high = _REACH_RAD.get(circle, _ALL_ROUND)
        if circle is Channel.DECLINATION and self.specification.alidade:
            low, high = _ALL_ROUND
        wanted = wrap(to_rad)
        reached = max(low, min(high, wanted))
        way = wrap(reached - self.shown_rad[circle])
        backlash = self.errors["backlash_arcmin"] * ARCMIN + self.lost_motion_rad[circle]
        self.lag_rad[circle] = math.copysign(backlash / 2, way)
        self.shown_rad[circle] = reached
        if circle is Channel.ARC:
            for level, arc_rad in ARC_FOR_LEVEL.items():
                if abs(reached - arc_rad) > LEVEL_REACH_RAD:
                    self.placed.pop(level, None)
        return bool(reached == wanted)

    def feed(self, circle: Channel, by_rad: float) -> bool:
        """Turn a circle's axis by an angle, whatever backlash must first be taken up."""
        before = self.lag_rad[circle]
        reached = self.move(circle, self.shown_rad[circle] + by_rad)
        self.shown_rad[circle] += self.lag_rad[circle] - before
        return reached

    def turn(self, screw: Screw, turns: float) -> bool:
        travel, wanted = self.travel_turns[screw], self.turns[screw] + turns
        reached = max(-travel, min(travel, wanted))
        made = reached - self.turns[screw]
        self.turns[screw] = reached
        self.change(**{name: made * rate for name, rate in self._one_turn(screw).items()})
        return reached == wanted

    def shim(self, by_m: float) -> bool:
        wanted = self._shim_m + by_m
        reached = max(-SHIM_TRAVEL_M, min(SHIM_TRAVEL_M, wanted))
        self.change(plate_offset_mm=(reached - self._shim_m) / MM)
        self._shim_m = reached
        return reached == wanted

    def shift_index(self, circle: Channel, to_rad: float) -> bool:
        wanted = wrap(to_rad - self.shown_rad[circle])
        made = max(-INDEX_TRAVEL_RAD, min(INDEX_TRAVEL_RAD, wanted))
        scale, before = self.scales()[circle], self.axis_rad(circle)
        self.shown_rad[circle] += made
        # The circle stays still, so the index also takes up the change in its division error.
        slid = float(scale.true_rad(before + made) - scale.true_rad(before))
        self.change(**{f"{circle}_index_arcmin": slid / ARCMIN})
        return bool(made == wanted)

    def _one_turn(self, screw: Screw) -> dict[str, float]:
        if screw in FOOT_BEARING_RAD:  # the base tips about the line through the other two feet
            tip = FOOT_PITCH_M / (1.5 * FOOT_CIRCLE_M) / ARCMIN
            bearing = FOOT_BEARING_RAD[screw] - self._azimuth_scale.index
            return {
                "tilt_north_arcmin": -tip * math.cos(bearing),
                "tilt_west_arcmin": tip * math.sin(bearing),
            }
        if screw is Screw.CLAMP:
            return {"clamp_tilt_arcmin": CLAMP_SCREW_RAD / ARCMIN}
        if screw is Screw.CROSS:
            return {"collimation_arcmin": self.specification.cross_screw_rad / ARCMIN}
        if screw in (Screw.CONE_1, Screw.CONE_2):
            way = "north" if screw is Screw.CONE_1 else "west"
            return {f"aperture_{way}_mm": self.specification.cone_screw_m / MM}
        level = screw.removesuffix("_screw")
        return {f"{level}_zero_arcmin": self.specification.level_screw_rad / ARCMIN}

    # What the parts' positions come to.

    def scales(self) -> dict[Channel, Scale]:
        shape = self.geometry
        scales = self._azimuth_scale, shape.arc, shape.hour, shape.declination
        return dict(zip(CIRCLES, scales, strict=True))

    def axis_rad(self, circle: Channel) -> float:
        """Where a circle's axis stands on its scale: half the backlash behind the reading."""
        return self.shown_rad[circle] - self.lag_rad[circle]

    def pose(self) -> Pose:
        """The true angles, each lagging its circle by half the backlash."""
        azimuth, arc, hour, declination = [self.shown_rad[c] - self.lag_rad[c] for c in CIRCLES]
        return self.geometry.pose(
            Pose(self._azimuth_scale.true_rad(azimuth), arc, hour, declination)
        )

    def take_pose(self, pose: Pose, *circles: Channel) -> bool:
        """Bring these circles to the true angles of `pose`."""
        readings = {
            circle: scale.reading_rad(angle)
            for (circle, scale), angle in zip(self.scales().items(), pose, strict=True)
            if circle in circles
        }
        reached = [self.move(channel, float(to)) for channel, to in readings.items()]
        for channel in readings:  # the eye is on the image, so backlash goes into the reading
            self.shown_rad[channel] += self.lag_rad[channel]
        return all(reached)

    def axis_off_mean_rad(self) -> tuple[float, float]:
        """How far the vertical axis now leans from its mean direction, north and west."""
        size, cycles, phase = self.wobble
        angle = cycles * self.shown_rad[Channel.AZIMUTH] + phase
        return (
            self.lean_rad[0] + self.rest_rad[0] + size * math.cos(angle),
            self.lean_rad[1] + self.rest_rad[1] + size * math.sin(angle),
        )

    def as_it_stands(self) -> Geometry:
        """The geometry with axis and clamp where they rest, and the cone as it is turned."""
        shape, flip = self.geometry, -1 if self.cone_deg else 1
        north, west = self.axis_off_mean_rad()
        state = north, west, flip, self.clamp_rest_rad, self.cone_seat_m, shape
        if state != self._last_stood[0]:  # it is slow to make, and most actions leave it as it was
            standing = replace(
                shape,
                tilt_north=shape.tilt_north + north,
                tilt_west=shape.tilt_west + west,
                clamp_tilt=shape.clamp_tilt + self.clamp_rest_rad,
                aperture_north=flip * shape.aperture_north + self.cone_seat_m[0],
                aperture_west=flip * shape.aperture_west + self.cone_seat_m[1],
            )
            self._last_stood = state, standing
        return self._last_stood[1]

    def level_rad(self, level: Channel) -> float:
        """Where a bubble comes to rest on an endless scale; infinite if the level is not on."""
        if level is not Channel.LEVEL1 and level not in self.placed:
            return math.inf
        shape, pose = self.as_it_stands(), self.pose()
        turn_rad = self.placed.get(level, 0) * DEG + self.skew_rad[level]
        seat_rad = self.seat_rad[level]
        face_rad = (
            self.errors["face_along_arcmin"] * ARCMIN,
            self.errors["face_across_arcmin"] * ARCMIN,
        )
        height = marked_end(shape, pose, level, turn_rad, face_rad)[2]
        if level is Channel.LEVEL3:
            along, across = self.spindle_lean_rad
            seat_rad -= along * math.cos(turn_rad) + across * math.sin(turn_rad)
        scale = 1 + self.errors[f"{level}_scale_percent"] / 100
        rise = math.asin(max(-1.0, min(1.0, height)))
        return (rise + seat_rad) * scale + self.errors[f"{level}_zero_arcmin"] * ARCMIN

    def image_axes(self) -> tuple[Vector, Vector, Vector]:
        """The line of sight, and the directions along and across the ring at right angles to it."""
        shape, pose = self.as_it_stands(), self.pose()
        sight = shape.line_of_sight(pose)
        along, across = (
            without(shape.ring_to_world(v, pose), sight)
            for v in square_to(shape.sight(pose.declination_rad))
        )
        return sight, along, across

    def vernier_gap_rad(self) -> float:
        scale, angle = scale_from(self.errors, "declination"), self.pose().declination_rad
        return float(scale.reading_rad(angle + math.pi) - scale.reading_rad(angle) - math.pi)

    def gauge_m(self) -> float:
        if self.gauge_side == "away":
            return math.inf
        offset = self.errors["plate_offset_mm"] if self.gauge_side == "plate" else 0.0
        return (offset + self.errors["gauge_zero_mm"]) * MM + self.under_gauge_m
