"""Pairing an alidade's settings in its two faces.

Reversed about the hour axis, the telescope points the same way with the declination index and the
collimation of the other sign. The circles also reach a body in face 2 with the hour ring on the
other side of the meridian, or at another arc. That cancels less, and makes no pair.
"""

from collections import defaultdict

import numpy as np

from chronoskop.observing.logs.log import Log
from chronoskop.units import DEG, SECOND, Real, wrap

_APART_MIN = 30
_SLACK_RAD = 3 * DEG  # for the errors themselves, beyond the sky's turn between the two rows


def determinations(log: Log, usable: Real = True) -> tuple[Real, list[str]]:
    """The rows of each determination, and warnings.

    They are pairs, as a column for each face. If the log has no pair they are its rows, as one.
    """
    singly, second = np.arange(len(log))[:, None], log.in_face_2
    if not second.any():
        return singly, []
    pairs, turned = _pairs(log, np.flatnonzero(np.broadcast_to(usable, len(log))))
    warnings = []
    if (rows := np.setdiff1d(turned, pairs)).size:
        warnings.append(
            f"{log.places(rows)}: not the reverse of the row before; leave the arc, set 180° less"
            " the declination, and turn the hour ring by 12h"
        )
    if not len(pairs):
        return singly, [
            *warnings,
            f"{log.source} has no two faces of one body within {_APART_MIN} minutes, so each row"
            " is reduced alone, and declination index and collimation stay in it",
        ]
    if (rows := np.setdiff1d(singly, pairs)).size:
        warnings.append(
            f"{log.places(rows)}: no partner in the other face within {_APART_MIN} minutes,"
            " so not in the result"
        )
    return pairs, warnings


def half_differences(values: Real, rows: Real) -> Real | None:
    """Half of face 1 less face 2, which is what face 1 alone would be wrong by."""
    return (values[rows[:, 0]] - values[rows[:, 1]]) / 2 if rows.shape[1] == 2 else None


def _pairs(log: Log, rows: Real) -> tuple[Real, Real]:
    """Each row takes the latest free row of its body, so faces 1 1 2 2 pair from the inside out.

    Also returns the rows that failed only by not being a reversal.
    """
    second, seconds = log.in_face_2.tolist(), (log.utc - log.utc[0]) / np.timedelta64(1, "s")
    angles = np.column_stack([log.arc_rad, *log.as_face_1_rad])
    bodies = np.zeros((len(log), 1)) if log.stars is None else np.column_stack(log.stars[:2])
    free: dict[bytes, list[int]] = defaultdict(list)
    pairs, turned = [], []
    for row in rows.tolist():
        waiting = free[bodies[row].tobytes()]
        if waiting and second[last := waiting[-1]] != second[row]:
            apart_s = abs(seconds[row] - seconds[last])
            if apart_s <= 60 * _APART_MIN:
                if abs(wrap(angles[row] - angles[last])).max() <= _SLACK_RAD + apart_s * SECOND:
                    pairs.append((waiting.pop(), row) if second[row] else (row, waiting.pop()))
                    continue
                turned.append(row)
        waiting.append(row)
    return np.array(pairs, int).reshape(-1, 2), np.array(turned, int)
