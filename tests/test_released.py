"""What releases 0.1 and 0.3 promised: their names, their options and the files that they wrote.

Commit 67ba5a8 wrote released/version-1, and b032bee wrote version-2. Never change those files.
"""

import gzip
import inspect
import json
import shutil
import tomllib
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest
from support import truly_out

from chronoskop.calibration import STEINHEIL, read_procedure
from chronoskop.calibration.estimator import Evidence
from chronoskop.calibration.records import replay
from chronoskop.calibration.records.events import events_of
from chronoskop.calibration.records.history import history_of
from chronoskop.calibration.records.journal import read_journal
from chronoskop.calibration_file import read_calibration
from chronoskop.drivers import read_rig
from chronoskop.sim import Population, read_population
from chronoskop.units import ARCMIN
from chronoskop.workflows import resume_run

RELEASED = Path(__file__).parent / "released"
VERSIONS = ["version-1", "version-2"]
INTERFACES = {v: json.loads((RELEASED / v / "interface.json").read_text("utf-8")) for v in VERSIONS}
RUNS = [f"{run.parent.name}/{run.name}" for run in sorted(RELEASED.glob("*/*-run"))]


def each_released(table):
    return [(version, name) for version, tables in INTERFACES.items() for name in tables[table]]


def has(owner, name):
    return hasattr(owner, name) or name in getattr(owner, "__dataclass_fields__", ())


@pytest.mark.parametrize(("version", "name"), each_released("names"))
def test_each_released_name_takes_its_released_arguments(version, name):
    """In interface.json, an argument that has a default ends with "="."""
    module, _, path = name.partition(":")
    *owners, last = path.split(".")
    owner = reduce(getattr, owners, import_module(module))
    assert has(owner, last)
    if (released := INTERFACES[version]["names"][name]) is None:
        return
    now = inspect.signature(getattr(owner, last)).parameters
    names = [each.strip("*=") for each in released]
    by_position = [n for n in now if now[n].kind is not inspect.Parameter.KEYWORD_ONLY]
    were_by_position = [n for n, each in zip(names, released, strict=True) if "*" not in each]
    assert set(names) <= set(now)
    assert by_position[: len(were_by_position)] == were_by_position
    required = {n for n, p in now.items() if p.default is p.empty and "VAR" not in p.kind.name}
    assert required <= {n for n, each in zip(names, released, strict=True) if "=" not in each}


@pytest.mark.parametrize(("version", "command"), each_released("options"))
def test_each_released_option_is_there(cli, version, command):
    shown = cli(command, "--help").out.split()
    assert set(INTERFACES[version]["options"][command]) <= set(shown)


def unpacked(name, tmp_path):
    folder = Path(shutil.copytree(RELEASED / name, tmp_path / name))
    for packed in folder.glob("*.gz"):
        packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
        packed.unlink()
    return folder


def lines_of(folder):
    return (folder / "journal.jsonl").read_text("utf-8").splitlines(keepends=True)


@pytest.mark.parametrize("name", RUNS)
def test_a_released_journal_gives_its_recorded_result_and_calibration(cli, tmp_path, name):
    folder = unpacked(name, tmp_path)
    (recorded,) = [e["result"] for e in map(json.loads, lines_of(folder)) if "result" in e]
    result = replay(folder).result
    assert (result.verdict, result.cause) == (recorded["verdict"], recorded["cause"])
    assert result.indices_arcmin == recorded["indices_arcmin"]
    assert [s.residual_arcmin for s in result.steps] == [
        s["residual_arcmin"] for s in recorded["steps"]
    ]
    assert cli("replay", folder, "--out", "again").status == (result.verdict != "pass")
    then, now = read_calibration(folder), read_calibration(tmp_path / "again")
    assert (now.indices, now.conditions) == (then.indices, then.conditions)
    assert (now.model is None) == (then.model is None)
    assert then.instrument in (tmp_path / "again" / "certificate.html").read_text("utf-8")


@pytest.mark.parametrize("name", ["version-1/encoder-run", "version-1/by-eye-run"])
def test_a_released_run_that_was_cut_off_can_be_resumed(cli, tmp_path, name):
    folder = unpacked(name, tmp_path)
    lines = lines_of(folder)[:400]
    (folder / "journal.jsonl").write_text("".join(lines), "utf-8")
    ran = cli("calibrate", "--resume", folder, "--json")
    record = json.loads(ran.out)
    assert record["verdict"] == "pass"
    for step in record["steps"]:
        true = record["truth"]["residuals_arcmin"][str(step["number"])]
        assert abs(true) <= step["tolerance_arcmin"]
    assert lines_of(folder)[:400] == lines
    assert replay(folder).result.verdict == "pass"


@pytest.mark.parametrize("name", ["version-2/encoder-run", "version-2/by-eye-run"])
@pytest.mark.parametrize("share", [0.45, 0.6, 0.9])
def test_a_run_of_release_0_3_goes_on_from_its_readings(tmp_path, name, share):
    folder = unpacked(name, tmp_path)
    lines = lines_of(folder)
    end = next(number for number, line in enumerate(lines) if line.startswith('{"result"'))
    (folder / "journal.jsonl").write_text("".join(lines[: round(share * end)]), "utf-8")
    run = resume_run(folder)
    assert run.result.verdict == "pass"
    assert truly_out(run.result, run.truth.residuals_arcmin) == []
    assert replay(folder).result == run.result

    before, after = history_of(read_journal(folder)).sittings
    evidence = Evidence(before.specification, after.noted_rad, {})
    for event in events_of([before]):
        evidence.add(event)
    assert after.continues
    assert min(evidence.belief(n).sigma_rad for n in (3, 7)) < ARCMIN  # 100′ with no reading


@pytest.mark.parametrize("name", RUNS)
def test_a_released_calibration_opens_whole(name):
    written = tomllib.loads((RELEASED / name / "calibration.toml").read_text("utf-8"))
    stored = read_calibration(RELEASED / name)
    assert (stored.verdict, stored.date) == (written["verdict"], written["date"])
    assert [c.model_dump(exclude_none=True) for c in stored.conditions] == written["conditions"]
    noted = {key.replace("_", "_index_"): x for key, x in written["indices"].items()}
    tilt = {key: x for key, x in written.get("setup", {}).items() if key.startswith("tilt")}
    assert stored.errors == pytest.approx(noted | written.get("model", {}).get("terms", {}) | tilt)


@pytest.mark.parametrize("version", VERSIONS)
def test_released_pointings_can_be_fitted_again(cli, tmp_path, version):
    folder = unpacked(f"{version}/encoder-run", tmp_path)
    site = ["--lat", 48.1417, "--lon", 11.56, "--clock", "UTC"]
    assert cli("fit", folder / "pointings.csv", *site, "--calibration", folder).status == 0


@pytest.mark.parametrize("version", VERSIONS)
def test_released_settings_files_mean_what_they_meant(version):
    procedure = read_procedure(RELEASED / version / "procedure.toml")
    assert [step.title for step in procedure.steps] == [step.title for step in STEINHEIL.steps]
    assert {step.tolerance_arcmin for step in procedure.steps} == {0.25}
    workshop = read_population(RELEASED / version / "population.toml")
    assert workshop.instrument(5).true_errors() == Population().instrument(5).true_errors()
    rig = read_rig(RELEASED / version / "rig.toml")
    assert [device.address for device in rig.channels.values()] == list(range(1, 11))
