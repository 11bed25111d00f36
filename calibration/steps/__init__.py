"""A step for each of Steinheil's conditions, and his two procedures."""

from chronoskop.calibration.step import Procedure
from chronoskop.calibration.steps.cone import CENTRE_CONE
from chronoskop.calibration.steps.hour_axis import ARC_INDEX, SQUARE_CLAMP
from chronoskop.calibration.steps.optional import ECCENTRICITY, LEVEL_DIVISION
from chronoskop.calibration.steps.plate import PLATE_BY_GAUGE, PLATE_ON_SUN
from chronoskop.calibration.steps.spindle import DECLINATION_INDEX, HOUR_INDEX, PLUMB_SIGHT
from chronoskop.calibration.steps.two_faces import COLLIMATION, DECLINATION_BY_MARK, HOUR_BY_MARK
from chronoskop.calibration.steps.vertical_axis import PLUMB_AXIS
from chronoskop.specification import Specification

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

TWO_FACES = Procedure(
    name="Steinheil's adjustment in two faces",
    steps=(PLUMB_AXIS, ARC_INDEX, SQUARE_CLAMP, COLLIMATION, DECLINATION_BY_MARK, HOUR_BY_MARK),
)

BUILT_IN = (*STEINHEIL.steps, PLATE_ON_SUN, *TWO_FACES.steps[3:], LEVEL_DIVISION, ECCENTRICITY)
"""All that a procedure file can name. The first of each number is that number's default."""


def default_procedure(specification: Specification) -> Procedure:
    """Steinheil's own for this kind of instrument: with an alidade, that in two faces."""
    return TWO_FACES if specification.alidade else STEINHEIL
