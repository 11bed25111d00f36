"""What it means when an action could not be carried out: what was seen, and the likely causes."""

from chronoskop import actions
from chronoskop.actions import Action, Outcome
from chronoskop.calibration.failure import Cause, EndOfTravel, Trouble
from chronoskop.parts import Channel


def wrong_sign(level: Channel) -> Trouble:
    seen = f"the readings of {level.label} fall where they should rise"
    return Trouble(seen, level, causes=(Cause.LEVEL_SIGN,))


def trouble_from(action: Action, outcome: Outcome) -> Trouble:
    match action:
        case actions.Sight(light):
            seen = f"the {light} cannot be brought onto the cross"
            return Trouble(seen, causes=(Cause.OUT_OF_VIEW, Cause.NOT_DONE))
        case actions.TurnUntil(control, level) if outcome is Outcome.NO_RESPONSE:
            causes = (Cause.STUCK_SENSOR, Cause.NOT_DONE)[: 1 if level is Channel.LEVEL1 else 2]
            return Trouble(f"{level.label} does not follow {control.label}", level, causes=causes)
        case actions.TurnUntil(control) | actions.Turn(control) | actions.Move(control):
            part = control.label
        case actions.ShiftIndex(circle):
            part = f"the index of {circle.label}"
        case actions.Shim():
            part = "the shim under the image plate"
        case _:
            return Trouble("an instruction could not be carried out", causes=(Cause.NOT_DONE,))
    return EndOfTravel(f"{part} reached the end of travel", causes=(Cause.END_OF_TRAVEL,))
