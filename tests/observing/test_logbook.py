from datetime import datetime

import numpy as np
import pytest

from chronoskop import InputError, Site
from chronoskop.observing import parse_clock, read_log
from chronoskop.observing.logs.log import OBSERVED
from chronoskop.observing.logs.logbook import Logbook, Setting

SITE = Site(48.1417, 11.56)
BERLIN = parse_clock("Europe/Berlin", SITE)
SETTING = Setting(datetime(2026, 3, 2, 8), {"arc": 48.5, "declination": -0.25, "hour": 20.5})


@pytest.fixture
def path(tmp_path):
    return tmp_path / "log.csv"


def opened(path, source=OBSERVED, warnings=None, clock=BERLIN):
    return Logbook(path, SITE, clock, source, (), ([] if warnings is None else warnings).append)


@pytest.mark.parametrize("ended", [True, False])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_keeps_its_form(path, encoding, newline, ended):
    old = "München\nHour;Note;Date;Clock;Dec;Arc\n20,1;schön;02.03.2026;08:20:31;-7;48°08,5'"
    path.write_bytes((old + "\n" * ended).replace("\n", newline).encode(encoding))
    assert opened(path).append(SETTING) == 4
    new = "\n20h30m00,000s;;2026-03-02;09:00:00.000;-0,25000;48,50000\n"
    assert path.read_bytes() == (old + new).replace("\n", newline).encode(encoding)
    assert read_log(path, BERLIN).utc[-1] == np.datetime64(SETTING.utc)


@pytest.mark.parametrize("zeros", [b"", b"\0" * 5000])
def test_a_crash_at_any_byte_loses_nothing_and_invents_nothing(path, zeros):
    book = opened(path)
    book.append(SETTING)
    first = path.stat().st_size
    book.append(SETTING)
    whole = path.read_bytes()
    for cut in range(first, len(whole)):
        path.write_bytes(whole[:cut] + zeros)
        opened(path).append(SETTING)
        assert whole[first:cut] in path.read_bytes()[first : cut + 2]
        log = read_log(path, BERLIN)
        assert len(log) == (3 if cut == len(whole) - 1 else 2)
        assert len(set(log.hour_rad)) == 1


def test_the_hour_that_comes_twice_has_its_offset(path):
    book, times = opened(path), [datetime(2026, 10, 25, hour, 30) for hour in (0, 1, 2)]
    for time in times:
        book.append(Setting(time, SETTING.readings))
    clocks = [line.split(",")[0][11:] for line in path.read_text().splitlines()[2:]]
    assert clocks == ["02:30:00.000+02:00", "02:30:00.000+01:00", "03:30:00.000"]
    assert read_log(path, BERLIN).utc.tolist() == times


HEADER, ROW = "clock,arc,declination,hour", "2026-03-02 08:20:31,48,-7,20"


@pytest.mark.parametrize(
    ("content", "source", "message"),
    [
        (f"{HEADER}\n{ROW}", "simulated 1", "is 'observed'"),
        (f"{HEADER}\n", "simulated 1", "no column to mark"),
        (f"{HEADER},source\n{ROW},simulated 1\n", OBSERVED, "is 'simulated 1'"),
        (f"{HEADER},source\n{ROW},simulated 1\n", "simulated 2", "is 'simulated 1'"),
        ("Dear Carl,\nthe Sun shines", OBSERVED, "no header"),
        ("PK\x03\x04 a workbook", OBSERVED, "workbook"),
        ("clock  note  arc  dec  hour\n", OBSERVED, "lined up with spaces"),
        (f"# Chronoskop observations: format_version=2\n{HEADER}\n", OBSERVED, "upgrade"),
    ],
)
def test_an_unfit_file_is_refused_untouched(path, content, source, message):
    path.write_text(content)
    with pytest.raises(InputError, match=message):
        opened(path, source)
    assert path.read_text() == content


def test_a_file_keeps_to_one_clock(path):
    opened(path)
    with pytest.raises(InputError, match=r"begun with .* --clock Europe/Berlin"):
        opened(path, clock=parse_clock("UTC", SITE))


def test_an_edit_between_two_rows_is_followed_and_a_lost_row_is_shown(path):
    book = opened(path)
    path.write_text("hour\tdec\tarc\tclock\n")
    assert book.append(SETTING) == 2
    assert path.read_text().endswith("20h30m00.000s\t-0.25000\t48.50000\t2026-03-02 09:00:00.000\n")
    path.write_text("something else\n")
    with pytest.raises(InputError, match="Not saved: clock 2026-03-02 09:00:00"):
        book.append(SETTING)
