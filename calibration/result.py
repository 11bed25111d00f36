"""The one record of a run. The terminal, JSON and HTML are views of it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from chronoskop.calibration.failure import Failure
from chronoskop.formats.calibration_file import Condition
from chronoskop.text.showing import Shown

Verdict: TypeAlias = Literal["pass", "fail", "unproved", "skipped", "not run"]
"""A step is "unproved" if it was measured, but the run ended before that was enough for a pass."""

PRELIMINARY = "Preliminary checks"


@dataclass(frozen=True)
class Began:
    """A step is starting; number 0 is the preliminary checks."""

    number: int
    title: str
    checking: bool


@dataclass(frozen=True)
class Round:
    """One measurement of one condition. The residual is None if it was off the scale."""

    number: int
    checking: bool
    residual_arcmin: float | None
    uncertainty_arcmin: float | None
    hand_actions: int


Event: TypeAlias = Began | Round


@dataclass(frozen=True)
class StepResult:
    """One condition, as found and as left, in arcminutes."""

    number: int
    title: str
    before_arcmin: float | None
    """As found; None if that was off the scale or never measured."""
    residual_arcmin: float | None
    uncertainty_arcmin: float | None
    """Half the width of the residual's 95 % interval."""
    tolerance_arcmin: float
    verdict: Verdict
    finding: str | None = None
    """The value found, in words and with its 95 % uncertainty, if the step gives one."""


@dataclass(frozen=True, repr=False)
class Result(Shown):
    """A run's verdict and all that it measured. Angles are in arcminutes."""

    verdict: Literal["pass", "fail"]
    cause: str | None
    """Why the run did not pass, in words."""
    steps: tuple[StepResult, ...]
    hand_actions: int
    indices_arcmin: Mapping[str, float]
    """The noted indices, to be taken off each reading."""
    history: tuple[Round, ...]
    procedure: str
    caveats: tuple[str, ...]
    """What the procedure left out, and a pass therefore does not vouch for."""
    stopped: bool = False
    """The operator ended the run early."""
    failure: Failure | None = None
    """The first reason why it did not pass. None for a pass, and in a record of release 0.1."""
    on_trust: tuple[str, ...] = ()
    """What the run could not test, and a pass therefore assumes."""
    lag_s: float = 0.0
    """The longest time constant that a wired sensor showed."""
    later_failures: tuple[Failure, ...] = ()
    """Those of other steps, after `failure`."""
    minutes: float | None = None
    """A person's time, by the instrument's clock. None in a record of release 0.3 or earlier."""

    def _headline(self) -> str:
        why = f". {self.cause}" if self.cause else ""
        return f"{self.verdict.upper()} after {self.hand_actions} hand actions{why}"

    def _table(self) -> Iterable[Sequence[str]]:
        yield "step", "before", "after", "±", "tolerance", "verdict"
        for s in self.steps:
            angles = s.before_arcmin, s.residual_arcmin, s.uncertainty_arcmin, s.tolerance_arcmin
            cells = ["" if angle is None else f"{angle:z.2f}′" for angle in angles]
            yield f"{s.number} {s.title}", *cells, s.verdict

    @property
    def conditions(self) -> tuple[Condition, ...]:
        """Those that were measured, as they were left."""
        return tuple(
            Condition(
                number=step.number,
                residual_arcmin=round(step.residual_arcmin, 4),
                uncertainty_arcmin=round(step.uncertainty_arcmin, 4),
            )
            for step in self.steps
            if step.residual_arcmin is not None and step.uncertainty_arcmin is not None
        )
