"""Compares the processor time that the text reader and numpy.loadtxt take for the same files."""

import resource
import subprocess
import tempfile
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
READER = "build/tests/drivers/bench_read"
ROWS = 1_500_000


def best_time_s(who, action):
    times = []
    for _ in range(5):
        before = sum(resource.getrusage(who)[:2])
        assert action() == ROWS
        times.append(sum(resource.getrusage(who)[:2]) - before)
    return min(times)


def main():
    subprocess.run(["make", "-s", READER], cwd=ROOT, check=True)
    table = np.c_[np.arange(ROWS) / 62200, np.random.default_rng(1).normal(0, 100, (ROWS, 3))]
    for digits, form in [(6, "%.6f,%g,%g,%g"), (19, "%.18e")]:
        with tempfile.NamedTemporaryFile() as file:
            np.savetxt(file.name, table, fmt=form, delimiter=",")
            ours = best_time_s(resource.RUSAGE_CHILDREN,
                               lambda: int(subprocess.check_output([ROOT / READER, file.name])))
            theirs = best_time_s(resource.RUSAGE_SELF,
                                 lambda: len(np.loadtxt(file.name, delimiter=",")))
            megabytes = Path(file.name).stat().st_size / 1e6
        print(f"{digits} digits: {megabytes / ours:.0f} MB/s, {theirs / ours:.1f} times loadtxt")


if __name__ == "__main__":
    main()
