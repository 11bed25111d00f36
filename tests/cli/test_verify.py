import csv
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest
from support import EXAMPLES

from chronoskop.calibration import STEINHEIL, read_procedure
from chronoskop.sim import Population, read_population
from chronoskop.sim.population import FIGURES
from chronoskop.sim.population_file import population_text
from chronoskop.verification import verify

pytestmark = pytest.mark.slow

FLAWED = EXAMPLES / "flawed"
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and quoting")


def few_flaws(**sizes):
    """A population file whose budget is quick."""
    population = Population().resized(dict.fromkeys(FIGURES, 0.0) | sizes)
    Path("few.toml").write_text(population_text(population), "utf-8")
    return "--population", "few.toml"


@pytest.mark.parametrize(
    ("name", "step", "reason", "missed"),
    [
        ("no-reversal", 4, "made up of conditions 1, 5 and 6", "pass rate"),
        (
            "hour-index-too-early",
            4,
            "Step 6, 18 false passes: it was right until step 3",
            "false passes",
        ),
        ("whole-difference", 1, "overshoot", "pass rate"),
    ],
)
def test_a_flawed_procedure_is_exposed(cli, name, step, reason, missed):
    ran = cli("verify", "--trials", 20, "--jobs", 1, "--procedure", FLAWED / f"{name}.toml")
    assert ran.status == 1
    assert re.search(r"^Step (\d)", ran.out, re.MULTILINE)[1] == str(step)
    assert reason in ran.out
    assert f"FAIL: The procedure misses its limit on {missed}." in ran.out


def test_the_json_is_the_same_for_any_number_of_workers(cli):
    one, three = (cli("verify", "--trials", 45, "--jobs", jobs, "--json") for jobs in (1, 3))
    assert one == three
    record = json.loads(one.out)
    assert (one.status, record["trials"], record["pass_rate"]) == (1, 45, 1)
    assert (record["verdict"], record["trials_needed"]) == ("unproved", 736)
    assert record["false_pass_rate"] == 0
    assert 0.9 < record["coverage"] < 1
    assert 1.5 < record["time_error_after_s"]["median"] < record["time_error_after_s"]["p95"]
    assert 50 < record["hand_actions"]["median"] < 150


@posix
@pytest.mark.parametrize("more", [[], ["--preset", "1868"], ["--population", "my shop's.toml"]])
def test_a_bad_trials_command_replays_it(cli, more):
    shutil.copytree(FLAWED, "my steps")
    Path("my shop's.toml").write_text(
        "[site]\nlatitude_deg = -33\n[errors]\nlevel1_zero_arcmin = 4\n[hands]\naim_arcmin = 0.02"
    )
    steps = Path("my steps/no-reversal.toml")  # without step 4, which would see the tilt
    steps.write_text(re.sub(r"(?m)^.*number = 4\b.*\n", "", steps.read_text("utf-8")), "utf-8")
    options = ["--procedure", "my steps/no-reversal.toml", "--seed", 3, "--trials", 5, *more]
    record = json.loads(cli("verify", *options, "--jobs", 1, "--json").out)
    bad = record["bad_trials"][-1]
    again = json.loads(cli(*shlex.split(bad["replay"])[1:], "--json").out)
    assert (bad["outcome"], again["verdict"]) == ("false pass", "pass")

    population = read_population(more[1]) if "--population" in more else Population(*more[1:])
    trials = verify(read_procedure(options[1]), population, trials=5, seed=3).trials
    row = trials.seeds.tolist().index(bad["seed"])
    assert again["hand_actions"] == trials.hand_actions[row]
    after_s = trials.time_error_after_s[row]
    assert again["truth"]["time_error_after_s"] == pytest.approx(after_s, abs=1e-3)


@pytest.mark.parametrize("preset", ["encoder", "1868"])
def test_templates_read_back_as_the_defaults(cli, preset):
    for kind in ("procedure", "population"):
        assert cli("template", kind, "--preset", preset, "--out", kind).status == 0
        assert cli("template", kind, "--preset", preset).out == Path(kind).read_text("utf-8")
        assert cli("template", kind, "--out", kind).status == 2
    population, procedure = read_population("population"), read_procedure("procedure")
    assert population == Population(preset)
    specification = population.specification
    assert procedure.tolerances_arcmin(specification) == specification.tolerances_arcmin
    steps = tuple(replace(step, tolerance_arcmin=None) for step in procedure.steps)
    assert replace(procedure, steps=steps) == STEINHEIL


def test_the_files_agree_and_users_text_stays_text(cli):
    Path("mine.py").write_text(
        "from chronoskop.calibration import Step, Trouble\n"
        "def measure(bench): raise Trouble('=1+1 <i>why</i>')\n"
        "MINE = Step(9, '<u>$title$</u>', measure, print, tolerance_arcmin=1)\n"
    )
    Path("p.toml").write_text('name = "<script>[/b]"\nsteps = [{python = "mine.py:MINE"}]')
    options = ["--procedure", "p.toml", "--against", "p.toml", *few_flaws(flexure_arcmin=1)]
    ran = cli("verify", *options, "--trials", 3, "--jobs", 1, "--out", "out")
    assert ran.status == 1
    assert "<script>[/b]" in ran.out
    page = Path("out/report.html").read_text("utf-8")
    assert not re.search(r'<script|<[iu]>|\b(src|href)="(?!#)', page)
    assert "&lt;u&gt;$title$" in page
    assert page.index("FAIL") < page.index("<table") < page.index("<svg")
    assert page.count("<svg") == 4
    assert "Mend the procedure before any part" in page
    with Path("out/trials.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["reason"] for row in rows] == ["'=1+1 <i>why</i>."] * 3
    bad = json.loads(Path("out/summary.json").read_text("utf-8"))["bad_trials"]
    assert [row["replay"] for row in rows] == [trial["replay"] for trial in bad]


def test_a_target_leaves_a_population_file_that_reaches_it(cli):
    options = [*few_flaws(flexure_arcmin=1), "--trials", 20, "--jobs", 1]
    record = json.loads(cli("verify", *options, "--target", "3s", "--out", "out", "--json").out)
    wanted = record["prescription"]
    assert wanted["reached"]
    assert (
        read_population("out/population.toml").size("flexure_arcmin")
        == (wanted["sizes"]["flexure_arcmin"])
    )


def test_a_flawless_population_gives_a_report(cli):
    assert cli("verify", *few_flaws(), "--trials", 1, "--target", 1, "--out", "out").status == 1
    assert "Nothing need change" in Path("out/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--trials", 0], "give 1 to 1,000,000"),
        (["--trials", 10**9], "give 1 to 1,000,000"),
        (["--seed", -1], "seed is -1"),
        (["--jobs", 0], "--jobs"),
        (["--preset", "brass"], "no preset 'brass'"),
        (["--target", "soon"], "--target"),
        (["--target", 0], "out of range"),
        (["--percent", 95], "is for --target"),
        (["--target", 3, "--percent", 100], "out of range"),
        (["--most-trials", 5000], "is for --until-settled"),
        (["--until-settled", "--most-trials", 5], "give from --trials"),
        (["--against-population", "typo.toml"], "did you mean flexure_arcmin?"),
        (["--procedure", "none.toml"], "none.toml does not exist"),
        (["--against", "loose.toml"], "step 9 has no tolerance"),
        (["--population", "typo.toml"], "did you mean flexure_arcmin?"),
        (["--population", "brass.toml", "--preset", "encoder"], "name the preset once"),
        (["--population", "empty.toml"], "holds nothing"),
        (["--out", "used"], "in use already"),
        (["--out", "used/report.html"], "in use already"),
        (["--out", "used/report.html/below"], "cannot be written"),
    ],
)
def test_bad_input_is_refused_before_the_work(cli, monkeypatch, options, message):
    monkeypatch.setattr(
        "chronoskop.cli.maker.pool.pool", lambda jobs: pytest.fail("the work began")
    )
    Path("typo.toml").write_text("[errors]\nflexur_arcmin = 1")
    Path("brass.toml").write_text("preset = 1868")
    Path("loose.toml").write_text('steps = [{python = "loose.py:STEP"}]')
    Path("loose.py").write_text(
        "from chronoskop.calibration import Step\nSTEP = Step(9, '', print, print)"
    )
    Path("empty.toml").touch()
    Path("used").mkdir()
    Path("used/report.html").write_text("mine")
    ran = cli("verify", *options)
    assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert message in ran.err
    assert Path("used/report.html").read_text() == "mine"


@posix
@pytest.mark.parametrize("how", ["Ctrl-C", "killed"])
def test_an_interrupted_run_leaves_no_traceback_and_no_worker(tmp_path, how):
    (tmp_path / "p.toml").write_text('steps = [{python = "mark.py:STEP"}]')
    (tmp_path / "mark.py").write_text(
        "import multiprocessing, pathlib\n"
        "from chronoskop.calibration import Estimate, Step\n"
        "def measure(bench):\n"
        "    if multiprocessing.parent_process(): pathlib.Path('working').touch()\n"
        "    return Estimate(0.0)\n"
        "STEP = Step(9, 'Mark', measure, print, tolerance_arcmin=1)\n"
    )
    options = ["--procedure", "p.toml", "--trials", "100000", "--jobs", "2"]
    with subprocess.Popen(
        [sys.executable, "-m", "chronoskop", "verify", *options],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        try:
            while not (tmp_path / "working").exists():
                assert run.poll() is None
                time.sleep(0.05)
            if how == "killed":
                run.kill()
            else:
                os.killpg(run.pid, signal.SIGINT)
            out, err = run.communicate(timeout=60)  # the pipes close with the last worker
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(run.pid, signal.SIGKILL)
    assert run.returncode != 0
    assert out == b""
    assert b"Traceback" not in err


def test_ctrl_c_waits_for_a_result_and_never_strikes_inside_the_pool():
    script = (
        "import signal\n"
        "from chronoskop.cli.maker.pool import pool\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "try:\n"
        "    with pool(2) as workers:\n"
        "        signal.raise_signal(signal.SIGINT)\n"
        "        print('deferred')\n"
        "        print(list(workers.map(abs, [1, 2])))\n"
        "except KeyboardInterrupt:\n"
        "    print('heeded', signal.getsignal(signal.SIGINT) is signal.default_int_handler)\n"
    )
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert ran.stdout.split() == [b"deferred", b"heeded", b"True"]
