import pytest
from pydantic import Field

from chronoskop import InputError
from chronoskop.text.toml import Strict, read_toml, suggestion, validate


class Port(Strict):
    baud: int = Field(gt=0)
    echo: bool = False


class Rig(Strict):
    timeout_s: float = 1.0
    delays_s: tuple[float, ...] = ()
    ports: dict[str, Port] = Field(default_factory=dict)


@pytest.fixture
def load(tmp_path):
    def call(text, encoding="utf-8"):
        path = tmp_path / "rig.toml"
        path.write_bytes(text.encode(encoding))
        return validate(Rig, read_toml(path), path.name)

    return call


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_notepad_files_open_and_only_our_keys_lose_their_case(load, encoding):
    rig = load('Timeout_S = 2\r\n[Ports."Süd"]\r\nBAUD = 9600\r\necho = true\r\n', encoding)
    assert rig == Rig(timeout_s=2, ports={"Süd": Port(baud=9600, echo=True)})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\ntimeout_s = 0,3", "line 2: .*decimal point"),
        ("timeout_s = .3\n", "line 1: .*digit on each side"),
        ("timeout_s = −3", "hyphen"),
        ("timeout_s = 3 s", "number alone"),
        ("url = “COM3”", "straight quotes"),
        ('url = "C:\\Users"', "single quotes"),
        ("url = COM3", "in quotes"),
        ("timeout_s: 3", "name = value"),
        ("timeout_s = 1\ntimeout_s = 2\n", "line 2: .*twice"),
        ("timeout_s = 1\nTIMEOUT_S = 2", "timeout_s is given twice"),
        ("timeout_s = nan", "timeout_s is nan; .*finite"),
        ("timeout_s = true", "timeout_s is true or false"),
        ("delays_s = [1, true]", "delays_s is true or false"),
        ("delays_s = [1, 'x']", r"delays_s\[2\] is 'x'"),
        ("[ports.bus]\nbuad = 1", r"^rig.toml: ports.bus.buad .*did you mean baud\?$"),
        ("[ports.bus]", "ports.bus.baud is missing"),
        ("[ports.bus]\nbaud = 0", "ports.bus.baud is 0; it should be greater than 0"),
        ("ports = 3", "should be a table"),
    ],
)
def test_a_mistake_gets_one_line_with_its_fix(load, text, message):
    with pytest.raises(InputError, match=message) as raised:
        load(text)
    assert "\n" not in str(raised.value)


def test_a_word_like_no_choice_gets_the_choices():
    assert suggestion("zzz", ["encoder", "1868"]) == "use encoder, 1868"
