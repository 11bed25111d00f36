"""What the three models share: named unknowns, the passing of time, and the conditions."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from chronoskop.actions import Action
from chronoskop.calibration.estimate import Estimate
from chronoskop.calibration.estimator.belief import Belief
from chronoskop.calibration.estimator.kalman import FilterBank, Forecast
from chronoskop.calibration.estimator.prior import Array, Kind, candidates
from chronoskop.calibration.estimator.stance import Stance
from chronoskop.calibration.failure import Cause
from chronoskop.parts import Channel
from chronoskop.specification import Specification
from chronoskop.units import ARCMIN

UNKNOWN_RAD = 100 * ARCMIN
"""σ of an angle about which nothing is known."""
BLIND = 0.3
"""σ of a turn or a shim made with nothing to watch, as a share of it. It allows for a poor hand."""
SCALE = 0.05
"""σ of a sensor's scale, as a share. It is wide, since a known change soon measures it."""
NOISE = Kind("noise", Cause.NOISE, fault=True)
"""Beyond what a reading's own samples show."""

_FINEST_TOLERANCE_RAD = 0.001 * ARCMIN  # finer scatter would be lost in the filter's rounding
_FIRST_RATE = 3.0  # a drift is fastest just after switching on or setting down
_MOVED_IN_A_PAUSE = 0.05  # the chance of that, for each lasting error
_MOVED_BY = 2.0  # σ in tolerances; a far larger move shows as a jump
_WORTH_NAMING = 0.01  # the probability of a cause


class Unknown(NamedTuple):
    """Its variance when it is new is sigma² + (share × the size of its kind)²."""

    sigma: float = 0.0
    kind: Kind | None = None
    share: float = 1.0


class Drifting(NamedTuple):
    """An unknown that moves smoothly, by about the size of its kind in so many minutes."""

    kind: Kind
    minutes: float = 4.0


class Equation(NamedTuple):
    """A reading is `constant`, plus `form` times the unknowns, plus an error of this σ."""

    form: Array
    constant: float = 0.0
    sigma: float = 0.0


class Model(ABC):
    """Relates one kind of reading to the conditions that it bears on. All is in radians."""

    sensors: ClassVar[tuple[Channel, ...]]
    lasting: ClassVar[tuple[str, ...]]
    """The errors of the instrument, which should outlast a pause."""
    rad_per_unit = 1.0
    """The angle that stands for one unit of the sensor's reading."""

    def __init__(
        self,
        specification: Specification,
        tolerance_rad: float,
        tested: bool,
        drifting: Mapping[str, Drifting],
        others: Mapping[str, Unknown],
    ) -> None:
        self.specification = specification
        self.tolerance_rad = max(tolerance_rad, _FINEST_TOLERANCE_RAD)
        unknowns = dict.fromkeys(drifting, Unknown(UNKNOWN_RAD))
        for name, (kind, minutes) in drifting.items():
            unknowns[f"{name} rate"] = Unknown(0.0, kind, _FIRST_RATE / minutes)
        self._drifting = list(unknowns)
        unknowns |= others
        self.places = {name: place for place, name in enumerate(unknowns)}

        kinds = [*dict.fromkeys(u.kind for u in unknowns.values() if u.kind), NOISE]
        sizes, self._prior, self._causes = candidates(kinds, tested)
        self._squares = dict(zip(kinds, (sizes.T * self.tolerance_rad) ** 2, strict=True))
        self._largest_rad = sizes.max(axis=1) * self.tolerance_rad
        none = np.zeros(len(sizes))
        self._when_new = np.column_stack(
            [
                s**2 + (self._squares[k] * share**2 if k else none)
                for s, k, share in unknowns.values()
            ]
        )
        self._in_a_minute = np.column_stack(
            [
                self._squares[k] / minutes**power
                for power in (1, 3)
                for k, minutes in drifting.values()
            ]
        )
        self._time_s: float | None = None
        self._begin(self._prior)

    # What each model supplies

    @abstractmethod
    def equation(self, stance: Stance, channel: Channel, value: float | None) -> Equation | None:
        """For a reading of this value or, if None, one to come. None if the pose is not covered."""

    @abstractmethod
    def reseated(self, stance: Stance, action: Action) -> Sequence[str]:
        """The unknowns that come to rest anew in this action."""

    @abstractmethod
    def _changed_by(self, stance: Stance, action: Action) -> None:
        """Allow for what else the action does."""

    @abstractmethod
    def components(self) -> Sequence[tuple[int, Equation]]:
        """Those of its conditions, each with its number. Their σ is shared by all readings."""

    def loosened(self, stance: Stance, action: Action) -> Sequence[tuple[str, Kind]]:
        """The lasting errors that may slip in this action, each with the kind of that scatter."""
        return ()

    def _first_values(self) -> Mapping[str, float]:
        return {}

    # Events

    def act(self, stance: Stance, action: Action) -> None:
        """`stance` is as it was before the action."""
        self.renew(self.reseated(stance, action))
        for name, kind in self.loosened(stance, action):
            self.bank.shift(self.places[name], self.variances(kind))
        self._changed_by(stance, action)

    def may_have_acted(self, stance: Stance, action: Action) -> None:
        """Nothing is known any more of a lasting error that the action would have changed."""
        before = [self.estimate(name).sigma for name in self.lasting]
        self.act(stance, action)
        for name, sigma in zip(self.lasting, before, strict=True):
            if self.estimate(name).sigma > sigma:
                self.shift(name, UNKNOWN_RAD)

    def renew(self, names: Sequence[str]) -> None:
        if places := [self.places[name] for name in names]:
            self.bank.renew(places, self._when_new[self.bank.candidates[:, None], places])

    def shift(self, name: str, sigma: float, by: float = 0.0) -> None:
        self.bank.shift(self.places[name], sigma**2, by)

    def pass_time(self, time_s: float) -> None:
        if self._time_s is not None and (minutes := (time_s - self._time_s) / 60) > 0:
            self.bank.advance(minutes, minutes * self._in_a_minute[self.bank.candidates])
        self._time_s = time_s

    def pause(self) -> None:
        """The base may stand anew, sensors may have been off, and one error may have changed."""
        self._time_s = None
        self.renew(self._drifting)
        lasting = [self.places[name] for name in self.lasting]
        variance = (_MOVED_BY * self.tolerance_rad) ** 2
        self.bank.allow_for_one_shift(lasting, variance, _MOVED_IN_A_PAUSE)

    def restart(self) -> None:
        """Forget every unknown. What was learnt of the scatter counts half, as it may be wrong."""
        self._begin((self._prior + self._weights_by_candidate()) / 2)

    def _begin(self, weights: Array) -> None:
        self.bank = FilterBank(weights, self.form(self._first_values()), self._when_new)
        self._time_s = None

    # Questions

    def form(self, terms: Mapping[str, float]) -> Array:
        form, places = [0.0] * len(self.places), self.places
        for name, coefficient in terms.items():
            form[places[name]] = coefficient
        return np.array(form)

    def variances(self, kind: Kind) -> Array:
        """The square of a kind's size, for each filter."""
        return np.asarray(self._squares[kind][self.bank.candidates])

    def when_new(self) -> Array:
        """The variance of each unknown when it has come to rest anew, for each filter."""
        return self._when_new[self.bank.candidates]

    def estimate(self, name: str) -> Estimate:
        bank, place = self.bank, self.places[name]
        variance = bank.weights @ bank.covariance[:, place, place]
        return Estimate(float(bank.mean[place]), math.sqrt(abs(variance)))

    def forecast(self, stance: Stance, channel: Channel, reading: Estimate) -> Forecast | None:
        value, sigma = reading.value * self.rad_per_unit, reading.sigma * self.rad_per_unit
        if (equation := self.equation(stance, channel, value)) is None:
            return None
        noise = self.variances(NOISE) + (sigma**2 + equation.sigma**2)
        return self.bank.forecast(equation.form, value - equation.constant, noise)

    def belief(self) -> Belief:
        """Of all its conditions' components together."""
        bank = self.bank
        parts, equations = zip(*self.components(), strict=True)
        forms, constants, shared_rad = map(np.array, zip(*equations, strict=True))
        means = bank.means @ forms.T + constants
        variances = np.einsum("kmi,mi->km", forms @ bank.covariance, forms)
        scatter_rad = self._largest_rad[bank.candidates]
        return Belief(
            bank.weights,
            scatter_rad,
            means,
            variances,
            forms,
            parts,
            shared_rad,
            self.tolerance_rad,
        )

    def chances(self) -> dict[Cause, float]:
        """The probability that each cause stands out, for those worth naming, likeliest first."""
        chances: dict[Cause, float] = {}
        for cause, weight in zip(self._causes, self._weights_by_candidate().tolist(), strict=True):
            if cause:
                chances[cause] = chances.get(cause, 0.0) + weight
        ranked = sorted(chances.items(), key=lambda pair: -pair[1])
        return {cause: chance for cause, chance in ranked if chance > _WORTH_NAMING}

    def _weights_by_candidate(self) -> Array:
        weights = np.bincount(self.bank.candidates, self.bank.weights, len(self._prior))
        return weights.astype(np.float64)

    def shared_rounding_rad(self, sensor: Channel) -> float:
        """σ of half a reversal's difference, from a rounding that repeating does not reduce."""
        stated = self.specification.sensors[sensor]
        return 0.0 if stated.dithered else stated.step * self.rad_per_unit / math.sqrt(24)
