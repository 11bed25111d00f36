"""Putting a bench, its first job and the server together."""

import asyncio
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from chronoskop.calibration.records.header import Simulation
from chronoskop.calibration.records.history import history_of
from chronoskop.calibration.records.journal import read_journal
from chronoskop.text.saving import empty_folder
from chronoskop.web.benches import Bench, OnRig, Practice
from chronoskop.web.practice_file import practice_simulator, read_practice, save_practice
from chronoskop.web.server import Server
from chronoskop.web.session import Session, Wanted
from chronoskop.web.stage import Stage
from chronoskop.workflows.messages import Messages

_EMULATOR_PACE_S = 0.5


@dataclass(frozen=True)
class Launch:
    source: Path | Simulation
    """A rig file, or the instrument to practise on. A resumed run has its own."""
    job: str
    folder: Path | None
    wanted: Wanted


def serve(launch: Launch, port: int, ready: Callable[[str], None], terminal: Messages) -> None:
    """Until SIGINT or SIGTERM. `ready` gets the page's address."""
    session = _session(launch, _source(launch), terminal)
    server = Server(port)
    session.bench.stage.changed = server.changed

    async def until_stopped() -> None:
        stop = asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            with suppress(NotImplementedError):  # Windows raises KeyboardInterrupt instead
                asyncio.get_running_loop().add_signal_handler(number, stop.set)
        threading.Thread(target=ready, args=(server.address,), daemon=True).start()
        session.start(launch.job, launch.folder)
        await server.serve(session, stop)

    with suppress(KeyboardInterrupt):
        asyncio.run(until_stopped())
    if isinstance(session.bench, Practice):
        session.bench.keep()


def _session(launch: Launch, source: Path | Simulation, terminal: Messages) -> Session:
    stage = Stage(lambda: None)
    if isinstance(source, Path):
        bench: Bench = OnRig(stage, source, _EMULATOR_PACE_S)
    else:
        name = f"practice on a simulated {source.preset} instrument, seed {source.seed}"
        bench = Practice(stage, practice_simulator(source), name)
    if launch.folder and launch.job not in ("resume", "commission"):
        empty_folder(launch.folder, ", or go on with a run that is there by --resume")
    session = Session(bench, launch.wanted, terminal)
    if isinstance(bench, Practice) and isinstance(source, Simulation):
        bench.keep = partial(_keep, session, bench, source)
    return session


def _source(launch: Launch) -> Path | Simulation:
    if launch.job != "resume" or not launch.folder:
        return launch.source
    rig = history_of(read_journal(launch.folder)).header.rig
    if rig:
        return launch.source if isinstance(launch.source, Path) else Path(rig)
    return read_practice(launch.folder)


def _keep(session: Session, practice: Practice, simulation: Simulation) -> None:
    if folder := session.state.folder:
        with practice.lock:
            save_practice(folder, simulation, dict(practice.simulator.mechanism.errors))
