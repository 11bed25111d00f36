"""The result of `chronoskop time`, for a script and for a person."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table

from chronoskop.observing import Log, TimeResult
from chronoskop.text.angles import format_degrees, format_seconds

_MOST_ROWS = 40


def time_record(log: Log, result: TimeResult, assumed: Mapping[str, Any]) -> dict[str, object]:
    columns = {
        "line": log.lines.tolist(),
        "clock": np.datetime_as_string(log.shown, unit="ms").tolist(),
        "altitude_deg": result.altitudes_deg.tolist(),
        "clock_correction_s": result.corrections_s.tolist(),
        "residual_s": result.residuals_s.tolist(),
    }
    return {
        "format_version": 1,
        "clock_correction_s": result.clock_correction_s,
        "standard_uncertainty_s": result.standard_uncertainty_s,
        "scatter_s": result.scatter_s,
        "count": result.count,
        "warnings": result.warnings,
        "assumed": assumed,
        "rows": [
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ],
    }


def print_time(log: Log, result: TimeResult, assumed: Mapping[str, Any]) -> None:
    console = Console(markup=False, highlight=False)
    console.print(_rows(log, result))
    correction = format_seconds(result.clock_correction_s)
    state = "fast" if result.clock_correction_s < 0 else "slow"
    if result.standard_uncertainty_s is None:
        basis = "One setting gives no uncertainty; take several."
    else:
        correction += f" ± {result.standard_uncertainty_s:.1f} s"
        basis = (
            f"Weighted mean and standard uncertainty of {result.count} settings"
            f" that scatter by {result.scatter_s:.1f} s."
        )
    console.print(f"\nClock correction {correction}: the clock is {state}.", style="bold")
    console.print(basis)
    console.print(
        f"Assumed: {format_degrees(assumed['latitude_deg'], hemispheres='NS')}"
        f" {format_degrees(assumed['longitude_deg'], hemispheres='EW')}, {assumed['clock']} time,"
        f" hour index {assumed['hour_index_s']:g} s,\nUT1-UTC {assumed['dut1_s']:g} s,"
        f" air at {assumed['pressure_hpa']:g} hPa and {assumed['temperature_c']:g} °C."
    )


def _rows(log: Log, result: TimeResult) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for heading in ("line", "clock", "altitude", "correction", "residual"):
        table.add_column(heading, justify="left" if heading == "clock" else "right")
    residuals = result.residuals_s
    for row in np.sort(np.argsort(-abs(residuals))[:_MOST_ROWS]):
        table.add_row(
            str(log.lines[row]),
            str(log.shown[row].astype("datetime64[s]")).replace("T", " "),
            format_degrees(result.altitudes_deg[row]),
            format_seconds(result.corrections_s[row]),
            format_seconds(residuals[row]),
        )
    if result.count > _MOST_ROWS:
        table.caption = f"The {_MOST_ROWS} largest residuals; --json lists every row."
    return table
