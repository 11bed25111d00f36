"""What a run has found so far, and the `Result` that it comes to."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from traceback import walk_tb
from typing import NamedTuple

from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimate import Residual, size_rad, uncertainty_rad
from chronoskop.calibration.estimator.events import RunEvent
from chronoskop.calibration.failure import Cause, Failure, Trouble
from chronoskop.calibration.result import PRELIMINARY, Event, Result, Round, StepResult, Verdict
from chronoskop.calibration.step import Procedure, Step
from chronoskop.parts import LEVELS
from chronoskop.units import ARCMIN

_SEEN_DIRECTLY = (
    Cause.NOT_DONE,
    Cause.OUT_OF_VIEW,
    Cause.OUT_OF_ADJUSTMENT,
    Cause.PROCEDURE,
    Cause.END_OF_TRAVEL,
    Cause.COARSE_SENSOR,
)


class Earlier(NamedTuple):
    """The earlier sittings of an interrupted run."""

    rounds: Sequence[Round] = ()
    """They supply the as-found values."""
    hand_actions: int = 0
    minutes: float = 0.0
    events: Sequence[RunEvent] = ()
    """Those that still count, ending with a pause."""


class Tally:
    def __init__(
        self,
        bench: Bench,
        procedure: Procedure,
        listener: Callable[[Event], None],
        earlier: Earlier,
    ) -> None:
        self._bench, self._procedure, self._tell = bench, procedure, listener
        self._history, self._earlier_minutes = list(earlier.rounds), earlier.minutes
        self._latest: dict[int, Residual | None] = {}
        self._failures: dict[int, Failure] = {}
        self.tolerances = procedure.tolerances_arcmin(bench.specification)
        self.verdicts: dict[int, Verdict] = {step.number: "not run" for step in procedure.steps}

    def is_measured(self, step: Step) -> bool:
        return step.number in self._latest

    def is_open(self, step: Step) -> bool:
        """A step that has failed or been skipped is not taken up again."""
        return step.number not in self._failures

    def record(self, number: int, checking: bool, found: Residual | None) -> None:
        """One measurement; None if it was off the scale."""
        entry = Round(number, checking, *_in_arcmin(found), self._bench.hand_actions)
        self._history.append(entry)
        self._latest[number] = found
        if number in self.verdicts:
            self.verdicts[number] = "unproved"
        self._tell(entry)

    def fail(self, number: int, trouble: Trouble, verdict: Verdict | None = "fail") -> None:
        """With no `verdict`, a step that has been measured stays unproved."""
        own = any(step.number == number and step.is_own for step in self._procedure.steps)
        self._failures[number] = (_of_own_step(trouble) if own else trouble).failure(number)
        for step in self._procedure.steps:
            if step.number == number:
                measured: Verdict = "unproved" if number in self._latest else "not run"
                self.verdicts[number] = verdict or measured
            elif trouble.sensor and step.sensor == trouble.sensor and step.number in self._latest:
                self.verdicts[step.number] = "fail"
            elif {trouble.sensor, step.sensor} <= {*LEVELS} and self.verdicts[
                step.number
            ] == "pass":
                self.verdicts[step.number] = "unproved"  # the levels' readings are pooled

    def result(self, stopped: bool, on_trust: tuple[str, ...]) -> Result:
        specification, noted = self._bench.specification, self._bench.instrument.noted_rad
        as_found = {entry.number: entry.residual_arcmin for entry in reversed(self._history)}
        steps = []
        for step in sorted(self._procedure.steps, key=lambda step: step.number):
            found = self._latest.get(step.number)
            result = StepResult(
                step.number,
                step.title,
                as_found.get(step.number) if self._procedure.adjusts else _in_arcmin(found)[0],
                *_in_arcmin(found),
                self.tolerances[step.number],
                self.verdicts[step.number],
            )
            if step.finding and found:
                result = replace(result, finding=step.finding(specification, found))
            steps.append(result)
        failures = list(self._failures.values())
        passed = not failures and all(step.verdict == "pass" for step in steps)
        return Result(
            verdict="pass" if passed else "fail",
            cause=" ".join(map(headed, failures)) or None,
            steps=tuple(steps),
            hand_actions=self._bench.hand_actions,
            indices_arcmin={str(circle): index / ARCMIN for circle, index in noted.items()},
            history=tuple(self._history),
            procedure=self._procedure.name,
            caveats=self._procedure.caveats(specification),
            stopped=stopped,
            failure=failures[0] if failures else None,
            later_failures=tuple(failures[1:]),
            on_trust=on_trust,
            minutes=self._earlier_minutes + self._bench.reader.elapsed_s() / 60,
            lag_s=self._bench.reader.sampler.lag_s,
        )


def _of_own_step(trouble: Trouble) -> Trouble:
    """The engine's guesses at a worn instrument assume that the step is right. This one may not be.

    What the step's own code says, and what a sensor's check has found, stands as it is.
    """
    *_, raised_in = [None, *(frame for frame, _ in walk_tb(trouble.__traceback__))]
    by_engine = raised_in is None or raised_in.f_globals.get("__name__", "").startswith(
        "chronoskop."
    )
    if not by_engine or trouble.sensor or not trouble.causes:
        return trouble
    seen = [cause for cause in trouble.causes if cause in _SEEN_DIRECTLY]
    kind = trouble.kind if trouble.causes[0] in seen else None
    return Trouble(str(trouble), causes=(Cause.OWN_STEP, *seen), kind=kind)


def _in_arcmin(found: Residual | None) -> tuple[float | None, float | None]:
    """The residual and its uncertainty."""
    if found is None:
        return None, None
    return size_rad(found) / ARCMIN, uncertainty_rad(found) / ARCMIN


def headed(failure: Failure) -> str:
    """Its message, after the name of the part of the run that failed."""
    part = {0: PRELIMINARY, None: "Spot check"}.get(failure.step, f"Step {failure.step}")
    return f"{part}: {failure.message}"
