"""`chronoskop time`."""

from pathlib import Path
from typing import Annotated

import typer

from chronoskop.cli import options
from chronoskop.cli.options import parse_bounded, parse_option, parse_site
from chronoskop.cli.output import JsonFlag, print_json, warn
from chronoskop.exceptions import InputError
from chronoskop.text.angles import parse_number, parse_seconds
from chronoskop.units import SECOND


def time(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="A table with columns clock, arc, declination, hour."),
    ],
    lat: options.Latitude,
    lon: options.Longitude,
    clock: options.ClockName,
    hour_index: Annotated[
        str,
        typer.Option(metavar="SECONDS", help="What the hour circle reads where it should read 0h."),
    ] = "0s",
    calibration: options.CalibrationFile = None,
    dut1: options.Dut1 = "0",
    pressure: options.Pressure = "1010",
    temperature: options.Temperature = "10",
    as_json: JsonFlag = False,
) -> None:
    """Find a clock's correction (true time minus clock time) from settings on the Sun.

    Example: chronoskop time log.csv --lat 48:08.5 --lon 11.56 --clock Europe/Berlin
    """
    from chronoskop.cli.stored_calibration import stored_calibration
    from chronoskop.cli.time_views import print_time, time_record
    from chronoskop.geometry import Geometry, Scale
    from chronoskop.observing import parse_clock, read_log, reduce_time
    from chronoskop.refraction import Air

    site = parse_site(lat, lon)
    kept = parse_option("--clock", clock, lambda text: parse_clock(text, site))
    index_s = parse_bounded("--hour-index", hour_index, parse_seconds, -43_200, 43_200, " s")
    dut1_s = parse_bounded("--dut1", dut1, parse_seconds, -60, 60, " s")
    air = Air(
        parse_option("--pressure", pressure, parse_number),
        parse_option("--temperature", temperature, parse_number),
    )
    geometry = Geometry(hour=Scale(index=index_s * SECOND))
    if calibration:
        if index_s:
            raise InputError("--calibration holds the hour index; leave --hour-index out")
        known = stored_calibration(calibration)
        geometry, index_s = known.geometry, round(known.geometry.hour.index / SECOND, 3)
    log = read_log(file, kept)
    result = reduce_time(log, site, geometry, air, dut1_s)
    assumed = {
        "latitude_deg": site.latitude_deg,
        "longitude_deg": site.longitude_deg,
        "clock": kept.name,
        "hour_index_s": index_s,
        "dut1_s": dut1_s,
        "pressure_hpa": air.pressure_hpa,
        "temperature_c": air.temperature_c,
    }
    if as_json:
        print_json(time_record(log, result, assumed))
    else:
        print_time(log, result, assumed)
    warn(*result.warnings)
