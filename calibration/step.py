"""What a step is, and what a procedure makes of steps."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimate import Estimate, Residual
from chronoskop.calibration.estimator import Evidence
from chronoskop.calibration.looks import Look, best_look
from chronoskop.exceptions import InputError
from chronoskop.parts import Channel
from chronoskop.specification import Specification
from chronoskop.text.showing import Shown

FEWEST_LOOKS = 3
"""They make one measurement: two for a reversal, and one to show that it was made."""

Work: TypeAlias = Callable[[Bench], None]


@dataclass(frozen=True)
class Pooled:
    """The `measure` of a step whose readings go into the run's joint estimate of its condition."""

    number: int
    looks: Callable[[Evidence], Iterable[Look]]
    """Those that could be taken next. The engine chooses among them."""
    index: Channel | None = None
    """The circle whose index this condition is."""
    prepare: Callable[[Evidence], Work | None] | None = None
    """Gives an adjustment that the looks need before they can go on, if there is one."""
    made_of: tuple[int, ...] = ()
    """The conditions whose corrections meet this one, if it has none of its own."""

    def __call__(self, bench: Bench) -> Residual:
        """For a maker's step that builds on it. No repeat is independent, so none reduces it."""
        evidence = bench.evidence
        for count in range(1, 4 * FEWEST_LOOKS):
            bench.locate()
            wanted = {self.number: evidence.belief(self.number)}
            bench.look(best_look(evidence, list(self.looks(evidence)), wanted)[0])
            found = bench.condition(self.number)
            enough = found.uncertainty_rad <= max(found.size_rad, bench.tolerance_rad / 2)
            if enough and count >= FEWEST_LOOKS:
                break
        return tuple(Estimate(part.value, systematic=part.sigma) for part in found.residual)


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
    """The steps whose conditions its correction may undo."""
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

    truth_arcmin: Callable[[Any], float] | None = None
    """Gives a `Simulator`'s true residual. `verify` calls it; the engine never does."""

    @property
    def is_own(self) -> bool:
        """Whether its measurement is a maker's code, and not one of the built-in steps'."""
        module = getattr(getattr(self.measure, "func", self.measure), "__module__", None) or ""
        return not (isinstance(self.measure, Pooled) or module.startswith(f"{__package__}.steps"))

    @property
    def pooled(self) -> bool:
        """Whether the run's joint estimate gives its residual. If not, the step stands alone."""
        return isinstance(self.measure, Pooled) and self.measure.number == self.number

    @property
    def index(self) -> Channel | None:
        """The circle whose index it finds, if it is pooled and finds one."""
        return self.measure.index if isinstance(self.measure, Pooled) and self.pooled else None


@dataclass(frozen=True)
class Limits:
    """What a procedure claims, and `verify` holds it to."""

    least_pass_percent: float = 99.0
    most_false_pass_percent: float = 0.5
    least_coverage_percent: float | None = None
    most_time_error_s: float | None = None
    """A median."""
    most_hand_actions: float | None = None
    """A median."""
    most_time_error_p95_s: float | None = None
    """For 95 % of the instruments that pass."""


@dataclass(frozen=True, repr=False)
class Procedure(Shown):
    """Steps and the checks around them. `engine.plan.stages` gives the order in which they run."""

    name: str
    steps: tuple[Step, ...]
    preliminary_checks: bool = True
    final_check: bool = True
    most_checks: int = 6
    """How often the final check may send the run back before it gives up."""
    limits: Limits = Limits()
    adjusts: bool = True
    """If not, every condition is only measured: no screw is turned, and no index changed."""

    def _headline(self) -> str:
        return f"{self.name}; steps {', '.join(str(step.number) for step in self.steps)}"

    @property
    def only_levels(self) -> bool:
        """Whether all that it does is to level the base, which needs neither arc nor cone."""
        return all(step.pooled and step.number == 1 for step in self.steps)

    def only(self, numbers: Collection[int]) -> "Procedure":
        """The same with just these steps."""
        known = [step.number for step in self.steps]
        for number in set(numbers).difference(known):
            listed = ", ".join(map(str, sorted(known)))
            raise InputError(f"the procedure has no step {number}; choose among {listed}")
        return replace(self, steps=tuple(step for step in self.steps if step.number in numbers))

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
        """A sentence for each thing that it leaves out, so that a pass does not vouch for it."""
        numbers = [step.number for step in self.steps]
        missing = [str(n) for n in specification.tolerances_arcmin if n not in numbers]
        gaps = {
            f"Conditions left out, and so not vouched for: {', '.join(missing)}.": missing,
            "No preliminary checks: a loose part may go unseen.": not self.preliminary_checks,
            "No final check: a later step may have disturbed an earlier one.": not self.final_check,
        }
        return tuple(gap for gap, there in gaps.items() if there)
