"""`chronoskop history`."""

from pathlib import Path
from typing import Annotated

import typer

from chronoskop.cli.output import TERMINAL, JsonFlag, print_json, tell
from chronoskop.exceptions import InputError


def history(
    folders: Annotated[
        list[Path] | None,
        typer.Argument(metavar="DIR...", help="Run folders, or folders of runs; by default runs/."),
    ] = None,
    report: Annotated[
        Path, typer.Option(metavar="FILE", help="The page that plots each condition and index.")
    ] = Path("history.html"),
    as_json: JsonFlag = False,
) -> None:
    """List an instrument's runs, oldest first, and plot how it has changed.

    Example: chronoskop history runs
    """
    from chronoskop.cli.tables import plain_console, table
    from chronoskop.reports.history_page import history_page, is_history_page
    from chronoskop.text.angles import format_time_error
    from chronoskop.text.saving import require_new, save_text
    from chronoskop.workflows.runs.history import RUNS, past_runs

    places = folders or [RUNS]
    for place in places:
        if not place.is_dir():
            raise InputError(f"{place} is not a folder; give a run's folder, or a folder of runs")
    if not is_history_page(report):
        require_new(report)
    runs = [run.summary for run in past_runs(places, TERMINAL)]
    if not runs:
        listed = ", ".join(map(str, places))
        raise InputError(f"there is no run in {listed}; give a folder that calibrate has written")
    save_text(report, history_page(runs))
    if as_json:
        records = [run.model_dump(mode="json") for run in runs]
        print_json({"format_version": 1, "runs": records, "report": str(report)})
        return
    console = plain_console()
    for instrument in dict.fromkeys(run.instrument for run in runs):
        rows = table("date (UTC)", "run", "verdict", "time error")
        rows.add_column("folder", overflow="fold")
        for run in (run for run in runs if run.instrument == instrument):
            error = run.time_error
            words = f"{format_time_error(error.expected_s)}, {error.basis}" if error else ""
            rows.add_row(f"{run.date:%Y-%m-%d %H:%M}", run.kind, run.verdict, words, run.folder)
        console.print(instrument)
        console.print(rows, soft_wrap=False)
    tell(f"The plots are in {report}")
