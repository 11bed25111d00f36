"""Where the instrument's parts stand, as far as the actions so far tell."""

from dataclasses import dataclass, field

from chronoskop import actions
from chronoskop.actions import Action, GaugeSide
from chronoskop.parts import ARC_FOR_LEVEL, LEVEL_REACH_RAD, Channel
from chronoskop.units import ARCMIN, DEG, wrap

MOST_DIRECTED_RAD = 170 * DEG
"""A hand may make a longer turn either way round."""
_LEAST_DIRECTED_RAD = 0.4 * ARCMIN  # it may reverse a smaller move as it aims


@dataclass
class Stance:
    """A circle or a level that is absent from a table stands nobody knows where."""

    raw_rad: dict[Channel, float] = field(default_factory=dict)
    """Each circle's last reading, or the one that it has been set to since."""
    within_rad: dict[Channel, float] = field(default_factory=dict)
    """How closely it was set. Absent once it has been read."""
    last_way: dict[Channel, int] = field(default_factory=dict)
    """+1 if it was last turned toward greater readings, otherwise -1."""
    level_turn_deg: dict[Channel, int] = field(default_factory=dict)
    cone_deg: int | None = None
    gauge_side: GaugeSide = "away"
    under_gauge_m: float = 0.0
    sighted: str | None = None
    """The light that is on the cross."""
    fixed_light: bool = False
    """The light that was last sighted stands still."""
    pressed: bool = False

    def is_read(self, circle: Channel) -> bool:
        """Whether the circle has been read since it was last touched."""
        return circle in self.raw_rad and circle not in self.within_rad

    def note_reading(self, circle: Channel, raw_rad: float) -> None:
        self.raw_rad[circle] = raw_rad
        self.within_rad.pop(circle, None)

    def copy(self) -> "Stance":
        twin = Stance(**vars(self))
        twin.raw_rad, twin.within_rad = dict(self.raw_rad), dict(self.within_rad)
        twin.last_way, twin.level_turn_deg = dict(self.last_way), dict(self.level_turn_deg)
        return twin

    def note_action(self, action: Action) -> None:
        for circle in circles_turned(action):
            self._turn(circle, action)
        match action:
            case actions.ShiftIndex(circle, to_rad, within_rad):
                self.raw_rad[circle], self.within_rad[circle] = to_rad, within_rad
            case actions.PlaceLevel(level, turn_deg):
                self.level_turn_deg[level] = turn_deg % 360
                if level is Channel.LEVEL3:
                    self.cone_deg = self.sighted = None
            case actions.TurnCone(turn_deg):
                self.cone_deg = turn_deg % 360
                self.level_turn_deg.pop(Channel.LEVEL3, None)
            case actions.LayGauge(side, on_shim_m):
                self.gauge_side, self.under_gauge_m = side, on_shim_m
                if side != "away":
                    self.level_turn_deg.pop(Channel.LEVEL2, None)
            case actions.Sight(light):
                self.sighted, self.fixed_light = light, light != "sun"
                self.level_turn_deg.clear()
            case actions.Push(hold=hold):
                self.pressed = hold
            case actions.LetGo():
                self.pressed = False

    def way_of(self, action: Action) -> int:
        """+1 or -1 if an action turns its circle a way that is certain, and otherwise 0."""
        if not isinstance(action, actions.Move) or action.circle not in self.raw_rad:
            return 0
        by_rad = wrap(action.to_rad - self.raw_rad[action.circle])
        certain = max(_LEAST_DIRECTED_RAD, action.within_rad) < abs(by_rad) < MOST_DIRECTED_RAD
        return (1 if by_rad > 0 else -1) if certain else 0

    def _turn(self, circle: Channel, action: Action) -> None:
        way = self.way_of(action)
        self.raw_rad.pop(circle, None)
        self.last_way.pop(circle, None)
        self.sighted = None
        if not isinstance(action, actions.Move):
            return
        self.raw_rad[circle], self.within_rad[circle] = action.to_rad, action.within_rad
        if way:
            self.last_way[circle] = way
        if circle is Channel.ARC:
            for level, arc_rad in ARC_FOR_LEVEL.items():
                if angle_between(action.to_rad, arc_rad) > LEVEL_REACH_RAD:
                    self.level_turn_deg.pop(level, None)


def circles_turned(action: Action) -> tuple[Channel, ...]:
    """The circles whose axes an action turns."""
    if isinstance(action, actions.Move):
        return (action.circle,)
    if isinstance(action, actions.TurnUntil) and isinstance(action.control, Channel):
        return (action.control,)
    if isinstance(action, actions.Sight):
        clamped = action.circle is Channel.DECLINATION
        return Channel.HOUR if clamped else Channel.AZIMUTH, action.circle
    return ()


def angle_between(a_rad: float, b_rad: float) -> float:
    """From 0 to π, the short way round."""
    return abs(float(wrap(a_rad - b_rad)))
