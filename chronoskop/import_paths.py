"""Two kinds of name that Python would not find by itself.

Modules that release 0.1 had directly under `chronoskop` still import by those names. And in a
checkout, three packages lie beside this one, where an installation has them inside it.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path
from types import ModuleType

MOVED = {
    "chronoskop.action_records": "chronoskop.formats.action_records",
    "chronoskop.calibration_file": "chronoskop.formats.calibration_file",
    "chronoskop.conditions": "chronoskop.geometry.conditions",
    "chronoskop.merit": "chronoskop.geometry.merit",
    "chronoskop.refraction": "chronoskop.sky.refraction",
    "chronoskop.reports.study_plots": "chronoskop.reports.study.plots",  # an example used it
    "chronoskop.site": "chronoskop.sky.site",
    "chronoskop.stars": "chronoskop.sky.stars",
    "chronoskop.sun": "chronoskop.sky.sun",
    "chronoskop.terms": "chronoskop.geometry.terms",
    "chronoskop.timescales": "chronoskop.sky.timescales",
}
_BESIDE = {f"chronoskop.{folder}": folder for folder in ("calibration", "drivers", "sim")}
_CHECKOUT = Path(__file__).parent.parent


class _Finder(MetaPathFinder, Loader):
    """It is asked last, so it answers only for what is not installed."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in MOVED:
            return ModuleSpec(name, self)
        if name in _BESIDE and (start := _CHECKOUT / _BESIDE[name] / "__init__.py").is_file():
            return spec_from_file_location(name, start)
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


def install() -> None:
    sys.meta_path.append(_Finder())
