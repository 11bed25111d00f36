"""Which parts an instruction is about, so that the drawing can light them and show the way."""

from collections.abc import Collection, Mapping
from typing import Any

from chronoskop import actions
from chronoskop.drivers.guidance.loose_parts import FINGER
from chronoskop.drivers.guidance.notation import distance
from chronoskop.drivers.guidance.wording import Instruction
from chronoskop.parts import Channel
from chronoskop.units import ARCMIN, DEG, wrap

Cue = dict[str, Any]
"""`part`; then `way`, +1 for clockwise or forward, or `place`, where a loose part is to go."""

_THERE_RAD = 0.25 * ARCMIN
_BY_THE_FEET_RAD = 2 * DEG


def cues_for(
    instruction: Instruction,
    readings: Mapping[Channel, float],
    sighted_at: Mapping[Channel, float],
    loose: Collection[str],
) -> list[Cue]:
    """`sighted_at` holds the readings that bring a light onto the cross, where those are known.

    `loose` holds the loose parts that the drawing shows.
    """
    match instruction.action:
        case None:
            there = [part for part in instruction.takes_off if part in (*loose, FINGER)]
            return [{"part": part, "place": "off"} for part in there[:1]]
        case actions.Move(circle, to_rad, within_rad):
            near_rad = max(within_rad, _THERE_RAD) if instruction.aims else _BY_THE_FEET_RAD
            return [_toward(circle, circle, to_rad, readings, near_rad)]
        case actions.ShiftIndex(circle, to_rad, within_rad):
            near_rad = max(within_rad, _THERE_RAD)
            return [_toward(f"{circle}_index", circle, to_rad, readings, near_rad)]
        case actions.TurnUntil() | actions.Turn() if instruction.aims:
            (aim,) = instruction.aims
            way = _sign(aim.short_rad(readings.get(aim.channel, aim.to_rad)), aim.within_rad)
            return [{"part": aim.control, "way": way if aim.up_is_right else -way}]
        case actions.Turn(screw, turns):
            return [{"part": screw, "way": _sign(turns)}]
        case actions.Sight(_, circle):
            other = Channel.HOUR if circle is Channel.DECLINATION else Channel.AZIMUTH
            return [
                _toward(each, each, sighted_at.get(each), readings, _THERE_RAD)
                for each in (other, circle)
            ]
        case action:
            return [_placing(action)]


def _placing(action: actions.Action) -> Cue:
    match action:
        case actions.Shim(by_m):
            return {"part": "shim", "way": _sign(by_m)}
        case actions.PlaceLevel(level, turn_deg):
            return {"part": level, "place": turn_deg}
        case actions.TurnCone(turn_deg):
            return {"part": "cone", "place": turn_deg}
        case actions.LayGauge(side):
            return {"part": "gauge", "place": "off" if side == "away" else side}
        case actions.Push(part, side):
            return {"part": f"press_{part}", "way": side}
    return {"part": "press_axis", "way": 0}


def _toward(
    part: str, circle: Channel, to_rad: float | None, readings: Mapping[Channel, float], near: float
) -> Cue:
    if to_rad is None or circle not in readings:
        return {"part": part, "way": 0}
    short = float(wrap(to_rad - readings[circle]))
    return {"part": part, "way": _sign(short, near), "to_go": distance(circle, short)}


def _sign(value: float, dead: float = 0.0) -> int:
    return 0 if abs(value) <= dead else 1 if value > 0 else -1
