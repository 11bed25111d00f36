"""What two opposite positions reveal. The steps pass estimates, the reductions floats or arrays."""

import math
from typing import Any, Protocol, Self, TypeVar

from chronoskop.units import wrap


class _Arithmetic(Protocol):
    def __add__(self, other: Any, /) -> Self: ...
    def __sub__(self, other: Any, /) -> Self: ...
    def __truediv__(self, divisor: float, /) -> Self: ...


Quantity = TypeVar("Quantity", bound=_Arithmetic)


def tilt(first: Quantity, reversed_: Quantity) -> Quantity:
    """A level's first reading, freed from its own error. Both count toward its marked end."""
    return (first - reversed_) / 2


def collimation_rad(first_rad: Quantity, second_rad: Quantity) -> Quantity:
    """Half of what two faces' readings across the line of sight lie beyond 180° apart."""
    beyond: Quantity = wrap(second_rad - first_rad - math.pi)
    return beyond / 2


def index_rad(first_rad: Quantity, second_rad: Quantity, due_rad: float = 0.0) -> Quantity:
    """What a circle reads too much, if the faces should lie evenly about the reading `due_rad`."""
    beyond: Quantity = wrap(first_rad + second_rad - 2 * due_rad)
    return beyond / 2
