"""Kill a run on the emulator at each of 20 points, a fresh instrument each time, and resume it."""

import json
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

POINTS = 20
LINES_APART = 70  # a run's journal has at least 1,400 lines


def start(*arguments: object) -> subprocess.Popen[bytes]:
    command = [sys.executable, "-m", "chronoskop", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def survives(point: int, folder: Path) -> bool:
    rig, truth, run = folder / "rig.toml", folder / "truth.json", folder / "run"
    journal = run / "journal.jsonl"
    with start("emulate", "--seed", point, "--rig-out", rig, "--truth-out", truth) as emulator:
        while not rig.exists():
            time.sleep(0.05)
        with start("calibrate", "--rig", rig, "--out", run) as first:
            while first.poll() is None and not (
                journal.exists() and journal.read_bytes().count(b"\n") > point * LINES_APART
            ):
                time.sleep(0.002)
            first.kill()
        status = start("calibrate", "--resume", run).wait()
        emulator.send_signal(signal.SIGTERM)
    worst = max(map(abs, json.loads(truth.read_text())["residuals_arcmin"].values()))
    print(f"point {point:2}: first {first.returncode}, resumed {status}, worst {worst:.2f}′")
    return first.returncode == -signal.SIGKILL and status == 0 and worst <= 0.25


if __name__ == "__main__":
    passed = 0
    for point in range(POINTS):
        with tempfile.TemporaryDirectory() as scratch:
            passed += survives(point, Path(scratch))
    print(f"{passed} of {POINTS} killed runs resumed and passed truly")
    sys.exit(passed < POINTS)
