"""What a journal says happened: its header, and each sitting of the run."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import TypeAdapter

from chronoskop.actions import Outcome, Repeat, Skip, Stop, adjusts
from chronoskop.calibration.fit.pointings import Pointing
from chronoskop.calibration.records.header import Header, specification_from
from chronoskop.calibration.records.journal import Entry, Journal
from chronoskop.calibration.result import Result, Round
from chronoskop.formats.action_records import action_from
from chronoskop.parts import Channel
from chronoskop.specification import Specification

_WISHES = {wish.__name__: wish for wish in (Repeat, Skip, Stop)}
_ROUND, _RESULT, _POINTING = TypeAdapter(Round), TypeAdapter(Result), TypeAdapter(Pointing)


class Call(NamedTuple):
    """One thing asked of the instrument, and what came back."""

    method: Literal["read", "perform", "now", "wait", "note_index"] | None
    """None where the operator broke in instead."""
    arguments: tuple[Any, ...]
    answer: Any
    line: int


@dataclass
class Sitting:
    """From a start or a resumption to the end, or to wherever it was cut off."""

    date: datetime
    specification: Specification
    noted_rad: dict[Channel, float]
    """As it began."""
    zeros_deg: dict[str, float]
    calls: list[Call] = field(default_factory=list)
    rounds: list[Round] = field(default_factory=list)
    hand_actions: int = 0
    result: Result | None = None
    pointings: list[Pointing] = field(default_factory=list)
    adjusted: bool = False
    """A screw, a shim or an index was moved."""


@dataclass(frozen=True)
class History:
    header: Header
    sittings: tuple[Sitting, ...]

    @property
    def rounds(self) -> list[Round]:
        return [entry for sitting in self.sittings for entry in sitting.rounds]

    @property
    def hand_actions(self) -> int:
        return sum(sitting.hand_actions for sitting in self.sittings)

    @property
    def noted_rad(self) -> dict[Channel, float]:
        """The indices as last noted."""
        if not self.sittings:
            return {}
        last = self.sittings[-1]
        return last.noted_rad | dict(c.arguments for c in last.calls if c.method == "note_index")

    @property
    def pointings(self) -> list[Pointing]:
        """Those taken since the instrument was last adjusted or its encoders given new zeros."""
        valid: list[Pointing] = []
        for sitting in self.sittings:
            if sitting.adjusted or sitting.zeros_deg != self.sittings[-1].zeros_deg:
                valid = []
            if sitting.zeros_deg == self.sittings[-1].zeros_deg:
                valid += sitting.pointings
        return valid

    def before_last_sitting(self) -> "History":
        return replace(self, sittings=self.sittings[:-1])


def history_of(journal: Journal) -> History:
    position = 0
    sittings: list[Sitting] = []
    try:
        header = Header.model_validate(journal.entries[0])
        for position, entry in enumerate(journal.entries[1:], start=1):
            if "sitting" in entry:
                sittings.append(_sitting(entry))
            else:
                _add(sittings[-1], entry, journal.entries[position - 1], position + 1)
    except (LookupError, TypeError, ValueError, AttributeError):
        raise journal.damaged(position) from None
    return History(header, tuple(sittings))


def _sitting(entry: Entry) -> Sitting:
    return Sitting(
        datetime.fromisoformat(entry["sitting"]),
        specification_from(entry["specification"]),
        {Channel(circle): float(index) for circle, index in entry["noted_rad"].items()},
        {circle: float(zero) for circle, zero in entry["zeros_deg"].items()},
    )


def _add(sitting: Sitting, entry: Entry, previous: Entry, line: int) -> None:
    add = sitting.calls.append
    match entry:
        case {"read": channel, "value": value}:
            add(Call("read", (Channel(channel),), float(value), line))
        case {"ask": action}:
            sitting.hand_actions += sitting.result is None  # the pointings come after the result
            sitting.adjusted |= adjusts(action_from(action))
        case {"pointing": record}:
            sitting.pointings.append(_POINTING.validate_python(record))
        case {"outcome": outcome}:
            add(Call("perform", (action_from(previous["ask"]),), Outcome(outcome), line))
        case {"clock": now}:
            add(Call("now", (), np.datetime64(now), line))
        case {"wait_s": seconds}:
            add(Call("wait", (float(seconds),), None, line))
        case {"index": circle, "value": value}:
            add(Call("note_index", (Channel(circle), float(value)), None, line))
        case {"operator": wish}:
            add(Call(None, (), _WISHES[wish], line))
        case {"round": record}:
            sitting.rounds.append(_ROUND.validate_python(record))
        case {"result": record}:
            sitting.result = _RESULT.validate_python(record)
        case {"began": _}:
            pass
        case _:
            raise ValueError(entry)
