"""`chronoskop emulate`, as a process."""

import json
import signal
import subprocess
import sys
import time
import tomllib
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from emulated import emulated

from chronoskop.calibration import calibrate
from chronoskop.drivers.connect import connect
from chronoskop.drivers.rig import read_rig
from chronoskop.drivers.virtual_hands import VirtualHands
from chronoskop.exceptions import HardwareError

DIES_MID_EXCHANGE = """
import os, signal, socket, sys, tomllib, serial
rig = tomllib.load(open(sys.argv[1], "rb"))
hands = socket.create_connection(("127.0.0.1", int(rig["virtual"]["hands"].split(":")[-1])))
hands.sendall(b'{"do": "now"}\\n{"do": "perf')
port = serial.serial_for_url(rig["ports"]["bus"]["url"], exclusive=True)
port.write(bytes.fromhex("01 03 00 00 00 02 C4 0B  02 03 00"))
port.read(2)
os.kill(os.getpid(), signal.SIGKILL)
"""


@contextmanager
def serving(folder, *options):
    rig = folder / "rig.toml"
    files = ["--rig-out", rig, "--truth-out", folder / "truth.json"]
    command = [sys.executable, "-m", "chronoskop", "emulate", *files, *options]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            deadline = time.monotonic() + 60
            while not rig.exists():
                assert process.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.02)
            yield process, rig
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("stop", "options"),
    [(signal.SIGINT, []), (signal.SIGTERM, ["--socket"])],
    ids=["pty", "socket"],
)
@pytest.mark.slow
def test_it_outlives_a_killed_client_and_writes_the_truth(tmp_path, cli, stop, options):
    with serving(tmp_path, "--seed", "7", *options) as (process, rig):
        killed = subprocess.run([sys.executable, "-c", DIES_MID_EXCHANGE, rig], timeout=30)
        assert killed.returncode == -signal.SIGKILL
        with connect(read_rig(rig)) as instrument:
            assert calibrate(instrument).verdict == "pass"
            process.send_signal(stop)  # with a client still there
            assert process.wait(20) == 0
            with pytest.raises(HardwareError, match="no emulator answers"):
                instrument.now()
    truth = json.loads((tmp_path / "truth.json").read_text())
    direct = json.loads(cli("calibrate", "--seed", 7, "--json").out)["truth"]
    assert set(truth) == {"format_version", *direct}
    assert truth["errors_before"] == direct["errors_before"]
    assert max(map(abs, truth["residuals_arcmin"].values())) < 0.25
    assert not Path(tomllib.loads(rig.read_text())["ports"]["bus"]["url"]).is_symlink()


def test_site_and_start(tmp_path):
    where = ("--lat", "33:54S", "--lon", "18.5", "--start", "2027-01-05 09:00+02:00")
    with serving(tmp_path, *where) as (_, rig), VirtualHands(read_rig(rig)) as hands:
        assert hands.now() == np.datetime64("2027-01-05T07:00")
    assert "[site]\nlatitude_deg = -33.9\nlongitude_deg = 18.5\n" in rig.read_text()


def test_the_modbus_rig_spells_out_every_key(tmp_path):
    with emulated(tmp_path), emulated(tmp_path) as second:  # and it may replace its own file
        rig = tomllib.loads(second.rig_path.read_text())
    assert rig["virtual"]["hands"] == second.hands_url
    assert list(rig["ports"]) == ["bus"]
    assert len({keys["address"] for keys in rig["channels"].values()}) == 10
    for name, keys in rig["channels"].items():
        unit = "unit_mm" if name == "gauge" else "counts_per_turn"
        assert {"port", "protocol", "function", "register", "format", unit} <= set(keys)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["--rig-out", "mine.toml"], "not a rig file of the emulator's"),
        (["--truth-out", "mine.toml"], "not a truth file of the emulator's"),
        (["--truth-out", "rig.toml"], "give two names"),
        (["--rig-out", "."], "give another name"),
        (["--truth-out", "nowhere/truth.json"], "not a folder"),
        (["--protocol", "morse"], "no protocol"),
        (["--line-fault", "eco"], "echo"),
        (["--line-fault", "lost-zero"], "dsc"),
        (["--timeout", "nan"], "--timeout"),
        (["--start", "0001-01-01 00:00+05:00"], "--start"),
    ],
)
def test_bad_options_change_nothing(cli, tmp_path, options, complaint):
    mine = tmp_path / "mine.toml"
    mine.write_text("[ports.bus]\n")
    ran = cli("emulate", "--rig-out", "rig.toml", *options)
    assert ran.status == 2
    assert complaint in ran.err
    assert list(tmp_path.iterdir()) == [mine]
    assert mine.read_text() == "[ports.bus]\n"
