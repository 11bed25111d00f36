"""One sitting of `chronoskop observe`: take a setting, save it, and show what it says."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC

import numpy as np

from chronoskop.actions import Repeat, Skip, Stop
from chronoskop.cli.backend import Backend
from chronoskop.cli.observer.observe_simulation import BETWEEN_SETTINGS_S
from chronoskop.cli.observer.shared_views import time_with_uncertainty
from chronoskop.cli.output import tell, warn
from chronoskop.exceptions import InputError
from chronoskop.geometry import Geometry
from chronoskop.observing import Clock, Log, TimeResult, reduce_time
from chronoskop.observing.logbook import Logbook, Setting, clock_text
from chronoskop.observing.sighting import Sighter, Taken
from chronoskop.refraction import Air
from chronoskop.site import Site
from chronoskop.sun import sun_position
from chronoskop.text.angles import format_degrees, format_seconds
from chronoskop.units import DEG, HOUR


@dataclass
class Sitting:
    backend: Backend
    sighter: Sighter
    logbook: Logbook
    site: Site
    clock: Clock
    geometry: Geometry
    air: Air
    dut1_s: float
    rows: list[dict[str, object]] = field(default_factory=list)
    result: TimeResult | None = None
    _reduced: list[tuple[int, Setting]] = field(default_factory=list)
    _warned: set[str] = field(default_factory=set)

    def run(self, count: int | None, attended: bool) -> bool:
        """False if the Sun was lost, or if no row could be reduced."""
        instrument = self.backend.instrument
        tell(f"Observing into {self.logbook.path}: {self.backend.name}.")
        if attended:
            tell("The instrument must stand level. Settings are timed by this computer's clock.")
            if sun_position(instrument.now(), self.site).altitude_deg < -1:
                warn("by that clock the Sun is below the horizon; check it, --lat and --lon")
        with suppress(Stop, KeyboardInterrupt):
            self._set_up()
            while len(self.rows) != count:
                try:
                    taken = self.sighter.take()
                except (Repeat, Skip):
                    tell("That setting is dropped.")
                    continue
                if taken is None:
                    warn(
                        "the Sun's image cannot be brought onto the cross: it has set, is too"
                        " near noon, or stands over another site than --lat and --lon"
                    )
                    self._pass_on_warnings()
                    return False
                self._keep(taken)
                if not attended:
                    instrument.wait(BETWEEN_SETTINGS_S)
        self._pass_on_warnings()
        return self.result is not None or not self.rows

    def _set_up(self) -> None:
        while True:
            try:
                return self.sighter.set_up()
            except Repeat:
                continue
            except Skip:  # it stands as wanted; whatever is unread is then read at each setting
                return None

    def _keep(self, taken: Taken) -> None:
        line = self.logbook.append(taken.setting, struck_out=not taken.sound)
        shown = clock_text(taken.setting.utc, self.clock)
        remarks = [f"{self.logbook.path} line {line}: {remark}" for remark in taken.remarks]
        row: dict[str, object] = {"line": line, "clock": shown, "clock_correction_s": None}
        self.rows.append(row | {"remarks": remarks})
        says = "saved, but left out of the result"
        if taken.sound:
            candidates = [*self._reduced, (line, taken.setting)]
            try:
                result = reduce_time(
                    self._log(candidates), self.site, self.geometry, self.air, self.dut1_s
                )
            except InputError as error:
                remarks.append(str(error))
            else:
                self._reduced, self.result = candidates, result
                says = "face 1; face 2 completes the pair"
                if self.sighter.face > 0:
                    says = self._latest(result)
        (self.backend.announce or tell)(f"line {line:<4} {shown[11:21]}  {says}")
        warn(*remarks)
        if self.sighter.face > 0:  # in the middle of a pair, its first row is no stray
            self._pass_on_warnings()

    def _latest(self, result: TimeResult) -> str:
        if len(self._reduced) - 1 not in result.entries.rows[-1]:
            return "saved, but it has no partner in the other face"
        own_s = self.rows[-1]["clock_correction_s"] = float(result.corrections_s[-1])
        return f"{format_seconds(own_s):>9}   so far {_correction(result)}"

    def _pass_on_warnings(self) -> None:
        for warning in self.result.warnings if self.result else ():
            kind = "".join(filter(str.isalpha, warning.rpartition(": ")[2]))
            if kind not in self._warned:  # the same words come again with each further row
                self._warned.add(kind)
                warn(warning)

    def _log(self, rows: list[tuple[int, Setting]]) -> Log:
        lines, settings = zip(*rows, strict=True)
        local = (s.utc.replace(tzinfo=UTC).astimezone(self.clock.zone) for s in settings)
        return Log(
            source=str(self.logbook.path),
            lines=np.array(lines),
            shown=np.array([time.replace(tzinfo=None) for time in local], "datetime64[us]"),
            utc=np.array([s.utc for s in settings], "datetime64[us]"),
            arc_rad=np.array([s.readings["arc"] for s in settings]) * DEG,
            declination_rad=np.array([s.readings["declination"] for s in settings]) * DEG,
            hour_rad=np.array([s.readings["hour"] for s in settings]) * HOUR,
        )

    def summary(self) -> str:
        saved = f"Settings added to {self.logbook.path}: {len(self.rows)}"
        if self.result is None:
            return f"\n{saved}. There is no result."
        state = "fast" if self.result.clock_correction_s < 0 else "slow"
        count, paired = self.result.count, self.result.half_difference_s is not None
        used = f"{2 * count}, in pairs of faces," if paired else count
        return (
            f"\nClock correction {_correction(self.result)}: the clock is {state}.\n"
            f"{saved}, of which {used} give this result.\n"
            "The uncertainty comes from their scatter, without the instrument's own errors.\n"
            f"Assumed: {format_degrees(self.site.latitude_deg, hemispheres='NS')}"
            f" {format_degrees(self.site.longitude_deg, hemispheres='EW')},"
            f" UT1-UTC {self.dut1_s:g} s,"
            f" air at {self.air.pressure_hpa:g} hPa and {self.air.temperature_c:g} °C."
        )

    def record(self) -> dict[str, object]:
        result = self.result
        return {
            "format_version": 1,
            "file": str(self.logbook.path),
            "instrument": self.backend.name,
            "simulated": self.backend.simulated,
            "clock_correction_s": result and result.clock_correction_s,
            "standard_uncertainty_s": result and result.standard_uncertainty_s,
            "half_difference_s": result and result.half_difference_s,
            "count": result.count if result else 0,
            "warnings": result.warnings if result else (),
            "assumed": {
                "latitude_deg": self.site.latitude_deg,
                "longitude_deg": self.site.longitude_deg,
                "clock": self.clock.name,
                "dut1_s": self.dut1_s,
                "pressure_hpa": self.air.pressure_hpa,
                "temperature_c": self.air.temperature_c,
            },
            "rows": self.rows,
        }


def _correction(result: TimeResult) -> str:
    return time_with_uncertainty(result.clock_correction_s, result.standard_uncertainty_s)
