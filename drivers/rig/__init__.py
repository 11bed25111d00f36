"""The rig file: which device on which port gives each channel."""

from chronoskop.drivers.rig.rig_file import Rig, read_rig, save_mountings

__all__ = ["Rig", "read_rig", "save_mountings"]
