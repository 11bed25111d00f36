"""What a real bench adds to an instrument's own errors. The sizes are assumptions."""

import random
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from chronoskop.exceptions import InputError
from chronoskop.sim.errors import checked_numbers
from chronoskop.text.toml import read_toml, suggestion


class Disturbance(NamedTuple):
    """One kind of disturbance. The sizes are in the unit that ends its name."""

    usual: float
    rough: float
    limit: float
    meaning: str


_FIRST_ROWS = {
    "level_drift_arcmin_per_min": Disturbance(
        0.1, 0.3, 10, "a level's zero drifts after switch-on; the rate decays over 10 min"
    ),
    "level_wander_arcmin": Disturbance(
        0.02, 0.09, 10, "a level's zero wanders, by this σ in a minute"
    ),
    "sensor_filter_s": Disturbance(
        0.5, 3, 60, "time constant of the filter in each wired level, image sensor and gauge"
    ),
    "sensor_hold_s": Disturbance(0.25, 3, 60, "those sensors repeat their last value for so long"),
    "base_sink_arcmin_per_min": Disturbance(
        0.005, 0.06, 10, "the base sinks one way; the rate decays over 30 min"
    ),
    "level_skew_deg": Disturbance(1, 4.5, 30, "a level's sensitive axis is askew"),
    "level_seat_arcmin": Disturbance(
        0.05, 0.3, 30, "σ of how level 2 or 3 sits each time it is placed or reversed"
    ),
    "spindle_lean_arcmin": Disturbance(
        0.05, 0.45, 30, "level 3's spindle leans a new way each time it is put in"
    ),
    "cone_seat_mm": Disturbance(0.001, 0.006, 1, "σ of how the cone sits each time, each way"),
    "axis_wobble_arcmin": Disturbance(0.04, 0.3, 30, "the vertical axis wobbles about its mean"),
    "axis_rest_arcmin": Disturbance(
        0.03, 0.15, 30, "σ of where the axis comes to rest after turning; no push reveals it"
    ),
    "lost_motion_arcmin": Disturbance(
        0.08, 0.45, 30, "lost motion between each encoder and its axis"
    ),
    "coupling_slip_arcmin": Disturbance(
        0, 0.3, 30, "σ of the slip of one encoder's coupling in every move of over 5°"
    ),
    "knock_arcmin": Disturbance(0, 1.5, 120, "the base is knocked once"),
    "missed_actions": Disturbance(
        1, 1, 20, "how many placings of a level, the cone or the gauge are confirmed but not done"
    ),
    "missed_kinds": Disturbance(
        0, 1, 3, "how many of those three kinds are never done after the first time"
    ),
    "axis_wobble_cycles": Disturbance(0, 3, 12, "wobbles in a turn; 0 draws two or three"),
}
_ADDED_ROWS = {  # since release 0.3, so a stored run may lack them
    "circle_push_arcmin": Disturbance(
        1, 3, 60, "σ of each push of a circle by hand; a person tries up to three times"
    ),
    "blind_turn_turns": Disturbance(
        0.01, 0.03, 1, "a blind turn of a screw misses by this further σ"
    ),
    "shim_shift_arcmin": Disturbance(
        2, 6, 60, "refitting the plate on its shim shifts the cross, by this σ each way"
    ),
    "clamp_shift_arcmin": Disturbance(
        1, 3, 60, "turning the clamp's screws shifts the arc's index, by this σ"
    ),
    "level_heating_arcmin": Disturbance(
        0.03, 0.3, 10, "a level's zero swings so far either way with the heating, every 4 to 12 min"
    ),
    "lamp_creep_arcmin_per_min": Disturbance(0.02, 0.3, 10, "the lamp creeps steadily one way"),
}
DISTURBANCES: Mapping[str, Disturbance] = _FIRST_ROWS | _ADDED_ROWS
ROUGH_ROWS = tuple(n for n in DISTURBANCES if n not in ("missed_actions", "axis_wobble_cycles"))
"""A rough bench has one of these at its rough size."""
_COUNTS = ("missed_actions", "missed_kinds", "axis_wobble_cycles")
_RANGES = {name: (0.0, entry.limit) for name, entry in DISTURBANCES.items()}


@dataclass(frozen=True)
class Disturbances:
    """The size of each disturbance, in the unit that ends its name. The default has none.

    `disturbances_named` gives the usual and the rough bench. docs/reference/disturbances.md has
    each meaning.
    """

    level_drift_arcmin_per_min: float = 0.0
    level_wander_arcmin: float = 0.0
    sensor_filter_s: float = 0.0
    sensor_hold_s: float = 0.0
    base_sink_arcmin_per_min: float = 0.0
    level_skew_deg: float = 0.0
    level_seat_arcmin: float = 0.0
    spindle_lean_arcmin: float = 0.0
    cone_seat_mm: float = 0.0
    axis_wobble_arcmin: float = 0.0
    axis_rest_arcmin: float = 0.0
    lost_motion_arcmin: float = 0.0
    coupling_slip_arcmin: float = 0.0
    knock_arcmin: float = 0.0
    missed_actions: float = 0.0
    missed_kinds: float = 0.0
    axis_wobble_cycles: float = 0.0
    one_rough: bool = False
    """Each instrument also has one disturbance, drawn by its seed, at its rough size."""
    circle_push_arcmin: float = 0.0
    blind_turn_turns: float = 0.0
    shim_shift_arcmin: float = 0.0
    clamp_shift_arcmin: float = 0.0
    level_heating_arcmin: float = 0.0
    lamp_creep_arcmin_per_min: float = 0.0

    def __post_init__(self) -> None:
        _checked(self.sizes, "disturbances")

    @property
    def sizes(self) -> dict[str, float]:
        """Each size by its name."""
        return {name: size for name, size in asdict(self).items() if name in DISTURBANCES}

    def rough_row(self, seed: int) -> str | None:
        """The name of the disturbance that is rough on the bench of this seed, if one is.

        Of `circle_push_arcmin` and the rows after it, one of size zero is never drawn. So a
        stored run that lacks them keeps its rough row.
        """
        if not self.one_rough:
            return None
        rows = [name for name in ROUGH_ROWS if name in _FIRST_ROWS or getattr(self, name)]
        return random.Random(f"rough {seed}").choice(rows)

    def with_rough(self, name: str) -> "Disturbances":
        """The same bench with this one disturbance at its rough size."""
        names = (name, "axis_wobble_cycles") if name == "axis_wobble_arcmin" else (name,)
        sizes: dict[str, Any] = {each: DISTURBANCES[each].rough for each in names}
        return replace(self, **sizes, one_rough=False)


def _checked(given: Mapping[str, object], place: str) -> dict[str, Any]:
    sizes = checked_numbers(given, _RANGES, place, "a known key")
    for name in _COUNTS:
        if not sizes.get(name, 0.0).is_integer():
            raise InputError(f"{place}: {name} is {sizes[name]:g}; give a whole number")
    return sizes


_USUAL = Disturbances(**_checked({n: d.usual for n, d in DISTURBANCES.items()}, "usual"))
NAMED = {"none": Disturbances(), "usual": _USUAL, "rough": replace(_USUAL, one_rough=True)}


def disturbances_named(name: str | Path) -> Disturbances:
    """The disturbances called "none", "usual" or "rough", or those in the TOML file named."""
    if (word := str(name).strip().lower()) in NAMED:
        return NAMED[word]
    if not Path(name).suffix and not Path(name).is_file():
        raise InputError(f"{str(name)!r:.60} is neither a file nor none, usual or rough")
    if not (table := read_toml(name)):
        raise InputError(f"{name} holds nothing; write name = value for each disturbance")
    return disturbances_from(table, str(name))


def disturbances_from(table: Mapping[str, object], place: str) -> Disturbances:
    """A table of `name = size`. What it leaves out is as in `start_from`, by default "none"."""
    own = {key: value for key, value in table.items() if key.lower() != "start_from"}
    start = next((value for key, value in table.items() if key not in own), "none")
    if (word := str(start).strip().lower()) not in NAMED:
        raise InputError(f"{place}: start_from is {start!r:.60}; {suggestion(word, NAMED)}")
    for key in [key for key in own if key.lower() == "format_version"]:
        if own.pop(key) != 1:
            raise InputError(f"{place}: format_version must be 1; or upgrade chronoskop")
    return replace(NAMED[word], **_checked(own, place))


def disturbances_table(disturbances: Disturbances) -> dict[str, Any]:
    """The inverse of `disturbances_from`. It is empty for none."""
    if disturbances == NAMED["none"]:
        return {}
    return {"start_from": "rough" if disturbances.one_rough else "none", **disturbances.sizes}


def disturbances_label(disturbances: Disturbances) -> str:
    """The name of these disturbances, or "custom"."""
    return next((name for name, named in NAMED.items() if named == disturbances), "custom")


def stored_disturbances(table: Mapping[str, object]) -> Disturbances:
    """Those of a stored run, which has none of a row that was added after it was made."""
    return disturbances_from(_lacking(table) | dict(table), "the journal's disturbances")


def stored_label(table: Mapping[str, object]) -> str:
    """The name that a stored run's disturbances had when it was made, or "custom"."""
    stored, lacking = stored_disturbances(table), _lacking(table)
    return next((name for name in NAMED if replace(NAMED[name], **lacking) == stored), "custom")


def same_bench(table: Mapping[str, object], stored: Mapping[str, object]) -> bool:
    """Whether a table has a stored run's sizes, or the name that the run was begun with."""
    same_name = stored_label(table) == stored_label(stored) != "custom"
    return same_name or stored_disturbances(table) == stored_disturbances(stored)


def _lacking(table: Mapping[str, object]) -> dict[str, Any]:
    return {name: 0.0 for name in _ADDED_ROWS if name not in table}
