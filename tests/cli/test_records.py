"""The journal, resuming, replaying, and the files that a run leaves."""

import io
import json
import re
import shutil
import tomllib
from pathlib import Path

import pytest
from support import EXAMPLES

from chronoskop.actions import Repeat, Skip, Stop
from chronoskop.calibration.records import journal
from chronoskop.cli import run
from chronoskop.formats.calibration_file import read_calibration
from chronoskop.sim import Simulator
from chronoskop.workflows import runs


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished") / "run"
    assert run(["calibrate", "--seed", "3", "--out", str(folder)]) == 0
    return folder


@pytest.fixture
def copy(finished, tmp_path):
    return Path(shutil.copytree(finished, tmp_path / "run"))


@pytest.fixture
def no_certificate(monkeypatch):
    monkeypatch.setattr(runs, "write_outputs", lambda folder, record: None)
    monkeypatch.setattr(journal.os, "fsync", lambda descriptor: None)


def truly_adjusted(record):
    return all(abs(arcmin) <= 0.25 for arcmin in record["truth"]["residuals_arcmin"].values())


def without_extras(out):
    return {key: v for key, v in json.loads(out).items() if key not in ("truth", "folder")}


def test_a_journal_changes_nothing_and_replays_to_the_same_result(cli, finished):
    plain = cli("calibrate", "--seed", 3, "--json")
    assert without_extras(cli("replay", finished, "--json").out) == without_extras(plain.out)
    assert list(Path().iterdir()) == []


def test_each_entry_is_on_the_disk_before_the_next_call(cli, monkeypatch, no_certificate):
    synced, seen = [0], []
    path = Path("run/journal.jsonl")
    monkeypatch.setattr(journal.os, "fsync", lambda _: synced.append(synced[-1] + 1))
    for name in ("read", "perform"):
        real = getattr(Simulator, name)

        def spy(self, argument, real=real):
            seen.append((synced[-1], path.stat().st_size))
            return real(self, argument)

        monkeypatch.setattr(Simulator, name, spy)
    assert cli("calibrate", "--out", "run").status == 0
    for column in zip(*seen, strict=True):
        assert len(set(column)) == len(seen) > 500


@pytest.mark.parametrize("point", range(20))
def test_a_run_cut_off_anywhere_resumes_and_replays(cli, copy, point, no_certificate):
    whole = (copy / "journal.jsonl").read_bytes()
    start = whole.index(b"\n") + 1
    cut = whole[: start + (len(whole) - start) * point // 20]
    (copy / "journal.jsonl").write_bytes(cut + b"\0" * (point % 2 * 50))
    assert "cut off" in cli("replay", copy).err

    resumed = cli("calibrate", "--resume", copy, "--json")
    assert resumed.status == 0
    assert truly_adjusted(json.loads(resumed.out))
    assert (copy / "journal.jsonl").read_bytes().startswith(cut[: cut.rindex(b"\n")])
    assert without_extras(cli("replay", copy, "--json").out) == without_extras(resumed.out)


def test_resuming_keeps_the_as_found_values_and_the_earlier_certificate(cli, copy):
    first, page = json.loads(cli("replay", copy, "--json").out), (copy / "certificate.html")
    earlier = page.read_bytes()
    second = json.loads(cli("calibrate", "--resume", copy, "--seed", 3, "--json").out)
    for key in ("before_arcmin", "verdict"):
        assert [s[key] for s in second["steps"]] == [s[key] for s in first["steps"]]
    assert second["hand_actions"] > first["hand_actions"]
    assert (copy / "superseded-1" / "certificate.html").read_bytes() == earlier
    assert "in 2 sittings" in page.read_text("utf-8")


def interrupt(monkeypatch, action_number, wish):
    real, count = Simulator.perform, iter(range(1, 10_000))

    def perform(self, action):
        if next(count) == action_number:
            raise wish
        return real(self, action)

    monkeypatch.setattr(Simulator, "perform", perform)


@pytest.mark.parametrize(
    ("wish", "status", "banner"), [(Repeat, 0, "PASS"), (Skip, 1, "FAIL"), (Stop, 1, "INCOMPLETE")]
)
@pytest.mark.slow
def test_the_operators_wishes_are_recorded(cli, monkeypatch, wish, status, banner):
    interrupt(monkeypatch, 25, wish)
    first = cli("calibrate", "--out", "run", "--json")
    assert first.status == status
    assert f"<strong>{banner}<" in Path("run/certificate.html").read_text("utf-8")
    assert read_calibration("run").verdict == ("fail" if status else "pass")
    assert without_extras(cli("replay", "run", "--json").out) == without_extras(first.out)
    assert truly_adjusted(json.loads(cli("calibrate", "--resume", "run", "--json").out))


def test_ctrl_c_says_how_to_go_on(cli, monkeypatch, no_certificate):
    interrupt(monkeypatch, 25, KeyboardInterrupt)
    ran = cli("calibrate", "--out", "my run")
    assert ran.status != 0
    assert "chronoskop calibrate --resume 'my run'" in ran.err
    assert cli("calibrate", "--resume", "my run").status == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--out", "run"], "in use already"),
        (["--out", "run/journal.jsonl"], "in use already"),
        (["--out", "run/journal.jsonl/deeper"], "cannot be written"),
        (["--resume", "run", "--seed", 4], "--seed does not fit"),
        (["--resume", "run", "--out", "other"], "--out does not fit"),
        (["--resume", "run", "--rig", "rig.toml"], "--rig does not fit"),
        (["--resume", "run", "--procedure", EXAMPLES / "step7-on-the-sun.toml"], "--procedure"),
        (["--resume", "nowhere"], "holds no journal"),
        (["--rig", "rig.toml", "--seed", 0], "--seed is for the simulator"),
    ],
)
def test_no_run_is_overwritten(cli, copy, arguments, words):
    before = {path: path.read_bytes() for path in copy.iterdir()}
    ran = cli("calibrate", *arguments)
    assert (ran.status, ran.err.count("\n")) == (2, 1)
    assert words in ran.err
    assert {path: path.read_bytes() for path in copy.iterdir()} == before


def test_two_runs_cannot_share_a_folder(cli, copy):
    with journal.held(copy):
        assert "another run is at work" in cli("calibrate", "--resume", copy).err


def edit(folder, change):
    path = folder / "journal.jsonl"
    path.write_text("".join(change(path.read_text().splitlines(keepends=True))))


@pytest.mark.parametrize("line", ["{broken", "[1]", '{"read": "nose", "value": 1}', '{"a": 1}'])
@pytest.mark.parametrize("command", [["replay"], ["calibrate", "--resume"]])
def test_damage_before_the_last_line_is_named(cli, copy, line, command):
    edit(copy, lambda lines: [*lines[:40], line + "\n", *lines[41:]])
    ran = cli(*command, copy)
    assert ran.status == 2
    assert "line 41 is damaged" in ran.err


def with_a_changed_reading(lines):
    last = max(n for n, line in enumerate(lines) if line.startswith('{"read": "gauge", "value": 0'))
    return [*lines[:last], '{"read": "gauge", "value": 0.005}\n', *lines[last + 1 :]]


def test_a_changed_reading_does_not_replay(cli, copy):
    edit(copy, lambda lines: [re.sub(r'("gauge", "value": )-', r"\1", x) for x in lines])
    edit(copy, with_a_changed_reading)
    ran = cli("replay", copy)
    assert ran.status == 2
    assert "the journal was changed" in ran.err


def test_another_releases_run_still_opens_if_the_steps_have_changed(cli, copy):
    edit(copy, lambda lines: [re.sub('"release": "[^"]*"', '"release": "0.0.1"', x) for x in lines])
    edit(copy, lambda lines: [line for line in lines if "wait_s" not in line])
    ran = cli("replay", copy)
    assert ran.status == 0
    assert "quoted and not worked out again" in ran.err


def test_the_certificate(cli):
    Path("p.toml").write_text('name = "<script>$x^$"\nfinal_check = false\nsteps = [{number = 1}]')
    record = json.loads(cli("calibrate", "--procedure", "p.toml", "--out", "run", "--json").out)
    page = Path("run/certificate.html").read_text("utf-8")
    assert "SIMULATED" in page
    assert "&lt;script&gt;$x^$" in page
    assert "<script" not in page
    assert "not vouched for: 2, 3, 4, 5, 6, 7, 8" in page
    assert "No final check" in page
    assert f"{record['steps'][0]['before_arcmin']:.2f}′" in page
    assert "<svg" in page
    assert not re.search(r'(src|href)="[^#]', page)


def test_the_calibration_file_holds_the_true_indices(cli, finished):
    truth = json.loads(cli("calibrate", "--seed", 3, "--json").out)["truth"]
    stored = tomllib.loads((finished / "calibration.toml").read_text("utf-8"))
    for circle in ("arc", "hour", "declination"):
        name = f"{circle}_index_arcmin"
        noted = truth["errors_before"][name] - truth["errors_after"][name]
        assert stored["indices"][f"{circle}_arcmin"] == pytest.approx(noted, abs=1e-5)


def test_a_recalibration_starts_from_the_last_one(cli, finished):
    record = json.loads(cli("calibrate", "--seed", 3, "--calibration", finished, "--json").out)
    assert abs(record["steps"][1]["before_arcmin"]) < 0.25


def test_time_applies_a_calibration_file(cli):
    Path("c.toml").write_text('verdict = "fail"\n[indices]\nhour_arcmin = -4.75')
    command = ["time", EXAMPLES / "1868-03-02-settings.csv", "--json"]
    command += ["--lat", "48:08.5", "--lon", "11.56", "--clock", "local-mean"]
    by_file, by_option = (
        cli(*command, "--calibration", "c.toml"),
        cli(*command, "--hour-index=-19s"),
    )
    expected = json.loads(by_option.out)["clock_correction_s"]
    assert json.loads(by_file.out)["clock_correction_s"] == pytest.approx(expected)
    assert "did not pass" in by_file.err


def test_a_run_is_not_resumed_on_another_instrument(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO())
    for name in ("4", "5"):
        Path(f"{name}.toml").write_text(f'[instrument]\nname = "No. {name}"')
    assert "INCOMPLETE after" in cli("calibrate", "--rig", "4.toml", "--out", "run").out
    before = {path: path.read_bytes() for path in Path("run").iterdir()}
    ran = cli("calibrate", "--resume", "run", "--rig", "5.toml")
    assert (ran.status, "is of 'No. 4', and this rig of 'No. 5'" in ran.err) == (2, True)
    assert {path: path.read_bytes() for path in Path("run").iterdir()} == before


@pytest.mark.parametrize("options", [("--pointings", 20), ("--lat", 10, "--lon", 10)])
def test_resuming_refuses_options_that_it_would_not_heed(cli, copy, options):
    assert "does not fit the run" in cli("calibrate", "--resume", copy, *options).err
