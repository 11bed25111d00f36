"""The live gauge: which way and how far, in figures five lines high."""

import math

from chronoskop.drivers.guidance.aim import Approach
from chronoskop.drivers.guidance.notation import distance, written
from chronoskop.parts import IMAGE

_GLYPHS = {
    "0": "###|# #|# #|# #|###",
    "1": " # |## | # | # |###",
    "2": "###|  #|###|#  |###",
    "3": "###|  #|###|  #|###",
    "4": "# #|# #|###|  #|  #",
    "5": "###|#  |###|  #|###",
    "6": "###|#  |###|# #|###",
    "7": "###|  #|  #|  #|  #",
    "8": "###|# #|###|# #|###",
    "9": "###|# #|###|  #|###",
    ".": " | | | |#",
    "′": "#|#| | | ",
    "°": "##|##|  |  |  ",
    "h": "#  |#  |###|# #|# #",
    "m": "     |     |#### |# # #|# # #",
    "s": "   |   | ##| # |## ",
    "O": " ## |#  #|#  #|#  #| ## ",
    "K": "#  #|# # |##  |# # |#  #",
    "F": "###|#  |## |#  |#  ",
    "<": "  #  | #   |#####| #   |  #  ",
    ">": "  #  |   # |#####|   # |  #  ",
    " ": "     |     |     |     |     ",
}
_DECADES = 3  # each half of the bar spans this many powers of ten, from the target's edge


def status(approach: Approach) -> str:
    """The gauge in one plain line."""
    return f"{reading(approach)}: {advice(approach)}"


def reading(approach: Approach) -> str:
    channel, value = approach.aim.channel, approach.aim.to_rad - approach.short_rad
    return f"{channel.label} reads {written(channel, approach.sensor, value)}"


def picture(approach: Approach, width: int) -> list[str]:
    """The gauge's lines, each centred in `width` columns."""
    aim, short = approach.aim, approach.short_rad
    right = (short > 0) == aim.up_is_right
    size = "OFF" if math.isinf(short) else distance(aim.channel, short)
    if approach.on_target or _lost(approach):
        text = "OK" if approach.on_target else size
    else:
        text = f" {size}>" if right else f"<{size} "
    lines = [*_large(text, width), "", _bar(approach, right, width), ""]
    words = advice(approach)
    lines += [words[0].upper() + words[1:], reading(approach)]
    return [line.center(width).rstrip() for line in lines]


def _lost(approach: Approach) -> bool:
    return approach.aim.channel in IMAGE and math.isinf(approach.short_rad)


def advice(approach: Approach) -> str:
    aim, short = approach.aim, approach.short_rad
    if approach.on_target:
        return "on target, hold still"
    if _lost(approach):
        return "find the light by eye"
    to_go = "" if math.isinf(short) else f", {distance(aim.channel, short)} to go"
    return f"turn {aim.part} {aim.way(short)}{to_go}"


def _large(text: str, width: int) -> list[str]:
    for shown, dot in ((text, 2), (text.strip(), 2), (text.strip(), 1)):  # two columns are square
        rows = zip(*(_GLYPHS[character].split("|") for character in shown), strict=True)
        lines = [" ".join(row).replace(" ", " " * dot).replace("#", "█" * dot) for row in rows]
        if len(lines[0]) <= width:
            return lines
    return ["", "", text, "", ""]


def _bar(approach: Approach, right: bool, width: int) -> str:
    """The marker stands off the target on the side that it must move away from."""
    half = max(min(width, 76) // 2 - 3, 2)
    cells = list("─" * half + "┤   ├" + "─" * half)
    if not _lost(approach):
        away = 0
        if not approach.on_target:
            decades = math.log10(abs(approach.short_rad) / approach.band_rad)
            away = 3 + round((half - 1) * min(decades / _DECADES, 1.0))
        cells[half + 2 + (-away if right else away)] = "█"
    return "".join(cells)
