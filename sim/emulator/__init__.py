"""The simulator, served as serial devices."""

from chronoskop.sim.emulator.emulator import Emulator
from chronoskop.sim.emulator.files import write_rig, write_truth
from chronoskop.sim.emulator.line import LineSettings
from chronoskop.sim.emulator.line_faults import LineFault, parse_line_faults
from chronoskop.sim.emulator.transducers import unrounded

__all__ = [
    "Emulator",
    "LineFault",
    "LineSettings",
    "parse_line_faults",
    "unrounded",
    "write_rig",
    "write_truth",
]
