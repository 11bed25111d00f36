"""The pointings that a run takes after its steps: for refining, and then for a spot check."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import TypeAlias

from pydantic import TypeAdapter

from chronoskop.calibration.bench import Bench
from chronoskop.calibration.fit.campaign import Campaign, Due, take_pointings
from chronoskop.calibration.fit.pointings import Pointing
from chronoskop.calibration.fit.refining import circumstances
from chronoskop.calibration.records.header import Header
from chronoskop.calibration.result import Result
from chronoskop.calibration.timekeeping import SpotCheck
from chronoskop.instrument import Instrument

Offer: TypeAlias = Callable[[], SpotCheck | None]
"""Asks the operator whether to make a spot check, and gives it if the answer is yes."""
SPOT_CHECK = TypeAdapter(SpotCheck)


@dataclass(frozen=True)
class PointingsTaken:
    pointings: Sequence[Pointing] = ()
    spot_check: SpotCheck | None = None
    spot_pointings: Sequence[Pointing] = ()
    hand_actions: int = 0
    """Of all the pointings, and so are the `minutes`."""
    minutes: float = 0.0


def point_after_steps(
    instrument: Instrument,
    result: Result,
    header: Header,
    listener: Callable[[Due], None],
    offer: Offer | None = None,
    earlier: Sequence[Pointing] = (),
    write: Callable[..., None] = lambda **entry: None,
) -> PointingsTaken:
    """None unless the steps have passed. `write` gets each line for the journal."""
    if result.verdict != "pass":
        return PointingsTaken()

    def taken(campaign: Campaign, key: str, earlier: Sequence[Pointing]) -> list[Pointing]:
        def hear(event: Due | Pointing) -> None:
            if isinstance(event, Due):
                listener(event)
            else:
                write(**{key: asdict(event)})

        known = circumstances(instrument.specification, result, campaign)
        return take_pointings(instrument, known, campaign, hear, earlier, bench)

    check = header.spot_check or (offer() if offer and not header.refine else None)
    if not header.refine and check is None:
        return PointingsTaken()
    bench = Bench(instrument)
    pointings, spot_pointings = (
        taken(header.refine, "pointing", earlier) if header.refine else [],
        [],
    )
    if check:
        write(spot_check=SPOT_CHECK.dump_python(check, mode="json"))
        spot_pointings = taken(check.campaign, "spot_pointing", ())
    minutes = bench.reader.elapsed_s() / 60
    return PointingsTaken(pointings, check, spot_pointings, bench.hand_actions, minutes)
