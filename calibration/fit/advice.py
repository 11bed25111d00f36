"""What to make of a fit of pointings: what it promises, and what to do next."""

from collections import Counter

import numpy as np

from chronoskop.calibration.fit.fitting import Fit
from chronoskop.calibration.fit.least_squares.diagnosis import Diagnosis, Label, spoken
from chronoskop.calibration.fit.least_squares.solver import ALIKE
from chronoskop.calibration.fit.pointing_model import FITTED
from chronoskop.calibration.fit.prediction import Source
from chronoskop.parts import Channel
from chronoskop.sky.sun import sun_position
from chronoskop.text.angles import format_seconds, format_time_error

_WORTH_IT = 0.8
_MOST_SETTINGS, _MOST_SOURCES = 4, 3
_LEAST_SHARE = 0.2  # of the largest source
_LATITUDE_ARCMIN = 0.1
_CLOCK_S = 5


def diagnosis_of(fit: Fit) -> Diagnosis:
    terms = {**FITTED, **{term.name: term for term in fit.known.specification.terms}}
    labels = {name: Label(term.unit, term.meaning, term.step) for name, term in terms.items()}
    return Diagnosis(fit.solution, labels, fit.pointings.places)


def advice(fit: Fit) -> list[str]:
    """The weightiest last. A fit that describes no instrument has none to give."""
    if fit.misfit:
        return []
    return [*_doubts(fit), _screws(fit), _next_pointings(fit, fully=True), _promise(fit)]


def to_do(fit: Fit) -> list[str]:
    """The same in short, without what calls for nothing."""
    screws = [_screws(fit)] if fit.unmet_conditions_arcmin or not fit.known.conditions else []
    return [*_doubts(fit), *screws, _next_pointings(fit, fully=False)]


def sources(fit: Fit) -> str | None:
    """The few errors that matter most, each with the time error that it would give alone."""
    shares = list(fit.shares_s.items())[:_MOST_SOURCES]
    named = [
        f"{source_words(source, fit)} ({format_time_error(seconds)})"
        for source, seconds in shares
        if seconds > max(fit.time_error.median_s / 2, _LEAST_SHARE * shares[0][1])
    ]
    return f"The model mostly takes out {', '.join(named)}." if named else None


def source_words(source: Source, fit: Fit) -> str:
    if isinstance(source, Channel):
        wired = not fit.known.specification.sensors[source].by_eye
        return f"the {'encoder' if wired else 'centring and division'} errors of {source.label}"
    if isinstance(source, int):
        return "the base's tilt" if source == 1 else f"what is out in step {source}"
    return spoken(source)


def _doubts(fit: Fit) -> list[str]:
    parts = (_clock_and_index, _clock, _latitude) if fit.known.light == "sun" else ()
    return [words for part in parts if (words := part(fit))]


def _clock_and_index(fit: Fit) -> str | None:
    solution, pair = fit.solution, ("clock_s", "hour_index_arcmin")
    if solution.likeness[tuple(map(list(solution.values).index, pair))] <= ALIKE:
        return None
    if solution.held.issuperset(pair):
        outcome = "so both are held"
    else:
        outcome = "so what is said of them rests on what was known before"
    sides = set(sun_position(fit.pointings.utc, fit.known.site).hour_angle_deg < 0)
    return (
        f"These pointings cannot separate the clock error from the hour index, {outcome}."
        f" Add some {'on the other side of noon, and ' * (len(sides) == 1)}at other settings."
    )


def _clock(fit: Fit) -> str | None:
    off, sigma = fit.solution.values["clock_s"], fit.solution.sigmas["clock_s"]
    if abs(off) < max(3 * sigma, _CLOCK_S):
        return None
    return (
        f"The clock seems to need {format_seconds(off, 0)}. If it is not that far out, check its"
        " time zone, the longitude and the date."
    )


def _latitude(fit: Fit) -> str | None:
    off, sigma = fit.solution.values["latitude_arcmin"], fit.solution.sigmas["latitude_arcmin"]
    if abs(off) < max(3 * sigma, _LATITUDE_ARCMIN):
        return None
    return (
        f"The site seems to lie {abs(off):.1f}′ further {'north' if off > 0 else 'south'} than was"
        " given. The model does not hold that: if the date is right, correct the latitude wherever"
        " you give it."
    )


def _promise(fit: Fit) -> str:
    after = fit.time_error
    return (
        f"Predicted time error with the model: {after.median_s:.2f} s (95 %: {after.low_s:.2f} to"
        f" {after.high_s:.2f} s); without these pointings, {fit.time_error_before.median_s:.1f} s."
    )


def _screws(fit: Fit) -> str:
    out = [f"step {n} ({size:.2f}′)" for n, size in fit.unmet_conditions_arcmin.items()]
    words = []
    if out:
        words.append(
            f"A screw or an index would remove what is out in {', '.join(out)};"
            " fit again after adjusting."
        )
    if unseen := ", ".join(map(str, fit.unseen_conditions)):
        words.append(f"These pointings cannot show whether these steps are needed: {unseen}.")
    return " ".join(words) or "No condition is seen to be out of tolerance, so turn no screw."


def _next_pointings(fit: Fit, *, fully: bool) -> str:
    settings, expected = fit.what_next()
    if not settings:
        return "The Sun stays too low that day for more pointings."
    if expected.median_s > _WORTH_IT * fit.time_error.median_s:
        instead = " Adjust by the steps, and give their calibration." * (not fit.known.conditions)
        if fit.known.conditions and fit.known.light == "lamp":
            instead = " A day on the Sun would gain more."
        return f"Another {len(settings)} pointings would gain little.{instead}"
    when = ", over a whole day," * (fit.known.light == "sun")
    promise = (
        f"Another {len(settings)} pointings at well spread settings{when} could bring it to"
        f" {expected.median_s:.2f} s."
    )
    if not fully or fit.known.light == "lamp":
        return promise
    times = np.array([setting.utc for setting in settings])
    sun = sun_position(times, fit.known.site)
    kinds = Counter(
        f"arc {setting.arc_deg:g}°, declination {setting.declination_deg:+g}°, hour circle"
        f" {'0 to 12 h' if setting.side > 0 else '12 to 24 h'}"
        f" ({'morning' if hour_deg < 0 else 'afternoon'})"
        for setting, hour_deg in zip(settings, sun.hour_angle_deg, strict=True)
    )
    best = "; ".join(kind for kind, _ in kinds.most_common(_MOST_SETTINGS))
    return f"{promise} Among them: {best}."
