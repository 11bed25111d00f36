"""The rules that every instruction must keep. The technician's hands never consult this."""

import re

from chronoskop.parts import IMAGE, Channel
from chronoskop.units import ARCMIN, DEG, SECOND

UNITS = {"°": DEG, "′": ARCMIN, "h": 3600 * SECOND, "m": 60 * SECOND, "s": SECOND}
DIVISION = 0.5 * ARCMIN
STEP = re.compile(r"Step \d+: |Preliminary checks: ")
LEEWAY = re.compile(r", give or take (\S+ divisions|\S+[°′hms])(?: each way,)?")
FINEST = 3 * ARCMIN
SETS_A_CIRCLE = re.compile(
    r"Turn the (vertical axis|meridian arc|hour ring|declination vernier) until .* reads"
    r"|slide the index|ring the \w+'s image"
)
LOOSE = {  # the words that put it on, that take it off and that need it; and what reads it
    "level 2": ("Stand level 2", "Take (level 2|any loose level) off", "level 2", [Channel.LEVEL2]),
    "level 3": ("tand level 3", "Take (level 3|any loose level) off", "level 3", [Channel.LEVEL3]),
    "the cone": (
        "Seat the cone",
        "Take the cone out|Empty the cone's socket",
        "cone(?!'s socket)|image(?! plate)",
        IMAGE,
    ),
    "the gauge": ("Lay the chord gauge", "Take the chord gauge off", "gauge", [Channel.GAUGE]),
}


def angle(text):
    if text.endswith(" divisions"):
        return float(text.split()[0]) * DIVISION
    size = sum(float(n) * UNITS[unit] for n, unit in re.findall(r"([\d.]+)([°′hms])", text))
    return -size if text.startswith("-") else size


def leeway_in(words):
    """In radians; 0 if none is given."""
    return angle(found[1]) if (found := LEEWAY.search(words)) else 0.0


class Rules:
    """Outside the steps, as in commissioning or a pointing, `in_steps` is false."""

    def __init__(self, simulator, in_steps):
        self.in_steps, brass = in_steps, simulator.mechanism
        self.on = {level.label for level in brass.placed}
        self.on |= {"the cone"} if brass.cone_deg is not None else set()
        self.on |= {"the gauge"} if brass.gauge_side != "away" else set()
        self.unread = set()
        sense = simulator.sense

        def sense_and_note(channel):
            self.unread -= {part for part, (*_, channels) in LOOSE.items() if channel in channels}
            return sense(channel)

        simulator.sense = sense_and_note

    def check(self, words, *, gauged):
        assert STEP.match(words) or not self.in_steps, f"it names no step: {words}"
        by_eye = not gauged and re.search(r"(\w+)'s image", words)
        judged_by_eye = by_eye and (by_eye[1] != "lamp" or not self.in_steps)
        if SETS_A_CIRCLE.search(words) and not judged_by_eye:
            assert leeway_in(words), f"it gives no leeway: {words}"
            assert leeway_in(words) > 0.999 * FINEST, f"no hand sets a circle so finely: {words}"
        for part, (puts_on, takes_off, needs, _) in LOOSE.items():
            if re.search(puts_on, words):
                self.unread |= {part} - self.on
                self.on.add(part)
            assert part in self.on or not re.search(needs, words), f"{part} is not on: {words}"
            if re.search(takes_off, words):
                assert part not in self.unread, f"{part} was put on for nothing: {words}"
                self.on.discard(part)
        if "'s image" in words:  # a sighting is itself a reading through the cone
            self.unread.discard("the cone")
