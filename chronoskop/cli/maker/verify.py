"""`chronoskop verify`."""

import json
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from chronoskop.cli import options
from chronoskop.cli.output import Exit, JsonFlag, print_json, shell_word
from chronoskop.text.angles import parse_seconds
from chronoskop.text.saving import empty_folder, save_text, writing_to

if TYPE_CHECKING:
    from chronoskop.verification.study import Study


def verify(
    trials: Annotated[int, typer.Option(metavar="N", help="How many instruments.")] = 1000,
    seed: Annotated[int, typer.Option(metavar="N", help="Which set of instruments.")] = 0,
    preset: options.Preset = None,
    procedure: options.ProcedureFile = None,
    population: options.PopulationFile = None,
    disturbances: options.DisturbancesName = None,
    against: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="Compare with this procedure, or `default`, on the same instruments.",
        ),
    ] = None,
    budget: Annotated[
        bool, typer.Option("--budget", help="Rank what adds to the final time error.")
    ] = False,
    target: Annotated[
        str | None,
        typer.Option(metavar="SECONDS", help="Say how small each must be for this time error."),
    ] = None,
    refine: Annotated[
        bool, typer.Option("--refine", help="Also take 120 pointings on each, and fit them.")
    ] = False,
    jobs: Annotated[
        int | None,
        typer.Option(min=1, max=1024, metavar="N", help="Workers; all cores if not given."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="A new folder for the HTML report and the trials as CSV."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Prove a procedure on many simulated instruments. Exits 1 if it misses its limits.

    Example: chronoskop verify --procedure mine.toml --against default --out report
    """
    from chronoskop import verification
    from chronoskop.calibration import default_procedure, read_procedure
    from chronoskop.cli.maker.pool import pool, progress_bar
    from chronoskop.cli.maker.verify_views import print_study
    from chronoskop.reports.study.data import study_record
    from chronoskop.verification.study import Study
    from chronoskop.verification.trials import trial_seeds

    trial_seeds(seed, trials)
    instruments = options.parse_population(preset, population, disturbances)
    default = default_procedure(instruments.specification)
    procedures = [read_procedure(procedure) if procedure else default]
    if against is not None:
        procedures.append(default if against.lower() == "default" else read_procedure(against))
    target_s = None
    if target is not None:
        target_s = options.parse_bounded("--target", target, parse_seconds, 0.01, 3600, " s")
    for steps in procedures:  # a slip in either shows before the long work
        verification.verify(steps, instruments, trials=1, seed=seed)
    if out:
        with writing_to(out):
            tempfile.TemporaryFile(dir=empty_folder(out)).close()

    runs, sources, wanted = [], None, None
    with pool(jobs) as workers:
        for steps in procedures:
            with progress_bar("Trials") as bar:
                runs.append(
                    verification.verify(
                        steps,
                        instruments,
                        trials=trials,
                        seed=seed,
                        refine=refine,
                        executor=workers,
                        progress=bar,
                    )
                )
        if budget or out or target_s:
            with progress_bar("Budget") as bar:
                sources = verification.error_budget(runs[0], executor=workers, progress=bar)
        if sources and target_s:
            with progress_bar("Trying better parts") as bar:
                wanted = verification.prescribe(
                    runs[0], sources, target_s, executor=workers, progress=bar
                )

    given = {
        "preset": preset and instruments.preset,
        "procedure": procedure,
        "population": population,
        "disturbances": disturbances,
    }
    replay = " ".join(f"--{name} {shell_word(value)}" for name, value in given.items() if value)
    study = Study(
        runs[0],
        f"{replay} --refine".lstrip() if refine else replay,
        runs[1] if runs[1:] else None,
        sources,
        wanted,
    )
    if out:
        _write(out, study)
    if as_json:
        print_json(study_record(study))
    else:
        print_study(study)
        if out:
            print(f"The report is {out / 'report.html'}")
    raise typer.Exit(Exit.PASSED if runs[0].verdict == "pass" else Exit.FAILED)


def _write(folder: Path, study: "Study") -> None:
    from chronoskop.reports.study.data import study_record, trials_csv
    from chronoskop.reports.study.page import study_page
    from chronoskop.sim.population_file import population_text

    empty_folder(folder)  # another run may have filled it meanwhile
    save_text(folder / "trials.csv", trials_csv(study))
    save_text(folder / "summary.json", json.dumps(study_record(study), indent=2) + "\n")
    save_text(folder / "report.html", study_page(study))
    if study.prescription:
        save_text(folder / "population.toml", population_text(study.prescription.population))
