"""Learning how each sensor is mounted, by moving its part a known way and seeing what it says."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from statistics import fmean

from chronoskop import actions
from chronoskop.actions import Action, Interruption, Move, Outcome, Repeat, Skip
from chronoskop.drivers.connect import UNATTENDED_PATIENCE_S
from chronoskop.drivers.console import ConsoleOperator
from chronoskop.drivers.operator import Operator
from chronoskop.drivers.rig import Rig
from chronoskop.drivers.sensors import Sensors
from chronoskop.drivers.virtual_hands import VirtualHands
from chronoskop.parts import CIRCLES, IMAGE, LEVELS, TEST_SHIM_M, Channel, Screw
from chronoskop.units import ARCMIN, DEG, MM, wrap

# The stops are unevenly spaced, so that no wrong count to the turn fits them all.
_STOPS_DEG = {
    Channel.AZIMUTH: (120, 90, 0),
    Channel.ARC: (0, 35, 90),
    Channel.HOUR: (90, 35, 0),
    Channel.DECLINATION: (-20, 23, 0),
}
_SET_WITHIN_RAD = 5 * ARCMIN
_SCALE_AGREES_RAD = 0.5 * DEG
_FEET_AGREE_RAD = 15 * DEG
_ZERO_SERVES_RAD = 1 * DEG  # the steps take it for an index error
_LEAST_PRESS_RAD = 0.2 * ARCMIN
_SEARCH = (1, 4, -4, 8)  # nudges from the start; the far ones fetch a level that is off its scale
_NUDGE_RAD = 0.5 * DEG
_NUDGE_TURNS = 1.5
_READINGS = 5


@dataclass(frozen=True)
class LearntMounting:
    """How one sensor is mounted or, in `problem`, why that could not be learnt."""

    channel: Channel
    zero_deg: float = 0.0
    direction: int = 1
    problem: str | None = None


class _Problem(Exception):
    pass


def learn_mountings(
    sensors: Sensors, operator: Operator, announce: Callable[[str], None] = lambda text: None
) -> list[LearntMounting]:
    """A finding for each wired channel. `operator` must not go by the sensors. May raise `Stop`."""
    bench = _Bench(sensors, operator)
    findings: list[LearntMounting] = []
    wired = [channel for channel in Channel if channel in sensors.wired]
    for number, channel in enumerate(wired, start=1):
        while len(findings) < number:
            announce(f"Sensor {number} of {len(wired)}: {channel.label}")
            try:
                findings.append(bench.learn(channel))
            except Repeat:
                bench.standing.clear()
            except (Skip, _Problem) as trouble:
                bench.standing.clear()
                findings.append(
                    LearntMounting(channel, problem=str(trouble) or "skipped by the operator")
                )
    return findings


@contextmanager
def by_engraved_scales(rig: Rig) -> Iterator[tuple[Sensors, Operator]]:
    """The rig's sensors, and an operator who does not go by them."""
    with (
        Sensors(rig, UNATTENDED_PATIENCE_S if rig.virtual else math.inf) as sensors,
        VirtualHands(rig) if rig.virtual else ConsoleOperator(sensors, commissioned=False) as hands,
    ):
        yield sensors, hands


def why_unfit(rig: Rig, sensors: Sensors, operator: Operator) -> str | None:
    """The first uncommissioned sensor whose zero or direction cannot serve. No screw is turned."""
    bench = _Bench(sensors, operator, screws=False)
    for channel in rig.uncommissioned:
        device = rig.channels[channel]
        operator.announce(f"Trying the sensor of {channel.label}, which is not commissioned")
        try:
            found = bench.learn(channel)
        except (Interruption, _Problem) as trouble:
            return f"{channel} could not be tried ({str(trouble) or 'the operator broke off'})"
        off_deg = abs(wrap((found.zero_deg - device.zero_deg) * DEG)) / DEG
        allowed_rad = _FEET_AGREE_RAD if channel is Channel.AZIMUTH else _ZERO_SERVES_RAD
        if found.direction != device.direction:
            return f"{channel} counts the wrong way"
        if off_deg > sensors.specification.gearing(channel) * allowed_rad / DEG:
            return f"the zero of {channel} is {off_deg:.1f}° out"
    return None


class _Bench:
    def __init__(self, sensors: Sensors, operator: Operator, *, screws: bool = True) -> None:
        self.sensors, self.operator, self.screws = sensors, operator, screws
        self.standing: dict[Channel, float] = {}
        """Where each circle is known to stand. The cone sees the lamp while the image has a key."""

    def learn(self, channel: Channel) -> LearntMounting:
        if channel in CIRCLES:
            return self.encoder(channel)
        if channel in LEVELS:
            direction = self.level(channel)
        else:
            direction = self.image(channel) if channel in IMAGE else self.gauge()
        return LearntMounting(channel, direction=direction)

    def encoder(self, circle: Channel) -> LearntMounting:
        gearing = self.sensors.specification.gearing(circle)
        stops, seen = [stop * DEG for stop in _STOPS_DEG[circle]], []
        for stop in stops:
            self.set(circle, stop)
            seen.append(self.sensors.read_unmounted(circle))
        made = [gearing * (stop - stops[-1]) for stop in stops]
        moved = [float(wrap(angle - seen[-1])) for angle in seen]
        allowed = _FEET_AGREE_RAD if circle is Channel.AZIMUTH else _SCALE_AGREES_RAD
        allowed = gearing * (allowed + self.sensors.specification.sensors[circle].step)
        for direction in (1, -1):
            if all(abs(direction * a - b) <= allowed for a, b in zip(moved, made, strict=True)):
                zero_deg = (seen[-1] - direction * gearing * stops[-1]) / DEG
                return LearntMounting(circle, round(zero_deg, 4) % 360, direction)
        if max(map(abs, moved)) < 0.1 * DEG:
            raise _Problem("its encoder did not move; check its coupling, and its port and address")
        raise _Problem(
            f"its encoder showed turns of {_degrees(moved)} where it made {_degrees(made)}; "
            "check counts_per_turn, and that the coupling does not slip"
        )

    def level(self, level: Channel) -> int:
        if level is Channel.LEVEL1:
            self.set(Channel.AZIMUTH, 0.0)
            return self.follow(level, self.foot_screw_a()) if self.screws else self.press()
        upright = level is Channel.LEVEL2
        self.set(Channel.ARC, 90 * DEG if upright else 0.0)
        self.set(Channel.HOUR, 0.0)
        if not upright:
            self.set(Channel.DECLINATION, 0.0)
        self.do(actions.PlaceLevel(level, 0))
        # Either circle, turned back, moves the marked end: the arc down and the vernier up.
        circle, sense = (Channel.ARC, -1) if upright else (Channel.DECLINATION, +1)
        return sense * self.follow(level, self.back_off(circle), _NUDGE_RAD)

    def press(self) -> int:
        """A finger that leans the axis toward the pole lowers level 1's marked end."""
        first = self.read(Channel.LEVEL1)
        self.do(actions.Push("axis", 1, hold=True))
        then = self.read(Channel.LEVEL1)
        self.do(actions.LetGo())
        if not math.isfinite(then - first) or abs(then - first) < _LEAST_PRESS_RAD:
            raise _Problem("it does not show a finger on the axis")
        return 1 if then < first else -1

    def foot_screw_a(self) -> Callable[[int], None]:
        at = 0

        def go(nudges: int) -> None:
            nonlocal at
            self.do(actions.Turn(Screw.FOOT_A, (nudges - at) * _NUDGE_TURNS))
            at = nudges

        return go

    def back_off(self, circle: Channel) -> Callable[[int], None]:
        start = self.standing[circle]
        return lambda nudges: self.set(circle, start - nudges * _NUDGE_RAD)

    def follow(self, level: Channel, go: Callable[[int], None], nudge_rad: float = 0.0) -> int:
        """+1 if the level's own number grows with the nudges. Off scale, its side is enough."""
        first = self.read(level)
        for nudges in _SEARCH:
            go(nudges)
            then = self.read(level)
            if then != first or math.isfinite(first):
                break
        go(0)
        if then == first and math.isinf(first):
            raise _Problem(
                "it stays off its scale; level the base by eye, and see that the sensor is free"
            )
        return self.direction(level, then - first, nudges * nudge_rad) * (1 if nudges > 0 else -1)

    def image(self, channel: Channel) -> int:
        """Move the line of sight toward the channel's + side, so that the light falls behind."""
        if IMAGE[0] not in self.standing:
            self.do(actions.TurnCone(0))
            self.set(Channel.HOUR, 0.0)
            self.set(Channel.DECLINATION, 0.0)
            self.do(actions.Sight("lamp", Channel.ARC, within_rad=_SET_WITHIN_RAD))
            self.standing[IMAGE[0]] = 0.0
        circle = Channel.DECLINATION if channel is Channel.IMAGE_ALONG else Channel.HOUR
        first = self.read(channel)
        self.set(circle, _NUDGE_RAD)
        then = self.read(channel)
        if math.isinf(first) or math.isinf(then):
            raise _Problem("it does not see the lamp; use a brighter one, and check its span")
        return self.direction(channel, first - then, _NUDGE_RAD)

    def gauge(self) -> int:
        self.do(actions.LayGauge("plate"))
        first = self.read(Channel.GAUGE)
        self.do(actions.LayGauge("plate", TEST_SHIM_M))
        then = self.read(Channel.GAUGE)
        self.do(actions.LayGauge("away"))
        if math.isinf(first) or math.isinf(then):
            raise _Problem("it is off its scale on the plate; set its zero there")
        return self.direction(Channel.GAUGE, then - first, TEST_SHIM_M, factor=1.25)

    def direction(self, channel: Channel, moved: float, made: float, factor: float = 3) -> int:
        """The sign of `moved`, if its size fits what was `made`; 0 for that means unknown."""
        sensor = self.sensors.specification.sensors[channel]
        unit, name, key = (MM, " mm", "unit_mm") if channel is Channel.GAUGE else _ANGLE
        least = max(5 * sensor.noise, 2 * sensor.step, 0.0 if made else 1 * ARCMIN)
        if abs(moved) <= least:
            raise _Problem("it did not move; see that it is free, and check its port and address")
        if made and math.isfinite(moved) and not 1 / factor < abs(moved / made) < factor:
            raise _Problem(
                f"it showed {abs(moved) / unit:.2f}{name} for a move of {abs(made) / unit:.2f}"
                f"{name}; check {key}, and that the right axis of the sensor is read"
            )
        return 1 if moved > 0 else -1

    def read(self, channel: Channel) -> float:
        specification = self.sensors.specification
        if channel in LEVELS:
            self.operator.wait(2 * specification.settle_s)
        values = [self.sensors.read_unmounted(channel) for _ in range(_READINGS)]
        for value in values:
            if abs(value) > specification.sensors[channel].span:
                return math.copysign(math.inf, value)
        return fmean(values)

    def set(self, circle: Channel, to_rad: float) -> None:
        if self.standing.get(circle) != to_rad:
            self.do(Move(circle, to_rad, _SET_WITHIN_RAD))
            self.standing[circle] = to_rad

    def do(self, action: Action) -> None:
        if self.operator.perform(action) is not Outcome.DONE:
            raise _Problem("an instruction could not be carried out; free the part, and try again")


_ANGLE = (ARCMIN, "′", "counts_per_turn or unit_deg")


def _degrees(angles_rad: Sequence[float]) -> str:
    return " and ".join(f"{abs(angle) / DEG:.1f}°" for angle in angles_rad[:-1])
