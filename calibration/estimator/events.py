"""What can happen in a run. All that the engine knows is worked out from these."""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from chronoskop.actions import Action, Outcome
from chronoskop.calibration.estimate import Estimate
from chronoskop.parts import Channel


class Acted(NamedTuple):
    action: Action
    outcome: Outcome = Outcome.DONE


class CircleRead(NamedTuple):
    circle: Channel
    raw_rad: float


class Reading(NamedTuple):
    """A settled reading of one level, of the gauge, or of the image both ways."""

    values: Mapping[Channel, Estimate]
    time_s: float


class Checked(NamedTuple):
    """The sensor has followed a known change."""

    sensor: Channel


class Retest(NamedTuple):
    """The readings of this sensor and its like scatter. One mishap may have made it seem so."""

    sensor: Channel


class Forgot(NamedTuple):
    """A step is begun again or left. The readings of its sensor, or with None all, do not count."""

    sensor: Channel | None = None
    in_hand: Action | None = None


class Paused(NamedTuple):
    """Any time has passed. `in_hand` was asked for, and may have been done in part."""

    in_hand: Action | None = None


RunEvent: TypeAlias = Acted | CircleRead | Reading | Checked | Retest | Forgot | Paused
