"""Steps 2 and 3. Stand the hour axis upright with level 2 on its circle, and reverse it.

Turning the hour circle by 12 hours reverses the level and the circle's face together, so neither
the level's own error nor a face out of square enters.
"""

from functools import partial

from chronoskop.calibration.bench import Bench, angle_between
from chronoskop.calibration.estimate import Estimate, Residual
from chronoskop.calibration.reversal import against_vertical_axis, bring_on_scale
from chronoskop.calibration.step import Step
from chronoskop.parts import Channel, Screw
from chronoskop.units import DEG, HOUR

LEVEL = Channel.LEVEL2
UPRIGHT = 90 * DEG
IN_PLANE, ACROSS = 0, 6  # hours at which level 2 lies in the arc's plane, and across it


def face_at(bench: Bench, hour: int) -> int:
    """-1 if the hour circle is nearer `hour` + 12 than `hour`, otherwise +1."""
    here = bench.stands_at(Channel.HOUR)
    return -1 if here is not None and angle_between(here, hour * HOUR) > 91 * DEG else 1


def turn_to(bench: Bench, hour: int, face: int) -> int:
    within = 5 * bench.near_rad  # or the tilt across would leak in
    bench.set(Channel.HOUR, (hour + 6 * (1 - face)) * HOUR, within)
    return face


def _tilt(bench: Bench, hour: int) -> Estimate:
    """How far the hour axis leans from the vertical axis, away from level 2's marked end."""
    bench.set(Channel.ARC, UPRIGHT, bench.near_rad)
    bench.place(LEVEL, 0)
    face = turn_to(bench, hour, face_at(bench, hour))
    return against_vertical_axis(bench, LEVEL, lambda: turn_to(bench, hour, -face))


def _recover(bench: Bench, hour: int, control: Screw | Channel) -> None:
    def face(side: int) -> None:
        turn_to(bench, hour, side)

    bring_on_scale(bench, LEVEL, control, +1, face)
    if control is Channel.ARC:  # else the next measurement would set it off scale again
        bench.correct_index(Channel.ARC, bench.off_by(Channel.ARC, UPRIGHT).value)


def measure_arc(bench: Bench) -> Residual:
    """What the arc reads, beyond 90°, when the hour axis is upright."""
    tilt = _tilt(bench, IN_PLANE)
    return (bench.off_by(Channel.ARC, UPRIGHT) - tilt,)


def correct_arc(bench: Bench, index: Residual) -> None:
    """Take out half the difference by sliding the arc; it should then read 90°."""
    face = face_at(bench, IN_PLANE)
    tilt = bench.off_by(Channel.ARC, UPRIGHT).value - index[0].value
    if abs(tilt) > 2 * bench.tolerance_rad:
        target = bench.take_out(Channel.ARC, LEVEL, face * tilt, sense=face)
        tilt = face * (bench.read(LEVEL).value - target)  # what the hand left
    bench.correct_index(Channel.ARC, bench.off_by(Channel.ARC, UPRIGHT).value - tilt)


def measure_clamp(bench: Bench) -> Residual:
    return (_tilt(bench, ACROSS),)


def correct_clamp(bench: Bench, tilt: Residual) -> None:
    """Take out half the difference with the push-pull screws."""
    face = face_at(bench, ACROSS)
    bench.take_out(Screw.CLAMP, LEVEL, face * tilt[0].value, sense=face)


ARC_INDEX = Step(
    2,
    "Arc reads 90° upright",
    measure_arc,
    correct_arc,
    partial(_recover, hour=IN_PLANE, control=Channel.ARC),
    LEVEL,
    disturbs=(5,),
)
SQUARE_CLAMP = Step(
    3,
    "Hour axis in one plane",
    measure_clamp,
    correct_clamp,
    partial(_recover, hour=ACROSS, control=Screw.CLAMP),
    LEVEL,
    disturbs=(6,),
)
