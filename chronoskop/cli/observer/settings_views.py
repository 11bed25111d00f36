"""The result of `chronoskop settings`, for a script and for a person."""

from datetime import UTC, datetime, timedelta

from chronoskop.cli.tables import plain_console, table
from chronoskop.observing.logs.clock import Clock
from chronoskop.observing.recipe import LOWEST_GOOD_DEG, Recipe
from chronoskop.observing.settings import Day, Setting
from chronoskop.text.angles import format_degrees, format_hours


def settings_record(
    day: Day, recipe: Recipe, clock: Clock, dut1_s: float, instrument: str
) -> dict[str, object]:
    def stamp(moment: datetime) -> str:
        return moment.replace(tzinfo=None).isoformat(timespec="seconds")

    return {
        "format_version": 1,
        "date": day.date.isoformat(),
        "arc_deg": day.arc_deg,
        "hour_sign": day.hour_sign,
        "daylight": _daylight(day),
        "sunrises": [stamp(each) for each in day.sunrises],
        "sunsets": [stamp(each) for each in day.sunsets],
        "windows": [{"from": stamp(first), "to": stamp(last)} for first, last in day.windows],
        "clock_changes": [stamp(each) for each in day.clock_changes],
        "assumed": {
            "latitude_deg": recipe.site.latitude_deg,
            "longitude_deg": recipe.site.longitude_deg,
            "clock": clock.name,
            "instrument": instrument or None,
            "refraction": recipe.refraction,
            "dut1_s": dut1_s,
            "pressure_hpa": recipe.air.pressure_hpa,
            "temperature_c": recipe.air.temperature_c,
        },
        "rows": [
            {
                "clock": stamp(row.clock),
                "utc": row.clock.astimezone(UTC).replace(tzinfo=None).isoformat(),
                "altitude_deg": row.altitude_deg,
                "declination_deg": row.declination_deg,
                "hour_h": row.hour_h,
                "add_s": row.add_s,
                **row.sensitivity._asdict(),
                "worthwhile": row.worthwhile,
            }
            for row in day.rows
        ],
    }


def print_settings(day: Day, recipe: Recipe, clock: Clock, dut1_s: float, instrument: str) -> None:
    say, site = plain_console().print, recipe.site
    latitude = format_degrees(site.latitude_deg, hemispheres="NS")
    longitude = format_degrees((site.longitude_deg + 180) % 360 - 180, hemispheres="EW")
    say(f"{day.date} at {latitude} {longitude}, {clock.name} time")
    events = [(each, "sunrise") for each in day.sunrises] + [(e, "sunset") for e in day.sunsets]
    events.sort(key=lambda event: event[0].timestamp())
    told = ", ".join(f"{name} {_nearest_minute(moment)}" for moment, name in events)
    say(f"{told.capitalize()}." if told else f"The Sun stays {_daylight(day)} all day.")
    for change in day.clock_changes:
        say(
            f"The clocks change today, to {change:%H:%M %Z}; each row is by the clocks of its time."
        )
    spans = " and ".join(f"{first:%H:%M} to {last:%H:%M}" for first, last in day.windows)
    say(
        f"Observe from {spans}." if spans else "No hour is good for finding the time.", style="bold"
    )
    if not day.rows:
        return
    rows = table("clock", "altitude", "declination", "hour reads", "add", "s per ′", "")
    for row in day.rows:
        rows.add_row(*_cells(row))
    say(rows)
    say(f"Set the arc to {format_degrees(day.arc_deg)}.", style="bold")
    rule = "hour reading" if day.hour_sign > 0 else "(24h - hour reading)"
    say(f"Clock time = {rule} + add, less any whole 24h.", style="bold")
    if day.hour_sign < 0:
        say("In the south the hour circle runs backwards, and declination is positive south.")
    if recipe.geometry.alidade:
        say("That is face 1. In face 2 set 180° less the declination; the hour reads 12h more.")
    say("Between two good rows, interpolate both the declination and what to add.")
    say(
        f"Assumed: {instrument or 'no index errors'}, {recipe.refraction} refraction,"
        f" UT1-UTC {dut1_s:g} s,\nair at {recipe.air.pressure_hpa:g} hPa"
        f" and {recipe.air.temperature_c:g} °C."
    )


def _daylight(day: Day) -> str:
    if day.sunrises or day.sunsets:
        return "part"
    return "up" if day.sun_up_at_start else "down"


def _nearest_minute(moment: datetime) -> str:
    rounded = (moment.astimezone(UTC) + timedelta(seconds=30)).astimezone(moment.tzinfo)
    return f"{rounded:%H:%M}" if rounded.date() == moment.date() else "24:00"


def _cells(row: Setting) -> tuple[str, ...]:
    verdict = "low" if row.altitude_deg < LOWEST_GOOD_DEG else "poor"
    start = f"{row.clock:%H:%M}", f"{row.altitude_deg:.1f}°", format_degrees(row.declination_deg)
    if row.hour_h is None or row.add_s is None:
        return *start, "", "", "", "blind"
    return (
        *start,
        format_hours(row.hour_h),
        format_hours(row.add_s / 3600, 1),
        f"{abs(row.sensitivity.zenith_distance_s_per_arcmin):.1f}",
        "good" if row.worthwhile else verdict,
    )
