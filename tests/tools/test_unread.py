"""No file passes for what it is not, and dyno info --json shows all that was not read."""

import bz2
import gzip
import json
import lzma
import pickle

import numpy as np
import pytest

from support.programs import ROOT
from support.recordings import labview, mat4, mat5, signals, tdms
from support.workbooks import by_openpyxl

LAB = ["--config", ROOT / "config/examples/reference-lab.cfg"]
TABLE = signals(200, 2)
WAVE = 3000 * np.sin(np.arange(8000) / 50) + np.random.default_rng(1).normal(0, 300, 8000)


def info(programs, content, *words, name="cut.bin", status=0):
    (programs.folder / name).write_bytes(content)
    done = programs.dyno("info", name, "--json", *words, status=status)
    return done.stderr if status else json.loads(done.stdout)


@pytest.mark.parametrize("content, damaged", [
    (tdms(TABLE, 100)[:-8 * 63], [[137, 200]]),
    (tdms(TABLE, 100) + b"TDSm", [[200, None]]),
    (labview(np.split(TABLE, 2))[:-5], [[100, None]]),
    (b"Fx,Fy\n1.5,2.5\n3.5,4.5\n5.5", [[2, None]]),
    (WAVE.astype("<i2").tobytes()[:-3], [[1999, None]]),
    (tdms(TABLE, 100), []),
], ids=["tdms", "tdms-lead-in", "labview", "text", "raw", "whole"])
def test_a_lost_end_is_damage(programs, content, damaged):
    got = info(programs, content, *LAB)
    assert got["damaged"] == damaged
    assert any("cut short" in warning for warning in got["warnings"]) == bool(damaged)


@pytest.mark.parametrize("content, name, cause", [
    (b"Fx,Note\n1.5,a\n2.5,b\n", "column 1", "not plain numbers"),
    (b"Fx,Fy\n" + b"1.5,2.5\n" * 9 + b"Sum,13.5\n", "from line 11", "not rows of the table"),
    (mat5({"F": TABLE, "slow": np.ones(99)}), "slow", "another length"),
    (tdms(TABLE, 200) + tdms(TABLE[:9, :1], 9, group="T", wf_increment=0.5), "T/Fx",
     "another rate"),
    (by_openpyxl({"A": TABLE.tolist(), "B": TABLE.tolist()}), "B", "another sheet"),
], ids=["column", "footer", "mat", "tdms", "xlsx"])
def test_what_is_left_out_is_listed(programs, content, name, cause):
    assert info(programs, content)["not_read"] == [{"name": name, "cause": cause}]


def test_parts_are_listed_and_only_a_file_that_has_them_takes_one(programs):
    got = info(programs, by_openpyxl({"A": TABLE.tolist(), "2 flutes": [[1.5]]}), "--part", "2")
    assert (got["parts"], got["part"], got["samples"]) == (["A", "2 flutes"], "2 flutes", 1)
    assert "has no parts" in info(programs, b"1.5\n2.5\n", "--part", "A", status=1)


@pytest.mark.parametrize("pack, name, words", [
    (gzip.compress, "a.bin", "gzip"), (bz2.compress, "a.bin", "bzip2"),
    (lzma.compress, "a.bin", "xz"), (lambda data: pickle.dumps(data, 4), "a.bin", "pickle"),
    (bytes, "a.dwd", "DynoWare's own"), (bytes, "a.MAT", "its name says")])
def test_a_known_kind_is_never_raw_samples(programs, pack, name, words):
    assert words in info(programs, pack(WAVE.astype("<i2").tobytes()), *LAB, name=name, status=1)


def test_settings_for_raw_samples_leave_a_mat_file_of_version_4_what_it_is(programs):
    (programs.folder / "scope").write_bytes(mat4({"A": TABLE[:, :1], "B": TABLE[:, 1:],
                                                  "Tinterval": 1e-4}))
    assert "own names" in programs.dyno("export", "scope", *LAB, "--out", "a.csv").stderr
    got = np.genfromtxt(programs.folder / "a.csv", delimiter=",", names=True)
    np.testing.assert_allclose(np.c_[got["time_s"], got["A"], got["B"]],
                               np.c_[np.arange(200) / 1e4, TABLE])


@pytest.mark.parametrize("stored, told, noisy", [
    ("<i2", "int16", False), (">i2", "int16", True), ("<f4", "int16", True),
    ("<f4", "float32", False), (">f4", "float32", True)])
def test_raw_samples_that_look_like_noise_get_a_warning(programs, stored, told, noisy):
    got = info(programs, WAVE.astype(stored).tobytes(), *LAB, "--set", f"source.raw.type={told}")
    assert any("noise over the whole range" in warning for warning in got["warnings"]) == noisy
