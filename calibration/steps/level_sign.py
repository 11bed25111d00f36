"""Telling whether a level that is read by eye has been typed with the wrong sign.

That makes a step fail in many ways, and each would blame a sound part. So after a failure the
level is tilted a known way, far enough to show even where its bubble is off the scale.
"""

from contextlib import suppress

from chronoskop.actions import LetGo, PlaceLevel, Push
from chronoskop.calibration.bench import Bench
from chronoskop.calibration.failure import Trouble
from chronoskop.calibration.outcomes import wrong_sign
from chronoskop.parts import ARC_FOR_LEVEL, LEVELS, Channel
from chronoskop.units import ARCMIN, DEG

_FAR_RAD = 2 * DEG  # beyond any index error
_PLAIN_RAD = 0.5 * ARCMIN


def refuse_wrong_sign(bench: Bench, level: Channel | None) -> None:
    """Raises `Trouble` if the level's readings fall, twice over, where they should rise."""
    if level not in LEVELS or not level or bench.reader.is_wired(level):
        return
    rise, wrong = _pressed if level is Channel.LEVEL1 else _tilted, False
    with suppress(Trouble):
        wrong = all(rise(bench, level) < -_PLAIN_RAD for _ in range(2))
    if wrong:
        raise wrong_sign(level)


def _pressed(bench: Bench, level: Channel) -> float:
    """A finger that leans the axis away from the pole raises level 1's marked end."""
    before = bench.glance(level)
    bench.do(Push("axis", -1, hold=True), then=level)
    rise = bench.glance(level) - before
    bench.do(LetGo())
    return rise


def _tilted(bench: Bench, level: Channel) -> float:
    """A higher pole raises the marked end of a level that points toward it."""
    bench.set(Channel.ARC, ARC_FOR_LEVEL[level] - _FAR_RAD, _FAR_RAD / 10)
    bench.set(Channel.HOUR, 0.0, _FAR_RAD)
    bench.do(PlaceLevel(level, 0), then=level)
    low = bench.glance(level)
    bench.set(Channel.ARC, ARC_FOR_LEVEL[level] + _FAR_RAD, _FAR_RAD / 10, then=level)
    return bench.glance(level) - low
