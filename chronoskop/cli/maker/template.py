"""`chronoskop template`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from chronoskop.cli import options
from chronoskop.text.saving import require_new, save_text


class Kind(StrEnum):
    PROCEDURE = "procedure"
    POPULATION = "population"


def template(
    kind: Annotated[Kind, typer.Argument(case_sensitive=False, help="Which file.")],
    preset: options.Preset = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A new file; otherwise it is printed.")
    ] = None,
) -> None:
    """Write out the default procedure or population, to edit.

    Example: chronoskop template procedure --out mine.toml
    """
    from chronoskop.calibration import default_procedure
    from chronoskop.calibration.procedures.procedure_text import procedure_text
    from chronoskop.sim.population_file import population_text

    population = options.parse_population(preset, None)
    if kind is Kind.PROCEDURE:
        specification = population.specification
        text = procedure_text(default_procedure(specification), specification)
    else:
        text = population_text(population)
    if out:
        require_new(out)
        save_text(out, text)
    else:
        print(text, end="")
