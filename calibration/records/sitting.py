"""One sitting of a journaled run, live or replayed."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path

from chronoskop import __version__
from chronoskop.calibration.engine import calibrate
from chronoskop.calibration.procedure_file import procedure_from
from chronoskop.calibration.records.header import specification_record
from chronoskop.calibration.records.history import History, history_of
from chronoskop.calibration.records.journal import Journal, appending_to, read_journal
from chronoskop.calibration.records.journaled import Journaled
from chronoskop.calibration.records.replay import Diverged, Replayed, alike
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
    recomputed: bool = True
    """False if the result is only quoted from the journal of another release."""


def sit(
    journal: Journal, instrument: Instrument, listener: Callable[[Event], None] | None = None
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
    with appending_to(journal) as pen:
        pen.write(
            sitting=date.isoformat(),
            specification=specification_record(instrument.specification),
            noted_rad=instrument.noted_rad,
        )
        journaled = Journaled(instrument, pen)

        def hear(event: Event) -> None:
            journaled.hear(event)
            if listener:
                listener(event)

        result = _run(journaled, procedure, history, hear)
        pen.write(result=asdict(result))
    header, sittings = history.header, len(history.sittings) + 1
    specification = instrument.specification
    return Record(
        header.instrument, date, header.simulated, specification, result, sittings, __version__
    )


def catch_up(simulator: Instrument, history: History) -> None:
    """Put a fresh simulator through all that its like has been through."""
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
    procedure = procedure_from(header.procedure, journal.path)
    instrument, agrees = Replayed(last), False
    try:
        result = _run(instrument, procedure, history.before_last_sitting(), None)
        agrees = alike(result, last.result)
    except Diverged:
        pass
    if not agrees and header.release == __version__:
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
