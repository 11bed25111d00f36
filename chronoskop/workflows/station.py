"""Where, and by which clock, observations are made."""

from dataclasses import dataclass

from chronoskop.observing import Clock
from chronoskop.sky.refraction import Air
from chronoskop.sky.site import Site


@dataclass(frozen=True)
class Station:
    site: Site
    clock: Clock
    air: Air
    dut1_s: float
    """UT1 minus UTC."""
