"""What one sensor has shown so far, and whether its next reading should be asked for again."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from chronoskop.actions import Action, LayGauge, Move, PlaceLevel, TurnCone
from chronoskop.calibration.estimate import Estimate
from chronoskop.calibration.estimator.kalman import Forecast
from chronoskop.calibration.estimator.model import Model
from chronoskop.parts import Channel

# A mishap is a typing slip or a knock. One reading in 500 has one, of up to 4 tolerances each way.
_MISHAPS_PER_TOLERANCE = 0.002 / 8
_IMPLAUSIBLE_SIGMAS = 4.5
_LIKELIER = 4.0  # times, if an action was left out than if not; asking again costs little
_STILL = 0.2  # σ of the change in a reading if nothing has been moved, in tolerances


class Doubt(NamedTuple):
    """Of one reading."""

    unchanged: bool
    """It suggests that an action which no sensor watched was left out."""
    implausible: bool
    """A mishap explains it better than any scatter, and it is far enough out to matter."""
    sigmas: float
    """How far it is from what was expected."""


@dataclass
class Track:
    """Since the last pause, or since the sensor's model last began afresh."""

    readings: int = 0
    last: Mapping[Channel, Estimate] = field(default_factory=dict)
    actions: list[Action] = field(default_factory=list)
    """Since the last reading."""
    queries: int = 0
    """Of the reading in hand."""
    unshown: int = 0
    """How many actions in a row should have changed the reading, and did not."""
    checked: bool = False
    """It has followed a known change, and has not guided a correction since."""

    @property
    def sole_action(self) -> Action | None:
        """The only one since the last reading, even if it was asked for twice."""
        return self.actions[0] if self.last and len(set(self.actions)) == 1 else None

    def moved(self, values: Mapping[Channel, Estimate]) -> float:
        """From the last reading to this one."""
        return math.hypot(*(now.value - self.last[way].value for way, now in values.items()))

    def doubt(
        self, model: Model, values: Mapping[Channel, Estimate], forecasts: Sequence[Forecast]
    ) -> Doubt:
        weights, tolerance = model.bank.weights, model.tolerance_rad
        mishap = _MISHAPS_PER_TOLERANCE / tolerance
        sigmas, if_done, implausible = 0.0, 1.0, False
        for forecast in forecasts:
            miss, density = abs(weights @ forecast.misses), weights @ np.exp(forecast.log_densities)
            out = float(miss / math.sqrt(weights @ forecast.variances))
            implausible |= bool(out > _IMPLAUSIBLE_SIGMAS and miss > tolerance and density < mishap)
            sigmas, if_done = max(sigmas, out), if_done * float(density)

        action, sensors = self.sole_action, model.specification.sensors
        by_eye = isinstance(action, Move) and getattr(sensors.get(action.circle), "by_eye", True)
        if not (isinstance(action, PlaceLevel | TurnCone | LayGauge) or (by_eye and implausible)):
            return Doubt(False, implausible, sigmas)
        noise = math.sqrt(2) * max(value.sigma for value in values.values()) * model.rad_per_unit
        sigma, moved = (
            math.hypot(noise, _STILL * tolerance),
            self.moved(values) * model.rad_per_unit,
        )
        if_not_done = math.exp(-((moved / sigma) ** 2) / 2) / (sigma * math.tau**0.5) ** len(values)
        likelier = if_not_done > max(_LIKELIER * if_done, mishap ** len(values))
        return Doubt(bool(likelier and noise < tolerance / 2), implausible, sigmas)
