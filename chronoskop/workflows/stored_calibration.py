"""Reading a calibration file, and seeing that it still holds for the rig."""

from pathlib import Path
from typing import TYPE_CHECKING

from chronoskop.exceptions import InputError
from chronoskop.formats.calibration_file import Calibration, read_calibration
from chronoskop.parts import CIRCLES, INDEXED
from chronoskop.sky.site import Site
from chronoskop.workflows.messages import Messages

if TYPE_CHECKING:
    from chronoskop.drivers.rig import Rig

_MOVED_DEG = 0.1  # beyond any correction of the latitude that a fit may have asked for


def zeros_deg(rig: "Rig") -> dict[str, float]:
    """What the raw readings of the wired circles count from."""
    return {str(c): device.zero_deg for c, device in rig.channels.items() if c in CIRCLES}


def stored_calibration(path: Path, messages: Messages, rig: "Rig | None" = None) -> Calibration:
    """Raises InputError if the rig's encoders have been given other zeros since."""
    stored = read_calibration(path)
    if rig:
        for circle, zero_deg in zeros_deg(rig).items():
            if circle in INDEXED and stored.zeros_deg.get(circle, zero_deg) != zero_deg:
                raise InputError(
                    f"{path} was made with another zero_deg for the {circle} channel than"
                    f" {rig.path} has now, so its indices are void; calibrate again"
                )
        if counting := [c for c, d in rig.channels.items() if d.forgets_zero and c in INDEXED]:
            messages.warn(
                f"{', '.join(counting)}: an incremental encoder forgets its zero, so the"
                " calibration is void if the power has been off since it was made"
            )
    messages.warn(*stored.warnings)
    return stored


def moved_warning(stored: Calibration | None, site: Site) -> list[str]:
    fitted_at = stored and stored.model and stored.model.site
    if not fitted_at or fitted_at.is_at(site, _MOVED_DEG):
        return []
    return [
        f"the calibration's model holds the base's tilt at {fitted_at.options}, so it is void"
        " here; level the instrument with calibrate --steps 1, which keeps the rest of the model"
    ]
