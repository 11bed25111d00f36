"""How well an adjusted instrument tells the time: as assumed, spot-checked or refined."""

from chronoskop.calibration.timekeeping.expected import assumed_time_error
from chronoskop.calibration.timekeeping.spot import SpotCheck, SpotResult, spot_check
from chronoskop.formats.calibration_file import TimeError

__all__ = ["SpotCheck", "SpotResult", "TimeError", "assumed_time_error", "spot_check"]
