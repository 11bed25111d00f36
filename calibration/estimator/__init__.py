"""One estimate of the conditions from every reading of a run. docs/estimator.md has the equations."""

from chronoskop.calibration.estimator.joint import Estimator
from chronoskop.calibration.estimator.model import Model

__all__ = ["Estimator", "Model"]
