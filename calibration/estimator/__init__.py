"""One estimate of the conditions from all of a run's events; see docs/methods/estimator.md."""

from chronoskop.calibration.estimator.evidence import Evidence

__all__ = ["Evidence"]
