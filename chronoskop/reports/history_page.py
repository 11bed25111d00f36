"""An instrument's conditions and indices over time."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from chronoskop import __version__
from chronoskop.calibration.records.summary import RunSummary
from chronoskop.parts import INDEXED
from chronoskop.reports.page import BLUE, GREY, RED, render, step_panels, styled, svg
from chronoskop.text.angles import format_time_error

_MARK = '<meta name="generator" content="chronoskop history">'
_SHOWN_TOLERANCES = 3.0
_LEAST_SPAN_DAYS = 1 / 1440


def is_history_page(path: Path) -> bool:
    """Whether we wrote it, so that a new one may take its place."""
    with suppress(OSError), path.open("rb") as file:
        return _MARK.encode() in file.read(1000)
    return False


def history_page(runs: Sequence[RunSummary]) -> str:
    sections = []
    for instrument in dict.fromkeys(run.instrument for run in runs):
        own = [run for run in runs if run.instrument == instrument]
        finished = [run for run in own if run.steps]
        plot = finished and svg(_plot(finished), f"The conditions and indices of {instrument}")
        sections.append((instrument, own, plot))
    return render(
        "history.html",
        mark=Markup(_MARK),
        sections=sections,
        seconds=format_time_error,
        release=__version__,
    )


@styled
def _plot(runs: Sequence[RunSummary]) -> Figure:
    figure = Figure()
    titles = dict(sorted((step.number, step.title) for run in runs for step in run.steps))
    names = [*(f"{n} {title}" for n, title in titles.items()), *(f"{c} index" for c in INDEXED)]
    panels = step_panels(figure, [name[0].upper() + name[1:] for name in names], False)
    days = date2num([run.date for run in runs]).tolist()  # type: ignore[no-untyped-call]
    for panel, number in zip(panels, titles, strict=False):
        _condition(panel, number, runs, days)
    for panel, circle in zip(panels[len(titles) :], INDEXED, strict=True):
        indices = [run.indices_arcmin.get(circle, 0.0) for run in runs]
        panel.plot(days, indices, "o-", color=BLUE, ms=4, lw=0.8)
        panel.set_ylim(min(indices) - 0.5, max(indices) + 0.5)
    margin = max(0.08 * (days[-1] - days[0]), _LEAST_SPAN_DAYS)
    for panel in panels:
        locator = AutoDateLocator(minticks=2, maxticks=4)  # type: ignore[no-untyped-call]
        panel.xaxis.set_major_locator(locator)
        panel.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))  # type: ignore[no-untyped-call]
        panel.set_xlim(days[0] - margin, days[-1] + margin)
    figure.supylabel("arcmin", size=9)
    keys = {
        "as left, or as checked, ± 95 %": Line2D([], [], color=BLUE, marker="o", ms=4),
        "as found": Line2D([], [], color=GREY, marker="x", ls=""),
        "as found, beyond the plot": Line2D([], [], color=GREY, marker="^", ls=""),
        "tolerance": Line2D([], [], color=RED, ls="--", lw=1),
    }
    figure.legend(keys.values(), keys, loc="outside upper center", ncols=4)
    return figure


def _condition(panel: Axes, number: int, runs: Sequence[RunSummary], days: list[float]) -> None:
    steps = [
        (day, step)
        for day, run in zip(days, runs, strict=True)
        for step in run.steps
        if step.number == number
    ]
    tolerance = steps[-1][1].tolerance_arcmin
    known = [(d, s.residual_arcmin, s.uncertainty_arcmin) for d, s in steps if s.uncertainty_arcmin]
    edge = max([_SHOWN_TOLERANCES * tolerance, *(1.2 * abs(value or 0) for _, value, _ in known)])
    for side in (-1, 1):
        panel.axhline(side * tolerance, color=RED, ls="--", lw=1)
    if known:
        when, values, uncertainties = zip(*known, strict=True)
        panel.errorbar(when, values, uncertainties, fmt="o-", color=BLUE, ms=4, lw=0.8)
    for day, step in steps:
        if (found := step.before_arcmin) is not None and found != step.residual_arcmin:
            marker = "x" if abs(found) < edge else "^v"[found < 0]
            panel.plot(day, max(-edge, min(edge, found)), marker, color=GREY)
    panel.set_ylim(-1.15 * edge, 1.15 * edge)
