"""Digital setting circles: Q gives two counts, and H the two resolutions in the same layout."""

import re
from collections.abc import Sequence

from chronoskop.drivers.protocols.text import Dialogue, unexpected
from chronoskop.drivers.rig.tables import Device
from chronoskop.drivers.wire.link import Link

_PAIR = re.compile(r" *([-+]?\d{1,15})[ \t]+([-+]?\d{1,15})[ \t]*", re.ASCII)


def parse(line: str) -> list[float]:
    found = _PAIR.fullmatch(line)
    if not found:
        raise unexpected(line)
    return [float(found[1]), float(found[2])]


def ask(link: Link, devices: Sequence[Device], query: bytes = b"Q") -> list[float]:
    pair = Dialogue(query, None, parse).ask(link)
    return [pair[device.axis - 1] for device in devices]
