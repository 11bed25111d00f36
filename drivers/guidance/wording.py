"""Every action in the words of the instrument."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import assert_never

from chronoskop import actions
from chronoskop.actions import Action, Outcome
from chronoskop.drivers.guidance.aim import Aim
from chronoskop.drivers.guidance.explanations import explanation_of
from chronoskop.drivers.guidance.notation import distance, written
from chronoskop.instrument import Query
from chronoskop.parts import Channel, Screw
from chronoskop.specification import Specification
from chronoskop.units import ARCMIN, DEG, MM, SECOND

PARTS = {
    Channel.AZIMUTH: "the vertical axis",
    Channel.ARC: "the meridian arc",
    Channel.HOUR: "the hour ring",
    Channel.DECLINATION: "the declination vernier",
}
WAYS: dict[Channel | Screw, tuple[str, str]] = {  # back, then forward
    Channel.AZIMUTH: ("anticlockwise from above", "clockwise from above"),
    Channel.ARC: ("toward a lower pole", "toward a higher pole"),
    Channel.HOUR: ("toward earlier hours", "toward later hours"),
    Channel.DECLINATION: ("toward lower declinations", "toward higher declinations"),
    **dict.fromkeys(Screw, ("anticlockwise", "clockwise")),
}
FACING = {
    0: "toward the pole",
    90: "toward later hours",
    180: "away from the pole",
    270: "toward earlier hours",
}
LEVEL2_FACING = FACING | {0: "away from the cone", 180: "toward the cone"}
_NO_FURTHER = "it will go no further"
_FEET_DEG = {"A": 0, "B": 120, "C": 240}
_BEST_HAND_RAD = 0.1 * ARCMIN
_LEEWAY_RAD = 1 * ARCMIN  # no more, since a reversal left half done would look like a pass
_ON_THE_CROSS_RAD = 1 * ARCMIN
_ON_THE_SUN_RAD = 4 * ARCMIN  # it moves 1′ in 4 s, and what is left is measured


@dataclass(frozen=True)
class Instruction:
    text: str
    aims: tuple[Aim, ...] = ()
    """What it is to bring about, where a reading can show that."""
    no_further: str = ""
    """What the technician may say for `Outcome.END_OF_TRAVEL`, if that can happen."""
    no_response: str = ""
    """The same for `Outcome.NO_RESPONSE`."""
    explanation: str = ""
    action: Action | None = None
    takes_off: str | None = None
    """Where it is no action of the engine's: "level2", "level3", "cone" or "finger"."""

    @property
    def refusals(self) -> dict[str, tuple[Outcome, str]]:
        """By key: each way to say that it cannot be done, and the words for that."""
        ways = {
            "e": (Outcome.END_OF_TRAVEL, self.no_further),
            "n": (Outcome.NO_RESPONSE, self.no_response),
        }
        return {key: way for key, way in ways.items() if way[1]}


QUERIES = {
    Query.UNCHANGED: "The reading does not show that the last action was done. Please do it again.",
    Query.IMPLAUSIBLE: "The last reading disagrees with the others, so it is taken again.",
}


GONE_BACK = (
    "Back to the last instruction. If you had begun the one after it, undo that. If you have"
    " already carried this one out, do not do it again."
)


def instruction_for(action: Action, specification: Specification) -> Instruction:
    return replace(
        _instruction(action, specification), explanation=explanation_of(action), action=action
    )


def pressing_by_eye(action: actions.Push, levels: Sequence[Channel]) -> str:
    """For a press under which these levels are read, and no sensor. Nobody types meanwhile."""
    bubbles = " and of ".join(level.label for level in levels)
    return f"Press {_pressed(action)}, note the reading of {bubbles}, and let go."


def _pressed(action: actions.Push) -> str:
    part = "the top of the vertical axis" if action.part == "axis" else "the meridian arc"
    return f"{part} lightly {FACING[90 - 90 * action.side]}"


def _instruction(action: Action, specification: Specification) -> Instruction:
    sensors = specification.sensors
    match action:
        case actions.Move(Channel.AZIMUTH, to_rad) if Channel.AZIMUTH not in sensors:
            return Instruction(
                f"Turn the vertical axis until level 1's marked end points {_by_the_feet(to_rad)}."
            )
        case actions.Move(circle, to_rad, within_rad):
            part, sensor = PARTS[circle], sensors[circle]
            scale = "it" if part == circle.label else circle.label
            give = f", give or take {distance(circle, within_rad)}" if within_rad else ""
            within = max(within_rad, _BEST_HAND_RAD)
            return Instruction(
                f"Turn {part} until {scale} reads {written(circle, sensor, to_rad)}{give}.",
                (
                    Aim(
                        circle,
                        to_rad,
                        within,
                        part,
                        WAYS[circle],
                        leeway_rad=_LEEWAY_RAD,
                        control=circle,
                    ),
                ),
                _NO_FURTHER,
            )
        case actions.TurnUntil(control, level, to_rad, sense):
            part = control.label if isinstance(control, Screw) else PARTS[control]
            within = min(specification.tolerances_arcmin.values(), default=1.0) * ARCMIN / 5
            return Instruction(
                f"Turn {part} until {level.label} reads {written(level, sensors[level], to_rad)}.",
                (_aim(level, to_rad, within, control, sense),),
                _NO_FURTHER,
                "the bubble does not follow",
            )
        case actions.Turn(screw, turns):
            return Instruction(
                f"Turn {screw.label} {WAYS[screw][turns > 0]} by {_turns(abs(turns))}.",
                no_further=_NO_FURTHER,
            )
        case actions.Shim(by_m):
            shim = f"{abs(by_m) / MM:.3f} mm of shim"
            change = f"Add {shim}" if by_m > 0 else f"Take out {shim} from"
            return Instruction(f"{change} under the image plate.", no_further="it cannot be done")
        case actions.ShiftIndex(circle, to_rad):
            part, ways = f"the index of {circle.label}", ("to read less", "to read more")
            return Instruction(
                f"Keep {PARTS[circle]} still, and slide {part} until it reads "
                f"{written(circle, sensors[circle], to_rad)}.",
                (
                    Aim(
                        circle,
                        to_rad,
                        SECOND / 2,
                        part,
                        ways,
                        leeway_rad=_LEEWAY_RAD,
                        control=f"{circle}_index",
                    ),
                ),
                _NO_FURTHER,
            )
        case actions.Sight():
            return _sighting(action)
        case _:
            return _placing_or_pressing(action)


def _sighting(action: actions.Sight) -> Instruction:
    light, circle, side = action.light, action.circle, action.side
    name, refusals = "Sun" if light == "sun" else light, (_NO_FURTHER, "the light cannot be found")
    if circle is Channel.DECLINATION:
        way = "face 1 (below 90°)" if side > 0 else "face 2 (over the pole, beyond 90°)"
        return Instruction(
            f"Keep the vertical axis clamped. With the alidade in {way}, "
            f"bring the {name}'s image onto the cross with the hour ring and the alidade.",
            (),
            *refusals,
        )
    hand = ("earlier hour", "later hour") if circle is Channel.HOUR else _POLES
    return Instruction(
        f"Bring the {name}'s image onto the cross with the vertical axis and {PARTS[circle]}. "
        f"Of the two positions that do it, take the {hand[side > 0]}.",
        _sighting_aims(circle, side, _ON_THE_SUN_RAD if light == "sun" else _ON_THE_CROSS_RAD),
        *refusals,
    )


def _placing_or_pressing(
    action: actions.PlaceLevel | actions.TurnCone | actions.LayGauge | actions.Push | actions.LetGo,
) -> Instruction:
    match action:
        case actions.PlaceLevel(Channel.LEVEL2, turn_deg):
            return Instruction(
                f"Stand level 2 on the hour circle, marked end {LEVEL2_FACING[turn_deg % 360]}."
            )
        case actions.PlaceLevel(level, turn_deg):
            return Instruction(
                f"Stand {level.label} in the cone's socket, marked end {FACING[turn_deg % 360]}."
            )
        case actions.TurnCone(turn_deg):
            return Instruction(f"Seat the cone with its mark {FACING[turn_deg % 360]}.")
        case actions.LayGauge("away"):
            return Instruction("Take the chord gauge off the ring, and any loose shim with it.")
        case actions.LayGauge(side, on_shim_m):
            on = f", on a loose shim of {on_shim_m / MM:g} mm" * bool(on_shim_m)
            return Instruction(f"Lay the chord gauge on the {side} side of the ring{on}.")
        case actions.Push(hold=True):
            return Instruction(
                f"Confirm this first. Then press {_pressed(action)}, and keep pressing."
            )
        case actions.Push():
            return Instruction(f"Press {_pressed(action)}, and let go.")
        case actions.LetGo():
            return Instruction("Let go of the instrument.")
        case _:
            assert_never(action)


_POLES = ("lower pole", "higher pole")


def _aim(
    channel: Channel, to_rad: float, within_rad: float, control: Screw | Channel, sense: int
) -> Aim:
    part = control.label if isinstance(control, Screw) else PARTS[control]
    ways = WAYS[control] if sense > 0 else WAYS[control][::-1]
    return Aim(channel, to_rad, within_rad, part, ways, sense > 0, control=control)


def _sighting_aims(circle: Channel, side: int, within_rad: float) -> tuple[Aim, ...]:
    """The hour ring moves the image across the ring; the arc, near 0h, moves it along."""
    along, across = Channel.IMAGE_ALONG, Channel.IMAGE_ACROSS
    own, other, sense = (across, along, -1) if circle is Channel.HOUR else (along, across, +1)
    return tuple(
        _aim(channel, 0.0, within_rad, control, sign)
        for channel, control, sign in ((other, Channel.AZIMUTH, -side), (own, circle, sense))
    )


def _by_the_feet(azimuth_rad: float) -> str:
    degrees = round(azimuth_rad / DEG) % 360
    for name, foot_deg in _FEET_DEG.items():
        if degrees == foot_deg:
            return f"at foot screw {name}"
        if degrees == (foot_deg + 180) % 360:
            return f"straight away from foot screw {name}"
    if degrees in (90, 270):
        start, end = "CB" if degrees == 90 else "BC"
        return f"along the line from foot screw {start} to foot screw {end}"
    return f"{degrees % 120}° clockwise of foot screw {'ABC'[degrees // 120]}, seen from above"


def _turns(turns: float) -> str:
    if turns < 1:
        return f"{turns:.2f} of a turn ({math.degrees(turns * math.tau):.0f}°)"
    return f"{turns:.1f} turns"
