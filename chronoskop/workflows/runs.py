"""A calibration run with its folder: started, resumed or replayed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from chronoskop import __version__
from chronoskop.calibration import Procedure, Result, calibrate, default_procedure
from chronoskop.calibration.fit import Campaign, Refinement
from chronoskop.calibration.fit import refine as refine_instrument
from chronoskop.calibration.fit.campaign import Due
from chronoskop.calibration.procedures.procedure_file import procedure_record
from chronoskop.calibration.records.header import Header, Simulation
from chronoskop.calibration.records.history import history_of
from chronoskop.calibration.records.journal import Journal, begin_journal, held, read_journal
from chronoskop.calibration.records.recorded_run import replay, restore_simulator, run_journalled
from chronoskop.calibration.result import Event
from chronoskop.exceptions import InputError
from chronoskop.instrument import Instrument
from chronoskop.sim import Simulator, Truth
from chronoskop.text.angles import quoted
from chronoskop.text.saving import dated_folder, empty_folder
from chronoskop.workflows.backend import Backend, opened
from chronoskop.workflows.messages import LOGGED, Messages
from chronoskop.workflows.run_folder import set_outputs_aside, write_outputs
from chronoskop.workflows.run_state import RunState
from chronoskop.workflows.stored_calibration import stored_calibration, zeros_deg


@dataclass(frozen=True)
class Run:
    """A run that has ended, whether it passed, failed or was stopped."""

    instrument: str
    """Its name."""
    simulated: bool
    result: Result
    refinement: Refinement | None
    folder: Path | None
    """Where its calibration file and certificate were written, if they were."""
    truth: Truth | None = None
    """Of a simulator."""
    time_error_refined_s: float | None = None
    """By the simulator's truth."""


def start_run(
    source: Instrument | Path | str | Simulation,
    out: Path | str | None = None,
    *,
    procedure: Procedure | None = None,
    calibration: Path | str | None = None,
    refine: Campaign | None = None,
    state: RunState | None = None,
    messages: Messages = LOGGED,
) -> Run:
    """Calibrate an instrument, or that of a rig file, with a journal in the new folder `out`.

    Without `out`, a rig's run gets a dated folder in runs/, and any other run leaves no file.
    `calibration` is an earlier calibration file or run folder, whose indices the run starts from.
    """
    source = Path(source) if isinstance(source, str) else source
    folder = Path(out) if out else None
    if folder:
        empty_folder(folder, ", or go on with a run that is there by --resume")
    with opened(source, messages) as backend:
        instrument = backend.instrument
        procedure = procedure or default_procedure(instrument.specification)
        procedure.tolerances_arcmin(instrument.specification)  # refuses one that does not fit
        if calibration:
            stored = stored_calibration(Path(calibration), messages, backend.rig)
            for circle, index_rad in stored.indices_rad.items():
                instrument.note_index(circle, index_rad)
        if not folder and not backend.rig:
            result = calibrate(instrument, procedure, listener=state.hear if state else None)
            passed = result.verdict == "pass"
            refined = refine_instrument(instrument, result, refine) if refine and passed else None
            return _ended(backend, result, refined, None)
        header = Header(
            release=__version__,
            date=datetime.now(UTC).replace(microsecond=0),
            instrument=backend.name,
            simulated=backend.simulated,
            procedure=procedure_record(procedure),
            rig=str(source.resolve()) if isinstance(source, Path) else None,
            simulation=source if isinstance(source, Simulation) else None,
            refine=refine,
        )
        folder = folder or dated_folder(Path("runs"))
        with held(folder):
            journal = begin_journal(folder, header.model_dump(mode="json"))
            return _run(journal, backend, state or RunState(), messages)


def resume_run(
    folder: Path | str,
    source: Instrument | Path | str | None = None,
    *,
    state: RunState | None = None,
    messages: Messages = LOGGED,
    check: Callable[[Header], None] = lambda header: None,
) -> Run:
    """Go on with the run in `folder`. Every condition is measured again.

    `source` is needed if the run was started on an `Instrument`, or if its rig file has moved.
    `check` sees the journal's first line before anything is touched, and may refuse the run.
    """
    folder, source = Path(folder), Path(source) if isinstance(source, str) else source
    read_journal(folder)  # before the lock, which would leave its file in any folder
    with held(folder):
        journal = read_journal(folder)
        history = history_of(journal)
        header = history.header
        check(header)
        begun_on = header.simulation or source or (header.rig and Path(header.rig))
        if not begun_on:
            raise InputError(
                f"the run in {folder} was started from Python on an instrument of its own;"
                " give that instrument to resume_run"
            )
        with opened(begun_on, messages) as backend:
            _require_same_instrument(folder, header, backend)
            if header.simulation:
                restore_simulator(backend.instrument, history)
            elif backend.announce:
                backend.announce(
                    "Going on with the run. Take any loose level and the gauge off the instrument;"
                    " every condition will be measured again."
                )
            set_outputs_aside(folder, messages)
            return _run(journal, backend, state or RunState(), messages)


def replay_run(
    folder: Path | str, out: Path | str | None = None, *, messages: Messages = LOGGED
) -> Run:
    """Work out a finished run's result again from its journal, with no instrument.

    Its calibration file and certificate are written again in the new folder `out`, if given.
    """
    record = replay(Path(folder).parent if Path(folder).is_file() else folder)
    if not record.recomputed:
        messages.warn(
            f"the steps have changed since chronoskop {record.release} made this run,"
            " so its result is quoted and not worked out again"
        )
    written = empty_folder(Path(out)) if out else None
    if written:
        write_outputs(written, record)
    return Run(record.instrument, record.simulated, record.result, record.refinement, written)


def _require_same_instrument(folder: Path, header: Header, backend: Backend) -> None:
    if backend.simulated != header.simulated:
        kind = "a simulated" if header.simulated else "a real"
        raise InputError(f"the run in {folder} is of {kind} instrument; give its own rig")
    if backend.name != header.instrument:
        raise InputError(
            f"the run in {folder} is of {quoted(header.instrument)}, and this rig of"
            f" {quoted(backend.name)}; give its own rig, or mend the name in [instrument]"
        )


def _run(journal: Journal, backend: Backend, state: RunState, messages: Messages) -> Run:
    folder = state.folder = journal.path.parent
    if backend.rig and backend.rig.commissioning_warning:
        messages.warn(backend.rig.commissioning_warning)

    def listener(event: Event | Due) -> None:
        state.hear(event)
        if backend.announce:
            backend.announce(state.headline)

    zeros = zeros_deg(backend.rig) if backend.rig else {}
    record = run_journalled(journal, backend.instrument, zeros, listener)
    write_outputs(folder, record)
    return _ended(backend, record.result, record.refinement, folder)


def _ended(
    backend: Backend, result: Result, refined: Refinement | None, folder: Path | None
) -> Run:
    run = Run(backend.name, backend.simulated, result, refined, folder)
    if not isinstance(simulator := backend.instrument, Simulator):
        return run
    refined_s = simulator.true_time_error_s(refined.errors_left) if refined else None
    return replace(run, truth=simulator.truth(), time_error_refined_s=refined_s)
