"""Whole commands, with their files."""

import os
import resource
import shutil
import subprocess
import time

import numpy as np

from bench import batch
from bench.common import MINUTE_S, RATE_HZ, least_s, table
from support.programs import ROOT

TEXT_S = 10
RECORDINGS = 6
ROWS = 1_500_000


def children_s():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def process(bench, recording, *more):
    shutil.rmtree(bench.folder / "out", ignore_errors=True)
    start, start_cpu = time.perf_counter(), children_s()
    done = subprocess.run(["/usr/bin/time", "-f", "%M", *bench.programs.command(
        "dyno", "process", recording, "--config", bench.config, "--out", "out", *more)],
        cwd=bench.folder, check=True, capture_output=True, text=True)
    megabytes = int(done.stderr.split()[-1]) / 1024
    return time.perf_counter() - start, children_s() - start_cpu, megabytes


def best(bench, recording, *more):
    """Seconds by the clock, seconds of processor, and megabytes."""
    return np.min([process(bench, recording, *more) for _ in range(5)], axis=0)


def numpy_method(bench):
    for name, array in zip("ab", batch.process(batch.read(bench.minute))):
        with open(bench.folder / f"{name}.npy", "wb") as out:
            np.save(out, array)
            os.fsync(out.fileno())


def many_s(bench, cores):
    def process_all():
        shutil.rmtree(bench.folder / "out", ignore_errors=True)
        start = time.perf_counter()
        bench.programs.dyno("process", *[bench.minute] * RECORDINGS, "--config", bench.config,
                            "--out", "out", "--format", "npy",
                            preexec_fn=lambda: os.sched_setaffinity(0, cores))
        return time.perf_counter() - start

    return min(process_all() for _ in range(3))


def text_rows(bench):
    short = bench.folder / "short.bin"
    batch.read(bench.minute)[:TEXT_S * RATE_HZ].tofile(short)
    ours_write = best(bench, short)[1]
    paths = [bench.folder / "out" / name for name in ("forces.csv", "revolutions.csv")]
    tables = [np.loadtxt(path, delimiter=",", skiprows=1) for path in paths]
    forms = ["%.9f,%.8g,%.8g,%.8g", "%d,%d,%.9f,%g,%.8g,%.8g,%.8g"]
    their_write = least_s(lambda: [np.savetxt(bench.folder / "numpy.csv", values, form)
                                   for values, form in zip(tables, forms)], repeats=1)
    export = bench.folder / "export.csv"
    np.savetxt(export, np.c_[np.arange(ROWS) / RATE_HZ,
                             np.random.default_rng(1).normal(0, 100, (ROWS, 3))], "%.6f,%g,%g,%g")
    reader = [ROOT / "build/bench/read", export]
    assert int(subprocess.check_output(reader)) == ROWS
    ours_read = least_s(lambda: subprocess.check_output(reader), children_s)
    their_read = least_s(lambda: np.loadtxt(export, delimiter=","))
    return [("Reading CSV, against `numpy.loadtxt`", ours_read, their_read),
            ("Writing CSV, against `numpy.savetxt`", ours_write, their_write)]


def run(bench):
    clock_s, _, minute_mb = best(bench, bench.minute, "--format", "npy")
    rows = [("`dyno process --format npy` on a minute, against NumPy", clock_s,
             least_s(lambda: numpy_method(bench), time.perf_counter)), *text_rows(bench),
            ("The same with `--two-pass`, against one pass",
             best(bench, bench.minute, "--format", "npy", "--two-pass")[0], clock_s)]
    cores = sorted(os.sched_getaffinity(0))
    rows.append((f"{RECORDINGS} such minutes on two cores, against one", many_s(bench, cores[:2]),
                 many_s(bench, cores[:1])))
    table(("With files", "dynod", "Peer", "Ratio"),
          *((name, f"{ours:.2f} s", f"{theirs:.2f} s",
             f"{theirs / ours:.1f} times as fast" if ours < theirs else
             f"{ours / theirs:.1f} times the time") for name, ours, theirs in rows))

    longer = bench.folder / "longer.bin"
    longer.write_bytes(bench.minute.read_bytes() * 10)
    _, _, longer_mb = process(bench, longer, "--format", "npy")
    print(f"\n`dyno process` takes {minute_mb:.1f} MB for {MINUTE_S} s and {longer_mb:.1f} MB for "
          f"{10 * MINUTE_S} s.")
    shutil.rmtree(bench.folder / "out")
