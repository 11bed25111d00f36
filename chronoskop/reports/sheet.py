"""The printable sheet: Tables 1 to 6, and how to find the time with them."""

import calendar
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from chronoskop import __version__
from chronoskop.observing import tables
from chronoskop.observing.logs.clock import Clock
from chronoskop.observing.recipe import Recipe, Refraction
from chronoskop.reports.page import render
from chronoskop.text.angles import format_degrees, format_hours
from chronoskop.units import DEG, Real

_DECLINATIONS_DEG = tuple(range(-24, 25, 4))
_HOURS_H = np.arange(2, 36) / 3
_FEW_DECLINATIONS_DEG = (-20, -10, 0, 10, 20)
_FEW_ZENITHS_DEG = (80, 70, 60, 50, 40, 30)
_REFRACTED_DEG = (*range(0, 50, 5), *range(50, 70, 2), *range(70, 80), *np.arange(80, 85, 0.5))


class Cell(NamedTuple):
    text: str
    good: bool = True


def sheet_page(
    recipe: Recipe,
    year: int,
    clock: Clock,
    dut1_s: float = 0.0,
    instrument: str = "",
    warnings: tuple[str, ...] = (),
) -> str:
    """`instrument` says where the recipe's geometry comes from, unless it is flawless."""
    site = recipe.site
    noons = tables.table_6(site, year, clock, dut1_s)
    few = _FEW_ZENITHS_DEG, _FEW_DECLINATIONS_DEG
    hours, ds = tables.table_2_h_s(recipe, *few)
    index_arcmin, index_s = tables.constants(recipe)
    return render(
        "sheet.html",
        version=__version__,
        recipe=recipe,
        year=year,
        clock=clock.name,
        dut1_s=dut1_s,
        instrument=instrument,
        warnings=warnings,
        south=site.hemisphere < 0,
        steinheil=recipe.refraction is Refraction.STEINHEIL,
        latitude=format_degrees(site.latitude_deg, hemispheres="NS"),
        longitude=format_degrees((site.longitude_deg + 180) % 360 - 180, hemispheres="EW"),
        arc=_minus(format_degrees(recipe.arc_reading_rad / DEG)),
        index_arcmin=_signed(index_arcmin),
        index_s=_signed(index_s),
        few_zeniths=_FEW_ZENITHS_DEG,
        few_declinations=[_signed(each, 0) + "°" for each in _FEW_DECLINATIONS_DEG],
        declinations=[_signed(each, 0) + "°" for each in _DECLINATIONS_DEG],
        table_1=_texts(tables.table_1_s(recipe, *few), _plain),
        table_2_hours=_texts(hours, _hours_minutes),
        table_2_ds=_texts(ds, _plain),
        table_5=list(
            zip(_REFRACTED_DEG, tables.table_5_arcmin(recipe, _REFRACTED_DEG), strict=True)
        ),
        months=calendar.month_name,
        table_6={(noon.date.month, noon.date.day): _noon(noon) for noon in noons},
        clock_changes=any(noon.clock_changed for noon in noons),
        **_tables_3_and_4(recipe),
    )


def _tables_3_and_4(recipe: Recipe) -> dict[str, list[tuple[str, list[Cell]]]]:
    """The good entries, and around them those that are needed to interpolate."""
    good = tables.worthwhile(recipe, _HOURS_H, _DECLINATIONS_DEG)
    padded = np.pad(good, 1)
    shown: Real = np.lib.stride_tricks.sliding_window_view(padded, (3, 3)).any(axis=(2, 3))

    def rows(hours: Real, table: Real, write: Callable[[float], str]) -> list[tuple[str, Real]]:
        texts = _texts(np.where(shown, table(recipe, hours, _DECLINATIONS_DEG), np.nan), write)
        return [
            (_hours_minutes(hours[i]), list(map(Cell, texts[i], good[i])))
            for i in np.flatnonzero(shown.any(axis=1))
        ]

    return {
        "table_3": rows(_HOURS_H, tables.table_3_deg, _plain),
        "morning": rows(-_HOURS_H, tables.table_4_s, _signed),
        "afternoon": rows(_HOURS_H, tables.table_4_s, _signed),
    }


def _noon(noon: tables.Noon) -> tuple[str, ...]:
    return (
        ("+" if noon.declination_deg >= 0 else "−") + format_degrees(abs(noon.declination_deg)),
        _signed(noon.declination_arcmin_per_h, 2),
        "*" * noon.clock_changed + _minus(format_hours(noon.clock_s / 3600)),
        _signed(noon.clock_s_per_h),
    )


def _texts(grid: Real, write: Callable[[float], str]) -> list[list[str]]:
    return [["" if math.isnan(value) else write(value) for value in row] for row in grid]


def _hours_minutes(hours: float) -> str:
    return _minus(format_hours(round(hours * 60) / 60).removesuffix("00s"))


def _plain(value: float) -> str:
    return _minus(f"{value:z.1f}")


def _signed(value: float, decimals: int = 1) -> str:
    return _minus(f"{value:+z.{decimals}f}")


def _minus(text: str) -> str:
    return text.replace("-", "−")
