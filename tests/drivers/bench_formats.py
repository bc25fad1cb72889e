"""Reads each format at two lengths, and prints the processor time and the peak memory."""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
READER = "build/tests/drivers/bench_read"
LENGTHS = (200_000, 2_000_000)
RUNS = 5


def writers():
    sys.path.insert(0, str(ROOT / "tests"))
    from support import recordings as write

    def timed(table):
        return np.c_[np.arange(len(table)) / 1000, table]

    def mat(save, compressed):
        return lambda table: save({"data": table, "fs": 1000.0}, compressed)

    return {
        "Text": lambda table: "".join("%.3f,%g,%g,%g\n" % tuple(row)
                                      for row in timed(table).tolist()).encode(),
        "LVM": lambda table: write.lvm(write.lvm_segment(table)).encode(),
        "NumPy": lambda table: write.npy(timed(table)),
        "LabVIEW arrays": lambda table: write.labview(np.split(timed(table), len(table) // 100)),
        "TDMS": lambda table: write.tdms(table, 100),
        "UFF 58": lambda table: b"".join(write.uff(column) for column in table.T),
        "UFF 58b": lambda table: b"".join(write.uff(column, order="<") for column in table.T),
        "MAT v6": mat(write.mat5, False),
        "MAT v7": mat(write.mat5, True),
        "MAT v7.3": mat(write.mat73, True),
    }


def measure(content, length):
    """The best time in milliseconds, and the memory in megabytes."""
    times_s = []
    with tempfile.NamedTemporaryFile(buffering=0) as file:
        file.write(content)
        for _ in range(RUNS):
            before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            done = subprocess.run(["/usr/bin/time", "-f%M", ROOT / READER, file.name],
                                  capture_output=True, check=True)
            times_s.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
            assert int(done.stdout) == length
    return f"{1000 * min(times_s):.0f} ms, {int(done.stderr) / 1000:.1f} MB"


def main():
    subprocess.run(["make", "-s", READER], cwd=ROOT, check=True)
    for name, write in writers().items():
        tables = (np.random.default_rng(1).normal(0, 100, (length, 3)) for length in LENGTHS)
        figures = " | ".join(measure(write(table), len(table)) for table in tables)
        print(f"| {name} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
