"""What an instruction is for, and what the marks that it names mean."""

from chronoskop import actions
from chronoskop.actions import Action
from chronoskop.parts import LEVELS, OWN_SCREW, Channel, Screw

_POLE = "The pole is the end of the hour axis that rises as the arc's reading grows."
_HOURS = "Later hours is the way that the cone travels as the hour circle's reading grows."
_MARKED_END = "A level's marked end is the one toward which its bubble reads +."
_FEET = (
    "Foot screws A, B and C follow one another clockwise, seen from above. Turned clockwise, each"
    " raises its foot."
)
_CONTROLS: dict[Channel | Screw, str] = {
    Channel.AZIMUTH: f"The whole instrument turns on its vertical axis, with level 1. {_FEET}",
    Channel.ARC: f"The arc tips the hour axis: level at 0°, and upright at 90°. {_POLE}",
    Channel.HOUR: f"The ring turns about the hour axis, with the hour circle. {_HOURS}",
    Channel.DECLINATION: "The vernier slides the image plate along the ring, opposite the cone.",
    **dict.fromkeys((Screw.FOOT_A, Screw.FOOT_B, Screw.FOOT_C), _FEET),
    Screw.CLAMP: (
        "These screws tip the clamp that holds the arc: loosen one, and tighten the other."
        f" Clockwise leans the arc's top to the left as you face the pole. {_POLE}"
    ),
    **{
        OWN_SCREW[level]: "This screw tips the vial in its mount. Clockwise, it moves the bubble"
        " toward the marked end."
        for level in LEVELS
    },
    Screw.CONE_1: "Clockwise, cone screw 1 moves the aperture toward the cone's mark.",
    Screw.CONE_2: (
        "Clockwise, cone screw 2 moves the aperture toward later hours while the cone's mark faces"
        f" the pole. {_HOURS}"
    ),
    Screw.CROSS: "This screw moves the telescope's cross sideways.",
}
_OTHERS: dict[type, str] = {
    actions.Shim: "Shim raises the plate toward the ring's centre. Stack pieces if need be.",
    actions.ShiftIndex: "Loosen the index, slide it while the circle stays still, and tighten it.",
    actions.PlaceLevel: (
        "A level is read both ways round, so that its own error drops out. Lift it and set it down"
        f" again even if it seems to stand so already. {_MARKED_END} {_POLE} {_HOURS}"
    ),
    actions.TurnCone: (
        "The cone holds the aperture, and its mark is on its rim. If the aperture is centred,"
        f" turning the cone leaves the image still. {_POLE}"
    ),
    actions.LayGauge: (
        "The gauge bridges a chord inside the ring. The aperture side is under the cone, and the"
        " plate side opposite. Both should read the same."
    ),
    actions.Sight: (
        "Light falls through the aperture onto the plate. Turn the two parts until its image is"
        f" centred on the cross, and leave the other circles alone. {_HOURS}"
    ),
    actions.Push: f"One finger is enough. It shows up a loose part or a stuck level. {_POLE}",
    actions.LetGo: "The reading under your finger has been taken.",
}
_HELD_PRESS = (
    "One finger bends the axis a little, and every level on the instrument must show that. They"
    " are read while you press, since they go back as soon as you let go."
)
READING = (
    "Type what you see, and press Enter. If the same reading is asked for again, look afresh: the"
    f" answers are averaged. {_MARKED_END}"
)
CLEARING = "It would fall, or be in the way of what comes next."


def explanation_of(action: Action) -> str:
    match action:
        case actions.Move(control) | actions.Turn(control):
            return _CONTROLS[control]
        case actions.Push(hold=True):
            return f"{_HELD_PRESS} {_POLE}"
        case actions.TurnUntil(control):
            return f"{_CONTROLS[control]} Let the bubble come to rest. {_MARKED_END}"
    return _OTHERS[type(action)]
