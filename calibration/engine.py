"""Running a procedure: preliminary checks, the steps, and a final check of them all."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from chronoskop.actions import Repeat, Skip, Stop
from chronoskop.calibration import preliminary, rounds
from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimate import Measured
from chronoskop.calibration.failure import Cause, FailureKind, OffScale, StepFailed, Trouble
from chronoskop.calibration.findings import Findings
from chronoskop.calibration.result import PRELIMINARY, Began, Event, Result, Round
from chronoskop.calibration.sensor_checks import check_sensor, has_moved
from chronoskop.calibration.step import Procedure, Step
from chronoskop.calibration.steps import default_procedure
from chronoskop.calibration.steps.vertical_axis import centre_bubble
from chronoskop.calibration.trust import can_measure_skew, taken_on_trust
from chronoskop.instrument import Instrument
from chronoskop.parts import INDEXED, LEVELS, Channel
from chronoskop.units import ARCMIN

_CHECKED_LAST = (3, 2, 1, 6, 5, 4)
"""The final check ends with these, in this order, which needs the fewest changes of pose. Step 4
comes last because it leaves the spindle plumb, and because its readings would show a late knock."""
_WORTH_ENDING = 0.003  # step 4's readings may yet make a risk of this size safe
_SURE = 0.9  # the probability at which a cause of scatter is taken to be at work
_SCATTERED, _LOST = 0.7, 4  # uncertainties in tolerances; the larger comes of a fresh start


def calibrate(
    instrument: Instrument,
    procedure: Procedure | None = None,
    *,
    listener: Callable[[Event], None] | None = None,
    earlier: Sequence[Round] = (),
    earlier_actions: int = 0,
) -> Result:
    """Adjust an instrument, by default as Steinheil did. What is well adjusted is left alone.

    `listener` hears of each step and measurement as it happens. `earlier` is the history of an
    interrupted run: it supplies the as-found values, and no verdict rests on it.
    """
    procedure = procedure or default_procedure(instrument.specification)
    bench = Bench(instrument)
    bench.hand_actions = earlier_actions
    if not can_measure_skew(procedure):
        bench.estimator.levels.rule_out(Cause.LEVEL_SKEW)
    return _Run(bench, procedure, listener or (lambda event: None), earlier).to_the_end()


class _Run:
    def __init__(
        self,
        bench: Bench,
        procedure: Procedure,
        listener: Callable[[Event], None],
        earlier: Sequence[Round],
    ) -> None:
        self.bench, self.procedure, self.tell = bench, procedure, listener
        self.findings = Findings(bench, procedure, listener, earlier)
        self.number = 0
        self.slip_seen = False
        past_the_cone = not earlier or any(
            e.checking and e.number in _CHECKED_LAST for e in earlier
        )
        self.calibrated = any(bench.instrument.noted_rad.values()) and past_the_cone
        """It comes with the indices of an earlier run, so a screw is turned only if it must be."""
        self.measured: dict[int, Measured] = {}
        self.changes_at: dict[int, int] = {}
        """By step: how many changes there had been when it was last measured for a verdict."""

    def to_the_end(self) -> Result:
        stopped = False
        try:
            if self.procedure.preliminary_checks:
                self.bench.tolerance_rad = min(self.findings.tolerances.values()) * ARCMIN
                self.attend(Began(0, PRELIMINARY, False), self.preliminary_checks)
            self.visit_each(self.procedure.steps, checking=False)
            if self.procedure.final_check:
                self.final_check()
            else:
                self.put_away()
            self.bench.look_again()
            for circle in INDEXED:  # a driver notices a lost zero only when it next reads
                with suppress(Skip, Repeat):
                    self.bench.stands_at(circle)
        except Trouble as trouble:
            self.findings.fail(self.number, trouble)
        except Stop:
            stopped = True
            stop = Trouble("stopped by the operator", kind=FailureKind.NOT_DONE)
            self.findings.fail(self.number, stop, verdict=None)
        return self.findings.result(stopped, taken_on_trust(self.bench, self.procedure))

    def preliminary_checks(self) -> None:
        if preliminary.bubble_off_scale(self.bench):
            self.findings.record(1, False, None)  # as found, before a foot screw is touched
            centre_bubble(self.bench)
        preliminary.check_axis(self.bench)
        preliminary.check_clamp(self.bench)

    # The steps

    def visit_each(self, steps: Sequence[Step], *, checking: bool) -> None:
        steps = [step for step in steps if self.findings.is_open(step)]
        for step, following in zip(steps, [*steps[1:], None], strict=False):
            last_use = following is None or following.sensor != step.sensor
            work = partial(self.visit, step, checking, last_use)
            self.attend(Began(step.number, step.title, checking), work)

    def visit(self, step: Step, checking: bool, last_use: bool) -> None:
        """`last_use` says that the next step puts this one's sensor aside."""
        bench = self.bench
        self.findings.verdicts[step.number] = "not run"
        bench.deciding = checking or not self.procedure.final_check
        jumps = bench.reader.jumps
        try:
            found = self.adjust(step, checking)
            for _ in range(0 if self.procedure.final_check else self.procedure.most_checks - 1):
                if step.pooled and not rounds.is_safe(found, bench.tolerance_rad):
                    found = self.adjust(step, checking)
        except Trouble as trouble:
            self.blame_sensor_if_faulty(step, trouble)
            raise
        if bench.reader.jumps > jumps:  # a sensor that has just stuck makes the readings jump
            bench.checked -= {step.sensor}
        if last_use and step.sensor and self.is_check_due(step.sensor):
            check_sensor(bench, step.sensor)
        if not self.procedure.final_check:
            self.refuse_slip()
            if not rounds.passes(step, found, bench.tolerance_rad):
                raise rounds.unproved(bench, step, found)
        self.judge(step, found)

    def is_check_due(self, sensor: Channel) -> bool:
        """Before a verdict; and sooner for the gauge, which is put away, or a level that seems dead."""
        early = sensor is Channel.GAUGE or (sensor in LEVELS and not has_moved(self.bench, sensor))
        return sensor not in self.bench.checked and (self.bench.deciding or early)

    def adjust(self, step: Step, checking: bool) -> Measured:
        record = partial(self.findings.record, step.number, checking)
        found = rounds.Rounds(self.bench, step, record, again=step.number in self.changes_at).run()
        if self.bench.deciding:
            self.changes_at[step.number] = self.changes
        return found

    @property
    def changes(self) -> int:
        return self.bench.adjustments + self.bench.reader.jumps

    def judge(self, step: Step, found: Measured) -> None:
        self.measured[step.number] = found
        passed = self.bench.deciding and rounds.passes(step, found, self.bench.tolerance_rad)
        self.findings.verdicts[step.number] = "pass" if passed else "unproved"

    def blame_sensor_if_faulty(self, step: Step, trouble: Trouble) -> None:
        """A sensor at fault explains most troubles better, so that is looked for first."""
        in_place = step.sensor is Channel.LEVEL1 or step.sensor in self.bench.level_turn_deg
        if step.sensor and type(trouble) is Trouble and self.findings.has_value(step):
            if in_place or (step.sensor not in LEVELS and not trouble.sensor):
                with suppress(OffScale):
                    check_sensor(self.bench, step.sensor)

    # The final check

    def final_check(self) -> None:
        """Go over the conditions until all of them hold at once, by the readings up to the last."""
        order = sorted(self.procedure.steps[::-1], key=_place_in_final_check)
        lasting = due = [step for step in order if not step.leaves_no_trace]
        most = self.procedure.most_checks
        self.bench.checked -= {*LEVELS, *INDEXED}
        for check in range(1, most + 1):
            self.visit_each(due, checking=True)
            due = self.review(lasting)
            if check < most and self.doubts_a_coupling():
                due = self.review(lasting)
            elif check > 1:
                self.give_up_if_hopeless(due)
            if check < most and any(self.measured[s.number].risk > _WORTH_ENDING for s in due):
                continue
            self.visit_each([step for step in order if step.leaves_no_trace], checking=True)
            self.put_away()
            due = [step for step in self.review(order) if step in lasting]
            if not due and self.findings.all_passed():
                break
        self.refuse_slip()
        for step in sorted(order, key=lambda step: step.leaves_no_trace):
            if self.findings.is_open(step) and self.findings.verdicts[step.number] != "pass":
                self.take_up(step)
                raise rounds.unproved(self.bench, step, self.measured[step.number])

    def give_up_if_hopeless(self, due: Sequence[Step]) -> None:
        """Where the cause of much scatter is plain, mending it is quicker than averaging it away."""
        self.refuse_slip()
        for step in due:
            self.take_up(step)
            found, model = self.measured[step.number], self.bench.estimator.model_of(step.sensor)
            scattered = _SCATTERED < found.uncertainty_rad / self.bench.tolerance_rad < _LOST
            if scattered and model and max(model.chances().values()) > _SURE:
                raise rounds.unproved(self.bench, step, found)

    def review(self, order: Sequence[Step]) -> list[Step]:
        """Bring each verdict up to date, and give the steps that need more work."""
        steps, due = [step for step in order if self.findings.is_open(step)], []
        for step in steps:
            self.take_up(step)
            if step.pooled:
                self.attend(None, partial(self.reestimate, step))
            elif self.changes_at[step.number] < self.changes or step.number in _disturbed(due):
                self.findings.verdicts[step.number] = "unproved"
            found = self.measured[step.number]
            unsafe = step.pooled and not rounds.is_safe(found, self.bench.tolerance_rad)
            if unsafe or self.findings.verdicts[step.number] != "pass":
                due.append(step)
        return due

    def reestimate(self, step: Step) -> None:
        found = self.bench.condition(step.number)
        if step.index and step.rounds and found.uncertainty_rad < self.bench.tolerance_rad:
            self.bench.correct_index(step.index, found.residual[0].value)
            found = self.bench.condition(step.number)
        self.findings.revise(step.number, found.residual)
        self.judge(step, found)

    def suspects_slip(self) -> bool:
        return self.bench.estimator.levels.chances()[Cause.COUPLING] > _SURE

    def doubts_a_coupling(self) -> bool:
        """A single knock can look like a slip. So the first time, the levels begin afresh."""
        if self.slip_seen or not self.suspects_slip():
            return False
        self.slip_seen = True
        self.bench.estimator.levels.retest(Cause.COUPLING)
        self.bench.checked -= {*LEVELS, *INDEXED}
        return True

    def refuse_slip(self) -> None:
        """A coupling that slips would spoil the indices as soon as they were used."""
        if self.suspects_slip():
            others = (
                (Cause.KNOCK,) if self.bench.reader.jumps else (Cause.SPINDLE, Cause.LEVEL_SKEW)
            )
            seen = "a circle reads differently each time it comes back to a pose from far away"
            raise Trouble(seen, causes=(Cause.COUPLING, *others))

    def put_away(self) -> None:
        """Leave the instrument ready for use, and see that this has not moved the base."""
        bench = self.bench
        with suppress(Skip, Repeat, OffScale):
            watched = any(step.pooled and step.number == 1 for step in self.procedure.steps)
            bench.lay_gauge("away")
            if not bench.specification.alidade:
                bench.turn_cone(0, then=Channel.LEVEL1 if watched else None)
            if watched:
                bench.read(Channel.LEVEL1)

    # The operator

    def take_up(self, step: Step) -> None:
        bench, self.number = self.bench, step.number
        bench.tolerance_rad = self.findings.tolerances[step.number] * ARCMIN
        bench.take_out_share = step.take_out
        bench.may_decentre = step.rounds > 0 and (bench.adjustments > 0 or not self.calibrated)
        bench.play_rad = bench.estimator.levels.rest_sigma_rad()

    def attend(self, began: Began | None, work: Callable[[], None]) -> None:
        """Do one step's work, heeding the operator."""
        for step in self.procedure.steps:
            if began and step.number == began.number:
                self.take_up(step)
        while True:
            if began:
                self.tell(began)
            try:
                return work()
            except Repeat:
                self.bench.forget()
            except Skip:
                self.bench.forget()
                skip = Trouble("skipped by the operator", kind=FailureKind.NOT_DONE)
                return self.findings.fail(self.number, skip, "skipped")
            except StepFailed as trouble:
                return self.findings.fail(self.number, trouble)
            except OffScale as off:
                seen = f"{off} when it should be on it"
                raise Trouble(seen, causes=(Cause.KNOCK, Cause.LOOSE_CLAMP)) from None


def _place_in_final_check(step: Step) -> int:
    return _CHECKED_LAST.index(step.number) if step.number in _CHECKED_LAST else -1


def _disturbed(steps: Sequence[Step]) -> set[int]:
    return {number for step in steps for number in step.disturbs}
