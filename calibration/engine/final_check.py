"""Going over the conditions until all of them hold at once, by every reading up to the last."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from chronoskop.actions import Repeat, Skip
from chronoskop.calibration.bench import Bench
from chronoskop.calibration.engine import decision
from chronoskop.calibration.engine.visits import Visits
from chronoskop.calibration.failure import Cause, OffScale
from chronoskop.calibration.step import Step
from chronoskop.parts import INDEXED, LEVELS, Channel
from chronoskop.units import ARCMIN

_LAST = (3, 2, 1, 6, 5, 4)
"""The check ends with these, in the order that needs the fewest changes of pose. Step 4 comes last
because it leaves the spindle plumb, and because its readings would show a late knock."""
_LAST_UNADJUSTED = (2, 1, 3, 6, 5, 4)
"""Without a first pass, step 3 must wait until the slope across its level is known."""
_NEARLY_SAFE_RISK = 0.003  # step 4's readings may yet make such a risk safe

# Uncertainties, in tolerances. One beyond the second comes of a fresh start, and not of scatter.
_SCATTERED, _UNKNOWN = 0.7, 4.0


def final_check(visits: Visits) -> None:
    """Raises `Trouble` unless every step that is still open ends with a pass."""
    bench, most = visits.bench, visits.procedure.most_checks
    backwards = visits.procedure.steps[::-1]
    last = _LAST if bench.may_adjust else _LAST_UNADJUSTED
    order = sorted(backwards, key=lambda s: last.index(s.number) if s.number in last else -1)
    lasting = [step for step in order if not step.leaves_no_trace]
    closing = [step for step in order if step.leaves_no_trace]
    due = [s for s in lasting if not visits.is_checked(s.number) or s.number in visits.unconfirmed]
    retested = False
    if not visits.final_check_began:
        visits.final_check_began = True
        bench.checked -= {*LEVELS, *INDEXED}
    for check in range(1, most + 1):
        visits.visit_each(due, checking=True)
        retested = retested or (check < most and _retest_levels(bench))
        due = _review(visits, lasting)
        if check > 1:
            _give_up_if_hopeless(visits, due)
        if (
            check == most
            or not _at_risk(visits, due)
            or (check == 1 and _step_4_may_do(visits, due))
        ):
            visits.visit_each(closing, checking=True)
            put_away(visits)
            retested = retested or (check < most and bench.reader.wary and _retest_levels(bench))
            due = [step for step in _review(visits, order) if not step.leaves_no_trace]
            if not due and (visits.tally.all_passed() or not bench.may_adjust):
                break
    decision.refuse_slip(bench)
    _require_passes(visits, lasting + closing)


def _retest_levels(bench: Bench) -> bool:
    """One knock or wrong screw can look like a slip, or like scatter in every part.

    So can a shift in a pause. The levels then begin afresh, once.
    """
    slips, levels = decision.coupling_slips(bench), bench.estimator.levels
    if not slips and not levels.nothing_agrees():
        return False
    levels.retest(Cause.COUPLING if slips else None)
    bench.checked -= {*LEVELS, *INDEXED}
    return True


def put_away(visits: Visits) -> None:
    """Leave the instrument ready for use, and see that this has not moved the base."""
    bench = visits.bench
    watched = any(step.pooled and step.number == 1 for step in visits.procedure.steps)
    with suppress(Skip, Repeat, OffScale):
        bench.lay_gauge("away")
        if not bench.specification.alidade and not visits.procedure.only_levels:
            bench.turn_cone(0, then=Channel.LEVEL1 if watched else None)
        if watched:
            bench.read(Channel.LEVEL1)


def _review(visits: Visits, steps: Sequence[Step]) -> list[Step]:
    """Bring each verdict up to date, and give the steps that need more work."""
    due = []
    for step in filter(visits.tally.is_open, steps):
        visits.take_up(step)
        safe = True
        if step.pooled:
            visits.attend(None, partial(_estimate_again, visits, step))
            safe = decision.is_safe(visits.measured[step.number], visits.bench.tolerance_rad)
        elif visits.is_stale(step):
            visits.tally.verdicts[step.number] = "unproved"
        if not visits.bench.may_adjust:
            if _is_unsettled(visits, step):
                due.append(step)
        elif not safe or visits.tally.verdicts[step.number] != "pass":
            due.append(step)
    return due


def _is_unsettled(visits: Visits, step: Step) -> bool:
    if not step.pooled:
        return visits.is_stale(step)
    return not decision.is_settled(visits.measured[step.number], visits.bench.tolerance_rad)


def _estimate_again(visits: Visits, step: Step) -> None:
    bench = visits.bench
    found = bench.condition(step.number)
    if (
        step.index
        and step.rounds
        and bench.may_adjust
        and found.uncertainty_rad < bench.tolerance_rad
    ):
        bench.correct_index(step.index, found.residual[0].value)
        found = bench.condition(step.number)
    visits.tally.revise(step.number, found.residual)
    visits.judge(step, found)


def _at_risk(visits: Visits, due: Sequence[Step]) -> bool:
    return any(visits.measured[step.number].risk > _NEARLY_SAFE_RISK for step in due)


def _step_4_may_do(visits: Visits, due: Sequence[Step]) -> bool:
    """Where nothing is adjusted, its readings are enough to settle steps that are nearly sure."""
    tolerances = visits.tally.tolerances
    return not visits.bench.may_adjust and all(
        visits.measured[step.number].uncertainty_rad < 1.2 * tolerances[step.number] * ARCMIN
        for step in due
    )


def _give_up_if_hopeless(visits: Visits, due: Sequence[Step]) -> None:
    bench = visits.bench
    decision.refuse_slip(bench)
    for step in due:
        visits.take_up(step)
        found = visits.measured[step.number]
        scattered = _SCATTERED < found.uncertainty_rad / bench.tolerance_rad < _UNKNOWN
        if scattered and decision.scatter_is_explained(bench, step):
            raise decision.unproved(bench, step, found)


def _require_passes(visits: Visits, steps: Sequence[Step]) -> None:
    for step in filter(visits.tally.is_open, steps):
        if visits.tally.verdicts[step.number] != "pass":
            visits.take_up(step)
            trouble = decision.unproved(visits.bench, step, visits.measured[step.number])
            if visits.bench.may_adjust:
                raise trouble
            visits.tally.fail(step.number, trouble)  # a check names every condition that is out
