"""An instrument's runs, as their folders hold them, and the latest calibration among them."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from os.path import realpath
from pathlib import Path

from chronoskop.calibration.records.header import Earlier, Header
from chronoskop.calibration.records.history import history_of
from chronoskop.calibration.records.journal import FILE_NAME, first_entry, read_journal
from chronoskop.calibration.records.summary import RunSummary, RunVerdict
from chronoskop.calibration.result import Result
from chronoskop.exceptions import InputError
from chronoskop.formats.calibration_file import Calibration, calibration_path, read_calibration
from chronoskop.workflows.backend import Backend
from chronoskop.workflows.messages import Messages
from chronoskop.workflows.stored_calibration import stored_calibration

RUNS = Path("runs")
"""Where a rig's runs go unless another folder is named."""


@dataclass(frozen=True)
class PastRun:
    folder: Path
    header: Header
    date: datetime
    """Of its last sitting."""
    result: Result | None
    """Of its steps; None if it was cut off."""
    calibration: Calibration | None
    adjusted: bool
    """It turned a screw, added shim or slid an index."""

    @property
    def stands(self) -> bool:
        """It left a calibration. One that was stopped before it adjusted anything replaces none."""
        stopped = self.result is None or self.result.stopped
        return self.calibration is not None and (self.adjusted or not stopped)

    @property
    def summary(self) -> RunSummary:
        header, result, stored = self.header, self.result, self.calibration
        numbers = sorted(step["number"] for step in header.procedure.get("steps", ()))
        kind = "check" if header.check_only else "calibration"
        if stored and not set(stored.specification.tolerances_arcmin) <= set(numbers):
            steps = f"step{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"
            kind = f"check of {steps}" if header.check_only else steps
        verdict: RunVerdict = "cut off"
        if result and stored:  # a spot check can fail a whole run whose steps have passed
            whole = kind in ("check", "calibration")
            verdict = (
                "incomplete" if result.stopped else stored.verdict if whole else result.verdict
            )
        return RunSummary(
            folder=str(self.folder),
            certificate=stored.certificate if stored else None,
            date=self.date,
            instrument=header.instrument,
            simulated=header.simulated,
            technician=header.technician,
            kind=kind,
            verdict=verdict,
            time_error=stored.time_error if stored else None,
            steps=result.steps if result else (),
            indices_arcmin=dict(result.indices_arcmin) if result else {},
            zeros_deg=stored.zeros_deg if stored else {},
        )


def past_runs(places: Iterable[Path], messages: Messages) -> list[PastRun]:
    """Those in these run folders, or folders of runs. The oldest comes first."""
    runs = []
    for folder in _run_folders(places):
        try:
            runs.append(_past_run(folder))
        except InputError as error:
            messages.warn(f"{folder} is left out: {error}")
    return sorted(runs, key=_age)


def latest_calibration(backend: Backend, also_in: Iterable[Path]) -> PastRun | None:
    """A rig's last run that left a calibration, in runs/ here or beside the rig file."""
    return next((run for run in reversed(_runs_of(backend, also_in)) if run.stands), None)


def starting_point(
    backend: Backend, given: Path | str | None, out: Path | None, messages: Messages
) -> Earlier | None:
    """The calibration that a new run starts from: the one `given`, or else the rig's latest."""
    if given:
        return _earlier(Path(given), backend, messages)
    runs = _runs_of(backend, [out.parent] if out else [])
    finished = [place for place, run in enumerate(runs) if run.stands]
    if not finished:
        return None
    latest, *since = runs[finished[-1] :]
    try:
        earlier = _earlier(latest.folder, backend, messages)
    except InputError as error:
        messages.tell(f"Starting afresh, since {str(error).removesuffix('; calibrate again')}.")
        return None
    messages.tell(
        f"Starting from this rig's latest calibration, of {latest.date:%Y-%m-%d},"
        f" in {latest.folder}."
    )
    for run in since:
        if run.adjusted:
            messages.warn(f"the later run in {run.folder} made adjustments and was cut off")
            void = {"verdict": "fail", "not_passed": tuple(range(1, 9))}
            return Earlier(
                path=earlier.path, calibration=earlier.calibration.model_copy(update=void)
            )
    return earlier


def _earlier(path: Path, backend: Backend, messages: Messages) -> Earlier:
    stored, kind = stored_calibration(path, messages, backend.rig), backend.instrument.specification
    other = stored.instrument not in ("", backend.name)
    if stored.specification.alidade != kind.alidade or (other and backend.rig):
        messages.warn(f"{path} is not of this instrument, so only its indices are taken")
        stored = Calibration(indices=stored.indices)
    return Earlier(path=str(path), calibration=stored)


def _runs_of(backend: Backend, also_in: Iterable[Path]) -> list[PastRun]:
    """A rig file that gives no name is known by its path."""
    rig, runs = backend.rig, []
    if rig is None:
        return []
    for folder in _run_folders([RUNS, rig.path.parent / RUNS, *also_in]):
        header = first_entry(folder)
        same = (header.get("instrument"), header.get("simulated")) == (
            backend.name,
            backend.simulated,
        )
        if (
            same
            and header.get("rig")
            and (rig.instrument.name or header["rig"] == realpath(rig.path))
        ):
            with suppress(InputError):
                runs.append(_past_run(folder))
    return sorted(runs, key=_age)


def _run_folders(places: Iterable[Path]) -> list[Path]:
    found: dict[str, Path] = {}
    for place in places:
        with suppress(OSError):
            for pattern in (FILE_NAME, f"*/{FILE_NAME}", f"{RUNS}/*/{FILE_NAME}"):
                for journal in sorted(place.glob(pattern)):
                    found.setdefault(realpath(journal), journal.parent)
    return list(found.values())


def _past_run(folder: Path) -> PastRun:
    history = history_of(read_journal(folder))
    last = history.sittings[-1] if history.sittings else None
    return PastRun(
        folder,
        history.header,
        last.date if last else history.header.date,
        last.result if last else None,
        read_calibration(folder) if calibration_path(folder).is_file() else None,
        any(sitting.adjusted for sitting in history.sittings),
    )


def _age(run: PastRun) -> tuple[float, float]:
    """Dates are in whole seconds, so the journal's own time decides between two that are alike."""
    return run.date.timestamp(), (run.folder / FILE_NAME).stat().st_mtime
