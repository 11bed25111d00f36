"""A run of `chronoskop calibrate`: new or resumed, with a journal or without."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from chronoskop import __version__
from chronoskop.calibration import Procedure, Result, calibrate, default_procedure
from chronoskop.calibration.fit import Campaign, Refinement, refine
from chronoskop.calibration.fit.taking import Due
from chronoskop.calibration.procedure_file import procedure_record
from chronoskop.calibration.records.header import Header, Simulation
from chronoskop.calibration.records.history import history_of
from chronoskop.calibration.records.journal import Journal, begin_journal, held, read_journal
from chronoskop.calibration.records.sitting import catch_up, sit
from chronoskop.calibration.result import Event
from chronoskop.cli.backend import Backend, opened
from chronoskop.cli.output import shell_word, tell, warn
from chronoskop.cli.stored_calibration import stored_calibration, zeros_deg
from chronoskop.cli.technician.calibrate_views import Finished, event_line
from chronoskop.cli.technician.run_folder import set_outputs_aside, write_outputs
from chronoskop.exceptions import HardwareError, InputError
from chronoskop.sim import Simulator
from chronoskop.site import Site
from chronoskop.text.angles import quoted
from chronoskop.text.saving import dated_folder, empty_folder


def site_of(rig: Path) -> Site:
    from chronoskop.drivers import read_rig

    if site := read_rig(rig).site:
        return site
    raise InputError(f"--refine needs the site; give --lat and --lon, or a [site] table in {rig}")


def begin(
    source: Simulation | Path,
    procedure: Procedure | None,
    out: Path | None,
    known: Path | None,
    campaign: Campaign | None,
) -> Finished:
    """A rig's run always has a folder; a simulator's has one if `out` is given."""
    if out:
        empty_folder(out, ", or go on with a run that is there by --resume")
    with opened(source) as backend:
        procedure = procedure or default_procedure(backend.instrument.specification)
        procedure.tolerances_arcmin(backend.instrument.specification)  # refuses one that misfits
        indices = stored_calibration(known, backend.rig).indices_rad if known else {}
        for circle, index_rad in indices.items():
            backend.instrument.note_index(circle, index_rad)
        if not out and isinstance(source, Simulation):
            result, refined = calibrate(backend.instrument, procedure), None
            if campaign and result.verdict == "pass":
                refined = refine(backend.instrument, result, campaign)
            return _finished(backend, result, refined, None)
        header = Header(
            release=__version__,
            date=datetime.now(UTC).replace(microsecond=0),
            instrument=backend.name,
            simulated=backend.simulated,
            procedure=procedure_record(procedure),
            rig=str(source.resolve()) if isinstance(source, Path) else None,
            simulation=source if isinstance(source, Simulation) else None,
            refine=campaign,
        )
        folder = out or dated_folder(Path("runs"))
        with held(folder):
            return _sit(begin_journal(folder, header.model_dump(mode="json")), backend)


def resume(folder: Path, rig: Path | None, check: Callable[[Header], None]) -> Finished:
    """`rig` stands in for the journal's, which may have moved. `check` may refuse the run."""
    read_journal(folder)  # before the hold, which would leave its mark in any folder
    with held(folder):
        journal = read_journal(folder)
        history = history_of(journal)
        header = history.header
        check(header)
        with opened(header.simulation or rig or Path(header.rig or "")) as backend:
            if backend.simulated != header.simulated:
                kind = "a simulated" if header.simulated else "a real"
                raise InputError(f"the run in {folder} is of {kind} instrument; give its own rig")
            if backend.name != header.instrument:
                raise InputError(
                    f"the run in {folder} is of {quoted(header.instrument)}, and this rig of"
                    f" {quoted(backend.name)}; give its own rig, or mend the name in [instrument]"
                )
            if header.simulation:
                catch_up(backend.instrument, history)
            elif backend.announce:
                backend.announce(
                    "Going on with the run. Take any loose level and the gauge off the instrument;"
                    " every condition will be measured again."
                )
            set_outputs_aside(folder)
            return _sit(journal, backend)


def resume_command(folder: Path) -> str:
    return f"chronoskop calibrate --resume {shell_word(folder)}"


def _sit(journal: Journal, backend: Backend) -> Finished:
    folder, zeros = journal.path.parent, zeros_deg(backend.rig) if backend.rig else {}

    if backend.rig and (doubt := backend.rig.commissioning_warning):
        warn(doubt)

    def listener(event: Event | Due) -> None:
        if backend.announce:
            backend.announce(event_line(event))

    try:
        record = sit(journal, backend.instrument, zeros, listener)
        write_outputs(folder, record)
    except HardwareError as error:
        raise HardwareError(f"{error}. The run is kept: {resume_command(folder)}") from None
    except KeyboardInterrupt:
        tell(f"\nStopped. The run is kept: {resume_command(folder)}")
        raise
    return _finished(backend, record.result, record.refinement, folder)


def _finished(
    backend: Backend, result: Result, refined: Refinement | None, folder: Path | None
) -> Finished:
    run = Finished(backend.name, backend.simulated, result, refined, folder)
    if not isinstance(simulator := backend.instrument, Simulator):
        return run
    refined_s = simulator.true_time_error_s(refined.errors_left) if refined else None
    return replace(run, truth=simulator.truth(), time_error_refined_s=refined_s)
