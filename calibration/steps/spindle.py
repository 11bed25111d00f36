"""Steps 4 to 6. Lay the hour axis level, stand level 3's spindle on the cross, and make it plumb.

The declination scale and the hour circle should then read zero.
"""

from functools import partial

from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimate import Estimate, Residual
from chronoskop.calibration.readings import sigma_of_mean
from chronoskop.calibration.reversal import against_vertical_axis, bring_on_scale, half_difference
from chronoskop.calibration.step import Step
from chronoskop.parts import Channel

LEVEL = Channel.LEVEL3
ALONG, ACROSS = 0, 90  # level 3's marked end toward the pole, or toward later hours
_CONTROL = {ALONG: Channel.DECLINATION, ACROSS: Channel.HOUR}


def _stand_spindle(bench: Bench, way: int | None = None) -> int:
    """Get ready to read level 3, lying `way` if that matters. Returns how it is turned."""
    bench.lay_gauge("away")
    bench.set(Channel.ARC, 0.0, bench.near_rad)
    turn = bench.level_turn_deg.get(LEVEL)
    if turn is None:
        bench.set(Channel.HOUR, 0.0)
        bench.set(Channel.DECLINATION, 0.0)
    if turn is None or (way is not None and turn % 180 != way):
        turn = ACROSS if way is None else way
        bench.place(LEVEL, turn)
    return turn


def _face(turn_deg: int) -> int:
    return 1 if turn_deg % 360 < 180 else -1


def _turn_to(bench: Bench, way: int, face: int) -> int:
    bench.place(LEVEL, way + 90 * (1 - face))
    return face


def measure_plumb(bench: Bench) -> Residual:
    """How far the spindle leans along the ring and across it, once the arc reads 0°."""
    turn = _stand_spindle(bench)
    first = bench.read(LEVEL)
    bench.place(LEVEL, turn + 180)
    second = bench.read(LEVEL)
    bench.place(LEVEL, turn + 90)
    own_error = (first + second) / 2
    lean = {
        turn % 180: half_difference(bench, second, first) * _face(turn),
        (turn + 90) % 180: half_difference(bench, own_error, bench.read(LEVEL))
        * (2 * _face(turn + 90)),
    }
    rounding = sigma_of_mean(bench.specification.sensors[Channel.ARC], 1)  # backlash stays put
    arc = Estimate(bench.off_by(Channel.ARC, 0.0).value, systematic=rounding)
    return lean[ALONG] + arc, lean[ACROSS]


def correct_plumb(bench: Bench, lean: Residual) -> None:
    """Take out the lean along the ring with the vernier, and across it with the hour ring."""
    leans = {ALONG: lean[0].value, ACROSS: lean[1].value}
    lying = bench.level_turn_deg[LEVEL] % 180
    for way in (lying, 90 - lying):
        if abs(leans[way]) > bench.tolerance_rad / 5:
            face = _face(_stand_spindle(bench, way))
            bench.take_out(_CONTROL[way], LEVEL, -face * leans[way], sense=-face)


def recover(bench: Bench) -> None:
    for way, control in _CONTROL.items():

        def face(side: int, way: int = way) -> None:
            _turn_to(bench, way, side)

        bring_on_scale(bench, LEVEL, control, -1, face)


def _tilt(bench: Bench, way: int) -> Estimate:
    """How far the spindle leans from the vertical axis, away from level 3's marked end."""
    face = _face(_stand_spindle(bench, way))
    return against_vertical_axis(bench, LEVEL, lambda: _turn_to(bench, way, -face))


def measure_declination(bench: Bench) -> Residual:
    """What the declination scale reads when the spindle is parallel to the vertical axis."""
    tilt = _tilt(bench, ALONG)
    return (tilt + bench.off_by(Channel.DECLINATION, 0.0) - bench.off_by(Channel.ARC, 0.0),)


def measure_hour(bench: Bench) -> Residual:
    """What the hour circle reads when the spindle is parallel to the vertical axis."""
    tilt = _tilt(bench, ACROSS)
    return (tilt + bench.off_by(Channel.HOUR, 0.0),)


def correct_index(circle: Channel, bench: Bench, index: Residual) -> None:
    bench.correct_index(circle, index[0].value)
    bench.set(circle, 0.0, bench.near_rad)


_BY_LEVEL = partial(Step, method="level", alidade=False)
PLUMB_SIGHT = _BY_LEVEL(
    4, "Line of sight plumb", measure_plumb, correct_plumb, recover, LEVEL, leaves_no_trace=True
)
DECLINATION_INDEX = _BY_LEVEL(
    5,
    "Declination scale reads 0°",
    measure_declination,
    partial(correct_index, Channel.DECLINATION),
    recover,
    LEVEL,
)
HOUR_INDEX = _BY_LEVEL(
    6, "Hour circle reads 0h", measure_hour, partial(correct_index, Channel.HOUR), recover, LEVEL
)
