"""The simulated instrument: mechanism, senses, hands and sky behind the abstract interface."""

import random
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NoReturn

import numpy as np

from chronoskop.actions import Action, Outcome, Turn
from chronoskop.exceptions import InputError
from chronoskop.geometry.merit import sky_grid, time_error_s, time_errors_s
from chronoskop.geometry.terms import harmonics_from_new_zero
from chronoskop.instrument import Instrument
from chronoskop.parts import Channel
from chronoskop.sim.disturbances import Disturbances, disturbances_named
from chronoskop.sim.errors import checked_errors, draw_errors
from chronoskop.sim.faults import Faults
from chronoskop.sim.physics.hands import SKILLS, Hands, Skill
from chronoskop.sim.physics.mechanism import Mechanism
from chronoskop.sim.physics.senses import Senses
from chronoskop.sim.physics.sky import Lamp, Sky, summer_morning
from chronoskop.sim.physics.surroundings import Surroundings
from chronoskop.sim.times import Times
from chronoskop.sim.truth import Truth, residuals_arcmin
from chronoskop.sky.site import MUNICH, Site
from chronoskop.specification import Specification, preset_named
from chronoskop.units import ARCMIN, Real

SENSOR_READING_S = 0.05


class Simulator(Instrument):
    """One instrument, as it left the workshop. The same arguments give the same run.

    `errors` replaces the seed's draw, and any error that it leaves out is zero. The seed still
    decides the noise and the hands' misses. `start` is the clock's first reading, in UTC.
    `disturbances` may also be given as "none", "usual", "rough" or the name of a file. The `lamp`
    is by default far away, 30° high in the south. `times` says how long each action takes.
    """

    def __init__(
        self,
        seed: int = 0,
        preset: str | Specification = "encoder",
        *,
        errors: Mapping[str, float] | None = None,
        faults: Faults | None = None,
        skill: Skill | None = None,
        site: Site = MUNICH,
        start: np.datetime64 | None = None,
        disturbances: Disturbances | str = "none",
        lamp: Lamp | None = None,
        times: Times | None = None,
    ) -> None:
        specification = preset_named(preset) if isinstance(preset, str) else preset
        super().__init__(specification)
        self.site = site
        self._errors_before = (
            draw_errors(seed, specification) if errors is None else checked_errors(errors)
        )
        self._faults = faults or Faults()
        self._times = times or Times()
        self._wired = {c for c, sensor in specification.sensors.items() if not sensor.by_eye}
        self._reading_s = {
            channel: self._times.typing_s if sensor.by_eye else SENSOR_READING_S
            for channel, sensor in specification.sensors.items()
        }
        if self._faults.stuck and self._faults.stuck not in specification.sensors:
            self._refuse(self._faults.stuck)
        self.actions_asked = 0
        """How many actions it has been given, whether or not they were done."""
        self._actions = 0
        self._time_errors: tuple[dict[str, float], Site, Real] | None = None  # as last asked for

        self.mechanism = Mechanism(self._errors_before, specification)
        if self._faults.spent_screw:
            self.mechanism.travel_turns[self._faults.spent_screw] = 0.002
        self.sky = Sky(site, summer_morning(site) if start is None else start, lamp or Lamp())
        if not isinstance(disturbances, Disturbances):
            disturbances = disturbances_named(disturbances)
        if rough_row := disturbances.rough_row(seed):
            disturbances = disturbances.with_rough(rough_row)
        self._surroundings = Surroundings(
            self.mechanism,
            self.sky,
            disturbances,
            random.Random(f"bench {seed}"),
            random.Random(f"room {seed}"),
        )
        self.senses = Senses(
            self.mechanism,
            self.sky,
            random.Random(f"senses {seed}"),
            disturbances,
            self._surroundings.zero_shift_rad,
        )
        self._hands = Hands(
            self.mechanism,
            self.senses,
            self.sky,
            skill or SKILLS.get(specification.name, Skill()),
            self._faults,
            disturbances,
            random.Random(f"hands {seed}"),
            random.Random(f"pushes {seed}"),
        )
        self._stick_if_due()

    def read(self, channel: Channel) -> float:
        reading_s = self._reading_s.get(channel) or self._refuse(channel)
        value = self.sense(channel)
        self.sky.elapsed_s += reading_s
        return value

    def read_together(self, channels: Sequence[Channel]) -> list[float]:
        """Several channels at one instant. Wired ones share the time of one reading."""
        each_s = [self._reading_s.get(channel) or self._refuse(channel) for channel in channels]
        values = [self.sense(channel) for channel in channels]
        typing_s = sum(s for c, s in zip(channels, each_s, strict=True) if c not in self._wired)
        self.sky.elapsed_s += typing_s or SENSOR_READING_S
        return values

    def sense(self, channel: Channel) -> float:
        """A reading that takes no time."""
        return self.senses.read(channel)

    def perform(self, action: Action) -> Outcome:
        if isinstance(action, Turn) and action.watch not in self._wired:
            action = replace(action, watch=None)  # there is no live reading to watch
        self._pass(self._times.action_s(action))
        self.actions_asked += 1
        if self._surroundings.misses(action):
            return Outcome.DONE
        self.senses.disturb()
        self._surroundings.attend(action)
        outcome = self._hands.do(action)
        self._actions += 1
        self._stick_if_due()
        return outcome

    def disturb(self) -> None:
        """Hear that the mechanism is about to be moved directly."""
        self.senses.disturb()

    def now(self) -> np.datetime64:
        return self.sky.now()

    def wait(self, seconds: float) -> None:
        self._pass(seconds)

    def true_errors(self) -> dict[str, float]:
        """Every error as it now is, each index less its noted value."""
        errors = dict(self.mechanism.errors)
        for circle, noted in self.noted_rad.items():
            errors[f"{circle}_index_arcmin"] -= noted / ARCMIN
        return errors

    def true_residuals_arcmin(self) -> dict[int, float]:
        """How far each of the eight conditions now is from being met."""
        errors, scales = self.true_errors(), self.mechanism.scales()
        for circle, noted in self.noted_rad.items():  # the conditions hold for corrected readings
            errors |= harmonics_from_new_zero(errors, circle, noted * scales[circle].gearing)
        return residuals_arcmin(self.specification.geometry(errors))

    def true_time_errors_s(self, model: Mapping[str, float] | None = None) -> Real:
        """The time error that it now has at each point of `merit.sky_grid`.

        `model` holds errors that the observer allows for, each index less its noted value.
        """
        errors = self.true_errors()
        if self._time_errors is None or self._time_errors[:2] != (errors, self.site):
            self._time_errors = errors, self.site, self._time_errors_s(errors)
        return self._time_errors[2] - (self._time_errors_s(model) if model else 0.0)

    def _time_errors_s(self, errors: Mapping[str, float]) -> Real:
        return time_errors_s(self.specification.geometry(errors), self.site, *sky_grid(self.site))

    def true_time_error_s(self, model: Mapping[str, float] | None = None) -> float:
        """The root mean square of `true_time_errors_s`."""
        return float(np.sqrt(np.mean(self.true_time_errors_s(model) ** 2)))

    def truth(self) -> Truth:
        """Its errors, residuals and time error, as assembled and as they now are."""
        as_assembled = self.specification.geometry(self._errors_before)
        return Truth(
            errors_before=dict(self._errors_before),
            errors_after=self.true_errors(),
            residuals_before_arcmin=residuals_arcmin(as_assembled),
            residuals_arcmin=self.true_residuals_arcmin(),
            time_error_before_s=time_error_s(as_assembled, self.site),
            time_error_after_s=self.true_time_error_s(),
        )

    def _pass(self, seconds: float) -> None:
        self.sky.elapsed_s += seconds
        if self._surroundings.sinks and self._surroundings.sink(self.sky.elapsed_s):
            self.senses.follow()

    def _refuse(self, lacking: Channel) -> NoReturn:
        name = self.specification.name
        raise InputError(f"the {name} instrument lacks {lacking.label}; use another preset")

    def _stick_if_due(self) -> None:
        if self._faults.stuck and self._actions == self._faults.stuck_after_actions:
            self.senses.stick(self._faults.stuck)

    def watch_spindle(self) -> None:
        """Does nothing: no condition depends on where the spindle stands. It is a released name."""
