"""Carrying out the plan: going through the stages, heeding the operator, and judging."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from chronoskop.actions import Repeat, Resumed, Skip, Stop
from chronoskop.calibration.bench import Bench
from chronoskop.calibration.engine import decision, plan
from chronoskop.calibration.engine.alone import adjust_alone
from chronoskop.calibration.engine.plan import Stage
from chronoskop.calibration.engine.tally import Earlier, Tally
from chronoskop.calibration.engine.trust import taken_on_trust
from chronoskop.calibration.engine.visit import Visit
from chronoskop.calibration.estimator import Evidence
from chronoskop.calibration.estimator.events import Checked
from chronoskop.calibration.failure import Cause, FailureKind, OffScale, StepFailed, Trouble
from chronoskop.calibration.looks import Look
from chronoskop.calibration.result import PRELIMINARY, Began, Event, Result
from chronoskop.calibration.step import Procedure, Step
from chronoskop.calibration.steps import preliminary, reversal
from chronoskop.calibration.steps.sensor_checks import blame_faulty_sensor, check_sensor
from chronoskop.instrument import Instrument
from chronoskop.parts import INDEXED, Channel
from chronoskop.units import ARCMIN


def run_procedure(
    instrument: Instrument,
    procedure: Procedure,
    listener: Callable[[Event], None] | None,
    earlier: Earlier,
) -> Result:
    runner = Runner(instrument, procedure, listener or (lambda event: None), earlier)
    stopped = False
    try:
        runner.run()
    except Trouble as trouble:
        runner.tally.fail(runner.number, trouble)
    except Stop:
        stop, stopped = Trouble("stopped by the operator", kind=FailureKind.NOT_DONE), True
        runner.tally.fail(runner.number, stop, verdict=None)
    instrument.serve_step(None)
    return runner.tally.result(stopped, taken_on_trust(runner.evidence, procedure))


class Runner:
    def __init__(
        self,
        instrument: Instrument,
        procedure: Procedure,
        listener: Callable[[Event], None],
        earlier: Earlier,
    ) -> None:
        specification = instrument.specification
        arcmin = {**specification.tolerances_arcmin, **procedure.tolerances_arcmin(specification)}
        tolerances_rad = {number: each * ARCMIN for number, each in arcmin.items()}
        self.evidence = Evidence(
            specification, instrument.noted_rad, tolerances_rad, not procedure.adjusts
        )
        for event in earlier.events:
            self.evidence.add(event)
        self.bench = Bench(instrument, self.evidence)
        self.bench.hand_actions, self.bench.may_adjust = earlier.hand_actions, procedure.adjusts
        self.tally = Tally(self.bench, procedure, listener, earlier)
        self.number = 0
        """Of the step in hand; 0 for the preliminary checks."""
        self._procedure, self._tell = procedure, listener
        self._sensor: Channel | None = None  # of the step in hand, if that is pooled
        self._began: Began | None = None
        self._preliminary = procedure.preliminary_checks and not any(
            entry.uncertainty_arcmin for entry in earlier.rounds if earlier.events
        )
        self._proved_at: dict[int, int] = {}  # for a step that stands alone, the changes by then

    def run(self) -> None:
        while True:
            try:
                return self._from_the_start()
            except Resumed:  # whatever the evidence still vouches for then takes no work
                self.bench.after_pause()
                self._proved_at.clear()
                self._began = None

    def _from_the_start(self) -> None:
        procedure = self._procedure
        if self._preliminary:
            self._attend(self._preliminary_checks)
            self._preliminary = False
        for stage in plan.stages(procedure):
            if stage.steps[0].pooled or procedure.adjusts or not procedure.final_check:
                self._visit(stage, checking=False)
            if not procedure.final_check and not stage.is_rough:
                self._judge(stage, checking=False)
        if procedure.final_check:
            self._final_check()
        else:
            self._attend(self._put_away)
        self.bench.look_again()
        for circle in INDEXED:  # a driver notices a lost zero only when it next reads
            with suppress(Skip, Repeat):
                self.bench.stands_at(circle)

    def _preliminary_checks(self) -> None:
        bench = self.bench
        self._serve(Began(0, PRELIMINARY, False))
        bench.tolerance_rad = min(self.tally.tolerances.values()) * ARCMIN
        if preliminary.bubble_off_scale(bench):
            self.tally.record(1, False, None)  # as found, before a foot screw is touched
            preliminary.centre_bubble(bench)
        preliminary.check_axis(bench)
        if not self._procedure.only_levels:
            preliminary.check_clamp(bench)

    def _final_check(self) -> None:
        stages = plan.final_stages(self._procedure)
        for _ in range(self._procedure.most_checks):
            for stage in filter(self._is_due, stages):
                self._visit(stage, checking=True)
            for work in (self._watch_the_base, self._put_away):
                if not any(map(self._is_due, stages)):
                    self._attend(work)
            if not any(map(self._is_due, stages)):
                break
        for stage in stages:
            self._judge(stage, checking=True)

    def _is_due(self, stage: Stage) -> bool:
        proved = [number for number, at in self._proved_at.items() if at == self._changes]
        return any(plan.is_due(step, self.evidence, proved) for step in self._open(stage).steps)

    @property
    def _changes(self) -> int:
        return self.evidence.adjustments + len(self.evidence.jumps)

    def _watch_the_base(self) -> None:
        """A knock across level 1 shows only once the vertical axis is turned."""
        if step := self._levelling:
            self._take_up(step, checking=True)
            self.bench.locate()
            quarter_turn = reversal.turns_of(self.evidence, Channel.AZIMUTH)[1]
            with suppress(OffScale):
                self.bench.look(Look(quarter_turn, (Channel.LEVEL1,)))

    def _put_away(self) -> None:
        """Leave the instrument ready for use, and see that this has not moved the base."""
        bench = self.bench
        bench.lay_gauge("away")
        if not bench.specification.alidade and not self._procedure.only_levels:
            bench.turn_cone(0, then=Channel.LEVEL1 if self._levelling else None)
        if self._levelling:
            bench.read(Channel.LEVEL1)

    @property
    def _levelling(self) -> Step | None:
        steps = filter(self.tally.is_open, self._procedure.steps)
        return next((s for s in steps if s.pooled and s.sensor is Channel.LEVEL1), None)

    # One stage

    def _open(self, stage: Stage) -> Stage:
        return stage._replace(steps=tuple(filter(self.tally.is_open, stage.steps)))

    def _visit(self, stage: Stage, *, checking: bool) -> None:
        """If one of its steps fails or is skipped, the others go on."""
        while (stage := self._open(stage)).steps:
            if self._attend(partial(self._work_on, stage, checking)):
                return

    def _work_on(self, stage: Stage, checking: bool) -> None:
        take_up = partial(self._take_up, checking=checking)
        try:
            if stage.steps[0].pooled:
                corrected = Visit(self.bench, self.tally, stage, take_up, checking).run()
            else:
                corrected = self._work_alone(stage.steps[0], checking)
        except Trouble as trouble:
            blame_faulty_sensor(self.bench, [step.sensor for step in stage.steps[::-1]], trouble)
            raise
        for step in corrected:
            self._proved_at = {n: at for n, at in self._proved_at.items() if n not in step.disturbs}

    def _work_alone(self, step: Step, checking: bool) -> list[Step]:
        """Its first measurement is for adjusting it. The verdict rests on a later one, if any."""
        self._take_up(step, checking=checking)
        corrected = adjust_alone(
            self.bench, step, partial(self.tally.record, step.number, checking)
        )
        if checking or not self._procedure.final_check:
            if step.sensor and not self.evidence.track(step.sensor).checked:
                check_sensor(self.bench, step.sensor)
                self.evidence.add(Checked(step.sensor))
            self._proved_at[step.number] = self._changes
        return [step] * corrected

    def _judge(self, stage: Stage, *, checking: bool) -> None:
        for step in self._open(stage).steps:
            self._hold_to(step)
            trouble = None
            if step.pooled:
                found = self.bench.condition(step.number)
                if checking:
                    self.tally.record(step.number, checking, found.residual)
                if not decision.passes(step, found, self.bench.tolerance_rad):
                    trouble = decision.why_not(self.bench, step, found, [])
            if trouble is None and self._is_due(Stage((step,))):
                seen = "something had changed again after each final check"
                trouble = Trouble(seen, causes=(Cause.PROCEDURE, Cause.KNOCK))
            if trouble:
                self.tally.fail(step.number, trouble)
            else:
                self.tally.verdicts[step.number] = "pass"

    # The operator, and what goes wrong

    def _take_up(self, step: Step, *, checking: bool) -> None:
        """Make it the step in hand, and say so."""
        self._hold_to(step)
        self._serve(Began(step.number, step.title, checking))

    def _hold_to(self, step: Step) -> None:
        self.bench.tolerance_rad = self.evidence.tolerances_rad[step.number]
        self.bench.take_out_share = step.take_out
        self._sensor = step.sensor if step.pooled else None

    def _serve(self, began: Began) -> None:
        self.number = began.number
        if began != self._began:
            self._began = began
            self.bench.instrument.serve_step(began.number)
            self._tell(began)

    def _attend(self, work: Callable[[], None]) -> bool:
        """Again if the operator asks. False if the step in hand is skipped, or fails alone."""
        while True:
            try:
                work()
                return True
            except Repeat:
                self.bench.forget(self._sensor)
            except Skip:
                self.bench.forget(self._sensor)
                skip = Trouble("skipped by the operator", kind=FailureKind.NOT_DONE)
                self.tally.fail(self.number, skip, "skipped")
                return False
            except StepFailed as trouble:
                self.tally.fail(self.number, trouble)
                return False
            except OffScale as off:
                seen = f"{off} when it should be on it"
                raise Trouble(seen, causes=(Cause.KNOCK, Cause.LOOSE_CLAMP)) from None
