"""Time `chronoskop --help`, from the start of the process to its end."""

import statistics
import subprocess
import sys
import time

RUNS = 15
GOAL_S = 0.4


def time_s() -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "chronoskop", "--help"], check=True, capture_output=True)
    return time.perf_counter() - began


def main() -> int:
    time_s()  # compiles the modules
    times_s = [time_s() for _ in range(RUNS)]
    median_s = statistics.median(times_s)
    print(
        f"chronoskop --help: median of {RUNS} runs {median_s:.2f} s,"
        f" best {min(times_s):.2f} s (goal: at most {GOAL_S} s)"
    )
    return int(median_s > GOAL_S)


if __name__ == "__main__":
    sys.exit(main())
