import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support.recordings import NO_DATA, daqmx, signals, tdms, tdms_index, tdms_segment

TIMED = {"wf_increment": 1e-3}


def channel(name, values, properties=TIMED):
    """A segment that holds one channel."""
    index = tdms_index(values.dtype.str[1:], len(values))
    return tdms_segment([(f"/'g'/'{name}'", index, properties)], values.tobytes())


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("interleaved", [False, True])
@pytest.mark.parametrize("dtype, chunk, chunks", [("f8", 9001, 1), ("f4", 1, 1), ("i2", 130, 3)])
def test_every_layout_gives_the_same_table(read, order, interleaved, dtype, chunk, chunks):
    table = signals(9001).astype(dtype)
    got = read(tdms(table, chunk, dtype, order, interleaved, chunks, wf_increment=1 / 62200))
    assert_array_equal(got.table, table)
    assert (got.rate_hz, got.names, got.units) == (62200, ["Fx", "Fy", "Fz"], ["N"] * 3)
    assert not got.messages


@pytest.mark.parametrize("order", "<>")
def test_daqmx_codes_are_scaled(read, order):
    codes = (signals(300, 2) * 360).astype(int)
    got = read(daqmx(codes, order))
    x, y = np.tile(codes, (2, 1)).T
    volts = np.polyval([-1e-16, 2e-12, 3e-4, 0.01], x)
    assert_allclose(got.table, np.c_[1000 * (0.2 * volts - 1), 0.5 * y + 2, x > 0], atol=1e-9)
    assert (got.rate_hz, got.names[2], got.limits[0]) == (51200, "it's on", 32767)
    assert not got.messages


def test_channels_may_follow_each_other_and_the_time_may_be_one(read):
    times, force = np.arange(5000) / 2000, signals(5000)[:, 0].copy()
    got = read(channel("Fx", force, {"wf_increment": 1.0}) + channel("Time", times, {}))
    assert_array_equal(got.table, np.c_[force, times])
    assert got.rate_hz == 2000 and not got.messages


@pytest.mark.parametrize("interleaved", [False, True])
def test_a_file_that_is_cut_anywhere_gives_its_whole_scans(read, interleaved):
    table = signals(30)
    content = tdms(table, 10, interleaved=interleaved)
    for lost in (1, 17, 81, 239, 241, 270):
        got = read(content[:-lost])
        whole = 30 - min(10, -(-lost // (24 if interleaved else 8)))
        assert_array_equal(got.table, table[:whole])
        assert "cut short" in got.messages


def test_what_cannot_be_a_column_is_named(read):
    values = signals(50)[:, 0].copy()
    got = read(channel("Fx", values) + channel("short", values[:40])
               + channel("slow", values[:5], {"wf_increment": 0.01}) + channel("h", values * 1j)
               + channel("heat", values, {"NI_Scale[0]_Scale_Type": "Thermocouple"})
               + channel("gain", values, {"unit_string": "N"})
               + channel("gain", values, {"unit_string": "kN"}))
    assert_array_equal(got.table, np.c_[values, np.r_[values[:40], [np.nan] * 10]])
    for words in ["from 40 to 50 samples", "g/slow (another rate)", "g/h (not real numbers)",
                  "g/heat (its scale is not", "g/gain (its rate, unit or scale changes)"]:
        assert words in got.messages


def test_groups_tell_namesakes_apart_and_may_hold_the_scale(read):
    table = signals(20, 1)
    scale = {"NI_Scale[0]_Scale_Type": "Linear", "NI_Scale[0]_Linear_Slope": 2.0}
    got = read(tdms(table, 20, group="a") + tdms(table, 20, group="ab")
               + tdms_segment([("/'a'", NO_DATA, scale)], b""))
    assert got.names == ["a/Fx", "ab/Fx"] and "several groups" in got.messages
    assert_array_equal(got.table, table * [2, 1])


@pytest.mark.parametrize("count", [2**30, 2**60])
def test_a_huge_claim_is_refused(read, count):
    objects = [(f"/'g'/'{name}'", tdms_index("f8", count), TIMED) for name in "ab"]
    assert "claim" in read(tdms_segment(objects, bytes(64)), status=1)
