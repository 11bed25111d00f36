import numpy as np
import pytest

from chronoskop.sky.timescales import days_from_j2000, tt_minus_utc_s


def test_a_leap_second_takes_effect_at_midnight():
    days = days_from_j2000(["2016-12-31T23:59:59", "2017-01-01T00:00:00", "2099-01-01T00:00:00"])
    assert tt_minus_utc_s(days) == pytest.approx([68.184, 69.184, 69.184])


def test_the_pieces_of_delta_t_join_each_other_and_the_leap_seconds():
    days = days_from_j2000(np.arange("1800-01-01", "1972-03-01", dtype="datetime64[D]"))
    assert abs(np.diff(tt_minus_utc_s(days))).max() < 0.15
