"""What a run does next. Nothing here touches the instrument or keeps a state.

1. It makes the preliminary checks.
2. It goes through its `stages` in order. In each it does the `next_task`, until there is none.
3. Its final check returns to each of the `final_stages` that `is_due`. Once none is, it turns the
   vertical axis and puts the loose parts away. If level 1 then shows a change, it goes back.

runner.py carries that out. A *pooled* step is measured by the estimator, from all readings so far.
Any other stands alone, as a stage of its own: see alone.py.

docs/methods/estimator.md gives the reasons for these rules and their sizes.
"""

from collections.abc import Collection, Mapping, Sequence
from itertools import groupby, takewhile
from typing import Literal, NamedTuple, cast

import numpy as np

from chronoskop.calibration.engine.decision import MOST_RISK, SAFE_RISK
from chronoskop.calibration.estimator import Evidence
from chronoskop.calibration.estimator.belief import Belief
from chronoskop.calibration.looks import best_look
from chronoskop.calibration.step import FEWEST_LOOKS, Pooled, Procedure, Step, Work
from chronoskop.parts import LEVELS, Channel
from chronoskop.provable import why_too_coarse
from chronoskop.units import ARCMIN

_MOST_LOOKS = 70  # in one visit to a stage
_CREDIBLE = 0.05  # the probability of a kind of bench
_ROUGH_RAD, _ROUGH_RISK = 2 * ARCMIN, 0.3  # enough for a step that a later stage finishes
_LEAST_GAIN = 3  # a fine correction must divide the risk by this
_RISK_ONCE_CORRECTED = 0.03  # a fine correction waits until it would leave no more
_LIKELY, _PLAIN, _EXACT = 2.0, 3.0, 10.0  # residuals, in σ

# Residuals, in tolerances.
_FAR = 2.0  # beyond it, a correction need not be exact
_MOST_LEFT = 0.6  # a part that is further out is adjusted, even if it would pass
_LEAST_BY_HAND = 0.3  # a hand would miss by nearly as much
_LEAST_NOTED = 0.02


class Stage(NamedTuple):
    """Steps that share a sensor, and are worked on together until each has at most this risk."""

    steps: tuple[Step, ...]
    risk: float = SAFE_RISK

    @property
    def is_rough(self) -> bool:
        return self.risk > MOST_RISK

    def belief(self, evidence: Evidence, number: int, met: Collection[int] = ()) -> Belief:
        tolerance_rad = max(evidence.tolerances_rad[number], _ROUGH_RAD * self.is_rough)
        return evidence.belief(number, met, tolerance_rad)

    def is_out(self, evidence: Evidence, step: Step) -> bool:
        found = self.belief(evidence, step.number)
        return found.size_rad > found.tolerance_rad


class Task(NamedTuple):
    kind: Literal["correct", "prepare", "look", "afresh", "check"]
    step: Step
    """The one that it serves."""
    work: Work | None = None
    """Of a look, or of an adjustment that the looks need."""
    size_rad: float = 0.0
    """The residual before a correction; infinite if a reading was off its scale."""


def stages(procedure: Procedure) -> list[Stage]:
    """Each loose part is finished with before the next is put on.

    Level 1 stays on. So its step is only roughly done at first, and is finished beside level 3
    (or else the last level), whose readings bear on it too.
    """
    found = [
        Stage(tuple(steps))
        for _, steps in groupby(_in_order(procedure), lambda s: s.sensor if s.pooled else s.number)
    ]
    with_levels = [
        n for n, (steps, _) in enumerate(found) if steps[0].pooled and steps[0].sensor in LEVELS
    ]
    last = max(
        with_levels, key=lambda n: (found[n].steps[0].sensor is Channel.LEVEL3, n), default=0
    )
    for place in with_levels:
        if place < last and (steps := found[place].steps)[0].sensor is Channel.LEVEL1:
            found[place] = Stage(steps, _ROUGH_RISK)
            found[last] = Stage((*steps, *found[last].steps))
    return _after_their_parts(found)


def _after_their_parts(found: list[Stage]) -> list[Stage]:
    """A step with no correction of its own waits for the steps that it is made of."""
    last = {step.number: place for place, stage in enumerate(found) for step in stage.steps}
    waiting = {
        step: place
        for stage in found
        for step in stage.steps
        if (place := max((last.get(n, 0) for n in made_of(step)), default=0)) > last[step.number]
    }
    moved = []
    for place, stage in enumerate(found):
        moved.append(stage._replace(steps=tuple(s for s in stage.steps if s not in waiting)))
        moved += [Stage((step,)) for step, after in waiting.items() if after == place]
    return [stage for stage in moved if stage.steps]


def made_of(step: Step) -> tuple[int, ...]:
    return step.measure.made_of if isinstance(step.measure, Pooled) else ()


def _in_order(procedure: Procedure) -> list[Step]:
    """As written, but a step that a final check would have to do again waits until it need not.

    No step waits past one of a maker's own, which may rely on it.
    """
    if not procedure.final_check:
        return list(procedure.steps)
    order: list[Step] = []
    for own, group in groupby(procedure.steps, lambda step: step.is_own):
        left = list(group)
        while left:
            free = (s for s in left if own or not any(_undoes(other, s) for other in left))
            order.append(next(free, left[0]))
            left.remove(order[-1])
    return order


def _undoes(later: Step, step: Step) -> bool:
    return step.pooled and step.number in later.disturbs and later.sensor is not step.sensor


def final_stages(procedure: Procedure) -> list[Stage]:
    """The same, with the most risk that a pass allows."""
    final = [Stage(stage.steps, MOST_RISK) for stage in stages(procedure) if not stage.is_rough]
    return sorted(final, key=lambda stage: stage.steps[0].leaves_no_trace)


def is_due(step: Step, evidence: Evidence, proved: Collection[int]) -> bool:
    """`proved` holds the steps that stand alone, and have been measured since the last change."""
    if not step.pooled:
        return step.number not in proved
    return evidence.belief(step.number).risk > MOST_RISK or not evidence.track(step.sensor).checked


def next_task(stage: Stage, evidence: Evidence, done: Sequence[Task], adjusts: bool) -> Task | None:
    """`done` holds the tasks of this visit so far. Each rule applies only if those above do not."""
    correctable = [
        step
        for step in stage.steps
        if adjusts and not step.remedy and len(corrections(step, done)) < step.rounds
    ]
    noted = {step.number for step in correctable if step.index}  # as they will be at the end
    beliefs = {step.number: stage.belief(evidence, step.number, noted) for step in stage.steps}

    # 1. Correct what is plainly out.
    for step in correctable:
        prepare = cast(Pooled, step.measure).prepare
        if prepare and (work := prepare(evidence)):
            return Task("prepare", step, work)
        if _worth_correcting(stage, step, evidence, beliefs, noted):
            return Task("correct", step, size_rad=evidence.belief(step.number).size_rad)

    # 2. Look, until each condition is safe or further looks would not make it so.
    unsafe = [step for step in stage.steps if beliefs[step.number].risk > stage.risk]
    unreversed = len(done) < _MOST_LOOKS and _unreversed(stage, evidence)
    if unreversed or _must_look(stage, done, bool(unsafe)):
        return _best_look(stage, evidence, beliefs)
    met = {step.number for step in correctable}
    at_best = {step: stage.belief(evidence, step.number, met) for step in unsafe}
    looks = sum(task.kind == "look" for task in takewhile(lambda t: t.kind != "afresh", done[::-1]))
    if any(_may_yet_pass(at_best[step], looks, _is_coarse(step, evidence)) for step in unsafe):
        return _best_look(stage, evidence, beliefs)

    # 3. One mishap can look like scatter. So before giving up, begin the readings afresh, once.
    for step, belief in at_best.items():
        scattered = adjusts and belief.risk > MOST_RISK and belief.size_rad < belief.sigma_rad
        if scattered and not _is_coarse(step, evidence) and step.sensor not in evidence.retested:
            return Task("afresh", step)

    # 4. See that each sensor follows a known change. A rough stage only makes sure that it moves.
    for step in stage.steps[::-1]:
        check = Task("check", step)
        may_be_stuck = adjusts and step.sensor not in evidence.seen_to_move and check not in done
        if (may_be_stuck or not stage.is_rough) and not evidence.track(step.sensor).checked:
            return check

    # 5. Note the indices.
    for step in correctable:
        found = evidence.belief(step.number)
        if step.index and found.size_rad > _LEAST_NOTED * found.tolerance_rad:
            return Task("correct", step, size_rad=found.size_rad)
    return None


def corrections(step: Step, done: Sequence[Task]) -> list[float]:
    """The step's residual before each of its corrections."""
    return [task.size_rad for task in done if task.kind == "correct" and task.step is step]


def _must_look(stage: Stage, done: Sequence[Task], unsafe: bool) -> bool:
    """Whether it is too soon to stop, for the few looks since a screw was last turned."""

    def turned(task: Task) -> bool:
        return task.kind == "afresh" or (task.kind == "correct" and not task.step.index)

    looks = sum(task.kind == "look" for task in takewhile(lambda t: not turned(t), done[::-1]))
    repeats = max(step.repeats for step in stage.steps)
    if unsafe or (repeats > 1 and done):  # the measurements of each step, and one to spare
        return looks < FEWEST_LOOKS * (repeats * len(stage.steps) + 1)
    if any(map(turned, done)):  # measure again after a correction
        return looks == 0
    return 0 < looks < FEWEST_LOOKS and stage.risk < MOST_RISK


def _unreversed(stage: Stage, evidence: Evidence) -> list[Step]:
    """After a pause a loose level is reversed again, since several things may have moved."""
    loose = (step for step in stage.steps if step.sensor in LEVELS[1:])
    return [step for step in loose if evidence.track(step.sensor).readings < FEWEST_LOOKS]


def _is_coarse(step: Step, evidence: Evidence) -> bool:
    tolerance_arcmin = evidence.tolerances_rad[step.number] / ARCMIN
    return bool(why_too_coarse(evidence.specification, step.number, tolerance_arcmin))


def _worth_correcting(
    stage: Stage, step: Step, evidence: Evidence, beliefs: Mapping[int, Belief], noted: set[int]
) -> bool:
    """A large error is corrected as soon as it is plain, and a small one once it is well known."""
    found = stage.belief(evidence, step.number) if step.index else beliefs[step.number]
    size, sigma, tolerance = found.size_rad, found.sigma_rad, found.tolerance_rad
    if size > max(_MOST_LEFT * tolerance, (_PLAIN if size > _FAR * tolerance else _EXACT) * sigma):
        return True
    if step.index or size < max(_LEAST_BY_HAND * tolerance, _LIKELY * sigma):
        return False
    bears_on = [number for number, belief in beliefs.items() if step.number in belief.parts]
    risk = max(beliefs[number].risk for number in bears_on)
    left = max(stage.belief(evidence, number, {*noted, step.number}).risk for number in bears_on)
    wanted = risk > stage.risk or size > _MOST_LEFT * tolerance
    return wanted and left < min(risk / _LEAST_GAIN, max(stage.risk, _RISK_ONCE_CORRECTED))


def _may_yet_pass(found: Belief, looks: int, coarse: bool) -> bool:
    """Whether it could on a bench that is still credible, if σ fell with the root of the looks.

    With fine sensors it may fall faster, as far as the size of the scatter.
    """
    sigmas_rad = np.sqrt((found.variances * looks / _MOST_LOOKS + found.shared_rad**2).max(axis=1))
    sigmas_rad = sigmas_rad if coarse else np.minimum(sigmas_rad, found.scatter_rad)
    could = found.size_rad + _PLAIN * sigmas_rad < found.tolerance_rad
    return looks < _MOST_LOOKS and found.weights @ could > _CREDIBLE


def _best_look(stage: Stage, evidence: Evidence, beliefs: Mapping[int, Belief]) -> Task:
    """A sensor's first few readings come first: singly, they would never seem worth the effort."""
    unsafe = [step for step in stage.steps if beliefs[step.number].risk > stage.risk]
    unread = [step for step in unsafe if evidence.track(step.sensor).readings < FEWEST_LOOKS]
    unread = unread or _unreversed(stage, evidence)
    sources = dict.fromkeys(cast(Pooled, step.measure).looks for step in unread or stage.steps)
    looks = list(dict.fromkeys(look for source in sources for look in source(evidence)))
    look, number = best_look(evidence, looks, beliefs)
    served = [step for step in stage.steps if step.sensor in look.channels]
    step = next((step for step in served if step.number == number), served[0])
    return Task("look", step, lambda bench: bench.look(look))
