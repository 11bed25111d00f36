"""Each spelling gives the same value in a file, in an option and typed at the console."""

import math

import pytest

from chronoskop import InputError, Site
from chronoskop.cli.options import parse_site
from chronoskop.drivers.guidance.notation import parse_reading
from chronoskop.observing import parse_clock, read_log
from chronoskop.parts import Channel
from chronoskop.specification import Sensor
from chronoskop.text.files import LIMIT_BYTES, read_text
from chronoskop.text.toml import read_toml

UTC = parse_clock("UTC", Site(48, 11))
HEADER = "clock,arc,declination,hour"


def log_of(tmp_path, content):
    path = tmp_path / "log.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_log(path, UTC)


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        *((text, 48 + 8.5 / 60) for text in ("48°08.5'", "48 8 30", "48:08.5", "48° 8,5′")),
        ("48,1417", 48.1417),
        *((text, -13 / 60) for text in ("-0:13", "−0:13", "–0 13", "- 0°13'")),
    ],
)
def test_an_angle_by_every_road(tmp_path, separator, text, degrees):
    cell = f'"{text}"' if separator in text else text
    rows = (
        ("HOUR", "note", "Arc", "Clock", "dec"),
        ("20h08m00s", "", cell, "02.03.1868 8:20", "0"),
    )
    log = log_of(tmp_path, "A title\n\n" + "\n\n".join(map(separator.join, rows)))
    assert math.degrees(log.arc_rad[0]) == pytest.approx(degrees)
    assert str(log.shown[0]).startswith("1868-03-02T08:20")
    assert log.hour_rad[0] % math.tau == pytest.approx(math.radians(302))
    assert parse_site(text, "0").latitude_deg == pytest.approx(degrees)
    assert math.degrees(parse_reading(Channel.ARC, Sensor(0), text)) == pytest.approx(degrees)


def test_a_hemisphere_and_a_typed_hour():
    assert parse_site("33°56'S", "70°40'W") == Site(-33 - 56 / 60, -70 - 40 / 60)
    assert parse_reading(Channel.HOUR, Sensor(0), "20h08m00s") == pytest.approx(math.radians(-58))


@pytest.mark.parametrize("mark", [b"", b"\xef\xbb\xbf"])
def test_rows_from_two_programs_keep_their_degree_signs(tmp_path, mark):
    first = f"{HEADER},note\n2026-03-02 08:20:31,48°30′,0,0,".encode() + b"sch\xf6n\n"
    log = log_of(tmp_path, mark + first + "2026-03-02 08:21:31,48°30’,0,0\n".encode("cp1252"))
    assert log.arc_rad == pytest.approx([math.radians(48.5)] * 2)


def test_a_row_cut_short_by_a_crash_is_not_read_as_another_hour(tmp_path):
    row = "2026-03-02 08:20:31,48,-7,20h38m00s,observed\n"
    with pytest.raises(InputError, match=r"line 4 is shorter.*crash"):
        log_of(tmp_path, f"{HEADER},source\n{row}{row}{row[:30]}")
    assert len(log_of(tmp_path, f"{HEADER},source\n{row}{row}{row[:35]}\n")) == 3


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_toml_from_notepad(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes('name = "München"\r\n'.encode(encoding))
    assert read_toml(tmp_path / "a.toml") == {"name": "München"}


def test_a_file_over_the_limit_is_refused_unread(tmp_path, monkeypatch):
    path = tmp_path / "huge.csv"
    with path.open("wb") as file:
        file.truncate(LIMIT_BYTES + 1)
    with path.open("ab") as unreadable:
        monkeypatch.setattr(type(path), "open", lambda *_: unreadable)
        with pytest.raises(InputError, match="over the limit of 500 MB"):
            read_text(path)
