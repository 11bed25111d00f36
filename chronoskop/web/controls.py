"""What a person can do to a simulated instrument from the page."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from chronoskop.actions import Action, LayGauge, LetGo, PlaceLevel, Push, TurnCone
from chronoskop.drivers.guidance.wording import FACING, LEVEL2_FACING, PARTS, WAYS
from chronoskop.parts import CIRCLES, INDEXED, TEST_SHIM_M, Channel, Screw
from chronoskop.sim.handling import Handling
from chronoskop.specification import Specification
from chronoskop.units import ARCMIN, DEG, MM, SECOND

_ANGLES = {"10°": 10 * DEG, "1°": DEG, "5′": 5 * ARCMIN, "0.5′": ARCMIN / 2, "0.05′": ARCMIN / 20}
_HOURS = {
    "1h": 15 * DEG,
    "5m": 300 * SECOND,
    "20s": 20 * SECOND,
    "2s": 2 * SECOND,
    "0.2s": SECOND / 5,
}
_TURNS = {f"{turns:g} turn": turns for turns in (1, 0.1, 0.01, 0.002, 0.0005)}
_SHIMS = {f"{mm:g} mm": mm * MM for mm in (0.1, 0.01, 0.005)}


@dataclass(frozen=True)
class Wheel:
    """A part that moves by steps, from coarse to fine."""

    label: str
    ways: tuple[str, str]
    steps: Mapping[str, float]
    move: Callable[[float], bool]
    unit: tuple[str, float] | None = None
    """In which to count how far it has gone, where no scale shows that."""


@dataclass(frozen=True)
class Choice:
    """A part that stands in one of a few ways."""

    label: str
    options: Mapping[str, Callable[[], object]]


Control = Wheel | Choice


def controls_of(hands: Handling, kind: Specification) -> dict[str, Control]:
    """By the name that the drawing gives the part."""
    absent = {Screw.LEVEL3, Screw.CONE_1, Screw.CONE_2} if kind.alidade else {Screw.CROSS}
    controls: dict[str, Control] = {}
    for circle in CIRCLES:
        steps = _HOURS if circle is Channel.HOUR else _ANGLES
        controls[circle] = Wheel(PARTS[circle], WAYS[circle], steps, partial(hands.move, circle))
    for screw in Screw:
        if screw not in absent:
            move = partial(hands.turn, screw)
            controls[screw] = Wheel(screw.label, WAYS[screw], _TURNS, move, ("turn", 1.0))
    for circle in filter(kind.slides_index, INDEXED):
        steps = dict(list((_HOURS if circle is Channel.HOUR else _ANGLES).items())[2:])
        ways, move = ("to read less", "to read more"), partial(hands.slide_index, circle)
        controls[f"{circle}_index"] = Wheel(f"the index of {circle.label}", ways, steps, move)
    controls |= _loose_parts(hands, kind)
    return controls


def _loose_parts(hands: Handling, kind: Specification) -> dict[str, Control]:
    def choice(label: str, actions: Mapping[str, Action], off: str | None = None) -> Choice:
        options = {words: partial(hands.do, action) for words, action in actions.items()}
        return Choice(
            label, options | ({"take it off": partial(hands.take_off, off)} if off else {})
        )

    def level(channel: Channel, facing: Mapping[int, str], turns: Sequence[int]) -> Choice:
        placings = {facing[turn]: PlaceLevel(channel, turn) for turn in turns}
        return choice(channel.label, placings, channel)

    sides = {FACING[0]: 1, FACING[180]: -1}
    holds: dict[str, Action] = {f"press {w}": Push("axis", s, hold=True) for w, s in sides.items()}
    controls: dict[str, Control] = {
        Channel.LEVEL2: level(Channel.LEVEL2, LEVEL2_FACING, (0, 180)),
        "press_axis": choice("a finger on the axis", holds | {"let go": LetGo()}),
        "press_arc": choice(
            "a finger on the arc", {f"press {w}": Push("arc", s) for w, s in sides.items()}
        ),
    }
    if kind.alidade:
        return controls
    layings = {
        f"{side} side{', on the loose shim' * bool(shim_m)}": LayGauge(side, shim_m)
        for shim_m in (0.0, TEST_SHIM_M)
        for side in ("aperture", "plate")
    }
    return controls | {
        Channel.LEVEL3: level(Channel.LEVEL3, FACING, (0, 90, 180, 270)),
        "cone": choice("the cone", {FACING[turn]: TurnCone(turn) for turn in (0, 180)}, "cone"),
        "gauge": choice("the chord gauge", layings | {"take it off": LayGauge("away")}),
        "shim": Wheel("shim under the plate", ("take out", "add"), _SHIMS, hands.shim, ("mm", MM)),
    }


def described(controls: Mapping[str, Control]) -> list[dict[str, Any]]:
    return [
        {"part": part, "label": each.label}
        | (
            {"ways": each.ways, "steps": list(each.steps)}
            if isinstance(each, Wheel)
            else {"options": list(each.options)}
        )
        for part, each in controls.items()
    ]
