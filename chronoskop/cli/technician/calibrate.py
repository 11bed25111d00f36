"""`chronoskop calibrate`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from os.path import realpath
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from chronoskop.cli import options
from chronoskop.cli.output import TERMINAL, JsonFlag, shell_word, tell
from chronoskop.exceptions import HardwareError, InputError
from chronoskop.sky.site import Site
from chronoskop.text.angles import parse_number

if TYPE_CHECKING:
    from chronoskop.calibration import Procedure
    from chronoskop.calibration.fit import Campaign
    from chronoskop.calibration.records.header import Header, Simulation
    from chronoskop.workflows import RunState

_OF_REFINING = {
    "pointings": "pointings",
    "hours": "hours",
    "air": "pressure or --temperature",
    "dut1_s": "dut1",
}
"""The option behind each field of a campaign."""


def calibrate(
    seed: options.Seed = None,
    preset: options.Preset = None,
    errors: options.ErrorsFile = None,
    population: options.PopulationFile = None,
    fault: options.Fault = None,
    disturbances: options.DisturbancesName = None,
    procedure: options.ProcedureFile = None,
    rig: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Adjust the instrument of this rig file."),
    ] = None,
    calibration: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Start from the indices of its last calibration."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="A new folder for the journal, calibration file and certificate."
            " With --rig the default is one in runs/.",
        ),
    ] = None,
    resume: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Go on with the run in this folder.")
    ] = None,
    refine: Annotated[
        bool, typer.Option("--refine", help="Then take pointings on the Sun, and fit what is left.")
    ] = False,
    pointings: Annotated[
        int, typer.Option(min=10, max=2000, metavar="N", help="With --refine: how many pointings.")
    ] = 120,
    hours: Annotated[
        str, typer.Option(metavar="H", help="With --refine: over how many hours.")
    ] = "8",
    lat: options.OptionalLatitude = None,
    lon: options.OptionalLongitude = None,
    dut1: options.Dut1 = "0",
    pressure: options.Pressure = "1010",
    temperature: options.Temperature = "10",
    as_json: JsonFlag = False,
) -> None:
    """Adjust an instrument by Steinheil's eight steps. Without --rig, a simulated one.

    Example: chronoskop calibrate --seed 7 --preset 1868
    """
    from chronoskop.calibration import read_procedure
    from chronoskop.calibration.fit import Campaign
    from chronoskop.cli.technician.calibrate_views import finish
    from chronoskop.geometry.merit import require_sky_grid
    from chronoskop.sim.faults import fault_named
    from chronoskop.workflows import RunState, resume_run, start_run
    from chronoskop.workflows.backend import simulation_from

    of_simulator: dict[str, object] = {
        "seed": seed,
        "preset": preset,
        "errors": errors,
        "fault": fault,
        "disturbances": disturbances,
        "population": population,
    }
    if rig:
        options.refuse_beside_rig(**of_simulator)
    site = _site(lat, lon)
    instruments = options.parse_population(preset, population, disturbances)
    instruments = replace(instruments, site=site or instruments.site)
    if fault is not None:
        options.parse_option("--fault", fault, fault_named)
    wanted = _Wanted(
        simulation_from(seed, instruments, errors, fault),
        [name for name, value in of_simulator.items() if value is not None],
        Campaign(
            instruments.site,
            pointings,
            options.parse_bounded("--hours", hours, parse_number, 0, 24, " h"),
            options.parse_air(pressure, temperature),
            options.parse_dut1(dut1),
        ),
        refine,
        site,
        read_procedure(procedure) if procedure else None,
    )
    campaign = None if resume else wanted.campaign_at(rig)
    require_sky_grid(campaign.site if campaign else instruments.site)

    state = RunState()
    with _saying_how_to_go_on(state):
        if resume:
            check = partial(wanted.require_same_run, resume, rig, out, calibration)
            run = resume_run(resume, rig, state=state, messages=TERMINAL, check=check)
        else:
            run = start_run(
                rig or wanted.simulation,
                out,
                procedure=wanted.procedure,
                calibration=calibration,
                refine=campaign,
                state=state,
                messages=TERMINAL,
            )
    status = finish(run, as_json)
    if status and run.folder:
        tell(f"To go on: {_resume_command(run.folder)}")
    raise typer.Exit(status)


def _site(lat: str | None, lon: str | None) -> Site | None:
    if (lat is None) != (lon is None):
        raise InputError("--lat and --lon go together; give both")
    return options.parse_site(lat, lon) if lat is not None and lon is not None else None


@dataclass(frozen=True)
class _Wanted:
    """The run that the options describe."""

    simulation: "Simulation"
    simulator_options: Sequence[str]
    """The names of those that were given."""
    campaign: "Campaign"
    refine: bool
    site: Site | None
    procedure: "Procedure | None"

    @property
    def refining_fields(self) -> list[str]:
        """Those of the campaign that an option has changed."""
        usual = type(self.campaign)(self.campaign.site)
        return [f for f in _OF_REFINING if getattr(self.campaign, f) != getattr(usual, f)]

    def campaign_at(self, rig: Path | None) -> "Campaign | None":
        """That of a new run. On a rig, the site may come from the rig file."""
        if not self.refine:
            for field in self.refining_fields:
                raise InputError(
                    f"--{_OF_REFINING[field]} is for --refine; add that, or leave it out"
                )
            return None
        if self.site or not rig:
            return self.campaign
        from chronoskop.drivers import read_rig

        if site := read_rig(rig).site:
            return replace(self.campaign, site=site)
        raise InputError(
            f"--refine needs the site; give --lat and --lon, or a [site] table in {rig}"
        )

    def require_same_run(
        self,
        folder: Path,
        rig: Path | None,
        out: Path | None,
        calibration: Path | None,
        header: "Header",
    ) -> None:
        """Refuse any option that resuming would not heed."""
        from chronoskop.calibration.procedures.procedure_file import procedure_record

        fields = {
            name: "sizes" if name == "population" else name for name in self.simulator_options
        }
        differs = {
            name: getattr(self.simulation, field) != getattr(header.simulation, field, None)
            for name, field in fields.items()
        }
        differs["rig"] = bool(rig and header.simulation)
        differs["procedure"] = bool(
            self.procedure and procedure_record(self.procedure) != header.procedure
        )
        differs["out"] = bool(out and realpath(out) != realpath(folder))
        differs["refine"] = self.refine and not header.refine
        differs["calibration"] = bool(calibration)
        for field in self.refining_fields:
            begun_with = getattr(header.refine, field, None)
            differs[_OF_REFINING[field]] = getattr(self.campaign, field) != begun_with
        begun_at = getattr(header.refine or header.simulation, "site", None)
        differs["lat or --lon"] = bool(self.site and begun_at and not self.site.is_at(begun_at))
        for name in filter(differs.__getitem__, differs):
            raise InputError(f"--{name} does not fit the run in {folder}; leave it out")


@contextmanager
def _saying_how_to_go_on(state: "RunState") -> Iterator[None]:
    try:
        yield
    except HardwareError as error:
        if not state.folder:
            raise
        raise HardwareError(f"{error}. The run is kept: {_resume_command(state.folder)}") from None
    except KeyboardInterrupt:
        if state.folder:
            tell(f"\nStopped. The run is kept: {_resume_command(state.folder)}")
        raise


def _resume_command(folder: Path) -> str:
    return f"chronoskop calibrate --resume {shell_word(folder)}"
