"""A procedure written out for a maker to edit."""

import tomlkit

from chronoskop.calibration.procedures.procedure_file import procedure_record
from chronoskop.calibration.step import Procedure
from chronoskop.specification import Specification

_HEADING = """\
# A procedure. The steps run in the order written, but with a final check a step waits for any that
# would disturb it. In each:
#   tolerance_arcmin  what |residual| + its 95 % uncertainty must be within
#   repeats           the fewest measurements averaged in a round
#   rounds            the most corrections before the run gives up
#   take_out          the share of a reversal's difference that a correction takes out
#   method            step 7: "gauge" or "sun"; steps 4 to 6: "level", or with an alidade "mark"
#   python            "FILE.py:NAME", a step of your own
# `chronoskop verify` exits with status 0 only if it proves the [limits]. They may also hold
# least_coverage_percent, most_time_error_p95_s (for 95 % of the instruments that pass), and
# most_time_error_s and most_hand_actions, which are medians.
# The tolerances below are for the {preset} preset. Remove them to take each instrument's own.

"""


def procedure_text(procedure: Procedure, specification: Specification) -> str:
    """The file, with this instrument's tolerances spelled out."""
    record = procedure_record(procedure)
    tables = tomlkit.aot()
    for step, entry in zip(procedure.steps, record["steps"], strict=True):
        table = tomlkit.table()
        tolerance = procedure.tolerances_arcmin(specification)[step.number]
        table.update({"number": step.number, "tolerance_arcmin": tolerance, **entry})
        table.comment(step.title)
        tables.append(table)
    return _HEADING.format(preset=specification.name) + tomlkit.dumps({**record, "steps": tables})
