"""The engine's events, recovered from a journal's readings and actions.

They do not depend on the decisions that led to them, so a run that an earlier release began can go
on from them too.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from statistics import median, pvariance

import numpy as np

from chronoskop.actions import Repeat, Skip
from chronoskop.calibration.estimate import Estimate
from chronoskop.calibration.estimator.events import Acted, CircleRead, Paused, Reading, RunEvent
from chronoskop.calibration.records.history import Sitting
from chronoskop.calibration.sampler import FEWEST_WIRED
from chronoskop.parts import CIRCLES, IMAGE, Channel
from chronoskop.specification import Sensor

_MEDIAN_WORTH = 2 / 3  # of the mean's, for normal errors


def events_of(sittings: Sequence[Sitting]) -> list[RunEvent]:
    """Each sitting ends with a pause. What came before a step was repeated does not count."""
    events: list[RunEvent] = []
    for sitting in sittings:
        samples: dict[Channel, list[float]] = defaultdict(list)
        for call in sitting.calls_that_count:
            match call.method, call.arguments:
                case "read", (circle,) if circle in CIRCLES:
                    events.append(CircleRead(circle, call.answer))
                case "read", (channel,):
                    samples[channel].append(call.answer)
                case "now", _:  # the engine notes the time of each reading that it uses
                    time_s = float((call.answer - np.datetime64(0, "s")) / np.timedelta64(1, "s"))
                    events += _readings(samples, sitting.specification.sensors, time_s)
                    samples.clear()
                case "perform", (action,):
                    events.append(Acted(action, call.answer))
                    samples.clear()
                case None, _ if call.answer in (Repeat, Skip):
                    events.clear()
        events.append(Paused(sitting.in_hand))
    return events


def _readings(
    samples: Mapping[Channel, list[float]], sensors: Mapping[Channel, Sensor], time_s: float
) -> Iterator[Reading]:
    """A sensor had settled by its last few samples. Their median leaves out a typing slip."""
    values = {}
    for channel, series in samples.items():
        if np.isfinite(last := series[-FEWEST_WIRED:]).all():
            worth = max(1.0, _MEDIAN_WORTH * len(last))
            values[channel] = Estimate(
                median(last), sensors[channel].sigma_of_mean(worth, pvariance(last))
            )
    if values.keys() >= set(IMAGE):
        yield Reading({way: values[way] for way in IMAGE}, time_s)
    yield from (Reading({c: value}, time_s) for c, value in values.items() if c not in IMAGE)
