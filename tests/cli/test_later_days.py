"""`calibrate` on later days, its time error and spot check, `history`, and the certificate."""

import io
import json
import re
import shutil
import subprocess
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest
from emulated import emulated
from support import specification_with

from chronoskop.actions import adjusts
from chronoskop.calibration import Result
from chronoskop.calibration.records import journal
from chronoskop.cli import run
from chronoskop.drivers.rig import save_mountings
from chronoskop.formats.calibration_file import read_calibration
from chronoskop.parts import IMAGE, Channel
from chronoskop.reports.time_words import effort
from chronoskop.sim import Simulator
from chronoskop.workflows import start_run

pytestmark = pytest.mark.slow

WHERE = ("--lat", 48.1417, "--lon", 11.56)
REFINE = ("--refine", "--pointings", "40", "--hours", "1")


@pytest.fixture(autouse=True)
def no_sync(monkeypatch):
    monkeypatch.setattr(journal.os, "fsync", lambda descriptor: None)


@pytest.fixture(scope="module")
def first_day(tmp_path_factory):
    folder = tmp_path_factory.mktemp("routine") / "first"
    arguments = ["calibrate", "--seed", "1", *REFINE, "--technician", "<b>Ö</b>"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(journal.os, "fsync", lambda descriptor: None)
        assert run([*arguments, "--out", str(folder)]) == 0
    return folder


@pytest.fixture
def first(first_day, tmp_path):
    return Path(shutil.copytree(first_day, tmp_path / "runs" / "first"))


@pytest.fixture
def cheap(tmp_path):
    """An errors file, so that the engine is not told."""
    path = tmp_path / "cheap.toml"
    path.write_text("hour_sin1_arcmin = 15\nhour_cos2_arcmin = -15\ntilt_north_arcmin = 20")
    return path


def page(folder):
    return (folder / "certificate.html").read_text("utf-8")


def test_a_result_leads_with_an_assumed_time_error_that_says_so(cli):
    lines = cli("calibrate", "--seed", 1, "--out", "run").out.splitlines()
    assert re.fullmatch(r"Expected time error: [12]\.\d s, assumed \(95 %: .*\)", lines[1])
    assert lines[2].startswith("The circles were not tested.")
    text = page(Path("run"))
    assert text.index(lines[1]) < text.index("<strong>PASS")
    stated = json.loads(cli("replay", "run", "--json").out)["time_error"]
    assert (stated["basis"], stated["expected_s"]) == ("assumed", pytest.approx(2, abs=0.5))


def test_a_spot_check_fails_a_poor_encoder_and_refining_cures_it(cli, cheap):
    ran = cli("calibrate", "--errors", cheap, "--spot-check", "--json", "--out", "run")
    record = json.loads(ran.out)
    assert (ran.status, record["verdict"], record["spot_check"]["suspects"][0]) == (
        1,
        "fail",
        "hour",
    )
    assert record["time_error"]["basis"] == "measured"
    true_s = record["truth"]["time_error_after_s"]
    assert record["time_error"]["expected_s"] == pytest.approx(true_s, rel=0.2)
    assert "--resume" not in ran.err
    assert read_calibration("run").verdict == "fail"
    assert cli("calibrate", "--errors", cheap, "--spot-check", "--limit", 500).status == 0

    lamp = ("--light", "lamp", "--lamp-distance", 50)
    ran = cli("calibrate", "--errors", cheap, "--refine", "--spot-check", *lamp)
    assert ran.status == 0
    assert "The model mostly takes out the encoder errors of the hour circle" in ran.out
    assert "_arcmin" not in ran.out
    assert len(ran.out.splitlines()) < 25


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--limit", 5], "--limit is for --spot-check"),
        (["--target", 5], "--target is for --refine"),
        (["--light", "lamp"], "--light is for --refine or --spot-check"),
        (["--refine", "--light", "moon"], "give sun or lamp"),
        (["--refine", "--lamp-distance", 50], "is for --light lamp"),
        (["--refine", "--light", "lamp", "--lamp-distance", 0], "give 2 to 100000 m"),
        (["--refine", "--light", "lamp", "--hours", 2], "--hours is for the Sun"),
        (["--refine", "--check-only"], "leave one out"),
        (["--steps", "one"], "write it like 1,2,3"),
        (["--steps", "3-1"], "write it like 1,2,3"),
        (["--steps", ""], "write it like 1,2,3"),
        (["--steps", "1,12"], "no step 12"),
    ],
)
def test_options_that_do_not_fit_are_refused(cli, arguments, words):
    ran = cli("calibrate", *arguments)
    assert (ran.status, ran.out) == (2, "")
    assert words in ran.err


def test_a_check_shows_the_last_values_and_keeps_all_that_is_stored(cli, first):
    ran = cli("calibrate", "--seed", 1, "--check-only", "--calibration", first, "--out", "check")
    assert ran.status == 0
    assert "last time" in ran.out
    assert "No condition has changed" in ran.out
    then, now = read_calibration(first), read_calibration("check")
    assert (now.indices, now.model) == (then.indices, then.model)
    assert f"No. {then.certificate} of" in page(Path("check"))


def test_levelling_keeps_the_circles_and_drops_the_set_up(cli, first):
    ran = cli("calibrate", "--seed", 1, "--steps", 1, "--calibration", first, "--out", "moved")
    assert ran.status == 0
    then, now = (
        tomllib.loads((Path(folder) / "calibration.toml").read_text("utf-8"))
        for folder in (first, "moved")
    )
    assert "site" in then["setup"]
    assert not any(now["setup"].values())
    assert not any("tilt_n" in name or "tilt_w" in name for name in then["model"]["terms"])
    assert now["model"]["terms"] == pytest.approx(then["model"]["terms"], abs=1e-6)
    assert ["date" in condition for condition in now["conditions"]] == [False] + [True] * 7
    assert "The one condition below" in page(Path("moved"))


def test_a_stored_fit_renews_the_certificate_and_keeps_the_old_one(cli, first):
    before, number = page(first), read_calibration(first).certificate
    ran = cli("fit", first / "pointings.csv", *WHERE, "--clock", "UTC", "--calibration", first)
    assert ran.status == 0
    assert (first / "certificate.before-fit-1.html").read_text("utf-8") == before
    assert f"<b>{number}-F1</b>" in page(first)
    assert read_calibration(first).certificate == f"{number}-F1"


@pytest.mark.parametrize(
    ("date", "clock", "slip"),
    [
        ("2026-06-21", "Europe/Berlin", "time zone or summer time"),
        ("2026-06-21", "local-mean", "give --clock UTC"),
        ("2026-07-21", "UTC", "2026-07-21 may be 2026-06-2"),
    ],
)
def test_a_fit_that_has_swallowed_a_slip_is_not_stored(cli, first, date, clock, slip):
    log = Path("log.csv")
    log.write_text(
        (first / "pointings.csv").read_text("utf-8").replace("2026-06-21", date), "utf-8"
    )
    before = read_calibration(first)
    ran = cli("fit", log, *WHERE, "--clock", clock, "--calibration", first)
    assert ran.status == 1
    assert slip in ran.err
    assert read_calibration(first) == before


def test_the_certificate_names_all_that_a_laboratory_asks_for(first):
    text = page(first)
    assert re.search(r"No\. <b>\d{8}-\d{6}-[0-9A-F]{4}</b>", text)
    assert "&lt;b&gt;Ö&lt;/b&gt;" in text
    for heading in ("Instrument", "Technician", "Procedure", "Sensors", "Earlier calibration"):
        assert f"<dt>{heading}</dt>" in text
    assert "steps of 4.94″" in text
    assert "eccentricity of the meridian arc" in text


@pytest.mark.parametrize("paper", ["A4", "Letter"])
@pytest.mark.parametrize(
    "arguments", [("--preset", "1868", "--spot-check"), ("--fault", "stuck-level3")], ids=str
)
def test_the_certificate_prints_on_one_page(cli, tmp_path, paper, arguments):
    cli("calibrate", *arguments, "--technician", "A name", "--out", "run")
    assert printed_pages(tmp_path, paper) == 1


def test_a_mixed_rigs_certificate_names_each_tolerances_preset(cli, tmp_path):
    mixed = specification_with(set(Channel) - set(IMAGE))
    start_run(Simulator(0, mixed), "run", technician="A name")
    text = page(Path("run"))
    assert (text.count("0.25′ (encoder)"), text.count("2.00′ (1868)")) == (7, 1)
    assert read_calibration("run").specification == mixed
    assert printed_pages(tmp_path, "Letter") == 1


def test_the_minutes_stand_beside_the_hand_actions_unless_the_record_is_old():
    result = Result("pass", None, (), 84, {}, (), "", ())
    assert effort(result) == "84 hand actions"
    assert effort(replace(result, minutes=35.7)) == "84 hand actions and 36 minutes"


def printed_pages(tmp_path, paper):
    if not (browser := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    sized, printed = tmp_path / "sized.html", tmp_path / "printed.pdf"
    sized.write_text(page(Path("run")).replace("@page {", f"@page {{ size: {paper};"), "utf-8")
    flags = ["--headless", "--no-sandbox", f"--user-data-dir={tmp_path / 'profile'}"]
    command = [browser, *flags, f"--print-to-pdf={printed}", sized.as_uri()]
    subprocess.run(command, check=True, capture_output=True, timeout=120)
    return len(re.findall(rb"/Type\s*/Page\b", printed.read_bytes()))


def test_history_lists_the_runs_oldest_first_and_plots_them(cli, first):
    cli("calibrate", "--seed", 1, "--steps", 1, "--calibration", first, "--out", "runs/a move")
    Path("runs/damaged").mkdir()
    Path("runs/damaged/journal.jsonl").write_text("nonsense\nmore\n")
    ran = cli("history", "runs", first, "--json")
    runs = json.loads(ran.out)["runs"]
    assert [(each["kind"], each["verdict"]) for each in runs] == [
        ("calibration", "pass"),
        ("step 1", "pass"),
    ]
    assert "damaged is left out" in ran.err
    text = Path("history.html").read_text("utf-8")
    assert "8 Cone centred" in text
    assert "Hour index" in text
    assert cli("history").status == 0  # its own page is replaced


def test_history_overwrites_nothing_else_and_says_where_to_look(cli, first):
    Path("history.html").write_text("mine")
    assert "exists already" in cli("history").err
    assert Path("history.html").read_text() == "mine"
    Path("empty").mkdir()
    assert "there is no run in empty" in cli("history", "empty", "--report", "new.html").err
    assert cli("history", "nowhere").status == 2


def test_a_rig_finds_its_latest_calibration_unless_that_is_void(cli, tmp_path):
    with emulated(tmp_path, seed=4) as emulator:

        def calibrated(*more):
            ran = cli("calibrate", "--rig", emulator.rig_path, "--json", *more)
            return json.loads(ran.out), ran.err

        first, _ = calibrated()
        again, said = calibrated()
        assert again["earlier"] == first["folder"]
        assert "latest calibration" in said
        assert (
            abs(again["steps"][1]["before_arcmin"]) < 0.5 < abs(first["steps"][1]["before_arcmin"])
        )
        assert "earlier" not in calibrated("--steps", 1, "--afresh", "--out", "aside/run")[0]
        save_mountings(emulator.rig_path, {Channel.HOUR: (0.1, 1)})
        assert "Starting afresh" in calibrated("--steps", 1)[1]


def test_a_run_that_is_stopped_at_once_does_not_replace_the_calibration(cli, first, monkeypatch):
    Path("rig.toml").write_text('[instrument]\nname = "No. 4"\npreset = "encoder"')
    path = first / "journal.jsonl"
    header, rest = path.read_text("utf-8").split("\n", 1)
    of_the_rig = json.loads(header) | {"instrument": "No. 4", "simulated": False, "rig": "rig.toml"}
    path.write_text(f"{json.dumps(of_the_rig)}\n{rest}", "utf-8")
    for _ in range(2):
        monkeypatch.setattr("sys.stdin", io.StringIO("q\n"))
        ran = cli("calibrate", "--rig", "rig.toml", "--check-only", "--json")
        assert Path(json.loads(ran.out)["earlier"]) == Path("runs/first")


@pytest.mark.parametrize("seed", range(3))
def test_an_uncommissioned_rig_is_refused_before_any_screw_is_turned(cli, tmp_path, seed):
    with emulated(tmp_path, seed=seed, uncommissioned=True) as emulator:
        screws = (
            "tilt_north_arcmin",
            "tilt_west_arcmin",
            "clamp_tilt_arcmin",
            "level1_zero_arcmin",
        )
        before = emulator.simulator.true_errors()
        ran = cli("calibrate", "--rig", emulator.rig_path)
        assert (ran.status, "chronoskop commission" in ran.err) == (2, True)
        after = emulator.simulator.true_errors()
        assert [after[name] for name in screws] == [before[name] for name in screws]
    assert not Path("runs").exists()


def test_sensors_that_happen_to_be_mounted_right_can_serve(cli, tmp_path, monkeypatch):
    asked, perform = [], Simulator.perform
    monkeypatch.setattr(Simulator, "perform", lambda s, a: asked.append(a) or perform(s, a))
    with emulated(tmp_path, errors={"tilt_north_arcmin": 5}) as emulator:
        text = emulator.rig_path.read_text("utf-8")
        emulator.rig_path.write_text(re.sub(r"(?m)^direction = .*\n", "", text), "utf-8")
        ran = cli("calibrate", "--rig", emulator.rig_path, "--steps", 1, "--json")
    assert ran.status == 0
    tried = asked[: -json.loads(ran.out)["hand_actions"]]
    assert len(tried) > 15
    assert not any(map(adjusts, tried))


def test_a_data_sheets_accuracy_feeds_the_figure_and_the_doctor_warns(cli, tmp_path):
    with emulated(tmp_path) as emulator:
        rig = emulator.rig_path
        assert json.loads(cli("doctor", "--rig", rig, "--json").out)["accuracy_warning"] is None
        stated = "[channels.hour]\naccuracy_deg = 0.5"
        rig.write_text(rig.read_text("utf-8").replace("[channels.hour]", stated), "utf-8")
        assert "accuracy is poor: 0.5° on the hour circle" in cli("doctor", "--rig", rig).out
        error = json.loads(cli("calibrate", "--rig", rig, "--json").out)["time_error"]
    assert (error["basis"], error["source"]) == ("assumed", "data sheet")
    assert 20 < error["expected_s"] < 150
