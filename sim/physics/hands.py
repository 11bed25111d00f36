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
from chronoskop.parts import LEVELS, Channel, Screw
from chronoskop.sim.disturbances import Disturbances
from chronoskop.sim.faults import Faults
from chronoskop.sim.physics.mechanism import Mechanism
from chronoskop.sim.physics.senses import Senses
from chronoskop.sim.physics.sky import Sky
from chronoskop.units import ARCMIN, DEG, wrap

_PARALLAX_PASSES = 3  # each shrinks the miss by the ring's radius over the lamp's distance
_MOST_PUSHES = 3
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
    """`added` draws the misses that `disturbances` add, so that `generator` is left as it was."""

    def __init__(
        self,
        mechanism: Mechanism,
        senses: Senses,
        sky: Sky,
        skill: Skill,
        faults: Faults,
        disturbances: Disturbances,
        generator: random.Random,
        added: random.Random,
    ) -> None:
        self._mechanism = mechanism
        self._senses = senses
        self._sky = sky
        self._skill = skill
        self._faults = faults
        self._push_rad = disturbances.circle_push_arcmin * ARCMIN
        self._blind_turns = disturbances.blind_turn_turns
        self._random, self._added = generator, added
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
            case actions.Turn(screw, _, Channel() as watch, to_rad, sense):
                return self._feel_for(screw, watch, to_rad + self._miss_rad(), sense)
            case actions.Turn(screw, turns):
                further = self._added.gauss(0.0, self._blind_turns)
                reached = mechanism.turn(screw, self._blind(turns) + further)
            case actions.Shim(by_m):
                reached = mechanism.shim(self._blind(by_m))
            case actions.ShiftIndex(circle, to_rad, within_rad):
                for landing_rad in self._landings_rad(circle, to_rad, within_rad):
                    reached = mechanism.shift_index(circle, landing_rad)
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

    def _aim_rad(self, within_rad: float) -> float:
        """σ of a hand that takes no more care than the leeway asks for."""
        return max(self._skill.aim_arcmin * ARCMIN, within_rad / 3)

    def _miss_rad(self, within_rad: float = 0.0) -> float:
        return self._random.gauss(0.0, self._aim_rad(within_rad))

    def _push_misses_rad(self, within_rad: float) -> list[float]:
        """What each push of a circle misses by. The person tries again while outside the leeway."""
        if not self._push_rad:
            return [self._miss_rad(within_rad)]
        sigma = max(self._push_rad, self._aim_rad(within_rad))
        misses = [self._added.gauss(0.0, sigma)]
        while abs(misses[-1]) > within_rad and len(misses) < _MOST_PUSHES:
            misses.append(self._added.gauss(0.0, sigma))
        return misses

    def _landings_rad(self, circle: Channel, to_rad: float, within_rad: float) -> list[float]:
        """Where each push toward a reading leaves a circle, or its index."""
        if circle not in self._sensors:
            return [self._random.gauss(to_rad, self._skill.azimuth_by_eye_deg * DEG)]
        mark_rad = to_rad - self._senses.vernier_error_rad(circle, to_rad)
        return [mark_rad + miss for miss in self._push_misses_rad(within_rad)]

    def _move(self, action: actions.Move) -> bool:
        if action.circle is Channel.AZIMUTH:
            self._reseat_axis()
        for landing_rad in self._landings_rad(action.circle, action.to_rad, action.within_rad):
            reached = self._mechanism.move(action.circle, landing_rad)
        return reached

    def _turn_until(self, action: actions.TurnUntil) -> Outcome:
        control, level, mechanism = action.control, action.level, self._mechanism
        if isinstance(control, Screw) or not self._push_rad:
            target = action.to_rad + self._miss_rad(action.within_rad)
            return self._feel_for(control, level, target, action.sense)
        for miss in self._push_misses_rad(action.within_rad):
            before_rad = mechanism.axis_rad(control)
            outcome = self._feel_for(control, level, action.to_rad + miss, action.sense)
            if outcome is not Outcome.DONE:
                break
            # The search went to and fro. Make it again as one push, which sets the backlash.
            if push_rad := float(wrap(mechanism.axis_rad(control) - before_rad)):
                mechanism.feed(control, -push_rad)
                mechanism.feed(control, push_rad)
        return outcome

    def _feel_for(
        self, control: Screw | Channel, channel: Channel, target: float, sense: int
    ) -> Outcome:
        """Bring a channel to a reading: a first try as the instruction says, then secant steps."""
        stuck = self._senses.stuck.get(channel)
        if stuck is not None and (
            channel not in LEVELS or abs(stuck) < self._sensors[channel].span
        ):
            return Outcome.NO_RESPONSE
        short = target - (self._senses.watched(channel) if stuck is None else stuck)
        if math.isinf(short):
            return Outcome.NO_RESPONSE
        if stuck is not None:  # nothing tells a bubble stuck off scale from one that is far off
            self._advance(control, math.copysign(99.0, short * sense))
            return Outcome.END_OF_TRAVEL

        trial = sense * short / (60 * ARCMIN if isinstance(control, Screw) else 2.0)
        for _ in range(4):
            if abs(short) < 1e-4 * ARCMIN:
                break
            reached = self._advance(control, trial)
            now_short = target - self._senses.watched(channel)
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
        if action.circle is not Channel.DECLINATION:
            self._reseat_axis()
        for miss in self._sight_misses_rad(action.within_rad):
            if (outcome := self._point_beside(action, light, miss)) is not Outcome.DONE:
                break
        return outcome

    def _sight_misses_rad(self, within_rad: float) -> list[tuple[float, float]]:
        """How far up and aside the line of sight is from the light, after each push."""
        image, gauss = self._sensors[Channel.IMAGE_ALONG], self._random.gauss
        if not self._push_rad or (image.by_eye and not within_rad):
            up, aside = (gauss(self._miss_rad(within_rad), image.noise) for _ in range(2))
            return [(up, aside)]
        ways = [self._push_misses_rad(within_rad) for _ in range(2)]
        misjudged = [gauss(0.0, image.noise) for _ in range(2)]
        ups, asides = (  # a way that is within the leeway is left alone while the other is pushed
            [error + way[min(push, len(way) - 1)] for push in range(max(map(len, ways)))]
            for way, error in zip(ways, misjudged, strict=True)
        )
        return list(zip(ups, asides, strict=True))

    def _point_beside(
        self, action: actions.Sight, light: Vector, miss: tuple[float, float]
    ) -> Outcome:
        mechanism, clamped = self._mechanism, action.circle is Channel.DECLINATION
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
