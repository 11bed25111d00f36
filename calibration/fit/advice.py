"""What to make of a fit on the Sun: what it promises, and what to do next."""

from collections import Counter

import numpy as np

from chronoskop.calibration.fit.diagnosis import Diagnosis, Label
from chronoskop.calibration.fit.fitting import Fit
from chronoskop.calibration.fit.sun_model import FITTED
from chronoskop.sun import sun_position

_WORTH_IT = 0.8
_MOST_SETTINGS = 4


def diagnosis_of(fit: Fit) -> Diagnosis:
    labels = {name: Label(term.unit, term.meaning, term.step) for name, term in FITTED.items()}
    return Diagnosis(fit.solution, labels, fit.pointings.places)


def promise(fit: Fit) -> str:
    after = fit.time_error
    return (
        f"Predicted time error with the model: {after.median_s:.2f} s (95 %: {after.low_s:.2f} to"
        f" {after.high_s:.2f} s); without these pointings, {fit.time_error_before.median_s:.1f} s."
    )


def screws(fit: Fit) -> str:
    unmet = fit.unmet_conditions_arcmin
    if not unmet:
        return "No condition is seen to be out of tolerance, so no screw need be turned."
    steps = ", ".join(f"step {number} ({size:.2f}′)" for number, size in unmet.items())
    return f"A screw or an index would remove what is out in {steps}; fit again after adjusting."


def next_pointings(fit: Fit) -> str:
    settings, expected = fit.what_next()
    if expected.median_s > _WORTH_IT * fit.time_error.median_s:
        return f"Another {len(settings)} pointings would gain little."
    times = np.array([setting.utc for setting in settings])
    sun = sun_position(times, fit.known.site)
    kinds = Counter(
        f"arc {setting.arc_deg:g}°, declination {setting.declination_deg:+g}°, hour circle"
        f" {'0 to 12 h' if setting.side > 0 else '12 to 24 h'}"
        f" ({'morning' if hour_deg < 0 else 'afternoon'})"
        for setting, hour_deg in zip(settings, sun.hour_angle_deg, strict=True)
    )
    best = "; ".join(kind for kind, _ in kinds.most_common(_MOST_SETTINGS))
    return (
        f"Another {len(settings)} pointings at well spread settings could bring it to"
        f" {expected.median_s:.2f} s. Among them: {best}."
    )
