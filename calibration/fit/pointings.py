"""Settings on the Sun or a lamp, as the fit takes them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chronoskop.calibration.fit.least_squares.problem import Array
from chronoskop.geometry import Pose
from chronoskop.observing.logs.heading import Heading
from chronoskop.observing.logs.log import OBSERVED, SIMULATED
from chronoskop.sky.site import Site
from chronoskop.units import ARCMIN, DEG, HOUR


@dataclass(frozen=True)
class Pointing:
    """Raw readings with the light's centre on the cross."""

    utc: str
    arc_rad: float
    hour_rad: float
    declination_rad: float
    azimuth_rad: float | None = None
    level1_rad: float | None = None


@dataclass(frozen=True, eq=False)
class Pointings:
    """The same as arrays, with NaN for a reading that was not taken."""

    places: Sequence[str]
    """What to call each one in a message."""
    utc: Array
    readings: Pose
    level1_rad: Array

    def __len__(self) -> int:
        return len(self.utc)

    def only(self, rows: Array) -> "Pointings":
        """Those with these indices."""
        readings = Pose(*(np.asarray(circle)[rows] for circle in self.readings))
        places = [self.places[row] for row in rows]
        return Pointings(places, self.utc[rows], readings, self.level1_rad[rows])


def gathered(pointings: Sequence[Pointing]) -> Pointings:
    def column(name: str) -> Array:
        return np.array([getattr(pointing, name) for pointing in pointings], float)

    return Pointings(
        [f"pointing {number}" for number in range(1, len(pointings) + 1)],
        np.array([pointing.utc for pointing in pointings], "datetime64[us]"),
        Pose(*map(column, Pose._fields)),
        column("level1_rad"),
    )


def observation_file(pointings: Sequence[Pointing], site: Site, simulated: bool) -> str:
    """A table that `time` and `fit` read with `--clock UTC`."""
    source = SIMULATED if simulated else OBSERVED
    lines = [Heading(site, "UTC").line, "clock,arc,declination,hour,azimuth,level1,source"]
    for p in pointings:
        azimuth = "" if p.azimuth_rad is None else f"{p.azimuth_rad % math.tau / DEG:.6f}"
        level = "" if p.level1_rad is None else f"{p.level1_rad / ARCMIN:.4f}"
        lines.append(
            f"{p.utc.replace('T', ' ')},{p.arc_rad / DEG:.6f},{p.declination_rad / DEG:.6f},"
            f"{p.hour_rad % math.tau / HOUR:.7f},{azimuth},{level},{source}"
        )
    return "\n".join(lines) + "\n"
