"""The calibration file: what a run found, for later readings to apply."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal, Self

import tomlkit
from pydantic import Field, field_validator, model_validator

from chronoskop.geometry import RING_RADIUS_M, Geometry
from chronoskop.geometry.terms import TERMS, Family
from chronoskop.parts import INDEXED, Channel
from chronoskop.sky.site import Site
from chronoskop.specification import Specification, preset_named
from chronoskop.text.saving import save_text
from chronoskop.text.toml import Strict, read_toml, suggestion, validate
from chronoskop.units import ARCMIN, MM

FILE_NAME = "calibration.toml"

_Index = Annotated[float, Field(ge=-10_800, le=10_800)]


class Indices(Strict):
    """What each circle shows where it should show zero."""

    arc_arcmin: _Index = 0.0
    hour_arcmin: _Index = 0.0
    declination_arcmin: _Index = 0.0


class Condition(Strict):
    """A condition as it was left."""

    number: Annotated[int, Field(ge=1, le=99)]
    residual_arcmin: Annotated[float, Field(ge=-21_600, le=21_600)]
    uncertainty_arcmin: Annotated[float, Field(ge=0, le=21_600)]


def term_limit(name: str) -> float:
    """The largest size that a model may give a term."""
    return 10_800 if TERMS[name].family is Family.INDEX else TERMS[name].limit


class Model(Strict):
    """The errors as fitted to pointings on the Sun. Its indices replace the noted ones."""

    pointings: int = 0
    last_pointing: datetime | None = None
    site: Site | None = None
    time_error_s: float | None = None
    """As predicted with the model applied."""
    terms: dict[str, float]
    covariance: dict[str, tuple[float, ...]] = Field(default_factory=dict)
    """A row for each term, its columns in the order of the rows."""

    @model_validator(mode="after")
    def _describes_an_instrument(self) -> Self:
        for name in (*self.terms, *self.covariance):
            if name not in TERMS:
                raise ValueError(f"{name!r} is not the name of a term; {suggestion(name, TERMS)}")
            if abs(self.terms.get(name, 0.0)) > (limit := term_limit(name)):
                raise ValueError(f"{name} is beyond ±{limit}; fit again")
        if any(len(row) != len(self.covariance) for row in self.covariance.values()):
            raise ValueError("the covariance is not square; remove it, or fit again")
        return self


class Calibration(Strict):
    format_version: Literal[1] = 1
    instrument: str = ""
    date: datetime | None = None
    simulated: bool = False
    verdict: Literal["pass", "fail"] = "pass"
    preset: str = "encoder"
    ring_radius_mm: Annotated[float, Field(ge=5, le=5000)] = RING_RADIUS_M / MM
    indices: Indices
    zeros_deg: dict[str, float] = Field(default_factory=dict)
    """Each wired circle's `zero_deg` in the rig file. The indices hold for these alone."""
    conditions: tuple[Condition, ...] = ()
    model: Model | None = None

    @property
    def indices_rad(self) -> Mapping[Channel, float]:
        return {circle: getattr(self.indices, f"{circle}_arcmin") * ARCMIN for circle in INDEXED}

    @property
    def errors(self) -> dict[str, float]:
        """The named errors that stand between a raw reading and the sky."""
        noted = {f"{c}_index_arcmin": index / ARCMIN for c, index in self.indices_rad.items()}
        return noted | (self.model.terms if self.model else {})

    @property
    def geometry(self) -> Geometry:
        return self.specification.geometry(self.errors)

    @property
    def specification(self) -> Specification:
        return replace(preset_named(self.preset), ring_radius_m=self.ring_radius_mm * MM)

    @field_validator("preset", mode="before")
    @classmethod
    def _is_a_preset(cls, name: object) -> str:
        return preset_named(str(name)).name

    @property
    def warnings(self) -> tuple[str, ...]:
        warnings = {
            "the calibration did not pass, so its indices may be wrong": self.verdict != "pass",
            "the calibration is that of a simulated instrument": self.simulated,
        }
        return tuple(warning for warning, holds in warnings.items() if holds)


def calibration_path(path: Path | str) -> Path:
    """The file itself, given either it or its run's folder."""
    return Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)


def read_calibration(path: Path | str) -> Calibration:
    """Read a calibration file, given either it or its run's folder."""
    path = calibration_path(path)
    return validate(Calibration, read_toml(path), path)


def write_calibration(path: Path, calibration: Calibration) -> None:
    heading = "# A Chronoskop's calibration. Each index is taken off its circle's raw reading.\n"
    save_text(path, heading + tomlkit.dumps(calibration.model_dump(exclude_none=True)))
