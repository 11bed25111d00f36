"""Conditions 1 to 6, from the three levels and the circles.

A level reads its zero, plus the slope of the vertical axis's equator in the level's direction, plus
the slope of the part that it stands on. Slopes have two components. On the base they are toward
foot A and 90° clockwise of that. On a part they are toward the pole and 90° clockwise of that.
"""

import math

import numpy as np

from chronoskop.calibration.estimate import Estimate, Measured
from chronoskop.calibration.estimator.candidates import Array
from chronoskop.calibration.estimator.kalman import Equation, Form
from chronoskop.calibration.estimator.level_unknowns import (
    ARC,
    DECLINATION,
    ENCODER_SCALE,
    HOUR,
    LEVEL1,
    LEVEL2,
    LEVEL3,
    WOBBLES,
    LevelUnknowns,
    toward,
)
from chronoskop.calibration.estimator.model import FINEST_RAD, UNKNOWN_RAD
from chronoskop.calibration.estimator.readings import ROUNDING, is_dithered
from chronoskop.parts import ARC_FOR_LEVEL, INDEXED, Channel
from chronoskop.units import ARCMIN, DEG, wrap

CIRCLES_UNDER = {LEVEL1: (), LEVEL2: (ARC,), LEVEL3: INDEXED}
"""The circles that must have been read for a level's reading to be used."""

_DRIFT_DECAY_MIN, _SINKING_DECAY_MIN = 10.0, 30.0
_AIM_RAD = 0.002  # σ of a level's direction, where circles give it
_AZIMUTH_BY_EYE_RAD = 2.5 * DEG
_UNSEEN_SLOPE_RAD = 20 * ARCMIN  # allowed for at right angles to a level, before it is measured
_LINEAR_WITHIN_RAD = 5 * DEG


class LevelModel(LevelUnknowns):
    """Each level's reading, and each of the six conditions, as a sum of the unknowns."""

    def zero_sigma_rad(self, level: Channel, time_s: float) -> float:
        """σ of a level's own error as it now sits."""
        self._pass_time(level, time_s)
        return self.bank.estimate(self._zero(level)).random

    def equation(self, channel: Channel, reading: Estimate, time_s: float) -> Equation | None:
        turn_rad = self._turn_on_axis_rad(channel)
        if turn_rad is None:
            return None
        self._pass_time(channel, time_s)
        self._last_reading[channel] = reading.value
        bank, slope = self.bank, self._slope_under(channel)
        form = toward(turn_rad) @ slope + self._zero(channel)
        form += reading.value * bank[f"{channel} scale"]

        # A level that is askew sees a little of the slope across it. Directions are level 1's.
        found = bank.estimate(toward(turn_rad + 90 * DEG) @ slope)
        across, across_sigma = found.value, min(found.random, _UNSEEN_SLOPE_RAD)
        variance = self._size["noise"] ** 2 + reading.sigma**2 + FINEST_RAD**2
        if channel is not LEVEL1:
            form += across * bank[f"{channel} skew"]
            form += across_sigma * toward(turn_rad) @ bank["leak"]  # skew times what is not known
        aim_rad = _AIM_RAD
        if channel is LEVEL1 and Channel.AZIMUTH not in self._specification.sensors:
            aim_rad = _AZIMUTH_BY_EYE_RAD
        variance += aim_rad**2 * (across**2 + across_sigma**2)
        return Equation(form, reading.value, np.sqrt(variance))

    def _turn_on_axis_rad(self, level: Channel) -> float | None:
        """How far clockwise of the raised pole the marked end points; None if the pose is unfit."""
        stance = self._stance
        if stance.pressed or Channel.AZIMUTH not in stance.raw_rad:
            return None
        if level is LEVEL1:
            return 0.0
        if level not in stance.level_turn_deg or HOUR not in stance.raw_rad:
            return None
        for circle in CIRCLES_UNDER[level]:
            off_rad = self._beyond_origin_rad(circle, level, stance.raw_rad[circle])
            if abs(off_rad) > _LINEAR_WITHIN_RAD:
                return None
        hour_rad = stance.raw_rad[HOUR] - self._instrument.noted_rad[HOUR]
        return hour_rad * (level is LEVEL2) - stance.level_turn_deg[level] * DEG

    def _zero(self, level: Channel) -> Form:
        drifted = _decayed(self._time_s - self._first_s[level], _DRIFT_DECAY_MIN)
        zero = self.bank[f"{level} zero"] + drifted * self.bank[f"{level} drift"]
        return zero if level is LEVEL1 else zero + self.bank[f"{level} seat"]

    def _slope_under(self, level: Channel) -> Form:
        slope = self._axis_slope()
        if level is not LEVEL1:
            slope += self._part_slope(
                level, {c: self._as_set(c, level) for c in CIRCLES_UNDER[level]}
            )
        return slope + self.bank["spindle"] if level is LEVEL3 else slope

    def _mean_tilt(self) -> Form:
        sunk = _decayed(self._time_s - self._first_s.get(None, self._time_s), _SINKING_DECAY_MIN)
        return self.bank["tilt"] + sunk * self.bank["sinking"]

    def _axis_slope(self) -> Form:
        """The vertical axis as it now rests."""
        bank, azimuth = self.bank, self._stance.raw_rad.get(Channel.AZIMUTH, 0.0)
        slope = self._mean_tilt() + bank["rest"]
        for cycles in WOBBLES:
            slope += math.cos(cycles * azimuth) * bank[f"wobble {cycles} cos"]
            slope += math.sin(cycles * azimuth) * bank[f"wobble {cycles} sin"]
        return self._on_axis(slope)

    def _on_axis(self, slope: Form) -> Form:
        """From the base's directions to those of the part that turns with the vertical axis."""
        azimuth = self._stance.raw_rad.get(Channel.AZIMUTH, 0.0)
        cos, sin = math.cos(azimuth), math.sin(azimuth)
        turn: Array = np.array([[cos, sin], [-sin, cos]])
        return turn @ slope

    def _part_slope(self, level: Channel, angles: dict[Channel, Form]) -> Form:
        """The hour circle's or the spindle's, with the circles at these true angles."""
        slope = self.bank["upright" if level is LEVEL2 else "level"].copy()
        slope[0] += angles[ARC]
        if level is LEVEL3:
            slope[0] -= angles[DECLINATION]
            slope[1] += angles[HOUR]
        return slope

    def _beyond_origin_rad(self, circle: Channel, level: Channel, raw_rad: float) -> float:
        setting_rad = ARC_FOR_LEVEL[level] if circle is ARC else 0.0
        return float(wrap(raw_rad - setting_rad - self._origin_rad[circle]))

    def _angle(self, circle: Channel, beyond_rad: float) -> Form:
        wired = not self._specification.sensors[circle].by_eye
        return beyond_rad * (self.bank.one + ENCODER_SCALE * wired * self.bank[f"{circle} scale"])

    def _as_noted(self, circle: Channel) -> Form:
        """A circle's angle where it reads just its noted index, midway in its backlash."""
        return self._angle(circle, self._instrument.noted_rad[circle] - self._origin_rad[circle])

    def _as_set(self, circle: Channel, level: Channel) -> Form:
        """A circle's angle where it now stands."""
        bank, raw_rad = self.bank, self._stance.raw_rad[circle]
        vernier_rad = self._specification.sensors[circle].vernier_part(raw_rad)
        return (
            self._angle(circle, self._beyond_origin_rad(circle, level, raw_rad))
            + self._specification.vernier_length * vernier_rad * bank[f"{circle} scale"]
            + self._lag(circle)
            + bank[f"{circle} setting"]
        )

    def _lag(self, circle: Channel) -> Form:
        return -self._stance.last_way.get(circle, 0) * self.bank[f"{circle} lag"]

    def _condition(self, number: int) -> tuple[Form, float]:
        if number == 1:
            return -self._mean_tilt(), self._shared_rounding_rad(LEVEL1)
        level = LEVEL2 if number <= 3 else LEVEL3
        angles = {circle: self._as_noted(circle) for circle in CIRCLES_UNDER[level]}
        along, clockwise = self._part_slope(level, angles)
        form, circles = {
            2: (-along, (ARC,)),
            3: (clockwise, ()),
            5: (along, (ARC, DECLINATION)),
            6: (-clockwise, (HOUR,)),
        }[number]
        return form, self._shared_rounding_rad(level, *circles)

    def _judge(self, number: int, tolerance_rad: float) -> Measured:
        if number != 4:
            return super()._judge(number, tolerance_rad)
        if self._spindle_stands():
            return self._spindle_lean(tolerance_rad)
        return Measured((Estimate(0.0, UNKNOWN_RAD),) * 2, 1.0)

    def _spindle_stands(self) -> bool:
        """Whether the circles are read and near zero, so that condition 4 can be estimated."""
        return all(
            self._stance.is_read(circle)
            and abs(self._beyond_origin_rad(circle, LEVEL3, self._stance.raw_rad[circle]))
            <= _LINEAR_WITHIN_RAD
            for circle in INDEXED
        )

    def _spindle_lean(self, tolerance_rad: float) -> Measured:
        """Condition 4: toward the pole and toward later hours, once the arc reads 0°.

        It must hold as the instrument stands, and also about the mean vertical axis with the arc
        midway in its backlash. So the residual lies between the two, and its interval reaches both.
        """
        angles = {circle: self._as_set(circle, LEVEL3) for circle in (HOUR, DECLINATION)}
        part = self._part_slope(LEVEL3, angles | {ARC: self._as_noted(ARC)})
        about_mean = self._on_axis(self._mean_tilt()) + part
        shared, flip = self._shared_rounding_rad(LEVEL3), np.array([[-1.0], [1.0]])
        first, second = (
            self.bank.judge(flip * slope, shared, tolerance_rad)
            for slope in (about_mean + self._off_mean(), about_mean)
        )
        residual = tuple(
            Estimate(
                (a.value + b.value) / 2,
                math.hypot(min(a.random, b.random), (a.value - b.value) / 4),
                shared,
            )
            for a, b in zip(first.residual, second.residual, strict=True)
        )
        return Measured(residual, max(first.risk, second.risk))

    def off_mean_rad(self) -> float:
        """How far the axis's rest and the arc's backlash now lean the spindle from its mean."""
        return math.hypot(*(self.bank.estimate(row).value for row in self._off_mean()))

    def _off_mean(self) -> Form:
        slope = self._axis_slope() - self._on_axis(self._mean_tilt())
        slope[0] += self._lag(ARC)
        return slope

    def _shared_rounding_rad(self, level: Channel, *circles: Channel) -> float:
        """A coarse sensor rounds nearly the same value each time, so averaging does not help."""
        sensors = self._specification.sensors
        steps = [] if is_dithered(sensors[level]) else [sensors[level].step / math.sqrt(2)]
        steps += [
            sensors[circle].step
            for circle in circles
            if not sensors[circle].by_eye and sensors[circle].step > 0.15 * ARCMIN
        ]
        return ROUNDING * math.hypot(*steps)


def _decayed(seconds: float, decay_min: float) -> float:
    """What a rate of 1 a minute adds up to while it decays exponentially."""
    return -decay_min * math.expm1(-seconds / 60 / decay_min)
