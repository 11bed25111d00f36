"""One run in brief, as an instrument's history lists it."""

from datetime import datetime
from typing import Literal, TypeAlias

from chronoskop.calibration.result import StepResult
from chronoskop.formats.calibration_file import TimeError
from chronoskop.text.toml import Strict

RunVerdict: TypeAlias = Literal["pass", "fail", "incomplete", "cut off"]


class RunSummary(Strict):
    folder: str
    certificate: str | None
    date: datetime
    instrument: str
    simulated: bool
    technician: str | None
    kind: str
    """In words: "calibration", "check", or which steps were run."""
    verdict: RunVerdict
    time_error: TimeError | None
    steps: tuple[StepResult, ...]
    indices_arcmin: dict[str, float]
    zeros_deg: dict[str, float]
