"""A run with a journal: carried out on an instrument, or replayed without one."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from chronoskop import __version__
from chronoskop.calibration.engine.runner import run_procedure
from chronoskop.calibration.engine.tally import Earlier
from chronoskop.calibration.fit.campaign import Due
from chronoskop.calibration.fit.refining import Refinement
from chronoskop.calibration.procedures.procedure_file import procedure_from
from chronoskop.calibration.records.after_steps import Offer, point_after_steps
from chronoskop.calibration.records.conclusion import Conclusion, conclude
from chronoskop.calibration.records.events import events_of
from chronoskop.calibration.records.header import Header, specification_record
from chronoskop.calibration.records.history import History, Sitting, history_of
from chronoskop.calibration.records.journal import Journal, appending_to, read_journal
from chronoskop.calibration.records.journaled import GoneBack, Journalled
from chronoskop.calibration.records.replay import Replayed, alike
from chronoskop.calibration.result import Event, Result
from chronoskop.calibration.step import Procedure
from chronoskop.exceptions import InputError
from chronoskop.instrument import Instrument
from chronoskop.specification import Specification

_LONGEST_PAUSE = timedelta(days=7)  # older readings would say little of the certificate's date


@dataclass(frozen=True)
class Record:
    """A finished run: what the calibration file and the certificate are made from."""

    instrument: str
    date: datetime
    simulated: bool
    specification: Specification
    result: Result
    sittings: int
    release: str
    zeros_deg: Mapping[str, float]
    refinement: Refinement | None
    recomputed: bool = True
    """False if the result is only quoted from the journal, because its steps have changed."""


@dataclass(frozen=True, kw_only=True)
class FullRecord(Record):
    """The same, with how the run was set up and all that it came to."""

    header: Header
    conclusion: Conclusion

    @property
    def number(self) -> str:
        """Of its certificate. A resumed run's has the count of its sittings."""
        return self.header.number + f"-{self.sittings}" * (self.sittings > 1)


@dataclass(frozen=True)
class Watchers:
    """Whoever follows a journalled run."""

    hear: Callable[[Event | Due], None]
    recall: Callable[[Event], None]
    """Gets the events of what is replayed from the journal."""
    resumed: Callable[[bool], None]
    """Is told whether a resumed run goes on from where it was."""
    offer: Offer | None


def run_journalled(
    journal: Journal, instrument: Instrument, zeros_deg: Mapping[str, float], watchers: Watchers
) -> FullRecord:
    """Begin the journal's run, or take it up again."""
    history, folder = history_of(journal), journal.path.parent
    procedure = _procedure(history.header, journal.path)
    for circle, index_rad in history.noted_rad.items():
        instrument.note_index(circle, index_rad)
    date = datetime.now(UTC).replace(microsecond=0)
    sitting = Sitting(date, instrument.specification, instrument.noted_rad, dict(zeros_deg), True)
    continues = _can_continue(history, sitting, procedure)
    if history.sittings:
        watchers.resumed(continues)
    with appending_to(journal) as writer:
        writer.write(
            sitting=date.isoformat(),
            specification=specification_record(instrument.specification),
            noted_rad=instrument.noted_rad,
            zeros_deg=zeros_deg,
            continues=continues,
        )
        journaled = Journalled(instrument, writer)
        result = _run_steps(folder, journaled, procedure, watchers)
        writer.write(result=asdict(result))
        journaled.can_go_back = False
        earlier = history_of(read_journal(folder)).taken.pointings
        point_after_steps(
            journaled, result, history.header, watchers.hear, watchers.offer, earlier, writer.write
        )
    return _record(history_of(read_journal(folder)), result, __version__)


def _run_steps(
    folder: Path, journaled: Journalled, procedure: Procedure, watchers: Watchers
) -> Result:
    """To go back, the engine starts again on the journal, which now lacks the last answer."""
    while True:
        history = history_of(read_journal(folder))
        instrument = Replayed(history.sittings[-1], journaled)

        def hear(event: Event, instrument: Replayed = instrument) -> None:
            if instrument.caught_up:
                journaled.hear(event)
            (watchers.hear if instrument.caught_up else watchers.recall)(event)

        with suppress(GoneBack):
            return _run(instrument, procedure, history, hear)


def _can_continue(history: History, sitting: Sitting, procedure: Procedure) -> bool:
    """Whether the journal's readings still count. If not, every condition is measured afresh."""
    if not history.sittings or not procedure.final_check:
        return False
    last = history.sittings[-1]
    same = last.specification.sensors == sitting.specification.sensors
    same &= last.zeros_deg == sitting.zeros_deg
    recent = sitting.date - history.last_stretch[0].date <= _LONGEST_PAUSE
    return same and recent and last.went_well and history.header.format_version > 1


def restore_simulator(simulator: Instrument, history: History) -> None:
    """Replay the journal's actions on a new simulator, to restore its state."""
    for sitting in history.sittings:
        for call in sitting.calls:
            if call.method:
                getattr(simulator, call.method)(*call.arguments)


def replay(folder: Path | str) -> FullRecord:
    """Work out a run's result again from its journal alone."""
    return replay_with(Path(folder), None)


def replay_with(folder: Path, later_fit: Refinement | None) -> FullRecord:
    """`later_fit` takes the place of the run's own refining."""
    journal = read_journal(folder)
    history = history_of(journal)
    header, recorded = history.header, history.sittings[-1].result if history.sittings else None
    if recorded is None:
        raise InputError(f"the run in {folder} was cut off; finish it with calibrate --resume")
    instrument, agrees = Replayed(history.sittings[-1]), False
    # A maker's own step may have changed or gone since, as the built-in ones may between releases.
    same_steps = header.release == __version__
    try:
        same_steps &= not any("python" in step for step in header.procedure.get("steps", ()))
        result = _run(instrument, _procedure(header, journal.path), history, None)
        agrees = alike(result, recorded)
    except InputError:
        pass
    if not agrees and same_steps:
        raise InputError(
            f"{journal.path} line {instrument.line}: the readings up to here do not lead to what"
            " is recorded, so the journal was changed; restore it from a copy"
        )
    record = _record(history, result if agrees else recorded, header.release, later_fit)
    return replace(record, recomputed=agrees)


def _procedure(header: Header, path: Path) -> Procedure:
    return replace(procedure_from(header.procedure, path), adjusts=not header.check_only)


def _run(
    instrument: Instrument,
    procedure: Procedure,
    history: History,
    listener: Callable[[Event], None] | None,
) -> Result:
    before = history.sittings[:-1]
    earlier = Earlier(
        [entry for sitting in before for entry in sitting.rounds.values()],
        sum(sitting.hand_actions for sitting in before),
        sum(sitting.minutes(pointing=False) for sitting in before),
        events_of(history.last_stretch[:-1]),
    )
    return run_procedure(instrument, procedure, listener, earlier)


def _record(
    history: History, result: Result, release: str, later_fit: Refinement | None = None
) -> FullRecord:
    header, last = history.header, history.sittings[-1]
    found = conclude(header, last.specification, result, history.taken, later_fit)
    return FullRecord(
        header.instrument,
        last.date,
        header.simulated,
        last.specification,
        found.result,
        len(history.sittings),
        release,
        last.zeros_deg,
        found.refinement,
        header=header,
        conclusion=found,
    )
