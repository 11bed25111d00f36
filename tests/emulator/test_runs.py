"""`chronoskop calibrate --rig` as a process of its own, killed and resumed."""

import json
import subprocess
import sys
import time

import pytest
from emulated import emulated

from chronoskop.drivers.rig import save_mountings
from chronoskop.formats.calibration_file import read_calibration
from chronoskop.parts import Channel

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs ptys")


def lines(journal):
    return journal.read_bytes().count(b"\n") if journal.exists() else 0


def kill_after(count, journal, *arguments):
    """Run the command until its journal has grown by `count` lines, then kill -9."""
    goal = lines(journal) + count
    command = [sys.executable, "-m", "chronoskop", "calibrate", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        while lines(journal) < goal and run.poll() is None:
            time.sleep(0.002)
        run.kill()
    assert run.returncode == -9


@pytest.mark.slow
def test_a_run_killed_at_20_points_resumes_and_passes(cli, tmp_path):
    """Each sitting goes on from the last, and is killed in its turn."""
    folder = tmp_path / "run"
    journal = folder / "journal.jsonl"
    with emulated(tmp_path, seed=4) as emulator:
        kill_after(2, journal, "--rig", emulator.rig_path, "--out", folder)
        for point in range(1, 20):
            kill_after(50 + point, journal, "--resume", folder)
        resumed = cli("calibrate", "--resume", folder, "--json")
        assert resumed.status == 0
        assert max(map(abs, emulator.truth().residuals_arcmin.values())) <= 0.25

        record = json.loads(resumed.out)
        assert record["simulated"]
        assert "truth" not in record
        assert "in 21 sittings" in (folder / "certificate.html").read_text("utf-8")
        raw, applied = (
            json.loads(cli("read", "--rig", emulator.rig_path, "--count", 1, "--json", *more).out)
            for more in ([], ["--calibration", folder])
        )
        noted_deg = read_calibration(folder).indices.arc_arcmin / 60
        assert raw["arc_deg"] - applied["arc_deg"] == pytest.approx(noted_deg, abs=1e-5)

        save_mountings(emulator.rig_path, {Channel.HOUR: (0.1, 1)})
        ran = cli("read", "--rig", emulator.rig_path, "--count", 1, "--calibration", folder)
        assert (ran.status, "indices are void" in ran.err) == (2, True)
    assert json.loads(cli("replay", folder, "--json").out)["steps"] == record["steps"]
