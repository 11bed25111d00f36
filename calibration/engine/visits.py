"""Visiting a step: adjusting it, checking its sensor, and heeding the operator meanwhile."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from chronoskop.actions import Repeat, Skip
from chronoskop.calibration.bench import Bench
from chronoskop.calibration.engine import decision
from chronoskop.calibration.engine.rounds import Rounds
from chronoskop.calibration.engine.tally import Tally
from chronoskop.calibration.estimate import Measured
from chronoskop.calibration.failure import Cause, FailureKind, OffScale, StepFailed, Trouble
from chronoskop.calibration.result import Began, Event, Round
from chronoskop.calibration.step import Procedure, Step
from chronoskop.calibration.steps.level_sign import refuse_wrong_sign
from chronoskop.calibration.steps.sensor_checks import check_sensor, has_moved
from chronoskop.parts import ARC_FOR_LEVEL, LEVELS, Channel
from chronoskop.units import ARCMIN

_SHOWN_BY_OTHERS = {2, 5, 6}  # a change in these shows in the readings of steps 3 and 4


class Visits:
    """`earlier` is the history of an interrupted run."""

    def __init__(
        self,
        bench: Bench,
        procedure: Procedure,
        listener: Callable[[Event], None],
        earlier: Sequence[Round],
    ) -> None:
        self.bench, self.procedure, self._tell = bench, procedure, listener
        self.tally = Tally(bench, procedure, listener, earlier)
        self.number = 0
        """Of the step in hand; 0 for the preliminary checks."""
        self.measured: dict[int, Measured] = {}
        self._changes_at: dict[int, int] = {}  # by step, when it was last measured for a verdict

        # How far the run has got, so that it can go on after a pause.
        self.first_pass_began = self.final_check_began = False
        self.adjusted: set[int] = set()
        """The steps that the first pass has been through."""
        self.unconfirmed: set[int] = set()
        """The pooled steps that need a reading of their own since the last pause."""

        # The final check takes the cone first, so one that reached step 1 to 6 has seen it turn.
        cone_done = not earlier or any(entry.checking and entry.number <= 6 for entry in earlier)
        self._found_calibrated = any(bench.instrument.noted_rad.values()) and cone_done

    def visit_each(self, steps: Sequence[Step], *, checking: bool) -> None:
        steps = [step for step in steps if self.tally.is_open(step)]
        for step, following in zip(steps, [*steps[1:], None], strict=False):
            last_use = following is None or following.sensor != step.sensor
            self.take_up(step)
            work = partial(self._visit_or_blame_sign, step, checking, last_use)
            self.attend(Began(step.number, step.title, checking), work)

    def after_pause(self) -> None:
        """Level the base again if need be, and see to it that each condition gets a new look."""
        steps = self.procedure.steps
        pooled = {step.number for step in steps if step.pooled}
        self.unconfirmed = pooled - (_SHOWN_BY_OTHERS if {3, 4} <= pooled else set())
        levelled = {Channel.LEVEL1, Channel.LEVEL2} <= self.bench.checked
        if not levelled:  # the checks of both levels need level 2 in place
            self.unconfirmed |= pooled & {2}
        self._changes_at |= {n: -1 for n in self._changes_at if n not in pooled}
        self.bench.after_pause()
        if 1 in self.adjusted or self.is_checked(1):
            checking = levelled and self.is_checked(1)
            self.visit_each([step for step in steps if step.number == 1], checking=checking)

    def is_checked(self, number: int) -> bool:
        """Whether the step has been measured for a verdict."""
        return number in self._changes_at

    def take_up(self, step: Step) -> None:
        """Make it the step in hand."""
        bench, self.number = self.bench, step.number
        bench.tolerance_rad = self.tally.tolerances[step.number] * ARCMIN
        bench.take_out_share = step.take_out
        untouched = self._found_calibrated and not bench.adjustments
        bench.may_decentre = bench.may_adjust and step.rounds > 0 and not untouched
        bench.play_rad = bench.estimator.levels.rest_sigma_rad()

    def attend(self, began: Began | None, work: Callable[[], None]) -> None:
        """Do the work of the step in hand: again if the operator asks, or not at all."""
        while True:
            if began:
                self._tell(began)
            try:
                return work()
            except Repeat:
                self.bench.forget()
            except Skip:
                self.bench.forget()
                skip = Trouble("skipped by the operator", kind=FailureKind.NOT_DONE)
                return self.tally.fail(self.number, skip, "skipped")
            except StepFailed as trouble:
                return self.tally.fail(self.number, trouble)
            except OffScale as off:
                seen = f"{off} when it should be on it"
                raise Trouble(seen, causes=(Cause.KNOCK, Cause.LOOSE_CLAMP)) from None

    def judge(self, step: Step, found: Measured) -> None:
        self.measured[step.number] = found
        passed = self.bench.deciding and decision.passes(step, found, self.bench.tolerance_rad)
        self.tally.verdicts[step.number] = "pass" if passed else "unproved"

    def is_stale(self, step: Step) -> bool:
        """Whether the instrument has been changed since the step was measured for a verdict."""
        return self._changes_at[step.number] < self._changes

    @property
    def _changes(self) -> int:
        return self.bench.adjustments + self.bench.reader.jumps

    def _visit_or_blame_sign(self, step: Step, checking: bool, last_use: bool) -> None:
        try:
            self._visit(step, checking, last_use)
        except Trouble as trouble:
            if Cause.LEVEL_SIGN not in trouble.causes and not isinstance(trouble, StepFailed):
                refuse_wrong_sign(self.bench, step.sensor)
            raise

    def _visit(self, step: Step, checking: bool, last_use: bool) -> None:
        """`last_use` says that the next step puts this one's sensor aside."""
        bench, unchecked = self.bench, not self.procedure.final_check
        self.tally.verdicts[step.number] = "not run"
        bench.deciding, jumps = checking or unchecked, bench.reader.jumps
        try:
            found = self._adjust(step, checking)
            for _ in range(self.procedure.most_checks - 1 if unchecked and step.pooled else 0):
                if not decision.is_safe(found, bench.tolerance_rad):  # this is its only visit
                    found = self._adjust(step, checking)
        except Trouble as trouble:
            self._blame_sensor_if_faulty(step, trouble)
            raise
        if bench.reader.jumps > jumps:  # a sensor that has just stuck makes the readings jump
            bench.checked -= {step.sensor}
        if last_use and step.sensor and self._is_check_due(step.sensor):
            check_sensor(bench, step.sensor)
        if unchecked:
            decision.refuse_slip(bench)
            if not decision.passes(step, found, bench.tolerance_rad):
                raise decision.unproved(bench, step, found)
        self.judge(step, found)
        self.adjusted.add(step.number)

    def _adjust(self, step: Step, checking: bool) -> Measured:
        record = partial(self.tally.record, step.number, checking)
        look = self.bench.deciding and step.number in self.unconfirmed
        rounds = Rounds(self.bench, step, record, again=self.is_checked(step.number), look=look)
        found = rounds.run()
        if rounds.measured and (self.bench.deciding or step.sensor is Channel.GAUGE):
            self.unconfirmed.discard(step.number)
        if rounds.corrected:
            self._changes_at |= {n: -1 for n in step.disturbs if n in self._changes_at}
        if self.bench.deciding:
            self._changes_at[step.number] = self._changes
        return found

    def _is_check_due(self, sensor: Channel) -> bool:
        """Before a verdict. Sooner for the gauge, which is put away, and for a motionless level."""
        early = sensor is Channel.GAUGE or (sensor in LEVELS and not has_moved(self.bench, sensor))
        if self.bench.reader.wary and sensor in ARC_FOR_LEVEL.keys() - self.bench.level_turn_deg:
            return False  # the pause took it off; an unconfirmed step will put it back and check it
        return sensor not in self.bench.checked and (self.bench.deciding or early)

    def _blame_sensor_if_faulty(self, step: Step, trouble: Trouble) -> None:
        """A sensor at fault explains most troubles better, so that is looked for first."""
        if not step.sensor or type(trouble) is not Trouble or not self.tally.has_value(step):
            return
        if trouble.sensor is step.sensor and Cause.SENSOR_SETUP in trouble.causes:
            return  # it comes from the sensor's own check
        in_place = step.sensor is Channel.LEVEL1 or step.sensor in self.bench.level_turn_deg
        if in_place or (step.sensor not in LEVELS and not trouble.sensor):
            with suppress(OffScale):
                check_sensor(self.bench, step.sensor)
