"""Steps 2 and 3. Stand the hour axis upright with level 2 on its circle, and reverse it.

Turning the hour circle by 12 hours reverses the level and the circle's face together, so neither
the level's own error nor a face out of square enters.
"""

import math
from functools import partial

from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimate import Residual
from chronoskop.calibration.estimator.stance import angle_between
from chronoskop.calibration.step import Pooled, Step
from chronoskop.calibration.steps.reversal import bring_on_scale
from chronoskop.calibration.steps.sensor_checks import nudge_if_due
from chronoskop.calibration.steps.vertical_axis import turn_on
from chronoskop.parts import Channel, Screw
from chronoskop.units import ARCMIN, DEG, HOUR, wrap

LEVEL = Channel.LEVEL2
_SKEW_MATTERS = 8  # tolerances of tilt across the level
UPRIGHT = 90 * DEG
IN_PLANE, ACROSS = 0, 6  # hours at which level 2 lies in the arc's plane, and across it


def face_at(bench: Bench, hour: int) -> int:
    """-1 if the hour circle is nearer `hour` + 12 than `hour`, otherwise +1."""
    here = bench.stands_at(Channel.HOUR)
    return -1 if here is not None and angle_between(here, hour * HOUR) > 91 * DEG else 1


def turn_to(bench: Bench, hour: int, face: int) -> None:
    """Turn the hour circle to `hour` or, in face -1, to 12 hours from it.

    It goes a little beyond. Step 6 then brings it back to 0h from the other side, and so sees its
    backlash.
    """
    to_rad, here = (hour + 6 * (1 - face)) * HOUR, bench.stands_at(Channel.HOUR)
    if not bench.is_at(Channel.HOUR, to_rad, 10 * ARCMIN):
        if here is not None and bench.reader.is_wired(Channel.HOUR):
            to_rad += math.copysign(2 * bench.near_rad, wrap(to_rad - here))
        bench.set(Channel.HOUR, to_rad, bench.near_rad, then=LEVEL)


def _stand_level(bench: Bench, hour: int) -> int:
    """Set the hour axis upright, with level 2 on its circle at `hour`. Returns the face."""
    bench.known_azimuth()
    nudged = hour == ACROSS and not bench.may_adjust  # across its plane, a nudge does not matter
    if not bench.is_at(Channel.ARC, UPRIGHT, bench.near_rad * (2 if nudged else 1)):
        bench.set(Channel.ARC, UPRIGHT, then=Channel.ARC)
        bench.read(Channel.ARC)
        bench.read_wired_levels()
    face = face_at(bench, hour)
    bench.place(LEVEL, 0)
    turn_to(bench, hour, face)
    return face


def _read_both_ways(bench: Bench, hour: int) -> None:
    if bench.repeating:
        turn_on(bench)
    face = _stand_level(bench, hour)
    bench.read(LEVEL)
    unchecked = bench.deciding and hour == ACROSS  # a slip in the first reversal would not show
    if unchecked or bench.repeating or not bench.knows_own_error(LEVEL):
        turn_to(bench, hour, -face)
        bench.read(LEVEL)


def _recover(bench: Bench, hour: int, control: Screw | Channel) -> None:
    bring_on_scale(bench, LEVEL, control, +1, partial(turn_to, bench, hour))
    if control is Channel.ARC:  # else the next measurement would set it off scale again
        bench.correct_index(Channel.ARC, bench.off_by(Channel.ARC, UPRIGHT).value)


def _measure_skew(bench: Bench) -> None:
    """A level that is askew takes some of the clamp's tilt for the arc's, until step 3 removes it.

    So lay it across the arc's plane, and see how much it shows of a move of the arc.
    """
    _stand_level(bench, ACROSS)
    bench.read_wired_levels()
    bench.set(Channel.ARC, UPRIGHT - bench.specification.sensors[LEVEL].span / 2, bench.near_rad)
    bench.read_wired_levels()


def measure_arc(bench: Bench) -> None:
    """What the arc reads, beyond 90°, when the hour axis is upright."""
    if bench.repeating and bench.reader.is_wired(LEVEL):
        across = bench.condition(3)
        if across.size_rad + across.uncertainty_rad > _SKEW_MATTERS * bench.tolerance_rad:
            _measure_skew(bench)
    _read_both_ways(bench, IN_PLANE)
    nudge_if_due(bench, LEVEL, Channel.ARC)


def correct_arc(bench: Bench, index: Residual) -> None:
    """Half the difference is the index. The arc is slid by that when it is next set to 90°."""
    bench.correct_index(Channel.ARC, 2 * bench.take_out_share * index[0].value)


def measure_clamp(bench: Bench) -> None:
    """How far the hour axis leans out of the arc's plane."""
    _read_both_ways(bench, ACROSS)


def correct_clamp(bench: Bench, tilt: Residual) -> None:
    """Take out half the difference with the push-pull screws."""
    face = _stand_level(bench, ACROSS)
    bench.take_out(Screw.CLAMP, LEVEL, face * tilt[0].value, sense=face)


ARC_INDEX = Step(
    2,
    "Arc reads 90° upright",
    Pooled(2, measure_arc, Channel.ARC),
    correct_arc,
    partial(_recover, hour=IN_PLANE, control=Channel.ARC),
    LEVEL,
    disturbs=(5,),
)
SQUARE_CLAMP = Step(
    3,
    "Hour axis in one plane",
    Pooled(3, measure_clamp),
    correct_clamp,
    partial(_recover, hour=ACROSS, control=Screw.CLAMP),
    LEVEL,
    disturbs=(6,),
)
