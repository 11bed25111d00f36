"""All that one `chronoskop verify` found out. The terminal, JSON, CSV and HTML are views of it."""

from dataclasses import dataclass

from chronoskop.verification.budget import Budget
from chronoskop.verification.comparison import Comparison, compare
from chronoskop.verification.prescription import Prescription
from chronoskop.verification.summary import Verification


@dataclass(frozen=True)
class Study:
    verification: Verification
    options: str
    """What `chronoskop calibrate` needs, besides the seed, to run one of the trials again."""
    rival: Verification | None = None
    budget: Budget | None = None
    prescription: Prescription | None = None

    @property
    def comparison(self) -> Comparison | None:
        return compare(self.verification, self.rival) if self.rival else None

    def replay(self, seed: int) -> str:
        return f"chronoskop calibrate --seed {seed} {self.options}".rstrip()
