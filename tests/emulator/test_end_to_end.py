"""The unchanged engine over the wire, judged by the emulator's truth."""

import random
from dataclasses import replace

import pytest
from emulated import emulated, wired
from support import truly_out

from chronoskop.actions import Move
from chronoskop.calibration import STEINHEIL, calibrate
from chronoskop.calibration.result import Began
from chronoskop.drivers.rig import save_mountings
from chronoskop.exceptions import HardwareError
from chronoskop.parts import CIRCLES, Channel
from chronoskop.sim.emulator import LineFault
from chronoskop.sim.emulator.transducers import Mounting
from chronoskop.units import ARCMIN, DEG

pytestmark = pytest.mark.slow

QUICK = {"timeout_s": 0.03, "boot_s": 0.5, "unplugged_s": 0.2}
TWO_STEPS = replace(STEINHEIL, steps=STEINHEIL.steps[:2], preliminary_checks=False)


def passes_truly(emulator, procedure=STEINHEIL):
    with wired(emulator) as instrument:
        result = calibrate(instrument, procedure)
    assert result.verdict == "pass", result.cause
    assert truly_out(result, emulator.truth().residuals_arcmin) == []


def at_step(number, do, checking=False):
    """A listener that does something once, as a step begins."""
    due = [do]

    def listen(event):
        if isinstance(event, Began) and event == Began(number, event.title, checking) and due:
            due.pop()()

    return listen


@pytest.mark.parametrize(
    ("protocol", "sockets"), [("modbus", False), ("dsc", False), ("ascii", False), ("modbus", True)]
)
def test_each_protocol(tmp_path, protocol, sockets):
    with emulated(tmp_path, 1, protocol, sockets=sockets) as emulator:
        passes_truly(emulator)
        assert emulator.truth().time_error_after_s < 6
        assert all(line.replies for line in emulator.lines.values())


@pytest.mark.parametrize("protocol", ["modbus-tcp", "modbus-float32", "ascii-unasked"])
def test_each_newer_protocol_with_line_faults_and_the_usual_disturbances(tmp_path, protocol):
    with emulated(
        tmp_path, 1, protocol, line_faults=["mixed=5%"], disturbances="usual", timeout_s=0.01
    ) as emulator:
        passes_truly(emulator)
        assert all(line.struck.total() > 0.03 * line.replies for line in emulator.lines.values())


def test_an_instrument_of_1868_needs_no_port(tmp_path):
    with emulated(tmp_path, 1, preset="1868") as emulator:
        assert not emulator.lines
        passes_truly(emulator)


@pytest.mark.parametrize(
    "fault",
    [
        "boot-delay",
        "echo",
        "leading-zero",
        "latency-timer=5%",
        "late-reply=5%",
        "corrupt-byte=5%",
        "partial-reply=5%",
        "no-reply=5%",
        "replug=2%",
    ],
)
def test_each_line_fault(tmp_path, fault):
    with emulated(tmp_path, 2, line_faults=[fault], **QUICK) as emulator:
        passes_truly(emulator, TWO_STEPS)
        assert emulator.lines["bus"].struck[LineFault(fault.split("=")[0])]


@pytest.mark.parametrize(
    ("protocol", "seed"), [("modbus", 0), ("modbus", 1), ("modbus", 2), ("dsc", 0), ("ascii", 0)]
)
def test_one_reply_in_twenty_faulted(tmp_path, protocol, seed):
    with emulated(tmp_path, seed, protocol, line_faults=["mixed=5%"], **QUICK) as emulator:
        passes_truly(emulator, STEINHEIL if protocol == "modbus" else TWO_STEPS)
        struck = sum(line.struck.total() for line in emulator.lines.values())
        assert 0.03 < struck / sum(line.replies for line in emulator.lines.values()) < 0.07


@pytest.mark.parametrize(
    ("protocol", "port", "sockets"),
    [("modbus", "bus", False), ("modbus", "bus", True), ("dsc", "box1", False)],
)
def test_a_pulled_cable_pauses_the_run(tmp_path, protocol, port, sockets):
    with (
        emulated(tmp_path, 3, protocol, sockets=sockets, **QUICK) as emulator,
        wired(emulator) as instrument,
    ):
        line, heard = emulator.lines[port], []
        instrument.sensors.on_pause = lambda message: (heard.append(message), line.plug_in())
        result = calibrate(instrument, TWO_STEPS, listener=at_step(2, line.unplug))
        assert result.verdict == "pass"
        assert truly_out(result, emulator.truth().residuals_arcmin) == []
        assert heard[0]
        assert heard[-1] is None


@pytest.mark.parametrize(
    ("box", "step", "checking"), [("box1", 3, False), ("box1", 7, False), ("box2", 4, False)]
)
def test_a_lost_zero_is_noticed(tmp_path, box, step, checking):
    """In the last case both circles stand near zero, and a miss would end in a false pass."""
    with emulated(tmp_path, 4, "dsc", **QUICK) as emulator, wired(emulator) as instrument:
        line = emulator.lines[box]
        lose = at_step(step, lambda: line.strike_next(LineFault.LOST_ZERO), checking)
        with pytest.raises(HardwareError, match="zero"):
            calibrate(instrument, listener=lose)


def commission_roughly(emulator, generator):
    """Save the true mountings, each zero missed by some minutes as at a real bench."""
    mountings = {
        channel: (m.zero_deg + generator.gauss(0, 0.2) if channel in CIRCLES else 0.0, m.direction)
        for channel, m in emulator.transducers.mountings.items()
    }
    save_mountings(emulator.rig_path, mountings)


def test_the_miss_in_a_commissioned_zero_is_calibrated_away(tmp_path):
    with emulated(tmp_path, 5, uncommissioned=True) as emulator:
        commission_roughly(emulator, random.Random(0))
        passes_truly(emulator)


def test_the_truth_counts_a_wrong_zero_as_index_error(tmp_path):
    with emulated(tmp_path, errors={}) as emulator:
        save_mountings(emulator.rig_path, {Channel.DECLINATION: (-1.0, 1)})
        with wired(emulator) as instrument:
            assert instrument.declination_vernier.read_deg() == pytest.approx(10.5, abs=0.001)
            instrument.declination_vernier.move_to(0.0)
            assert instrument.declination_vernier.read_deg() == pytest.approx(0.0, abs=0.005)
        assert emulator.truth().errors_after["declination_index_arcmin"] == pytest.approx(30)


@pytest.mark.parametrize("mounting", [Mounting(137.0), Mounting(0.5), Mounting(0.0, -1)])
def test_before_commissioning_hands_go_by_the_engraved_scale(tmp_path, mounting):
    with emulated(tmp_path) as emulator, wired(emulator) as instrument:
        emulator.transducers.mountings[Channel.HOUR] = mounting
        instrument.perform(Move(Channel.HOUR, 15 * DEG))
        shown_rad = emulator.simulator.mechanism.shown_rad[Channel.HOUR]
        assert shown_rad == pytest.approx(15 * DEG, abs=0.3 * ARCMIN)


@pytest.mark.parametrize("seed", range(4))
def test_an_uncommissioned_rig_does_not_pass(tmp_path, seed):
    with emulated(tmp_path, seed, uncommissioned=True) as emulator, wired(emulator) as instrument:
        assert calibrate(instrument).verdict != "pass"


def test_a_rig_that_wires_only_the_circles_reads_the_rest_by_eye(tmp_path):
    with emulated(tmp_path, 7) as emulator:
        text = emulator.rig_path.read_text("utf-8").partition("[channels.level1]")[0]
        lines = [line for line in text.splitlines() if not line.startswith("preset")]
        emulator.rig_path.write_text("\n".join(lines), "utf-8")
        passes_truly(emulator)
