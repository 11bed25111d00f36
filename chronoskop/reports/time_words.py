"""The expected time error and a check's findings in words, for the terminal and the pages."""

from collections.abc import Sequence

from chronoskop.calibration.records.conclusion import Change
from chronoskop.calibration.result import Result
from chronoskop.calibration.timekeeping import SpotResult, TimeError
from chronoskop.formats.calibration_file import TimeSource
from chronoskop.text.angles import format_time_error

_SOURCES: dict[TimeSource, str] = {
    "steps": (
        "The circles were not tested. The figure takes them to be finely divided; with cheap"
        " encoders it can be minutes. A spot check measures it."
    ),
    "data sheet": (
        "The circles were not tested. The figure takes the encoders to be as their data sheets say."
        " A spot check measures it."
    ),
    "spot check": "It comes from the spot check.",
    "pointings": "It comes from the pointings, with only the noted indices applied.",
    "refining": "It comes from refining, and holds with the model applied.",
    "earlier model": "It holds with the earlier calibration's model of the circles, which is kept.",
}


def headline(error: TimeError) -> str:
    median, low, high = map(format_time_error, (error.expected_s, error.low_s, error.high_s))
    return f"Expected time error: {median}, {error.basis} (95 %: {low} to {high})"


def basis(error: TimeError) -> str:
    return _SOURCES[error.source]


def spot_check_words(spot: SpotResult | None) -> str | None:
    """For one that has passed. A failure has its own message."""
    if spot is None or spot.failure or not spot.time_error:
        return None
    return (
        f"Spot check: {spot.pointings} pointings on the {'Sun' if spot.light == 'sun' else 'lamp'}"
        f" put the time error under {format_time_error(spot.time_error.high_s)}, within the limit"
        f" of {spot.limit_s:g} s."
    )


def changes_words(changes: Sequence[Change]) -> str:
    if not changes:
        return "There is no earlier calibration to compare with."
    changed = [f"step {c.number} by {c.change_arcmin:+.2f}′" for c in changes if c.changed]
    if not changed:
        return "No condition has changed beyond the uncertainty since the earlier calibration."
    return f"Changed beyond the uncertainty since the earlier calibration: {', '.join(changed)}."


def effort(result: Result) -> str:
    """What a run cost the person. An old record does not hold the minutes."""
    actions = f"{result.hand_actions} hand action{'s' * (result.hand_actions != 1)}"
    if result.minutes is None:
        return actions
    minutes = round(result.minutes)
    return f"{actions} and {minutes} minute{'s' * (minutes != 1)}"
