"""Step 8. Sight a fixed light and turn the cone half round. The image should stay where it is.

A cone that was not turned leaves the image where it is too. So one reversal must be seen to move
the image. If none has, the cone is decentred on purpose, unless the instrument was found adjusted.
There, and after a pause, the first reversal that leaves the image in place is asked for again.
"""

import math

from chronoskop.actions import Turn, TurnCone
from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimate import Estimate, Residual
from chronoskop.calibration.estimator.seatings import cone_rad_per_turn
from chronoskop.calibration.failure import Cause, Trouble
from chronoskop.calibration.step import Pooled, Step
from chronoskop.parts import IMAGE, Channel, Screw
from chronoskop.units import ARCMIN, DEG

_VISIBLE_SIGMAS = 3.5  # noise shifts the image so far in one reversal of 500
_LEAST_VISIBLE_RAD = 0.3 * ARCMIN  # more than a base creeps between two readings


def _read_image(bench: Bench) -> list[Estimate]:
    return [bench.read(way) for way in IMAGE]


def _sight_lamp(bench: Bench) -> None:
    bench.lay_gauge("away")
    bench.turn_cone(bench.cone_deg or 0)
    if bench.sighted != "lamp":
        for circle in (Channel.HOUR, Channel.DECLINATION):
            if bench.may_adjust or not bench.reader.is_wired(circle):
                bench.set(circle, 0.0, within_rad=2 * DEG)
            else:  # the image's nudge then leaves it where a check's next steps want it
                bench.set(circle, -bench.near_rad, within_rad=bench.near_rad)
        bench.sight("lamp", Channel.ARC, then=IMAGE[0])


def _reverse(bench: Bench) -> float:
    """Turn the cone half round. Returns the least shift of the image that would show that."""
    first, turn_deg = _read_image(bench), ((bench.cone_deg or 0) + 180) % 360
    doubted = bench.cone_in_doubt and not bench.cone_queried and not _will_decentre(bench)
    bench.turn_cone(turn_deg, then=None if doubted else IMAGE[0])
    if doubted:
        shift_rad, visible_rad = _shift(first, [bench.read_briefly(way) for way in IMAGE])
        bench.look_again()
        if shift_rad <= visible_rad:
            bench.cone_queried = True
            bench.ask_again(TurnCone(turn_deg), then=IMAGE[0])
    shift_rad, visible_rad = _shift(first, _read_image(bench))
    if shift_rad > visible_rad:
        bench.cone_seen_to_turn, bench.cone_in_doubt = True, False
    return visible_rad


def _shift(first: list[Estimate], second: list[Estimate]) -> tuple[float, float]:
    """How far the image has moved, and the least shift that would not be taken for noise."""
    shifts = [now - was for now, was in zip(second, first, strict=True)]
    visible_rad = max(_VISIBLE_SIGMAS * shifts[0].sigma, _LEAST_VISIBLE_RAD)
    return math.hypot(*(shift.value for shift in shifts)), visible_rad


def _will_decentre(bench: Bench) -> bool:
    return bench.may_decentre and not bench.cone_seen_to_turn


def measure(bench: Bench) -> None:
    """Half the image's shift: the aperture's offset toward the cone's mark, and across that."""
    _sight_lamp(bench)
    visible_rad = _reverse(bench)
    if bench.deciding and _will_decentre(bench):
        _decentre(bench, visible_rad)


def _decentre(bench: Bench, visible_rad: float) -> None:
    """Move the aperture so far that a reversal must shift the image by over twice what shows."""
    by_rad = math.copysign(1.2 * visible_rad, bench.condition(8).residual[0].value)
    bench.do(Turn(Screw.CONE_1, by_rad / cone_rad_per_turn(bench.specification)), then=IMAGE[0])
    for _ in range(3):
        _reverse(bench)
        if bench.cone_seen_to_turn:
            return
    raise Trouble(
        f"turning the cone does not move {IMAGE[0].label}, even with the cone decentred on purpose",
        IMAGE[0],
        causes=(Cause.NOT_DONE, Cause.STUCK_SENSOR),
    )


def correct(bench: Bench, offset: Residual) -> None:
    _sight_lamp(bench)
    _read_image(bench)
    larger = max(abs(part.value) for part in offset)
    for screw, part in zip((Screw.CONE_1, Screw.CONE_2), offset, strict=True):
        if abs(part.value) >= min(larger, max(bench.tolerance_rad / 4, larger / 8)):
            by_rad = -2 * bench.take_out_share * part.value
            bench.do(Turn(screw, by_rad / cone_rad_per_turn(bench.specification)))
    _read_image(bench)  # the centre of the reversal is known, so this shows what the hand has left


CENTRE_CONE = Step(8, "Cone centred", Pooled(8, measure), correct, sensor=IMAGE[0], alidade=False)
