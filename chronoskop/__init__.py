"""Simulate, adjust and observe with Steinheil's Chronoskop of 1868."""

from importlib import import_module
from typing import TYPE_CHECKING

from chronoskop import import_paths

if TYPE_CHECKING:
    from chronoskop.exceptions import HardwareError as HardwareError
    from chronoskop.exceptions import InputError as InputError
    from chronoskop.instrument import Instrument as Instrument
    from chronoskop.sky.site import Site as Site
    from chronoskop.sky.sun import sun_position as sun_position

__version__ = "0.4.0"
import_paths.install()

# Each name is imported on first use, so that the command line starts without numpy.
_HOMES = {
    "HardwareError": "exceptions",
    "InputError": "exceptions",
    "Instrument": "instrument",
    "Site": "sky.site",
    "sun_position": "sky.sun",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
