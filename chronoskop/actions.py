"""What a pair of hands can be asked to do, and what may come of it.

Angles are raw readings: the engine has already applied any noted index.
"""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, TypeAlias

from chronoskop.parts import Channel, Screw

GaugeSide: TypeAlias = Literal["aperture", "plate", "away"]
Light: TypeAlias = Literal["sun", "lamp", "mark"]


@dataclass(frozen=True, slots=True)
class Move:
    """Set a circle to a reading; `within_rad` 0 asks for the best that the hand can do."""

    circle: Channel
    to_rad: float
    within_rad: float = 0.0


@dataclass(frozen=True, slots=True)
class TurnUntil:
    """Turn a screw or a circle until a level reads `to_rad`."""

    control: Screw | Channel
    level: Channel
    to_rad: float
    sense: int
    """+1 if the level's reading grows as the control is advanced, otherwise -1."""
    within_rad: float = 0.0
    """The leeway; 0 asks for the best that the hand can do."""


@dataclass(frozen=True, slots=True)
class Turn:
    """Turn a screw by a stated amount.

    If `watch` names a wired channel, that amount should bring it to `to_rad`. Hands that can watch
    it turn until it does; any others just make the stated turn.
    """

    screw: Screw
    turns: float
    watch: Channel | None = None
    to_rad: float = 0.0
    sense: int = 1
    """+1 if the watched reading grows as the screw turns clockwise, otherwise -1."""


@dataclass(frozen=True, slots=True)
class Shim:
    """Add shim under the image plate, or take some out if `by_m` is negative."""

    by_m: float


@dataclass(frozen=True, slots=True)
class ShiftIndex:
    """Leave a circle's axis where it is and slide its index until it reads `to_rad`."""

    circle: Channel
    to_rad: float
    within_rad: float = 0.0
    """The leeway; 0 asks for the best that the hand can do."""


@dataclass(frozen=True, slots=True)
class PlaceLevel:
    """Place or reverse level 2 or 3. Level 3 takes the cone's place.

    At 0° the marked end points to the pole when the hour circle reads 0h. At 90° it points
    toward later hours.
    """

    level: Channel
    turn_deg: int


@dataclass(frozen=True, slots=True)
class TurnCone:
    """Seat the cone with its mark toward the pole (0°) or away from it (180°)."""

    turn_deg: int


@dataclass(frozen=True, slots=True)
class LayGauge:
    """Lay the chord gauge on one side of the ring, or take it away."""

    side: GaugeSide
    on_shim_m: float = 0.0
    """A loose shim under its plunger, which adds to the reading. It goes with the next laying."""


@dataclass(frozen=True, slots=True)
class Sight:
    """Bring a light's image onto the cross with the vertical axis and one other circle.

    Two poses do that. `side` +1 takes the later hour, or the larger arc. With an alidade the
    circle may be the declination: then the vertical axis stays clamped, the hour ring is the other
    circle, and `side` is the face, -1 being over the pole.
    """

    light: Light
    circle: Channel
    side: int = 1
    within_rad: float = 0.0
    """The leeway, where the image's offset is read next; 0 asks for the best that can be judged."""


@dataclass(frozen=True, slots=True)
class Push:
    """Press lightly in the arc's plane, toward the pole (`side` +1) or away, and let go."""

    part: Literal["axis", "arc"]
    side: int
    hold: bool = False
    """Keep pressing until `LetGo`."""


@dataclass(frozen=True, slots=True)
class LetGo:
    """End a held `Push`."""


Action: TypeAlias = (
    Move
    | TurnUntil
    | Turn
    | Shim
    | ShiftIndex
    | PlaceLevel
    | TurnCone
    | LayGauge
    | Sight
    | Push
    | LetGo
)


def adjusts(action: Action) -> bool:
    """Whether it changes the instrument itself, and not just where its parts stand."""
    if isinstance(action, TurnUntil):
        return isinstance(action.control, Screw)
    return isinstance(action, Turn | Shim | ShiftIndex)


class Outcome(StrEnum):
    """What came of an action."""

    DONE = "done"
    END_OF_TRAVEL = "end_of_travel"
    NO_RESPONSE = "no_response"
    """The bubble did not follow the control, or the light could not be found."""


class Interruption(Exception):
    """An operator's wish, raised from any action or typed reading."""


class Repeat(Interruption):
    """Begin this step again."""


class Back(Repeat):
    """Take back the last prompt, which answered so many actions and readings by eye.

    Only a run with a journal can go back. Any other begins its step again.
    """

    def __init__(self, answers: int = 1) -> None:
        super().__init__(answers)
        self.answers = answers


class Resumed(Interruption):
    """The run was cut off at this point and now goes on, so anything may have moved."""


class Skip(Interruption):
    """Leave this step out. It is recorded as skipped, and the run cannot pass."""


class Stop(Interruption):
    """End the run here."""
