"""Procedures as TOML files."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from chronoskop.calibration.step import Procedure, Step
from chronoskop.calibration.steps import STEINHEIL
from chronoskop.calibration.steps.plate import PLATE_BY_GAUGE, PLATE_ON_SUN
from chronoskop.exceptions import InputError
from chronoskop.text.toml import Strict, read_toml, suggestion, validate

_METHODS = {7: {"gauge": PLATE_BY_GAUGE, "sun": PLATE_ON_SUN}}


class _StepEntry(Strict):
    number: Annotated[int, Field(ge=1, le=99)]
    method: str | None = None
    tolerance_arcmin: Annotated[float, Field(gt=0, le=60)] | None = None
    repeats: Annotated[int, Field(ge=1, le=50)] | None = None
    rounds: Annotated[int, Field(ge=0, le=50)] | None = None
    take_out: Annotated[float, Field(gt=0, le=2)] | None = None


class _ProcedureFile(Strict):
    format_version: Literal[1] = 1
    name: Annotated[str, Field(max_length=200)] | None = None
    preliminary_checks: bool = True
    final_check: bool = True
    most_checks: Annotated[int, Field(ge=1, le=20)] = STEINHEIL.most_checks
    steps: Annotated[list[_StepEntry], Field(min_length=1, max_length=99)]


def read_procedure(path: Path | str) -> Procedure:
    return procedure_from(read_toml(path), Path(path))


def procedure_record(procedure: Procedure) -> dict[str, Any]:
    """The procedure in the shape of its file."""
    return {
        "format_version": 1,
        "name": procedure.name,
        "preliminary_checks": procedure.preliminary_checks,
        "final_check": procedure.final_check,
        "most_checks": procedure.most_checks,
        "steps": [
            {
                key: value
                for key in _StepEntry.model_fields
                if (value := getattr(s, key)) is not None
            }
            for s in procedure.steps
        ],
    }


def procedure_from(record: Mapping[str, Any], path: Path) -> Procedure:
    given = validate(_ProcedureFile, record, path)
    steps: dict[int, Step] = {}
    for position, entry in enumerate(given.steps, start=1):
        place = f"{path}: steps[{position}]"
        if entry.number in steps:
            raise InputError(f"{place}: number {entry.number} is used twice; remove one")
        settings = entry.model_dump(exclude_none=True, exclude={"method"})
        steps[entry.number] = replace(_built_in(entry, place), **settings)
    return Procedure(
        given.name or path.stem,
        tuple(steps.values()),
        given.preliminary_checks,
        given.final_check,
        given.most_checks,
    )


def _built_in(entry: _StepEntry, place: str) -> Step:
    if entry.method is None:
        for step in STEINHEIL.steps:
            if step.number == entry.number:
                return step
        raise InputError(f"{place}: there is no step {entry.number}; use 1 to 8")
    methods = _METHODS.get(entry.number)
    if not methods:
        raise InputError(f"{place}: step {entry.number} has only one method; remove `method`")
    if entry.method.lower() not in methods:
        hint = suggestion(entry.method, methods)
        raise InputError(f"{place}: there is no method {entry.method!r}; {hint}")
    return methods[entry.method.lower()]
