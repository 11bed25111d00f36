"""The files that a finished run leaves beside its journal."""

from itertools import count
from pathlib import Path

from chronoskop.calibration.fit.pointings import observation_file
from chronoskop.calibration.records.recorded_run import FullRecord
from chronoskop.formats import calibration_file
from chronoskop.formats.calibration_file import Calibration, Indices, write_calibration
from chronoskop.text.saving import save_text, writing_to
from chronoskop.workflows.messages import Messages

CERTIFICATE = "certificate.html"
_POINTINGS = "pointings.csv"
_OUTPUTS = (calibration_file.FILE_NAME, CERTIFICATE, _POINTINGS)


def write_outputs(folder: Path, record: FullRecord) -> None:
    from chronoskop.reports.certificate import certificate

    write_calibration(folder / calibration_file.FILE_NAME, calibration_of(record))
    on_sun = record.header.refine and record.header.refine.light == "sun"
    if on_sun and (refined := record.refinement) and refined.pointings:
        pointings = observation_file(refined.pointings, refined.site, record.simulated)
        save_text(folder / _POINTINGS, pointings)
    save_text(folder / CERTIFICATE, certificate(record))


def set_outputs_aside(folder: Path, messages: Messages) -> None:
    """An earlier sitting's files stop being true as soon as a screw is touched again."""
    found = [folder / name for name in _OUTPUTS if (folder / name).exists()]
    if found:
        aside = next(p for n in count(1) if not (p := folder / f"superseded-{n}").exists())
        with writing_to(aside):
            aside.mkdir()
            for path in found:
                path.rename(aside / path.name)
        messages.tell(
            f"The earlier certificate and calibration, with any model, are now in {aside}."
        )


def calibration_of(record: FullRecord) -> Calibration:
    """It keeps all of the earlier calibration that the run has not replaced."""
    result, found = record.result, record.conclusion
    indices = {f"{circle}_arcmin": round(x, 6) for circle, x in result.indices_arcmin.items()}
    not_passed = {step.number for step in result.steps if step.verdict != "pass"}
    passed = result.verdict == "pass"
    if record.header.earlier and found.carried:
        earlier = record.header.earlier.calibration
        not_passed |= set(earlier.not_passed) - {step.number for step in result.steps}
        passed &= earlier.verdict == "pass" or bool(earlier.not_passed and not not_passed)
    return Calibration(
        certificate=record.number,
        instrument=record.instrument,
        date=record.date,
        simulated=record.simulated,
        verdict="pass" if passed else "fail",
        not_passed=tuple(sorted(not_passed)),
        indices=Indices(**indices),
        zeros_deg=dict(record.zeros_deg),
        conditions=tuple(sorted((*result.conditions, *found.carried), key=lambda c: c.number)),
        time_error=found.time_error,
        model=found.model,
        **Calibration.of_instrument(record.specification),
    )
