"""Fitting the errors that no screw removes, from pointings on the Sun."""

from chronoskop.calibration.fit.refining import Refinement, refine
from chronoskop.calibration.fit.taking import Campaign

__all__ = ["Campaign", "Refinement", "refine"]
