"""Observation files, and the reductions that turn them into time."""

from chronoskop.observing.clock import Clock, parse_clock
from chronoskop.observing.log import Log, read_log
from chronoskop.observing.time import TimeResult, reduce_time

__all__ = ["Clock", "Log", "TimeResult", "parse_clock", "read_log", "reduce_time"]
