"""Step 7. The aperture and the plate must be equally far from the ring's centre.

Otherwise the declination scale's degrees are too long or too short. Steinheil gives two tests:
a gauge on the two chords, and the Sun's height measured at two declinations in turn.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from chronoskop.actions import LayGauge, Shim
from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimate import Estimate, Residual
from chronoskop.calibration.estimator import Evidence
from chronoskop.calibration.estimator.seatings import plate_rad_per_m
from chronoskop.calibration.failure import Cause, Trouble
from chronoskop.calibration.looks import Look
from chronoskop.calibration.sampler import renewals, sample
from chronoskop.calibration.step import Pooled, Step
from chronoskop.instrument import Expected
from chronoskop.parts import SHIM_STEPS_M, Channel
from chronoskop.units import DEG, OBLIQUITY

GAUGE = Channel.GAUGE
_COARSEST_SHIM = 0.4  # in tolerances; rounding then leaves at most a fifth of one
_SETTINGS = 5  # an odd number, as he asks, so that the two declinations share a mean time


def looks(evidence: Evidence) -> Iterator[Look]:
    """Gauge the two sides in turn. The gauge's own zero drops out of the difference."""
    yield Look(
        (LayGauge("plate" if evidence.stance.gauge_side == "aperture" else "aperture"),), (GAUGE,)
    )


def correct_by_gauge(bench: Bench, residual: Residual) -> None:
    """Add shim, and let the gauge show what that has done."""
    bench.lay_gauge("plate", then=GAUGE)
    bench.read(GAUGE)
    correct(bench, residual, then=GAUGE)
    bench.read(GAUGE)


def measure_on_sun(bench: Bench) -> Residual:
    """Find the Sun's zenith distance at two declinations in turn. The two should agree."""
    bench.turn_cone(bench.cone_deg or 0)
    bench.set(Channel.HOUR, 0.0, within_rad=0.1 * DEG)
    if bench.sighted != "sun":
        _, zenith = _zenith_distance(bench, 0.0)
    else:
        zenith = bench.read(Channel.ARC) - bench.read(Channel.DECLINATION)
    low = max(-23 * DEG, 3 * DEG - zenith.value)  # the arc must stay between 0° and 90°
    high = min(23 * DEG, 87 * DEG - zenith.value)
    if zenith.value > 85 * DEG:
        raise Trouble(
            "the Sun is too low for this test; wait, or use the gauge", causes=(Cause.OUT_OF_VIEW,)
        )

    declinations = np.array([(low, high)[turn % 2] for turn in range(_SETTINGS)])
    seconds, found = zip(*(_zenith_distance(bench, float(d)) for d in declinations), strict=True)

    # The Sun's path is a parabola in time; what alternates with the declination is the plate's.
    elapsed = np.array(seconds) - seconds[0]
    model = np.column_stack([-np.tan(declinations), np.vander(elapsed / elapsed[-1], 3)])
    weights = np.linalg.pinv(model)[0]
    slope = Estimate(
        float(weights @ [z.value for z in found]),
        float(np.linalg.norm(weights * [z.sigma for z in found])),
        _scale_errors_rad(bench, low, high) / (math.tan(high) - math.tan(low)),
    )
    return (slope * math.tan(OBLIQUITY),)


def _zenith_distance(bench: Bench, declination_rad: float) -> tuple[float, Estimate]:
    """The time in seconds, and the zenith distance that the two scales then give."""
    instrument = bench.instrument
    bench.set(Channel.DECLINATION, declination_rad, within_rad=0.1 * DEG)
    bench.sight("sun", Channel.ARC)
    count = bench.readings_needed(Channel.IMAGE_ALONG)
    bench.reader.sampler.let_settle(Channel.IMAGE_ALONG)
    instrument.expect_readings(Expected((Channel.IMAGE_ALONG,), count))
    images, seconds = [], []
    for _ in range(count):  # one at a time, because the image drifts
        images.append(sample(instrument, Channel.IMAGE_ALONG))
        seconds.append(float((instrument.now() - np.datetime64(0, "s")) / np.timedelta64(1, "s")))
    seen = float(np.mean(np.diff(images, 2) ** 2) / 6) if count > 2 else 0.0  # free of the drift
    sensor = bench.specification.sensors[Channel.IMAGE_ALONG]
    sigma = sensor.sigma_of_mean(renewals(sensor, images), seen)
    image = Estimate(sum(images) / count, sigma)
    return sum(seconds) / count, bench.read(Channel.ARC) - bench.read(Channel.DECLINATION) - image


def _scale_errors_rad(bench: Bench, low: float, high: float) -> float:
    """σ of what eccentricity and division errors add to the difference of the two settings."""
    specification, variance = bench.specification, 0.0
    for apart in (high - low, 2 * (high - low)):  # on the arc, and on the inscribed scale
        variance += (2 * specification.eccentricity_rad * math.sin(apart / 2)) ** 2
        variance += (2 * specification.division_rad * math.sin(apart)) ** 2
    return math.sqrt(variance)


def correct(bench: Bench, residual: Residual, then: Channel | None = None) -> None:
    """Ask for a thickness that shim stock makes up, unless the tolerance is finer than any."""
    per_m = plate_rad_per_m(bench.specification)
    by_m, tolerance_m = -residual[0].value / per_m, bench.tolerance_rad / per_m
    for step_m in SHIM_STEPS_M:
        if step_m <= _COARSEST_SHIM * tolerance_m:
            by_m = math.copysign(step_m * max(1, round(abs(by_m) / step_m)), by_m)
            break
    bench.do(Shim(by_m), then)


_STEP = partial(Step, 7, "Plate at the right depth", disturbs=(4, 5, 6), alidade=False)
PLATE_BY_GAUGE = _STEP(Pooled(7, looks), correct_by_gauge, sensor=GAUGE, method="gauge")
PLATE_ON_SUN = _STEP(measure_on_sun, correct, sensor=Channel.IMAGE_ALONG, method="sun")
