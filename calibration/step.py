"""What a step is, and what a procedure makes of steps."""

from collections.abc import Callable
from dataclasses import dataclass

from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimate import Residual
from chronoskop.exceptions import InputError
from chronoskop.parts import Channel
from chronoskop.specification import Specification


@dataclass(frozen=True)
class Step:
    """One condition: how to measure it and how to put it right. The engine does the rest."""

    number: int
    """1 to 8 for Steinheil's conditions, which the simulator can judge; higher for others."""
    title: str
    measure: Callable[[Bench], Residual]
    correct: Callable[[Bench, Residual], None]
    recover: Callable[[Bench], None] | None = None
    """Brings a reading that is off its scale back onto it."""
    sensor: Channel | None = None
    """The sensor that it trusts. The engine proves that this one is not stuck."""
    disturbs: tuple[int, ...] = ()
    """Steps that stand alone, and must be measured again if this one has to be redone."""
    leaves_no_trace: bool = False
    """Its correction only moves circles, which later steps move again. So it is checked last."""
    method: str | None = None
    """How a procedure file names it, where its number is not enough."""
    alidade: bool | None = None
    """Whether it needs an alidade or a cone and plate; None if either will do."""
    python: str | None = None
    """Where it was loaded from, if it is a maker's own."""
    finding: Callable[[Specification, Residual], str] | None = None
    """Says what a measurement means, where the residual alone does not."""
    remedy: str | None = None
    """What to do about a miss that no correction can mend. Such a step is only measured."""

    tolerance_arcmin: float | None = None
    """None takes the instrument's own."""
    repeats: int = 1
    """The fewest measurements averaged in a round. The engine adds more where they help."""
    rounds: int = 10
    """The most corrections before it gives up."""
    take_out: float = 0.5
    """The share of a reversal's difference that a correction takes out."""

    pooled: bool = False
    """Its residual is the run's joint estimate of this condition, and `measure` only adds readings
    to that. Otherwise the step stands alone, and its repeats are averaged."""
    index: Channel | None = None
    """The circle whose index a pooled step finds. The index is noted again as readings come in."""


@dataclass(frozen=True)
class Limits:
    """What a procedure claims, and `verify` holds it to. The last two are medians."""

    least_pass_percent: float = 99.0
    most_false_pass_percent: float = 0.5
    least_coverage_percent: float | None = None
    most_time_error_s: float | None = None
    most_hand_actions: float | None = None


@dataclass(frozen=True)
class Procedure:
    name: str
    steps: tuple[Step, ...]
    preliminary_checks: bool = True
    final_check: bool = True
    most_checks: int = 6
    """How often the final check may send the run back before it gives up."""
    limits: Limits = Limits()

    def tolerances_arcmin(self, specification: Specification) -> dict[int, float]:
        """By step: its own, or else the instrument's."""
        tolerances = {}
        for step in self.steps:
            if step.alidade not in (None, specification.alidade):
                needs = "an alidade" if step.alidade else "a cone and a plate"
                raise InputError(
                    f"step {step.number} of the procedure needs {needs}, which the"
                    f" {specification.name} instrument lacks; start from `chronoskop template"
                    f" procedure --preset {specification.name}`"
                )
            tolerance = step.tolerance_arcmin or specification.tolerances_arcmin.get(step.number)
            if not tolerance:
                raise InputError(f"step {step.number} has no tolerance; give it tolerance_arcmin")
            tolerances[step.number] = tolerance
        if not self.steps or len(tolerances) < len(self.steps):
            raise InputError("a procedure needs at least one step, and each number only once")
        return tolerances

    def caveats(self, specification: Specification) -> tuple[str, ...]:
        numbers = [step.number for step in self.steps]
        missing = [str(n) for n in specification.tolerances_arcmin if n not in numbers]
        gaps = {
            f"Conditions left out, and so not vouched for: {', '.join(missing)}.": missing,
            "No preliminary checks: a loose part may go unseen.": not self.preliminary_checks,
            "No final check: a later step may have disturbed an earlier one.": not self.final_check,
        }
        return tuple(gap for gap, there in gaps.items() if there)
