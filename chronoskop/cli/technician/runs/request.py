"""The run that the options of `calibrate` describe, and which of them go together."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from os.path import realpath
from pathlib import Path
from typing import Self

from chronoskop.calibration import Procedure
from chronoskop.calibration.fit import Campaign
from chronoskop.calibration.fit.pointing_model import Light
from chronoskop.calibration.procedures.procedure_file import procedure_record
from chronoskop.calibration.records.header import Header, Simulation
from chronoskop.calibration.timekeeping import SpotCheck
from chronoskop.cli import options
from chronoskop.cli.output import TERMINAL
from chronoskop.exceptions import InputError
from chronoskop.formats.calibration_file import calibration_path
from chronoskop.geometry.merit import require_sky_grid
from chronoskop.sim import Population
from chronoskop.sim.disturbances import same_bench
from chronoskop.sim.faults import fault_named
from chronoskop.sky.refraction import STANDARD_AIR, Air
from chronoskop.sky.site import MUNICH, Site
from chronoskop.text.angles import parse_number, parse_seconds, quoted
from chronoskop.workflows import Run, RunState, start_run
from chronoskop.workflows.backend import as_left_by, simulation_from

_ON_A_LAMP = 40  # pointings
_FAR_M = 1e6  # the simulator's lamp, unless a distance is given
_BOTH = ("refine", "spot-check")
_OPTIONS = {  # for each field of `PointingOptions`: its option, and what that is for
    "light": ("light", _BOTH),
    "lamp_distance_m": ("lamp-distance", _BOTH),
    "pointings": ("pointings", ("refine",)),
    "hours": ("hours", ("refine",)),
    "target_s": ("target", ("refine",)),
    "limit_s": ("limit", ("spot-check",)),
    "air": ("pressure or --temperature", _BOTH),
    "dut1_s": ("dut1", _BOTH),
}


@dataclass(frozen=True)
class PointingOptions:
    """The options of refining and of the spot check, under the names of their fields."""

    light: Light = "sun"
    lamp_distance_m: float | None = None
    pointings: int | None = None
    hours: float = Campaign.hours
    target_s: float | None = None
    limit_s: float | None = None
    air: Air = STANDARD_AIR
    dut1_s: float = 0.0

    @classmethod
    def parsed(
        cls,
        light: str,
        distance: str | None,
        pointings: int | None,
        hours: str,
        target: str | None,
        limit: str | None,
        air: Air,
        dut1_s: float,
    ) -> Self:
        def seconds(name: str, text: str | None) -> float | None:
            if text is None:
                return None
            return options.parse_bounded(name, text, parse_seconds, 0.01, 3600, " s")

        return cls(
            options.parse_light(light),
            options.parse_lamp_distance(distance),
            pointings,
            options.parse_bounded("--hours", hours, parse_number, 0, 24, " h"),
            seconds("--target", target),
            seconds("--limit", limit),
            air,
            dut1_s,
        )

    @property
    def given(self) -> list[str]:
        """The fields that an option has changed."""
        return [each.name for each in fields(self) if getattr(self, each.name) != each.default]


def simulation(
    seed: int | None,
    population: Population,
    errors: Path | None,
    fault: str | None,
    site: Site | None,
) -> Simulation:
    if fault is not None:
        options.parse_option("--fault", fault, fault_named)
    return simulation_from(seed, replace(population, site=site or population.site), errors, fault)


def parse_steps(text: str | None) -> list[int] | None:
    """Such as 1,2,3 or 1-3."""
    if text is None:
        return None
    numbers: list[int] = []
    for part in re.split(r"[,;\s]+", text.strip(" ,;")):
        found = re.fullmatch(r"([0-9]{1,2})(?:-([0-9]{1,2}))?", part)
        if not found or not (span := range(int(found[1]), int(found[2] or found[1]) + 1)):
            raise InputError(
                f"--steps: {quoted(text)} is no list of steps; write it like 1,2,3 or 1-3"
            )
        numbers += span
    return numbers


@dataclass(frozen=True)
class Request:
    rig: Path | None
    simulation: Simulation
    simulator_options: Sequence[str]
    """The names of those that were given."""
    site: Site | None
    procedure: Procedure | None
    steps: Sequence[int] | None
    check_only: bool
    calibration: Path | None
    afresh: bool
    technician: str | None
    out: Path | None
    refine: bool
    spot_check: bool
    pointing: PointingOptions

    def start(self, state: RunState) -> Run:
        self._refuse_what_clashes()
        campaign, how = self._campaign(), self.pointing
        check = SpotCheck(
            campaign.site, how.light, campaign.lamp_distance_m, how.limit_s, how.air, how.dut1_s
        )
        return start_run(
            self.rig or self._simulator(),
            self.out,
            procedure=self.procedure,
            steps=self.steps,
            check_only=self.check_only,
            calibration=self.calibration,
            afresh=self.afresh,
            refine=campaign if self.refine else None,
            spot_check=check if self.spot_check else None,
            site=self.site,
            technician=self.technician,
            state=state,
            messages=TERMINAL,
        )

    def _refuse_what_clashes(self) -> None:
        asked, how = {"refine": self.refine, "spot-check": self.spot_check}, self.pointing
        for option, uses in map(_OPTIONS.__getitem__, how.given):
            if not any(map(asked.get, uses)):
                raise InputError(
                    f"--{option} is for --{' or --'.join(uses)}; add that, or leave it out"
                )
        clashes = {
            "--lamp-distance is for --light lamp; add that, or leave it out": (
                how.lamp_distance_m and how.light == "sun"
            ),
            "--hours is for the Sun, since a lamp needs no waiting; leave it out": (
                "hours" in how.given and how.light == "lamp"
            ),
            "--check-only changes nothing that is stored, and --refine would; leave one out": (
                self.check_only and self.refine
            ),
            "--afresh starts from no calibration; leave it or --calibration out": (
                self.afresh and self.calibration
            ),
        }
        for message in filter(clashes.get, clashes):
            raise InputError(message)

    def _campaign(self) -> Campaign:
        how, site = self.pointing, self._site()
        on_lamp = how.light == "lamp"
        far_m = _FAR_M if on_lamp and not self.rig else None
        pointings = how.pointings or (_ON_A_LAMP if on_lamp else Campaign.pointings)
        distance_m = how.lamp_distance_m or far_m
        return Campaign(
            site, pointings, how.hours, how.air, how.dut1_s, how.light, distance_m, how.target_s
        )

    def _site(self) -> Site:
        """Only the Sun needs one. On a rig, it may come from the rig file."""
        site = self.site if self.rig else self.simulation.site
        if self.rig and not site and (self.refine or self.spot_check):
            from chronoskop.drivers import read_rig

            site = read_rig(self.rig).site
            if not site and self.pointing.light == "sun":
                raise InputError(
                    f"--{'refine' if self.refine else 'spot-check'} needs the site; give --lat and"
                    f" --lon, or a [site] table in {self.rig}, or use --light lamp"
                )
        require_sky_grid(site or MUNICH)
        return site or MUNICH

    def _simulator(self) -> Simulation:
        """A check or a part of the steps is made on the instrument as its calibration left it."""
        made = self.simulation.model_copy(update={"lamp_distance_m": self.pointing.lamp_distance_m})
        if self.calibration and (self.check_only or self.steps) and made.errors is None:
            return as_left_by(made, calibration_path(self.calibration).parent)
        return made

    def require_same_run(self, folder: Path, header: Header) -> None:
        """Refuse any option that resuming would not heed."""
        names = {name: "sizes" if name == "population" else name for name in self.simulator_options}
        differs = {
            name: getattr(self.simulation, field) != getattr(header.simulation, field, None)
            for name, field in names.items()
        }
        if header.simulation and "disturbances" in differs:
            stored = header.simulation.disturbances
            differs["disturbances"] = not same_bench(self.simulation.disturbances, stored)
        begun_at = getattr(header.refine or header.simulation, "site", header.site)
        numbers = {step.get("number") for step in header.procedure.get("steps", ())}
        procedure = self.procedure and self.procedure.only(self.steps or self._all_steps)
        differs |= {
            "rig": bool(self.rig and header.simulation),
            "procedure": bool(procedure and procedure_record(procedure) != header.procedure),
            "steps": bool(self.steps and set(self.steps) != numbers),
            "out": bool(self.out and realpath(self.out) != realpath(folder)),
            "refine": self.refine and not header.refine,
            "spot-check": self.spot_check and not header.spot_check,
            "check-only": self.check_only and not header.check_only,
            "technician": self.technician not in (None, header.technician),
            "calibration": bool(self.calibration),
            "afresh": self.afresh and bool(header.earlier),
            "lat or --lon": bool(self.site and begun_at and not self.site.is_at(begun_at)),
        }
        for field in self.pointing.given:
            begun_with = [getattr(each, field, None) for each in (header.refine, header.spot_check)]
            differs[_OPTIONS[field][0]] = getattr(self.pointing, field) not in begun_with
        for name in filter(differs.__getitem__, differs):
            raise InputError(f"--{name} does not fit the run in {folder}; leave it out")

    @property
    def _all_steps(self) -> list[int]:
        return [step.number for step in self.procedure.steps] if self.procedure else []
