import json

import pytest
from emulated import emulated
from support import EXAMPLES, truly_out

from chronoskop.calibration import calibrate, read_procedure
from chronoskop.sim import Simulator

NINE_STEPS = EXAMPLES / "maker" / "nine-steps.toml"
SOURCE = """\
from chronoskop.calibration import Estimate, Step

def measure(bench):
    {body}

MINE = Step({number}, "Mine", measure, lambda bench, residual: None, tolerance_arcmin=1)
"""


@pytest.mark.parametrize("preset", ["encoder", "1868"])
def test_it_runs_on_the_simulator(preset):
    simulator = Simulator(0, preset, errors={"level1_zero_arcmin": 3, "tilt_west_arcmin": 20})
    result = calibrate(simulator, read_procedure(NINE_STEPS))
    assert result.verdict == "pass"
    assert abs(simulator.true_errors()["level1_zero_arcmin"]) < 0.5


def test_it_runs_over_serial_lines(cli, tmp_path):
    errors = {"level1_zero_arcmin": 3, "tilt_west_arcmin": 20}
    with emulated(tmp_path, errors=errors) as emulator:
        ran = cli("calibrate", "--rig", emulator.rig_path, "--procedure", NINE_STEPS, "--json")
        left = emulator.simulator.true_errors()
    assert ran.status == 0, ran.err
    assert json.loads(ran.out)["steps"][-1]["number"] == 11
    assert abs(left["level1_zero_arcmin"]) < 0.5
    assert abs(left["tilt_west_arcmin"]) < 0.25


def test_it_can_replace_one_of_the_eight():
    simulator = Simulator(0, errors={"level1_zero_arcmin": 3})
    result = calibrate(simulator, read_procedure(EXAMPLES / "flawed" / "no-reversal.toml"))
    assert 1 in truly_out(result, simulator.true_residuals_arcmin())


def write(folder, body="return Estimate(0.0)", number=9, reference="mine.py:MINE"):
    (folder / "mine.py").write_text(SOURCE.format(body=body, number=number))
    (folder / "p.toml").write_text(f'[[steps]]\npython = "{reference}"\n')


@pytest.mark.parametrize("command", ["calibrate", "verify"])
@pytest.mark.parametrize(
    ("slip", "message"),
    [
        ({"body": "return 1 / 0"}, "mine.py line 4: ZeroDivisionError"),
        ({"body": "return bench.raed()"}, "mine.py line 4: AttributeError"),
        ({"body": "return bench.read('level9')"}, "level9"),
        ({"body": "return ("}, "mine.py line 4: SyntaxError"),
        ({"body": "raise SystemExit"}, "mine.py line 4: SystemExit"),
        ({"body": "pass"}, "measured None"),
        ({"body": "return 0.1"}, "return one or two finite Estimates"),
        ({"body": "return Estimate(float('nan'))"}, "finite Estimates"),
        ({"body": "return Estimate(Estimate(0.0))"}, "finite Estimates"),
        ({"number": "nine"}, "mine.py line 6: NameError"),
        ({"number": "'9'"}, "has number '9'; give 1 to 99"),
        ({"number": 0}, "has number 0"),
        ({"reference": "mine.py:MIEN"}, "did you mean MINE?"),
        ({"reference": "mine.py"}, "write it as"),
        ({"reference": "yours.py:MINE"}, "yours.py does not exist"),
    ],
)
def test_a_slip_is_named_in_one_line(cli, tmp_path, command, slip, message):
    write(tmp_path, **slip)
    ran = cli(command, "--procedure", "p.toml")
    assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert message in ran.err


def test_what_a_step_prints_stays_out_of_the_json(cli, tmp_path):
    write(tmp_path, "print('here'); return Estimate(0.0)")
    ran = cli("calibrate", "--procedure", "p.toml", "--json")
    assert json.loads(ran.out)["verdict"] == "pass"
    assert "here" in ran.err
