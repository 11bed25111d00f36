"""Programs that we did not write read the emulator."""

import os
import re
import select
import shutil
import subprocess
import time

import pytest
from emulated import emulated

from chronoskop.parts import Channel
from chronoskop.units import DEG


def needs(program, package):
    reason = f"{program} is not installed (Debian: {package})"
    return pytest.mark.skipif(not shutil.which(program), reason=reason)


def mbpoll(emulator, *options):
    command = ["mbpoll", "-m", "rtu", "-b", "9600", "-P", "none", "-0", "-B", "-1", "-o", "3"]
    command += [*map(str, options), emulator.lines["bus"].port.url]
    return subprocess.run(command, capture_output=True, text=True, timeout=20, check=False)


def mbpoll_values(emulator, addresses, table):
    ran = mbpoll(emulator, "-a", addresses, "-r", 0, "-t", f"{table}:int")
    assert ran.returncode == 0, ran.stderr
    return [int(n) for n in re.findall(r"^\[0\]:\s+(-?\d+)", ran.stdout, re.MULTILINE)]


@needs("mbpoll", "mbpoll")
@pytest.mark.parametrize("table", [4, 3], ids=["holding", "input"])
def test_mbpoll_reads_the_circles_and_a_negative_tilt(tmp_path, table):
    with emulated(tmp_path, errors={"level1_zero_arcmin": -30}, baud=9600, paced=True) as emulator:
        *circles, level = mbpoll_values(emulator, "1:5", table)
    assert circles == [round(deg / 360 * 2**18) for deg in (20, 48, 30, 2 * 10)]
    assert level == pytest.approx(-500, abs=4)


@needs("mbpoll", "mbpoll")
@pytest.mark.parametrize(
    ("options", "faults", "complaint"),
    [
        (("-r", 7), [], "Illegal data address"),
        (("-t", 0), [], "Illegal function"),
        ((), ["corrupt-byte=100%"], "failed"),
    ],
)
def test_mbpoll_understands_refusals_and_notices_damage(tmp_path, options, faults, complaint):
    with emulated(tmp_path, line_faults=faults) as emulator:
        ran = mbpoll(emulator, "-a", 1, *options)
        assert emulator.lines["bus"].replies == 1
    assert ran.returncode != 0
    assert complaint in ran.stderr


def new_vector(kind, name, **values):
    ones = "".join(f'<one{kind} name="{k}">{v}</one{kind}>' for k, v in values.items())
    return (
        f'<new{kind}Vector device="Digital Setting Circle" name="{name}">{ones}</new{kind}Vector>'
    )


def raw_ticks(driver, seconds=15):
    said, deadline = "", time.monotonic() + seconds
    ticks = r"<oneNumber name=.AXIS\d_RAW_ENCODER.>\s*(-?\d+)\s*</oneNumber>\s*"
    while not (found := re.search(ticks * 2, said)):
        assert time.monotonic() < deadline, said[-2000:]
        if select.select([driver.stdout], [], [], 0.1)[0]:
            said += os.read(driver.stdout.fileno(), 65536).decode()
    return [int(n) for n in found.groups()]


@needs("indi_dsc_telescope", "indi-bin")
def test_indi_reads_the_setting_circles(tmp_path):
    """The driver is spoken to over its standard input, so no server listens anywhere."""
    with emulated(tmp_path, protocol="dsc", baud=9600, paced=True) as emulator:
        emulator.simulator.mechanism.move(Channel.HOUR, -170 * DEG)
        orders = (
            '<getProperties version="1.7"/>',
            new_vector("Switch", "DEVICE_AUTO_SEARCH", INDI_ENABLED="Off", INDI_DISABLED="On"),
            new_vector("Text", "DEVICE_PORT", PORT=emulator.lines["box2"].port.url),
            new_vector("Switch", "CONNECTION", CONNECT="On", DISCONNECT="Off"),
        )
        with subprocess.Popen(
            ["indi_dsc_telescope"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "HOME": str(tmp_path)},
        ) as driver:
            try:
                driver.stdin.write("\n".join((*orders, "")).encode())
                driver.stdin.flush()
                assert raw_ticks(driver) == [-85_000, 10_000]
            finally:
                driver.kill()
