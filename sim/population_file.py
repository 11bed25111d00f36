"""Populations as TOML files."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from chronoskop.exceptions import InputError
from chronoskop.sim.disturbances import (
    DISTURBANCES,
    NAMED,
    Disturbances,
    disturbances_from,
    disturbances_label,
)
from chronoskop.sim.errors import ERRORS, checked_numbers
from chronoskop.sim.faults import NAMED_FAULTS
from chronoskop.sim.population import FIGURES, HANDS, SENSORS, Population
from chronoskop.sim.times import TIMES, times_from
from chronoskop.sky.site import MUNICH, Site
from chronoskop.specification import preset_named
from chronoskop.text.toml import Strict, read_toml, validate

_TABLES: dict[str, tuple[str, Collection[str]]] = {
    "errors": ("The σ of each error among new instruments.", ERRORS),
    "sensors": ("What the sensors' data sheets say.", SENSORS),
    "hands": ("What the technician misses by.", HANDS),
}
_FURTHER = {  # what each table holds, and an example
    "biases": ("The mean of an error, where that is not zero.", "arc_sin1_arcmin = 0.1"),
    "rejected_beyond": (
        "An instrument with a larger error is made again.",
        "arc_sin1_arcmin = 0.3",
    ),
    "faults_percent": (
        f"Of instruments. The faults: {', '.join(NAMED_FAULTS)}.",
        "loose-clamp = 2",
    ),
    "radii_mm": ("Of the circles, for figures in shop units; by default the ring's.", "arc = 50"),
    "costs": ("Of halving an operation's error; by default 1 each.", "arc_centring = 3"),
}


class _Site(Strict):
    latitude_deg: Annotated[float, Field(ge=-80, le=80)] = MUNICH.latitude_deg
    longitude_deg: Annotated[float, Field(ge=-180, le=360)] = MUNICH.longitude_deg


class _PopulationFile(Strict):
    format_version: Literal[1] = 1
    preset: Annotated[str, Field(coerce_numbers_to_str=True)] | None = None
    site: _Site = _Site()
    errors: dict[str, Any] = Field(default_factory=dict)
    sensors: dict[str, Any] = Field(default_factory=dict)
    hands: dict[str, Any] = Field(default_factory=dict)
    times: dict[str, Any] = Field(default_factory=dict)
    disturbances: dict[str, Any] = Field(default_factory=dict)
    biases: dict[str, Any] = Field(default_factory=dict)
    rejected_beyond: dict[str, Any] = Field(default_factory=dict)
    faults_percent: dict[str, Any] = Field(default_factory=dict)
    radii_mm: dict[str, Any] = Field(default_factory=dict)
    costs: dict[str, Any] = Field(default_factory=dict)


def read_population(path: Path | str, preset: str | None = None) -> Population:
    """Whatever the file leaves out is the preset's. `preset` serves if the file names none."""
    if not (record := read_toml(path)):
        raise InputError(f"{path} holds nothing; `chronoskop template population` writes one")
    given = validate(_PopulationFile, record, path)
    try:
        name = preset_named(given.preset or preset or "encoder").name
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if preset and preset_named(preset).name != name:
        raise InputError(f"{path} is for the {name} preset, not {preset}; name the preset once")
    sizes: dict[str, float] = {}
    for table, (_, known) in _TABLES.items():
        ranges = {key: (0.0, FIGURES[key].limit) for key in known}
        sizes |= checked_numbers(getattr(given, table), ranges, f"{path}: [{table}]", "a known key")
    # A template rounds the preset's figures. Left as they are, they must change nothing.
    usual = Population(name)
    sizes = {key: size for key, size in sizes.items() if size != _rounded(usual.size(key))}
    site = Site(given.site.latitude_deg, given.site.longitude_deg)
    disturbances = disturbances_from(given.disturbances, f"{path}: [disturbances]")
    times = times_from(given.times, f"{path}: [times]")
    further = given.model_dump(include={*_FURTHER})
    try:
        return Population(name, sizes, site, disturbances, times=times, **further)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _rounded(size: float) -> float:
    return float(f"{size:.6g}")


def population_text(population: Population, remarks: Mapping[str, str] | None = None) -> str:
    """A file that spells out every figure. `remarks` take the place of some figures' meanings."""
    lines = [
        "# A population of instruments. Whatever is left out keeps the preset's value.",
        "format_version = 1",
        f'preset = "{population.preset}"',
        "",
        "[site]",
        f"latitude_deg = {population.site.latitude_deg}",
        f"longitude_deg = {population.site.longitude_deg}",
    ]
    for table, (about, known) in _TABLES.items():
        lines += ["", f"[{table}]  # {about}"]
        for name in known:
            size = population.sizes.get(name, _rounded(population.size(name)))
            remark = (remarks or {}).get(name, FIGURES[name].meaning)
            lines.append(f"{f'{name} = {size}':38} # {remark}")
    lines += ["", "[times]  # How long the technician takes. The defaults are assumptions."]
    for name, meaning in TIMES.items():
        lines.append(f"{f'{name} = {getattr(population.times, name)}':38} # {meaning}")
    for table, (about, example) in _FURTHER.items():
        entries = [f"{key} = {value}" for key, value in getattr(population, table).items()]
        lines += ["", f"[{table}]  # {about}", *(entries or [f"# {example}"])]
    return "\n".join(lines + _disturbance_lines(population.disturbances)) + "\n"


def _disturbance_lines(disturbances: Disturbances) -> list[str]:
    """Only what departs from `start_from` is set, so that changing that one word has its effect."""
    start = disturbances_label(disturbances)
    if start not in NAMED:
        start = "rough" if disturbances.one_rough else "none"
    lines = [
        "",
        "[disturbances]  # What the bench adds. A size that is commented out is the usual one.",
        f"""{f'start_from = "{start}"':38} # none, usual or rough""",
    ]
    for name, size in disturbances.sizes.items():
        usual = f"# {name} = {DISTURBANCES[name].usual:g}"
        entry = usual if size == NAMED[start].sizes[name] else f"{name} = {size:g}"
        lines.append(f"{entry:38} # {DISTURBANCES[name].meaning}")
    return lines
