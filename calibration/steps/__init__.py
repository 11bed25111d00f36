"""Steinheil's eight conditions (§6), a step for each."""

from chronoskop.calibration.step import Procedure
from chronoskop.calibration.steps.cone import CENTRE_CONE
from chronoskop.calibration.steps.hour_axis import ARC_INDEX, SQUARE_CLAMP
from chronoskop.calibration.steps.plate import PLATE_BY_GAUGE
from chronoskop.calibration.steps.spindle import DECLINATION_INDEX, HOUR_INDEX, PLUMB_SIGHT
from chronoskop.calibration.steps.vertical_axis import PLUMB_AXIS

STEINHEIL = Procedure(
    name="Steinheil's eight steps",
    steps=(
        PLUMB_AXIS,
        ARC_INDEX,
        SQUARE_CLAMP,
        PLUMB_SIGHT,
        DECLINATION_INDEX,
        HOUR_INDEX,
        PLATE_BY_GAUGE,
        CENTRE_CONE,
    ),
)
