"""A practice instrument as it stands. The journal cannot see what a person's hands have done."""

import json
from pathlib import Path
from typing import Literal

from chronoskop.calibration.records.header import Simulation
from chronoskop.exceptions import InputError
from chronoskop.sim import Simulator
from chronoskop.text.files import read_text
from chronoskop.text.saving import save_text
from chronoskop.text.toml import Strict, validate
from chronoskop.workflows.backend import simulator_of

FILE_NAME = "practice.json"


class _File(Strict):
    format_version: Literal[1] = 1
    simulation: Simulation


def practice_simulator(simulation: Simulation) -> Simulator:
    """The person makes their own slips, so the bench adds none."""
    slips = {"missed_actions": 0, "missed_kinds": 0} if simulation.disturbances else {}
    made = simulation.model_copy(update={"disturbances": simulation.disturbances | slips})
    return simulator_of(made)


def save_practice(folder: Path, simulation: Simulation, errors: dict[str, float]) -> None:
    standing = _File(simulation=simulation.model_copy(update={"errors": errors}))
    save_text(folder / FILE_NAME, standing.model_dump_json(indent=1))


def read_practice(folder: Path) -> Simulation:
    path = folder / FILE_NAME
    if not path.is_file():
        raise InputError(
            f"the run in {folder} was not made in practice or on a rig; use calibrate --resume"
        )
    try:
        record = json.loads(read_text(path))
    except ValueError:
        raise InputError(f"{path} is damaged; begin a new run") from None
    return validate(_File, record, path).simulation
