"""The decision rule, and what to say when a condition cannot meet it."""

from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimate import Measured
from chronoskop.calibration.failure import Cause, Trouble
from chronoskop.calibration.step import Step
from chronoskop.units import ARCMIN

SAFE_RISK = 0.001
"""The engine works on until the chance that a condition is out of tolerance is this small."""
MOST_RISK = 0.005
"""Where more work does not bring it there, a pooled step may still pass with this much."""
_SHARP = 0.2  # an uncertainty, in tolerances, that more readings would hardly reduce
_SURE = 0.9  # the probability at which a cause of scatter is taken to be at work


def passes(step: Step, found: Measured, tolerance_rad: float) -> bool:
    within = found.size_rad + found.uncertainty_rad <= tolerance_rad
    return within and (not step.pooled or found.risk <= MOST_RISK)


def is_safe(found: Measured, tolerance_rad: float) -> bool:
    """Whether it passes with so much room that no more work is called for."""
    return found.size_rad + found.uncertainty_rad <= tolerance_rad and found.risk <= SAFE_RISK


def is_settled(found: Measured, tolerance_rad: float) -> bool:
    """Where nothing may be corrected: whether more readings are unlikely to change the verdict."""
    size, uncertainty = found.size_rad, found.uncertainty_rad
    sharp = uncertainty <= _SHARP * tolerance_rad
    out = size - uncertainty > tolerance_rad and uncertainty <= max(tolerance_rad, size / 4)
    return sharp or out or (size + uncertainty <= tolerance_rad and found.risk <= MOST_RISK)


def unproved(bench: Bench, step: Step, found: Measured) -> Trouble:
    """Why a condition that may well be met does not pass."""
    if not bench.may_adjust and found.size_rad > found.uncertainty_rad:
        where = "beyond" if found.size_rad > bench.tolerance_rad else "too near"
        seen = (
            f"it is {found.size_rad / ARCMIN:.2f}′ ± {found.uncertainty_rad / ARCMIN:.2f}′ out,"
            f" which is {where} its tolerance of {bench.tolerance_rad / ARCMIN:.2f}′"
        )
        return Trouble(seen, causes=(Cause.OUT_OF_ADJUSTMENT,))
    seen = (
        f"the readings do not repeat well enough to be sure: they give"
        f" {found.size_rad / ARCMIN:.2f}′ ± {found.uncertainty_rad / ARCMIN:.2f}′ against a"
        f" tolerance of {bench.tolerance_rad / ARCMIN:.2f}′"
    )
    return Trouble(seen, causes=suspects(bench, step) or (Cause.COARSE_SENSOR, Cause.NOISE))


def suspects(bench: Bench, step: Step) -> list[Cause]:
    """The causes of scatter that the run's readings point to, the likeliest first."""
    model = bench.estimator.model_of(step.sensor) or bench.estimator.levels
    causes = model.suspects()
    if bench.reader.sampler.lag_s > bench.specification.settle_s:
        causes.insert(1, Cause.SLOW_SENSOR)
    if bench.reader.jumps:
        causes.insert(1, Cause.KNOCK)
    return causes[:3]


def scatter_is_explained(bench: Bench, step: Step) -> bool:
    """Whether one cause is plainly at work. Mending it is then quicker than averaging it away."""
    model = bench.estimator.model_of(step.sensor)
    return model is not None and max(model.chances().values()) > _SURE


def coupling_slips(bench: Bench) -> bool:
    return bench.estimator.levels.chances()[Cause.COUPLING] > _SURE


def refuse_slip(bench: Bench) -> None:
    """A coupling that slips would spoil the indices as soon as they were used."""
    if coupling_slips(bench):
        others = (Cause.KNOCK,) if bench.reader.jumps else (Cause.SPINDLE, Cause.LEVEL_SKEW)
        seen = "a circle reads differently each time it comes back to a pose from far away"
        raise Trouble(seen, causes=(Cause.COUPLING, *others))
