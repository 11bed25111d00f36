"""Time `chronoskop time` on logs of 10,000 and 100,000 rows."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from chronoskop import Site, sun_position
from chronoskop.sky.refraction import apparent_altitude_rad
from chronoskop.text.angles import format_hours

ROWS = (10_000, 100_000)
REPEATS = 3
GOAL = 11
SITE = Site(48.1417, 11.56)


def write_log(path: Path, rows: int) -> None:
    """Settings on a hundred summer mornings, which scatter by 2 s."""
    day, number = np.divmod(np.arange(rows), rows // 100)
    milliseconds = day * 86_400_000 + number * (10_800_000 * 100 // rows)
    utc = np.datetime64("2026-05-01T05:30", "ms") + milliseconds.astype("timedelta64[ms]")
    sun, latitude = sun_position(utc, SITE), np.radians(SITE.latitude_deg)
    altitude = apparent_altitude_rad(np.radians(sun.altitude_deg))
    declination = np.radians(sun.declination_deg)
    rise = np.sin(altitude) - np.sin(latitude) * np.sin(declination)
    hours = 24 - np.degrees(np.arccos(rise / np.cos(latitude) / np.cos(declination))) / 15
    hours += np.random.default_rng(0).normal(0, 2 / 3600, rows)
    lines = (
        f"{clock},{SITE.latitude_deg},{degrees:.5f},{format_hours(hour, 2)}\n"
        for clock, degrees, hour in zip(utc, sun.declination_deg, hours, strict=True)
    )
    path.write_text("clock,arc,declination,hour\n" + "".join(lines))


def time_s(path: Path) -> float:
    site = ["--lat", str(SITE.latitude_deg), "--lon", str(SITE.longitude_deg), "--clock", "UTC"]
    began = time.perf_counter()
    command = [sys.executable, "-m", "chronoskop", "time", str(path), *site]
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - began


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{rows}.csv") for rows in ROWS]
        for path, rows in zip(paths, ROWS, strict=True):
            write_log(path, rows)
        small_s, large_s = np.min([[time_s(p) for p in paths] for _ in range(REPEATS)], axis=0)
    print(
        f"{ROWS[0]:,} rows {small_s:.2f} s; {ROWS[1]:,} rows {large_s:.2f} s; best of {REPEATS},"
        f" start-up included; ratio {large_s / small_s:.1f} (goal: at most {GOAL})"
    )
    return int(large_s / small_s > GOAL)


if __name__ == "__main__":
    sys.exit(main())
