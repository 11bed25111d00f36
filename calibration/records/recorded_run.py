"""A run with a journal: carried out on an instrument, or replayed without one."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from chronoskop import __version__
from chronoskop.calibration.engine import calibrate
from chronoskop.calibration.fit.campaign import Due, take_pointings
from chronoskop.calibration.fit.pointings import Pointing
from chronoskop.calibration.fit.refining import Refinement, circumstances, refinement_from
from chronoskop.calibration.procedures.procedure_file import procedure_from
from chronoskop.calibration.records.header import specification_record
from chronoskop.calibration.records.history import History, history_of
from chronoskop.calibration.records.journal import Journal, appending_to, read_journal
from chronoskop.calibration.records.journaled import Journalled
from chronoskop.calibration.records.replay import Replayed, alike
from chronoskop.calibration.result import Event, Result
from chronoskop.calibration.step import Procedure
from chronoskop.exceptions import InputError
from chronoskop.instrument import Instrument
from chronoskop.specification import Specification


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


def run_journalled(
    journal: Journal,
    instrument: Instrument,
    zeros_deg: Mapping[str, float],
    listener: Callable[[Event | Due], None],
) -> Record:
    """Begin the journal's run, or take it up again.

    No verdict rests on an earlier sitting: every condition is measured again, and one that passes
    is left as it is.
    """
    history = history_of(journal)
    procedure = procedure_from(history.header.procedure, journal.path)
    for circle, index_rad in history.noted_rad.items():
        instrument.note_index(circle, index_rad)
    date = datetime.now(UTC).replace(microsecond=0)
    with appending_to(journal) as writer:
        writer.write(
            sitting=date.isoformat(),
            specification=specification_record(instrument.specification),
            noted_rad=instrument.noted_rad,
            zeros_deg=zeros_deg,
        )
        journaled = Journalled(instrument, writer)

        def hear(event: Event) -> None:
            journaled.hear(event)
            listener(event)

        result = _run(journaled, procedure, history, hear)
        writer.write(result=asdict(result))

        def note(event: Due | Pointing) -> None:
            if isinstance(event, Due):
                listener(event)
            else:
                writer.write(pointing=asdict(event))

        if (campaign := history.header.refine) and result.verdict == "pass":
            have = len(history_of(read_journal(journal.path.parent)).pointings)
            share = 1 - have / campaign.pointings
            rest = replace(
                campaign, pointings=campaign.pointings - have, hours=share * campaign.hours
            )
            take_pointings(
                journaled, circumstances(instrument.specification, result, rest), rest, note
            )
    return Record(
        history.header.instrument,
        date,
        history.header.simulated,
        instrument.specification,
        result,
        len(history.sittings) + 1,
        __version__,
        zeros_deg,
        _refinement(history_of(read_journal(journal.path.parent)), result),
    )


def _refinement(history: History, result: Result) -> Refinement | None:
    campaign = history.header.refine
    if campaign is None or result.verdict != "pass":
        return None
    known = circumstances(history.sittings[-1].specification, result, campaign)
    return refinement_from(history.pointings, known)


def restore_simulator(simulator: Instrument, history: History) -> None:
    """Replay the journal's actions on a new simulator, to restore its state."""
    for sitting in history.sittings:
        for call in sitting.calls:
            if call.method:
                getattr(simulator, call.method)(*call.arguments)


def replay(folder: Path | str) -> Record:
    """Work out a run's result again from its journal alone."""
    journal = read_journal(Path(folder))
    history = history_of(journal)
    header, last = history.header, history.sittings[-1] if history.sittings else None
    if last is None or last.result is None:
        raise InputError(f"the run in {folder} was cut off; finish it with calibrate --resume")
    instrument, agrees = Replayed(last), False
    # A maker's own step may have changed or gone since, as the built-in ones may between releases.
    same_steps = header.release == __version__
    try:
        same_steps &= not any("python" in step for step in header.procedure.get("steps", ()))
        procedure = procedure_from(header.procedure, journal.path)
        result = _run(instrument, procedure, history.before_last_sitting(), None)
        agrees = alike(result, last.result)
    except InputError:
        pass
    if not agrees and same_steps:
        raise InputError(
            f"{journal.path} line {instrument.line}: the readings up to here do not lead to what"
            " is recorded, so the journal was changed; restore it from a copy"
        )
    return Record(
        header.instrument,
        last.date,
        header.simulated,
        last.specification,
        result if agrees else last.result,
        len(history.sittings),
        header.release,
        last.zeros_deg,
        _refinement(history, last.result),
        agrees,
    )


def _run(
    instrument: Instrument,
    procedure: Procedure,
    earlier: History,
    listener: Callable[[Event], None] | None,
) -> Result:
    return calibrate(
        instrument,
        procedure,
        listener=listener,
        earlier=earlier.rounds,
        earlier_actions=earlier.hand_actions,
    )
