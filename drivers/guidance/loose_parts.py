"""What lies loose on the instrument, and must come off before the next action."""

from collections.abc import Iterator

from chronoskop import actions
from chronoskop.actions import Action
from chronoskop.drivers.guidance.explanations import CLEARING
from chronoskop.drivers.guidance.wording import Instruction
from chronoskop.parts import ARC_FOR_LEVEL, LEVEL_REACH_RAD, Channel
from chronoskop.units import wrap

_CONE, _FINGER = "cone", "finger"
_WORDS = {  # when it is known to be there, and when it may be
    Channel.LEVEL2: ("Take level 2 off.", "If level 2 is on the instrument, take it off."),
    Channel.LEVEL3: ("Take level 3 off.", "If level 3 is on the instrument, take it off."),
    _CONE: ("Take the cone out.", "If the cone is in its socket, take it out."),
    _FINGER: ("Let go of the instrument.", "If you are pressing on the instrument, let go."),
}


class LooseParts:
    def __init__(self, alidade: bool = False) -> None:
        parts = (Channel.LEVEL2,) if alidade else (*ARC_FOR_LEVEL, _CONE)
        self._on: dict[str, bool] = dict.fromkeys(parts, False)
        """Whatever may be on, and whether that is certain. A run may begin in any state."""
        self._last_cleared: str | None = None

    def clear_for(self, action: Action) -> Iterator[Instruction]:
        """The instructions that come first. Each counts as done when the next is asked for."""
        for part in _in_the_way(action):
            if part in self._on:
                certain, self._on[part] = self._on[part], False
                yield Instruction(_WORDS[part][not certain], explanation=CLEARING, takes_off=part)
                del self._on[part]
                self._last_cleared = part

    def may_be_on(self, level: Channel) -> bool:
        return level in self._on

    def take_back(self) -> None:
        """The last part that was to be taken off may still be on."""
        if self._last_cleared:
            self._on[self._last_cleared] = False

    def note(self, action: Action, *, done: bool) -> None:
        """Hear of an action that has been asked for, and again when it is done."""
        match action:
            case actions.PlaceLevel(level):
                self._on[level] = done
            case actions.TurnCone():
                self._on[_CONE] = done
            case actions.Push(hold=True):
                self._on[_FINGER] = done
            case actions.LetGo() if done:
                self._on.pop(_FINGER, None)


def _in_the_way(action: Action) -> list[str]:
    match action:
        case actions.LetGo():
            return []
        case actions.Move(Channel.ARC, to_rad):
            spilt = [
                n for n, at in ARC_FOR_LEVEL.items() if abs(wrap(to_rad - at)) > LEVEL_REACH_RAD
            ]
            return [_FINGER, *spilt]
        case actions.Sight():
            return [_FINGER, *ARC_FOR_LEVEL]
        case actions.PlaceLevel(Channel.LEVEL3):
            return [_FINGER, _CONE]
        case actions.TurnCone():
            return [_FINGER, Channel.LEVEL3]
    return [_FINGER]
