"""Effects that the simulator's table of disturbances lacks, added to its usual bench.

They show how the engine fares on a bench that differs from the one that it is tested on most. The
sizes are assumptions.
"""

import math
import random
from dataclasses import replace

from chronoskop.actions import LayGauge, Move, PlaceLevel, Turn, TurnUntil
from chronoskop.calibration import Cause
from chronoskop.parts import FOOT_BEARING_RAD, INDEXED, LEVELS, Channel, Screw
from chronoskop.sim import Simulator, disturbances_named
from chronoskop.units import ARCMIN, DEG, MM

USUAL = disturbances_named("usual")
EFFECTS = {
    "joint play": "the hour axis rests anew by σ 0.05′ each way; the arc and vernier by 0.03′",
    "sticky bubbles": "each bubble stops 0.03′ short, on the side that it came from",
    "curved vials": "each level's scale is 3 % larger at +10′ than at -10′",
    "grit": "one placing of a level in ten is out by σ 0.25′",
    "settling screws": "after a turn, a foot screw creeps by σ 0.08′ and the clamp by 0.04′",
    "rocking floor": "the base tilts to and fro by 0.05′, every 7 minutes",
    "crossed cone screws": "each moves the aperture a quarter as far across its own way",
    "unsteady gauge": "it lies anew by σ 0.003 mm, and its zero drifts 0.001 mm a minute",
    "larger sizes": "each usual size is half as large again",
}
RIGHT_CAUSE = {
    "level_drift_arcmin_per_min": Cause.LEVEL_DRIFT,
    "level_wander_arcmin": Cause.LEVEL_DRIFT,
    "sensor_filter_s": Cause.SLOW_SENSOR,
    "sensor_hold_s": Cause.SLOW_SENSOR,
    "base_sink_arcmin_per_min": Cause.SINKING_BASE,
    "level_skew_deg": Cause.LEVEL_SKEW,
    "level_seat_arcmin": Cause.LEVEL_SEAT,
    "spindle_lean_arcmin": Cause.SPINDLE,
    "cone_seat_mm": Cause.CONE_SEAT,
    "axis_wobble_arcmin": Cause.AXIS_WOBBLE,
    "axis_rest_arcmin": Cause.AXIS_PLAY,
    "lost_motion_arcmin": Cause.BACKLASH,
    "coupling_slip_arcmin": Cause.COUPLING,
    "knock_arcmin": Cause.KNOCK,
    "missed_kinds": Cause.NOT_DONE,
    "level_heating_arcmin": Cause.LEVEL_DRIFT,
    "lamp_creep_arcmin_per_min": Cause.LAMP,
}
"""For each rough part of the table that can make a run fail."""
_COUNTS = ("missed_actions", "missed_kinds", "axis_wobble_cycles")
_SETTLING_S = 180


class OtherBench(Simulator):
    def __init__(self, seed, effects, preset="encoder"):
        larger = {n: 1.5 * size for n, size in USUAL.sizes.items() if n not in _COUNTS}
        sizes = replace(USUAL, **larger) if "larger sizes" in effects else USUAL
        super().__init__(seed, preset, disturbances=sizes)
        self.effects, self.gauss = set(effects), random.Random(f"other {seed}").gauss
        self.play = dict.fromkeys(INDEXED, 0j)
        self.grit, self.came_from = dict.fromkeys(LEVELS, 0.0), dict.fromkeys(LEVELS, 0.0)
        self.to_settle, self.rocked, self.then_s, self.gauge_seat_m = {}, 0.0, 0.0, 0.0
        self.plain_level_rad, self.mechanism.level_rad = self.mechanism.level_rad, self.level_rad

    def size(self, effect, size):
        return size * (effect in self.effects)

    def level_rad(self, level):
        value, brass = self.plain_level_rad(level), self.mechanism
        if math.isinf(value):
            return value
        if level is not Channel.LEVEL1:
            hour_rad = brass.shown_rad[Channel.HOUR] * (level is Channel.LEVEL2)
            way_rad = hour_rad - brass.placed[level] * DEG
            under = INDEXED[: 2 if level is Channel.LEVEL2 else 3]
            slope = sum(self.play[circle] for circle in under)
            value += slope.real * math.cos(way_rad) + slope.imag * math.sin(way_rad)
        value += self.size("curved vials", 0.015 / (20 * ARCMIN)) * min(value**2, DEG**2)
        short = self.size("sticky bubbles", 0.03 * ARCMIN)
        return (
            value
            + self.grit[level]
            - short * math.tanh((value - self.came_from[level]) / (0.1 * ARCMIN))
        )

    def read(self, channel):
        drift_m = self.size("unsteady gauge", 0.001 * MM) * self.sky.elapsed_s / 60
        return super().read(channel) + (channel is Channel.GAUGE) * (self.gauge_seat_m + drift_m)

    def perform(self, action):
        self.let_time_act()
        for level in LEVELS:
            value = self.level_rad(level)
            self.came_from[level] = value if math.isfinite(value) else 0.0
        match action:
            case Move(circle) if circle in INDEXED:
                sigma = self.size("joint play", 0.05 if circle is Channel.HOUR else 0.03) * ARCMIN
                self.play[circle] = complex(self.gauss(0, sigma), self.gauss(0, sigma))
            case PlaceLevel(level):
                gritty = self.gauss(0, 1) > 1.2816
                self.grit[level] = self.gauss(0, self.size("grit", 0.25 * ARCMIN) * gritty)
            case LayGauge():
                self.gauge_seat_m = self.gauss(0, self.size("unsteady gauge", 0.003 * MM))
            case TurnUntil(Screw.CLAMP):
                self.to_settle["clamp_tilt_arcmin"] = self.gauss(
                    0, self.size("settling screws", 0.04)
                )
            case TurnUntil(foot) if foot in FOOT_BEARING_RAD:
                creep, way = (
                    self.gauss(0, self.size("settling screws", 0.08)),
                    FOOT_BEARING_RAD[foot],
                )
                for name, share in (("north", math.cos(way)), ("west", -math.sin(way))):
                    left = self.to_settle.get(f"tilt_{name}_arcmin", 0.0)
                    self.to_settle[f"tilt_{name}_arcmin"] = left + creep * share
            case Turn(Screw.CONE_1 | Screw.CONE_2 as screw, turns):
                across = "aperture_west_mm" if screw is Screw.CONE_1 else "aperture_north_mm"
                self.mechanism.change(
                    **{across: self.size("crossed cone screws", 0.25 / 4) * turns}
                )
        return super().perform(action)

    def let_time_act(self):
        now_s = self.sky.elapsed_s
        share, self.then_s = -math.expm1((self.then_s - now_s) / _SETTLING_S), now_s
        changes = {name: share * left for name, left in self.to_settle.items()}
        self.to_settle = {name: left - changes[name] for name, left in self.to_settle.items()}
        rocked = self.size("rocking floor", 0.05) * math.sin(math.tau * now_s / 420)
        changes["tilt_west_arcmin"] = changes.get("tilt_west_arcmin", 0.0) + rocked - self.rocked
        self.rocked = rocked
        self.mechanism.change(**changes)
