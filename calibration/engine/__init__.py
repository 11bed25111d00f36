"""Running a procedure: preliminary checks, the steps, and a final check of them all."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from chronoskop.actions import Repeat, Resumed, Skip, Stop
from chronoskop.calibration.bench import Bench
from chronoskop.calibration.engine.final_check import final_check, put_away
from chronoskop.calibration.engine.trust import can_measure_skew, taken_on_trust
from chronoskop.calibration.engine.visits import Visits
from chronoskop.calibration.failure import Cause, FailureKind, Trouble
from chronoskop.calibration.result import PRELIMINARY, Began, Event, Result, Round
from chronoskop.calibration.step import Procedure
from chronoskop.calibration.steps import default_procedure, preliminary
from chronoskop.calibration.steps.vertical_axis import centre_bubble
from chronoskop.instrument import Instrument
from chronoskop.parts import INDEXED
from chronoskop.units import ARCMIN

__all__ = ["calibrate"]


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
    bench.hand_actions, bench.may_adjust = earlier_actions, procedure.adjusts
    if not procedure.adjusts:
        bench.estimator.expect_sound()
    if not can_measure_skew(procedure):
        bench.estimator.levels.rule_out(Cause.LEVEL_SKEW)
    visits = Visits(bench, procedure, listener or (lambda event: None), earlier)
    stopped = False
    try:
        _carry_out_with_pauses(visits)
    except Trouble as trouble:
        visits.tally.fail(visits.number, trouble)
        visits.tally.withdraw_unchecked_passes()
    except Stop:
        stopped = True
        stop = Trouble("stopped by the operator", kind=FailureKind.NOT_DONE)
        visits.tally.fail(visits.number, stop, verdict=None)
        visits.tally.withdraw_unchecked_passes()
    return visits.tally.result(stopped, taken_on_trust(bench, procedure))


def _carry_out_with_pauses(visits: Visits) -> None:
    paused = False
    while True:
        try:
            if paused:
                visits.after_pause()
            return _carry_out(visits)
        except Resumed:
            paused = True


def _carry_out(visits: Visits) -> None:
    """Whatever has not been done yet."""
    bench, procedure = visits.bench, visits.procedure
    if procedure.preliminary_checks and not visits.first_pass_began:
        bench.tolerance_rad = min(visits.tally.tolerances.values()) * ARCMIN
        visits.attend(Began(0, PRELIMINARY, False), partial(_preliminary_checks, visits))
    visits.first_pass_began = True
    if procedure.adjusts or not procedure.final_check:
        visits.visit_each(
            [s for s in procedure.steps if s.number not in visits.adjusted], checking=False
        )
    if procedure.final_check:
        final_check(visits)
    else:
        put_away(visits)
    bench.look_again()
    for circle in INDEXED:  # a driver notices a lost zero only when it next reads
        with suppress(Skip, Repeat):
            bench.stands_at(circle)


def _preliminary_checks(visits: Visits) -> None:
    if preliminary.bubble_off_scale(visits.bench):
        visits.tally.record(1, False, None)  # as found, before a foot screw is touched
        centre_bubble(visits.bench)
    preliminary.check_axis(visits.bench)
    if not visits.procedure.only_levels:
        preliminary.check_clamp(visits.bench)
