"""A workshop's output: how large each error tends to be, and how good the sensors and hands are."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from chronoskop.geometry.terms import Family, Term
from chronoskop.parts import CIRCLES, IMAGE, INDEXED, LEVELS, Channel
from chronoskop.sim.disturbances import Disturbances
from chronoskop.sim.errors import ERRORS, checked_numbers, draw_errors
from chronoskop.sim.faults import Faults
from chronoskop.sim.physics.hands import SKILLS, Skill
from chronoskop.sim.physics.sky import Lamp
from chronoskop.sim.simulator import Simulator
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


@dataclass(frozen=True)
class Population:
    """`sizes` departs from the preset: an error's σ, or one of `QUALITIES`, by name."""

    preset: str = "encoder"
    sizes: Mapping[str, float] = field(default_factory=dict)
    site: Site = MUNICH
    disturbances: Disturbances = field(default_factory=Disturbances)
    """Those of the bench. The engine is never told of them."""

    def __post_init__(self) -> None:
        ranges = {name: (0.0, entry.limit) for name, entry in FIGURES.items()}
        object.__setattr__(self, "preset", preset_named(self.preset).name)
        object.__setattr__(self, "sizes", checked_numbers(self.sizes, ranges, "sizes", "known"))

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
            backlash_rad=self.size("backlash_arcmin") * ARCMIN,
            play_rad=self.size("axis_play_arcmin") * ARCMIN,
            eccentricity_rad=self._typical(Family.ECCENTRICITY) * ARCMIN,
            division_rad=self._typical(Family.DIVISION) * ARCMIN,
            level_scale=self._typical(Family.LEVEL_SCALE) / 100,
            vernier_length=self._typical(Family.VERNIER) / 100,
        )

    def _typical(self, family: Family) -> float:
        """The root mean square σ of one family of errors, those of the azimuth circle aside."""
        terms = [t for t in ERRORS.values() if t.family is family and t.part is not Channel.AZIMUTH]
        sizes = [self.size(term.name) for term in terms]
        return round(math.sqrt(sum(size**2 for size in sizes) / len(sizes)), 12)

    def errors(self, seed: int) -> dict[str, float]:
        """Those of the instrument with this serial number. Each name ends in its unit."""
        return draw_errors(seed, self.specification, self.sizes)

    def instrument(
        self,
        seed: int,
        errors: Mapping[str, float] | None = None,
        faults: Faults | None = None,
        lamp: Lamp | None = None,
    ) -> Simulator:
        """The instrument with this serial number; `errors` replaces its own."""
        return Simulator(
            seed,
            self.specification,
            errors=self.errors(seed) if errors is None else errors,
            faults=faults,
            skill=self.skill,
            site=self.site,
            disturbances=self.disturbances,
            lamp=lamp,
        )
