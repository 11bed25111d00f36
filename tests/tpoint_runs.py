"""Simulated TPOINT files, from the textbook's first-order formulas and none of our geometry.

`python tests/tpoint_runs.py` prints examples/equatorial-simulated.dat.
"""

import random
from math import acos, asin, atan2, cos, degrees, pi, radians, sin, tan

TERMS = {"IH": 41.0, "ID": -27.0, "NP": 18.0, "CH": -33.0, "ME": 52.0, "MA": -24.0}
ARCSEC = radians(1 / 3600)


def sexagesimal(value, signed=False):
    minutes, seconds = divmod(round(abs(value) * 3600, 4), 60)
    sign = "-" if value < 0 else "+" * signed
    return f"{sign}{minutes // 60:02.0f} {minutes % 60:02.0f} {seconds:07.4f}"


def refracted(h, d, latitude, pressure_hpa):
    """Moved along the vertical by 57.95″ tan z - 0.067″ tan³ z, as at 1010 hPa and 10 °C."""
    z = acos(sin(latitude) * sin(d) + cos(latitude) * cos(d) * cos(h))
    lift = pressure_hpa / 1010 * (57.95 * tan(z) - 0.067 * tan(z) ** 3) * ARCSEC
    star = cos(d) * cos(h), cos(d) * sin(h), sin(d)
    zenith = cos(latitude), 0, sin(latitude)
    x, y, up = (
        (sin(z - lift) * s + sin(lift) * t) / sin(z) for s, t in zip(star, zenith, strict=True)
    )
    return atan2(y, x), asin(up)


def mount_reading(h, d, flipped, terms):
    """The corrections are added to a reading to reach the star."""
    if flipped:
        h, d = h + pi, (2 * pi - d) % (2 * pi) - pi
    ih, index_d, np, ch, me, ma = (terms[name] * ARCSEC for name in TERMS)
    return (
        h - ih - ch / cos(d) - (np + me * sin(h) - ma * cos(h)) * tan(d),
        d - index_d - me * cos(h) - ma * sin(h),
    )


def run_text(
    latitude_deg=48.0, flipped=0.5, pressure_hpa=0, noise_arcsec=0.0, declination_deg=None
):
    generator, latitude, rows = random.Random(1), radians(latitude_deg), []
    while len(rows) < 40:
        h = generator.uniform(-1.5, 1.5)
        d = radians(generator.uniform(-65, 65) if len(rows) != 3 else -0.4)
        d = d if declination_deg is None else radians(declination_deg)
        if sin(latitude) * sin(d) + cos(latitude) * cos(d) * cos(h) < 0.35:
            continue
        seen = refracted(h, d, latitude, pressure_hpa)
        mount_h, mount_d = mount_reading(*seen, generator.random() < flipped, TERMS)
        mount_h += generator.gauss(0, noise_arcsec) * ARCSEC / cos(d)
        mount_d += generator.gauss(0, noise_arcsec) * ARCSEC
        minutes = 23 * 60 + 3 * len(rows)  # through 0h
        star_ra, mount_ra = ((minutes / 60 - degrees(x) / 15) % 24 for x in (h, mount_h))
        rows.append(
            f"{sexagesimal(star_ra)} {sexagesimal(degrees(d), True)}  {sexagesimal(mount_ra)}"
            f" {sexagesimal(degrees(mount_d), True)}  {minutes // 60 % 24:02} {minutes % 60:06.3f}"
        )
    planted = ", ".join(f"{name} {size:+g}" for name, size in TERMS.items())
    head = [
        "! SIMULATED by tests/tpoint_runs.py; no telescope made these readings.",
        f"! In arcseconds: {planted}; noise {noise_arcsec:g}.",
        "Simulated equatorial",
        ":NODA",
        ":EQUAT",
        f"{sexagesimal(latitude_deg, True)[:9]} 2026 10 14 10.0 {pressure_hpa} 500 0.5 0.55 0.0065",
    ]
    return "\n".join([*head, *rows, "END", ""])


EXAMPLE = {"pressure_hpa": 955, "noise_arcsec": 5}

if __name__ == "__main__":
    print(run_text(**EXAMPLE), end="")
