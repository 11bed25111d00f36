"""The methods of `chronoskop reduce`. Each is a function of that name in `classical`."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from chronoskop.exceptions import InputError
from chronoskop.text.angles import parse_degrees, parse_hours, parse_number, parse_seconds, quoted
from chronoskop.text.dates import parse_datetime


class Field(NamedTuple):
    """A column of the file, and the function's argument of that name."""

    name: str
    meaning: str
    parse: Callable[[str], object] = parse_number
    once: bool = False
    """One value for the whole file."""
    required: bool = True

    @property
    def heading(self) -> str:
        """Angles and times of day may be written in any notation, so they need no unit."""
        return self.name.removesuffix("_deg").removesuffix("_h")


class Method(NamedTuple):
    summary: str
    fields: tuple[Field, ...]


def _word(*words: str, **synonyms: str) -> Callable[[str], str]:
    known = {word: word for word in words} | synonyms

    def parse(text: str) -> str:
        if text.lower() not in known:
            raise InputError(f"{quoted(text)} is not known; write {' or '.join(words)}")
        return known[text.lower()]

    return parse


def _optional(*fields: Field) -> tuple[Field, ...]:
    return tuple(field._replace(required=False) for field in fields)


_once = partial(Field, once=True)
_angle = partial(Field, parse=parse_degrees)
_span = partial(Field, parse=parse_seconds)
_north = partial(parse_degrees, hemispheres="NS")

_DIVISION = _once("division_arcsec", "the value of one division of the level")
_ZERO = _once("zero", "where the level's numbering starts: middle or end", _word("middle", "end"))
_ENDS = (
    Field("east", "the bubble's east end; every second row has the level reversed"),
    Field("west", "its west end"),
    _DIVISION,
    _ZERO,
)
_VERTICAL_CIRCLE = (
    Field("face", "right or left, in pairs of rows", _word("right", "left", r="right", l="left")),
    _angle("reading_deg", "the vertical circle; in face right it grows away from the zenith"),
    *_optional(
        _angle("opposite_deg", "the opposite microscope, in full"),
        Field("outer", "the end of the circle's bubble toward the mark, from the middle"),
        Field("inner", "its end toward the observer"),
        _DIVISION,
    ),
)
_LATITUDE = _once("latitude_deg", "positive north", _north)
_DECLINATION = _once("declination_deg", "the body's, positive north", _north)
_CONTACTS = (
    Field("clock_h", "the clock at a thread", parse_hours),
    Field("limb", "first, second or centre", _word("first", "second", "centre", center="centre")),
    _DECLINATION,
)
_CORRECTION = _span("correction_s", "true time less clock time")

# fmt: off
METHODS = {
    "inclination": Method("an axis's inclination, by reversing a level", (
        *_ENDS,
        *_optional(_once("pivot_arcsec", "what to add for unequal pivots")),
    )),
    "level-division": Method("the value of a level's division, against a screw", (
        Field("series", "any name for one run of the screw, forward or back", str),
        Field("turns", "the screw's setting"),
        Field("left", "the bubble's left end"),
        Field("right", "its right end"),
        _once("turn_arcsec", "the tilt that one turn makes"),
        _ZERO,
    )),
    "pivots": Method("the correction for unequal pivots", (
        Field("circle", "its side: east or west", _word("east", "west", e="east", w="west")),
        *_ENDS,
        *_optional(
            _angle("bearings_deg", "the full angle of the bearings' V; 90° if left out", once=True),
            _angle("feet_deg", "the same for the level's feet", once=True),
            _once("length_mm", "between the bearings"),
        ),
    )),
    "vernier": Method("the error of a vernier of wrong length", (
        Field("excess_parts", "how far past its last line it meets the circle, when line 0 does"),
        _once("circle_part_arcmin", "one interval of the circle"),
        _once("parts", "how many parts the vernier has"),
    )),
    "microscope-run": Method("the value of a turn of a reading microscope", (
        Field("excess_parts", "parts of the drum that an interval measures beyond the turns"),
        _once("interval_arcsec", "one interval of the circle"),
        _once("turns", "the turns that should span it"),
        _once("drum_parts", "parts of the drum in a turn"),
        *_optional(_once("normal_excess_parts", "the excess of an interval kept as a standard")),
    )),
    "eccentricity": Method("eccentricity and periodic errors, from opposite readings", (
        _angle("first_deg", "the first vernier or microscope"),
        _angle("second_deg", "the opposite one, in full"),
        *_optional(_once("highest_harmonic", "3, 5… to fit division errors too")),
    )),
    "collimation": Method("collimation, from a mark in two faces", (
        _angle("left_deg", "the horizontal circle in face left"),
        _angle("right_deg", "the same in face right"),
        *_optional(
            _angle("zenith_distance_deg", "the mark's; 90° if left out"),
            Field("inclination_arcsec", "the axis's, mean of both faces, + if the circle is high"),
        ),
    )),
    "zenith-point": Method("zenith point and zenith distance, in two faces", _VERTICAL_CIRCLE),
    "flexure": Method("a telescope's flexure, against a levelled collimator", (
        Field("position", "how the collimator is rolled: up or down", _word("up", "down")),
        Field("eyepiece", "that end of the collimator's bubble; reverse the level in each pair"),
        Field("objective", "its other end; both count from the middle"),
        _once("collimator_division_arcsec", "the value of one division of that level"),
        *_VERTICAL_CIRCLE,
        *_optional(_once("rings_arcsec", "for unequal rings, + if the objective's is thicker")),
    )),
    "sextant-index": Method("a sextant's index error, from the Sun's limbs", (
        _angle("reading_deg", "each contact, like 0:31:05; off the arc, -0:31:55 or 359:28:05"),
    )),
    "threads": Method("a transit instrument's thread intervals", _CONTACTS),
    "transit": Method("a clock's correction, from a meridian transit", (
        *_CONTACTS,
        _LATITUDE,
        _once("due_h", "what a right clock shows as the centre is on the meridian", parse_hours),
        *_optional(
            _span("thread_s", "from this thread to the middle one, on the equator"),
            _span("half_passage_s", "the time that half the disc takes to pass", once=True),
            _span("collimation_s", "+ if the line of sight points east", once=True),
            _once("inclination_arcsec", "+ if the axis's west end is high"),
            _span("azimuth_s", "+ if the telescope, turned south, points east", once=True),
        ),
    )),
    "transit-faces": Method("transits in two faces, and the meridian mark's error", (
        Field("day", "days from any start"),
        Field("face", "I or II", _word("i", "ii", **{"1": "i", "2": "ii"})),
        _CORRECTION,
        *_optional(
            _span("reference_s", "the same correction found another way"), _LATITUDE, _DECLINATION
        ),
    )),
    "clock-rate": Method("a clock's rate, from its corrections", (
        Field("clock", "the date and what the clock showed", parse_datetime),
        _CORRECTION,
        *_optional(_once("at", "a date and reading to find the correction for", parse_datetime)),
    )),
}
# fmt: on
