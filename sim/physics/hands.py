"""Virtual hands: they do what an action asks, and miss as people do."""

import math
import random
from dataclasses import dataclass

from chronoskop import actions
from chronoskop.actions import Action, Outcome
from chronoskop.geometry import (
    Geometry,
    Pose,
    Vector,
    azimuth_rad,
    direction,
    dot,
    zenith_distance_rad,
)
from chronoskop.parts import Channel, Screw
from chronoskop.sim.faults import Faults
from chronoskop.sim.physics.mechanism import Mechanism
from chronoskop.sim.physics.senses import Senses
from chronoskop.sim.physics.sky import Sky
from chronoskop.units import ARCMIN, DEG

_PARALLAX_PASSES = 3  # each shrinks the miss by the ring's radius over the lamp's distance
_FINGER_RAD = 2 * ARCMIN  # how far a finger bends the vertical axis


@dataclass(frozen=True)
class Skill:
    """Standard deviations of what a hand misses by."""

    aim_arcmin: float = 0.05
    """Aiming at a live reading."""
    blind_percent: float = 15.0
    """Turning a screw, or choosing a shim, by a stated amount."""
    azimuth_by_eye_deg: float = 2.0
    """Lining the arc up with the foot screws, where there is no azimuth circle."""


SKILLS = {"encoder": Skill(), "1868": Skill(aim_arcmin=0.2), "improved": Skill(aim_arcmin=0.1)}


class Hands:
    def __init__(
        self,
        mechanism: Mechanism,
        senses: Senses,
        sky: Sky,
        skill: Skill,
        faults: Faults,
        generator: random.Random,
    ) -> None:
        self._mechanism = mechanism
        self._senses = senses
        self._sky = sky
        self._skill = skill
        self._faults = faults
        self._random = generator
        self._sensors = mechanism.specification.sensors
        play_arcmin = mechanism.errors["axis_play_arcmin"] + faults.wobble_arcmin
        self._slack_rad = math.sqrt(3) * play_arcmin * ARCMIN  # half the width of a uniform spread
        self._pushed_side = 0

    def do(self, action: Action) -> Outcome:
        mechanism, reached = self._mechanism, True
        if self._faults.clamp_slip_arcmin:
            self._jog_clamp()
        match action:
            case actions.Move():
                reached = self._move(action)
            case actions.TurnUntil():
                return self._turn_until(action)
            case actions.Sight():
                return self._sight(action)
            case actions.Turn(screw, turns):
                reached = mechanism.turn(screw, self._blind(turns))
            case actions.Shim(by_m):
                reached = mechanism.shim(self._blind(by_m))
            case actions.ShiftIndex(circle, to_rad):
                reached = mechanism.shift_index(circle, self._aimed_at(circle, to_rad, 0.0))
            case _:
                self._place_or_press(action)
        return Outcome.DONE if reached else Outcome.END_OF_TRAVEL

    def _place_or_press(self, action: Action) -> None:
        mechanism = self._mechanism
        match action:
            case actions.PlaceLevel(level, turn_deg):
                mechanism.placed[level] = turn_deg
                if level is Channel.LEVEL3:
                    mechanism.cone_deg = None
            case actions.TurnCone(turn_deg):
                mechanism.placed.pop(Channel.LEVEL3, None)
                mechanism.cone_deg = turn_deg
            case actions.LayGauge(side, on_shim_m):
                mechanism.gauge_side, mechanism.under_gauge_m = side, on_shim_m
            case actions.Push("arc", side):
                mechanism.shown_rad[Channel.ARC] -= side * self._faults.clamp_slip_arcmin * ARCMIN
            case actions.Push("axis", side, hold):
                self._pushed_side = side
                self._lean(side * (self._slack_rad + hold * _FINGER_RAD))
            case actions.LetGo():
                self._lean(self._pushed_side * self._slack_rad)

    def _blind(self, amount: float) -> float:
        return amount * self._random.gauss(1.0, self._skill.blind_percent / 100)

    def _miss_rad(self, within_rad: float = 0.0) -> float:
        return self._random.gauss(0.0, max(self._skill.aim_arcmin * ARCMIN, within_rad / 3))

    def _aimed_at(self, circle: Channel, to_rad: float, within_rad: float) -> float:
        if circle not in self._sensors:
            return self._random.gauss(to_rad, self._skill.azimuth_by_eye_deg * DEG)
        return to_rad - self._senses.vernier_error_rad(circle, to_rad) + self._miss_rad(within_rad)

    def _move(self, action: actions.Move) -> bool:
        if action.circle is Channel.AZIMUTH:
            self._reseat_axis()
        to_rad = self._aimed_at(action.circle, action.to_rad, action.within_rad)
        return self._mechanism.move(action.circle, to_rad)

    def _turn_until(self, action: actions.TurnUntil) -> Outcome:
        """Feel for the target: a first try as the instruction says, then secant steps."""
        control, level = action.control, action.level
        target = action.to_rad + self._miss_rad()
        stuck = self._senses.stuck.get(level)
        short = target - (self._senses.resting_rad(level) if stuck is None else stuck)
        if math.isinf(short) or (stuck is not None and abs(stuck) < self._sensors[level].span):
            return Outcome.NO_RESPONSE
        if stuck is not None:  # nothing tells a bubble stuck off scale from one that is far off
            self._advance(control, math.copysign(99.0, short * action.sense))
            return Outcome.END_OF_TRAVEL

        trial = action.sense * short / (60 * ARCMIN if isinstance(control, Screw) else 2.0)
        for _ in range(4):
            if abs(short) < 1e-4 * ARCMIN:
                break
            reached = self._advance(control, trial)
            now_short = target - self._senses.resting_rad(level)
            if not reached:
                return Outcome.END_OF_TRAVEL
            if now_short == short or math.isinf(now_short):
                return Outcome.NO_RESPONSE
            trial, short = trial * now_short / (short - now_short), now_short
        return Outcome.DONE

    def _advance(self, control: Screw | Channel, by: float) -> bool:
        """Turn a screw by turns, or a circle by radians."""
        if isinstance(control, Screw):
            return self._mechanism.turn(control, by)
        return self._mechanism.feed(control, max(-10 * DEG, min(10 * DEG, by)))

    def _sight(self, action: actions.Sight) -> Outcome:
        mechanism, light = self._mechanism, self._sky.light(action.light)
        if light is None or mechanism.cone_deg is None:
            return Outcome.NO_RESPONSE
        self._senses.light = action.light
        clamped = action.circle is Channel.DECLINATION
        if not clamped:
            self._reseat_axis()
        noise = self._sensors[Channel.IMAGE_ALONG].noise
        miss = [self._random.gauss(self._miss_rad(), noise) for _ in range(2)]
        shape, per_m = mechanism.as_it_stands(), self._sky.nearness_per_m(action.light)
        judged = _beside(light, *miss)
        pose = aimed(shape, mechanism.pose(), action, judged)
        for _ in range(_PARALLAX_PASSES if per_m else 0):
            judged = _beside(shape.seen_from_aperture(light, per_m, pose), *miss)
            pose = aimed(shape, pose, action, judged)
        if not mechanism.take_pose(
            pose, Channel.HOUR if clamped else Channel.AZIMUTH, action.circle
        ):
            return Outcome.END_OF_TRAVEL
        found = dot(shape.line_of_sight(pose), judged) > math.cos(0.01 * ARCMIN)
        return Outcome.DONE if found else Outcome.NO_RESPONSE

    def _reseat_axis(self) -> None:
        slack = self._slack_rad
        self._mechanism.lean_rad = (
            self._random.uniform(-slack, slack),
            self._random.uniform(-slack, slack),
        )

    def _lean(self, toward_pole_rad: float) -> None:
        north, west, _ = direction(0.0, self._mechanism.pose().azimuth_rad)
        self._mechanism.lean_rad = (toward_pole_rad * north, toward_pole_rad * west)

    def _jog_clamp(self) -> None:
        """Any handling shifts an arc that its clamp does not hold."""
        sigma = self._faults.clamp_slip_arcmin * ARCMIN / 10
        self._mechanism.shown_rad[Channel.ARC] += self._random.gauss(0.0, sigma)
        self._mechanism.clamp_rest_rad = self._random.gauss(0.0, sigma)


def _beside(light: Vector, up_rad: float, aside_rad: float) -> Vector:
    zenith = float(zenith_distance_rad(light))
    azimuth = float(azimuth_rad(light)) + aside_rad / max(math.sin(zenith), 0.01)
    return direction(math.pi / 2 - zenith + up_rad, azimuth)


def aimed(shape: Geometry, pose: Pose, action: actions.Sight, target: Vector) -> Pose:
    if action.circle is Channel.DECLINATION:
        return shape.aim_equatorially(target, pose.azimuth_rad, pose.arc_rad, action.side)
    if action.circle is Channel.HOUR:
        return shape.aim_by_hour(target, pose.arc_rad, pose.declination_rad, action.side)
    return shape.aim_by_arc(target, pose.hour_rad, pose.declination_rad, action.side)
