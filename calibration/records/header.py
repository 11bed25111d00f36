"""A journal's first line: what was calibrated, and by which procedure."""

import math
import zlib
from dataclasses import asdict
from datetime import datetime
from typing import Any

from pydantic import Field, TypeAdapter

from chronoskop.calibration.fit import Campaign
from chronoskop.calibration.records.journal import FORMAT_VERSION
from chronoskop.calibration.timekeeping import SpotCheck
from chronoskop.formats.calibration_file import Calibration
from chronoskop.geometry.merit import HIGHEST_LATITUDE_DEG
from chronoskop.sky.site import MUNICH, Site
from chronoskop.specification import Specification
from chronoskop.text.toml import Strict


class Simulation(Strict):
    """All that it takes to build the same simulator again."""

    seed: int
    preset: str
    errors: dict[str, float] | None = None
    fault: str | None = None
    sizes: dict[str, float] = Field(default_factory=dict)
    """Where its population departs from the preset."""
    site: Site = MUNICH
    disturbances: dict[str, Any] = Field(default_factory=dict)
    """In the shape of a disturbances file."""
    lamp_distance_m: float | None = None
    biases: dict[str, float] = Field(default_factory=dict)
    rejected_beyond: dict[str, float] = Field(default_factory=dict)
    times: dict[str, float] = Field(default_factory=dict)
    """A person's seconds for each kind of action. Releases up to 0.3 stored none."""


class Earlier(Strict):
    """The calibration that a run started from."""

    path: str
    calibration: Calibration


class Header(Strict):
    format_version: int = FORMAT_VERSION
    release: str
    date: datetime
    instrument: str
    simulated: bool
    procedure: dict[str, Any]
    """In the shape of a procedure file."""
    rig: str | None = None
    simulation: Simulation | None = None
    refine: Campaign | None = None
    spot_check: SpotCheck | None = None
    site: Site | None = None
    check_only: bool = False
    earlier: Earlier | None = None
    technician: str | None = None
    sensors: dict[str, str] = Field(default_factory=dict)
    """Each wired channel's device, in words."""

    @property
    def judged_at(self) -> Site:
        """Where the time error is worked out for: the run's site if that can be, or else Munich."""
        site = self.site or getattr(self.refine or self.simulation, "site", MUNICH)
        return site if abs(site.latitude_deg) <= HIGHEST_LATITUDE_DEG else MUNICH

    @property
    def number(self) -> str:
        """The date and time of its start, and four characters that stand for the instrument."""
        mark = zlib.crc32(self.instrument.encode(errors="replace")) & 0xFFFF
        return f"{self.date:%Y%m%d-%H%M%S}-{mark:04X}"


def specification_record(specification: Specification) -> dict[str, Any]:
    record = asdict(specification)
    for sensor in record["sensors"].values():
        if math.isinf(sensor["span"]):  # JSON has no infinity, and that is the default
            del sensor["span"]
    return record


def specification_from(record: object) -> Specification:
    return TypeAdapter(Specification).validate_python(record)
