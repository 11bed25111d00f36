"""What a journal says happened: its header, and each sitting of the run."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import TypeAdapter

from chronoskop.actions import Action, Outcome, Repeat, Skip, Stop, adjusts
from chronoskop.calibration.fit.pointings import Pointing
from chronoskop.calibration.records.after_steps import SPOT_CHECK, PointingsTaken
from chronoskop.calibration.records.header import Header, specification_from
from chronoskop.calibration.records.journal import Entry, Journal
from chronoskop.calibration.result import Result, Round
from chronoskop.calibration.timekeeping import SpotCheck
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
    continues: bool = False
    """It went on from the readings of the sitting before."""
    calls: list[Call] = field(default_factory=list)
    calls_that_count: list[Call] = field(default_factory=list)
    """Those of the steps, without any that were taken back."""
    calls_in_steps: int = 0
    """How many of `calls` came before the result."""
    in_hand: Action | None = None
    """It was asked for in the steps, and never confirmed."""
    rounds: dict[int, Round] = field(default_factory=dict)
    """By their lines."""
    hand_actions: int = 0
    pointing_actions: int = 0
    result: Result | None = None
    pointings: list[Pointing] = field(default_factory=list)
    adjusted: bool = False
    """A screw, a shim or an index was moved."""
    spot_check: SpotCheck | None = None
    spot_pointings: list[Pointing] = field(default_factory=list)

    @property
    def went_well(self) -> bool:
        """It passed, or was cut off or stopped before any step had failed or been skipped."""
        if any(call.answer is Skip for call in self.calls_that_count):
            return False
        if self.result is None or not self.result.stopped:
            return self.result is None or self.result.verdict == "pass"
        return all(step.verdict != "fail" for step in self.result.steps)

    def minutes(self, *, pointing: bool) -> float:
        """By the instrument's clock: in the steps, or in the pointings after them."""
        calls = self.calls[self.calls_in_steps :] if pointing else self.calls[: self.calls_in_steps]
        times = [call.answer for call in calls if call.method == "now"]
        return float((times[-1] - times[0]) / np.timedelta64(1, "s")) / 60 if times else 0.0

    def add(self, call: Call) -> None:
        self.calls.append(call)
        if self.result is None:
            self.calls_that_count.append(call)
            self.calls_in_steps += 1

    def take_back(self, answers: int) -> None:
        """Drop the operator's last so many answers, and all that has followed from them."""
        sensors, calls = self.specification.sensors, self.calls_that_count
        places = [
            place
            for place, call in enumerate(calls)
            if call.method == "perform"
            or (call.method == "read" and sensors[call.arguments[0]].by_eye)
        ]
        if self.result is None and places and answers > 0:
            first = places[-answers:][0]
            self.rounds = {n: each for n, each in self.rounds.items() if n < calls[first].line}
            del calls[first:]


@dataclass(frozen=True)
class History:
    header: Header
    sittings: tuple[Sitting, ...]

    @property
    def noted_rad(self) -> dict[Channel, float]:
        """The indices as last noted."""
        if not self.sittings:
            return {}
        last = self.sittings[-1]
        noted = (call.arguments for call in last.calls_that_count if call.method == "note_index")
        return last.noted_rad | dict(noted)

    @property
    def taken(self) -> PointingsTaken:
        """Those taken since the instrument was last adjusted or its encoders given new zeros."""
        valid: list[Pointing] = []
        for sitting in self.sittings:
            if sitting.adjusted or sitting.zeros_deg != self.sittings[-1].zeros_deg:
                valid = []
            if sitting.zeros_deg == self.sittings[-1].zeros_deg:
                valid += sitting.pointings
        last = self.sittings[-1]
        actions = sum(sitting.pointing_actions for sitting in self.sittings)
        minutes = sum(sitting.minutes(pointing=True) for sitting in self.sittings)
        return PointingsTaken(valid, last.spot_check, last.spot_pointings, actions, minutes)

    @property
    def last_stretch(self) -> tuple[Sitting, ...]:
        """The last sitting that began afresh, and those that have continued it."""
        first = max((n for n, each in enumerate(self.sittings) if not each.continues), default=0)
        return self.sittings[first:]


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
        bool(entry.get("continues")),
    )


def _add(sitting: Sitting, entry: Entry, previous: Entry, line: int) -> None:
    add = sitting.add
    match entry:
        case {"read": channel, "value": value}:
            add(Call("read", (Channel(channel),), float(value), line))
        case {"ask": action}:
            if sitting.result is None:
                sitting.hand_actions += 1
                sitting.in_hand = action_from(action)
            else:
                sitting.pointing_actions += 1
            sitting.adjusted |= adjusts(action_from(action))
        case {"outcome": outcome}:
            sitting.in_hand = sitting.in_hand if sitting.result else None
            add(Call("perform", (action_from(previous["ask"]),), Outcome(outcome), line))
        case {"clock": now}:
            add(Call("now", (), np.datetime64(now), line))
        case {"wait_s": seconds}:
            add(Call("wait", (float(seconds),), None, line))
        case {"index": circle, "value": value}:
            add(Call("note_index", (Channel(circle), float(value)), None, line))
        case {"operator": "Back", "answers": answers}:
            sitting.take_back(int(answers))
        case {"operator": wish}:
            add(Call(None, (), _WISHES[wish], line))
        case _:
            _add_finding(sitting, entry, line)


def _add_finding(sitting: Sitting, entry: Entry, line: int) -> None:
    match entry:
        case {"pointing": record}:
            sitting.pointings.append(_POINTING.validate_python(record))
        case {"spot_check": record}:
            sitting.spot_check = SPOT_CHECK.validate_python(record)
        case {"spot_pointing": record}:
            sitting.spot_pointings.append(_POINTING.validate_python(record))
        case {"round": record}:
            sitting.rounds[line] = _ROUND.validate_python(record)
        case {"result": record}:
            sitting.result = _RESULT.validate_python(record)
        case {"began": _}:
            pass
        case _:
            raise ValueError(entry)
