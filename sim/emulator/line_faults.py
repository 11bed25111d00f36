"""The ways in which a serial line fails, and how often."""

import random
import re
from collections.abc import Iterable, Mapping
from enum import StrEnum

from chronoskop.exceptions import InputError
from chronoskop.text.angles import quoted
from chronoskop.text.toml import suggestion


class LineFault(StrEnum):
    BOOT_DELAY = "boot-delay"
    ECHO = "echo"
    LEADING_ZERO = "leading-zero"
    LATENCY_TIMER = "latency-timer"
    LATE = "late-reply"
    CORRUPT = "corrupt-byte"
    PARTIAL = "partial-reply"
    SILENT = "no-reply"
    REPLUG = "replug"
    LOST_ZERO = "lost-zero"
    MIXED = "mixed"


Rates = Mapping[LineFault, float]
"""The share of replies that each fault strikes; for a boot delay, the share of openings."""

_STEADY = (LineFault.BOOT_DELAY, LineFault.ECHO, LineFault.LEADING_ZERO, LineFault.LATENCY_TIMER)
_RARE = (LineFault.REPLUG, LineFault.LOST_ZERO)
_IN_THE_MIX = (
    LineFault.ECHO,
    LineFault.LEADING_ZERO,
    LineFault.LATE,
    LineFault.CORRUPT,
    LineFault.PARTIAL,
    LineFault.SILENT,
)
_ALIASES = {"bad-crc": LineFault.CORRUPT}
_RATE = re.compile(r"(\d{1,3}(?:[.,]\d{1,12})?|[.,]\d{1,12}) *(%?)")


def parse_line_faults(texts: Iterable[str]) -> Rates:
    """From texts like `echo`, `late-reply=2%` and `mixed=0.05`."""
    rates: dict[LineFault, float] = {}
    known = {**{str(fault): fault for fault in LineFault}, **_ALIASES}
    for text in texts:
        name, equals, rate = text.partition("=")
        name = name.strip().lower().replace("_", "-")
        if name not in known:
            raise InputError(f"there is no line fault {quoted(name)}; {suggestion(name, known)}")
        fault = known[name]
        if fault in rates:
            raise InputError(f"{fault} is given twice; remove one")
        usual = 1.0 if fault in _STEADY else 0.001 if fault in _RARE else 0.05
        rates[fault] = _parse_rate(rate) if equals else usual
    return rates


def _parse_rate(text: str) -> float:
    if match := _RATE.fullmatch(text.strip()):
        rate = float(match[1].replace(",", ".")) / (100 if match[2] else 1)
        if rate <= 1:
            return rate
    raise InputError(f"{quoted(text)} is not a rate; give 0% to 100%, or 0 to 1")


def draw(rates: Rates, generator: random.Random) -> set[LineFault]:
    """The faults that strike one reply."""
    return {
        generator.choice(_IN_THE_MIX) if fault is LineFault.MIXED else fault
        for fault, rate in sorted(rates.items())
        if fault is not LineFault.BOOT_DELAY and generator.random() < rate
    }


def spoiled(reply: bytes, faults: set[LineFault], generator: random.Random) -> bytes:
    """What is left of a reply's bytes."""
    if LineFault.SILENT in faults:
        return b""
    data = bytearray(reply)
    if LineFault.CORRUPT in faults:
        data[generator.randrange(len(data))] ^= 1 << generator.randrange(8)
    if LineFault.PARTIAL in faults:
        del data[generator.randrange(1, len(data)) :]
    return (b"\0" if LineFault.LEADING_ZERO in faults else b"") + data
