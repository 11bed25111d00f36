"""A clock's corrections against time, with the line that gives its rate."""

from collections.abc import Sequence

import numpy as np
from markupsafe import Markup
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure

from chronoskop.observing import TimeResult
from chronoskop.reports.page import BLUE, GREY, INK, RED, render, styled, svg

_MOST_VECTOR_POINTS = 2000


def clock_page(source: str, result: TimeResult, summary: Sequence[str]) -> str:
    return render(
        "clock.html", source=source, summary=summary, plot=_plot(result), warnings=result.warnings
    )


@styled
def _plot(result: TimeResult) -> Markup:
    figure = Figure(figsize=(8, 5))
    above, below = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    days, reached = date2num(result.utc), result.entries.reached  # type: ignore[no-untyped-call]
    kinds = (
        (reached & ~result.outliers, {"marker": "o", "color": BLUE, "label": "observed"}),
        (result.outliers, {"marker": "x", "color": RED, "label": "outlier"}),
    )
    for panel, values in ((above, result.corrections_s), (below, result.residuals_s)):
        for rows, style in kinds:
            if rows.any():
                many = bool(rows.sum() > _MOST_VECTOR_POINTS)
                (points,) = panel.plot(days[rows], values[rows], ls="", ms=4, rasterized=many)
                points.set(**style)
    ends = np.array([days.argmin(), days.argmax()])
    line = (result.corrections_s - result.residuals_s)[ends]
    label = f"{result.rate.s_per_day:+.2f} s a day" if result.rate else "mean"
    above.plot(days[ends], line, color=INK, lw=1, label=label)
    above.set_ylabel("true time − clock time (s)")
    figure.legend(handles=above.get_lines(), loc="outside upper right", ncols=3)
    below.axhline(0, color=GREY, lw=0.8)
    below.set(ylabel="residual (s)", xlabel="UTC by the clock")
    margin = max(np.ptp(days) / 30, 0.002)
    below.set_xlim(days.min() - margin, days.max() + margin)
    ticks = AutoDateLocator()  # type: ignore[no-untyped-call]
    below.xaxis.set_major_locator(ticks)
    below.xaxis.set_major_formatter(ConciseDateFormatter(ticks))  # type: ignore[no-untyped-call]
    return svg(figure, "The clock's corrections and their residuals against time")
