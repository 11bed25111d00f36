"""A calibration's result as a table and as JSON."""

from dataclasses import asdict, dataclass
from pathlib import Path

from rich.text import Text

from chronoskop.calibration import Result, StepResult
from chronoskop.calibration.fit import Refinement
from chronoskop.calibration.fit.taking import Due
from chronoskop.calibration.result import Event, Round
from chronoskop.cli.output import Exit, print_json, tell
from chronoskop.cli.tables import plain_console, table
from chronoskop.cli.technician.fit_views import print_fit
from chronoskop.reports.fit_words import FitView, sun_view
from chronoskop.sim import Truth

_COLOURS = {
    "pass": "green",
    "fail": "bold red",
    "unproved": "yellow",
    "skipped": "yellow",
    "not run": "dim",
}


@dataclass(frozen=True)
class Finished:
    instrument: str
    simulated: bool
    result: Result
    refinement: Refinement | None
    folder: Path | None
    truth: Truth | None = None
    time_error_refined_s: float | None = None
    """By the simulator's truth."""


def finish(run: Finished, as_json: bool) -> Exit:
    """Show the run, and give its exit status."""
    refined, view = run.refinement, None
    if refined and refined.fit:
        view = sun_view(refined.fit)
    if as_json:
        print_json(_record(run, view))
    else:
        _print_steps(run.instrument, run.result, run.truth)
        if view:
            print_fit(view)
        if run.time_error_refined_s is not None:
            print(f"True time error with the model: {run.time_error_refined_s:.2f} s")
        if run.folder:
            print(f"The calibration file and the certificate are in {run.folder}")
    if refined and refined.objection:
        tell(f"No model: {refined.objection}. The calibration holds the noted indices alone.")
        return Exit.FAILED
    return Exit.PASSED if run.result.verdict == "pass" else Exit.FAILED


def _record(run: Finished, view: FitView | None) -> dict[str, object]:
    record = {"format_version": 1, "simulated": run.simulated, **asdict(run.result)}
    if run.folder:
        record["folder"] = str(run.folder)
    if run.refinement:
        record["fit"] = view.record() if view else {"objection": run.refinement.objection}
    if run.truth:
        refined = {"time_error_refined_s": run.time_error_refined_s} if run.refinement else {}
        record["truth"] = asdict(run.truth) | refined
    return record


def _print_steps(instrument: str, result: Result, truth: Truth | None) -> None:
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
    for step in result.steps:
        if step.finding and step.finding not in (result.cause or ""):
            console.print(f"Step {step.number}: {step.finding}.")
    if truth:
        before, after = truth.time_error_before_s, truth.time_error_after_s
        console.print(f"True time error: {before:.1f} s before, {after:.1f} s after")
        for step in result.steps:
            true = truth.residuals_arcmin.get(step.number, 0.0)
            if step.verdict == "pass" and abs(true) > step.tolerance_arcmin:
                lie = f"Step {step.number} passed falsely: its true residual is {_angle(true)}."
                console.print(lie, style=_COLOURS["fail"])
    for remark in filter(None, (result.cause, *result.caveats)):
        console.print(remark)
    verdict = Text(
        "INCOMPLETE" if result.stopped else result.verdict.upper(), _COLOURS[result.verdict]
    )
    actions = f"{result.hand_actions} hand action{'s' * (result.hand_actions != 1)}"
    console.print(verdict + Text(f" after {actions}", "none"))


def event_line(event: Event | Due) -> str:
    """How the run is going, for the person at the bench."""
    if isinstance(event, Due):
        due = f", in {event.in_s / 60:.0f} min" if event.in_s > 60 else ""
        return f"Pointing {event.number} of {event.of}{due}"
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
