"""Live observing on the terminal, and as JSON."""

from dataclasses import asdict

from chronoskop.cli.observer.shared_views import time_with_uncertainty
from chronoskop.cli.output import tell
from chronoskop.observing import TimeResult
from chronoskop.text.angles import format_degrees, format_seconds
from chronoskop.workflows.live_observing import LiveObserving, LoggedRow


def show_row(live: LiveObserving, row: LoggedRow) -> None:
    says = row.note
    if live.result and row.clock_correction_s is not None:
        says = f"{format_seconds(row.clock_correction_s):>9}   so far {_correction(live.result)}"
    (live.backend.announce or tell)(f"line {row.line:<4} {row.clock[11:21]}  {says}")


def summary(live: LiveObserving) -> str:
    saved, result = f"Settings added to {live.logbook.path}: {len(live.rows)}", live.result
    if result is None:
        return f"\n{saved}. There is no result."
    site, air = live.station.site, live.station.air
    state = "fast" if result.clock_correction_s < 0 else "slow"
    paired = result.half_difference_s is not None
    used = f"{2 * result.count}, in pairs of faces," if paired else result.count
    return (
        f"\nClock correction {_correction(result)}: the clock is {state}.\n"
        f"{saved}, of which {used} give this result.\n"
        "The uncertainty comes from their scatter, without the instrument's own errors.\n"
        f"Assumed: {format_degrees(site.latitude_deg, hemispheres='NS')}"
        f" {format_degrees(site.longitude_deg, hemispheres='EW')},"
        f" UT1-UTC {live.station.dut1_s:g} s,"
        f" air at {air.pressure_hpa:g} hPa and {air.temperature_c:g} °C."
    )


def record(live: LiveObserving) -> dict[str, object]:
    result, station = live.result, live.station
    return {
        "format_version": 1,
        "file": str(live.logbook.path),
        "instrument": live.backend.name,
        "simulated": live.backend.simulated,
        "clock_correction_s": result and result.clock_correction_s,
        "standard_uncertainty_s": result and result.standard_uncertainty_s,
        "half_difference_s": result and result.half_difference_s,
        "count": result.count if result else 0,
        "warnings": result.warnings if result else (),
        "assumed": {
            "latitude_deg": station.site.latitude_deg,
            "longitude_deg": station.site.longitude_deg,
            "clock": station.clock.name,
            "dut1_s": station.dut1_s,
            "pressure_hpa": station.air.pressure_hpa,
            "temperature_c": station.air.temperature_c,
        },
        "rows": [{k: v for k, v in asdict(row).items() if k != "note"} for row in live.rows],
    }


def _correction(result: TimeResult) -> str:
    return time_with_uncertainty(result.clock_correction_s, result.standard_uncertainty_s)
