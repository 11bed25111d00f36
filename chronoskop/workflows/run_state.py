"""Where a run has got to, and the words for that. A terminal or a page can show either."""

from dataclasses import dataclass, field
from pathlib import Path

from chronoskop.calibration.fit.campaign import Due
from chronoskop.calibration.result import Began, Event, Round, StepResult


@dataclass
class RunState:
    """Give one to `start_run` or `resume_run`, which keep it up to date as the run goes."""

    folder: Path | None = None
    """Where the journal is, once there is one."""
    step: Began | None = None
    """The step in hand: its number and title, and whether this is the final check."""
    measured: dict[int, Round] = field(default_factory=dict)
    """By step: its latest residual and uncertainty, in arcminutes."""
    headline: str = ""
    """The last thing that happened, in words."""

    def hear(self, event: Event | Due) -> None:
        """Take in one event of the run."""
        if isinstance(event, Due):
            due = f", in {event.in_s / 60:.0f} min" if event.in_s > 60 else ""
            self.headline = f"Pointing {event.number} of {event.of}{due}"
        elif isinstance(event, Round):
            self.measured[event.number] = event
            self.headline = f"Step {event.number} measured: {residual_text(event) or 'off scale'}"
        else:
            self.step = event
            kind = "Final check of step" if event.checking else "Step"
            self.headline = f"{kind} {event.number}: {event.title}" if event.number else event.title


def angle_text(arcmin: float | None) -> str:
    return "off scale" if arcmin is None else f"{arcmin:z.2f}′"


def residual_text(measured: StepResult | Round) -> str:
    """A residual with its uncertainty; empty if there is none."""
    if measured.uncertainty_arcmin is None:
        return ""
    return f"{angle_text(measured.residual_arcmin)} ± {angle_text(measured.uncertainty_arcmin)}"
