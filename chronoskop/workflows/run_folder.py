"""The files that a finished run leaves beside its journal."""

from itertools import count
from pathlib import Path

from chronoskop.calibration.fit.pointings import observation_file
from chronoskop.calibration.records import Record
from chronoskop.formats import calibration_file
from chronoskop.formats.calibration_file import Calibration, Indices, write_calibration
from chronoskop.text.saving import save_text, writing_to
from chronoskop.units import MM
from chronoskop.workflows.messages import Messages

CERTIFICATE = "certificate.html"
_POINTINGS = "pointings.csv"
_OUTPUTS = (calibration_file.FILE_NAME, CERTIFICATE, _POINTINGS)


def write_outputs(folder: Path, record: Record) -> None:
    from chronoskop.reports.certificate import certificate

    write_calibration(folder / calibration_file.FILE_NAME, _calibration(record))
    if (refined := record.refinement) and refined.pointings:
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


def _calibration(record: Record) -> Calibration:
    result, refined = record.result, record.refinement
    indices = {f"{circle}_arcmin": round(x, 6) for circle, x in result.indices_arcmin.items()}
    return Calibration(
        instrument=record.instrument,
        date=record.date,
        simulated=record.simulated,
        verdict=result.verdict,
        preset=record.specification.name,
        ring_radius_mm=round(record.specification.ring_radius_m / MM, 6),
        indices=Indices(**indices),
        zeros_deg=dict(record.zeros_deg),
        conditions=result.conditions,
        model=refined.fit.model() if refined and refined.fit and not refined.objection else None,
    )
