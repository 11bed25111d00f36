"""The speed of `verify`: beside the released commit, on two cores, and its memory in a long run.

Name the parts to run, or none for all three. It exits with 1 if a goal is missed. It needs git, and
Linux or macOS.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

RELEASED = "b032bee"
ROOT = Path(__file__).resolve().parent.parent
SUBPACKAGES = ("calibration", "drivers", "sim")
TRIALS = {"ratio": 1000, "cores": 1000, "memory": 10_000}
TURN = 20  # trials; turns this short put both versions under the same load
PROCESSES = 3  # with two jobs: the command and its workers

TAKE_TURNS = """
import os, sys, time
from chronoskop import calibration
from chronoskop.sim import Population, disturbances_named
from chronoskop.verification import verify

assert os.path.realpath(calibration.__file__).startswith(os.getcwd()), "another copy was imported"
usual = Population(disturbances=disturbances_named("usual"))
for line in sys.stdin:
    seed, trials = map(int, line.split())
    began = time.process_time()
    verify(None, usual, trials=trials, seed=seed)
    print(time.process_time() - began, flush=True)
"""


class Row(NamedTuple):
    name: str
    found: float
    least: float | None = None
    most: float | None = None

    @property
    def goal(self) -> str:
        if self.least is not None:
            return f"at least {self.least:g}"
        return "" if self.most is None else f"at most {self.most:g}"

    @property
    def missed(self) -> bool:
        too_low = self.least is not None and self.found < self.least
        return too_low or (self.most is not None and self.found > self.most)


def laid_out(source: Path, folder: Path) -> Path:
    """Copy the four source folders into `folder`, as the one package that pip makes of them."""
    shutil.copytree(source / "chronoskop", folder / "chronoskop")
    for name in SUBPACKAGES:
        shutil.copytree(source / name, folder / "chronoskop" / name)
    return folder


def exported(commit: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, stdout=subprocess.PIPE)
    if archive.returncode:
        sys.exit(f"cannot export {commit}; run this in a clone that has its full history")
    folder.mkdir()
    subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
    return folder


def python(folder: Path, *arguments: str) -> subprocess.Popen[str]:
    """A Python that imports the package in `folder`, and keeps BLAS to one thread."""
    return subprocess.Popen(
        [sys.executable, *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder), "OPENBLAS_NUM_THREADS": "1"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def turn_s(worker: subprocess.Popen[str], seed: int, trials: int) -> float:
    print(seed, trials, file=worker.stdin, flush=True)
    return float(worker.stdout.readline() or sys.exit("a version failed to run"))


def ratio(tree: Path, commit: str, trials: int) -> list[Row]:
    """The two versions take turns on the same instruments. Only their CPU time counts."""
    earlier = laid_out(exported(commit, tree.with_name("source")), tree.with_name("earlier"))
    with python(earlier, "-c", TAKE_TURNS) as old, python(tree, "-c", TAKE_TURNS) as new:
        spent_s = {old: 0.0, new: 0.0}
        for worker in spent_s:
            turn_s(worker, 0, TURN)  # not counted, for it fills the caches
        for seed, done in enumerate(range(0, trials, TURN), 1):
            for worker in (old, new) if seed % 2 else (new, old):
                spent_s[worker] += turn_s(worker, seed, min(TURN, trials - done))
    return [
        Row(f"trials a second on one core, at {commit}", trials / spent_s[old]),
        Row("the same for the working tree", trials / spent_s[new]),
        Row("their ratio", spent_s[old] / spent_s[new], least=1 if commit == RELEASED else None),
    ]


def run_verify(tree: Path, trials: int, jobs: int) -> tuple[float, float]:
    """The command's seconds, start-up included, and the peak MB of the largest of its processes."""
    options = ["--json", "--trials", str(trials), "--jobs", str(jobs)]
    began = time.perf_counter()
    with python(tree, "-m", "chronoskop", "verify", *options) as command:
        printed = command.stdout.read()
        usage = os.wait4(command.pid, 0)[2]
    seconds = time.perf_counter() - began
    if not printed or json.loads(printed)["trials"] != trials:
        sys.exit("verify failed")
    return seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def cores(tree: Path, trials: int, repeats: int) -> list[Row]:
    runs = [[run_verify(tree, trials, jobs)[0] for jobs in (1, 2)] for _ in range(repeats)]
    one_s, two_s = map(min, zip(*runs, strict=True))
    return [
        Row(f"{trials:,} trials on one core, s", one_s),
        Row(f"{trials:,} trials on two cores, s", two_s),
        Row("two cores against one", one_s / two_s, least=1.7),
    ]


def memory(tree: Path, trials: int) -> list[Row]:
    seconds, largest_mb = run_verify(tree, trials, 2)
    return [
        Row(f"{trials:,} trials on two cores, s", seconds),
        Row("their memory, as three times the largest, MB", PROCESSES * largest_mb, most=500),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(TRIALS))
    parser.add_argument("--trials", type=int, help="in place of 1,000, or 10,000 for the memory")
    parser.add_argument("--against", default=RELEASED, metavar="COMMIT", help="for the ratio")
    parser.add_argument("--repeats", type=int, default=2, help="for the cores; the best counts")
    options = parser.parse_args()
    if unknown := set(options.parts) - TRIALS.keys():
        parser.error(f"there is no part {unknown.pop()!r}; use {', '.join(TRIALS)}")
    if options.repeats < 1 or (options.trials is not None and options.trials < 1):
        parser.error("give at least 1 for --trials and --repeats")

    missed = False
    print("| | measured | goal |\n| --- | --- | --- |", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        tree = laid_out(ROOT, Path(folder).resolve() / "tree")
        parts = {
            "ratio": lambda trials: ratio(tree, options.against, trials),
            "cores": lambda trials: cores(tree, trials, options.repeats),
            "memory": lambda trials: memory(tree, trials),
        }
        for name in dict.fromkeys(options.parts or parts):
            for row in parts[name](options.trials or TRIALS[name]):
                print(f"| {row.name} | {row.found:.3g} | {row.goal} |", flush=True)
                missed |= row.missed
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
