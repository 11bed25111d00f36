"""Which step is to blame for a bad trial."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from chronoskop.calibration import Cause, Procedure, Result, calibrate
from chronoskop.calibration.result import Began, Event
from chronoskop.sim import Simulator


@dataclass(frozen=True, slots=True)
class Blame:
    step: int
    """0 is the preliminary checks."""
    reason: str
    kind: str
    """A `FailureKind`, or for a false pass "left_out", "disturbed" or "wrong"."""
    causes: tuple[Cause, ...] = ()
    """The two that a failure names first."""


def blame(
    twin: Simulator,
    procedure: Procedure,
    result: Result,
    tolerances_arcmin: Mapping[int, float],
    out: Sequence[int],
) -> Blame:
    """`twin` is the same instrument as new; `out` lists the conditions truly out at the end."""
    if failure := result.failure:
        return Blame(failure.step or 0, failure.message, failure.kind, failure.causes[:2])
    order = [step.number for step in procedure.steps]
    if left_out := [number for number in out if number not in order]:
        return Blame(left_out[0], "it is left out, and its condition is not met.", "left_out")

    # Go through the run again, and look at the truth each time a step hands over.
    passing = {step.number for step in procedure.steps if step.leaves_no_trace}
    first = min(out, key=lambda number: (number in passing, order.index(number)))
    visits: list[tuple[int, bool]] = []

    def look(event: Event) -> None:
        if isinstance(event, Began):
            within = abs(twin.true_residuals_arcmin()[first]) <= tolerances_arcmin[first]
            visits.append((event.number, within))

    calibrate(twin, procedure, listener=look)
    last_visit = max(place for place, (number, _) in enumerate(visits) if number == first)
    spoilers = [number for number, within in visits[last_visit + 1 :] if within]
    if spoilers:
        return Blame(first, f"it was right until step {spoilers[-1]} disturbed it.", "disturbed")
    return Blame(first, "it reports a pass while its condition is out of tolerance.", "wrong")
