"""Reads each format at two lengths: the processor time and the peak memory."""

import subprocess

import numpy as np

from bench.common import least_s, table
from bench.files import children_s
from support import recordings as write
from support.programs import ROOT
from support.workbooks import with_inline_strings

READER = ROOT / "build/bench/read"
LENGTHS = (200_000, 2_000_000)


def timed(values):
    return np.c_[np.arange(len(values)) / 1000, values]


def mat(save, compressed):
    return lambda values: save({"data": values, "fs": 1000.0}, compressed)


WRITERS = {
    "Text": lambda values: "".join("%.3f,%g,%g,%g\n" % tuple(row)
                                   for row in timed(values).tolist()).encode(),
    "LVM": lambda values: write.lvm(write.lvm_segment(values)).encode(),
    "NumPy": lambda values: write.npy(timed(values)),
    "LabVIEW arrays": lambda values: write.labview(np.split(timed(values), len(values) // 100)),
    "TDMS": lambda values: write.tdms(values, 100),
    "UFF 58": lambda values: b"".join(write.uff(column) for column in values.T),
    "UFF 58b": lambda values: b"".join(write.uff(column, order="<") for column in values.T),
    "MAT v4": lambda values: write.mat4({"data": values, "fs": 1000.0}),
    "MAT v6": mat(write.mat5, False),
    "MAT v7": mat(write.mat5, True),
    "MAT v7.3": mat(write.mat73, True),
    "HDF5": lambda values: write.hdf5({"data": values, "fs": 1000.0}, compression="gzip"),
    "Workbook, half as long": lambda values: with_inline_strings(
        {"Cut": timed(values).tolist()}),
}


def measure(path, writer, length):
    path.write_bytes(writer(np.random.default_rng(1).normal(0, 100, (length, 3))))
    done = subprocess.run(["/usr/bin/time", "-f%M", READER, path], capture_output=True, check=True)
    assert int(done.stdout) == length
    time_s = least_s(lambda: subprocess.check_output([READER, path]), children_s, repeats=5)
    path.unlink()
    return f"{1000 * time_s:.0f} ms, {int(done.stderr) / 1024:.1f} MB"


def run(bench):
    table(("Format", *(f"{length:,} scans" for length in LENGTHS)),
          *((name, *(measure(bench.folder / "recording", writer, length // (1 + ("half" in name)))
                     for length in LENGTHS))
            for name, writer in WRITERS.items()))
