import numpy as np
import pytest

from chronoskop import InputError
from chronoskop.observing import parse_clock, read_log
from chronoskop.sky.site import MUNICH

BERLIN = parse_clock("Europe/Berlin", MUNICH)


def test_a_sheet_saved_by_a_german_excel(tmp_path):
    path = tmp_path / "log.csv"
    text = (
        "München;;;;\r\nDate;Clock;Hour;Dec;Arc\r\n02.03.2026;8:20:31;20h;-0°15';48,5\r\n;;;;\r\n"
    )
    path.write_bytes(text.encode("cp1252"))
    log = read_log(path, BERLIN)
    assert list(log.lines) == [3]
    assert list(log.utc) == [np.datetime64("2026-03-02T07:20:31")]
    angles = np.concatenate([log.arc_rad, log.declination_rad, log.hour_rad])
    assert np.degrees(angles) == pytest.approx([48.5, -0.25, 300])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("", "no rows"),
        ("2026-03-02 08:00:01,48,-7,25:10", "line 2: hour '25:10' is off the scale"),
        ("2026-03-02 08:00:01,48,-70,20", "line 2: declination '-70' is off the scale"),
        ("2026-03-02 08:00:01,NaN,-7,20", "line 2: arc 'NaN' is not an angle"),
        ("2026-10-25 02:30:00,48,-7,20", "line 2: clock .* came twice"),
    ],
)
def test_a_bad_row_is_named(tmp_path, row, message):
    path = tmp_path / "log.csv"
    path.write_text(f"clock,arc,declination,hour\n{row}\n")
    with pytest.raises(InputError, match=message):
        read_log(path, BERLIN)
