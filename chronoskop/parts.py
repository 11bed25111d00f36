"""The names of what can be read and what can be turned."""

from enum import StrEnum

from chronoskop.units import ARCMIN, DEG, MM


class Channel(StrEnum):
    """Something to read: radians, but metres for the gauge."""

    AZIMUTH = "azimuth"
    """Zero with the raised end of the hour axis over foot screw A; clockwise from above."""
    ARC = "arc"
    HOUR = "hour"
    DECLINATION = "declination"
    LEVEL1 = "level1"
    """A level reads positive when its marked end is high."""
    LEVEL2 = "level2"
    LEVEL3 = "level3"
    IMAGE_ALONG = "image_along"
    """How far the light stands from the line of sight, toward greater declination."""
    IMAGE_ACROSS = "image_across"
    """The same, toward later hours."""
    GAUGE = "gauge"
    """Grows as the part under the gauge comes nearer the ring's centre. Its zero is free."""
    VERNIER_GAP = "vernier_gap"
    """An alidade's second vernier less its first, less 180°. Its declination is their mean."""

    @property
    def label(self) -> str:
        """Its name in a sentence."""
        return _CHANNEL_LABELS[self]


CIRCLES = (Channel.AZIMUTH, Channel.ARC, Channel.HOUR, Channel.DECLINATION)
INDEXED = CIRCLES[1:]
LEVELS = (Channel.LEVEL1, Channel.LEVEL2, Channel.LEVEL3)
ARC_FOR_LEVEL = {Channel.LEVEL2: 90 * DEG, Channel.LEVEL3: 0.0}
LEVEL_REACH_RAD = 10 * DEG
"""A loose level comes off before the arc is taken further than this from its setting."""
CIRCLE_LEEWAY_RAD = 3 * ARCMIN
"""No built-in step asks for a circle more closely. The circles have no slow-motion screws."""
CABLE_REACH_RAD = 200 * DEG
"""A wired circle is not turned further than this, either way, from where the run found it."""
TEST_SHIM_M = 0.5 * MM
"""What the chord gauge's scale is tried on."""
SHIM_STEPS_M = (0.01 * MM, 0.005 * MM)
"""The two thinnest sizes of shim stock. Shim is asked for in multiples of one of them."""
IMAGE = (Channel.IMAGE_ALONG, Channel.IMAGE_ACROSS)

_CHANNEL_LABELS = {
    Channel.AZIMUTH: "the azimuth circle",
    Channel.ARC: "the meridian arc",
    Channel.HOUR: "the hour circle",
    Channel.DECLINATION: "the declination scale",
    Channel.LEVEL1: "level 1",
    Channel.LEVEL2: "level 2",
    Channel.LEVEL3: "level 3",
    Channel.IMAGE_ALONG: "the image along the ring",
    Channel.IMAGE_ACROSS: "the image across the ring",
    Channel.GAUGE: "the chord gauge",
    Channel.VERNIER_GAP: "the gap between the two verniers",
}


class Screw(StrEnum):
    """An adjusting screw. Positive turns are clockwise and do what each entry says."""

    FOOT_A = "foot_a"
    """Raises its foot. A, B and C follow one another clockwise from above."""
    FOOT_B = "foot_b"
    FOOT_C = "foot_c"
    CLAMP = "clamp"
    """The push-pull pair; adds to the clamp's tilt."""
    LEVEL1 = "level1_screw"
    """Adds to that level's reading."""
    LEVEL2 = "level2_screw"
    LEVEL3 = "level3_screw"
    CONE_1 = "cone_1"
    """Moves the aperture toward the cone's mark."""
    CONE_2 = "cone_2"
    """Moves it at right angles to that: toward later hours while the mark faces the pole."""
    CROSS = "cross"
    """Shifts a telescope's cross; adds to the collimation."""

    @property
    def label(self) -> str:
        """Its name in a sentence."""
        return _SCREW_LABELS[self]


_SCREW_LABELS = {
    Screw.FOOT_A: "foot screw A",
    Screw.FOOT_B: "foot screw B",
    Screw.FOOT_C: "foot screw C",
    Screw.CLAMP: "the clamp's push-pull screws",
    Screw.LEVEL1: "level 1's own screw",
    Screw.LEVEL2: "level 2's own screw",
    Screw.LEVEL3: "level 3's own screw",
    Screw.CONE_1: "cone screw 1",
    Screw.CONE_2: "cone screw 2",
    Screw.CROSS: "the screw of the telescope's cross",
}

FOOT_BEARING_RAD = {Screw.FOOT_A: 0.0, Screw.FOOT_B: 120 * DEG, Screw.FOOT_C: 240 * DEG}
OWN_SCREW = dict(zip(LEVELS, (Screw.LEVEL1, Screw.LEVEL2, Screw.LEVEL3), strict=True))
