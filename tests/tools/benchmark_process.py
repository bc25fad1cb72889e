#!/usr/bin/python3
"""Times dyno process on simulated cuts of the reference chain. Run it after `make`.

It needs 1.2 GB in the temporary folder.
"""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
DYNO = ROOT / "build/bin/dyno"
CONFIG = ["--config", ROOT / "config/examples/reference-lab.cfg"]


def simulate(path, duration_s):
    subprocess.run([DYNO, "simulate", *CONFIG, "--set", f"simulation.cut_s={duration_s - 0.8}",
                    "--out", path, "--force"], check=True, capture_output=True)


def process(path, duration_s, form, out):
    """Prints a row of the table, and returns the processor time."""
    shutil.rmtree(out, ignore_errors=True)
    done = subprocess.run(["time", "-f", "%e %U %S %M", DYNO, "process", path, *CONFIG,
                           "--out", out, "--format", form],
                          check=True, capture_output=True, text=True)
    wall_s, user_s, system_s, peak_kb = map(float, done.stderr.split()[-4:])
    size_mb = sum(file.stat().st_size for file in out.iterdir()) / 1e6
    print(f"{duration_s:3} s, {form}: {user_s:.2f} s in the program, {system_s:.2f} s in the "
          f"kernel, {wall_s:.2f} s by the clock; {peak_kb / 1024:.1f} MB of memory, "
          f"{size_mb:.0f} MB written")
    return user_s + system_s


def savetxt_s(path, formats, scratch):
    """The processor time that NumPy would take to write this file, going by a part of it."""
    rows = np.loadtxt(path, delimiter=",", skiprows=50000, max_rows=200000)
    start_s = time.process_time()
    np.savetxt(scratch, rows, formats, ",")
    taken_s = time.process_time() - start_s
    with path.open("rb") as file:
        return taken_s * sum(1 for _ in file) / len(rows)


def main(folder):
    recording, out, scratch = folder / "cut.bin", folder / "out", folder / "numpy.csv"
    simulate(recording, 240)
    process(recording, 240, "npy", out)
    simulate(recording, 60)
    process(recording, 60, "npy", out)
    csv_s = process(recording, 60, "csv", out)
    numpy_s = (savetxt_s(out / "forces.csv", ["%.9f"] + 3 * ["%.9g"], scratch) +
               savetxt_s(out / "revolutions.csv", ["%d", "%d", "%.9f"] + 4 * ["%.9g"], scratch))
    print(f"numpy.savetxt: {numpy_s:.0f} s for the same rows, {numpy_s / csv_s:.0f} times as long")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
