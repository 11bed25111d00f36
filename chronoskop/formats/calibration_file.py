"""The calibration file: what a run found, for later readings to apply."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeAlias

import tomlkit
from pydantic import Field, field_validator, model_validator

from chronoskop.geometry import RING_RADIUS_M, Geometry
from chronoskop.geometry.terms import MODEL_TERMS, SETUP_TERMS, Family
from chronoskop.parts import INDEXED, Channel
from chronoskop.sky.site import Site
from chronoskop.specification import ENCODER, Specification, preset_named
from chronoskop.text.saving import save_text
from chronoskop.text.toml import Strict, read_toml, suggestion, validate
from chronoskop.units import ARCMIN, DEG, MM

FILE_NAME = "calibration.toml"

TimeSource: TypeAlias = Literal[
    "steps", "data sheet", "spot check", "pointings", "refining", "earlier model"
]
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
    date: datetime | None = None
    """When it was measured, if an earlier run did that."""


def term_limit(name: str) -> float:
    """The largest size that a model may give a term."""
    return 10_800 if MODEL_TERMS[name].family is Family.INDEX else MODEL_TERMS[name].limit


class Model(Strict):
    """The errors as fitted to pointings. Its indices replace the noted ones."""

    pointings: int = 0
    last_pointing: datetime | None = None
    light: Literal["sun", "lamp"] = "sun"
    site: Site | None = None
    """Where the base's tilt was fitted, if it was."""
    time_error_s: float | None = None
    """As predicted with the model applied."""
    terms: dict[str, float]
    covariance: dict[str, tuple[float, ...]] = Field(default_factory=dict)
    """A row for each term, its columns in the order of the rows."""

    @staticmethod
    def fitted(
        terms: Mapping[str, float], covariance: Iterable[Iterable[float]], time_error_s: float
    ) -> dict[str, Any]:
        """The fields that hold a fit's figures, rounded for a file."""
        return {
            "time_error_s": round(time_error_s, 3),
            "terms": {name: round(value, 7) for name, value in terms.items()},
            "covariance": {
                name: tuple(float(f"{x:.9g}") for x in row)
                for name, row in zip(terms, covariance, strict=True)
            },
        }

    @model_validator(mode="after")
    def _describes_an_instrument(self) -> Self:
        for name in (*self.terms, *self.covariance):
            if name not in MODEL_TERMS:
                raise ValueError(
                    f"{name!r} is not the name of a term; {suggestion(name, MODEL_TERMS)}"
                )
            if abs(self.terms.get(name, 0.0)) > (limit := term_limit(name)):
                raise ValueError(f"{name} is beyond ±{limit}; fit again")
        if any(len(row) != len(self.covariance) for row in self.covariance.values()):
            raise ValueError("the covariance is not square; remove it, or fit again")
        return self


class _Setup(Strict):
    site: Site | None = None
    tilt_north_arcmin: Annotated[float, Field(ge=-600, le=600)] | None = None
    tilt_west_arcmin: Annotated[float, Field(ge=-600, le=600)] | None = None


class TimeError(Strict):
    """How wrong the time that an instrument tells should be, as the figure of merit counts it."""

    expected_s: float
    low_s: float
    high_s: float
    """With `low_s`, the 95 % interval."""
    basis: Literal["assumed", "measured"]
    source: TimeSource
    latitude_deg: float


class Calibration(Strict):
    format_version: Literal[1, 2] = 2
    certificate: str | None = None
    """Its number."""
    instrument: str = ""
    date: datetime | None = None
    simulated: bool = False
    verdict: Literal["pass", "fail"] = "pass"
    not_passed: tuple[int, ...] = ()
    """The steps that kept it from passing."""
    preset: str = "encoder"
    wired: tuple[Channel, ...] | None = None
    """The channels that have a sensor, unless they are the preset's."""
    tolerances_arcmin: dict[int, Annotated[float, Field(gt=0, le=21_600)]] = Field(
        default_factory=dict
    )
    """By the number of the condition: those that are not the preset's."""
    ring_radius_mm: Annotated[float, Field(ge=5, le=5000)] = RING_RADIUS_M / MM
    indices: Indices
    zeros_deg: dict[str, float] = Field(default_factory=dict)
    """Each wired circle's `zero_deg` in the rig file. The indices hold for these alone."""
    conditions: tuple[Condition, ...] = ()
    accuracies_deg: dict[Channel, Annotated[float, Field(ge=0, le=3)]] = Field(default_factory=dict)
    """Each encoder's peak error, where its data sheet gives that."""
    time_error: TimeError | None = None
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
        kind = preset_named(self.preset)
        if self.wired is not None:
            kind = kind.with_wired({c: s for c, s in ENCODER.sensors.items() if c in self.wired})
        sensors = {
            channel: replace(sensor, accuracy=self.accuracies_deg.get(channel, 0.0) * DEG)
            for channel, sensor in kind.sensors.items()
        }
        tolerances = {
            number: self.tolerances_arcmin.get(number, usual)
            for number, usual in kind.tolerances_arcmin.items()
        }
        radius_m = self.ring_radius_mm * MM
        return replace(kind, sensors=sensors, tolerances_arcmin=tolerances, ring_radius_m=radius_m)

    @staticmethod
    def of_instrument(specification: Specification) -> dict[str, Any]:
        """The fields that `specification` is made from again."""
        preset, sensors = preset_named(specification.name), specification.sensors
        wired, usual = (
            tuple(c for c in Channel if c in each and not each[c].by_eye)
            for each in (sensors, preset.sensors)
        )
        tolerances = specification.tolerances_arcmin.items() - preset.tolerances_arcmin.items()
        return {
            "preset": preset.name,
            "wired": None if wired == usual else wired,
            "tolerances_arcmin": dict(sorted(tolerances)),
            "ring_radius_mm": round(specification.ring_radius_m / MM, 6),
            "accuracies_deg": {
                c: round(each.accuracy / DEG, 6) for c, each in sensors.items() if each.accuracy
            },
        }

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


class _File(Calibration):
    """A file keeps what belongs to the set-up in a table of its own. `Model` holds both."""

    setup: _Setup = _Setup()

    def joined(self) -> Calibration:
        fields = {name: getattr(self, name) for name in Calibration.model_fields}
        if self.model:
            tilts = self.setup.model_dump(exclude_none=True, exclude={"site"})
            both = {"site": self.model.site or self.setup.site, "terms": tilts | self.model.terms}
            fields["model"] = self.model.model_copy(update=both)
        return Calibration(**fields)


def calibration_path(path: Path | str) -> Path:
    """The file itself, given either it or its run's folder."""
    return Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)


def read_calibration(path: Path | str) -> Calibration:
    """Read a calibration file, given either it or its run's folder."""
    path = calibration_path(path)
    return validate(_File, read_toml(path), path).joined()


def write_calibration(path: Path, calibration: Calibration) -> None:
    heading = "# A Chronoskop's calibration. Each index is taken off its circle's raw reading.\n"
    record = calibration.model_dump(exclude_none=True)
    record["format_version"] = 2
    for table in ("accuracies_deg", "tolerances_arcmin"):
        record[table] = {str(key): size for key, size in record[table].items()}
    for key in ("accuracies_deg", "tolerances_arcmin", "not_passed"):
        if not record[key]:
            del record[key]
    if model := record.pop("model", None):
        setup = {name: model["terms"].pop(name) for name in SETUP_TERMS if name in model["terms"]}
        record["setup"] = setup | ({"site": model.pop("site")} if "site" in model else {})
        record["model"] = model
    save_text(path, heading + tomlkit.dumps(record))
