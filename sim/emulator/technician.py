"""The simulator's hands and clock, as a driver with its own idea of the mountings sees them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from chronoskop.actions import Action, Move, ShiftIndex, Turn, TurnUntil
from chronoskop.formats.action_records import action_from
from chronoskop.parts import INDEXED, Channel
from chronoskop.sim.emulator.transducers import Mounting, Transducers
from chronoskop.sim.truth import Truth
from chronoskop.units import DEG

_AGREES_WITHIN_RAD = 1 * DEG
_LONGEST_WAIT_S = 400 * 86_400


class Technician:
    """Aims at a circle's reading as the driver shows it, unless that is plainly not the scale's.

    Then, as before commissioning, the engraved scale is all there is to go by.
    """

    def __init__(self, transducers: Transducers) -> None:
        self._transducers = transducers
        self._simulator = transducers.simulator
        self._believed: dict[Channel, Mounting] = {}
        self._noted_rad: dict[Channel, float] = {}

    def answer(self, request: Mapping[str, Any]) -> object:
        """Carry out one request. Raises ValueError if it is none."""
        simulator = self._simulator
        with self._transducers.lock:
            match request:
                case {"do": "hello", "mountings": dict(mountings)}:
                    self._believed = {
                        Channel(name): Mounting(float(zero_deg), int(direction))
                        for name, (zero_deg, direction) in mountings.items()
                        if name in self._transducers.mountings
                    }
                    self._note_indices()
                case {"do": "perform", "action": dict(record)}:
                    return simulator.perform(self._by_the_engraved_scale(action_from(record)))
                case {"do": "read_by_eye", "channel": str(name)}:
                    simulator.senses.wait_as_a_person(Channel(name))  # the rig has not wired it
                    return simulator.read(Channel(name))
                case {"do": "now"}:
                    return str(simulator.now())
                case {"do": "wait", "seconds": int() | float() as seconds}:
                    if not 0 <= seconds <= _LONGEST_WAIT_S:
                        raise ValueError(f"a wait is from 0 to {_LONGEST_WAIT_S} s")
                    simulator.wait(seconds)
                case {"do": "note_index", "circle": str(name), "index_rad": int() | float() as rad}:
                    if name not in INDEXED:
                        raise ValueError(f"{name} has no index")
                    self._noted_rad[Channel(name)] = rad
                    self._note_indices()
                case _:
                    raise ValueError("there is no such request")
        return None

    def truth(self) -> Truth:
        with self._transducers.lock:
            self._note_indices()  # a box may have lost its zero since
            return self._simulator.truth()

    def _note_indices(self) -> None:
        """An encoder's zero is part of its index, so the truth must count it against the note."""
        for circle in INDEXED:
            if circle in self._noted_rad or circle in self._believed:
                noted_rad = self._noted_rad.get(circle, 0.0) - self._offset_rad(circle)
                self._simulator.note_index(circle, noted_rad)

    def _offset_rad(self, circle: Channel) -> float:
        believed = self._believed.get(circle)
        return self._transducers.offset_rad(circle, believed) if believed else 0.0

    def _reversed(self, channel: Channel) -> bool:
        believed = self._believed.get(channel)
        mountings = self._transducers.mountings
        return believed is not None and believed.direction != mountings[channel].direction

    def _commissioned(self, circle: Channel) -> bool:
        """Whether the driver has been given a zero for this circle, and about the right one."""
        return (
            self._believed.get(circle, Mounting()) != Mounting()
            and not self._reversed(circle)
            and abs(self._offset_rad(circle)) <= _AGREES_WITHIN_RAD
        )

    def _by_the_engraved_scale(self, action: Action) -> Action:
        if isinstance(action, Move | ShiftIndex) and self._commissioned(action.circle):
            return replace(action, to_rad=action.to_rad - self._offset_rad(action.circle))
        if isinstance(action, TurnUntil) and self._reversed(action.level):
            return replace(action, to_rad=-action.to_rad, sense=-action.sense)
        if isinstance(action, Turn) and action.watch and self._reversed(action.watch):
            return replace(action, to_rad=-action.to_rad, sense=-action.sense)
        return action
