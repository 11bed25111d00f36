"""A calibration's result as a table and as JSON."""

from dataclasses import asdict

from rich.text import Text

from chronoskop.calibration import Result
from chronoskop.cli.output import Exit, print_json, tell
from chronoskop.cli.tables import plain_console, table
from chronoskop.cli.technician.fit_views import print_fit
from chronoskop.reports.fit_words import FitView, sun_view
from chronoskop.sim import Truth
from chronoskop.workflows import Run
from chronoskop.workflows.run_state import angle_text, residual_text

_COLOURS = {
    "pass": "green",
    "fail": "bold red",
    "unproved": "yellow",
    "skipped": "yellow",
    "not run": "dim",
}


def finish(run: Run, as_json: bool) -> Exit:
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


def _record(run: Run, view: FitView | None) -> dict[str, object]:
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
            angle_text(step.before_arcmin) if step.number in measured else "",
            residual_text(step),
            angle_text(step.tolerance_arcmin),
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
                lie = f"Step {step.number} passed falsely: its true residual is {angle_text(true)}."
                console.print(lie, style=_COLOURS["fail"])
    for remark in filter(None, (result.cause, *result.caveats)):
        console.print(remark)
    verdict = Text(
        "INCOMPLETE" if result.stopped else result.verdict.upper(), _COLOURS[result.verdict]
    )
    actions = f"{result.hand_actions} hand action{'s' * (result.hand_actions != 1)}"
    console.print(verdict + Text(f" after {actions}", "none"))
