"""Step 8. Sight a fixed light and turn the cone half round. The image should stay where it is.

A cone that was not turned leaves the image where it is too. So one reversal must be seen to move
the image. If the first does not, the cone is decentred on purpose.
"""

import math
from collections.abc import Iterator

from chronoskop.actions import Action, LayGauge, Sight, Turn, TurnCone
from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimate import Residual
from chronoskop.calibration.estimator import Evidence
from chronoskop.calibration.estimator.seatings import CONE_SCREWS, cone_rad_per_turn
from chronoskop.calibration.failure import Cause, Trouble
from chronoskop.calibration.looks import ROUGHLY_RAD, Look, is_at, moves, unwinding
from chronoskop.calibration.step import FEWEST_LOOKS, Pooled, Step, Work
from chronoskop.parts import CIRCLE_LEEWAY_RAD, IMAGE, Channel, Screw


def looks(evidence: Evidence) -> Iterator[Look]:
    """Half the image's shift is the aperture's offset, toward the cone's mark and across that."""
    turned = TurnCone(((evidence.stance.cone_deg or 0) + 180) % 360)
    yield Look(_sighting(evidence) or (turned,), IMAGE)


def _sighting(evidence: Evidence) -> tuple[Action, ...]:
    """What it takes to have the lamp's image near the cross."""
    stance, sight = evidence.stance, Sight("lamp", Channel.ARC, within_rad=CIRCLE_LEEWAY_RAD)
    if stance.sighted == "lamp" and stance.cone_deg is not None:
        return ()
    actions: list[Action] = [LayGauge("away")] * (stance.gauge_side != "away")
    actions += [TurnCone(0)] * (stance.cone_deg is None)
    for circle in (Channel.HOUR, Channel.DECLINATION):
        if not is_at(evidence, circle, 0.0, 2 * ROUGHLY_RAD):  # level 3 will want them there too
            within_rad = CIRCLE_LEEWAY_RAD if circle in evidence.wired else ROUGHLY_RAD
            actions += moves(evidence, circle, 0.0, within_rad)
    return *actions, *unwinding(evidence, sight), sight


def decentring(evidence: Evidence) -> Work | None:
    reversed_once = evidence.track(IMAGE[0]).readings > 1
    return _decentre if reversed_once and evidence.cone_needs_proof else None


def _decentre(bench: Bench) -> None:
    """Move the aperture so far that a reversal must shift the image by twice what shows."""
    evidence = bench.evidence
    by_rad = math.copysign(evidence.visible_shift_rad(), evidence.belief(8).mean[0])
    for times in (1, -2):  # the first may happen to centre it
        turns = times * by_rad / cone_rad_per_turn(bench.specification)
        bench.do(Turn(Screw.CONE_1, turns), IMAGE[0])
        bench.read(IMAGE[0])
        for _ in range(FEWEST_LOOKS):
            bench.look(next(looks(evidence)))
            if evidence.cone_seen_to_turn:
                return
    raise Trouble(
        f"turning the cone does not move {IMAGE[0].label}, even with the cone decentred on purpose",
        IMAGE[0],
        causes=(Cause.NOT_DONE, Cause.STUCK_SENSOR),
    )


def correct(bench: Bench, offset: Residual) -> None:
    """Take out half the shift with the cone's two screws, watching the image if it is wired."""
    bench.look(Look(_sighting(bench.evidence), IMAGE))
    larger = max(abs(part.value) for part in offset)
    sense = 1 if bench.cone_deg else -1
    for screw, way, part in zip(CONE_SCREWS, IMAGE, offset, strict=True):
        if abs(part.value) >= min(larger, max(bench.tolerance_rad / 4, larger / 20)):
            by_rad = -2 * bench.take_out_share * part.value
            turn = Turn(screw, by_rad / cone_rad_per_turn(bench.specification))
            if way in bench.evidence.wired:
                to_rad = bench.read_briefly(way).value + sense * by_rad
                turn = Turn(screw, turn.turns, way, to_rad, sense)
            bench.do(turn)
    if bench.evidence.wired.issuperset(IMAGE):
        bench.read(IMAGE[0])  # the middle of the reversal is known, so this shows what is left


CENTRE_CONE = Step(
    8,
    "Cone centred",
    Pooled(8, looks, prepare=decentring),
    correct,
    sensor=IMAGE[0],
    disturbs=(4, 5, 6),
    alidade=False,
)
