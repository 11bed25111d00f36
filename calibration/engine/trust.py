"""What a run could not test, and so took on trust."""

from chronoskop.calibration.estimator import Evidence
from chronoskop.calibration.step import Procedure
from chronoskop.parts import Channel

GOOD_CIRCLES = "The circles are centred and evenly divided. No step measures that."


def taken_on_trust(evidence: Evidence, procedure: Procedure) -> tuple[str, ...]:
    """A sentence for each assumption that a pass of this procedure on this instrument rests on."""
    sensors = {step.sensor for step in procedure.steps}
    own = [str(step.number) for step in procedure.steps if step.python]
    turns_cone = any(step.pooled and step.number == 8 for step in procedure.steps)
    assumptions = {
        "The vertical axis has no large wobble twice a turn, which level 1 would take for tilt.": (
            Channel.LEVEL1 in sensors
        ),
        GOOD_CIRCLES: True,
        "Level 3's spindle does not lean the same way each time it is put in.": (
            Channel.LEVEL3 in sensors
        ),
        "The hour and declination encoders' couplings hold in large moves. No step tests that.": (
            evidence.wired & {Channel.HOUR, Channel.DECLINATION}
        ),
        "The cone was turned when asked. No reversal moved the image enough to show it.": (
            turns_cone and not evidence.cone_seen_to_turn
        ),
        f"The uncertainties that the maker's own steps state are right: {', '.join(own)}.": own,
        "The base stays where it was as the run ended.": True,
    }
    return tuple(sentence for sentence, applies in assumptions.items() if applies)
