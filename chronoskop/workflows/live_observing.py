"""Observing live: take a setting, save it, and reduce the settings so far."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC
from pathlib import Path

import numpy as np

from chronoskop.actions import Repeat, Skip, Stop
from chronoskop.drivers.console import ConsoleOperator
from chronoskop.exceptions import InputError
from chronoskop.geometry import Geometry
from chronoskop.observing import Log, TimeResult, reduce_time
from chronoskop.observing.logs.logbook import Logbook, Setting, clock_text
from chronoskop.observing.sighting import Sighter, Taken
from chronoskop.sky.sun import sun_position
from chronoskop.units import DEG, HOUR
from chronoskop.workflows.backend import Backend
from chronoskop.workflows.messages import Messages
from chronoskop.workflows.runs.history import latest_calibration
from chronoskop.workflows.simulated_observing import BETWEEN_SETTINGS_S
from chronoskop.workflows.station import Station
from chronoskop.workflows.stored_calibration import moved_warning, stored_calibration

UNATTENDED_COUNT = 10


@dataclass
class LoggedRow:
    """One setting that has been saved."""

    line: int
    clock: str
    clock_correction_s: float | None = None
    remarks: list[str] = field(default_factory=list)
    note: str = "saved, but left out of the result"
    """Why it has no correction of its own, if it has none."""


class LiveObserving:
    """`source` goes in each row's column of that name. `clock_error_s` makes a clock fast."""

    def __init__(
        self,
        backend: Backend,
        file: Path,
        station: Station,
        messages: Messages,
        *,
        source: str,
        calibration: Path | None,
        clock_error_s: float = 0.0,
    ) -> None:
        self.backend, self.station, self._messages = backend, station, messages
        self._geometry = self._geometry_by(calibration)
        site, rig = station.site, backend.rig
        if rig and rig.site and not rig.site.is_at(site):
            place = rig.site.options
            messages.warn(f"{rig.path} puts the instrument at {place}; check what you gave")
        operator = getattr(backend.instrument, "operator", None)
        moment = operator.moment if isinstance(operator, ConsoleOperator) else None
        self._attended = bool(moment)
        self._sighter = Sighter(backend.instrument, site, self._geometry, moment, clock_error_s)
        self.logbook = Logbook(
            file, site, station.clock, source, self._sighter.extras, messages.warn
        )
        if rig and not calibration:
            latest = latest_calibration(backend, [])
            hint = f"; this rig's latest is in {latest.folder}" if latest else ""
            messages.warn(f"without --calibration, the result takes every index to be zero{hint}")
        self.rows: list[LoggedRow] = []
        self.result: TimeResult | None = None
        self._reduced: list[tuple[int, Setting]] = []
        self._warned: set[str] = set()

    def _geometry_by(self, calibration: Path | None) -> Geometry:
        backend, kind = self.backend, self.backend.instrument.specification
        if not calibration:
            return kind.geometry({})
        stored = stored_calibration(calibration, self._messages, backend.rig)
        if stored.geometry.alidade != kind.alidade:
            raise InputError(
                f"{calibration} is for the {stored.preset} instrument, and this is the"
                f" {kind.name} one; give its own calibration"
            )
        self._messages.warn(*moved_warning(stored, self.station.site))
        name = stored.instrument
        if not backend.rig and name and not backend.name.startswith(f"{name},"):
            advice = "give that run's own options"
            self._messages.warn(f"{calibration} is not of this {backend.name}; {advice}")
        return stored.geometry

    def run(self, count: int | None, show: Callable[[LoggedRow], None]) -> bool:
        """Take `count` settings; by default until a person stops, or `UNATTENDED_COUNT`.

        False if the Sun was lost, or if no row could be reduced.
        """
        count = count or (None if self._attended else UNATTENDED_COUNT)
        self._introduce()
        with suppress(Stop, KeyboardInterrupt):
            self._set_up()
            while len(self.rows) != count:
                try:
                    taken = self._sighter.take()
                except (Repeat, Skip):
                    self._messages.tell("That setting is dropped.")
                    continue
                if taken is None:
                    self._messages.warn(
                        "the Sun's image cannot be brought onto the cross: it has set, is too"
                        " near noon, or stands over another site than --lat and --lon"
                    )
                    self._pass_on_warnings()
                    return False
                self._keep(taken, show)
                if not self._attended:
                    self.backend.instrument.wait(BETWEEN_SETTINGS_S)
        self._pass_on_warnings()
        return self.result is not None or not self.rows

    def _introduce(self) -> None:
        tell, warn = self._messages.tell, self._messages.warn
        tell(f"Observing into {self.logbook.path}: {self.backend.name}.")
        if self._attended:
            tell("The instrument must stand level. Settings are timed by this computer's clock.")
            if sun_position(self.backend.instrument.now(), self.station.site).altitude_deg < -1:
                warn("by that clock the Sun is below the horizon; check it, --lat and --lon")

    def _set_up(self) -> None:
        while True:
            try:
                return self._sighter.set_up()
            except Repeat:
                continue
            except Skip:  # it stands as wanted; whatever is unread is then read at each setting
                return None

    def _keep(self, taken: Taken, show: Callable[[LoggedRow], None]) -> None:
        line = self.logbook.append(taken.setting, struck_out=not taken.sound)
        row = LoggedRow(line, clock_text(taken.setting.utc, self.station.clock))
        row.remarks = [f"{self.logbook.path} line {line}: {remark}" for remark in taken.remarks]
        self.rows.append(row)
        if taken.sound:
            self._reduce(row, taken.setting)
        show(row)
        self._messages.warn(*row.remarks)
        if self._sighter.face > 0:  # in the middle of a pair, its first row has no partner yet
            self._pass_on_warnings()

    def _reduce(self, row: LoggedRow, setting: Setting) -> None:
        station, settings = self.station, [*self._reduced, (row.line, setting)]
        try:
            log = self._log(settings)
            result = reduce_time(log, station.site, self._geometry, station.air, station.dut1_s)
        except InputError as error:
            row.remarks.append(str(error))
            return
        self._reduced, self.result = settings, result
        if self._sighter.face < 0:
            row.note = "face 1; face 2 completes the pair"
        elif len(settings) - 1 in result.entries.rows[-1]:
            row.clock_correction_s = float(result.corrections_s[-1])
        else:
            row.note = "saved, but it has no partner in the other face"

    def _pass_on_warnings(self) -> None:
        for warning in self.result.warnings if self.result else ():
            kind = "".join(filter(str.isalpha, warning.rpartition(": ")[2]))
            if kind not in self._warned:  # the same words come again with each further row
                self._warned.add(kind)
                self._messages.warn(warning)

    def _log(self, rows: list[tuple[int, Setting]]) -> Log:
        lines, settings = zip(*rows, strict=True)
        local = (s.utc.replace(tzinfo=UTC).astimezone(self.station.clock.zone) for s in settings)
        return Log(
            source=str(self.logbook.path),
            lines=np.array(lines),
            shown=np.array([time.replace(tzinfo=None) for time in local], "datetime64[us]"),
            utc=np.array([s.utc for s in settings], "datetime64[us]"),
            arc_rad=np.array([s.readings["arc"] for s in settings]) * DEG,
            declination_rad=np.array([s.readings["declination"] for s in settings]) * DEG,
            hour_rad=np.array([s.readings["hour"] for s in settings]) * HOUR,
        )
