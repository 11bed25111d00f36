"""What release 0.1.0 (commit 67ba5a8) promised: its names, its options and the files it wrote.

That commit wrote everything in released/version-1. Never change those files.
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

from chronoskop.calibration import STEINHEIL, read_procedure
from chronoskop.calibration.records import replay
from chronoskop.calibration_file import read_calibration
from chronoskop.drivers import read_rig
from chronoskop.sim import Population, read_population

RELEASED = Path(__file__).parent / "released" / "version-1"
INTERFACE = json.loads((RELEASED / "interface.json").read_text("utf-8"))
RUNS = ["encoder-run", "by-eye-run", "failed-run"]


def has(owner, name):
    return hasattr(owner, name) or name in getattr(owner, "__dataclass_fields__", ())


@pytest.mark.parametrize("name", INTERFACE["names"])
def test_each_released_name_takes_its_released_arguments(name):
    """In interface.json, an argument that has a default ends with "="."""
    module, _, path = name.partition(":")
    *owners, last = path.split(".")
    owner = reduce(getattr, owners, import_module(module))
    assert has(owner, last)
    if (released := INTERFACE["names"][name]) is None:
        return
    now = inspect.signature(getattr(owner, last)).parameters
    names = [each.strip("*=") for each in released]
    by_position = [n for n in now if now[n].kind is not inspect.Parameter.KEYWORD_ONLY]
    were_by_position = [n for n, each in zip(names, released, strict=True) if "*" not in each]
    assert set(names) <= set(now)
    assert by_position[: len(were_by_position)] == were_by_position
    required = {n for n, p in now.items() if p.default is p.empty and "VAR" not in p.kind.name}
    assert required <= {n for n, each in zip(names, released, strict=True) if "=" not in each}


@pytest.mark.parametrize("command", INTERFACE["options"])
def test_each_released_option_is_there(cli, command):
    shown = cli(command, "--help").out.split()
    assert set(INTERFACE["options"][command]) <= set(shown)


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


@pytest.mark.parametrize("name", RUNS[:2])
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


@pytest.mark.parametrize("name", RUNS)
def test_a_released_calibration_opens_whole(name):
    written = tomllib.loads((RELEASED / name / "calibration.toml").read_text("utf-8"))
    stored = read_calibration(RELEASED / name)
    assert (stored.verdict, stored.date) == (written["verdict"], written["date"])
    assert [c.model_dump(exclude_none=True) for c in stored.conditions] == written["conditions"]
    noted = {key.replace("_", "_index_"): x for key, x in written["indices"].items()}
    assert stored.errors == pytest.approx(noted | written.get("model", {}).get("terms", {}))


def test_released_pointings_can_be_fitted_again(cli, tmp_path):
    folder = unpacked("encoder-run", tmp_path)
    site = ["--lat", 48.1417, "--lon", 11.56, "--clock", "UTC"]
    assert cli("fit", folder / "pointings.csv", *site, "--calibration", folder).status == 0


def test_released_settings_files_mean_what_they_meant():
    procedure = read_procedure(RELEASED / "procedure.toml")
    assert [step.title for step in procedure.steps] == [step.title for step in STEINHEIL.steps]
    assert {step.tolerance_arcmin for step in procedure.steps} == {0.25}
    workshop = read_population(RELEASED / "population.toml")
    assert workshop.instrument(5).true_errors() == Population().instrument(5).true_errors()
    rig = read_rig(RELEASED / "rig.toml")
    assert [device.address for device in rig.channels.values()] == list(range(1, 11))
