"""Steps 4 to 6. Lay the hour axis level, stand level 3's spindle on the cross, and make it plumb.

The declination scale and the hour circle should then read zero.
"""

import math
from functools import partial

from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimate import Residual
from chronoskop.calibration.failure import Cause, Trouble
from chronoskop.calibration.step import Pooled, Step
from chronoskop.calibration.steps.reversal import bring_on_scale
from chronoskop.calibration.steps.sensor_checks import check_sensor, nudge_if_due
from chronoskop.calibration.steps.vertical_axis import turn_on
from chronoskop.parts import LEVEL_REACH_RAD, Channel
from chronoskop.units import ARCMIN, DEG, wrap

LEVEL = Channel.LEVEL3
ALONG, ACROSS = 0, 90  # level 3's marked end toward the pole, or toward later hours
_WELL_ON_SCALE_RAD = 4 * ARCMIN
_NEAR_PLUMB_RAD = 3 * DEG  # step 4 may have left a circle so far out, before its index is known
_STEADY_AXIS = 0.2  # its play, in tolerances
_IN_DOUBT, _MOST_TURNS = 0.002, 4
_CONTROL = {ALONG: Channel.DECLINATION, ACROSS: Channel.HOUR}


def _set_to_zero(bench: Bench, circle: Channel, unless_within_rad: float) -> None:
    if not bench.is_at(circle, 0.0, unless_within_rad):
        bench.set(circle, _beyond_zero_rad(bench, circle), then=circle)
        bench.read(circle)


def _beyond_zero_rad(bench: Bench, circle: Channel) -> float:
    """In a check, a circle goes a little too far at first, so that its nudge ends on zero."""
    if bench.may_adjust or circle is Channel.ARC or circle in bench.checked:
        return 0.0
    here = bench.stands_at(circle) if bench.reader.is_wired(circle) else None
    return 0.0 if here is None else math.copysign(2 * bench.near_rad, wrap(-here))


def _stand_spindle(bench: Bench, way: int | None = None) -> int:
    """Read level 3, lying `way` if that matters. Returns how it is turned."""
    bench.lay_gauge("away")
    bench.known_azimuth()
    turn = bench.level_turn_deg.get(LEVEL)
    arriving = not bench.is_at(Channel.ARC, 0.0, LEVEL_REACH_RAD)
    if Channel.LEVEL2 in bench.level_turn_deg:  # a last reading of it in the arc's plane is free
        _set_to_zero(bench, Channel.HOUR, _WELL_ON_SCALE_RAD)
        bench.read_wired_levels()
    _set_to_zero(bench, Channel.ARC, bench.near_rad)
    for circle in _CONTROL.values():
        if arriving or (turn is None and bench.stands_at(circle) is not None):
            _set_to_zero(bench, circle, _WELL_ON_SCALE_RAD if arriving else _NEAR_PLUMB_RAD)
    if turn is None or (way is not None and turn % 180 != way):
        turn = ACROSS if way is None else way
    _read(bench, turn)
    return turn


def _read(bench: Bench, turn_deg: int) -> None:
    bench.place(LEVEL, turn_deg, then=LEVEL)
    bench.read(LEVEL)


def _take_spindle_out(bench: Bench) -> None:
    """The spindle may lean differently each time it is put in. Seating the cone takes it out."""
    if LEVEL in bench.level_turn_deg:
        bench.turn_cone(0)


def _turn_axis(bench: Bench) -> None:
    """An axis with play rests anew each time, which undoes step 4. So it is turned only while it
    may have a wobble, or while it rests far from its mean. So is one that may not be levelled.
    """
    if bench.may_adjust and bench.play_rad < _STEADY_AXIS * bench.tolerance_rad:
        turn_on(bench)
        return
    levels = bench.estimator.levels
    for _ in range(_MOST_TURNS):
        wobble = levels.chances()[Cause.AXIS_WOBBLE]
        far = levels.off_mean_rad() > bench.tolerance_rad / (4 if bench.retrying else 2)
        if wobble < 0.5 and (far or wobble > _IN_DOUBT):
            turn_on(bench)


def measure_plumb(bench: Bench) -> None:
    """How far the spindle leans along the ring and across it, once the arc reads 0°."""
    if bench.repeating or not (bench.may_adjust or bench.condition(6).risk < _IN_DOUBT):
        _take_spindle_out(bench)
    if bench.repeating:
        _turn_axis(bench)
    turn = _stand_spindle(bench)
    if bench.deciding and LEVEL not in bench.checked:
        check_sensor(bench, LEVEL)
    _read(bench, turn + 180)
    _read(bench, turn + 90)
    if bench.deciding and bench.condition(4).uncertainty_rad > bench.tolerance_rad / 3:
        _read(bench, turn + 270)


def correct_plumb(bench: Bench, lean: Residual) -> None:
    """Take out the lean along the ring with the vernier, and across it with the hour ring."""
    leans = {ALONG: lean[0].value, ACROSS: lean[1].value}
    lying = _stand_spindle(bench) % 180
    for way in (lying, 90 - lying):
        circle, step_rad = _CONTROL[way], bench.specification.sensors[_CONTROL[way]].step
        if abs(leans[way]) <= bench.tolerance_rad / 5:
            continue
        if not bench.deciding:  # the final check will compare its readings with these
            _stand_spindle(bench, way)
        if step_rad < bench.tolerance_rad / 3 < abs(leans[way]) / 3:  # the circle is guide enough
            bench.set(circle, bench.read(circle).value - 2 * bench.take_out_share * leans[way])
            bench.read_wired_levels()
        else:
            face = 1 if _stand_spindle(bench, way) < 180 else -1
            bench.take_out(circle, LEVEL, -face * leans[way], sense=-face)


def recover(bench: Bench) -> None:
    """Off its scale, a level cannot show that it was not turned. So a failure gets a second try."""
    try:
        _bring_on_scale(bench)
    except Trouble:
        _take_spindle_out(bench)
        for circle in _CONTROL.values():
            bench.set(circle, 0.0, _WELL_ON_SCALE_RAD)
        _bring_on_scale(bench)


def _bring_on_scale(bench: Bench) -> None:
    for way, control in _CONTROL.items():

        def face(side: int, way: int = way) -> None:
            bench.place(LEVEL, way + 90 * (1 - side), then=LEVEL)

        bring_on_scale(bench, LEVEL, control, -1, face)


def measure_index(way: int, bench: Bench) -> None:
    """What a circle reads when the spindle is parallel to the vertical axis."""
    if bench.deciding or bench.repeating:
        _take_spindle_out(bench)
    if bench.repeating:
        for circle in _CONTROL.values():  # its index may have been noted since it was set
            if bench.reader.is_wired(circle):
                _set_to_zero(bench, circle, _WELL_ON_SCALE_RAD)
        _stand_spindle(bench, 90 - way)
    turn = _stand_spindle(bench, way)
    if bench.repeating:
        turn_on(bench)
    if bench.repeating or not bench.knows_own_error(LEVEL):
        _read(bench, turn + 180)
    nudge_if_due(bench, LEVEL, _CONTROL[way])


def correct_index(circle: Channel, bench: Bench, index: Residual) -> None:
    bench.correct_index(circle, index[0].value)


def _index_step(number: int, title: str, way: int) -> Step:
    circle = _CONTROL[way]
    measure = Pooled(number, partial(measure_index, way), circle)
    return _BY_LEVEL(number, title, measure, partial(correct_index, circle))


_BY_LEVEL = partial(Step, recover=recover, sensor=LEVEL, method="level", alidade=False)
PLUMB_SIGHT = _BY_LEVEL(
    4, "Line of sight plumb", Pooled(4, measure_plumb), correct_plumb, leaves_no_trace=True
)
DECLINATION_INDEX = _index_step(5, "Declination scale reads 0°", ALONG)
HOUR_INDEX = _index_step(6, "Hour circle reads 0h", ACROSS)
