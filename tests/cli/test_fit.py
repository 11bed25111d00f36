"""`calibrate --refine` and `fit`, and the commands that apply their model."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from emulated import emulated
from support import EXAMPLES

from chronoskop.actions import Turn
from chronoskop.calibration.records import journal
from chronoskop.cli import run
from chronoskop.formats.calibration_file import read_calibration, write_calibration
from chronoskop.parts import Screw
from chronoskop.sim import Simulator, simulator
from chronoskop.sky.site import MUNICH
from chronoskop.units import ARCMIN, DEG, HOUR, wrap
from chronoskop.workflows import runs

WHERE = ("--lat", 48.1417, "--lon", 11.56, "--clock", "UTC")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("refined") / "run"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(journal.os, "fsync", lambda descriptor: None)
        assert run(["calibrate", "--seed", "1", "--refine", "--out", str(folder)]) == 0
    return folder


@pytest.fixture(autouse=True)
def no_sync(monkeypatch):
    monkeypatch.setattr(journal.os, "fsync", lambda descriptor: None)


@pytest.fixture
def copy(finished, tmp_path):
    return Path(shutil.copytree(finished, tmp_path / "run"))


@pytest.fixture
def plain(finished, tmp_path):
    """The same calibration without its model."""
    path = tmp_path / "plain.toml"
    write_calibration(path, read_calibration(finished).model_copy(update={"model": None}))
    return path


def rows(folder):
    return (folder / "pointings.csv").read_text("utf-8").splitlines()[2:]


def test_a_run_its_replay_and_its_files_agree(cli, finished):
    record = json.loads(cli("calibrate", "--seed", 1, "--refine", "--json").out)
    assert record["truth"]["time_error_refined_s"] < 0.7 < record["truth"]["time_error_after_s"]
    assert json.loads(cli("replay", finished, "--json").out)["fit"] == record["fit"]
    skew = record["fit"]["terms"]["axis_skew_arcmin"]["value_arcmin"]
    assert read_calibration(finished).errors["axis_skew_arcmin"] == pytest.approx(skew, abs=1e-6)
    page = (finished / "certificate.html").read_text("utf-8")
    assert "axis_skew_arcmin" in page
    assert "The residuals of the pointings" in page


def test_fit_stores_the_same_model_and_keeps_the_old_file(cli, finished, plain):
    before = plain.read_bytes()
    assert cli("fit", finished / "pointings.csv", *WHERE, "--calibration", plain).status == 0
    ours, theirs = read_calibration(plain), read_calibration(finished)
    assert ours.errors == pytest.approx(theirs.errors, abs=0.002)
    assert Path("plain.before-fit-1.toml").read_bytes() == before


@pytest.mark.parametrize(
    ("choose", "status", "words"),
    [
        (lambda rows: rows[:6], 2, "too few pointings: 6"),
        (lambda rows: rows[:1] * 30, 1, "too alike"),
        (lambda rows: rows[::8], 1, "and the stored model"),
    ],
    ids=["few", "degenerate", "worse"],
)
def test_poor_pointings_leave_the_calibration_as_it_was(cli, copy, choose, status, words):
    header = "clock,arc,declination,hour,azimuth,level1,source"
    Path("log.csv").write_text("\n".join([header, *choose(rows(copy)), ""]))
    before = {path: path.read_bytes() for path in copy.iterdir()}
    ran = cli("fit", "log.csv", *WHERE, "--calibration", copy)
    assert (ran.status, words in ran.err) == (status, True), ran.err
    assert {path: path.read_bytes() for path in copy.iterdir()} == before


def test_observe_and_time_apply_the_model(cli, finished, plain):
    """The simulated clock is right, so any correction is an error."""
    errors_s = {finished: [], plain: []}
    for hour in (7, 14):
        for calibration, found in errors_s.items():
            log, given = f"{hour}-{calibration.stem}.csv", (*WHERE, "--calibration", calibration)
            start = ("--start", f"2026-04-20 {hour}:00", "--seed", 1, "--count", 60)
            observed = json.loads(cli("observe", log, *given, *start, "--json").out)
            reduced = json.loads(cli("time", log, *given, "--json").out)
            found.append([each["clock_correction_s"] for each in (observed, reduced)])
    with_model, without = (np.sqrt(np.mean(np.square(x), axis=0)) for x in errors_s.values())
    assert np.all(with_model < 0.7)
    assert np.all(with_model < without / 2)


def test_settings_apply_the_model(cli, finished, plain):
    """Set as the table says, the instrument's hour circle should read what the table says."""
    errors = json.loads(cli("calibrate", "--seed", 1, "--json").out)["truth"]["errors_after"]
    for circle, index_rad in read_calibration(plain).indices_rad.items():
        errors[f"{circle}_index_arcmin"] += index_rad / ARCMIN

    def rms_s(calibration):
        asked = ("settings", *WHERE, "--date", "2026-04-20", "--calibration", calibration)
        day, off_s = json.loads(cli(*asked, "--json").out), []
        for row in filter(lambda row: row["worthwhile"], day["rows"]):
            brass = Simulator(1, errors=errors, start=np.datetime64(row["utc"]))
            shape = brass.specification.geometry(errors)
            sun = brass.sky.light("sun")
            side = np.sign(wrap(row["hour_h"] * HOUR))
            arc, declination = day["arc_deg"] * DEG, row["declination_deg"] * DEG
            true = shape.arc.true_rad(arc), shape.declination.true_rad(declination)
            reads = shape.hour.reading_rad(shape.aim_by_hour(sun, *true, side).hour_rad)
            off_s.append(wrap(reads - row["hour_h"] * HOUR) / HOUR * 3600)
        return np.sqrt(np.mean(np.square(off_s)))

    assert rms_s(finished) < min(0.7, rms_s(plain) / 2)


def test_at_night_the_calibration_has_its_indices_alone(cli, monkeypatch):
    monkeypatch.setattr(simulator, "summer_morning", lambda _: np.datetime64("2026-12-21T18:00"))
    ran = cli("calibrate", "--refine", "--out", "run")
    assert (ran.status, "the Sun must be in view" in ran.err) == (1, True)
    stored = read_calibration("run")
    assert (stored.verdict, stored.model) == ("pass", None)


def cut_after_pointing(folder, number):
    lines = (folder / "journal.jsonl").read_bytes().splitlines(keepends=True)
    at = [n for n, line in enumerate(lines) if "pointing" in json.loads(line)][number - 1]
    (folder / "journal.jsonl").write_bytes(b"".join(lines[: at + 5]) + lines[at + 5][:9])


@pytest.mark.parametrize("knocked", [False, True])
@pytest.mark.slow
def test_resuming_keeps_the_pointings_unless_a_screw_is_turned(cli, copy, monkeypatch, knocked):
    first, restore_simulator = rows(copy)[:50], runs.restore_simulator
    cut_after_pointing(copy, 50)

    def catch_up_and_knock(instrument, history):
        restore_simulator(instrument, history)
        instrument.perform(Turn(Screw.FOOT_A, 0.2))

    if knocked:
        monkeypatch.setattr(runs, "restore_simulator", catch_up_and_knock)
    record = json.loads(cli("calibrate", "--resume", copy, "--json").out)
    assert len(rows(copy)) == 120
    assert len(set(rows(copy)) & set(first)) == (0 if knocked else 50)
    assert record["truth"]["time_error_refined_s"] < 0.7
    assert json.loads(cli("replay", copy, "--json").out)["fit"] == record["fit"]


@pytest.mark.slow
def test_over_the_emulator_with_the_site_in_the_rig_file(cli, tmp_path):
    with emulated(tmp_path, seed=1, sockets=True) as emulator:
        rig = emulator.rig_path
        text = rig.read_text("utf-8")
        if "[site]" not in text:
            assert "needs the site" in cli("calibrate", "--rig", rig, "--refine").err
            site = f"latitude_deg = {MUNICH.latitude_deg}\nlongitude_deg = {MUNICH.longitude_deg}"
            rig.write_text(f"{text}\n[site]\n{site}\n", "utf-8")
        ran = cli("calibrate", "--rig", rig, "--refine", "--pointings", 40, "--out", "run")
        assert ran.status == 0, ran.err
        assert "Pointing 40 of 40" in ran.err
        stored, brass = read_calibration("run"), emulator.simulator
        model = dict(stored.errors)
        for circle, index_rad in brass.noted_rad.items():
            model[f"{circle}_index_arcmin"] -= index_rad / ARCMIN
        assert brass.true_time_error_s(model) < 0.7 < brass.true_time_error_s()


def test_observe_simulates_the_instrument_that_was_calibrated(cli, finished):
    options = (*WHERE, "--clock-error", "12s", "--calibration", finished, "--json")
    ran = cli("observe", "log.csv", *options)
    assert json.loads(ran.out)["clock_correction_s"] == pytest.approx(-12, abs=0.7)
    assert "is not of this" not in ran.err
    assert "is not of this" in cli("observe", "other.csv", *options, "--seed", 10).err


def test_a_model_is_void_at_another_site(cli, finished):
    for latitude, void in ((48.15, False), (-33.9, True)):
        where = ("--lat", latitude, *WHERE[2:], "--calibration", finished)
        for command in (("observe", f"{void}.csv"), ("time", f"{void}.csv"), ("settings",)):
            assert ("void here" in cli(*command, *where).err) == void, command


def test_time_reads_the_pointings_as_simulated_and_sound(cli, finished):
    given = ("time", finished / "pointings.csv", *WHERE, "--calibration", finished)
    found = json.loads(cli(*given, "--json").out)
    assert found["simulated"]
    assert not [warning for warning in found["warnings"] if "side of noon" in warning]
    assert "± 0.0 s" not in cli(*given).out


def test_a_wrong_time_zone_is_named(cli, finished):
    ran = cli("fit", finished / "pointings.csv", *WHERE[:-1], "UTC+1")
    assert "--clock UTC; check" in ran.err
    assert re.search(r"would need \+(1h00m0.s|59m5.s), so most likely the time zone", ran.err)
    assert ran.status == 1


def test_a_fit_does_not_vouch_for_screws_that_it_cannot_see(cli):
    log = EXAMPLES / "1868-03-02-settings.csv"
    shown = cli("fit", log, *WHERE[:-1], "local-mean", "--preset", "1868").out
    assert "cannot show whether these steps are needed: 1, 2" in shown
    assert "turn no screw" not in shown


def test_an_alidades_collimation_belongs_to_step_4(cli):
    ran = cli("calibrate", "--preset", "improved", "--refine", "--pointings", 30, "--json")
    assert json.loads(ran.out)["fit"]["terms"]["collimation_arcmin"]["removed_by_step"] == 4
