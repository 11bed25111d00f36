"""The journal of a run, and how the run is taken up again or replayed."""

from chronoskop.calibration.records.recorded_run import Record, replay

__all__ = ["Record", "replay"]
