"""A workshop's output: how large each error tends to be, and how good the sensors and hands are."""

import math
import random
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from chronoskop.exceptions import InputError
from chronoskop.geometry.terms import Family, Term
from chronoskop.parts import CIRCLES, IMAGE, INDEXED, LEVELS, Channel
from chronoskop.sim.disturbances import Disturbances
from chronoskop.sim.errors import ERRORS, Shape, checked_numbers, draw_errors
from chronoskop.sim.faults import NAMED_FAULTS, Faults
from chronoskop.sim.operations import Operation, listed_operations, plain_operation
from chronoskop.sim.physics.hands import SKILLS, Skill
from chronoskop.sim.physics.sky import Lamp
from chronoskop.sim.simulator import Simulator
from chronoskop.sim.times import Times
from chronoskop.sky.site import MUNICH, Site
from chronoskop.specification import Specification, preset_named
from chronoskop.units import ARCMIN, ARCSEC, DEG, MM


class Quality(NamedTuple):
    """One figure of a sensor's data sheet, or with no `channels` of a hand's `Skill`."""

    channels: tuple[Channel, ...]
    attribute: str
    unit: float
    limit: float
    meaning: str


ACCURACY = "encoder_accuracy_deg"
_GAUGE = (Channel.GAUGE,)
SENSORS = {
    **{
        f"{circle}_step_arcsec": Quality((circle,), "step", ARCSEC, 3600, f"step of {circle.label}")
        for circle in INDEXED
    },
    ACCURACY: Quality(CIRCLES, "accuracy", DEG, 2, "peak error of each encoder"),
    "level_step_arcsec": Quality(LEVELS, "step", ARCSEC, 600, "step of the levels"),
    "level_noise_arcsec": Quality(LEVELS, "noise", ARCSEC, 600, "σ of one reading of a level"),
    "image_step_arcsec": Quality(IMAGE, "step", ARCSEC, 600, "step of the image's position"),
    "image_noise_arcsec": Quality(IMAGE, "noise", ARCSEC, 600, "σ of one reading of the image"),
    "gauge_step_mm": Quality(_GAUGE, "step", MM, 1, "step of the chord gauge"),
    "gauge_noise_mm": Quality(_GAUGE, "noise", MM, 1, "σ of one reading of the gauge"),
}
HANDS = {
    "aim_arcmin": Quality((), "aim_arcmin", 1, 30, "σ of a hand aiming at a live reading"),
    "blind_percent": Quality((), "blind_percent", 1, 100, "σ of a blind turn of a screw"),
}
QUALITIES = SENSORS | HANDS
FIGURES: Mapping[str, Term | Quality] = {**ERRORS, **QUALITIES}

_MOST_REJECTED_SIGMAS = 4.0  # a bias further beyond a rejection limit leaves next to no instrument

TABLE_RANGES: Mapping[str, Callable[[], Mapping[str, tuple[float, float]]]] = {
    "biases": lambda: {name: (-t.limit if t.signed else 0, t.limit) for name, t in ERRORS.items()},
    "rejected_beyond": lambda: {name: (1e-6, term.limit) for name, term in ERRORS.items()},
    "faults_percent": lambda: dict.fromkeys(NAMED_FAULTS, (0, 100)),
    "radii_mm": lambda: dict.fromkeys(map(str, CIRCLES), (1, 5000)),
    "costs": lambda: {operation.key: (1e-6, 1e9) for operation in Population().operations},
}
"""The keys of each further table of a population, and their ranges."""


@dataclass(frozen=True)
class Population:
    """`sizes` departs from the preset: an error's σ, or one of `QUALITIES`, by name."""

    preset: str = "encoder"
    sizes: Mapping[str, float] = field(default_factory=dict)
    site: Site = MUNICH
    disturbances: Disturbances = field(default_factory=Disturbances)
    """Those of the bench. The engine is never told of them."""
    biases: Mapping[str, float] = field(default_factory=dict)
    """The mean of an error, where that is not zero."""
    rejected_beyond: Mapping[str, float] = field(default_factory=dict)
    """An instrument whose error is larger than this, either way, never reaches the bench."""
    faults_percent: Mapping[str, float] = field(default_factory=dict)
    """The share of instruments that has each named fault. None has more than one."""
    radii_mm: Mapping[str, float] = field(default_factory=dict)
    """Of the circles, for figures in shop units."""
    costs: Mapping[str, float] = field(default_factory=dict)
    """Of halving each operation's error, in any one unit; 1 where it is not given."""
    times: Times = field(default_factory=Times)
    """How long its technician takes over each kind of action."""

    def __post_init__(self) -> None:
        ranges = {name: (0.0, entry.limit) for name, entry in FIGURES.items()}
        object.__setattr__(self, "preset", preset_named(self.preset).name)
        object.__setattr__(self, "sizes", checked_numbers(self.sizes, ranges, "sizes", "known"))
        for table, known in TABLE_RANGES.items():
            if given := getattr(self, table):
                checked = checked_numbers(given, known(), f"[{table}]", "a known key")
                object.__setattr__(self, table, checked)
        if sum(self.faults_percent.values()) > 100:
            raise InputError("[faults_percent] adds up to more than 100; lower the shares")
        for name, limit in self.rejected_beyond.items():
            if abs(self.biases.get(name, 0.0)) > limit + _MOST_REJECTED_SIGMAS * self.size(name):
                raise InputError(
                    f"[rejected_beyond]: {name} would reject every instrument; raise it"
                )

    def size(self, name: str) -> float:
        """An error's σ, or a sensor's or a hand's figure, in the unit that ends its name."""
        if name in self.sizes:
            return self.sizes[name]
        if name in ERRORS:
            return ERRORS[name].sigma
        quality, preset = QUALITIES[name], preset_named(self.preset)
        if quality.channels and quality.channels[0] not in preset.sensors:
            return 0.0
        owner = preset.sensors[quality.channels[0]] if quality.channels else self.skill
        return float(getattr(owner, quality.attribute)) / quality.unit

    def resized(self, sizes: Mapping[str, float]) -> "Population":
        """The same population with these sizes changed."""
        return replace(self, sizes={**self.sizes, **sizes})

    @cached_property
    def rms(self) -> Mapping[str, float]:
        """Each size, and for an error its root mean square with any bias and rejection limit."""
        sizes = {name: self.size(name) for name in FIGURES}
        return sizes | {name: shape.rms(sizes[name]) for name, shape in self._shapes.items()}

    def scaled_to(self, rms: Mapping[str, float]) -> "Population":
        """The same with these `rms`. A σ, its bias and its rejection limit change in proportion."""
        shares = {name: rms[name] / self.rms[name] for name in rms.keys() & self._shapes.keys()}

        def scaled(table: Mapping[str, float]) -> dict[str, float]:
            return {name: float(f"{x * shares.get(name, 1):.4g}") for name, x in table.items()}

        return replace(
            self,
            sizes={**self.sizes, **rms, **scaled({name: self.size(name) for name in shares})},
            biases=scaled(self.biases),
            rejected_beyond=scaled(self.rejected_beyond),
        )

    def plain(self) -> "Population":
        """The same `rms` from normal errors about zero, with no fault and no disturbance."""
        shaped = {name: min(self.rms[name], ERRORS[name].limit) for name in self._shapes}
        return Population(self.preset, {**self.sizes, **shaped}, self.site, times=self.times)

    @cached_property
    def operations(self) -> list[Operation]:
        """Each error and figure belongs to one."""
        listed = listed_operations(self.specification, self.radii_mm)
        taken = {name for operation in listed for name in operation.names}
        return listed + [plain_operation(n, FIGURES[n].meaning) for n in FIGURES if n not in taken]

    @cached_property
    def _shapes(self) -> dict[str, Shape]:
        return {
            name: Shape(self.biases.get(name, 0.0), self.rejected_beyond.get(name, math.inf))
            for name in {**self.biases, **self.rejected_beyond}
        }

    @cached_property
    def skill(self) -> Skill:
        """How its technician's hands miss."""
        given = {name: size for name, size in self.sizes.items() if name in HANDS}
        return replace(SKILLS[self.preset], **given)

    @cached_property
    def specification(self) -> Specification:
        """The maker knows these figures, so the engine is told them for its uncertainties."""
        preset = preset_named(self.preset)
        sensors = dict(preset.sensors)
        for name in self.sizes.keys() & SENSORS.keys():
            quality = SENSORS[name]
            change: dict[str, Any] = {quality.attribute: self.sizes[name] * quality.unit}
            sensors |= {c: replace(sensors[c], **change) for c in quality.channels if c in sensors}
        return replace(
            preset,
            sensors=sensors,
            backlash_rad=self.rms["backlash_arcmin"] * ARCMIN,
            play_rad=self.rms["axis_play_arcmin"] * ARCMIN,
            eccentricity_rad=self._typical(Family.ECCENTRICITY) * ARCMIN,
            division_rad=self._typical(Family.DIVISION) * ARCMIN,
            level_scale=self._typical(Family.LEVEL_SCALE) / 100,
            vernier_length=self._typical(Family.VERNIER) / 100,
        )

    def _typical(self, family: Family) -> float:
        """The root mean square σ of one family of errors, those of the azimuth circle aside."""
        terms = [t for t in ERRORS.values() if t.family is family and t.part is not Channel.AZIMUTH]
        sizes = [self.rms[term.name] for term in terms]
        return round(math.sqrt(sum(size**2 for size in sizes) / len(sizes)), 12)

    def errors(self, seed: int) -> dict[str, float]:
        """Those of the instrument with this serial number. Each name ends in its unit."""
        return draw_errors(seed, self.specification, self.sizes, self._shapes)

    def fault(self, seed: int) -> str | None:
        """The name of the fault that the instrument with this serial number has, if it has one."""
        if not self.faults_percent:
            return None
        left = random.Random(f"fault {seed}").uniform(0, 100)
        for name in sorted(self.faults_percent):
            if (left := left - self.faults_percent[name]) < 0:
                return name
        return None

    def instrument(
        self,
        seed: int,
        errors: Mapping[str, float] | None = None,
        faults: Faults | None = None,
        lamp: Lamp | None = None,
    ) -> Simulator:
        """The instrument with this serial number; `errors` and `faults` replace its own."""
        fault = self.fault(seed)
        return Simulator(
            seed,
            self.specification,
            errors=self.errors(seed) if errors is None else errors,
            faults=faults or (NAMED_FAULTS[fault] if fault else None),
            skill=self.skill,
            site=self.site,
            disturbances=self.disturbances,
            lamp=lamp,
            times=self.times,
        )
