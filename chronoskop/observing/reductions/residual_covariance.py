"""The errors that a calibration leaves in an instrument, as a covariance of named terms."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chronoskop.geometry.conditions import conditions_rad
from chronoskop.observing.reductions.systematic import VERNIERS, Covariance
from chronoskop.specification import Specification
from chronoskop.units import ARCMIN

if TYPE_CHECKING:
    from chronoskop.formats.calibration_file import Calibration, Condition

_NUDGE = 1e-3
_SIGMAS_IN_95 = 1.96


def left_by_calibration(calibration: "Calibration") -> tuple[Covariance, str]:
    """The covariance, and in words whose it is."""
    kind = calibration.specification
    measured = bool(calibration.conditions) or calibration.verdict == "fail"
    left = left_by_adjustment(kind, calibration.conditions if measured else None)
    if calibration.model and (fitted := calibration.model.covariance):
        rest = left.without(list(fitted))
        size, names = len(fitted), [*fitted, *rest.names]
        matrix = np.zeros((len(names), len(names)))
        matrix[:size, :size], matrix[size:, size:] = list(fitted.values()), rest.matrix
        return Covariance(names, matrix), "this fitted model"
    if measured:
        return left, "this calibration"
    return left, f"a well adjusted {kind.name} instrument"


def left_by_adjustment(
    specification: Specification, conditions: Sequence["Condition"] | None = None
) -> Covariance:
    """What the steps leave: their residuals, and the errors that no screw removes.

    Without `conditions` the instrument is well adjusted: each residual lies anywhere within its
    tolerance. If some are given, a step that is missing among them counts as not done.
    """
    terms = specification.terms
    verniers = [name for name, c in VERNIERS.items() if specification.sensors[c].vernier]
    names = [*(term.name for term in terms), *verniers]
    variances = [term.sigma**2 for term in terms]
    variances += [(100 * specification.vernier_length) ** 2] * len(verniers)
    # Independent causes = mixing @ errors. A step makes its residual a cause in place of its term.
    mixing = np.eye(len(names))
    left = {condition.number: condition for condition in conditions or ()}
    for number, (moved, slopes) in adjustments(specification, names).items():
        # Within the tolerance: evenly over a line, or over a disc.
        variance = specification.tolerances_arcmin[number] ** 2 / (2 + len(slopes))
        if known := left.get(number):
            variance = _mean_square(known, len(slopes), variance)
        elif conditions is not None:
            continue
        for row, slope in zip(moved, slopes, strict=True):
            mixing[row], variances[row] = slope, variance
    errors = np.linalg.inv(mixing)
    return Covariance(names, errors * variances @ errors.T)


class Adjustment(NamedTuple):
    """What one step does to a list of named errors."""

    moved: list[int]
    """The places in the list of those that it changes."""
    slopes: NDArray[np.float64]
    """A row for each component of its condition: arcminutes for one unit of each error."""


def adjustments(specification: Specification, names: Sequence[str]) -> dict[int, Adjustment]:
    """By the number of the condition. `names` must hold all of `specification.terms`."""
    nudged = [conditions_rad(specification.geometry({name: _NUDGE})) for name in names]
    found = {}
    for number in nudged[0]:
        slopes = np.array([each[number] for each in nudged]).T / (_NUDGE * ARCMIN)
        # Step 6 moves the hour index against the collimation, which stays unless step 4 takes it.
        moved = [names.index(term.name) for term in specification.terms if term.step == number]
        found[number] = Adjustment(moved[-len(slopes) :], slopes)
    return found


def _mean_square(known: "Condition", components: int, usual_variance: float) -> float:
    """Of one component of the true residual. Part of a measured one is the measurement's noise.

    A residual that is larger than usual widens what is expected, and so is hardly shrunk.
    """
    seen = known.residual_arcmin**2 / components
    noise = (known.uncertainty_arcmin / _SIGMAS_IN_95) ** 2
    expected = max(usual_variance, seen, noise)
    share = expected / (expected + noise)
    return share**2 * seen + share * noise
