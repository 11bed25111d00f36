"""One bench's disturbances at work on the mechanism, as time passes and hands touch it."""

import math
import random

from chronoskop import actions
from chronoskop.actions import Action
from chronoskop.parts import CIRCLES, INDEXED, LEVELS, Channel, Screw
from chronoskop.sim.disturbances import Disturbances
from chronoskop.sim.physics.mechanism import Mechanism, Wobble
from chronoskop.sim.physics.sky import Sky
from chronoskop.units import ARCMIN, DEG, MM, wrap

_DRIFT_DECAY_S = 600.0
_SINK_DECAY_S = 1800.0
_SINK_STEP_ARCMIN = 0.002  # the base is moved in steps, each far below a level's noise
_HEATING_PERIOD_S = (240.0, 720.0)
_LARGE_MOVE_RAD = 5 * DEG
_UNWATCHED = (actions.PlaceLevel, actions.TurnCone, actions.LayGauge)
_UNWATCHED_IN_A_RUN = 20  # a missed action is drawn among the first so many
_ACTIONS_IN_A_RUN = 100  # the same for the moment of a knock


class Surroundings:
    """Draws from its own generators, so a run without disturbances is the same with or without.

    `added` serves the heating, the lamp, the shim and the clamp. A stored run may lack those rows,
    and must still get the same numbers from `generator`.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        sky: Sky,
        sizes: Disturbances,
        generator: random.Random,
        added: random.Random,
    ) -> None:
        self._mechanism, self._sizes, self._random, self._added = mechanism, sizes, generator, added
        sensors = mechanism.specification.sensors
        wired = [channel for channel, sensor in sensors.items() if not sensor.by_eye]

        self._drift_sign = {level: generator.choice((-1, 1)) for level in LEVELS}
        self._wander = dict.fromkeys(LEVELS, (0.0, 0.0))  # the time in seconds, and the arcminutes
        self.sinks = bool(sizes.base_sink_arcmin_per_min)
        self._sink_way, self._sunk_arcmin = _any_way(1.0, generator), 0.0
        self._slipping = generator.choice([c for c in INDEXED if c in wired] or [Channel.AZIMUTH])
        self._actions_to_knock = generator.randint(1, _ACTIONS_IN_A_RUN)
        self._missed = generator.sample(range(_UNWATCHED_IN_A_RUN), round(sizes.missed_actions))
        self._missed_kinds = generator.sample(_UNWATCHED, round(sizes.missed_kinds))
        self._unwatched: list[type] = []

        for level in LEVELS:
            mechanism.skew_rad[level] = generator.choice((-1, 1)) * sizes.level_skew_deg * DEG
        for circle in CIRCLES:
            mechanism.lost_motion_rad[circle] = (
                sizes.lost_motion_arcmin * ARCMIN * (circle in wired)
            )
        cycles = round(sizes.axis_wobble_cycles) or generator.choice((2, 3))
        mechanism.wobble = Wobble(
            sizes.axis_wobble_arcmin * ARCMIN,
            cycles * generator.choice((-1, 1)),
            generator.uniform(0, math.tau),
        )
        self._heating = {  # each level's period in seconds, and its phase
            level: (added.uniform(*_HEATING_PERIOD_S), added.uniform(0, math.tau))
            for level in LEVELS
        }
        sky.lamp_creep_rad_per_s = _any_way(sizes.lamp_creep_arcmin_per_min * ARCMIN / 60, added)

    def zero_shift_rad(self, level: Channel, time_s: float) -> float:
        """How far drift, wander and the room's heating have moved a level's zero."""
        period_s, phase = self._heating[level]
        heating = self._sizes.level_heating_arcmin * math.sin(math.tau * time_s / period_s + phase)
        return (self._drift_and_wander_arcmin(level, time_s) + heating) * ARCMIN

    def _drift_and_wander_arcmin(self, level: Channel, time_s: float) -> float:
        sizes = self._sizes
        if not sizes.level_drift_arcmin_per_min and not sizes.level_wander_arcmin:
            return 0.0
        then_s, wander = self._wander[level]
        if time_s > then_s:
            sigma = sizes.level_wander_arcmin * math.sqrt((time_s - then_s) / 60)
            wander += self._random.gauss(0.0, sigma)
            self._wander[level] = time_s, wander
        drift = _decaying(sizes.level_drift_arcmin_per_min, _DRIFT_DECAY_S, time_s)
        return self._drift_sign[level] * drift + wander

    def sink(self, time_s: float) -> bool:
        """Let the base sink as far as it has by now. Returns whether it moved."""
        due = _decaying(self._sizes.base_sink_arcmin_per_min, _SINK_DECAY_S, time_s)
        if (more := due - self._sunk_arcmin) < _SINK_STEP_ARCMIN:
            return False
        self._sunk_arcmin = due
        self._tilt(more * self._sink_way[0], more * self._sink_way[1])
        return True

    def misses(self, action: Action) -> bool:
        """Whether the operator confirms this action without doing it."""
        if not isinstance(action, _UNWATCHED):
            return False
        kind = type(action)
        always = kind in self._missed_kinds and kind in self._unwatched
        self._unwatched.append(kind)
        return always or len(self._unwatched) - 1 in self._missed

    def attend(self, action: Action) -> None:
        """What comes with an action that is about to be done."""
        mechanism, sizes, gauss = self._mechanism, self._sizes, self._random.gauss
        self._actions_to_knock -= 1
        if sizes.knock_arcmin and not self._actions_to_knock:
            self._tilt(*_any_way(sizes.knock_arcmin, self._random))
        match action:
            case actions.PlaceLevel(level):
                mechanism.seat_rad[level] = gauss(0.0, sizes.level_seat_arcmin * ARCMIN)
                if level is Channel.LEVEL3 and level not in mechanism.placed:
                    lean_rad = sizes.spindle_lean_arcmin * ARCMIN
                    mechanism.spindle_lean_rad = _any_way(lean_rad, self._random)
            case actions.TurnCone():
                sigma = sizes.cone_seat_mm * MM
                mechanism.cone_seat_m = gauss(0.0, sigma), gauss(0.0, sigma)
            case actions.Move(circle, to_rad):
                if abs(wrap(to_rad - mechanism.shown_rad[circle])) > _LARGE_MOVE_RAD:
                    self._turned(circle)
            case actions.Sight(_, circle):
                self._turned(Channel.HOUR if circle is Channel.DECLINATION else Channel.AZIMUTH)
                self._turned(circle)
            case actions.Shim():
                self._shift(
                    sizes.shim_shift_arcmin, "declination_index_arcmin", "collimation_arcmin"
                )
            case actions.Turn(Screw.CLAMP) | actions.TurnUntil(Screw.CLAMP):
                self._shift(sizes.clamp_shift_arcmin, "arc_index_arcmin")

    def _shift(self, sigma_arcmin: float, *errors: str) -> None:
        if sigma_arcmin:
            self._mechanism.change(**{name: self._added.gauss(0, sigma_arcmin) for name in errors})

    def _turned(self, circle: Channel) -> None:
        if circle is Channel.AZIMUTH:
            sigma = self._sizes.axis_rest_arcmin * ARCMIN
            self._mechanism.rest_rad = self._random.gauss(0, sigma), self._random.gauss(0, sigma)
        elif circle is self._slipping and self._sizes.coupling_slip_arcmin:
            slip = self._random.gauss(0.0, self._sizes.coupling_slip_arcmin)
            self._mechanism.change(**{f"{circle}_index_arcmin": slip})

    def _tilt(self, north_arcmin: float, west_arcmin: float) -> None:
        self._mechanism.change(tilt_north_arcmin=north_arcmin, tilt_west_arcmin=west_arcmin)


def _any_way(length: float, generator: random.Random) -> tuple[float, float]:
    angle = generator.uniform(0, math.tau)
    return length * math.cos(angle), length * math.sin(angle)


def _decaying(rate_per_min: float, decay_s: float, time_s: float) -> float:
    """The sum so far of a rate that decays exponentially."""
    return -rate_per_min * decay_s / 60 * math.expm1(-time_s / decay_s)
