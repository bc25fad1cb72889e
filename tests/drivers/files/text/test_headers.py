"""What stands above a table is honoured, and no guess overrules it or the user."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support.recordings import lvm, lvm_segment, mat5, npy, signals

TABLE = signals(400, 2)
COUNT = np.arange(400)


def text(heading, *columns, end=""):
    return heading + "".join(",".join("%.10g" % value for value in row) + end + "\n"
                             for row in np.column_stack(columns))


@pytest.mark.parametrize("write", [
    lambda table: text("Position,Fx,Fy\n", table), lambda table: text("", table), npy,
    lambda table: mat5({"data": table})])
def test_a_rising_column_does_not_overrule_the_user(read, write):
    table = np.c_[COUNT / 2000, TABLE]
    got = read(write(table), 10000)
    assert got.rate_hz == 10000 and "the rate that is stated is used" in got.messages
    assert_array_equal(got.table, table)
    assert read(write(table)).rate_hz == 2000


@pytest.mark.parametrize("statement", ["Sampling rate [Hz]:,10000", "dt [ms] = 0.1"])
def test_nor_does_it_overrule_the_header(read, statement):
    got = read(text(f"{statement}\nPosition,Fx,Fy\n", COUNT / 10, TABLE))
    assert (got.rate_hz, got.units[0]) == (10000, "")
    assert_array_equal(got.table[:, 0], COUNT / 10)


def test_a_guess_from_a_column_with_another_name_is_told(read):
    got = read(text("Position,Fx,Fy\n", COUNT / 2000, TABLE))
    assert '"Position", rises evenly' in got.messages


@pytest.mark.parametrize("modulus", [256, 65536])
def test_a_counter_may_wrap(read, modulus):
    got = read(npy(np.c_[np.arange(70000) % modulus, signals(70000)]), 1000)
    assert_array_equal(got.indices, np.arange(70000))


def test_times_of_arrival_give_no_rate(read):
    arrivals = np.sort(300 * COUNT + np.random.default_rng(1).integers(0, 1000, 400))
    content = text("timestamp,Fx,Fy\n", arrivals, TABLE)
    got = read(content, 3333)
    assert_array_equal(got.indices, COUNT)
    assert "too uneven" in got.messages and "sample rate" in read(content, status=1)


@pytest.mark.parametrize("heading, end", [
    ("X,CH1,CH2,Start,Increment,\n\nSequence,Volt,Volt,-1.000000e-03,1.000000e-05\n", ","),
    ("X,CH1 [V],CH2 [V],t0 = -1e-3, tInc = 1e-5\n", ",,"),
    ("Model,Scope\nSample Interval,1e-05\nX,CH1 (V),CH2 (V)\n", ""),
])
def test_an_oscilloscope_states_its_step(read, heading, end):
    got = read(text(heading, COUNT, TABLE, end=end), 62200)
    assert (got.rate_hz, got.names, got.units) == (1e5, ["X", "CH1", "CH2"], ["", "V", "V"])
    assert_array_equal(got.table[:, 1:], TABLE)


@pytest.mark.parametrize("heading", [
    '"Time\n[s]","Fx\n[kN]","Fy\n\n[N]"\n', '1/2" tool\n"Time\n[s]",Fx [kN],Fy\n',
    "Time,,\n[s],Fx,\n[kN],Fy,\n[N],,\n",
    "Time (in Sec) - ai0,Fx ( Unit in kN ) - ai0,Fy\n", "time_s,Fx_kN_raw,Fy\n",
    "Time,Fx,Fy\ns,kN,N\nclock,ai0,ai1\n"])
def test_units_survive_line_breaks_and_more_text(read, heading):
    got = read(text(heading, COUNT / 100, TABLE))
    assert got.rate_hz == 100 and not got.messages
    assert_array_equal(got.table[:, 1:], TABLE * [1000, 1])


@pytest.mark.parametrize("separator, mark", [(",", "."), ("\t", ",")])
def test_labviews_si_prefixes(read, separator, mark):
    rows = "942.683m|1.5k\n-26.79u|3.25\n1.2µ|-4.5M\n2.5|7n\n".replace(".", mark)
    got = read(f"Fx|Fy\n{rows}".replace("|", separator), 10)
    assert got.table.tolist() == [[0.942683, 1500], [-26.79e-6, 3.25],
                                  [1.2e-6, -4.5e6], [2.5, 7e-9]]
    assert ":2: a letter after a number is read as an SI prefix" in got.messages
    assert "not a plain number" in read("Fx\n1.5\n0.5m\n2.5\n3.5\n", 10, status=1)


@pytest.mark.parametrize("heading, scales", [
    ("Unit: kN\nt,Fx,Speed\n", [1, 1000, 1]), ("# All forces in kN\n", [1, 1000, 1000]),
    ("Vertical Units,mV,\nTime,CH1,CH2 [V]\n", [1, 1e-3, 1])])
def test_one_unit_may_stand_above_all_channels(read, heading, scales):
    table = np.c_[COUNT / 1000, TABLE]
    got = read(text(heading, table))
    assert_array_equal(got.table, table * scales)
    assert got.rate_hz == 1000 and "stands above the table" in got.messages


def test_notes_beside_the_first_rows_are_no_samples(read):
    lines = text("Fx,Fy,,,\n", TABLE, end=",,,").splitlines()
    lines[1:3] = [lines[1][:-1] + "Mean,3.5", lines[2][:-1] + "Peak,80"]
    got = read("\n".join(lines) + "\n", 10)
    assert_array_equal(got.table[:, :2], TABLE)
    assert "are not read: 2, 3, 4" in got.messages


def test_each_column_of_times_starts_its_own_channel(read):
    heading, times, none = "Time,Fx,Time,Fy\n", COUNT / 1000, [np.nan] * 3
    got = read(text(heading, times + 0.003, TABLE[:, 0], times, TABLE[:, 1]))
    assert_array_equal(got.table[:, 1::2],
                       np.c_[np.r_[none, TABLE[:, 0]], np.r_[TABLE[:, 1], none]])
    assert_allclose(got.table[3:400, 0], got.table[3:400, 2])
    assert not read(text(heading, times, TABLE[:, 0], times, TABLE[:, 1])).messages
    assert "do not keep in step" in read(text(heading, times, TABLE[:, 0], 2 * times,
                                              TABLE[:, 1])).messages


def test_lvm_channels_keep_their_starts(read):
    zero = "%.16E" % 0
    got = read(lvm(lvm_segment(TABLE, x="No").replace(f"{zero}\t{zero}", f"{zero}\t0.002"), x="No"))
    assert_array_equal(got.table[:, 2], np.r_[np.nan, np.nan, TABLE[:, 1]])
    assert_array_equal(got.table[:400, 1], TABLE[:, 0])


def test_so_do_those_that_only_the_time_of_day_tells_apart(read):
    got = read(lvm(lvm_segment(TABLE).replace("30.5\t10:20:30.5", "30.5\t10:20:30.53")))
    assert_array_equal(got.table[:, 1:], np.c_[TABLE[:, 0], np.r_[[np.nan] * 30, TABLE[:-30, 1]]])


def test_labels_in_another_code_page_get_a_warning(read):
    assert "encoding" in read(text("Сила X,Сила Y\n", TABLE).encode("cp1251"), 10).messages
    assert not read(text("Größe,Fühler\n", TABLE).encode("cp1252"), 10).messages
