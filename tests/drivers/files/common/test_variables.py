"""HDF5, MAT version 4, and the runs in MAT's cells and arrays of structs."""

import io
import pickle
import struct

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support.recordings import hdf5, mat4, mat5, mat73, signals


@pytest.mark.parametrize("dtype", ["f8", "f4", "i2"])
def test_mat_version_4(read, dtype):
    table = signals(70000).astype(dtype)
    for array in (table, table.T):
        got = read(mat4({"note": "dry", "F": array, "Tinterval": 1e-4}), 62200)
        assert (got.format, got.rate_hz) == ("mat", 10000)
        assert_array_equal(got.table, table)
    assert "cut short" in read(mat4({"F": table})[:-9], 10, status=1)


def test_mat_version_4_may_be_big_endian(read):
    values = signals(9)[:, 0]
    got = read(struct.pack(">5i2s", 1000, 9, 1, 0, 2, b"A") + values.astype(">f8").tobytes(), 10)
    assert_array_equal(got.table[:, 0], values)


def cells(*items):
    array = np.empty(len(items), object)
    for i, item in enumerate(items):
        array[i] = item
    return array


RUNS = [signals(300 + i, 2, seed=i) for i in range(3)]


@pytest.mark.parametrize("compressed", [False, True])
def test_each_element_of_an_array_of_structs_is_a_run(read, compressed):
    runs = np.array([(1000.0 * (i + 1), *table.T) for i, table in enumerate(RUNS)],
                    [("fs", "O"), ("Fx", "O"), ("Fy", "O")])
    content = mat5({"speeds": [1.0, 2, 3], "mill": runs}, compressed)
    assert 'of which "mill(1)" is read' in read(content).messages
    for part, i in [("", 0), ("mill(2)", 1), ("4", 2)]:
        got = read(content, part=part)
        assert (got.names, got.rate_hz) == (["Fx", "Fy"], 1000 * (i + 1))
        assert_array_equal(got.table, RUNS[i])
    assert 'no part "mill(4)"' in read(content, status=1, part="mill(4)")


@pytest.mark.parametrize("compressed", [False, True])
def test_cells_hold_runs_or_channels(read, compressed):
    times = np.arange(301) / 2000
    got = read(mat5({"t": times, "runs": cells(*RUNS)}, compressed), part="runs{2}")
    assert_array_equal(got.table, np.c_[times, RUNS[1]])
    assert got.rate_hz == 2000 and not got.messages
    got = read(mat5({"F": cells(*RUNS[0].T, "dry")}, compressed), 10)
    assert_array_equal(got.table, RUNS[0])
    assert got.names == ["F{1}", "F{2}"]


def test_a_unit_in_a_mat_file_is_honoured_or_named(read):
    assert_array_equal(read(mat5({"force_kN": RUNS[0]}), 10).table, 1000 * RUNS[0])
    got = read(mat5({"Fx": RUNS[0][:, 0], "unit": "mm"}), 10)
    assert got.units == [""] and "unit (text, by which no" in got.messages


def mat7(variables):
    return mat5(variables, compressed=True)


def flat_hdf5(variables):
    def walk(values, path):
        for name, value in values.items():
            yield from walk(value, f"{path}{name}/") if isinstance(value, dict) else [
                (path + name, value)]
    return hdf5(dict(walk(variables, "")))


X, Y = RUNS[0].T
TIMES = np.arange(300) / 1000


@pytest.mark.parametrize("write", [mat5, mat7, mat73, flat_hdf5])
@pytest.mark.parametrize("variables, scales", [
    ({"Fx": X, "speed": Y, "unit": "kN", "Fs_kHz": 1.0}, [1000, 1]),
    ({"Fx": X, "Fy": Y, "Fy_unit": "daN", "dt": 1.0, "dt_unit": "ms"}, [1, 10]),
    ({"a": {"v": X, "units": "µV"}, "b": {"v": Y}, "units": "kN", "fs": 1e3}, [1e-6, 1000])])
def test_a_text_gives_the_unit_of_what_it_stands_with(read, write, variables, scales):
    got = read(write(variables))
    assert got.rate_hz == 1000 and "not read" not in got.messages
    assert_array_equal(got.table, RUNS[0] * scales)


@pytest.mark.parametrize("content, names", [
    (mat7({"F": np.c_[1000 * TIMES, X, Y], "units": cells("ms", "kN", "N")}), "F_1 F_2 F_3"),
    (mat5({"F": np.c_[TIMES, X, Y], "names": ["Time", "Fx [kN]", "Fy"]}), "F_1 F_2 F_3"),
    (hdf5({"F": np.c_[1000 * TIMES, X, Y]},
          {"F": {"columns": ["t", "Fx", "Fy"], "units": np.array(["ms", "kN", ""], "S2")}}),
     "t Fx Fy"),
    (hdf5({"F": np.rec.fromarrays([TIMES, X, Y], names="t,b,a")},
          {"F": {"units": ["s", "kN", "N"]}}), "t b a"),
    (hdf5({"F": np.c_[TIMES, X, Y / 1000]}, {"F": {"units": "kN"}}), "F_1 F_2 F_3"),
], ids=range(5))
def test_a_list_gives_the_unit_of_each_column(read, content, names):
    got = read(content)
    assert (got.rate_hz, got.names) == (1000, names.split())
    assert_allclose(got.table, np.c_[TIMES, 1000 * X, Y])


@pytest.mark.parametrize("content, columns", [
    (mat5({"Fx": {"t": TIMES, "v": X}, "Fy": {"t": TIMES + 0.003, "v": Y}}), [1, 3]),
    (mat5({"Fx": X, "Fy": Y, "time_y": TIMES + 0.003, "time_x": TIMES}), [0, 1]),
    (mat5({"Fx": {"Y": X, "t0": 2.0, "dt": 1e-3}, "Fy": {"Y": Y, "t0": 2.003, "dt": 1e-3}}),
     [0, 1]),
    (hdf5({"Fx": X, "Fy": Y}, {"/": {"sample_rate": "1 kHz"}, "Fx": {"start_time": 0},
                               "Fy": {"start_time": "3 ms"}}), [0, 1]),
], ids=range(4))
def test_channels_keep_their_starts(read, content, columns):
    got, none = read(content), [np.nan] * 3
    assert_array_equal(got.indices, np.arange(303))
    assert_array_equal(got.table[:, columns], np.c_[np.r_[X, none], np.r_[none, Y]])


def test_many_units_get_one_warning(read):
    got = read(mat5({f"c{k}": {"v": X, "unit": "kN"} for k in range(64)}), 10)
    assert_array_equal(got.table, np.tile(1000 * X, (64, 1)).T)
    assert got.messages.count("no column in particular") == 1


def test_runs_stand_side_by_side_whenever_they_start(read):
    got = read(mat5({"a": {"t": TIMES, "Fz": X}, "b": {"t": TIMES + 0.003, "Fz": Y}}))
    assert_array_equal(got.table[:, 1::2], RUNS[0])
    assert "stand side by side" in got.messages


def test_a_channel_at_another_rate_keeps_its_place_and_is_not_read(read):
    content = hdf5({"Fx": X, "Fy": Y}, {"Fx": {"fs": 1000}, "Fy": {"fs": 2000}})
    for given_hz, rate_hz, k, other in [(0, 1000, 0, "Fy"), (2000, 2000, 1, "Fx")]:
        got = read(content, given_hz)
        assert got.rate_hz == rate_hz and f"{other} (another rate)" in got.messages
        assert_array_equal(got.table[:, k], RUNS[0][:, k])
        assert np.isnan(got.table[:, 1 - k]).all()


def test_a_fill_value_is_a_missing_sample(read):
    got = read(hdf5({"Fx": [1, -9999, 3]}, {"Fx": {"_FillValue": -9999}}), 10)
    assert_array_equal(got.table[:, 0], [1, np.nan, 3])


@pytest.mark.parametrize("protocol", [2, 3, 4, 5])
def test_a_pickle_is_not_taken_for_raw_samples(read, protocol):
    for value in (X, {"Fx": X}):
        assert "a Python pickle" in read(pickle.dumps(value, protocol), 10, status=1)


@pytest.mark.parametrize("options", [{}, {"compression": "gzip", "shuffle": True}])
@pytest.mark.parametrize("dtype", [">f8", "<f4", "<i2"])
def test_an_hdf5_matrix_either_way_round(read, options, dtype):
    table = signals(70000).astype(dtype)
    for array in (table, table.T, table[:, None]):
        got = read(hdf5({"cut/F": array}, {"cut/F": {"units": "kN"}, "/": {"Sample rate": 5000}},
                        **options))
        assert (got.format, got.rate_hz, got.units) == ("hdf5", 5000, ["N"] * 3)
        assert_array_equal(got.table, 1000 * table.astype("f8"))
        assert not got.messages


def test_the_fields_of_an_hdf5_table_are_columns(read):
    rows = np.zeros(300, [("time_ms", "<u8"), ("note", "S4"), ("Fx", "<f4")])
    rows["time_ms"], rows["Fx"] = np.arange(0, 600, 2), RUNS[0][:, 0]
    got = read(hdf5({"log": rows}))
    assert (got.names, got.rate_hz) == (["time", "Fx"], 500)
    assert_array_equal(got.table[:, 1], RUNS[0][:, 0])
    assert "log/note (not real numbers)" in got.messages


def test_hdf5_groups_are_runs_or_channels(read):
    content = hdf5({f"run{i}/force/{name}": table[:, k] for i, table in enumerate(RUNS)
                    for k, name in enumerate("xy")},
                   {f"run{i}": {"fs": 1000 * (i + 1)} for i in range(3)})
    assert 'parts 1 "run0", 2 "run1", 3 "run2"' in read(content).messages
    got = read(content, part="run1")
    assert_array_equal(got.table, RUNS[1])
    assert got.rate_hz == 2000 and not got.messages
    got = read(hdf5({"fx/data": RUNS[0][:, 0], "fy/data": RUNS[0][:, 1], "fs": 800},
                    {"fy/data": {"scale_factor": 2, "add_offset": 1}}))
    assert (got.names, got.rate_hz) == (["fx/data", "fy/data"], 800)
    assert_array_equal(got.table, RUNS[0] * [1, 2] + [0, 1])


def test_hdf5_values_are_neither_made_up_nor_fetched_from_other_files(read, tmp_path):
    (tmp_path / "other").write_bytes(bytes(800))
    out = io.BytesIO()
    with h5py.File(out, "w", userblock_size=1024) as file:
        file.create_dataset("blank", (10**9,), "f8")
        file.create_dataset("half", (200,), "f8", chunks=(50,))[:60] = 1
        file.create_dataset("lzf", data=np.ones(200), compression="lzf")
        file.create_dataset("outside", (100,), "f8", external=str(tmp_path / "other"))
        file["pointer"] = h5py.ExternalLink(str(tmp_path / "other"), "x")
    message = read(out.getvalue(), 10, status=1)
    for words in ["blank (never written)", "half (not all written)", "lzf (compressed by a filter",
                  "outside (stored in other files)", "pointer (a link to another file)"]:
        assert words in message
    assert "damaged, cut short" in read(hdf5({"F": RUNS[0]})[:-100], 10, status=1)
