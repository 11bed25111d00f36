"""How long a person takes over each kind of action. The times are assumptions."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

from chronoskop import actions
from chronoskop.actions import Action
from chronoskop.parts import Screw
from chronoskop.sim.errors import checked_numbers

TIMES = {
    "pressing_s": "pressing a part, or letting it go",
    "typing_s": "typing one number that is read by eye",
    "moving_s": "moving a circle, or sliding its index",
    "placing_s": "placing a level, the cone or the gauge",
    "blind_turn_s": "turning a screw by a stated amount",
    "watched_turn_s": "turning a screw while watching a reading",
    "sighting_s": "bringing a light onto the cross",
    "shimming_s": "changing the shim",
}
_RANGES = dict.fromkeys(TIMES, (0.1, 3600.0))


@dataclass(frozen=True)
class Times:
    """A person's time for each kind of action, in seconds. The simulator's clock counts them.

    docs/reference/populations.md has each meaning.
    """

    pressing_s: float = 5.0
    typing_s: float = 8.0
    moving_s: float = 10.0
    placing_s: float = 10.0
    blind_turn_s: float = 10.0
    watched_turn_s: float = 20.0
    sighting_s: float = 30.0
    shimming_s: float = 120.0

    def __post_init__(self) -> None:
        checked_numbers(asdict(self), _RANGES, "times", "a known key")

    def action_s(self, action: Action) -> float:
        """How long this action takes."""
        match action:
            case actions.Move() | actions.ShiftIndex():
                return self.moving_s
            case actions.PlaceLevel() | actions.TurnCone() | actions.LayGauge():
                return self.placing_s
            case actions.TurnUntil(control):
                return self.watched_turn_s if isinstance(control, Screw) else self.moving_s
            case actions.Turn():
                return self.watched_turn_s if action.watch else self.blind_turn_s
            case actions.Sight():
                return self.sighting_s
            case actions.Shim():
                return self.shimming_s
            case actions.Push() | actions.LetGo():
                return self.pressing_s


def times_from(table: Mapping[str, object], place: str) -> Times:
    """A table of `name = seconds`. What it leaves out keeps its default."""
    return Times(**checked_numbers(table, _RANGES, place, "a known key"))


def stored_times(table: Mapping[str, object]) -> Times:
    """Those of a stored run. Up to release 0.3 none were stored, and all actions took as long."""
    released = dict.fromkeys(TIMES, 5.0) | {"typing_s": 3.0}
    return times_from(table or released, "the journal's times")
