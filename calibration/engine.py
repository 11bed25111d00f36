"""Running a procedure: preliminary checks, the steps, and a fresh check of them all."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from chronoskop.actions import Repeat, Skip, Stop
from chronoskop.calibration import preliminary, proof, rounds
from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimate import Residual, size_rad, uncertainty_rad
from chronoskop.calibration.result import Began, Event, Result, Round, StepResult, Verdict
from chronoskop.calibration.step import Procedure, Step
from chronoskop.calibration.steps import default_procedure
from chronoskop.calibration.steps.vertical_axis import centre_bubble
from chronoskop.calibration.trouble import OffScale, Trouble
from chronoskop.instrument import Instrument
from chronoskop.parts import INDEXED
from chronoskop.units import ARCMIN

_PRELIMINARY = "Preliminary checks"
_WARY_CHECKS = 2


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
    run = _Run(
        instrument, procedure or default_procedure(instrument.specification), listener, earlier
    )
    run.bench.hand_actions = earlier_actions
    return run.to_the_end()


class _Run:
    def __init__(
        self,
        instrument: Instrument,
        procedure: Procedure,
        listener: Callable[[Event], None] | None,
        earlier: Sequence[Round],
    ) -> None:
        self.bench = Bench(instrument)
        self.procedure = procedure
        self.tell = listener or (lambda event: None)
        self.history = list(earlier)
        self.latest: dict[int, Round] = {}
        self.found: dict[int, Residual | None] = {}
        self.verdicts: dict[int, Verdict] = {step.number: "not run" for step in procedure.steps}
        self.causes: dict[int, str] = {}
        """By step. A step named here has had its last word, and is not taken up again."""
        self.number = 0
        self.tolerances = procedure.tolerances_arcmin(instrument.specification)

    def to_the_end(self) -> Result:
        stopped = False
        try:
            if self.procedure.preliminary_checks:
                self.number, self.bench.tolerance_rad = 0, min(self.tolerances.values()) * ARCMIN
                self.attend(Began(0, _PRELIMINARY, False), self.preliminary_checks)
            self.adjust(self.procedure.steps, leave_if_passing=True)
            if self.procedure.final_check:
                self.check_until_sound()
            with suppress(Skip, Repeat):
                self.bench.lay_gauge("away")
                if not self.bench.specification.alidade:
                    self.bench.turn_cone(0)
            self.bench.look_again()
            for circle in INDEXED:  # a driver notices a lost zero only when it next reads
                with suppress(Skip, Repeat):
                    self.bench.stands_at(circle)
        except Trouble as trouble:
            self.give_up(trouble)
        except Stop:
            stopped = True
            self.fail(self.number, "stopped by the operator", "not run")
        return self.result(stopped)

    def preliminary_checks(self) -> None:
        if preliminary.bubble_off_scale(self.bench):
            self.record(1, False, None)  # as found, before a foot screw is touched
            centre_bubble(self.bench)
        preliminary.check_axis(self.bench)
        preliminary.check_clamp(self.bench)

    def adjust(self, steps: Sequence[Step], leave_if_passing: bool) -> None:
        for step, last_use in self.in_turn(steps):
            work = partial(self.adjust_one, step, last_use, leave_if_passing)
            self.attend(Began(step.number, step.title, False), work)

    def adjust_one(self, step: Step, last_use: bool, leave_if_passing: bool) -> None:
        self.verdicts[step.number] = "not run"
        record = partial(self.record, step.number, False)
        try:
            rounds.adjust(self.bench, step, record, leave_if_passing=leave_if_passing)
        except Trouble as trouble:
            if step.sensor and type(trouble) is Trouble and not trouble.sensor:
                self.blame_sensor_if_stuck(step)
            raise
        last_chance = last_use and not self.procedure.final_check
        if step.sensor and (last_chance or not proof.has_moved(self.bench, step.sensor)):
            proof.prove(self.bench, step.sensor, put_back=not last_use)
        self.verdicts[step.number] = "pass"

    def blame_sensor_if_stuck(self, step: Step) -> None:
        latest = self.latest.get(step.number)
        if step.sensor and latest and latest.residual_arcmin is not None:
            with suppress(OffScale):
                proof.prove(self.bench, step.sensor)

    def check_until_sound(self) -> None:
        """Measure every condition afresh, last first, since the instrument is set up for that."""
        for made, checks_left in enumerate(reversed(range(self.procedure.most_checks))):
            wary = made < _WARY_CHECKS and checks_left > 0
            for step, last_use in self.in_turn(self.procedure.steps[::-1]):
                work = partial(self.check_one, step, last_use, wary)
                self.attend(Began(step.number, step.title, True), work)
            failed = [s for s in self.open_steps() if self.verdicts[s.number] != "pass"]
            if not failed:
                return
            if not checks_left:
                self.number = failed[0].number
                raise Trouble(
                    f"it did not hold through {self.procedure.most_checks} final checks. "
                    "Look for play in the axis, backlash, or a base that is sinking"
                )
            numbers = {n for step in failed for n in (step.number, *step.disturbs)}
            self.adjust([s for s in self.procedure.steps if s.number in numbers], False)

    def check_one(self, step: Step, last_use: bool, wary: bool) -> None:
        self.verdicts[step.number] = "not run"
        record = partial(self.record, step.number, True)
        sound = True
        if step.leaves_no_trace:
            rounds.adjust(self.bench, step, record, leave_if_passing=True)
        else:
            sound = rounds.check(self.bench, step, record, wary=wary)
        if step.sensor and last_use and self.latest[step.number].residual_arcmin is not None:
            proof.prove(self.bench, step.sensor)
        self.verdicts[step.number] = "pass" if sound else "fail"

    def open_steps(self) -> list[Step]:
        return [step for step in self.procedure.steps if step.number not in self.causes]

    def in_turn(self, steps: Sequence[Step]) -> list[tuple[Step, bool]]:
        """Each open step, and whether the next one puts its sensor aside."""
        steps = [step for step in steps if step.number not in self.causes]
        following = [step.sensor for step in steps[1:]] + [None]
        return [(step, step.sensor != then) for step, then in zip(steps, following, strict=False)]

    def attend(self, began: Began, work: Callable[[], None]) -> None:
        """Do one step's work, heeding the operator."""
        self.number = began.number
        for step in self.procedure.steps:
            if step.number == began.number:
                self.bench.tolerance_rad = self.tolerances[step.number] * ARCMIN
                self.bench.take_out_share = step.take_out
        while True:
            self.tell(began)
            try:
                return work()
            except Repeat:
                self.bench.forget()
            except Skip:
                self.bench.forget()
                return self.fail(began.number, "skipped by the operator", "skipped")
            except (rounds.TooCoarse, rounds.Miss) as trouble:
                return self.fail(began.number, str(trouble), "fail")
            except OffScale as off:
                raise Trouble(f"{off} when it should be on it. Look for a loose part") from None

    def record(self, number: int, checking: bool, found: Residual | None) -> None:
        entry = Round(
            number,
            checking,
            None if found is None else size_rad(found) / ARCMIN,
            None if found is None else uncertainty_rad(found) / ARCMIN,
            self.bench.hand_actions,
        )
        self.history.append(entry)
        self.latest[number], self.found[number] = entry, found
        self.tell(entry)

    def fail(self, number: int, cause: str, verdict: Verdict) -> None:
        self.causes[number] = f"{f'Step {number}' if number else _PRELIMINARY}: {cause}."
        if number:
            self.verdicts[number] = verdict

    def give_up(self, trouble: Trouble) -> None:
        self.fail(self.number, str(trouble), "fail")
        for step in self.procedure.steps:
            if trouble.sensor and step.sensor == trouble.sensor and step.number in self.latest:
                self.verdicts[step.number] = "fail"

    def result(self, stopped: bool) -> Result:
        as_found = {entry.number: entry.residual_arcmin for entry in reversed(self.history)}
        steps = []
        for step in sorted(self.procedure.steps, key=lambda step: step.number):
            latest, found = self.latest.get(step.number), self.found.get(step.number)
            steps.append(
                StepResult(
                    step.number,
                    step.title,
                    as_found.get(step.number),
                    latest.residual_arcmin if latest else None,
                    latest.uncertainty_arcmin if latest else None,
                    self.tolerances[step.number],
                    self.verdicts[step.number],
                    step.finding(self.bench.specification, found)
                    if step.finding and found
                    else None,
                )
            )
        sound = not self.causes and all(step.verdict == "pass" for step in steps)
        noted = self.bench.instrument.noted_rad
        return Result(
            verdict="pass" if sound else "fail",
            cause=" ".join(self.causes.values()) or None,
            steps=tuple(steps),
            hand_actions=self.bench.hand_actions,
            indices_arcmin={str(circle): index / ARCMIN for circle, index in noted.items()},
            history=tuple(self.history),
            procedure=self.procedure.name,
            caveats=self.procedure.caveats(self.bench.specification),
            stopped=stopped,
        )
