"""Two procedures, or two workshops, paired by the instruments' serial numbers."""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr

from chronoskop.exceptions import InputError
from chronoskop.text.showing import Shown
from chronoskop.verification.statistics import Interval, mean
from chronoskop.verification.summary import Verification


@dataclass(frozen=True, repr=False)
class Comparison(Shown):
    """Each difference is the first one's figure minus the second's, trial by trial."""

    only_first_sound: int
    """Instruments that the first passed truly and the second did not."""
    only_second_sound: int
    p_value: float
    """The chance of so uneven a split if the two were as reliable (McNemar's exact test)."""
    time_error_difference_s: Interval
    hand_actions_difference: Interval

    def _headline(self) -> str:
        from chronoskop.verification import words  # which imports this module

        return " ".join(words.comparison(self))


def compare(first: Verification, second: Verification) -> Comparison:
    """Two procedures or two populations. Differences are the first's less the second's.

    Instruments with one serial number have the same luck in any population, so they make a pair.
    """
    a, b = first.trials, second.trials
    if not np.array_equal(a.seeds, b.seeds):
        raise InputError("the two ran on different instruments; use one seed and one count")
    sound_a, sound_b = a.passed & a.truly_within, b.passed & b.truly_within
    only_a, only_b = int((sound_a & ~sound_b).sum()), int((sound_b & ~sound_a).sum())
    return Comparison(
        only_a,
        only_b,
        min(1.0, 2 * float(bdtr(min(only_a, only_b), only_a + only_b, 0.5))),
        mean(a.time_error_after_s - b.time_error_after_s),
        mean(a.adjusting_actions - b.adjusting_actions),
    )
