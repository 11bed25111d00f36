"""The jobs that the page can start, one at a time, each on a thread of its own."""

import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

from chronoskop.actions import Stop
from chronoskop.calibration.fit import Campaign
from chronoskop.calibration.fit.pointing_model import Light
from chronoskop.drivers import SerialInstrument
from chronoskop.drivers.rig import save_mountings
from chronoskop.drivers.service.commissioning import learn_mountings
from chronoskop.exceptions import HardwareError, InputError
from chronoskop.sky.site import MUNICH
from chronoskop.text.saving import dated_folder
from chronoskop.web.benches import Bench, OnRig, Practice
from chronoskop.workflows import Run, RunState, resume_run, start_run
from chronoskop.workflows.backend import refuse_unfit_sensors
from chronoskop.workflows.messages import Messages
from chronoskop.workflows.runs.history import RUNS

JOBS = {
    "resume": "Go on with this run",
    "calibrate": "Calibrate",
    "check": "Check only",
    "level": "Level the base",
    "refine": "Calibrate and refine",
    "commission": "Commission",
}
_POINTINGS, _HOURS = 40, 0.9


@dataclass(frozen=True)
class Wanted:
    """The command's options for every run."""

    technician: str | None = None
    light: Light = "lamp"
    lamp_distance_m: float | None = None


class Session:
    """It is also the jobs' `Messages`, which go to the page and to the `terminal`."""

    def __init__(self, bench: Bench, wanted: Wanted, terminal: Messages) -> None:
        self.bench, self._wanted, self._terminal = bench, wanted, terminal
        self.state, self.job = RunState(), ""
        self.run: Run | None = None
        self.outcome = ""
        """Of a job that has ended without a certificate."""
        self.busy = False
        self._calibrated: Path | None = None

    @property
    def jobs(self) -> dict[str, str]:
        """Those that can be started now."""
        unfinished = self.state.folder and not (self.run and self.run.result.verdict == "pass")
        wired = isinstance(self.bench, OnRig) and self.bench.rig.channels
        absent = {"resume": not unfinished, "commission": not wired}
        return {} if self.busy else {job: JOBS[job] for job in JOBS if not absent.get(job)}

    def start(self, job: str, folder: Path | None = None) -> None:
        """`folder` is the one to write or to resume; by default a new one, or the last."""
        folder = folder or (self.state.folder if job == "resume" else None)
        self.state, self.job, self.run, self.outcome = RunState(), job, None, ""
        self.busy = True
        self.state.folder = folder if job == "resume" else None
        threading.Thread(target=self._work, args=(job, folder), daemon=True).start()

    def tell(self, message: str) -> None:
        self._terminal.tell(message)
        self.bench.stage.say(message)

    def warn(self, *messages: str) -> None:
        self._terminal.warn(*messages)
        for message in messages:
            self.bench.stage.say(f"Warning: {message}.")

    def _work(self, job: str, folder: Path | None) -> None:
        self.outcome = "The job ended in an error; the terminal shows it."
        try:
            self.outcome = self._commission() if job == "commission" else self._run(job, folder)
        except (InputError, HardwareError) as error:
            self.outcome = f"This did not work: {error}."
        finally:
            self._terminal.tell(self.outcome)
            self.busy = False
            self.bench.stage.clear()

    def _run(self, job: str, folder: Path | None) -> str:
        bench = self.bench
        if isinstance(bench, OnRig) and bench.rig.uncommissioned and job != "resume":
            with bench.opened(commissioned=False) as backend:
                instrument = cast(SerialInstrument, backend.instrument)
                refuse_unfit_sensors(bench.rig, instrument.sensors, instrument.operator)
        with bench.opened() as backend:
            if job == "resume" and folder:
                run = resume_run(folder, backend, state=self.state, messages=self)
            else:
                options = self._options(job)
                folder = folder or dated_folder(RUNS)
                run = start_run(backend, folder, state=self.state, messages=self, **options)
        self.run, self._calibrated = run, run.folder
        return f"The calibration file and the certificate are in {run.folder}"

    def _options(self, job: str) -> dict[str, Any]:
        bench, wanted = self.bench, self._wanted
        site = bench.rig.site if isinstance(bench, OnRig) else MUNICH
        if job == "refine" and not site and wanted.light == "sun":
            raise InputError("refining on the Sun needs a [site] table in the rig file")
        campaign = Campaign(
            site or MUNICH,
            _POINTINGS,
            _HOURS,
            light=wanted.light,
            lamp_distance_m=wanted.lamp_distance_m,
        )
        return {
            "check_only": job == "check",
            "steps": [1] if job == "level" else None,
            "refine": campaign if job == "refine" else None,
            "calibration": self._calibrated if isinstance(bench, Practice) else None,
            "technician": wanted.technician,
        }

    def _commission(self) -> str:
        bench = cast(OnRig, self.bench)
        try:
            with bench.opened(commissioned=False) as backend:
                instrument = cast(SerialInstrument, backend.instrument)
                operator = instrument.operator
                found = learn_mountings(instrument.sensors, operator, operator.announce)
        except Stop:
            return f"Stopped. {bench.path} is unchanged."
        if problems := [f"{each.channel}: {each.problem}." for each in found if each.problem]:
            return f"{' '.join(problems)} {bench.path} is unchanged."
        save_mountings(
            bench.path, {each.channel: (each.zero_deg, each.direction) for each in found}
        )
        bench.reload()
        return f"Every sensor is learnt, and saved in {bench.path}. Calibrate next."
