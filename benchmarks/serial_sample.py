"""Time one sample of all channels on a paced 9600-baud Modbus line, against the wire's own time."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from chronoskop.drivers.rig import read_rig
from chronoskop.drivers.sensors import Sensors

BAUD = 9600
SAMPLES = 30
GOAL = 1.25
CHARACTERS = 8 + 3.5 + 9 + 3.5  # a request, a reply of two registers, and the gap after each
CHARACTER_S = 10 / BAUD


def sample_times_s(rig: Path) -> tuple[list[float], int]:
    with Sensors(read_rig(rig)) as sensors:
        times_s = []
        for _ in range(1 + SAMPLES):
            began = time.perf_counter()
            for channel in sorted(sensors.wired):
                sensors.read(channel)
            times_s.append(time.perf_counter() - began)
        return times_s[1:], len(sensors.wired)  # the first includes opening the line


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        rig = Path(folder, "rig.toml")
        emulate = ["chronoskop", "emulate", "--baud", str(BAUD), "--rig-out", str(rig)]
        with subprocess.Popen([sys.executable, "-m", *emulate], stderr=subprocess.PIPE) as emulator:
            try:
                while not rig.exists():
                    if emulator.poll() is not None:
                        sys.exit(emulator.communicate()[1].decode())
                    time.sleep(0.05)
                times_s, channels = sample_times_s(rig)
            finally:
                emulator.terminate()
    wire_s, median_s = channels * CHARACTERS * CHARACTER_S, statistics.median(times_s)
    print(
        f"{channels} channels: wire time {wire_s * 1000:.0f} ms; median of {SAMPLES} samples"
        f" {median_s * 1000:.0f} ms, slowest {max(times_s) * 1000:.0f} ms;"
        f" ratio {median_s / wire_s:.2f} (goal: at most {GOAL})"
    )
    return int(median_s / wire_s > GOAL)


if __name__ == "__main__":
    sys.exit(main())
