import json
import signal
import subprocess
import sys

import fake_devices
import pytest
import serial
from fake_devices import registers

from chronoskop.drivers.service import computer as computer_checks
from chronoskop.drivers.service import measuring
from chronoskop.drivers.wire import ports
from chronoskop.drivers.wire.ports import Adapter

fake = fake_devices.fake

MODBUS = 'protocol = "modbus"; address = 1; format = "int16"; unit_deg = 0.01; register = '
FINE = MODBUS.replace("0.01", "0.001") + "0"
ANSWER = registers({(1, 0): 0x10000 - 3000, (1, 1): 50, (1, 2): 150})


@pytest.fixture(autouse=True)
def computer(monkeypatch, tmp_path):
    """A computer with no adapters and no other programs, until a test adds some."""
    listed = []
    monkeypatch.setattr(ports, "adapters", lambda: listed)
    monkeypatch.setattr(computer_checks, "_SYSTEM", tmp_path)
    monkeypatch.setattr(measuring, "_STILL_S", 0.05)
    return listed


def signs(ran):
    return {finding["sign"] for finding in json.loads(ran.out)["findings"]}


def test_read_gives_one_json_line_a_sample(cli, fake):
    rig = fake(ANSWER).rig(hour=MODBUS + "0", level1=MODBUS + "1", level2=MODBUS + "2")
    ran = cli("read", "--rig", rig.path, "--count", 2, "--json")
    expected = {"hour_deg": 330.0, "level1_arcmin": 30.0, "level2_arcmin": None}
    assert (ran.status, [json.loads(line) for line in ran.out.splitlines()]) == (0, [expected] * 2)
    assert "330.0000° +30.00′ off scale" in " ".join(
        cli("read", "--rig", rig.path, "--count", 1).out.split()
    )


def test_read_applies_a_calibration_and_warns_of_incremental_encoders(cli, fake, tmp_path):
    rig = fake(lambda request: b"10:0:0\r").rig(hour='profile = "e201-9q"; counts_per_turn = 36000')
    (tmp_path / "c.toml").write_text("[indices]\nhour_arcmin = 12.0")
    ran = cli("read", "--rig", rig.path, "--count", 1, "--json", "--calibration", "c.toml")
    assert json.loads(ran.out) == {"hour_deg": 359.9}
    assert "void if the power has been off" in ran.err


def test_read_of_dead_hardware_exits_3(cli, fake):
    rig = fake(lambda request: b"").rig(hour=MODBUS + "0")
    ran = cli("read", "--rig", rig.path, "--json")
    assert (ran.status, ran.out, ran.err.count("\n")) == (3, "", 1)
    assert "the hour circle, address 1, on port p" in ran.err


@pytest.mark.parametrize("ending", ["Ctrl-C", "closed pipe"])
def test_read_ends_cleanly(fake, ending):
    rig = fake(ANSWER).rig("timeout_s = 1", hour=MODBUS + "0")
    with subprocess.Popen(
        [sys.executable, "-m", "chronoskop", "read", "--rig", rig.path, "--json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert json.loads(process.stdout.readline()) == {"hour_deg": 330.0}
            process.send_signal(signal.SIGINT) if ending == "Ctrl-C" else process.stdout.close()
            assert (process.wait(20), process.stderr.read()) == (0, b"")
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("keys", "preset", "status", "said"),
    [
        (FINE, "1868", 0, "GOOD"),
        (FINE, "encoder", 1, "Leave preset out"),
        ('profile = "lika-em58"; address = 1', "1868", 1, "the hour circle has a step of 5.3′"),
        (FINE.replace("address = 1", "address = 2"), "1868", 3, "no reply came"),
    ],
)
@pytest.mark.slow
def test_doctor_gives_a_verdict(cli, fake, keys, preset, status, said):
    more = f'timeout_s = 0.1\nboot_s = 0\n[instrument]\npreset = "{preset}"'
    ran = cli("doctor", "--rig", fake(ANSWER).rig(more, hour=keys).path)
    assert ran.status == status
    assert said in " ".join(ran.out.split())


@pytest.mark.slow
def test_doctor_explains_what_it_read_through(cli, fake):
    def answer(request):
        return [request, 0.016, b"\0" + ANSWER(request)] if len(device.requests) > 2 else b""

    device = fake(answer)
    device.script = [lambda reply: reply] * 6 + [lambda reply: [0.13, *reply]]
    rig = device.rig("timeout_s = 0.1\nbaud = 115200", hour=FINE)
    ran = cli("doctor", "--rig", rig.path, "--json")
    assert signs(ran) >= {"boot", "echo", "zero_byte", "late", "latency"}
    assert json.loads(ran.out)["channels"][0]["hour_deg"] == 357


@pytest.mark.slow
def test_doctor_explains_a_port_that_will_not_open(cli, fake, tmp_path, monkeypatch):
    device = fake(ANSWER)
    arguments = ("doctor", "--json", "--rig", device.rig(hour=FINE).path)
    with serial.Serial(str(device.path), exclusive=True):
        assert signs(cli(*arguments)) == {"busy"}
    device.unplug()
    (tmp_path / "proc/7").mkdir(parents=True)
    (tmp_path / "proc/7/comm").write_text("brltty\n")
    ran = cli(*arguments)
    assert (ran.status, signs(ran)) == (3, {"missing", "taken"})

    def refuse(url, **settings):
        raise serial.SerialException(13, "could not open port")

    monkeypatch.setattr(serial, "serial_for_url", refuse)
    assert "dialout" in cli(*arguments).out


def test_doctor_tells_twins_apart_and_reads_the_latency_timer(cli, fake, computer, tmp_path):
    device = fake(ANSWER)
    computer += [
        Adapter(str(device.path), "FT232R", "0403:6001:", "1-1"),
        Adapter(str(tmp_path / "other"), "FT232R", "0403:6001:", "1-2"),
    ]
    assert "USB position 1-2" in " ".join(cli("doctor").out.split())
    timer = tmp_path / "sys/bus/usb-serial/devices" / device.path.resolve().name / "latency_timer"
    timer.parent.mkdir(parents=True)
    timer.write_text("16\n")
    path = device.rig("timeout_s = 1", hour=FINE).path
    path.write_text(path.read_text().replace(f'url = "{device.path}"', 'usb_position = "1-1"'))
    ran = cli("doctor", "--json", "--rig", path)
    assert signs(ran) == {"twins", "latency"}
    assert json.loads(ran.out)["channels"][0]["ok"]
