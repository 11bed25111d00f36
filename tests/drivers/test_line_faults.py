"""Each way in which a line fails, played by a scripted device."""

import itertools
import math
import random
import threading
import time

import fake_devices
import pytest
from fake_devices import crc, frame, registers

from chronoskop.drivers.sensors import Sensors
from chronoskop.drivers.wire import ports
from chronoskop.drivers.wire.ports import Adapter
from chronoskop.exceptions import HardwareError
from chronoskop.parts import Channel
from chronoskop.units import DEG

fake = fake_devices.fake

ARC, HOUR, LEVEL = Channel.ARC, Channel.HOUR, Channel.LEVEL1
MODBUS = 'protocol = "modbus"; address = 1; format = "int16"; unit_deg = 1; register = '
DSC = 'profile = "dsc"; counts_per_turn = 36000; axis = '
E201 = 'profile = "e201-9q"; counts_per_turn = 36000'
TILT = 'profile = "solar-360"'


def degrees(sensors, channel):
    return round(sensors.read(channel) / DEG, 6)


@pytest.fixture
def bus(fake):
    """One device whose two channels have replies of the same length."""
    table = {(1, 0): 10, (1, 1): 20}
    device = fake(registers(table))
    with Sensors(device.rig(arc=MODBUS + "0", hour=MODBUS + "1")) as sensors:
        yield device, table, sensors


@pytest.mark.parametrize(
    "spoil",
    [
        lambda reply: reply[:4] + b"\x63" + reply[5:],
        lambda reply: reply[:-2],
        lambda reply: b"",
        lambda reply: frame(2, 99),
        lambda reply: crc(b"\x01\x83\x06"),
        lambda reply: [0.15, frame(1, 99)],
        lambda reply: frame(1, 99) + reply,
    ],
    ids=["bad CRC", "partial", "none", "other device", "busy", "late", "two replies"],
)
def test_a_spoilt_reply_is_asked_for_again(bus, spoil):
    device, _, sensors = bus
    device.script = [spoil]
    assert [degrees(sensors, channel) for channel in (ARC, HOUR, ARC)] == [10, 20, 10]


@pytest.mark.parametrize("requests_later", range(5))
@pytest.mark.parametrize("gap_s", [0.0, 0.02])
def test_a_late_reply_may_turn_up_in_front_of_any_later_one(bus, requests_later, gap_s):
    device, _, sensors = bus
    on_time = [lambda reply: reply] * requests_later
    device.script = [b"", *on_time, lambda reply: [frame(1, 99), gap_s, reply]]
    assert [degrees(sensors, channel) for channel in (ARC, HOUR) * 3] == [10, 20] * 3
    assert not device.script


@pytest.mark.parametrize("delay_s", [0.25, 0.45])
def test_a_stalled_device_that_then_answers_everything(bus, delay_s):
    device, table, sensors = bus
    device.script = [lambda reply: [delay_s, reply]]
    assert degrees(sensors, ARC) == 10
    table[1, 0] = 11
    assert [degrees(sensors, channel) for channel in (HOUR, ARC)] == [20, 11]


def test_a_refusal_names_the_register(fake):
    rig = fake(registers({(1, 0): 1})).rig(arc=MODBUS + "7")
    with Sensors(rig) as sensors, pytest.raises(HardwareError, match="function 3 at register 7"):
        sensors.read(ARC)


def test_an_echo_that_looks_like_the_start_of_the_reply(fake):
    answer = registers({(1, 0x0200): 33})
    rig = fake(lambda request: [request[:7], 0.01, request[7:], answer(request)]).rig(
        arc=MODBUS + "0x0200"
    )
    with Sensors(rig) as sensors:
        assert degrees(sensors, ARC) == 33
        assert not sensors.links["p"].signs["garbled"]


@pytest.mark.parametrize("place", [0, 1])
@pytest.mark.parametrize(
    "wrong", [b"+000.953", b"+000.151", b"-000.951", b"+00.951", b"+0\xb00.951"]
)
def test_a_corrupt_digit_does_not_get_through(fake, place, wrong):
    device = fake(lambda request: b"+000.951")
    device.script = [b"+000.951"] * place + [wrong]
    with Sensors(device.rig(level1=TILT)) as sensors:
        assert degrees(sensors, LEVEL) == 0.951


def test_a_late_line_does_not_confirm_a_corrupt_one(fake):
    device = fake(lambda request: b"+000.500")
    device.script = [b"", b"+000.100", b"+000.100"]
    with Sensors(device.rig(level1=TILT)) as sensors:
        assert degrees(sensors, LEVEL) == 0.5


@pytest.mark.parametrize("noise_deg", [0.001, 0.02])
def test_a_noisy_level_is_readable_among_corrupt_replies(fake, noise_deg):
    generator, numbers = random.Random(1), itertools.count()

    def answer(request):
        value = 0.5 + generator.gauss(0, noise_deg) + (0.3 if next(numbers) % 11 == 5 else 0)
        return b"%+08.3f" % value

    with Sensors(fake(answer).rig(level1=TILT)) as sensors:
        assert max(abs(degrees(sensors, LEVEL) - 0.5) for _ in range(100)) < 4 * noise_deg


def test_a_turning_circle_is_readable_through_its_wrap(fake):
    counts = itertools.count(35000, 137)
    device = fake(lambda request: b"%d\r" % (next(counts) % 36000))
    device.script = [lambda reply: reply, b"15137\r"]
    with Sensors(device.rig(hour='profile = "e201-9s"; counts_per_turn = 36000')) as sensors:
        seen = [degrees(sensors, HOUR) for _ in range(5)]
    assert seen == sorted(seen)
    assert -10 < seen[0] < 0 < seen[-1] < 45


def test_replies_that_never_agree_are_no_reading(fake):
    values = itertools.cycle(range(97))
    device = fake(lambda request: b"%+08.3f" % (next(values) * 41 % 97))
    with Sensors(device.rig(level1=TILT)) as sensors, pytest.raises(HardwareError, match="agree"):
        sensors.read(LEVEL)


def test_a_booting_arduino_is_waited_for(fake):
    ready = time.monotonic() + 0.6
    device = fake(lambda request: b"+000.951" if time.monotonic() > ready else b"")
    with Sensors(device.rig("timeout_s = 0.05", level1=TILT)) as sensors:
        assert degrees(sensors, LEVEL) == 0.951


def test_a_port_is_opened_once_only(bus):
    with pytest.raises(HardwareError, match="another program"), Sensors(bus[2].rig):
        pass


def test_a_pulled_cable_pauses_and_goes_on(bus):
    device, table, sensors = bus
    assert degrees(sensors, ARC) == 10
    device.unplug()
    with pytest.raises(HardwareError, match="plug the cable back in"):
        sensors.read(ARC)
    table[1, 0], heard = 12, []
    sensors.patience_s, sensors.on_pause = math.inf, heard.append
    replug = threading.Timer(0.3, device.plug)
    replug.start()
    assert degrees(sensors, ARC) == 12
    replug.join()
    assert "the meridian arc" in heard[0]
    assert heard[-1] is None


def test_a_replugged_adapter_is_found_under_its_new_name_and_not_confused_with_its_twin(
    fake, monkeypatch
):
    old, new, twin = (fake(registers({(1, 0): value})) for value in (10, 11, 99))
    listed = [Adapter(str(d.path), "", "1a86:7523:", at) for d, at in ((old, "1-1"), (twin, "1-2"))]
    monkeypatch.setattr(ports, "adapters", lambda: listed)
    with Sensors(old.rig(arc=MODBUS + "0")) as sensors:
        assert degrees(sensors, ARC) == 10
        old.unplug()
        del listed[0]
        sensors.patience_s = 0.3
        with pytest.raises(HardwareError, match="its own USB socket"):
            sensors.read(ARC)
        listed.append(Adapter(str(new.path), "", "1a86:7523:", "1-1"))
        assert degrees(sensors, ARC) == 11


@pytest.mark.parametrize(
    ("before", "after", "silent", "zero_deg", "lost"),
    [
        ((4800, 3000), (0, 0), False, 0, True),
        ((4800, 0), (0, 0), True, 0, True),
        ((2, 1), (0, 0), True, 0, True),
        ((4800, 0), (0, 0), False, 33, True),
        ((4800, 3000), (7, 500), True, 33, True),
        ((4800, 3000), (22800, 3000), False, 0, False),
        ((4800, 3000), (22800, 9000), True, 33, False),
        ((4800, 0), (0, 0), False, 0, False),
        ((4800, 3000), (0, 3000), True, 33, False),
        ((0, 0), (0, 0), True, 33, False),
    ],
)
def test_a_lost_zero_is_told_from_a_move(fake, before, after, silent, zero_deg, lost):
    counts = list(before)
    device = fake(lambda asked: b"%d %d\r" % (tuple(counts) if asked == b"Q" else (36000, 36000)))
    with Sensors(device.rig(arc=f"{DSC}1; zero_deg = {zero_deg}", hour=DSC + "2")) as sensors:
        sensors.read(ARC)
        counts[:], device.script = after, [b""] * silent
        if not lost:
            assert degrees(sensors, HOUR) == after[1] / 100
        for _ in range(2 * lost):  # it stays lost
            with pytest.raises(HardwareError, match="commission again"):
                sensors.read(HOUR)


@pytest.mark.parametrize(("count", "lost"), [(0, True), (700, True), (4800, False)])
def test_an_interface_that_was_unplugged_must_come_back_where_it_was(fake, count, lost):
    device = fake(lambda request: b"4800:0:0\r")
    with Sensors(device.rig(arc=E201), patience_s=2) as sensors:
        sensors.read(ARC)
        device.unplug()
        device.answer = lambda request: b"%d:0:0\r" % count
        device.plug()
        if lost:
            with pytest.raises(HardwareError, match="commission again"):
                sensors.read(ARC)
        else:
            assert degrees(sensors, ARC) == 48
