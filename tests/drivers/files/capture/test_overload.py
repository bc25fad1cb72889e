"""A capture's column of overloads."""

import json

import numpy as np
import pytest

from support.captures import END, SCANS, chunk, column, header


@pytest.mark.parametrize("name, limit, clipped", [("overload", 1, 7), ("overload", None, 0),
                                                  ("spare", 1, 0)])
def test_it_marks_the_forces_as_clipped(programs, name, limit, clipped):
    scans = np.zeros((2000, 2), "<i2")
    scans[1500:1507, 1] = 1
    (programs.folder / "cut.bin").write_bytes(
        header(columns=[column("Fx", "N"), column(name, "", high_code=limit)]) +
        chunk(SCANS, 0, len(scans), scans.tobytes()) + chunk(END, len(scans)))
    done = programs.dyno("process", "cut.bin", "--out", "out")
    summary = json.loads((programs.folder / "out/summary.json").read_text())
    assert summary["clipped_samples"] == clipped
    assert ("at 1.500 s: the amplifier is overloaded" in done.stderr) == (clipped > 0)
