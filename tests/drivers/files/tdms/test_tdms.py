from fractions import Fraction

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
                  "g/heat (its scale is of the type Thermocouple)",
                  "g/gain (its rate, unit or scale changes)"]:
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


NOON = Fraction(3_850_000_000)


def write(names, values, order="<", **properties):
    objects = [(f"/'g'/'{name}'", tdms_index("f8", len(values)), {**TIMED, **properties})
               for name in names]
    return tdms_segment(objects, values.astype(f"{order}f8").tobytes() * len(names), order)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("first, later", [
    ({}, {"wf_start_offset": 0.003}),
    ({"wf_start_offset": -0.003}, {"wf_start_offset": 0.0}),
    ({"wf_start_time": NOON}, {"wf_start_time": NOON + Fraction(3, 1000)}),
    ({"wf_start_time": NOON}, {"wf_start_time": Fraction(0), "wf_start_offset": 0.003}),
])
def test_channels_keep_their_starts(read, order, first, later):
    values, none = signals(5000)[:, 0], [np.nan] * 3
    got = read(write(["Fy"], values, order, **later) + write(["Fx"], values, order, **first))
    assert_array_equal(got.table, np.c_[np.r_[none, values], np.r_[values, none]])
    assert "start up to 0.003 s apart" in got.messages


@pytest.mark.parametrize("stamps_ms, firsts, message", [
    ([0, 5000, 40000, 45002], [0, 5000, 40000, 45002], "pauses between writes"),
    ([0, 0, 0], [0, 5000, 10000], ""),
    ([0, 5004, 9998, 15100], [0, 5000, 10000, 15102], "pauses between writes"),
    ([0, 1000], [0, 5000], "stamped before the end"),
], ids=["pauses", "repeated", "jitter", "backwards"])
def test_a_pause_between_writes_is_a_gap(read, stamps_ms, firsts, message):
    table = signals(5000, len(firsts))
    got = read(b"".join(write(["Fx", "Fy"], values, wf_start_time=NOON + Fraction(stamp, 1000))
                        for stamp, values in zip(stamps_ms, table.T)))
    assert_array_equal(got.indices, np.add.outer(firsts, np.arange(5000)).ravel())
    assert_array_equal(got.table.T, [table.T.ravel()] * 2)
    assert message in got.messages if message else not got.messages


def test_a_closed_segment_may_end_in_a_short_chunk(read):
    table = signals(340, 2)
    objects = [("/'g'/'Fx'", tdms_index("f8", 100), TIMED),
               ("/'g'/'Fy'", tdms_index("f4", 100), TIMED)]
    chunks = [part[:, 0].tobytes() + part[:, 1].astype("f4").tobytes()
              for part in np.split(table, [100, 200, 240])]
    got = read(tdms_segment(objects, b"".join(chunks[:3])) + tdms_segment(None, chunks[3]))
    assert_array_equal(got.table, table)
    assert not got.messages


def scale(index, kind, **properties):
    return {f"NI_Scale[{index}]_Scale_Type": kind,
            **{f"NI_Scale[{index}]_{kind}_{key}": value for key, value in properties.items()}}


X, Y = (signals(600, 2) * 8).T
QUINTIC = [1, 2, 0, 0, 0, 1e-9]


@pytest.mark.parametrize("scales, expected", [
    (scale(2, "Linear", Slope=3.0, Y_Intercept=1.0, Input_Source=1), 3 * Y + 1),
    ({**scale(2, "AdvancedAPI", Input_Source=0), **scale(3, "Linear", Slope=2.0, Input_Source=2),
      **scale(4, "Add", Left_Operand_Input_Source=3, Right_Operand_Input_Source=1)}, 2 * X + Y),
    (scale(2, "Subtract", Left_Operand_Input_Source=0, Right_Operand_Input_Source=1), Y - X),
    (scale(2, "Polynomial", Input_Source=0,
           **{f"Coefficients[{i}]": float(c) for i, c in enumerate(QUINTIC)}),
     np.polyval(QUINTIC[::-1], X)),
], ids=["second", "add", "subtract", "quintic"])
def test_a_daqmx_channel_may_have_several_scalers(read, scales, expected):
    index = ("IIIQI 5I 5I II", 0x1269, 0xffffffff, 1, 300, 2, 3, 0, 2, 0, 1, 3, 0, 0, 0, 0, 1, 4)
    got = read(tdms_segment([("/'g'/'Fx'", index, {**TIMED, **scales})],
                            np.c_[X, Y].astype("<i2").tobytes()))
    assert_allclose(got.table[:, 0], expected, rtol=1e-12)
    assert not got.messages


def test_an_advanced_api_scale_changes_nothing(read):
    scales = {**scale(0, "AdvancedAPI"), **scale(1, "Linear", Slope=2.0, Input_Source=0)}
    got = read(channel("Fx", X.astype("i2"), {**TIMED, **scales}))
    assert_array_equal(got.table[:, 0], 2 * X)
    assert got.limits == [32767]


def test_a_group_or_a_channel_can_be_chosen(read):
    one, other = signals(20, 2), signals(30, 2, seed=2)
    content = (tdms(one, 20, group="run 1", wf_start_time=NOON)
               + tdms(other, 30, group="run 2", wf_start_time=NOON + 86400))
    assert "run 1/Fx (it starts over an hour from the others)" in read(content).messages
    for part, table in [("run 1", one), ("2", other), ("run 1/Fy", one[:, 1:])]:
        got = read(content, part=part)
        assert_array_equal(got.table, table)
        assert not got.messages
    assert 'parts are 1 "run 1", 2 "run 2"' in read(content, status=1, part="run")


@pytest.mark.parametrize("file, group, channel", [
    ({}, {}, {"NI_UnitDescription": "kN"}), ({}, {}, {"Unit": "V", "unit_string": "kN"}),
    ({"units": "N"}, {"unit_string": "kN"}, {}), ({"units": "kN"}, {}, {})])
def test_a_unit_may_stand_in_other_properties(read, file, group, channel):
    values = signals(20)[:, 0]
    got = read(tdms_segment([("/", NO_DATA, file), ("/'g'", NO_DATA, group),
                             ("/'g'/'Fx'", tdms_index("f8", 20), channel)], values.tobytes()), 10)
    assert_array_equal(got.table[:, 0], 1000 * values)
