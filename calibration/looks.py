"""A look is an action or a few, and then a reading. This file builds them, and chooses one."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from chronoskop.actions import Action, Move, Sight
from chronoskop.calibration.estimator import Evidence
from chronoskop.calibration.estimator.belief import Belief
from chronoskop.calibration.estimator.model import NOISE, Model
from chronoskop.calibration.estimator.prior import Array, Kind
from chronoskop.calibration.estimator.stance import (
    MOST_DIRECTED_RAD,
    angle_between,
    circles_turned,
)
from chronoskop.parts import CABLE_REACH_RAD, CIRCLE_LEEWAY_RAD, Channel
from chronoskop.units import DEG, wrap

ROUGHLY_RAD = 1 * DEG
"""The leeway of a circle that only gives a level its direction."""
_REACH_RAD = CABLE_REACH_RAD - 5 * ROUGHLY_RAD
_SAMPLES = 6  # in a reading, near enough for choosing
_USABLE_SPAN = 0.7  # of a level's scale; the rest is left for the hand's miss
_NEAR_THE_END = 0.05  # what a reading counts for if it may well be off the scale


class Look(NamedTuple):
    actions: tuple[Action, ...]
    channels: tuple[Channel, ...]
    """The first is the one that the actions bear on."""

    def circle_typed_after(self, action: Action, evidence: Evidence) -> Channel | None:
        """A circle without an encoder is read as soon as it has been set closely."""
        closely = isinstance(action, Move) and action.within_rad <= CIRCLE_LEEWAY_RAD
        if closely and isinstance(action, Move) and action.circle not in evidence.wired:
            return action.circle
        return None

    def effort(self, evidence: Evidence) -> int:
        """An action, a typed number and a wait for wired sensors each take about the same time."""
        typed = [channel for channel in self.channels if channel not in evidence.wired]
        circles = sum(bool(self.circle_typed_after(action, evidence)) for action in self.actions)
        return len(self.actions) + circles + len(typed) + (len(typed) < len(self.channels))


def is_at(evidence: Evidence, circle: Channel, reading_rad: float, within_rad: float) -> bool:
    """Whether a circle is known to stand at a reading, as nearly as that or as it can show."""
    here, sensor = evidence.stands_at(circle), evidence.specification.sensors.get(circle)
    if here is None:
        return False
    off = angle_between(here, reading_rad) + evidence.stance.within_rad.get(circle, 0.0)
    return off <= max(within_rad, sensor.step if sensor else 0.0) + 1e-9


def moves(
    evidence: Evidence, circle: Channel, to_rad: float, within_rad: float
) -> tuple[Move, ...]:
    """Those that bring a circle to a reading, with its noted index applied.

    A hand turns the shorter way round. Where that would wind up a cable, or is in doubt, the
    circle is led the right way by stops in between.
    """
    raw_rad = float(wrap(to_rad + evidence.noted_rad.get(circle, 0.0)))
    here_rad, wound_rad = evidence.stance.raw_rad.get(circle), evidence.wound_rad.get(circle)
    if here_rad is None or wound_rad is None:
        return (Move(circle, raw_rad, within_rad),)
    by_rad = wrap(raw_rad - here_rad)
    if abs(wound_rad + by_rad) > _REACH_RAD:
        by_rad -= math.copysign(math.tau, by_rad)
    parts = math.ceil(abs(by_rad) / MOST_DIRECTED_RAD)
    stops = [wrap(here_rad + by_rad * part / parts) for part in range(1, parts)]
    return *(Move(circle, stop, ROUGHLY_RAD) for stop in stops), Move(circle, raw_rad, within_rad)


def unwinding(evidence: Evidence, sight: Sight) -> Iterator[Move]:
    """A sighting may take half a turn either way, so a wired vertical axis goes back first."""
    azimuth = Channel.AZIMUTH
    wound_rad, here_rad = evidence.wound_rad.get(azimuth, 0.0), evidence.stands_at(azimuth)
    too_far = azimuth in circles_turned(sight) and abs(wound_rad) + math.pi > _REACH_RAD
    if too_far and here_rad is not None:
        parts = math.ceil(abs(wound_rad) / MOST_DIRECTED_RAD)
        for part in range(1, parts + 1):
            yield Move(azimuth, wrap(here_rad - wound_rad * part / parts), ROUGHLY_RAD)


def best_look(
    evidence: Evidence, looks: Sequence[Look], wanted: Mapping[int, Belief]
) -> tuple[Look, int]:
    """The look that removes most risk for its effort, and the condition that gains most by it.

    Each candidate bench adds its weight times its own risk. A reading removes a share of that in
    two ways. It narrows the condition there, and it rules the bench out if that predicts far more
    scatter than the likeliest one does.
    """
    numbers = list(wanted)
    if len(looks) == 1:
        return looks[0], numbers[0]
    model = evidence.model_for(numbers[0])
    owners, forms, variances, worth = _readings_to_come(evidence, model, looks)
    covariances = forms @ model.bank.covariance
    variances += np.einsum("kri,ri->kr", covariances, forms)
    ruled_out = np.maximum(1 - np.sqrt(variances[model.bank.weights.argmax()] / variances), 0.0)
    gains = np.zeros((len(numbers), len(looks)))
    for row, belief in zip(gains, wanted.values(), strict=True):
        narrowed = ((covariances @ belief.forms.T) ** 2).sum(axis=2) / variances
        removed = narrowed / belief.variances.sum(axis=1)[:, None] + ruled_out
        row += np.bincount(owners, (belief.weights * belief.risks) @ removed * worth, len(looks))
    best = int((gains.sum(axis=0) / [look.effort(evidence) for look in looks]).argmax())
    return looks[best], numbers[int(gains[:, best].argmax())]


def _readings_to_come(
    evidence: Evidence, model: Model, looks: Sequence[Look]
) -> tuple[list[int], Array, Array, Array]:
    """For each: its look, its form, the variance that is new in it, and what it counts for."""
    owners: list[int] = []
    forms, noises, constants, spans = [], [], [], []
    slips: list[tuple[int, float, Kind]] = []
    new = np.zeros((len(looks), len(model.places)))
    for place, look in enumerate(looks):
        stance, loosened = evidence.stance.copy(), list[tuple[str, Kind]]()
        for action in look.actions:
            for name in model.reseated(stance, action):
                new[place, model.places[name]] = 1.0
            loosened += model.loosened(stance, action)
            stance.note_action(action)
        for channel in look.channels:
            if equation := model.equation(stance, channel, None):
                sensor = evidence.specification.sensors[channel]
                slips += [(len(owners), equation.form[model.places[n]], k) for n, k in loosened]
                owners.append(place)
                forms.append(equation.form)
                noises.append(equation.sigma**2 + sensor.sigma_of_mean(_SAMPLES) ** 2)
                constants.append(equation.constant)
                spans.append(sensor.span)
    stacked = np.array(forms)
    anew = stacked * new[owners]
    kept = stacked - anew
    variances = model.when_new() @ (anew**2).T + noises + model.variances(NOISE)[:, None]
    for row, coefficient, kind in slips:
        variances[:, row] += coefficient**2 * model.variances(kind)
    expected = kept @ model.bank.mean + constants
    worth = np.where(abs(expected) <= _USABLE_SPAN * np.array(spans), 1.0, _NEAR_THE_END)
    return owners, kept, variances, worth
