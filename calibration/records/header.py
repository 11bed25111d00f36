"""A journal's first line: what was calibrated, and by which procedure."""

import math
from dataclasses import asdict
from datetime import datetime
from typing import Any

from pydantic import Field, TypeAdapter

from chronoskop.calibration.fit import Campaign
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


class Header(Strict):
    format_version: int = 1
    release: str
    date: datetime
    instrument: str
    simulated: bool
    procedure: dict[str, Any]
    """In the shape of a procedure file."""
    rig: str | None = None
    simulation: Simulation | None = None
    refine: Campaign | None = None


def specification_record(specification: Specification) -> dict[str, Any]:
    record = asdict(specification)
    for sensor in record["sensors"].values():
        if math.isinf(sensor["span"]):  # JSON has no infinity, and that is the default
            del sensor["span"]
    return record


def specification_from(record: object) -> Specification:
    return TypeAdapter(Specification).validate_python(record)
