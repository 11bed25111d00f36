"""One visit to a stage of pooled steps: doing each task that the plan gives, and recording it."""

import math
from collections.abc import Callable

from chronoskop.actions import LetGo
from chronoskop.calibration.bench import Bench
from chronoskop.calibration.engine import decision, plan
from chronoskop.calibration.engine.plan import Stage, Task
from chronoskop.calibration.engine.tally import Tally
from chronoskop.calibration.estimator.events import Checked, Retest
from chronoskop.calibration.failure import Cause, OffScale, Trouble
from chronoskop.calibration.step import Step
from chronoskop.calibration.steps.sensor_checks import check_sensor
from chronoskop.units import ARCMIN

_KNOWN_RAD = 3 * ARCMIN  # σ of a value that is worth recording as found


class Visit:
    """`take_up` makes a step the one in hand."""

    def __init__(
        self,
        bench: Bench,
        tally: Tally,
        stage: Stage,
        take_up: Callable[[Step], None],
        checking: bool,
    ) -> None:
        self._bench, self._tally, self._stage = bench, tally, stage
        self._take_up, self._checking = take_up, checking
        self._done: list[Task] = []

    def run(self) -> list[Step]:
        """Returns the steps that were corrected. Raises `Trouble` for one that cannot pass."""
        bench, stage = self._bench, self._stage
        if bench.evidence.stance.pressed:  # the run was cut off under a finger
            self._take_up(stage.steps[0])
            bench.do(LetGo())
        bench.locate()
        while task := plan.next_task(stage, bench.evidence, self._done, bench.may_adjust):
            self._take_up(task.step)
            try:
                self._do(task)
                self._done.append(task)
            except OffScale as off:
                self._recover(off, task.step)
            decision.refuse_jumps(bench.evidence)
            bench.locate()

        found = {step: bench.evidence.belief(step.number).measured() for step in stage.steps}
        for step, measured in found.items():
            self._tally.record(step.number, self._checking, measured.residual)
        for step in sorted(found, key=lambda step: bool(step.remedy)):  # first those with a cure
            tolerance_rad = bench.evidence.tolerances_rad[step.number]
            sizes = plan.corrections(step, self._done)
            spent = bench.may_adjust and len(sizes) >= step.rounds
            goes_on_later = stage.is_rough and not (spent and stage.is_out(bench.evidence, step))
            if not goes_on_later and not decision.passes(step, found[step], tolerance_rad):
                self._take_up(step)
                raise decision.why_not(bench, step, found[step], sizes)
        return [step for step in stage.steps if plan.corrections(step, self._done)]

    def _do(self, task: Task) -> None:
        bench, step = self._bench, task.step
        if task.work:
            task.work(bench)
        elif task.kind == "correct":
            self._correct(step, task.size_rad)
        elif task.kind == "afresh" and step.sensor:
            bench.evidence.add(Retest(step.sensor))
        elif step.sensor:
            check_sensor(bench, step.sensor)
            if not self._stage.is_rough:
                bench.evidence.add(Checked(step.sensor))

    def _correct(self, step: Step, size_rad: float) -> None:
        bench, tally = self._bench, self._tally
        for other in self._stage.steps:  # as found, before this correction changes them
            belief = bench.evidence.belief(other.number)
            telling = belief.sigma_rad < _KNOWN_RAD or step.number in plan.made_of(other)
            if other is not step and not tally.is_measured(other) and telling:
                tally.record(other.number, self._checking, belief.measured().residual)
        residual = bench.condition(step.number).residual
        tally.record(step.number, self._checking, residual)
        decision.refuse_runaway(
            [*plan.corrections(step, self._done), size_rad], bench.tolerance_rad
        )
        step.correct(bench, residual)

    def _recover(self, off: OffScale, in_hand: Step) -> None:
        step = next((s for s in (in_hand, *self._stage.steps) if s.sensor is off.channel), in_hand)
        if step.sensor is not off.channel or step.recover is None:
            raise Trouble(str(off), causes=(Cause.NOT_DONE, Cause.STUCK_SENSOR))
        self._take_up(step)
        self._tally.record(step.number, self._checking, None)
        self._done.append(Task("correct", step, size_rad=math.inf))
        if len(sizes := plan.corrections(step, self._done)) > step.rounds:
            raise decision.still_out(self._bench, step, sizes)
        step.recover(self._bench)
