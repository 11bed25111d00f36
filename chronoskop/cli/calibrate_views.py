"""A calibration's result as a table and as JSON."""

from dataclasses import asdict
from pathlib import Path

from rich.text import Text

from chronoskop.calibration import Result, StepResult
from chronoskop.calibration.result import Event, Round
from chronoskop.cli.tables import plain_console, table
from chronoskop.sim import Truth

_COLOURS = {"pass": "green", "fail": "bold red", "skipped": "yellow", "not run": "dim"}


def result_record(
    result: Result, simulated: bool, truth: Truth | None, folder: Path | None
) -> dict[str, object]:
    record = {"format_version": 1, "simulated": simulated, **asdict(result)}
    if folder:
        record["folder"] = str(folder)
    return record if truth is None else {**record, "truth": asdict(truth)}


def print_result(instrument: str, result: Result, truth: Truth | None, folder: Path | None) -> None:
    console = plain_console()
    console.print(f"{result.procedure}: {instrument}")
    steps = table("step", "before", "after", "tolerance")
    steps.add_column("verdict", no_wrap=True)
    measured = {entry.number for entry in result.history}
    for step in result.steps:
        steps.add_row(
            f"{step.number} {step.title}",
            _angle(step.before_arcmin) if step.number in measured else "",
            _after(step),
            _angle(step.tolerance_arcmin),
            Text(step.verdict, _COLOURS[step.verdict]),
        )
    console.print(steps, soft_wrap=False)
    if truth:
        before, after = truth.time_error_before_s, truth.time_error_after_s
        console.print(f"True time error: {before:.1f} s before, {after:.1f} s after")
    for remark in filter(None, (result.cause, *result.caveats)):
        console.print(remark)
    verdict = Text(result.verdict.upper(), _COLOURS[result.verdict])
    console.print(verdict + Text(f" after {result.hand_actions} hand actions", "none"))
    if folder:
        console.print(f"The calibration file and the certificate are in {folder}")


def event_line(event: Event) -> str:
    """How the run is going, for the person at the bench."""
    if isinstance(event, Round):
        return f"Step {event.number} measured: {_after(event) or 'off scale'}"
    if not event.number:
        return event.title
    return f"{'Final check of step' if event.checking else 'Step'} {event.number}: {event.title}"


def _angle(arcmin: float | None) -> str:
    return "off scale" if arcmin is None else f"{arcmin:z.2f}′"


def _after(step: StepResult | Round) -> str:
    if step.uncertainty_arcmin is None:
        return ""
    return f"{_angle(step.residual_arcmin)} ± {_angle(step.uncertainty_arcmin)}"
