"""What lies loose on the instrument, and must come off before the next action."""

from collections.abc import Iterator

from chronoskop import actions
from chronoskop.actions import Action
from chronoskop.drivers.guidance.explanations import CLEARING
from chronoskop.drivers.guidance.wording import Instruction
from chronoskop.parts import ARC_FOR_LEVEL, LEVEL_REACH_RAD, Channel
from chronoskop.units import wrap

CONE, FINGER = "cone", "finger"
_LEVELS = tuple(ARC_FOR_LEVEL)
_ANY_LEVEL = "Take any loose level off the instrument."
_WORDS = {
    Channel.LEVEL2: "Take level 2 off.",
    Channel.LEVEL3: "Take level 3 off.",
    CONE: "Take the cone out.",
    FINGER: "Let go of the instrument.",
}


class LooseParts:
    """An instruction names a part only if it is known to be on."""

    def __init__(self) -> None:
        self._on: dict[str, bool] = dict.fromkeys((*_LEVELS, CONE), False)
        """Whatever may be on, and whether that is certain. A run may begin in any state."""
        self._last_cleared: tuple[str, ...] = ()

    def clear_for(self, action: Action) -> Iterator[Instruction]:
        """The instructions that come first. Each counts as done when the next is asked for.

        A cone that is not known to be in is left to the instruction that needs its socket.
        """
        for part in _in_the_way(action):
            if part not in self._on or (part == CONE and not self.is_on(CONE)):
                continue
            words = _WORDS[part]
            parts: tuple[str, ...] = (part,)
            if part in _LEVELS and not self.is_on(part):
                words, parts = _ANY_LEVEL, _LEVELS
            self._on |= dict.fromkeys(parts, False)
            yield Instruction(words, explanation=CLEARING, takes_off=parts)
            self.note_off(*parts)
            self._last_cleared = parts

    def is_on(self, part: str) -> bool:
        """Whether that is certain."""
        return self._on.get(part, False)

    def may_be_on(self, part: str) -> bool:
        return part in self._on

    def take_back(self) -> None:
        """The last part that was to be taken off may still be on."""
        self._on |= dict.fromkeys(self._last_cleared, False)

    def note(self, action: Action, *, done: bool) -> None:
        """Hear of an action that has been asked for, and again when it is done."""
        match action:
            case actions.PlaceLevel(level):
                self._on[level] = done or self.is_on(level)
                if done and level is Channel.LEVEL3:
                    self.note_off(CONE)
            case actions.TurnCone():
                self._on[CONE] = done or self.is_on(CONE)
            case actions.Push(hold=True):
                self._on[FINGER] = done
            case actions.LetGo() if done:
                self.note_off(FINGER)

    def note_off(self, *parts: str) -> None:
        for part in parts:
            self._on.pop(part, None)


def _in_the_way(action: Action) -> list[str]:
    match action:
        case actions.LetGo():
            return []
        case actions.Move(Channel.ARC, to_rad):
            spilt = [
                n for n, at in ARC_FOR_LEVEL.items() if abs(wrap(to_rad - at)) > LEVEL_REACH_RAD
            ]
            return [FINGER, *spilt]
        case actions.Sight():
            return [FINGER, *_LEVELS]
        case actions.PlaceLevel(Channel.LEVEL2):
            return [FINGER, Channel.LEVEL3]
        case actions.PlaceLevel(Channel.LEVEL3):
            return [FINGER, Channel.LEVEL2, CONE]
        case actions.TurnCone():
            return [FINGER, Channel.LEVEL3]
        case actions.LayGauge(side) if side != "away":
            return [FINGER, Channel.LEVEL2]
    return [FINGER]
