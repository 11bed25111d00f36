"""The bytes on the emulator's lines, seen with no driver of ours."""

import socket
import time
from urllib.parse import urlsplit

import pytest
import serial
from emulated import emulated
from hypothesis import given
from hypothesis import strategies as st

from chronoskop.exceptions import InputError
from chronoskop.parts import CIRCLES, Channel
from chronoskop.sim import Simulator
from chronoskop.sim.emulator import LineFault, parse_line_faults
from chronoskop.sim.emulator.devices import ModbusBus
from chronoskop.sim.emulator.transducers import Transducers
from chronoskop.sim.simulator import SENSOR_READING_S

BOX1 = b"+10000\t+24000\r"  # 20° and 48°, at 500 counts a degree
LIKA_REQUEST = bytes.fromhex("01 04 00 01 00 02 20 0B")


def opened(emulator, name="box1", timeout=5.0):
    return serial.serial_for_url(emulator.lines[name].port.url, timeout=timeout)


def ask(port, request=b"Q", size=None):
    port.write(request)
    return port.read(size or len(BOX1))


def test_a_reply_matches_the_example_in_likas_manual():
    transducers = Transducers(Simulator())
    transducers.simulator.mechanism.shown_rad[Channel.ARC] = 12272 / 2**18 * 6.283185307
    bus = ModbusBus(transducers, {1: Channel.ARC})
    reply = bus.answer(bytes.fromhex("01 04 00 00 00 02 71 CB"))
    assert reply == bytes.fromhex("01 04 04 00 00 2F F0 E7 F0")


@given(st.binary(max_size=40))
def test_a_request_is_found_after_any_noise(noise):
    bus = ModbusBus(Transducers(Simulator()), {1: Channel.ARC})
    heard, requests = bytearray(noise + LIKA_REQUEST), []
    while request := bus.take_request(heard):
        bus.answer(request)
        requests.append(request)
    assert requests[-1] == LIKA_REQUEST


@pytest.mark.parametrize("sockets", [False, True])
def test_a_box_answers_once_and_costs_one_reading_on_the_clock(tmp_path, sockets):
    with emulated(tmp_path, protocol="dsc", sockets=sockets) as emulator, opened(emulator) as port:
        began = emulator.simulator.now()
        assert ask(port, b"Q\r\n") == BOX1
        assert ask(port, b"H", 16) == b"+180000\t+180000\r"
        assert (emulator.simulator.now() - began).item().total_seconds() == SENSOR_READING_S


@pytest.mark.parametrize(
    ("fault", "expected"), [("echo", b"Q" + BOX1), ("leading-zero", b"\0" + BOX1)]
)
def test_faults_that_add_bytes(tmp_path, fault, expected):
    with emulated(tmp_path, 0, "dsc", line_faults=[fault]) as emulator, opened(emulator) as port:
        assert ask(port, size=len(expected)) == expected


def test_faults_that_take_bytes_away_or_change_them(tmp_path):
    with emulated(tmp_path, 0, "dsc") as emulator, opened(emulator) as port:
        line = emulator.lines["box1"]
        line.strike_next(LineFault.CORRUPT)
        assert (int.from_bytes(ask(port)) ^ int.from_bytes(BOX1)).bit_count() == 1
        line.strike_next(LineFault.SILENT)
        line.strike_next(LineFault.PARTIAL)
        port.write(b"QQH")
        part = port.read_until(b"+180000\t+180000\r")[:-16]
        assert 0 < len(part) < len(BOX1)
        assert BOX1.startswith(part)


@pytest.mark.parametrize(
    ("settings", "least_s"),
    [
        ({"line_faults": ["late-reply=1"], "timeout_s": 0.1}, 0.15),
        ({"line_faults": ["latency-timer"]}, 0.016),
        ({"baud": 1200, "paced": True}, 15 * 10 / 1200),
    ],
)
def test_what_holds_a_reply_back(tmp_path, settings, least_s):
    with emulated(tmp_path, 0, "dsc", **settings) as emulator, opened(emulator) as port:
        began = time.monotonic()
        assert ask(port) == BOX1
        assert time.monotonic() - began >= least_s


def test_a_booting_device_loses_what_it_is_sent(tmp_path):
    booting = emulated(tmp_path, 0, "dsc", line_faults=["boot-delay"], boot_s=0.6)
    with booting as emulator, opened(emulator, timeout=1.0) as port:
        assert ask(port, b"H") == b""
        assert ask(port) == BOX1


def test_a_box_that_lost_power_counts_from_where_it_stands(tmp_path):
    with emulated(tmp_path, 0, "dsc") as emulator, opened(emulator) as port:
        emulator.lines["box1"].strike_next(LineFault.LOST_ZERO)
        assert ask(port, b"QQ") == b"+00000\t+00000\r"


@pytest.mark.parametrize("sockets", [False, True])
def test_a_replug_breaks_the_old_handle_and_keeps_the_url(tmp_path, sockets):
    with emulated(tmp_path, 0, "dsc", sockets=sockets) as emulator:
        with opened(emulator) as port:
            assert ask(port) == BOX1
            emulator.lines["box1"].unplug()
            with pytest.raises(serial.SerialException):
                ask(port)
            if sockets:  # pyserial leaves a broken socket open
                port._socket.close()
        emulator.lines["box1"].plug_in()
        time.sleep(0.3)
        with opened(emulator) as port:
            assert ask(port) == BOX1


def test_the_same_seed_strikes_the_same_replies(tmp_path):
    def heard(seed):
        faults = ["corrupt-byte=30%"]
        with emulated(tmp_path, seed, "dsc", line_faults=faults) as e, opened(e) as port:
            return [ask(port) for _ in range(200)]

    first = heard(1)
    assert first == heard(1) != heard(2)
    assert 40 <= sum(reply != BOX1 for reply in first) <= 80


def test_uncommissioned_sensors_stand_anyhow(tmp_path):
    with emulated(tmp_path, 3, uncommissioned=True) as emulator:
        mountings = emulator.transducers.mountings
    assert len({mountings[circle].zero_deg for circle in CIRCLES}) == 4
    assert {mounting.direction for mounting in mountings.values()} == {1, -1}
    assert "zero_deg" not in emulator.rig_path.read_text()


@pytest.mark.parametrize(
    ("sent", "reply"),
    [
        (b'{"do": "wait", "seconds": 5}', b""),  # its sender died before the line's end
        (b'{"do": "wait", "seconds": NaN}\n', b""),
        (b'not JSON\n{"do": "wait", "seconds": 5}\n', b""),
        (b'{"do": "wait", "seconds": -5}\n', b'{"error"'),
        (b'{"do": "perform", "action": {"kind": "Dance"}}\n', b'{"error"'),
    ],
)
def test_the_hands_do_nothing_on_a_bad_request(tmp_path, sent, reply):
    with emulated(tmp_path) as emulator:
        began, url = emulator.simulator.now(), urlsplit(emulator.hands_url)
        assert url.hostname == "127.0.0.1"
        with socket.create_connection((url.hostname, url.port), 5) as client:
            client.sendall(sent)
            client.shutdown(socket.SHUT_WR)
            assert client.recv(8) == reply
        assert emulator.simulator.now() == began


@pytest.mark.parametrize("text", ["mixed=5%", " Mixed = 5 % ", "mixed=0.05", "mixed=0,05", "mixed"])
def test_ways_to_write_a_rate(text):
    assert parse_line_faults([text]) == {LineFault.MIXED: 0.05}


@pytest.mark.parametrize("texts", [["mixed=5"], ["echo=nan"], ["echo="], ["eco"], ["echo", "echo"]])
def test_bad_faults_are_refused(texts):
    with pytest.raises(InputError):
        parse_line_faults(texts)
