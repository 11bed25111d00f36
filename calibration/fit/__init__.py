"""Fitting the errors that no screw removes, from pointings on the Sun or a lamp."""

from chronoskop.calibration.fit.campaign import Campaign
from chronoskop.calibration.fit.refining import Refinement, refine

__all__ = ["Campaign", "Refinement", "refine"]
