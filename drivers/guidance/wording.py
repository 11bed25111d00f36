"""Every action in the words of the instrument."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from typing import assert_never

from chronoskop import actions
from chronoskop.actions import Action, Outcome
from chronoskop.drivers.guidance.aim import Aim
from chronoskop.drivers.guidance.explanations import explanation_of
from chronoskop.drivers.guidance.notation import give_or_take, written
from chronoskop.instrument import Query
from chronoskop.parts import CIRCLE_LEEWAY_RAD, FOOT_BEARING_RAD, IMAGE, Channel, Screw
from chronoskop.specification import Specification
from chronoskop.units import ARCMIN, DEG, MM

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
LEVEL2_FACING = FACING | {0: "away from the cone's socket", 180: "toward the cone's socket"}
_NO_FURTHER = "it will go no further"
_BEST_HAND_RAD = 0.1 * ARCMIN
_GRACE_RAD = 1 * ARCMIN  # no more, since a reversal left half done would look like a pass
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
    takes_off: tuple[str, ...] = ()
    """Where it is no action of the engine's: any of "level2", "level3", "cone" and "finger"."""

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


def step_prefix(number: int | None) -> str:
    """What each instruction begins with, given the number of `Instrument.serve_step`."""
    if number is None:
        return ""
    return f"Step {number}: " if number else "Preliminary checks: "


def into_unknown_socket(action: actions.PlaceLevel) -> str:
    """For level 3, where nobody has said whether the cone is in."""
    facing = FACING[action.turn_deg % 360]
    return f"Empty the cone's socket, and stand {action.level.label} in it, marked end {facing}."


def noting_under_finger(
    action: actions.Push, channels: Sequence[Channel], *, pressing: bool
) -> str:
    """For a held press under which these are read by eye. Nobody can type until it is over."""
    start = "Keep pressing." if pressing else f"Press {_pressed(action)}."
    names = " and ".join(channel.label for channel in channels)
    return f"{start} Let {names} settle under your finger, note what you see, and let go."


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
        case actions.Move() | actions.ShiftIndex():
            return _setting(action, specification)
        case actions.TurnUntil(control, level, to_rad, sense, within_rad):
            aim = _aim(level, to_rad, within_rad, control, sense)
            return _watching(aim, specification, "the bubble does not follow")
        case actions.Turn(screw, _, watch, to_rad, sense) if watch and not sensors[watch].by_eye:
            aim = _aim(watch, to_rad, 0.0, screw, sense)
            return _watching(aim, specification, "the reading does not follow")
        case actions.Turn(screw, turns):
            return Instruction(
                f"Turn {screw.label} {WAYS[screw][turns > 0]} by {_turns(abs(turns))}.",
                no_further=_NO_FURTHER,
            )
        case actions.Shim(by_m):
            shim = f"{abs(by_m) / MM:.3f} mm of shim"
            change = f"Add {shim}" if by_m > 0 else f"Take out {shim} from"
            return Instruction(f"{change} under the image plate.", no_further="it cannot be done")
        case actions.Sight():
            return _sighting(action, specification)
        case _:
            return _placing_or_pressing(action)


def _setting(
    action: actions.Move | actions.ShiftIndex, specification: Specification
) -> Instruction:
    circle, sensor = action.circle, specification.sensors[action.circle]
    aim = _aim(circle, action.to_rad, max(action.within_rad, _BEST_HAND_RAD), circle, +1)
    words = f"Turn {aim.part} until {'it' if aim.part == circle.label else circle.label}"
    if isinstance(action, actions.ShiftIndex):
        index, ways = f"the index of {circle.label}", ("to read less", "to read more")
        aim = replace(aim, part=index, ways=ways, control=f"{circle}_index")
        words = f"Keep {PARTS[circle]} still, and slide {index} until it"
    target = written(circle, sensor, action.to_rad)
    return Instruction(
        f"{words} reads {target}{give_or_take(circle, sensor, action.within_rad)}.",
        (replace(aim, grace_rad=_GRACE_RAD),),
        _NO_FURTHER,
    )


def _watching(aim: Aim, specification: Specification, no_response: str) -> Instruction:
    """Without a leeway, the gauge accepts a fifth of the finest tolerance."""
    channel, sensor = aim.channel, specification.sensors[aim.channel]
    target = written(channel, sensor, aim.to_rad) + give_or_take(channel, sensor, aim.within_rad)
    finest_rad = min(specification.tolerances_arcmin.values(), default=1.0) * ARCMIN
    return Instruction(
        f"Turn {aim.part} until {channel.label} reads {target}.",
        (replace(aim, within_rad=aim.within_rad or finest_rad / 5),),
        _NO_FURTHER,
        no_response,
    )


def _sighting(action: actions.Sight, specification: Specification) -> Instruction:
    light, circle, side, within_rad = action.light, action.circle, action.side, action.within_rad
    sensors, refusals = specification.sensors, (_NO_FURTHER, "the light cannot be found")
    gauged = circle is not Channel.DECLINATION and not any(sensors[way].by_eye for way in IMAGE)
    if gauged and not within_rad:  # the gauge needs a band, and the sensor reads what is left
        within_rad = _ON_THE_SUN_RAD if light == "sun" else CIRCLE_LEEWAY_RAD
    leeway = give_or_take(IMAGE[0], sensors[IMAGE[0]], within_rad)
    image = f"the {'Sun' if light == 'sun' else light}'s image onto the cross"
    image += f"{leeway} each way," if leeway else ""
    if circle is Channel.DECLINATION:
        way = "face 1 (below 90°)" if side > 0 else "face 2 (over the pole, beyond 90°)"
        return Instruction(
            f"Keep the vertical axis clamped. With the alidade in {way}, "
            f"bring {image} with the hour ring and the alidade.",
            (),
            *refusals,
        )
    hand = ("earlier hour", "later hour") if circle is Channel.HOUR else _POLES
    return Instruction(
        f"Bring {image} with the vertical axis and {PARTS[circle]}. "
        f"Of the two positions that do it, take the {hand[side > 0]}.",
        _sighting_aims(circle, side, within_rad),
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
    """Every multiple of 30° is at a foot, away from one, or along the line between two."""
    degrees = round(azimuth_rad / DEG) % 360
    feet = {screw.label: round(bearing / DEG) for screw, bearing in FOOT_BEARING_RAD.items()}
    words = {at: f"at {foot}" for foot, at in feet.items()}
    words |= {(at + 180) % 360: f"straight away from {foot}" for foot, at in feet.items()}
    for start, end in permutations(feet, 2):
        clockwise = (feet[end] - feet[start]) % 360 == 120
        along = (feet[end] + (30 if clockwise else -30)) % 360
        words[along] = f"along the line from {start} to {end}"
    before = list(feet)[degrees // 120]
    return words.get(degrees, f"{degrees % 120}° clockwise of {before}, seen from above")


def _turns(turns: float) -> str:
    if turns < 1:
        return f"{turns:.2f} of a turn ({math.degrees(turns * math.tau):.0f}°)"
    return f"{turns:.1f} turns"
