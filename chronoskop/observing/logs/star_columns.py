"""The columns in which a row names a star in place of the Sun."""

import re
import unicodedata
from functools import partial

from chronoskop.exceptions import InputError
from chronoskop.sky.stars import Star
from chronoskop.text.angles import parse_degrees, parse_hours, parse_number, quoted
from chronoskop.text.table import Column, Row

_RA = ("ra", "star ra", "right ascension", "ra j2000", "raj2000")
_DEC = ("star dec", "star declination", "dec j2000", "decj2000", "dej2000")
_IN_DEGREES, _IN_HOURS, _IN_MAS = ("deg", "degrees", "°"), ("h", "hours"), ("mas yr", "mas year")


def _optional(name: str, headings: tuple[str, ...], units: tuple[str, ...]) -> Column:
    spellings = tuple(f"{heading} {unit}".strip() for heading in headings for unit in units)
    return Column(name, spellings, required=False)


STAR_COLUMNS = (
    Column("star", ("star name",), required=False),
    _optional("ra", _RA, ("",)),
    _optional("ra deg", _RA, _IN_DEGREES),
    _optional("ra h", _RA, _IN_HOURS),
    _optional("star dec", _DEC, ("", *_IN_DEGREES)),
    _optional("pm ra", ("pm ra", "pmra"), ("", *_IN_MAS)),
    _optional("pm dec", ("pm dec", "pmdec", "pmde"), ("", *_IN_MAS)),
)
WHICH_DEC = "head the circle's reading 'declination', and a star's place 'ra' and 'star dec'"
_NAMES = frozenset(column.name for column in STAR_COLUMNS)
_FASTEST_MAS = 20_000  # twice Barnard's star


def read_star(row: Row, named: dict[str, Star]) -> Star | None:
    """None for the Sun. `named` gathers the stars, so that later rows need only the name."""
    if _NAMES.isdisjoint(row.cells):
        return None
    place = f"{row.path} line {row.line}"
    name = " ".join(unicodedata.normalize("NFKC", row.cells.get("star", "")).casefold().split())
    ra = [column for column in ("ra", "ra deg", "ra h") if row.cells.get(column)]
    if not ra and not row.cells.get("star dec"):
        if name in ("", "sun"):
            return None
        if name not in named:
            raise InputError(
                f"{place}: {quoted(row.cells['star'])} has no place; give its ra and star dec"
                " in this row or one above"
            )
        return named[name]
    if "star dec" not in row.cells:
        raise InputError(f"{place} has an ra, but no column is surely the star's dec; {WHICH_DEC}")
    if name == "sun":
        raise InputError(f"{place}: the Sun's place is computed; leave ra and star dec empty")
    if len(ra) != 1:
        raise InputError(f"{place}: a star needs one right ascension; give it under 'ra'")
    star = Star(
        row.read(ra[0], partial(_ra_deg, ra[0])),
        row.read("star dec", _dec_deg),
        *(row.read(pm, _motion) if row.cells.get(pm) else 0.0 for pm in ("pm ra", "pm dec")),
    )
    earlier = named.get(name) if name else None
    if earlier and earlier[:2] == star[:2] and not any(star[2:]):
        return earlier  # its proper motion need not be repeated
    named[name] = star
    return star


def _ra_deg(column: str, text: str) -> float:
    in_degrees = column == "ra deg" or bool(re.search("[°ºd]", text.lower()))
    if column == "ra" and re.fullmatch(r"\+?[\d.,]+", text):
        if 0 < parse_number(text) < 24:
            raise InputError(
                f"{quoted(text)} could be hours or degrees; add h or °, or head the column"
                " 'ra h' or 'ra deg'"
            )
        in_degrees = True
    degrees = parse_degrees(text) if in_degrees else 15 * parse_hours(text)
    if not 0 <= degrees <= 360:
        raise InputError(f"{quoted(text)} is out of range; give 0 to 24 h, or 0 to 360°")
    return degrees


def _dec_deg(text: str) -> float:
    if abs(degrees := parse_degrees(text, "NS")) > 90:
        raise InputError(f"{quoted(text)} is beyond the pole; {WHICH_DEC}")
    return degrees


def _motion(text: str) -> float:
    if re.fullmatch(r"\D?[1-9]\d?,\d{3}", text):
        raise InputError(f"{quoted(text)} could have thousands or decimals; write 1093 or 1.093")
    if abs(mas := parse_number(text)) > _FASTEST_MAS:
        raise InputError(f"{quoted(text)} is faster than any star; give milliarcseconds a year")
    return mas
