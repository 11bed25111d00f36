"""What an instrument's maker states about it. The engine may know this, and nothing more."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from chronoskop.exceptions import InputError
from chronoskop.geometry import RING_RADIUS_M, Geometry
from chronoskop.geometry.terms import (
    ALIDADE_TERMS,
    DIVISION_ARCMIN,
    ECCENTRICITY_ARCMIN,
    TERMS,
    Family,
    Term,
    geometry_from,
)
from chronoskop.parts import CIRCLES, IMAGE, INDEXED, LEVELS, Channel
from chronoskop.units import ARCMIN, ARCSEC, DEG, MM, SECOND

_LEAST_SIGMA_ARCMIN = 0.001  # no circle is flawless, and a fit divides by each σ


@dataclass(frozen=True, slots=True)
class Sensor:
    """How well one channel reads, in the channel's own unit."""

    step: float
    noise: float = 0.0
    """Standard deviation of one reading, before rounding."""
    span: float = math.inf
    """Beyond ± this it says only which side."""
    by_eye: bool = False
    vernier: float = 0.0
    """The stretch of the circle that its vernier covers, if it has one."""
    accuracy: float = 0.0
    """An encoder's peak error at its own shaft, by its data sheet; 0 if that is not known."""

    @property
    def division(self) -> float:
        """Of a level's scale, which the eye reads to a tenth."""
        return 10 * self.step

    @property
    def dithered(self) -> bool:
        """Whether its noise is large enough for averaging to reduce its rounding error too."""
        return self.noise >= self.step / 2

    def sigma_of_mean(self, count: float, seen_variance: float = 0.0) -> float:
        """σ of the mean of `count` independent samples. The stated noise is the least believed."""
        rounding = self.step**2 / 12
        if self.dithered:
            return math.sqrt(max(self.noise**2 + rounding, seen_variance) / count)
        return math.sqrt(max(self.noise**2, seen_variance) / count + rounding)

    def vernier_part(self, reading: float) -> float:
        """How much of a reading comes from the vernier, which has spare lines below its zero."""
        if not self.vernier:
            return 0.0
        spare = self.vernier / 15
        return (reading + spare) % self.vernier - spare


@dataclass(frozen=True)
class Specification:
    name: str
    sensors: Mapping[Channel, Sensor]
    tolerances_arcmin: Mapping[int, float] = field(default_factory=dict)
    """By the number of the condition."""
    movable_indices: bool = False
    """Whether a large index error is taken out by sliding the index; otherwise it is noted."""
    ring_radius_m: float = RING_RADIUS_M
    level_screw_rad: float = 20 * ARCMIN
    """What one turn of a level's own screw adds to its reading."""
    cone_screw_m: float = 0.25 * MM
    cross_screw_rad: float = 20 * ARCMIN
    settle_s: float = 3.0
    """The first wait for a bubble; the engine waits longer while it still drifts."""

    # Standard deviations of what the engine cannot measure but must allow for.
    backlash_rad: float = 0.03 * ARCMIN
    play_rad: float = 0.02 * ARCMIN
    eccentricity_rad: float = ECCENTRICITY_ARCMIN * ARCMIN
    division_rad: float = DIVISION_ARCMIN * ARCMIN
    level_scale: float = 0.02
    vernier_length: float = 0.01

    alidade: bool = False
    """A telescope on an alidade takes the place of the cone and the plate."""

    @property
    def terms(self) -> list[Term]:
        """The errors of geometry that such an instrument can have."""
        return [self.sized(term) for term in (ALIDADE_TERMS if self.alidade else TERMS.values())]

    def sized(self, term: Term) -> Term:
        """A term with the σ that is stated for this instrument's circles.

        An encoder's peak error is taken to be half first harmonic and half second, at any phase.
        """
        stated = {Family.ECCENTRICITY: self.eccentricity_rad, Family.DIVISION: self.division_rad}
        if term.family not in stated or term.part not in self.sensors or not term.part:
            return term
        amplitude_rad = self.sensors[term.part].accuracy / 2 / self.gearing(term.part)
        sigma_rad = math.hypot(stated[term.family], amplitude_rad / math.sqrt(2))
        return replace(term, sigma=max(round(sigma_rad / ARCMIN, 9), _LEAST_SIGMA_ARCMIN))

    def slides_index(self, circle: Channel) -> bool:
        """Whether a large index error of this circle is slid away. An encoder's is always noted."""
        return self.movable_indices and self.sensors[circle].by_eye

    def with_wired(self, wired: Mapping[Channel, Sensor]) -> "Specification":
        """The same tolerances, with these sensors and a pair of eyes for the other channels."""
        sensors = {**(self if self.alidade else STEINHEIL_1868).sensors, **wired}
        movable = any(sensors[circle].by_eye for circle in INDEXED)
        return replace(self, sensors=sensors, movable_indices=movable)

    def gearing(self, channel: Channel) -> int:
        """Degrees that a sensor turns for one of its channel's: 2 for an inscribed angle."""
        return 2 if channel is Channel.DECLINATION and not self.alidade else 1

    def geometry(self, errors: Mapping[str, float]) -> Geometry:
        return geometry_from(errors, self.ring_radius_m, alidade=self.alidade)


_COUNT = math.tau / 2**18

ENCODER = Specification(
    name="encoder",
    sensors={
        **dict.fromkeys(CIRCLES, Sensor(_COUNT)),
        Channel.DECLINATION: Sensor(_COUNT / 2),  # its encoder turns by twice the declination
        **dict.fromkeys(LEVELS, Sensor(0.001 * DEG, 3 * ARCSEC, 1 * DEG)),
        **dict.fromkeys(IMAGE, Sensor(0.001 * DEG, 12 * ARCSEC, 5 * DEG)),
        Channel.GAUGE: Sensor(0.001 * MM, 0.002 * MM, 10 * MM),
    },
    tolerances_arcmin=dict.fromkeys(range(1, 9), 0.25),
)

STEINHEIL_1868 = Specification(
    name="1868",
    sensors={
        Channel.ARC: Sensor(ARCMIN / 2, by_eye=True, vernier=30 * ARCMIN),
        Channel.HOUR: Sensor(2 * SECOND, by_eye=True, vernier=300 * SECOND),
        Channel.DECLINATION: Sensor(ARCMIN / 3, by_eye=True, vernier=30 * ARCMIN),
        **dict.fromkeys(LEVELS, Sensor(0.05 * ARCMIN, 0.0, 5 * ARCMIN, by_eye=True)),
        **dict.fromkeys(IMAGE, Sensor(0.1 * ARCMIN, 1.6 * ARCMIN, 1 * DEG, by_eye=True)),
        Channel.GAUGE: Sensor(0.01 * MM, 0.02 * MM, 10 * MM, by_eye=True),
    },
    tolerances_arcmin={**dict.fromkeys(range(1, 8), 1.0), 8: 2.0},
    movable_indices=True,
)

IMPROVED = Specification(
    name="improved",
    sensors={
        **dict.fromkeys(INDEXED, Sensor(ARCMIN / 2, by_eye=True)),
        Channel.VERNIER_GAP: Sensor(ARCMIN / 2, ARCMIN / 6, 30 * ARCMIN, by_eye=True),
        **dict.fromkeys(LEVELS[:2], STEINHEIL_1868.sensors[Channel.LEVEL1]),
        **dict.fromkeys(IMAGE, Sensor(0.1 * ARCMIN, 1.6 * ARCMIN / 6, 1 * DEG, by_eye=True)),
    },
    tolerances_arcmin=dict.fromkeys(range(1, 7), 1.0),
    movable_indices=True,
    alidade=True,
)

PRESETS = {preset.name: preset for preset in (ENCODER, STEINHEIL_1868, IMPROVED)}


def preset_named(name: str) -> Specification:
    try:
        return PRESETS[name.strip().lower()]
    except KeyError:
        raise InputError(f"there is no preset {name!r}; use {', '.join(PRESETS)}") from None
