"""Steps 4 to 6. Lay the hour axis level, stand level 3's spindle on the cross, and reverse it.

With all three circles at zero the spindle should be plumb. Its lean along the ring is the
declination scale's index, and its lean across the ring is the hour circle's.
"""

from collections.abc import Iterator
from functools import partial

from chronoskop.actions import PlaceLevel
from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimate import Residual
from chronoskop.calibration.estimator import Evidence
from chronoskop.calibration.looks import ROUGHLY_RAD, Look, moves
from chronoskop.calibration.step import FEWEST_LOOKS, Pooled, Step
from chronoskop.calibration.steps import reversal
from chronoskop.parts import CIRCLE_LEEWAY_RAD, INDEXED, LEVEL_REACH_RAD, Channel

LEVEL = Channel.LEVEL3
ALONG, ACROSS = 0, 90  # level 3's marked end toward the pole, or toward later hours
CONTROL = {ALONG: Channel.DECLINATION, ACROSS: Channel.HOUR}


def looks(evidence: Evidence) -> Iterator[Look]:
    """Read the level in three directions. Then turn it, move a circle, or put it in anew."""
    read = partial(reversal.reading, evidence, LEVEL)
    turn_deg = evidence.stance.level_turn_deg.get(LEVEL)
    plumb_rad = _where_plumb(evidence)
    actions = reversal.setting_up(evidence, LEVEL, plumb_rad)
    if actions or turn_deg is None:
        yield read(*actions, PlaceLevel(LEVEL, ALONG))
        return
    turns = [PlaceLevel(LEVEL, (turn_deg + by) % 360) for by in (180, 90, 270)]
    if evidence.track(LEVEL).readings < FEWEST_LOOKS:
        yield read(turns[evidence.track(LEVEL).readings > 1])
        return
    yield from map(read, turns)
    for circle in INDEXED:
        yield from reversal.nudging(evidence, LEVEL, circle, plumb_rad[circle])
    yield from reversal.turning_the_axis(evidence)

    # The level comes out as the arc is raised. That tests the spindle's seat and the arc's return.
    up = moves(evidence, Channel.ARC, 1.5 * LEVEL_REACH_RAD, ROUGHLY_RAD)
    yield read(*up, *moves(evidence, Channel.ARC, 0.0, CIRCLE_LEEWAY_RAD), turns[0])


def _where_plumb(evidence: Evidence) -> dict[Channel, float]:
    """Zero, unless an index is plainly out and has been left so, as for a maker's own step."""
    settings_rad = dict.fromkeys(INDEXED, 0.0)
    for number, circle in ((5, Channel.DECLINATION), (6, Channel.HOUR)):
        index = evidence.belief(number)
        if index.size_rad > CIRCLE_LEEWAY_RAD + 3 * index.sigma_rad:
            settings_rad[circle] = index.measured().residual[0].value
    return settings_rad


def _lay(way: int, face: int, bench: Bench) -> None:
    bench.place(LEVEL, way + 90 * (1 - face), then=LEVEL)


def recover(bench: Bench) -> None:
    for way, control in CONTROL.items():
        reversal.bring_on_scale(bench, LEVEL, control, -1, partial(_lay, way))


def correct_index(circle: Channel, bench: Bench, index: Residual) -> None:
    bench.correct_index(circle, index[0].value)


def _no_screw(bench: Bench, lean: Residual) -> None:
    """The engine asks no correction of a step that has a remedy."""


def _index_step(number: int, title: str, circle: Channel) -> Step:
    return _STEP(number, title, _BY_LEVEL_3(number, index=circle), partial(correct_index, circle))


_BY_LEVEL_3 = partial(Pooled, looks=looks, prepare=partial(reversal.truing, LEVEL))
_STEP = partial(Step, recover=recover, sensor=LEVEL, method="level", alidade=False)
PLUMB_SIGHT = _STEP(
    4,
    "Line of sight plumb",
    _BY_LEVEL_3(4, made_of=(1, 5, 6)),
    _no_screw,
    remedy="It is made up of conditions 1, 5 and 6, so those steps must bring it nearer",
)
DECLINATION_INDEX = _index_step(5, "Declination scale reads 0°", Channel.DECLINATION)
HOUR_INDEX = _index_step(6, "Hour circle reads 0h", Channel.HOUR)
