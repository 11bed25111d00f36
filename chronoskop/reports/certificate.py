"""The certificate of one run."""

from collections import defaultdict
from pathlib import PurePath
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from chronoskop.calibration.records.header import Header
from chronoskop.calibration.records.recorded_run import FullRecord
from chronoskop.calibration.result import Result, Round, StepResult
from chronoskop.parts import Channel
from chronoskop.reports import time_words
from chronoskop.reports.fit_page import residual_plot
from chronoskop.reports.fit_words import pointings_view
from chronoskop.reports.page import (
    BLUE,
    GREEN,
    GREY,
    RED,
    log_scale,
    render,
    step_panels,
    styled,
    svg,
)
from chronoskop.specification import ENCODER, STEINHEIL_1868, preset_named
from chronoskop.units import ARCSEC, DEG, MM


class Renewal(NamedTuple):
    """A later fit that a certificate takes in."""

    number: int
    log: str


def certificate_number(record: FullRecord, renewal: Renewal | None) -> str:
    return f"{record.number}-F{renewal.number}" if renewal else record.number


def certificate(record: FullRecord, renewal: Renewal | None = None) -> str:
    result, header, conclusion = record.result, record.header, record.conclusion
    plot = _convergence(result) if result.history and not header.check_only else None
    found = record.refinement.fit if record.refinement else None
    remarks = [
        time_words.changes_words(conclusion.changes) if header.check_only else None,
        time_words.spot_check_words(conclusion.spot_check),
        *result.caveats,
    ]
    return render(
        "certificate.html",
        record=record,
        number=certificate_number(record, renewal),
        renewal=renewal,
        words=time_words,
        remarks=[*filter(None, remarks)],
        sensors=_sensors(record),
        presets=_presets(record),
        earlier=_earlier(header),
        changes={change.number: change for change in conclusion.changes},
        view=found and pointings_view(found),
        residuals=found and residual_plot(found.solution, found.pointings),
        measured={entry.number for entry in result.history},
        convergence=plot
        and svg(plot, "The residual of each condition, measurement by measurement"),
    )


def _sensors(record: FullRecord) -> list[str]:
    """Channels with the same kind of sensor stand together."""
    kinds: dict[str, list[str]] = defaultdict(list)
    for channel, sensor in record.specification.sensors.items():
        words = [record.header.sensors.get(channel, "")]
        if sensor.step:
            length = channel is Channel.GAUGE
            words.append(
                f"steps of {sensor.step / (MM if length else ARCSEC):.3g}{' mm' if length else '″'}"
            )
        if sensor.accuracy:
            words.append(f"stated accuracy {sensor.accuracy / DEG:g}°")
        kind = "read by eye" if sensor.by_eye else ", ".join(filter(None, words)) or "wired"
        kinds[kind].append(channel.replace("_", " ").replace("level", "level "))
    return [f"{', '.join(channels)}: {kind}" for kind, channels in kinds.items()]


def _presets(record: FullRecord) -> dict[int, str]:
    """By step: whose tolerance it has. Empty if they are all those of the instrument's preset."""
    stated = record.specification.tolerances_arcmin
    if stated == preset_named(record.specification.name).tolerances_arcmin:
        return {}
    return {
        step.number: preset.name
        for step in record.result.steps
        for preset in (ENCODER, STEINHEIL_1868)
        if step.tolerance_arcmin == preset.tolerances_arcmin.get(step.number)
    }


def _earlier(header: Header) -> str:
    if not header.earlier:
        return "none was used"
    earlier = header.earlier.calibration
    words = (
        f"No. {earlier.certificate}" if earlier.certificate else PurePath(header.earlier.path).name
    )
    words += f" of {earlier.date:%Y-%m-%d}" if earlier.date else ""
    return words + ", which did not pass" * (earlier.verdict != "pass")


@styled
def _convergence(result: Result) -> Figure:
    figure = Figure()
    panels = step_panels(figure, [f"{step.number} {step.title}" for step in result.steps], True)
    low = min(step.tolerance_arcmin for step in result.steps) / 40
    sizes = [abs(entry.residual_arcmin or 0.0) for entry in result.history]
    high = 3 * max(*sizes, *(4 * step.tolerance_arcmin for step in result.steps))
    for panel, step in zip(panels, result.steps, strict=True):
        _panel(panel, step, [e for e in result.history if e.number == step.number], low, high)
    figure.supylabel("|residual|, arcmin", size=9)
    figure.supxlabel("measurement", size=9)
    keys = {
        "while adjusting, ± 95 %": Line2D([], [], color=BLUE, marker="o", ms=4),
        "final check": Line2D([], [], color=GREEN, marker="s", ms=4, ls=""),
        "off scale": Line2D([], [], color=GREY, marker="^", ls=""),
        "tolerance": Line2D([], [], color=RED, ls="--", lw=1),
    }
    figure.legend(keys.values(), keys, loc="outside upper center", ncols=4)
    return figure


def _panel(panel: Axes, step: StepResult, rounds: list[Round], low: float, high: float) -> None:
    log_scale(panel.yaxis)
    panel.axhline(step.tolerance_arcmin, color=RED, ls="--", lw=1)
    sizes = [
        high / 1.4 if e.residual_arcmin is None else max(abs(e.residual_arcmin), 1.3 * low)
        for e in rounds
    ]
    panel.plot(range(1, len(rounds) + 1), sizes, color=BLUE, lw=0.8)
    for place, (entry, size) in enumerate(zip(rounds, sizes, strict=True), start=1):
        if entry.uncertainty_arcmin is None:
            panel.plot(place, size, "^", color=GREY)
        else:
            marker, colour = ("s", GREEN) if entry.checking else ("o", BLUE)
            panel.errorbar(place, size, entry.uncertainty_arcmin, fmt=marker, color=colour, ms=4)
    panel.set(xlim=(0.5, max(len(rounds), 2) + 0.5), ylim=(low, high))
    panel.xaxis.set_major_locator(MaxNLocator(6, integer=True))
