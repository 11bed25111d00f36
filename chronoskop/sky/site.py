"""A place on Earth."""

from dataclasses import dataclass

from chronoskop.exceptions import InputError


@dataclass(frozen=True)
class Site:
    """Latitude is positive north and longitude positive east."""

    latitude_deg: float
    longitude_deg: float
    height_m: float = 0.0

    def __post_init__(self) -> None:
        for name, low, high in (
            ("latitude_deg", -90, 90),
            ("longitude_deg", -180, 360),
            ("height_m", -500, 10_000),
        ):
            value = getattr(self, name)
            if not low <= value <= high:
                raise InputError(f"{name} is {value}; give a number from {low} to {high}")

    @property
    def hemisphere(self) -> int:
        """+1 where the raised pole is north, -1 where it is south."""
        return 1 if self.latitude_deg >= 0 else -1

    @property
    def options(self) -> str:
        """As it is given on the command line."""
        return f"--lat {self.latitude_deg:.5f} --lon {self.longitude_deg:.5f}"

    def is_at(self, other: "Site", within_deg: float = 0.002) -> bool:
        """By default, within what rounding to 0.1′ can do: half a second of time."""
        east = (self.longitude_deg - other.longitude_deg + 180) % 360 - 180
        return max(abs(self.latitude_deg - other.latitude_deg), abs(east)) <= within_deg


MUNICH = Site(latitude_deg=48.1417, longitude_deg=11.56)
