"""Steps 9 and 10, judged by the simulator's truth."""

import json
import math
import re
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from emulated import emulated, wired
from literal_technician import LiteralTechnician, wired_directly
from support import EXAMPLES, noiseless

from chronoskop.calibration import STEINHEIL, calibrate
from chronoskop.calibration.procedures.procedure_file import read_procedure
from chronoskop.calibration.steps.optional import ECCENTRICITY, LEVEL_DIVISION
from chronoskop.drivers.console import ConsoleOperator
from chronoskop.drivers.instrument import SerialInstrument
from chronoskop.drivers.rig import read_rig
from chronoskop.drivers.sensors import Sensors
from chronoskop.parts import Channel
from chronoskop.sim import Faults, Simulator

NINE = EXAMPLES / "classical" / "with-level-division.toml"
BOTH = EXAMPLES / "classical" / "improved-with-checks.toml"
SHORT = replace(STEINHEIL, steps=(*STEINHEIL.steps[:3], LEVEL_DIVISION))


def truth_arcmin(simulator, number):
    errors = simulator.true_errors()
    if number == 9:
        return errors["level2_scale_percent"] / 100 * 10
    return math.hypot(errors["declination_cos1_arcmin"], errors["declination_sin1_arcmin"])


def miss(simulator, step):
    """In units of the step's own 95 % uncertainty."""
    error = step.residual_arcmin - truth_arcmin(simulator, step.number)
    return abs(error) / step.uncertainty_arcmin


@pytest.mark.parametrize(
    ("preset", "step"),
    [(preset, LEVEL_DIVISION) for preset in ("encoder", "1868", "improved")]
    + [("improved", ECCENTRICITY)],
    ids=lambda value: getattr(value, "number", value),
)
@pytest.mark.slow
def test_the_intervals_cover_the_truth_without_being_idle(preset, step):
    procedure = replace(SHORT, steps=(*SHORT.steps[:3], step))
    simulators = [Simulator(seed, preset) for seed in range(200)]
    misses = sorted(miss(s, calibrate(s, procedure).steps[-1]) for s in simulators)
    assert misses[180] <= 1  # 190 ± 3 are due
    assert misses[190] > 0.5


def test_flawless_sensors_give_the_scale_itself():
    simulator = noiseless({"level2_scale_percent": -3, "level2_zero_arcmin": 4})
    assert calibrate(simulator, SHORT).steps[-1].residual_arcmin == pytest.approx(-0.3, abs=1e-3)


@pytest.mark.parametrize(
    ("errors", "number", "pattern", "value", "remedy"),
    [
        (
            {"level2_scale_percent": 20},
            9,
            r"level 2 is ([\d.]+)″ ± ([\d.]+)",
            25,
            "replace the level",
        ),
        ({"declination_sin1_arcmin": 2}, 10, r"is ([\d.]+)′ ± ([\d.]+)", 2, "read both verniers"),
        ({"declination_cos1_arcmin": 2}, 10, r"toward (\d+)° ± (\d+)", 90, "circle centred"),
    ],
)
def test_a_miss_says_what_was_found_and_the_rest_goes_on(errors, number, pattern, value, remedy):
    result = calibrate(Simulator(0, "improved", errors=errors), read_procedure(BOTH))
    assert [step.number for step in result.steps if step.verdict != "pass"] == [number]
    found, doubt = map(float, re.search(pattern, result.cause).groups())
    assert found == pytest.approx(value, abs=1.5 * doubt)
    assert remedy in result.cause
    assert "rounds" not in result.cause


def test_an_error_just_beyond_the_tolerance_does_not_pass():
    errors = {"level2_scale_percent": 8.5, "declination_cos1_arcmin": 1.08}
    for seed in range(20):
        result = calibrate(Simulator(seed, "improved", errors=errors), read_procedure(BOTH))
        assert [step.verdict for step in result.steps[-2:]] == ["fail", "fail"]


@pytest.mark.parametrize("preset", ["encoder", "1868"])
def test_a_stuck_level_does_not_pass(preset):
    simulator = Simulator(0, preset, errors={}, faults=Faults(stuck=Channel.LEVEL2))
    result = calibrate(simulator, replace(SHORT, steps=(LEVEL_DIVISION,)))
    assert (result.steps[0].verdict, "level 2" in result.cause) == ("fail", True)


@pytest.mark.skipif(sys.platform == "win32", reason="needs ptys")
def test_over_the_wire(tmp_path):
    with emulated(tmp_path, 1) as emulator, wired(emulator) as instrument:
        result = calibrate(instrument, SHORT)
        assert result.verdict == "pass"
        assert miss(emulator.simulator, result.steps[-1]) < 1.5


def at_the_console(simulator, sensors, procedure):
    person = LiteralTechnician(simulator)
    with ConsoleOperator(
        sensors, output=person, keyboard=person, now=simulator.now, wait=simulator.wait
    ) as console:
        result = calibrate(SerialInstrument(sensors, console), read_procedure(procedure))
    assert result.verdict == "pass", result.cause
    return [miss(simulator, step) for step in result.steps if step.finding]


def test_a_technician_can_follow_the_console(tmp_path):
    simulator = Simulator(2)
    misses = at_the_console(simulator, wired_directly(simulator), NINE)
    (tmp_path / "rig.toml").write_text('[instrument]\nname = "No. 4"\npreset = "improved"')
    with Sensors(read_rig(tmp_path / "rig.toml")) as sensors:
        misses += at_the_console(Simulator(2, "improved"), sensors, BOTH)
    assert [size < 1.5 for size in misses] == [True] * 3


def test_the_findings_reach_terminal_json_certificate_and_replay(cli):
    ran = cli("calibrate", "--preset", "improved", "--procedure", BOTH, "--out", "run")
    steps = json.loads(cli("replay", "run", "--json").out)["steps"]
    findings = [step["finding"] for step in steps if step["finding"]]
    page = Path("run/certificate.html").read_text("utf-8").replace("&#39;", "'")
    assert [(text in ran.out, text in page) for text in findings] == [(True, True)] * 2


def test_step_10_needs_an_alidade(cli):
    Path("ten.toml").write_text("steps = [{ number = 10 }]")
    ran = cli("calibrate", "--procedure", "ten.toml")
    assert (ran.status, "needs an alidade" in ran.err) == (2, True)
