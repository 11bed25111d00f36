"""Running a procedure. `plan.py` says what a run does next, and `runner.py` does it."""

from collections.abc import Callable, Sequence

from chronoskop.calibration.engine.runner import run_procedure
from chronoskop.calibration.engine.tally import Earlier
from chronoskop.calibration.result import Event, Result, Round
from chronoskop.calibration.step import Procedure
from chronoskop.calibration.steps import default_procedure
from chronoskop.instrument import Instrument

__all__ = ["calibrate"]


def calibrate(
    instrument: Instrument,
    procedure: Procedure | None = None,
    *,
    listener: Callable[[Event], None] | None = None,
    earlier: Sequence[Round] = (),
    earlier_actions: int = 0,
) -> Result:
    """Adjust an instrument, by default as Steinheil did. What is well adjusted is left alone.

    `listener` hears of each step and measurement as it happens. `earlier` is the history of an
    interrupted run: it supplies the as-found values, and no verdict rests on it.
    """
    procedure = procedure or default_procedure(instrument.specification)
    return run_procedure(instrument, procedure, listener, Earlier(earlier, earlier_actions))
