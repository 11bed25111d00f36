"""Time `chronoskop verify` as a user runs it, start-up included. Needs Linux or macOS."""

import json
import resource
import subprocess
import sys
import time

TRIALS = 1000
REPEATS = 3


def run_s(trials: int, jobs: int) -> float:
    command = ["chronoskop", "verify", "--json", "--trials", str(trials), "--jobs", str(jobs)]
    began = time.perf_counter()
    ran = subprocess.run([sys.executable, "-m", *command], stdout=subprocess.PIPE, check=True)
    assert json.loads(ran.stdout)["trials"] == trials
    return time.perf_counter() - began


def main() -> int:
    one_s, two_s = (min(run_s(TRIALS, jobs) for _ in range(REPEATS)) for jobs in (1, 2))
    tenfold_s = run_s(10 * TRIALS, 2)
    largest = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    memory_mb = 3 * largest * (1 if sys.platform == "darwin" else 1024) / 1e6
    rows = [
        (f"{TRIALS:,} calibrations on two cores, s", two_s, "at most", 15),
        ("two cores against one", one_s / two_s, "at least", 1.7),
        ("time for ten times the trials", tenfold_s / two_s, "at most", 11),
        ("memory, as three times the largest process, MB", memory_mb, "at most", 500),
    ]
    print("| | measured | goal |\n| --- | --- | --- |")
    for name, found, side, goal in rows:
        print(f"| {name} | {found:.3g} | {side} {goal} |")
    return int(any(x > goal if side == "at most" else x < goal for _, x, side, goal in rows))


if __name__ == "__main__":
    sys.exit(main())
