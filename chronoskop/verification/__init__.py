"""Proving a procedure on many simulated instruments, judged by the simulator's truth."""

from chronoskop.verification.budget import Budget, error_budget
from chronoskop.verification.comparison import Comparison, compare
from chronoskop.verification.prescription import Prescription, prescribe
from chronoskop.verification.summary import Verification, verify

__all__ = [
    "Budget",
    "Comparison",
    "Prescription",
    "Verification",
    "compare",
    "error_budget",
    "prescribe",
    "verify",
]
