"""The comment that begins a file of our own writing: its format, its site and its clock."""

import re
from pathlib import Path
from typing import NamedTuple

from chronoskop.exceptions import InputError
from chronoskop.sky.site import Site

_VERSION = 1
_PATTERN = re.compile(
    r"# Chronoskop observations: format_version=(\d{1,9})"
    r"(?: latitude=(-?\d+\.\d+) longitude=(-?\d+\.\d+) clock=([\w/:+-]+))?"
)


class Heading(NamedTuple):
    site: Site
    clock: str

    @property
    def line(self) -> str:
        return (
            f"# Chronoskop observations: format_version={_VERSION}"
            f" latitude={self.site.latitude_deg:.5f} longitude={self.site.longitude_deg:.5f}"
            f" clock={self.clock} (no index or refraction applied)"
        )

    @property
    def options(self) -> str:
        return f"{self.site.options} --clock {self.clock}"

    def fits(self, site: Site, clock: str) -> bool:
        return self.site.is_at(site) and self.clock == clock


def read_heading(text: str, path: str | Path) -> Heading | None:
    found = _PATTERN.search(text, 0, 10_000)
    if found and int(found[1]) > _VERSION:
        raise InputError(f"{path} has format {found[1]}; upgrade chronoskop")
    if not found or not found[2]:
        return None
    try:
        return Heading(Site(float(found[2]), float(found[3])), found[4])
    except InputError as error:
        raise InputError(f"{path}, in its first comment: {error}") from None
