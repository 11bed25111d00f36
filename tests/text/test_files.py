import pytest

from chronoskop import InputError
from chronoskop.text.files import read_text


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_every_encoding_gives_the_same_text(tmp_path, encoding, newline):
    path = tmp_path / "log.csv"
    path.write_bytes(f"München{newline}48°08’{newline}".encode(encoding))
    assert read_text(path) == "München\n48°08’\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04abc", "workbook.*CSV"),
        (b"\xd0\xcf\x11\xe0abc", "Excel"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not text"),
        (b"\xff\xfea\x00b", "damaged"),
        (b"x" * 101, "over the limit"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, content, message):
    path = tmp_path / "log.csv"
    path.write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_text(path, limit_bytes=100)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match="nothing does not exist"):
        read_text(tmp_path / "nothing")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
