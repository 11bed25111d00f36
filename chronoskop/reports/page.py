"""What all pages share: the templates, escaping, and plots as inline SVG."""

import io
import math
import re
from collections.abc import Sequence
from functools import cache
from typing import Any

import matplotlib
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

INK, BLUE, RED, GREEN, GREY = "#222", "#1f5f99", "#b3261e", "#1b6e3c", "#777"

_METADATA = ("Creator", "Date", "Format", "Type")

STYLE: dict[Any, Any] = {
    "font.size": 9,
    "svg.fonttype": "none",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "figure.constrained_layout.use": True,
    "legend.frameon": False,
    "text.parse_math": False,  # a user's $ is a dollar
}
styled = matplotlib.rc_context(STYLE)
"""A decorator for each function that draws."""


def step_panels(figure: Figure, titles: Sequence[str], share_y: bool) -> list[Axes]:
    """A small panel for each step, four to a row."""
    rows = math.ceil(len(titles) / 4)
    figure.set_size_inches(9, 0.6 + 1.6 * rows)
    panels = list(figure.subplots(rows, 4, sharey=share_y, squeeze=False).ravel())
    for panel, title in zip(panels, titles, strict=False):
        panel.set_title(title[:30], size=8.5)
    for panel in panels[len(titles) :]:
        panel.set_visible(False)
    return panels[: len(titles)]


def log_scale(axis: Axis) -> None:
    """Decades, labelled with plain numbers."""
    axis.axes.set(**{"xscale" if isinstance(axis, XAxis) else "yscale": "log"})
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(NullLocator())


def svg(figure: Figure, description: str) -> Markup:
    """The figure as an element of a page. `description` is for those who cannot see it."""
    text = io.StringIO()
    with matplotlib.rc_context({**STYLE, "svg.hashsalt": description}):
        figure.savefig(text, format="svg", metadata=dict.fromkeys(_METADATA))
    drawing = re.sub(r"<style.*?</style>", "", text.getvalue(), flags=re.DOTALL)
    drawing = drawing[drawing.index("<svg") + len("<svg") :]
    return Markup('<svg role="img" aria-label="{}"').format(description) + Markup(drawing)


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(**values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("chronoskop.reports", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["fixed"] = lambda value, places=2: f"{value:z.{places}f}".replace("-", "−")
    return environment
