"""A rig's wired channels, read fresh and confirmed."""

from chronoskop.drivers.sensors.channels import Sensors, with_advice

__all__ = ["Sensors", "with_advice"]
