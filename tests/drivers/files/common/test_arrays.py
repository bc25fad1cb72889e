"""NumPy, LabVIEW's binary arrays and MAT."""

import struct
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from support.programs import ROOT
from support.recordings import labview, mat5, mat73, npy, signals

MAT_FORMS = [(write, compressed) for write in (mat5, mat73) for compressed in (False, True)]


def check(got, table, rate_hz, message=""):
    assert got.rate_hz == rate_hz
    assert_array_equal(got.table, table)
    assert_array_equal(got.indices, np.arange(len(table)))
    assert message in got.messages if message else not got.messages


@pytest.mark.parametrize("dtype", ["<f8", ">f8", "<f4", ">f4", "<i2", ">i4", "<i8", ">u2", "i1"])
def test_npy_in_any_order_and_type(read, dtype):
    table = (signals(5000) + 100 * (dtype == ">u2")).astype(dtype)
    for array in (table, table.T):
        for order in "CF":
            check(read(npy(np.asarray(array, order=order)), 1000), table, 1000)


def test_npy_vectors_records_and_later_versions(read):
    table = signals(100)
    check(read(npy(table[:, 0], (2, 0)), 10), table[:, :1], 10)
    check(read(npy(table[None], (3, 0)), 10), table, 10)
    records = np.zeros(100, [("time_ms", "<u4"), ("Fx_kN", ">f4"), ("on", "?")])
    records["time_ms"], records["Fx_kN"], records["on"] = range(0, 200, 2), table[:, 0], True
    got = read(npy(records))
    check(got, np.c_[np.arange(0, 200, 2) * 1e-3, 1000 * table[:, 0], np.ones(100)], 500)
    assert (got.names, got.units) == (["time", "Fx", "on"], ["s", "N", ""])
    assert read(npy(table.astype("i2")), 10).limits == [32767] * 3


@pytest.mark.parametrize("dtype", ["f8", "f4"])
@pytest.mark.parametrize("rate_hz", [25600, 62200, 1e9 / 16100])
def test_a_time_row_gives_the_rate_and_the_gaps(read, dtype, rate_hz):
    kept = np.delete(np.arange(90000), np.r_[4096:4099, 70000])
    got = read(npy(np.vstack([kept / rate_hz, signals(len(kept)).T]).astype(dtype)))
    assert got.rate_hz == pytest.approx(rate_hz, rel=1e-7)
    assert_array_equal(got.indices, kept)
    assert got.messages.count("sample 4096: the time jumps") == got.messages.count("\n") == 1


def test_single_precision_times_show_no_false_gaps_late_in_a_recording(read):
    times = 600 + np.arange(100000) / 62200
    got = read(npy(np.c_[times, signals(len(times), 1)].astype("f4")), 62200)
    assert_array_equal(got.indices, np.arange(len(times)))


def test_npy_that_is_doubtful_or_wrong_gets_a_message(read):
    table = signals(100)
    assert "either way round" in read(npy(table[:10]), 10).messages
    check(read(npy(table) * 2, 10), table, 10, "after its first array")
    huge = npy(table).replace(b"(100, 3), }" + b" " * 12, b"(100000000000000, 3), }")
    backwards = np.c_[np.r_[0:900, 0:100] / 1000, signals(1000)]
    for content, words in [(huge, "claims 100000000000000 by 3"), (npy(table)[:-1], "cut short"),
                           (npy(table + 1j), "astype(float)"), (npy(table[:0]), "no samples"),
                           (npy(np.ones((4, 5, 6))), "two dimensions"),
                           (npy(np.ones((65, 70))), "at most 64"),
                           (npy(table).replace(b"shape", b"shope"), "damaged"),
                           (npy(backwards), "sample 900: the time 0 is too early")]:
        assert words in read(content, 1000, status=1)
    assert "source.sample_rate_hz" in read(npy(table), status=1)


@pytest.mark.parametrize("dtype", [">f8", ">f4", ">i4", ">i2"])
def test_labview_arrays_alone_and_appended(read, dtype):
    table = signals(9000) * (8 if "i" in dtype else 1)
    message = "taken as signed" if "i" in dtype else ""
    for parts in ([table], np.split(table, 9), np.split(table, [10, 10, 5000])):
        check(read(labview(parts, dtype), 1000), table, 1000, message)
        check(read(labview([part.T for part in parts], dtype), 1000), table, 1000, message)


def test_labview_arrays_that_are_doubtful_get_a_message(read):
    table = signals(300)
    check(read(labview(np.split(table.T, 3, axis=1))[:-5], 10), table[:200], 10, "cut short")
    check(read(labview(np.split(table.T, 300, axis=1)), 10), table, 10, "one sample of every")
    for raw in (struct.pack(">II", 3, 2**31) + bytes(range(200)),
                np.full(1100, 3, ">i4").tobytes()):
        assert "raw samples" in read(raw, 10, status=1)


@pytest.mark.parametrize("write, compressed", MAT_FORMS)
@pytest.mark.parametrize("dtype", ["f8", "f4", "i2"])
def test_a_mat_matrix_either_way_round(read, write, compressed, dtype):
    table = signals(140000).astype(dtype)
    for array in (table, table.T):
        got = read(write({"data": array, "Fs": 12800.0, "depth": 3.0}, compressed))
        check(got, table, 12800)
        assert got.names == ["data_1", "data_2", "data_3"]


@pytest.mark.parametrize("write, compressed", MAT_FORMS)
def test_mat_vectors_in_structs_with_a_time_vector(read, write, compressed):
    table = np.c_[signals(70000), np.arange(70000) / 5000]
    got = read(write({"a": {"Fx": table[:, :1], "b": {"Fx": table[:, 1], "Fy": table[:, 2]}},
                      "spectrum": np.ones(300000), "t": table[:, 3]}, compressed))
    check(got, table, 5000, "not read: spectrum (another length)")
    assert got.names == ["a/Fx", "a.b/Fx", "Fy", "t"]


def test_the_rate_of_a_mat_file_is_never_a_silent_guess(read):
    table = signals(600)
    check(read(mat5({"F": table, "daq": {"sample_rate_hz": 2000}, "rate": 3})), table, 2000)
    check(read(mat5({"F": table, "dt": 1 / 62200})), table, 62200, "dt is taken to give")
    check(read(mat5({"F": table, "fs": 25.6})), table, 25.6, "fs is taken to give")
    check(read(mat5({"F": table, "fs": 25.6}), 25600), table, 25600)
    check(read(mat5({"F": table, "fs": 1000, "Fs": 2000}), 50), table, 50, "different rates")
    timed = np.c_[np.arange(600) / 4000, table]
    check(read(mat5({"forces": timed})), timed, 4000)


@pytest.mark.parametrize("write, compressed", MAT_FORMS)
def test_a_mat_file_that_is_cut_short_is_refused(read, write, compressed):
    content = write({"fs": 1000.0, "x": signals(5000)}, compressed)
    assert "damaged or cut short" in read(content[:-100], status=1)


def test_a_mat_file_with_nothing_to_read_says_what_it_has(read):
    cells = np.array([[1], "dry"], dtype=object)
    message = read(mat5({"h": np.ones(9) * 1j, "runs": cells, "n": 3}), 10, status=1)
    assert "h (complex), runs (a cell array with no signals, or too many), n (one" in message
    huge = mat5({"x": signals(500)}).replace(struct.pack("<ii", 500, 3),
                                             struct.pack("<ii", 500_000_000, 3))
    assert "claims 500000000 by 3" in read(huge, 10, status=1)


def test_a_stated_rate_beats_times_that_were_summed_in_single_precision(read):
    table = np.c_[np.cumsum(np.full(4096, 1 / 1280, "f4")), signals(4096)].astype("f4")
    check(read(mat5({"t": table[:, 0], "x": table[:, 1:], "fs": 1280})), table, 1280)


@pytest.mark.thorough
def test_no_program_loads_matio_before_it_needs_it():
    for program in ("dyno", "dynod"):
        libraries = subprocess.check_output(["ldd", ROOT / "build/bin" / program], text=True)
        assert "libc.so" in libraries and "matio" not in libraries and "hdf5" not in libraries


def test_damage_to_a_compressed_variable_is_found(read):
    content = mat5({"x": np.random.default_rng(1).normal(size=(3000, 3))}, True)
    for at in range(1000, len(content), 9000):
        damaged = content[:at] + bytes([content[at] ^ 4]) + content[at + 1:]
        assert "fails its check" in read(damaged, 10, status=1)
