"""LabVIEW's .lvm, DynoWare's cycles, and labels that cannot be trusted."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from support.recordings import lvm, lvm_segment, signals

TABLE = signals(200)
SIGNALS = {"One": slice(1, None), "No": slice(1, None), "Multi": slice(1, None, 2)}


@pytest.mark.parametrize("x", SIGNALS)
def test_lvm_in_every_form(read, x):
    special = "***Start_Special***\r\n1\t2\r\n***End_Special***\r\n"
    text = lvm(lvm_segment(TABLE[:120], x=x), special,
               lvm_segment(TABLE[120:], start_s=0.12, x=x), x=x).replace(", dry", "")
    for content in [text, text.replace(".", ","), text.replace("\t", ","), text.encode("utf-16"),
                    text.replace("Decimal_Separator\t.\r\n", ""), text.upper()]:
        got = read(content)
        assert_array_equal(got.table[:, SIGNALS[x]], TABLE)
        assert_array_equal(got.indices, np.arange(200))
        assert (got.format, got.rate_hz, got.units[1], got.messages) == ("lvm", 1000, "N", "")


@pytest.mark.parametrize("x", ["One", "No"])
@pytest.mark.parametrize("header, start, words", [
    ({"start_s": 0.5}, 500, "after a pause,"), ({"clock": "10:21:00.5"}, 30000, "after a pause,"),
    ({"clock": "10:20:30.703"}, 200, ""), ({}, 1200, "unknown length")])
def test_a_pause_between_segments_is_a_gap(read, x, header, start, words):
    got = read(lvm(lvm_segment(TABLE, x=x), lvm_segment(TABLE, x=x, **header), x=x))
    assert_array_equal(got.indices, np.r_[0:200, start:start + 200])
    assert words in got.messages if words else not got.messages


def test_a_rounded_step_is_not_trusted(read):
    content = lvm(lvm_segment(TABLE, "0.000195", x="No"), x="No")
    assert "only to within 0.3 %" in read(content).messages
    got = read(content, 5120)
    assert (got.rate_hz, got.messages) == (5120, "")
    for x in ("No", "One"):
        untimed = lvm(lvm_segment(TABLE, "1.000000", x=x), x=x)
        assert "does not state its sample rate" in read(untimed, status=1)


def test_lvm_that_would_be_misread_gets_a_message(read):
    text = lvm(lvm_segment(TABLE))
    got = read(text.replace("Delta_X\t0.001000\t0.001000", "Delta_X\t0.001000\t0.002000"))
    assert "another rate, and are not read: 2" in got.messages and np.isnan(got.table[:, 2]).all()
    assert "no rows follow" in read(text + lvm_segment(TABLE)[:60]).messages
    for content, words in [(text + lvm_segment(TABLE, unit="kN"), "units or the rate change"),
                           (text.replace("\n0.100000", "\nO.100000"), "neither a row nor"),
                           (text.replace("\r\n0.100000", "0.100000"), "this row has 7"),
                           (text.replace("\tTime", "\tFrequency"), "over time"),
                           (text.replace(".", ",").replace("\t", ","), "with tabs"),
                           (text.replace("Channels\t3", "Channels\t1e12"), "1 to 63")]:
        assert words in read(content, status=1)


@pytest.mark.parametrize("start, index, words", [
    (0, 1200, "unknown length"), (0.2, 200, ""), (3, 3000, "after a pause,")])
def test_dynoware_cycles_are_one_recording(read, start, index, words):
    text = "DynoWare,Version 3.2.5.0\nSampling rate [Hz]:,1000\nCycles:,2\n"
    for cycle, first_s in enumerate([0, start], 1):
        text += f"Cycle No:,{cycle}\nTime,Fx,Fy,Fz\ns,N,N,N\n" + "".join(
            f"{first_s + i / 1000:g},{x:g},{y:g},{z:g}\n" for i, (x, y, z) in enumerate(TABLE))
    got = read(text)
    assert_array_equal(got.table[:, 1:], np.r_[TABLE, TABLE])
    assert_array_equal(got.indices, np.r_[0:200, index:index + 200])
    assert words in got.messages if words else not got.messages


@pytest.mark.parametrize("first", ["x1.25", "O.5", "abc,1.5", "l.25,?.75", "\0011.5"])
def test_a_garbled_first_row_does_not_pass_for_names(read, first):
    row = ",".join(["2.5"] * len(first.split(","))) + "\n"
    assert ":1: the line is not read as samples" in read(f"{first}\n{row * 30}", 10).messages
    assert not read("ai0,Ch1.2,9257B,Fx 0.5 mm\n" + "1.5,2.5,3.5,4.5\n" * 3, 10).messages


@pytest.mark.parametrize("heading", ["Fx [K N],Fy", "Fx k N,Fy", "Fx,Fy\nK N,m N"])
def test_a_prefix_may_stand_apart_from_its_unit(read, heading):
    got = read(f"{heading}\n1.5,2\n2.5,3\n", 10)
    assert (got.names[0], got.table[0, 0], got.messages) == ("Fx", 1500, "")


@pytest.mark.parametrize("heading", ["Fx [kM],Fy", "a (k-N),b", "Fx,Fy\nkNN,N"])
def test_a_force_in_an_unknown_unit_gets_a_message(read, heading):
    assert "unit is not known" in read(f"{heading}\n1.5,2\n2.5,3\n", 10).messages


def test_names_lose_their_quotes_and_a_unit_that_is_stated_twice(read):
    assert read('"a ""b""",c\n1.5,2\n', 10).names == ['a "b"', "c"]
    got = read(lvm(lvm_segment(TABLE)).replace("Fx\tFy\tFz", "Fx [N]\tFy [kN]\tF (left)"))
    assert got.names[1:] == ["Fx", "Fy [kN]", "F (left)"]
