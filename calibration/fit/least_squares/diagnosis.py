"""How far a fit can be trusted, in figures and in plain words."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import chdtrc

from chronoskop.calibration.fit.least_squares.problem import Array, Solution
from chronoskop.units import ARCSEC

_STRONG = 0.9
_MOST_NAMED = 4


@dataclass(frozen=True)
class Label:
    unit: str
    meaning: str
    step: int | None = None


@dataclass(frozen=True)
class FittedTerm:
    name: str
    label: Label
    value: float
    sigma: float
    status: Literal["fitted", "held", "not separated"]
    """One that is not separated has taken up the effect of one that is held."""
    confused_with: tuple[str, ...]


@dataclass(frozen=True)
class Scatter:
    """Root mean squares of one kind of residual, over the pointings that were kept."""

    name: str
    fitted_arcsec: float
    held_out_arcsec: float
    """With each pointing predicted by a fit of the others."""
    expected_arcsec: float | None


@dataclass(frozen=True)
class BadPointing:
    place: str
    off_arcsec: float


@dataclass(frozen=True, eq=False)
class Diagnosis:
    solution: Solution
    labels: Mapping[str, Label]
    places: Sequence[str]

    @property
    def terms(self) -> list[FittedTerm]:
        solution, sigmas = self.solution, self.solution.sigmas
        return [
            FittedTerm(
                name,
                self.labels[name],
                value,
                sigmas[name],
                "held"
                if name in solution.held
                else "not separated"
                if name in solution.partners
                else "fitted",
                solution.partners.get(name, ()),
            )
            for name, value in solution.values.items()
        ]

    @property
    def strong_correlations(self) -> list[tuple[str, str, float]]:
        names, matrix = list(self.solution.values), self.solution.correlations
        pairs = [
            (names[i], names[j], float(matrix[i, j]))
            for i, j in zip(*np.triu_indices(len(names), 1), strict=True)
            if abs(matrix[i, j]) >= _STRONG
        ]
        return sorted(pairs, key=lambda pair: -abs(pair[2]))

    @property
    def scatters(self) -> list[Scatter]:
        solution = self.solution
        return [
            Scatter(
                column.name,
                _rms_arcsec(solution.residuals[solution.kept, n]),
                _rms_arcsec(solution.held_out[solution.kept, n]),
                column.sigma and column.sigma / ARCSEC,
            )
            for n, column in enumerate(solution.columns)
            if np.isfinite(solution.residuals[solution.kept, n]).any()
        ]

    @property
    def sky_rms_arcsec(self) -> float:
        """The first two kinds of residual lie on the sky."""
        on_sky = self.solution.residuals[self.solution.kept, :2]
        return math.sqrt(np.nansum(on_sky**2) / len(on_sky)) / ARCSEC

    @property
    def bad_pointings(self) -> list[BadPointing]:
        residuals = self.solution.residuals
        return [
            BadPointing(self.places[row], math.sqrt(np.nansum(residuals[row] ** 2)) / ARCSEC)
            for row in np.flatnonzero(~self.solution.kept).tolist()
        ]

    @property
    def chi_square_words(self) -> str:
        solution = self.solution
        chi_square, freedom = solution.chi_square, solution.degrees_of_freedom
        start = f"Chi-square is {chi_square:.0f} for {freedom:.0f} degrees of freedom"
        if not any(column.sigma for column in solution.columns):
            return f"{start} by construction, for the file states no scatter."
        times = math.sqrt(chi_square / freedom)
        if 0.75 < times < 1.25 or 0.001 < chdtrc(freedom, chi_square) < 0.999:
            return f"{start}: the pointings scatter about as the sensors should."
        return (
            f"{start}: the pointings scatter {times:.2g} times as much as the sensors should."
            " The uncertainties follow the scatter found."
        )

    @property
    def held_words(self) -> list[str]:
        """A sentence for each group of held terms that one other term stands in for."""
        groups: dict[str | None, list[str]] = {}
        for name, partners in self.solution.partners.items():
            if name in self.solution.held:
                fitted = [other for other in partners if other not in self.solution.held]
                groups.setdefault(next(iter(fitted or partners), None), []).append(spoken(name))
        unseen = groups.pop(None, [])
        sentences = [
            f"These pointings cannot tell {_either(names)} from {spoken(other or '')},"
            f" so {'it is' if len(names) == 1 else 'those are'} held."
            for other, names in groups.items()
        ]
        if unseen:
            sentences.append(f"They would hardly show {_either(unseen)}: held too.")
        return sentences


def _either(words: list[str]) -> str:
    if len(words) > _MOST_NAMED + 1:
        words = [*words[:_MOST_NAMED], f"{len(words) - _MOST_NAMED} lesser terms"]
    return " or ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def spoken(name: str) -> str:
    """A term's name without its unit."""
    words = name.rpartition("_")[0].replace("_", " ")
    plain = {"": name, "clock": "the clock error"}
    plain |= {f"tilt {way}": f"the base's tilt to the {way}" for way in ("north", "west")}
    return plain.get(words, f"the {words} term" if words[-1:].isdigit() else f"the {words}")


def _rms_arcsec(residuals: Array) -> float:
    return math.sqrt(np.nanmean(residuals**2)) / ARCSEC
