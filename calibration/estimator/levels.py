"""Conditions 1 to 6, from the three levels and the circles.

A reading's equation is the value of the exact chain at the present estimate, and its derivatives.
Four errors stand for all those above the vertical axis, since no level can tell the others from
them. docs/methods/estimator.md has the equation, with the names of the unknowns.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from chronoskop import actions
from chronoskop.actions import Action
from chronoskop.calibration.estimator.model import (
    SCALE,
    UNKNOWN_RAD,
    Drifting,
    Equation,
    Model,
    Unknown,
)
from chronoskop.calibration.estimator.prior import RARELY_MET, Array, Kind
from chronoskop.calibration.estimator.stance import Stance, angle_between, circles_turned
from chronoskop.calibration.failure import Cause
from chronoskop.geometry import Geometry, Pose
from chronoskop.geometry.conditions import condition_slopes
from chronoskop.geometry.levels import joint_axes, marked_end, rise_per_rad
from chronoskop.parts import (
    ARC_FOR_LEVEL,
    CIRCLE_LEEWAY_RAD,
    FOOT_BEARING_RAD,
    INDEXED,
    LEVELS,
    OWN_SCREW,
    Channel,
    Screw,
)
from chronoskop.specification import Specification
from chronoskop.units import ARCMIN, DEG, wrap

AZIMUTH, (ARC, HOUR, DECLINATION), (LEVEL1, LEVEL2, LEVEL3) = Channel.AZIMUTH, INDEXED, LEVELS
CIRCLES_UNDER = {LEVEL1: (), LEVEL2: (ARC,), LEVEL3: INDEXED}
"""The circles that tip each level, and so must be read with it."""

ZERO = Kind("a level's zero", Cause.LEVEL_DRIFT)
BASE = Kind("the base", Cause.SINKING_BASE)
SEAT = Kind("a level's seat", Cause.LEVEL_SEAT)
SPINDLE = Kind("the spindle's seat", Cause.SPINDLE)
WOBBLE = Kind("the vertical axis's figure", Cause.AXIS_WOBBLE)
LOST_MOTION = Kind("lost motion", Cause.BACKLASH, least=RARELY_MET)
SLIP = Kind("an encoder's coupling", Cause.COUPLING, fault=True)
_CLAMPED = Kind("the rest of the arc and the vernier", Cause.JOINT_PLAY)
REST = {
    AZIMUTH: Kind("the vertical axis's rest", Cause.AXIS_PLAY),
    ARC: _CLAMPED,
    HOUR: Kind("the hour axis's rest", Cause.JOINT_PLAY),
    DECLINATION: _CLAMPED,
}

_TILT = ("tilt_north", "tilt_west")
_INDEX = {circle: f"{circle}_index" for circle in INDEXED}
_ERRORS = (*_TILT, "clamp_tilt", *_INDEX.values())
_WAYS = ("along", "across")  # the arc's plane
_WOBBLES = [(way, cycles) for way in _TILT for cycles in (2, 3)]  # once a turn is no error
_BASE_MINUTES = 10.0  # stone and wood move far more slowly than a bubble's zero

# Standard deviations of what is not scatter. Each is wide, since the readings measure it or the
# adjustment makes it harmless.
_SKEW_RAD = 2 * DEG  # of a level's direction on its seat
_AIM_RAD = 0.5 * DEG  # of a direction that a circle gives; a magnetic encoder comes near it
_AIM_BY_THE_FEET_RAD = 3 * DEG
_STRETCH = 0.01  # of an encoder's scale over a few minutes of arc
_ASKEW = 0.05  # of what a screw does to anything but its own error, as a share
_UNSEEN_RAD = 20 * ARCMIN  # at right angles to a level, before that has been measured

_NEAR_RAD = 5 * DEG  # a circle further from its setting brings in errors that the model lacks


class LevelModel(Model):
    """`noted_rad` is the instrument's table of noted indices."""

    sensors = LEVELS
    lasting = ("clamp_tilt", *_INDEX.values())

    def __init__(
        self,
        specification: Specification,
        noted_rad: Mapping[Channel, float],
        tolerance_rad: float,
        tested: bool,
    ) -> None:
        self._noted_rad = noted_rad
        self._origin_rad = dict(noted_rad)
        self._components: tuple[object, list[tuple[int, Equation]]] = None, []
        self._last_rad: dict[Channel, float] = {}
        drifting = dict.fromkeys(_TILT, Drifting(BASE, _BASE_MINUTES))
        drifting |= {f"{level} zero": Drifting(ZERO) for level in LEVELS}
        super().__init__(specification, tolerance_rad, tested, drifting, _unknowns(specification))
        self._names = tuple(self.places)

    def _first_values(self) -> Mapping[str, float]:
        self._origin_rad = dict(self._noted_rad)
        return {_INDEX[circle]: noted for circle, noted in self._origin_rad.items()}

    # Readings

    def equation(self, stance: Stance, channel: Channel, value: float | None) -> Equation | None:
        if value is not None and not self._covers(stance, channel):
            return None
        places, known, raw_rad = self.places, self.bank.mean, stance.raw_rad
        turn_deg = stance.level_turn_deg.get(channel, 0)
        hour_rad = raw_rad[HOUR] - known[places[_INDEX[HOUR]]] if channel is LEVEL2 else 0.0
        pose_deg = [round(angle_rad / DEG) % 360 for angle_rad in (raw_rad[AZIMUTH], hour_rad)]
        along, across = (_forms(self._names, channel, *pose_deg, turn_deg + by) for by in (0, 90))

        form, slope_rad, across_rad = along.form.copy(), 0.0, float(across.errors @ known)
        for circle, per_rad in along.by_circle.items():
            sensor, off_rad = self.specification.sensors[circle], self._off(stance, circle, channel)
            stretched = sensor.vernier_part(raw_rad[circle]) if sensor.by_eye else off_rad
            form[places[f"{circle} stretch"]] = -per_rad * stretched
            form[places[f"{circle} lost motion"]] = -per_rad * stance.last_way.get(circle, 0)
            slope_rad += per_rad * (self._origin_rad[circle] + off_rad)
            across_rad += across.by_circle[circle] * (self._origin_rad[circle] + off_rad)

        if channel is not LEVEL1:  # a level that points a little aside shows the slope across it
            form[places[f"{channel} skew"]] = across_rad
        if value is None:
            form[places[f"{channel} scale"]] = slope_rad + form @ known
            return Equation(form, slope_rad, self._aim_error_rad(channel, across_rad, 0.0))
        form[places[f"{channel} scale"]] = self._last_rad[channel] = value
        likeliest = self.bank.covariance[self.bank.weights.argmax()]
        unseen_rad = min(math.sqrt(abs(across.errors @ likeliest @ across.errors)), _UNSEEN_RAD)
        constant = self._exact_slope_rad(stance, channel) - float(along.errors @ known)
        return Equation(form, constant, self._aim_error_rad(channel, across_rad, unseen_rad))

    def _aim_error_rad(self, level: Channel, across_rad: float, unseen_rad: float) -> float:
        """σ of what an error of direction adds, for a slope across the level of that ± this.

        Within a hand's reach of zero it is too small to tell from the scatter of the seats.
        """
        if level is LEVEL1 and AZIMUTH not in self.specification.sensors:
            return _AIM_BY_THE_FEET_RAD * math.hypot(across_rad, unseen_rad)
        beyond_rad = max(abs(across_rad) - 2 * CIRCLE_LEEWAY_RAD, 0.0)
        return math.hypot(
            _AIM_RAD * beyond_rad, (_AIM_RAD if level is LEVEL1 else _SKEW_RAD) * unseen_rad
        )

    def _covers(self, stance: Stance, level: Channel) -> bool:
        if stance.pressed or AZIMUTH not in stance.raw_rad:
            return False
        if level is not LEVEL1 and not (level in stance.level_turn_deg and HOUR in stance.raw_rad):
            return False
        return all(
            circle in stance.raw_rad and abs(self._off(stance, circle, level)) <= _NEAR_RAD
            for circle in CIRCLES_UNDER[level]
        )

    def _off(self, stance: Stance, circle: Channel, level: Channel) -> float:
        """How far a circle lies from this level's setting, by the indices as first noted."""
        setting_rad = ARC_FOR_LEVEL[level] if circle is ARC else 0.0
        return float(wrap(stance.raw_rad[circle] - setting_rad - self._origin_rad[circle]))

    def _exact_slope_rad(self, stance: Stance, level: Channel) -> float:
        """By the exact chain, with the errors as they are now estimated."""
        known = {name: float(self.bank.mean[self.places[name]]) for name in _ERRORS}
        shape = Geometry(known["tilt_north"], known["tilt_west"], known["clamp_tilt"])
        angles = [stance.raw_rad.get(circle, 0.0) - known[_INDEX[circle]] for circle in INDEXED]
        turn_rad = stance.level_turn_deg.get(level, 0) * DEG
        return math.asin(
            marked_end(shape, Pose(stance.raw_rad[AZIMUTH], *angles), level, turn_rad)[2]
        )

    # Conditions

    def components(self) -> Sequence[tuple[int, Equation]]:
        if self._components[0] != (
            noted := (*self._noted_rad.values(), *self._origin_rad.values())
        ):
            numbers = (1, 2, 3) if self.specification.alidade else (1, 2, 3, 5, 6)
            found = [
                (n, self._component(n, each)) for n in numbers for each in _condition_slopes(n)
            ]
            self._components = noted, found
        return self._components[1]

    def _component(self, number: int, slopes: Mapping[str, float]) -> Equation:
        """It holds where the circles read as noted."""
        level = LEVEL1 if number == 1 else LEVEL2 if number <= 3 else LEVEL3
        terms, constant, shared_rad = dict(slopes), 0.0, self.shared_rounding_rad(level)
        for circle, index in _INDEX.items():
            per_rad, noted_rad = slopes.get(index, 0.0), self._noted_rad[circle]
            constant -= per_rad * noted_rad
            if not (sensor := self.specification.sensors[circle]).by_eye:
                terms[f"{circle} stretch"] = per_rad * (noted_rad - self._origin_rad[circle])
            if sensor.step > CIRCLE_LEEWAY_RAD / 3:  # a hand's misses do not average it away
                shared_rad = math.hypot(shared_rad, per_rad * sensor.sigma_of_mean(1))
        if number == 5 and not self.specification.sensors[ARC].by_eye:
            terms["the arc's next slip"] = 1.0  # it must hold after the arc has been used
        return Equation(self.form(terms), constant, shared_rad)

    # Actions

    def reseated(self, stance: Stance, action: Action) -> Sequence[str]:
        match action:
            case actions.PlaceLevel(level):
                put_in = level is LEVEL3 and level not in stance.level_turn_deg
                return [f"{level} seat", *(f"spindle {way}" for way in _WAYS if put_in)]
            case actions.Push("axis") | actions.LetGo():
                return at_rest(AZIMUTH)
        return [name for circle in circles_turned(action) for name in at_rest(circle)]

    def loosened(self, stance: Stance, action: Action) -> Sequence[tuple[str, Kind]]:
        """An encoder's coupling may slip in a large move."""
        match action:
            case actions.TurnUntil():
                return ()
            case actions.Move(circle, to_rad) if circle in stance.raw_rad:
                if angle_between(stance.raw_rad[circle], to_rad) < _NEAR_RAD:
                    return ()
        sensors, turned = self.specification.sensors, circles_turned(action)
        return [(_INDEX[c], SLIP) for c in turned if c in _INDEX and not sensors[c].by_eye]

    def _changed_by(self, stance: Stance, action: Action) -> None:
        for circle in circles_turned(action):
            if circle in _INDEX and not stance.way_of(action):  # it is at either end of its play
                lost_motion = self.when_new()[:, self.places[f"{circle} lost motion"]]
                self.bank.shift(self.places[f"{circle} reading"], lost_motion)
        match action:
            case actions.TurnUntil(Screw() as screw, level, to_rad):
                moved_rad = abs(to_rad - self._last_rad.get(level, math.inf))
                self._screw(screw, min(moved_rad, UNKNOWN_RAD))
            case actions.Turn(screw):
                self._screw(screw, UNKNOWN_RAD)
            case actions.Shim():
                self._refit(DECLINATION, HOUR)
            case actions.ShiftIndex(circle, to_rad) if stance.is_read(circle):
                by_rad = wrap(to_rad - stance.raw_rad[circle])
                self.shift(_INDEX[circle], CIRCLE_LEEWAY_RAD, by_rad)
            case actions.ShiftIndex(circle):
                self.shift(_INDEX[circle], UNKNOWN_RAD)
            case actions.PlaceLevel(Channel.LEVEL2, turn_deg):
                if turn_deg != stance.level_turn_deg.get(LEVEL2):  # the face is not square
                    self.shift(f"{LEVEL2} zero", UNKNOWN_RAD)
        self._last_rad.clear()

    def _screw(self, screw: Screw, moved_rad: float) -> None:
        """Its own error is no longer known. It may also disturb what it is mounted on."""
        if screw in FOOT_BEARING_RAD:
            bearing = FOOT_BEARING_RAD[screw]
            tips = {"tilt_north": math.cos(bearing), "tilt_west": -math.sin(bearing)}
            self.bank.shift_along(self.form(tips), UNKNOWN_RAD**2)
            for name in _TILT:
                self.shift(name, _ASKEW * moved_rad)
        elif screw is Screw.CLAMP:
            self.shift("clamp_tilt", UNKNOWN_RAD)
            self.shift(f"{LEVEL1} zero", _ASKEW * moved_rad)
            self._refit(ARC)
        elif screw in OWN_SCREW.values():
            self.shift(f"{LEVELS[list(OWN_SCREW.values()).index(screw)]} zero", UNKNOWN_RAD)
        else:
            self._refit(DECLINATION, HOUR)

    def _refit(self, *circles: Channel) -> None:
        """A part that was loosened goes back no more exactly than a hand sets a circle."""
        for circle in circles:
            self.shift(_INDEX[circle], CIRCLE_LEEWAY_RAD)


@cache
def at_rest(circle: Channel) -> list[str]:
    """The unknowns that belong to one setting of a circle."""
    tipped = [f"{circle} rest {way}" for way in _WAYS]
    return tipped if circle is AZIMUTH else [*tipped, f"{circle} reading"]


def _unknowns(specification: Specification) -> dict[str, Unknown]:
    unknowns = dict.fromkeys(LevelModel.lasting, Unknown(UNKNOWN_RAD))
    unknowns["the arc's next slip"] = Unknown(0.0, SLIP)
    for way in _WAYS:
        unknowns[f"spindle {way}"] = Unknown(0.0, SPINDLE)
        for circle, kind in REST.items():
            stated_rad = specification.play_rad if circle is AZIMUTH else 0.0
            share = 1 / 2 if kind is _CLAMPED else 1  # a clamped joint has less play than an axis
            unknowns[f"{circle} rest {way}"] = Unknown(stated_rad, kind, share)
    for way, cycles in _WOBBLES:
        for wave in ("cos", "sin"):  # two harmonics share the size
            unknowns[f"{way} {wave} {cycles}"] = Unknown(0.0, WOBBLE, math.sqrt(1 / 2))
    for level in LEVELS:
        unknowns[f"{level} scale"] = Unknown(max(SCALE, specification.level_scale))
    for level in ARC_FOR_LEVEL:
        unknowns[f"{level} skew"] = Unknown(_SKEW_RAD)
        unknowns[f"{level} seat"] = Unknown(0.0, SEAT)
    for circle in INDEXED:
        sensor = specification.sensors[circle]
        stretch = specification.vernier_length if sensor.by_eye else _STRETCH
        unknowns[f"{circle} stretch"] = Unknown(stretch)
        unknowns[f"{circle} lost motion"] = Unknown(specification.backlash_rad / 2, LOST_MOTION)
        unknowns[f"{circle} reading"] = Unknown(sensor.sigma_of_mean(1))
    return unknowns


class _Forms(NamedTuple):
    """The derivatives of a level's slope."""

    form: Array
    """By every unknown whose coefficient depends only on the pose."""
    errors: Array
    """By the errors of the chain alone."""
    by_circle: dict[Channel, float]
    """By the reading of each circle under it."""


@lru_cache(maxsize=20_000)
def _forms(
    names: tuple[str, ...], level: Channel, azimuth_deg: int, hour_deg: int, turn_deg: int
) -> _Forms:
    """For an instrument without errors, in a pose that is rounded to whole degrees."""
    shape, pose = (
        Geometry(),
        Pose(azimuth_deg * DEG, ARC_FOR_LEVEL.get(level, 0.0), hour_deg * DEG, 0.0),
    )
    end = marked_end(shape, pose, level, turn_deg * DEG)
    slopes = {joint: rise_per_rad(axis, end) for joint, axis in joint_axes(shape, pose).items()}
    by_circle = {circle: slopes[circle] for circle in CIRCLES_UNDER[level]}
    errors = {name: slopes[name] for name in _TILT}
    errors |= {_INDEX[circle]: -slope for circle, slope in by_circle.items()}
    terms = {f"{level} zero": 1.0} | {f"{c} reading": slope for c, slope in by_circle.items()}

    # Each joint and seat under the level tips it a little, along the arc's plane and across it.
    parts = [f"{AZIMUTH} rest"]
    if level is not LEVEL1:
        errors["clamp_tilt"], terms[f"{level} seat"] = slopes["clamp_tilt"], 1.0
        parts += [f"{ARC} rest", f"{HOUR} rest"]
    if level is LEVEL3:
        parts += [f"{DECLINATION} rest", "spindle"]
    for part in parts:
        terms |= {f"{part} along": slopes[ARC], f"{part} across": slopes["clamp_tilt"]}
    for way, cycles in _WOBBLES:
        terms[f"{way} cos {cycles}"] = slopes[way] * math.cos(cycles * pose.azimuth_rad)
        terms[f"{way} sin {cycles}"] = slopes[way] * math.sin(cycles * pose.azimuth_rad)
    forms = [np.array([each.get(name, 0.0) for name in names]) for each in (terms | errors, errors)]
    return _Forms(forms[0], forms[1], by_circle)


@cache
def _condition_slopes(number: int) -> list[dict[str, float]]:
    """Step 1's second component is toward foot B, which is east."""
    slopes = condition_slopes(number, _ERRORS)
    if number == 1:
        slopes[1] = {name: -slope for name, slope in slopes[1].items()}
    return slopes
