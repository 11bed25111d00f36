"""One estimate of the conditions from all of a run's readings, as docs/estimator.md derives."""

from chronoskop.calibration.estimator.joint import Estimator
from chronoskop.calibration.estimator.model import ConditionModel

__all__ = ["ConditionModel", "Estimator"]
