"""The simulator in a person's own hands, which go exactly as far as they are moved."""

import math
from contextlib import suppress

from chronoskop.actions import Action, LetGo, Outcome, Push, Sight
from chronoskop.parts import CIRCLES, Channel, Screw
from chronoskop.sim.physics.hands import aimed
from chronoskop.sim.simulator import Simulator
from chronoskop.units import wrap

_TOUCH_S = 0.1


class Handling:
    """Each movement says whether it went all the way."""

    def __init__(self, simulator: Simulator) -> None:
        self._simulator, self._brass = simulator, simulator.mechanism
        self._senses, self._sky = simulator.senses, simulator.sky
        self._senses.light = "lamp"
        self.pressing = False

    def move(self, circle: Channel, by_rad: float) -> bool:
        self._touch()
        return self._brass.move(circle, self._brass.shown_rad[circle] + by_rad)

    def turn(self, screw: Screw, turns: float) -> bool:
        self._touch()
        return self._brass.turn(screw, turns)

    def slide_index(self, circle: Channel, by_rad: float) -> bool:
        self._touch()
        return self._brass.shift_index(circle, self._brass.shown_rad[circle] + by_rad)

    def shim(self, by_m: float) -> bool:
        self._touch()
        return self._brass.shim(by_m)

    def do(self, action: Action) -> Outcome:
        if isinstance(action, Push | LetGo):
            self.pressing = isinstance(action, Push) and action.hold
        return self._simulator.perform(action)

    def take_off(self, part: str) -> None:
        """A level, the cone, or a finger."""
        self._touch()
        if part == "cone":
            self._brass.cone_deg = None
        elif part == "finger":
            self.do(LetGo())
        else:
            self._brass.placed.pop(Channel(part), None)

    @property
    def light(self) -> str:
        """The one that the aperture lets in."""
        return self._senses.light

    @light.setter
    def light(self, name: str) -> None:
        if name != self._senses.light:
            self._touch()
            self._senses.light = name

    def light_in_view(self) -> dict[str, object] | None:
        """Its name, and its direction as north, west and up."""
        toward = self._sky.light(self.light)
        return toward and {"name": self.light, "toward": [float(part) for part in toward]}

    def shown(self) -> dict[Channel, float]:
        """What each scale shows once all is at rest, with no noise. No time passes."""
        channels = {*CIRCLES, *self._simulator.specification.sensors}
        return {channel: float(self._senses.at_rest(channel)) for channel in channels}

    def readings_on(self, action: Sight) -> dict[Channel, float]:
        """Roughly what the circles will read with the light on the cross."""
        light, brass = self._sky.light(action.light), self._brass
        with suppress(ValueError):
            if light is not None:
                now = brass.pose()
                turns = zip(
                    CIRCLES, aimed(brass.as_it_stands(), now, action, light), now, strict=True
                )
                found = {c: brass.shown_rad[c] + float(wrap(to - at)) for c, to, at in turns}
                return found if all(map(math.isfinite, found.values())) else {}
        return {}

    def _touch(self) -> None:
        self._simulator.wait(_TOUCH_S)
        self._simulator.disturb()
