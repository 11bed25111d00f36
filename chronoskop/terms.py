"""Each geometric error, declared once: its name, size, meaning and remedy."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from chronoskop.geometry import RING_RADIUS_M, Geometry, Scale
from chronoskop.units import ARCMIN, MM

_UNITS = {"arcmin": ARCMIN, "mm": MM, "percent": 0.01, "s": 1.0}


@dataclass(frozen=True)
class Term:
    """One error. The name ends in the unit of `sigma` and `limit`."""

    name: str
    sigma: float
    """Standard deviation among new instruments."""
    limit: float
    """The largest size that still describes an instrument."""
    meaning: str
    step: int | None = None
    """The step that removes it, if one does."""
    signed: bool = True

    @property
    def unit(self) -> str:
        return self.name.rpartition("_")[2]

    @property
    def si(self) -> float:
        """One of its units in radians, metres or seconds."""
        return _UNITS[self.unit]


ECCENTRICITY_ARCMIN = 0.2
DIVISION_ARCMIN = 0.05
_HARMONICS = ("cos1", "sin1", "cos2", "sin2")


def periodic_terms(circle: str) -> tuple[Term, ...]:
    """The eccentricity and division errors of one circle."""
    ecc, div = f"{circle} eccentricity", f"{circle} division error"
    return (
        Term(f"{circle}_cos1_arcmin", ECCENTRICITY_ARCMIN, 30, f"{ecc}, times cos w"),
        Term(f"{circle}_sin1_arcmin", ECCENTRICITY_ARCMIN, 30, f"{ecc}, times sin w"),
        Term(f"{circle}_cos2_arcmin", DIVISION_ARCMIN, 30, f"{div}, times cos 2w"),
        Term(f"{circle}_sin2_arcmin", DIVISION_ARCMIN, 30, f"{div}, times sin 2w"),
    )


_TERMS = (
    Term("tilt_north_arcmin", 30, 600, "the vertical axis leans north", 1),
    Term("tilt_west_arcmin", 30, 600, "the vertical axis leans west", 1),
    Term("arc_index_arcmin", 10, 600, "the arc reads too much", 2),
    Term("clamp_tilt_arcmin", 10, 600, "the arc's top leans west, the pole being north", 3),
    Term("collimation_arcmin", 3, 600, "the sight leaves the ring's plane toward later hours", 6),
    Term("declination_index_arcmin", 10, 600, "the declination scale reads too much", 5),
    Term("hour_index_arcmin", 10, 600, "the hour circle reads too much", 6),
    Term("plate_offset_mm", 0.15, 5, "the plate is nearer the centre than the aperture is", 7),
    Term("aperture_north_mm", 0.03, 5, "the aperture is off the cone's axis, toward the pole", 8),
    Term("aperture_west_mm", 0.03, 5, "the same, toward later hours", 8),
    Term("axis_skew_arcmin", 0.3, 600, "the hour axis leaves the arc's plane"),
    Term("ring_tilt_arcmin", 0.3, 600, "the ring's plane misses the hour axis"),
    Term("flexure_arcmin", 0.1, 30, "the sight sags by this times sin z"),
    *periodic_terms("arc"),
    *periodic_terms("hour"),
    *periodic_terms("declination"),
)
TERMS: Mapping[str, Term] = {term.name: term for term in _TERMS}


NOT_WITH_ALIDADE = frozenset(
    (
        *(t.name for t in _TERMS if t.unit == "mm"),
        "declination_cos1_arcmin",
        "declination_sin1_arcmin",
    )
)
"""It has no cone or plate, and the mean of its two verniers is free of eccentricity."""
ALIDADE_TERMS = tuple(
    replace(term, step=4) if term.name == "collimation_arcmin" else term
    for term in _TERMS
    if term.name not in NOT_WITH_ALIDADE
)
"""Its cross has a screw, so the collimation has a step of its own."""


def scale_from(errors: Mapping[str, float], circle: str, gearing: float = 1.0) -> Scale:
    """One circle's scale from named errors. An error left out is zero."""
    index, cos1, sin1, cos2, sin2 = (
        errors.get(f"{circle}_{part}_arcmin", 0.0) * ARCMIN for part in ("index", *_HARMONICS)
    )
    return Scale(index, cos1, sin1, cos2, sin2, gearing)


_PLAIN = tuple(
    (term.name, term.name.rpartition("_")[0], term.si)
    for term in _TERMS
    if not term.name.startswith(("arc_", "hour_", "declination_"))
)


def geometry_from(
    errors: Mapping[str, float], ring_radius_m: float = RING_RADIUS_M, *, alidade: bool = False
) -> Geometry:
    """The geometry of an instrument with these named errors. An error left out is zero."""
    if alidade:
        errors = {name: size for name, size in errors.items() if name not in NOT_WITH_ALIDADE}
    return Geometry(
        arc=scale_from(errors, "arc"),
        hour=scale_from(errors, "hour"),
        declination=scale_from(errors, "declination", gearing=1.0 if alidade else 2.0),
        ring_radius=ring_radius_m,
        alidade=alidade,
        **{field: errors.get(name, 0.0) * si for name, field, si in _PLAIN},
    )
