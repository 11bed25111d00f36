"""What `time`, `latitude` and `declination` share: options, corrections and assumptions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from chronoskop.cli.options import parse_air, parse_bounded, parse_dut1, parse_option
from chronoskop.exceptions import InputError
from chronoskop.site import Site
from chronoskop.text.angles import parse_degrees, parse_seconds, quoted
from chronoskop.units import ARCMIN, DEG, SECOND

if TYPE_CHECKING:
    from chronoskop.calibration_file import Calibration
    from chronoskop.geometry import Geometry
    from chronoskop.observing import Log, MeridianResult, TimeResult
    from chronoskop.observing.systematic import Covariance
    from chronoskop.parts import Channel
    from chronoskop.refraction import Air
    from chronoskop.specification import Specification

_Result = TypeVar("_Result", "TimeResult", "MeridianResult")

LogFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="A table with columns clock, arc, declination, hour.")
]
HourIndex = Annotated[
    str, typer.Option(metavar="SECONDS", help="What the hour circle reads where it should read 0h.")
]
Verniers = Annotated[
    list[str] | None,
    typer.Option(
        "--vernier",
        metavar="CIRCLE=EXCESS",
        help="What a vernier reads too much over its length: hour=10s, arc=0:00.5. Repeatable.",
    ),
]
Preset = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="Without --calibration, the instrument: 1868, encoder or improved."
        " By default 1868, or improved for a file with face 2 or a star.",
    ),
]
DropOutliers = Annotated[
    bool, typer.Option("--drop-outliers", help="Leave flagged rows out of the main result.")
]
ClockCorrection = Annotated[
    str, typer.Option(metavar="SECONDS", help="True time minus clock time, if known: -22s.")
]


@dataclass(frozen=True)
class Inputs:
    log: "Log"
    geometry: "Geometry"
    air: "Air"
    dut1_s: float
    covariance: "Covariance"
    basis: str
    """Whose errors the covariance describes, in words."""
    assumed: Mapping[str, Any]
    warnings: tuple[str, ...]
    """Where the files contradict the options."""

    def with_warnings(self, result: _Result) -> _Result:
        return replace(result, warnings=(*result.warnings, *self.warnings))

    def systematic(self, azimuths_deg: Any, influence: Any) -> Any:
        from chronoskop.observing.systematic import systematic_error

        return systematic_error(self.log, self.geometry, self.covariance, azimuths_deg, influence)


def read_inputs(
    file: Path,
    site: Site,
    clock: str,
    *,
    hour_index: str,
    vernier: Sequence[str] | None,
    calibration: Path | None,
    preset: str | None,
    dut1: str,
    pressure: str,
    temperature: str,
    seeking_latitude: bool = False,
) -> Inputs:
    from chronoskop.cli.stored_calibration import moved_warning
    from chronoskop.observing import parse_clock, read_log, without_vernier_errors
    from chronoskop.observing.leftover import left_by_adjustment, left_by_calibration

    kept = parse_option("--clock", clock, lambda text: parse_clock(text, site))
    index_s = parse_bounded("--hour-index", hour_index, parse_seconds, -43_200, 43_200, " s")
    dut1_s, air = parse_dut1(dut1), parse_air(pressure, temperature)
    excess = _verniers_rad(vernier or ())
    log = read_log(file, kept)
    if not (calibration or preset) and (log.in_face_2 | log.of_star).any():
        preset = "improved"
    kind, geometry, known = instrument(calibration, index_s, preset)
    if excess and kind.alidade:
        raise InputError("--vernier knows the verniers of the 1868 instrument only; leave it out")
    if known:
        covariance, basis = left_by_calibration(known)
    else:
        covariance, basis = left_by_adjustment(kind), f"a well adjusted {kind.name} instrument"
    covariance = covariance.without([f"{circle}_vernier_percent" for circle in excess])
    assumed = {
        "longitude_deg": site.longitude_deg,
        "clock": kept.name,
        "preset": kind.name,
        "hour_index_s": round(geometry.hour.index / SECOND, 3),
        "calibration": calibration and str(calibration),
        "vernier_excess_arcmin": {str(c): round(x / ARCMIN, 6) for c, x in excess.items()},
        "dut1_s": dut1_s,
        "pressure_hpa": air.pressure_hpa,
        "temperature_c": air.temperature_c,
    }
    log = without_vernier_errors(log, excess)

    def as_given(recorded: Site | None) -> Site:
        free = seeking_latitude and recorded
        return replace(site, latitude_deg=free.latitude_deg) if free else site

    warnings = (
        *log.heading_warning(as_given(log.heading.site if log.heading else None), kept.name),
        *moved_warning(known, as_given(known.model.site if known and known.model else None)),
    )
    return Inputs(log, geometry, air, dut1_s, covariance, basis, assumed, warnings)


def parse_correction_s(text: str) -> float:
    return parse_bounded("--clock-correction", text, parse_seconds, -86_400, 86_400, " s")


def instrument(
    calibration: Path | None, index_s: float, preset: str | None
) -> tuple["Specification", "Geometry", "Calibration | None"]:
    """What --calibration, --hour-index and --preset describe."""
    from chronoskop.geometry import Scale
    from chronoskop.specification import preset_named

    if not calibration:
        kind = parse_option("--preset", preset or "1868", preset_named)
        return kind, replace(kind.geometry({}), hour=Scale(index=index_s * SECOND)), None
    if index_s:
        raise InputError("--calibration holds the hour index; leave --hour-index out")
    if preset:
        raise InputError("--calibration names the instrument; leave --preset out")
    from chronoskop.cli.stored_calibration import stored_calibration

    known = stored_calibration(calibration)
    return known.specification, known.geometry, known


def _verniers_rad(given: Sequence[str]) -> dict["Channel", float]:
    from chronoskop.parts import INDEXED, Channel

    excess: dict[Channel, float] = {}
    for text in given:
        name, _, value = (part.strip() for part in text.lower().partition("="))
        if name not in INDEXED or not value or name in excess:
            raise InputError(
                f"--vernier: {quoted(text)} will not do; name arc, hour or declination, each once,"
                " like hour=10s or arc=0:00.5"
            )
        circle, place = Channel(name), f"--vernier {name}"
        if circle is Channel.HOUR:
            excess[circle] = parse_bounded(place, value, parse_seconds, -60, 60, " s") * SECOND
        else:
            excess[circle] = parse_bounded(place, value, parse_degrees, -0.1, 0.1, "°") * DEG
    return excess
