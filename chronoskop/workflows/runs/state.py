"""Where a run has got to, and the words for that. A terminal or a page can show either."""

from dataclasses import dataclass, field
from pathlib import Path

from chronoskop.calibration.fit.campaign import Due
from chronoskop.calibration.result import Began, Event, Round, StepResult
from chronoskop.text.angles import format_time_error

_UNKNOWN_ARCMIN = 20.0  # an uncertainty so large says nothing
_FIRST_PASS = 0.95  # of a run: the final check is usually three actions
_SHARING_A_LEVEL = ({2, 3}, {4, 5, 6})  # the run goes to and fro between these steps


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
    steps: tuple[int, ...] = ()
    """The numbers of the procedure's steps."""
    due: Due | None = None
    """The pointing in hand, once the steps are done."""
    _begun: set[tuple[int, bool]] = field(default_factory=set, repr=False)
    _share: float = field(default=0.0, init=False, repr=False)

    @property
    def share_done(self) -> float:
        """Of the steps, roughly, from 0 to 1. It never goes back."""
        return self._share

    @property
    def progress(self) -> str:
        """How far the whole run has got, in a few words."""
        if self.due:
            return f"pointing {self.due.number} of {self.due.of}"
        done = f"about {5 * round(20 * self.share_done)} % done"
        if not self.step or not self.step.number:
            return done
        return f"{'final check of ' * self.step.checking}step {self.step.number}, {done}"

    def is_news(self, event: Event | Due) -> bool:
        """A step's heading is news once in the first pass, and once in the final check."""
        return not isinstance(event, Began) or (event.number, event.checking) not in self._begun

    def hear(self, event: Event | Due) -> None:
        """Take in one event of the run."""
        if isinstance(event, Due):
            due = f", in {event.in_s / 60:.0f} min" if event.in_s > 60 else ""
            self.due, self.headline = event, f"Pointing {event.number} of {event.of}{due}"
            if event.predicted_s is not None:
                self.headline += f". Time error so far: {format_time_error(event.predicted_s)}"
        elif isinstance(event, Round):
            self.measured[event.number] = event
            found = residual_text(event) or "off scale"
            if (event.uncertainty_arcmin or 0) > _UNKNOWN_ARCMIN:
                found = "its value will follow from later readings"
            self.headline = f"Step {event.number} measured: {found}"
        else:
            self.step = event
            if self.is_news(event):
                self._begin(event)

    def _begin(self, step: Began) -> None:
        self._begun.add((step.number, step.checking))
        kind = "Final check of step" if step.checking else "Step"
        self.headline = f"{kind} {step.number}: {step.title}" if step.number else step.title
        if step.number:
            share = 1.0 if step.checking else self._share_of_first_pass(step.number)
            self._share = max(self._share, _FIRST_PASS * share)

    def _share_of_first_pass(self, beginning: int) -> float:
        """An earlier step counts as done, or as half done if it shares a level with this one."""
        earlier = {number for number, _ in self._begun} - {0, beginning}
        in_hand = next((steps for steps in _SHARING_A_LEVEL if beginning in steps), set())
        gone = len(earlier) - len(earlier & in_hand) / 2
        return gone / max(len(self.steps), len(earlier) + 1)


def angle_text(arcmin: float | None) -> str:
    return "off scale" if arcmin is None else f"{arcmin:z.2f}′"


def residual_text(measured: StepResult | Round) -> str:
    """A residual with its uncertainty; empty if there is none."""
    if measured.uncertainty_arcmin is None:
        return ""
    return f"{angle_text(measured.residual_arcmin)} ± {angle_text(measured.uncertainty_arcmin)}"
