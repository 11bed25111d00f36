"""A calibration's result as a table and as JSON."""

from dataclasses import asdict

from rich.table import Table
from rich.text import Text

from chronoskop.cli.output import Exit, print_json, tell
from chronoskop.cli.tables import plain_console, table
from chronoskop.reports import time_words
from chronoskop.reports.fit_words import FitView, pointings_view
from chronoskop.sim import Truth
from chronoskop.workflows import Run
from chronoskop.workflows.runs.state import angle_text, residual_text

_COLOURS = {
    "pass": "green",
    "fail": "bold red",
    "unproved": "yellow",
    "skipped": "yellow",
    "not run": "dim",
}


def finish(run: Run, as_json: bool) -> Exit:
    """Show the run, and give its exit status."""
    refined = run.refinement
    view = pointings_view(refined.fit) if refined and refined.fit else None
    if as_json:
        print_json(_record(run, view))
    else:
        _print(run, view)
    if refined and refined.objection:
        kept = "The calibration holds the noted indices alone."
        if run.time_error.source == "earlier model":
            kept = "The earlier model is kept."
        tell(f"No model: {refined.objection}. {kept}")
        return Exit.FAILED
    return Exit.PASSED if run.result.verdict == "pass" else Exit.FAILED


def _record(run: Run, view: FitView | None) -> dict[str, object]:
    record = {"format_version": 1, "time_error": run.time_error.model_dump()}
    record |= {"simulated": run.simulated, **asdict(run.result), "check_only": run.check_only}
    if run.check_only:
        record["changes"] = [asdict(change) for change in run.changes]
    for key, path in (("folder", run.folder), ("earlier", run.earlier)):
        if path:
            record[key] = str(path)
    if spot := run.spot_check:
        record["spot_check"] = {
            "verdict": "fail" if spot.failure else "pass",
            **{key: getattr(spot, key) for key in ("light", "pointings", "limit_s", "suspects")},
            "time_error": spot.time_error and spot.time_error.model_dump(),
        }
    if run.refinement:
        record["fit"] = view.record() if view else {"objection": run.refinement.objection}
    if run.truth:
        refined_s = run.time_error_refined_s
        refined = {} if refined_s is None else {"time_error_refined_s": refined_s}
        record["truth"] = asdict(run.truth) | refined
    return record


def _print(run: Run, view: FitView | None) -> None:
    console, result = plain_console(), run.result
    console.print(f"{result.procedure}{', checked only' * run.check_only}: {run.instrument}")
    console.print(time_words.headline(run.time_error), style="bold")
    console.print(time_words.basis(run.time_error), soft_wrap=False)
    console.print(_steps(run), soft_wrap=False)
    for step in result.steps:
        if step.finding and step.finding not in (result.cause or ""):
            console.print(f"Step {step.number}: {step.finding}.")
    remarks = [
        time_words.changes_words(run.changes) if run.check_only else None,
        time_words.spot_check_words(run.spot_check),
        *(view.brief[1:] if view else ()),  # the first says what the heading has said
    ]
    for remark in filter(None, remarks):
        console.print(remark)
    if run.truth:
        _print_truth(run, run.truth)
    for remark in filter(None, (result.cause, *result.caveats)):
        console.print(remark)
    word = "INCOMPLETE" if result.stopped else result.verdict.upper()
    effort = time_words.effort(result)
    console.print(Text(word, _COLOURS[result.verdict]) + Text(f" after {effort}", "none"))
    if run.folder:
        console.print(f"The calibration file and the certificate are in {run.folder}")


def _steps(run: Run) -> Table:
    headings = ("last time", "now") if run.check_only else ("before", "after")
    steps = table("step", *headings, "tolerance")
    steps.add_column("verdict", no_wrap=True)
    measured = {entry.number for entry in run.result.history}
    changes = {change.number: change for change in run.changes}
    for step in run.result.steps:
        before = angle_text(step.before_arcmin) if step.number in measured else ""
        verdict, change = Text(step.verdict, _COLOURS[step.verdict]), changes.get(step.number)
        if run.check_only:
            before = angle_text(change.earlier_arcmin) if change else ""
        if change and change.changed:
            verdict += Text(", changed", "yellow")
        title, tolerance = f"{step.number} {step.title}", angle_text(step.tolerance_arcmin)
        steps.add_row(title, before, residual_text(step), tolerance, verdict)
    return steps


def _print_truth(run: Run, truth: Truth) -> None:
    console, result, with_model_s = plain_console(), run.result, run.time_error_refined_s
    before, after = truth.time_error_before_s, truth.time_error_after_s
    both = f"{after:.1f} s" if run.check_only else f"{before:.1f} s before, {after:.1f} s after"
    console.print(f"True time error: {both}")
    if with_model_s is not None:
        console.print(f"True time error with the model: {with_model_s:.2f} s")
    for step in result.steps:
        true = truth.residuals_arcmin.get(step.number, 0.0)
        if step.verdict == "pass" and abs(true) > step.tolerance_arcmin:
            lie = f"Step {step.number} passed falsely: its true residual is {angle_text(true)}."
            console.print(lie, style=_COLOURS["fail"])
