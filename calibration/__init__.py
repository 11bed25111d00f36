"""The engine that adjusts any `Instrument`, and what a step of one's own needs."""

from chronoskop.calibration.bench import Bench
from chronoskop.calibration.engine import calibrate
from chronoskop.calibration.estimate import Estimate, Residual
from chronoskop.calibration.failure import Cause, Failure, FailureKind, Trouble
from chronoskop.calibration.procedures.procedure_file import read_procedure
from chronoskop.calibration.result import Result, StepResult
from chronoskop.calibration.step import Limits, Procedure, Step
from chronoskop.calibration.steps import STEINHEIL, TWO_FACES, default_procedure

__all__ = [
    "STEINHEIL",
    "TWO_FACES",
    "Bench",
    "Cause",
    "Estimate",
    "Failure",
    "FailureKind",
    "Limits",
    "Procedure",
    "Residual",
    "Result",
    "Step",
    "StepResult",
    "Trouble",
    "calibrate",
    "default_procedure",
    "read_procedure",
]
