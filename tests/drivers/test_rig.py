import math
from pathlib import Path

import pytest
from support import specification_with

from chronoskop.drivers.rig import read_rig, save_mountings
from chronoskop.drivers.rig.profiles import PROFILES
from chronoskop.drivers.rig.tables import Device, Port
from chronoskop.exceptions import InputError
from chronoskop.formats.calibration_file import (
    Calibration,
    Indices,
    read_calibration,
    write_calibration,
)
from chronoskop.parts import CIRCLES, IMAGE, INDEXED, LEVELS, Channel
from chronoskop.provable import with_provable_tolerances
from chronoskop.specification import ENCODER, STEINHEIL_1868

ROOT = Path(__file__).parents[2]
PORT = '[ports.bus]\nurl = "COM3"  # pyserial URL\nbaud = 9600\ntimeout_s = 0.3\n'
HOUR = """[channels.hour]
port = "bus"
protocol = "modbus"
address = 3
function = 3
register = 0
format = "uint32"        # word_order = "high_first" by default
counts_per_turn = 262144
"""
ASCII = "protocol = 'ascii'; query = '?'; unit_deg = 1; reply = "


def channel(name, keys):
    return f'[channels.{name}]\nport = "bus"\n' + keys.replace("; ", "\n") + "\n"


@pytest.fixture
def rig(tmp_path):
    def read(text):
        (tmp_path / "rig.toml").write_text(text, encoding="utf-8")
        return read_rig(tmp_path / "rig.toml")

    return read


def test_a_channel_left_out_is_read_by_eye(rig):
    specification = rig(PORT + HOUR).specification
    assert specification.sensors[Channel.HOUR].step == pytest.approx(math.tau / 2**18)
    assert specification.sensors[Channel.ARC] == STEINHEIL_1868.sensors[Channel.ARC]
    assert Channel.AZIMUTH not in specification.sensors
    assert specification == with_provable_tolerances(specification)
    assert specification.tolerances_arcmin[8] == STEINHEIL_1868.tolerances_arcmin[8]
    assert [specification.slides_index(circle) for circle in INDEXED] == [True, False, True]


def test_a_preset_keeps_its_tolerances_whatever_is_wired(rig):
    for preset in (ENCODER, STEINHEIL_1868):
        text = f'{PORT}{HOUR}[instrument]\npreset = "{preset.name}"'
        assert rig(text).specification.tolerances_arcmin == preset.tolerances_arcmin


def test_with_every_channel_wired_it_is_the_encoder_preset():
    assert specification_with(Channel) == ENCODER
    assert not specification_with(INDEXED, "1868").movable_indices


@pytest.mark.parametrize("preset", [None, "encoder", "1868"])
@pytest.mark.parametrize("wired", [(), CIRCLES, LEVELS, [Channel.HOUR, IMAGE[0]], Channel])
def test_a_calibration_file_keeps_the_mix_for_the_reductions(tmp_path, wired, preset):
    specification, path = specification_with(wired, preset), tmp_path / "calibration.toml"
    fields = Calibration.of_instrument(specification)
    write_calibration(path, Calibration(indices=Indices(), **fields))
    assert read_calibration(path).specification == specification


@pytest.mark.parametrize("text", ["", PORT, "[instrument]\npreset = 1868"])
def test_an_empty_rig_is_an_1868_instrument(rig, text):
    assert rig(text).specification == STEINHEIL_1868
    assert not rig(text).ports


def test_the_wired_example_has_the_encoder_presets_sensors_and_its_profiles_lines():
    example = read_rig(ROOT / "examples/rig-wired.toml")
    for name, usual in ENCODER.sensors.items():
        sensor = example.specification.sensors[name]
        assert (sensor.step, sensor.noise) == pytest.approx((usual.step, usual.noise))
    framings = [port.framing for port in example.ports.values()]
    assert framings == ["9600 baud 8N1", "19200 baud 8N1", "9600 baud 7E2"]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (HOUR.replace('"bus"', '"buss"'), "no [ports.buss]; did you mean bus?"),
        (HOUR.replace("hour", "hours"), "did you mean hour?"),
        (HOUR.replace("address", "adress"), "did you mean address?"),
        (HOUR.replace("register = 0", ""), "register is missing"),
        (HOUR.replace("register = 0", "register = 65535"), "cannot hold"),
        (HOUR.replace("262144", "0"), "counts_per_turn is 0"),
        (HOUR + "unit_deg = 1", "give one of"),
        (HOUR + "axis = 1", "axis is for dsc"),
        (HOUR + "direction = 0", "1 or -1"),
        (HOUR + "direction = true", "true or false"),
        (HOUR + "zero_deg = nan", "finite"),
        (HOUR + HOUR.replace("hour", "arc"), "both read register 0 at address 3"),
        (HOUR + channel("arc", ASCII + "'(.*)'"), "a port of its own"),
        (HOUR.replace("hour", "gauge"), "does not suit the chord gauge"),
        (HOUR.replace("hour", "level1") + "zero_deg = 1", "only a circle"),
        (channel("level1", "profile = 'dsc'; axis = 1; counts_per_turn = 9"), "circles only"),
        (channel("arc", ASCII + "'(['"), "not a regular expression"),
        (channel("arc", ASCII + "'.*'"), "one group"),
        (channel("arc", ASCII + r"'(.*)'; terminator = '\r'"), "double quotes"),
        (channel("arc", "profile = 'lika'"), "no profile 'lika'"),
        (channel("arc", "profile = 'briter'"), "give one of counts_per_turn"),
        (
            HOUR
            + HOUR.replace("hour", "arc").replace('bus"\np', 'b"\np')
            + '[ports.b]\nurl="COM3"',
            "are both COM3",
        ),
        ("[ports.b]\nbaud = 9600", "give either url"),
    ],
)
def test_a_mistake_is_named_in_one_line(rig, text, said):
    with pytest.raises(InputError) as caught:
        rig(PORT + text)
    assert said in str(caught.value)
    assert "rig.toml" in str(caught.value)
    assert "\n" not in str(caught.value)


def test_saving_a_mounting_keeps_comments_and_spelling(rig):
    text = PORT + HOUR.replace("channels.hour", "Channels.Hour") + "Direction = 1\n"
    path = rig(text).path
    save_mountings(path, {Channel.HOUR: (123.456, -1)})
    device = read_rig(path).channels[Channel.HOUR]
    assert (device.zero_deg, device.direction) == (123.456, -1)
    assert path.read_text().startswith(text.replace("Direction = 1", "Direction = -1"))


def test_the_manual_names_every_key_and_profile():
    page = (ROOT / "docs/reference/rig.md").read_text(encoding="utf-8")
    keys = [f.alias or name for model in (Port, Device) for name, f in model.model_fields.items()]
    assert [name for name in [*keys, *PROFILES] if f"`{name}`" not in page] == []
