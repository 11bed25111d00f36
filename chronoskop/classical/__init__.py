"""The classical checks of levels, circles, transits and clocks; docs/classical.md has the rules.

Each function is the method of `chronoskop reduce` of the same name. It takes the file's columns as
sequences and gives its results by name.
"""

from chronoskop.classical.averaging import Average
from chronoskop.classical.circles import eccentricity, microscope_run, vernier
from chronoskop.classical.levels import inclination, level_division, pivots
from chronoskop.classical.sights import collimation, flexure, sextant_index, zenith_point
from chronoskop.classical.timing import clock_rate, mayer, threads, transit, transit_faces

__all__ = [
    "Average",
    "clock_rate",
    "collimation",
    "eccentricity",
    "flexure",
    "inclination",
    "level_division",
    "mayer",
    "microscope_run",
    "pivots",
    "sextant_index",
    "threads",
    "transit",
    "transit_faces",
    "vernier",
    "zenith_point",
]
