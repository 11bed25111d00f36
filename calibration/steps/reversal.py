"""What the steps that read a level share: its looks, and bringing its bubble onto the scale."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial

from chronoskop.actions import Action, LayGauge, Move, Turn
from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimator import Evidence
from chronoskop.calibration.failure import Cause, EndOfTravel, OffScale, Trouble
from chronoskop.calibration.looks import ROUGHLY_RAD, Look, is_at, moves
from chronoskop.calibration.step import Work
from chronoskop.parts import CIRCLE_LEEWAY_RAD, OWN_SCREW, Channel, Screw
from chronoskop.units import DEG, wrap

AZIMUTH, LEVEL1 = Channel.AZIMUTH, Channel.LEVEL1
_QUARTER_RAD = 90 * DEG
_NEARLY_HALF_RAD = 165 * DEG  # for a circle with a cable, so that the way round is certain
_FEW_DEGREES_RAD = 2 * DEG  # beyond any index error
_MOST_TRIES = 12  # each takes out nearly half the scale's span of the level's own error


def reading(evidence: Evidence, level: Channel, *actions: Action) -> Look:
    """After the actions, read a level. Level 1 is read too if that costs nothing."""
    beside = level is not LEVEL1 and LEVEL1 in evidence.wired
    return Look(actions, (level, LEVEL1) if beside else (level,))


def turns_of(evidence: Evidence, circle: Channel) -> list[tuple[Move, ...]]:
    """Half a turn, and a quarter turn each way. Those that spare a cable come first."""
    here_rad, wound_rad = evidence.stands_at(circle) or 0.0, evidence.wound_rad.get(circle)
    back = -1 if (wound_rad or 0.0) > 0 else 1
    quarter_rad = here_rad if circle is AZIMUTH else round(here_rad / _QUARTER_RAD) * _QUARTER_RAD
    half_rad = math.pi if wound_rad is None else _NEARLY_HALF_RAD
    stops = here_rad + back * half_rad, *(quarter_rad + way * _QUARTER_RAD for way in (back, -back))
    return [moves(evidence, circle, stop_rad, ROUGHLY_RAD) for stop_rad in stops]


def turning_the_axis(evidence: Evidence) -> Iterator[Look]:
    """A turn of the vertical axis tells its tilt from the slope of whatever stands on it."""
    for turn in turns_of(evidence, AZIMUTH):
        yield Look(turn, (*evidence.stance.level_turn_deg, LEVEL1))


def nudge_rad(evidence: Evidence, level: Channel) -> float:
    """More than a circle's leeway, so that the hand must move it, and within the level's scale."""
    return max(1.2 * CIRCLE_LEEWAY_RAD, min(2 * CIRCLE_LEEWAY_RAD, 0.8 * _span(evidence, level)))


def nudging(evidence: Evidence, level: Channel, circle: Channel, at_rad: float) -> Iterator[Look]:
    """Move a circle to the other side of its setting, which shows its lost motion and its play."""
    off_rad, size_rad = (
        wrap((evidence.stands_at(circle) or 0.0) - at_rad),
        nudge_rad(evidence, level),
    )
    to_rad = at_rad - math.copysign(max(size_rad / 2, size_rad - abs(off_rad)), off_rad)
    yield reading(evidence, level, *moves(evidence, circle, to_rad, CIRCLE_LEEWAY_RAD))
    if level not in evidence.wired:  # its scale is short, so go further and come back
        aside_rad = at_rad + evidence.stance.last_way.get(circle, 1) * ROUGHLY_RAD
        aside = moves(evidence, circle, aside_rad, ROUGHLY_RAD / 2)
        yield reading(evidence, level, *aside, *moves(evidence, circle, at_rad, CIRCLE_LEEWAY_RAD))


def setting_up(
    evidence: Evidence, level: Channel, settings: Mapping[Channel, float]
) -> list[Action]:
    """What must be done before a loose level can be read with the circles at these readings."""
    actions: list[Action] = [LayGauge("away")] * (evidence.stance.gauge_side != "away")
    if evidence.stands_at(AZIMUTH) is None:
        actions += moves(evidence, AZIMUTH, 0.0, ROUGHLY_RAD)
    near_rad = max(_span(evidence, level) / 3, CIRCLE_LEEWAY_RAD)
    if level in evidence.stance.level_turn_deg:  # its bubble may have been brought on scale
        near_rad = _FEW_DEGREES_RAD
    for circle, to_rad in settings.items():
        if not is_at(evidence, circle, to_rad, near_rad):
            actions += moves(evidence, circle, to_rad, CIRCLE_LEEWAY_RAD)
    return actions


def truing(level: Channel, evidence: Evidence) -> Work | None:
    """Correct a level whose own error leaves its bubble too little room."""
    error, span = evidence.levels.estimate(f"{level} zero"), _span(evidence, level)
    if abs(error.value) - 2 * error.sigma < span / 4 or level not in evidence.seen_to_move:
        return None
    return partial(_take_out_own_error, level=level, error_rad=error.value)


def _take_out_own_error(bench: Bench, level: Channel, error_rad: float) -> None:
    bench.do(Turn(OWN_SCREW[level], -error_rad / bench.specification.level_screw_rad))


def _span(evidence: Evidence, level: Channel) -> float:
    return evidence.specification.sensors[level].span


def centre(
    bench: Bench, level: Channel, control: Screw | Channel, sense: int, reverse: Work
) -> float:
    """Bring the bubble near the middle, unless it is. Returns its reading."""
    before = _read(bench, level)
    if abs(before) <= 0.6 * _span(bench.evidence, level):
        return before
    try:
        bench.turn_until(control, level, 0.0, sense, then=level)
    except EndOfTravel:
        reverse(bench)
        if math.isinf(before) and bench.glance(level) == before:
            seen = f"{level.label} stays at one end even when reversed"
            raise Trouble(seen, level, causes=(Cause.STUCK_SENSOR, Cause.NOT_DONE)) from None
        raise
    except Trouble as trouble:
        if math.isinf(before) and Cause.NOT_DONE in trouble.causes:  # it has given no reading yet
            raise Trouble(str(trouble), level, causes=(Cause.NOT_DONE, *trouble.causes)) from None
        raise
    return _read(bench, level)


def _read(bench: Bench, level: Channel) -> float:
    """Off the scale it is infinite, on that side."""
    try:
        return bench.read(level).value
    except OffScale as off:
        return off.side * math.inf


def bring_on_scale(
    bench: Bench,
    level: Channel,
    control: Screw | Channel,
    sense: int,
    face: Callable[[int, Bench], None],
) -> None:
    """Get the bubble onto its scale in both faces, correcting the level itself if need be.

    `face` takes up position +1 or -1. `sense` is the control's in the first.
    """
    span, side = _span(bench.evidence, level), +1
    face(side, bench)
    for _ in range(_MOST_TRIES):
        first = centre(bench, level, control, sense * side, partial(face, -side))
        side = -side
        face(side, bench)
        if math.isfinite(second := _read(bench, level)) and math.isfinite(first):
            if abs(error_rad := (first + second) / 2) > span / 4:
                _take_out_own_error(bench, level, error_rad)
            return
        _take_out_own_error(bench, level, math.copysign(0.45 * span, second))
    centre(bench, level, control, sense * side, partial(face, -side))  # so that it can be checked
    raise Trouble(
        f"{level.label} cannot be brought onto its scale both ways round",
        causes=(Cause.SENSOR_SETUP, Cause.END_OF_TRAVEL),
    )
