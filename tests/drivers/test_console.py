import io
import math
import os
import random
import signal
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from chronoskop.actions import (
    LetGo,
    Move,
    Outcome,
    Push,
    Repeat,
    Skip,
    Stop,
    TurnCone,
    TurnUntil,
)
from chronoskop.drivers.console import ConsoleOperator, gauge, open_keyboard
from chronoskop.drivers.guidance.aim import Aim, Approach
from chronoskop.parts import Channel, Screw
from chronoskop.specification import ENCODER, STEINHEIL_1868, Sensor
from chronoskop.units import ARCMIN, DEG, HOUR, MM, SECOND

LEVELLING = TurnUntil(Screw.FOOT_B, Channel.LEVEL1, 0.4 * ARCMIN, -1)
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs a pty")


class Idle:
    """A keyboard on which nothing is pressed but `presses`, each at its time."""

    bounces = True

    def __init__(self, desk, presses):
        self.desk, self.presses = desk, list(presses)

    def discard(self):
        pass

    def key(self, timeout_s=None):
        if timeout_s is None:
            self.desk.seconds = self.presses[0][0]
        if self.presses and self.presses[0][0] <= self.desk.seconds:
            return self.presses.pop(0)[1]
        return None

    def line(self, echo):
        raise EOFError


class Desk:
    """A console on a clock of its own. `reading` is a function of the time."""

    def __init__(self, typed=None, reading=None, specification=None, presses=()):
        self.seconds, self.screen = 0.0, io.StringIO()
        self.sensors = SimpleNamespace(
            specification=specification or (ENCODER if reading else STEINHEIL_1868),
            wired=frozenset(Channel if reading else ()),
            read=lambda channel: reading(self.seconds),
            on_pause=None,
            on_remark=None,
            renewal_s=lambda channel: 0.0,
        )
        self.console = ConsoleOperator(
            self.sensors,
            output=self.screen,
            keyboard=Idle(self, presses) if typed is None else io.StringIO(typed),
            now=lambda: np.datetime64(round(self.seconds * 1000), "ms"),
            wait=self.wait,
        ).__enter__()

    def wait(self, seconds):
        self.seconds += seconds
        assert self.seconds < 60, "it hangs"

    @property
    def text(self):
        return self.screen.getvalue()


@pytest.mark.parametrize(
    ("typed", "wish"), [("r\n", Repeat), ("S\n", Skip), ("q\n", Stop), ("", Stop)]
)
def test_wishes_and_the_end_of_input_are_heard_everywhere(typed, wish):
    with pytest.raises(wish):
        Desk(typed).console.perform(LetGo())
    with pytest.raises(wish):
        Desk(typed).console.read_by_eye(Channel.ARC)
    with pytest.raises(wish):
        Desk(typed, lambda s: 0.4 * ARCMIN).console.perform(LEVELLING)


@pytest.mark.parametrize(
    ("typed", "outcome"),
    [("\n", Outcome.DONE), ("x\ne\n", Outcome.END_OF_TRAVEL), ("n\r\n", Outcome.NO_RESPONSE)],
)
def test_outcomes(typed, outcome):
    desk = Desk("3\n" + typed)
    desk.console.read_by_eye(Channel.LEVEL1)
    assert desk.console.perform(LEVELLING) is outcome
    assert "Turn foot screw B until level 1 reads +0.8 divisions. Start clockwise." in desk.text


@pytest.mark.parametrize(
    ("channel", "typed", "value"),
    [
        (Channel.LEVEL1, "−1,5", -0.75 * ARCMIN),
        (Channel.LEVEL1, "OFF -", -math.inf),
        (Channel.LEVEL2, "+off", math.inf),
        (Channel.ARC, "89°58.5'", 89.975 * DEG),
        (Channel.DECLINATION, "-0 1.5", -1.5 * ARCMIN),
        (Channel.HOUR, "23 59 48", -12 * SECOND),
        (Channel.HOUR, "6h", 6 * HOUR),
        (Channel.IMAGE_ALONG, "-2.5", -2.5 * ARCMIN),
        (Channel.IMAGE_ALONG, '30"', 0.5 * ARCMIN),
        (Channel.GAUGE, "0.25 mm", 0.25 * MM),
    ],
)
def test_typed_readings(channel, typed, value):
    assert Desk(typed + "\n").console.read_by_eye(channel) == pytest.approx(value)


@pytest.mark.parametrize(
    ("channel", "bad", "reason"),
    [
        (Channel.LEVEL1, "", "nothing was typed"),
        (Channel.LEVEL1, "nan", "not a number"),
        (Channel.LEVEL1, "15", "ends at ±10 divisions"),
        (Channel.LEVEL1, "off", "say which end"),
        (Channel.ARC, "900", "not on the meridian arc"),
        (Channel.ARC, "89 75", "60 or more"),
        (Channel.ARC, "off", "not an angle"),
        (Channel.HOUR, "90", "0h to 24h"),
    ],
)
def test_a_bad_entry_is_explained_and_asked_again(channel, bad, reason):
    desk = Desk(f"{bad}\n0\n")
    assert desk.console.read_by_eye(channel) == 0
    assert reason in desk.text


@pytest.mark.parametrize(("second", "degrees"), [("90 0", 90), ("9 0", 9)])
def test_a_reading_far_from_the_setting_must_be_typed_twice(second, degrees):
    desk = Desk(f"\n\n9 0\n{second}\n")
    desk.console.perform(Move(Channel.ARC, 90 * DEG))
    assert desk.console.read_by_eye(Channel.ARC) == pytest.approx(degrees * DEG)
    assert "was set to 90°00.0′" in desk.text


def test_one_line_without_end_stops_the_run():
    with pytest.raises(Stop):
        Desk("\n" * 1000 + "0\n").console.read_by_eye(Channel.ARC)


def test_a_finger_left_by_a_repeat_is_taken_off():
    desk = Desk("\nr\n\n\n\n", lambda s: 0.0)
    desk.console.perform(Push("axis", 1, hold=True))
    with pytest.raises(Repeat):
        desk.console.perform(LetGo())
    desk.console.perform(TurnCone(0))
    assert desk.text.rindex("Let go") < desk.text.index("Seat the cone")


def test_passing_through_the_target_is_not_settling():
    desk = Desk(reading=lambda s: (0.4 + (max(3 - s, -3) if s < 10 else 0)) * ARCMIN)
    assert desk.console.perform(LEVELLING) is Outcome.DONE
    assert 11.4 < desk.seconds < 12.5
    assert "turn foot screw B clockwise, 3.0′ to go" in desk.text
    assert "turn foot screw B anticlockwise, 3.0′ to go" in desk.text


@pytest.mark.parametrize("sensor", [Sensor(5 * ARCMIN), Sensor(0.01 * ARCMIN, 2 * ARCMIN)])
def test_a_target_finer_than_the_sensor_is_reached(sensor):
    noise = random.Random(0)
    coarse = replace(ENCODER, sensors=dict.fromkeys(Channel, sensor))
    desk = Desk(reading=lambda s: noise.gauss(0, sensor.noise), specification=coarse)
    assert desk.console.perform(LEVELLING) is Outcome.DONE
    assert desk.seconds < 5


def test_enter_cannot_pass_off_a_reversal_that_was_not_made():
    desk = Desk(reading=lambda s: 0.0, presses=[(1, "\n"), (5, "q")])
    with pytest.raises(Stop):
        desk.console.perform(Move(Channel.HOUR, 12 * HOUR))
    assert "too far from the target" in desk.text


def test_a_key_held_down_confirms_nothing_more():
    desk = Desk(presses=[*((0.5 + n / 30, "\n") for n in range(60)), (9, "\n")])
    desk.console.perform(LetGo())
    assert desk.seconds == 9


def test_a_pause_is_shown_once_and_can_be_stopped():
    desk = Desk(presses=[(2, "\n"), (3, "q")])
    for _ in range(3):
        desk.sensors.on_pause("the cable is out")
        desk.wait(1)
    with pytest.raises(Stop):
        desk.sensors.on_pause("the cable is out")
    assert desk.text.count("the cable is out") == 1


@pytest.mark.parametrize("width", [20, 40, 80])
@pytest.mark.parametrize("reading", [0, 1e-4, -0.01, 0.2, 3, math.inf])
@pytest.mark.parametrize("channel", [Channel.HOUR, Channel.LEVEL1])
def test_the_large_figures_fit(width, reading, channel):
    if channel is Channel.HOUR and math.isinf(reading):
        reading = -3
    approach = Approach(Aim(channel, 0, 0, "it", ("back", "on")), ENCODER.sensors[channel])
    approach.add(0, reading)
    assert 0 < max(map(len, gauge.picture(approach, width)[:7])) <= width


@posix
def test_a_terminal_drops_early_keys_and_edits_a_line():
    person, descriptor = os.openpty()
    with open(descriptor) as terminal, open_keyboard(terminal) as keyboard:  # noqa: PTH123
        os.write(person, b"\n\n\n")
        assert keyboard.key(5) == "\n"
        keyboard.discard()
        assert keyboard.key(0) is None
        os.write(person, b"\x1bOQ 19\x7f.5\x1b[A\r\x04")  # F2 ends in Q, and must not stop a run
        assert keyboard.key(5) == "\n"
        assert keyboard.line(lambda text: None) == "1.5"
        with pytest.raises(EOFError):
            keyboard.key(5)
    os.close(person)


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGQUIT"])
def test_the_terminal_is_restored_after_a_signal(name):
    import termios

    person, terminal = os.openpty()
    before = termios.tcgetattr(terminal)
    script = (
        "import signal; from chronoskop.drivers.console import open_keyboard\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "signal.signal(signal.SIGQUIT, signal.SIG_DFL)\n"
        "with open_keyboard() as keyboard: print(flush=True); keyboard.key(30)"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", script], stdin=terminal, **pipes) as child:
        child.stdout.readline()
        assert termios.tcgetattr(terminal) != before
        child.send_signal(getattr(signal, name))
    assert termios.tcgetattr(terminal) == before
    os.close(person)
    os.close(terminal)
