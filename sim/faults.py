"""Mechanical faults that no adjustment can cure."""

from dataclasses import dataclass

from chronoskop.exceptions import InputError
from chronoskop.parts import LEVELS, Channel, Screw


@dataclass(frozen=True)
class Faults:
    """Mechanical faults to give a simulator. The default has none."""

    spent_screw: Screw | None = None
    """This screw has next to no travel left."""
    clamp_slip_arcmin: float = 0.0
    """How far the arc slides in its clamp under a finger."""
    wobble_arcmin: float = 0.0
    """Added to the play of the vertical axis."""
    stuck: Channel | None = None
    """A bubble, the image sensor or the gauge that stays where it was."""
    stuck_after_actions: int = 0


NAMED_FAULTS = {
    "spent-foot-screw": Faults(spent_screw=Screw.FOOT_B),
    "spent-clamp-screw": Faults(spent_screw=Screw.CLAMP),
    "loose-clamp": Faults(clamp_slip_arcmin=3.0),
    "wobbling-axis": Faults(wobble_arcmin=1.0),
    **{f"stuck-{level}": Faults(stuck=level) for level in LEVELS},
}


def fault_named(name: str) -> Faults:
    try:
        return NAMED_FAULTS[name.strip().lower()]
    except KeyError:
        raise InputError(f"there is no fault {name!r}; use {', '.join(NAMED_FAULTS)}") from None
