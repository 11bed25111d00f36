"""Habits of real devices, each as the bytes that pass."""

import itertools
import math
import time
from types import SimpleNamespace

import fake_devices
import numpy as np
import pytest
from fake_devices import crc, frame, registers
from transcripts import WORD, ask, degrees, rig_on

from chronoskop.actions import Move, Outcome
from chronoskop.calibration.sampler import Sampler
from chronoskop.drivers import Sensors, SerialInstrument
from chronoskop.exceptions import HardwareError, InputError
from chronoskop.parts import Channel
from chronoskop.specification import ENCODER
from chronoskop.units import ARCSEC, DEG

fake = fake_devices.fake

ARC, HOUR, LEVEL, IMAGE = Channel.ARC, Channel.HOUR, Channel.LEVEL1, Channel.IMAGE_ALONG
FLOAT = WORD.replace("int16", "float32")
GEARED = 'profile = "briter"; counts_per_turn = 409600'
ISS_DX = 'profile = "iss-dx-x"'
UNASKED = "protocol = 'ascii'; counts_per_turn = 36000; reply = "


def exception(code):
    return crc(bytes((1, 0x83, code)))


@pytest.mark.parametrize("code", [5, 6])
def test_a_busy_device_is_waited_for(fake, monkeypatch, code):
    monkeypatch.setattr("chronoskop.drivers.sensors.request_group._BUSY_PAUSE_S", 0.02)
    device = fake().follow(*[(ask(0, 1), exception(code))] * 20, (ask(0, 1), frame(1, 33)))
    began = time.monotonic()
    assert degrees(device.rig(arc=WORD), ARC) == 33
    assert time.monotonic() - began > 20 * 0.02
    device.finish()


def test_a_device_that_stays_busy_is_said_to_be(fake, monkeypatch):
    monkeypatch.setattr("chronoskop.drivers.sensors.request_group._LONGEST_BUSY_S", 0.1)
    with pytest.raises(HardwareError, match="busy"):
        degrees(fake(lambda request: exception(5)).rig(arc=WORD), ARC)


def test_after_a_bad_crc_one_reply_is_not_believed_alone(fake):
    """The second reply stands for a burst of noise that happens to fit its CRC."""
    replies = [frame(1, 20)[:-1] + b"?", frame(1, 99), frame(1, 20), frame(1, 20)]
    device = fake().follow(*[(ask(0, 1), reply) for reply in replies])
    assert degrees(device.rig(arc=WORD), ARC) == 20
    device.finish()


def test_a_geared_multi_turn_encoder_one_count_below_zero(fake):
    device = fake().follow((ask(0, 2), frame(1, 0x03FF, 0xFFFF)))
    assert degrees(device.rig(arc=f"{GEARED}; total_counts = {2**26}"), ARC) == -0.0009
    device.finish()


@pytest.mark.parametrize(("keys", "before"), [("", []), ("; zero_deg = 3", [frame(1, 0, 1)])])
def test_without_total_counts_a_wrapped_counter_is_no_reading(fake, keys, before):
    device = fake().follow(*[(ask(0, 2), r) for r in (*before, frame(1, 0x03FF, 0xFFFF))])
    with pytest.raises(HardwareError, match="give total_counts = 67108864"):
        degrees(device.rig(arc=GEARED + keys), ARC, ARC)


def test_a_counter_that_wraps_at_a_whole_turn_needs_no_key(fake):
    device = fake().follow((ask(0, 2), frame(1, 0, 1)), (ask(0, 2), frame(1, 0x03FF, 0xFC00)))
    rig = device.rig(arc='profile = "briter"; counts_per_turn = 4096')
    assert degrees(rig, ARC, ARC) == [0.0879, -90]


@pytest.mark.parametrize(
    ("words", "keys"),
    [((0xC14A, 0x0000), ""), ((0x0000, 0xC14A), '; word_order = "low_first"')],
)
def test_a_float32(fake, words, keys):
    device = fake().follow((ask(0, 2), frame(1, *words)))
    assert degrees(device.rig(arc=FLOAT + keys), ARC) == -12.625
    device.finish()


def test_a_float32_that_is_no_number(fake):
    device = fake(lambda request: frame(1, 0x7FC0, 0))
    assert degrees(device.rig(level1=FLOAT), LEVEL) == math.inf
    with pytest.raises(HardwareError, match="nan in place of a number"):
        degrees(device.rig(arc=FLOAT), ARC)
    device.answer = lambda request: frame(1, 0x6666, 0x4146)
    with pytest.raises(HardwareError, match="word_order"):
        degrees(device.rig(arc=FLOAT), ARC)


def test_a_status_register_on_an_encoder(fake):
    device = fake().follow((ask(0, 2), frame(1, 40, 0x8001)))
    keys = f"{WORD}; status_register = 1; status_mask = 0x00FF; status_ok = 1"
    assert degrees(device.rig(arc=keys), ARC) == 40
    device.finish()
    device.answer = lambda request: frame(1, 40, 0x0004)
    with pytest.raises(HardwareError, match="status 0x4 in register 1"):
        degrees(device.rig(arc=keys), ARC)


@pytest.mark.parametrize(("field", "unit_deg"), [(60, 0.01), (25, 0.001), (5, 0.001)])
def test_the_unit_of_an_iss_dx_follows_its_field(fake, field, unit_deg):
    device = fake().follow(
        (ask(2, 1), frame(1, field)), (ask(8, 7), frame(1, 0, 900, 215, 150, 0, 0, 0))
    )
    with Sensors(device.rig(image_along=ISS_DX)) as sensors:
        assert sensors.read(IMAGE) == pytest.approx(150 * unit_deg * DEG)
        assert sensors.specification.sensors[IMAGE].step == pytest.approx(unit_deg * DEG)
    device.finish()


def test_a_wide_iss_dx_that_was_off_at_the_start_is_not_read_too_small(fake):
    device = fake()
    with Sensors(device.rig("timeout_s = 0.03\nboot_s = 0", image_along=ISS_DX)) as sensors:
        device.answer = registers({(1, n): 60 * (n == 2) for n in range(15)})
        with pytest.raises(HardwareError, match=r"its unit is 0\.01°"):
            sensors.read(IMAGE)


def test_an_iss_dx_on_a_lamp_says_once_that_it_is_too_dim(cli, fake):
    device = fake({ask(2, 1): frame(1, 5), ask(8, 7): frame(1, 255, 40, 215, 0, 0, 0, 0)}.get)
    ran = cli("read", "--count", 3, "--rig", device.rig(image_along=ISS_DX).path)
    assert (ran.status, ran.out.count("off scale"), ran.err.count("too dim")) == (0, 3, 1)


class Clock:
    """An operator who only keeps the time."""

    seconds = 0.0

    def now(self):
        return np.datetime64("2026-01-01", "us") + np.timedelta64(int(self.seconds * 1e6), "us")

    def wait(self, seconds):
        self.seconds += seconds

    def perform(self, action):
        return Outcome.DONE


def test_a_stated_renewal_is_waited_for_after_a_reading_and_after_an_action(fake):
    clock, asked_at = Clock(), []
    device = fake(lambda request: (asked_at.append(clock.seconds), frame(1, 5))[1])
    with Sensors(device.rig(arc=f"{WORD}; renewal_s = 0.5")) as sensors:
        instrument = SerialInstrument(sensors, clock)
        instrument.read(ARC)
        instrument.read(ARC)
        clock.wait(10)
        instrument.perform(Move(ARC, 0.0))
        instrument.read(ARC)
    assert asked_at == pytest.approx([0, 0.5, 11])


@pytest.mark.parametrize("repeats", [1, 6])
def test_the_stated_sigma_of_a_mean_counts_repeats_once(repeats):
    generator, step = np.random.default_rng(0), ENCODER.sensors[IMAGE].step
    values = np.round(generator.normal(0, 12 * ARCSEC, 400 * 24) / step) * step
    stream = iter(np.repeat(values, repeats))
    instrument = SimpleNamespace(
        specification=ENCODER, read=lambda channel: next(stream), expect_readings=lambda _: None
    )
    means = [Sampler(instrument).take((IMAGE,), 24, moving=True)[0] for _ in range(400)]
    stated = math.sqrt(np.mean([mean.sigma**2 for mean in means]))
    assert stated == pytest.approx(np.std([mean.value for mean in means]), rel=0.12)


def test_lines_sent_unasked_among_other_lines(fake):
    device = fake()
    device.print_every(0.02, lambda: b"T = 21.5\r\nEncoder 0: 1234\r\n\xff?\r\nEncoder 1: -50\r\n")
    rig = device.rig(arc=UNASKED + r"'Encoder 0: (\d+)'", hour=UNASKED + r"'Encoder 1: (-?\d+)'")
    assert degrees(rig, ARC, HOUR) == [12.34, -0.5]
    assert device.requests == []


@pytest.mark.parametrize("old_lines", [3, 700])
def test_only_a_line_begun_after_the_request_is_taken(fake, old_lines):
    """Two old lines would confirm each other, and so would the end of one and a corrupt one."""
    device = fake()
    with Sensors(device.rig(arc=UNASKED + r"'(\d+)'")) as sensors:
        device.send(b"900\n" * old_lines + b"12")
        time.sleep(0.05)
        lines = itertools.chain([b"", b"", b"34\n", b"34\n"], itertools.repeat(b"1234\n"))
        device.print_every(0.03, lambda: next(lines))
        assert sensors.read(ARC) == pytest.approx(12.34 * DEG)


def test_unasked_lines_that_do_not_fit_are_quoted(fake):
    device = fake()
    device.print_every(0.01, lambda: b"Enc0=1234\n")
    keys = UNASKED + r"'Encoder 0: (\d+)'; renewal_s = 0.02"
    with pytest.raises(HardwareError, match="one line was 'Enc0=1234'"):
        degrees(device.rig("timeout_s = 0.05\nboot_s = 0", arc=keys), ARC)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        (WORD.replace("modbus", "modbus-tcp"), "socket://HOST:502"),
        (WORD.replace("address = 1", "address = 0"), "give 1 to 255"),
        (WORD + "; status_ok = 1", "needs a status_register"),
        (WORD + "; unit_register = 2", "go together"),
        (FLOAT + "; total_counts = 4096", "does not wrap"),
        (UNASKED + "'(.*)'; terminator = ''", "need an end"),
    ],
)
def test_keys_that_do_not_go_together(tmp_path, keys, said):
    with pytest.raises(InputError, match=said):
        rig_on(tmp_path, "COM3", keys)
