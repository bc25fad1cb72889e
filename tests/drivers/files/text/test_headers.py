"""What stands above a table is honoured, and no guess overrules it or the user."""

import datetime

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


@pytest.mark.parametrize("statement", ["Sampling rate [Hz]:,10000", "dt [ms] = 0.1",
                                       "Rate: 10 kHz"])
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
    assert got.rate_hz == 1000 and "for no column in particular" in got.messages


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


@pytest.mark.parametrize("label, unit, scale", [
    ("Fx {kN}", "N", 1000), ("Fx-kN", "N", 1000), ("Fx:daN", "N", 10), ("kN Fx", "N", 1000),
    ("FxkN", "N", 1000), ("Fx (кН)", "N", 1000), ("Fx(千牛)", "N", 1000), ("FX [MN]", "N", 1e-3),
    ("Fx [MN]", "MN", 1), ("Fx_kg", "kg", 1), ("Fx in pC", "pC", 1), ("Fx (10)", "10", 1),
    ("Fx (filtered)", "", 1), ("Fx (Dev1/ai0)", "", 1), ("Force (X)", "", 1),
    ("Fx 5 kN cell", "", 1), ("Fx_min", "", 1), ("Kn", "", 1)])
def test_a_unit_is_found_however_it_is_joined(read, label, unit, scale):
    got = read(text(f"Time,{label}\n", COUNT / 1000, TABLE[:, 0]))
    assert got.units[1] == unit
    assert_array_equal(got.table[:, 1], scale * TABLE[:, 0])


def test_a_common_unit_that_is_not_known_is_kept_for_the_refusal(read):
    assert read(text("Unit: kg\nFx,Speed\n", TABLE), 10).units == ["kg", ""]


@pytest.mark.parametrize("label, unit_s", [
    ("Time [min]", 60), ("Time_h", 3600), ("TimeMs", 1e-3), ("Время (мс)", 1e-3)])
def test_so_is_that_of_the_time(read, label, unit_s):
    got = read(text(f"{label},Fx\n", COUNT / 2000 / unit_s, TABLE[:, 0]))
    assert got.rate_hz == 2000 and not got.messages


def test_unix_times_give_their_rate(read):
    got = read("Time,Fx\n" + "".join("%.6f,1.5\n" % (1.7e9 + i / 62500) for i in range(3000)))
    assert got.rate_hz == 62500
    assert_array_equal(got.indices, np.arange(3000))


@pytest.mark.parametrize("heading, order", [
    ("Time - Plot 0,Force - Plot 0,Time - Plot 1,Force - Plot 1", [0, 1, 2, 3]),
    ("Time,Fx,Time.1,Fy", [0, 1, 2, 3]), ("Fx time [s],Fx,Fy time [s],Fy", [0, 1, 2, 3]),
    ("Fx,Time,Fy,Time", [1, 0, 3, 2]), ("Fx,Fy,t_y,t_x", [1, 3, 2, 0])])
def test_a_column_of_times_is_matched_to_its_channel(read, heading, order):
    table = np.c_[COUNT / 1000, TABLE[:, 0], COUNT / 1000 + 0.003, TABLE[:, 1]]
    got, none = read(text(heading + "\n", table[:, order])), [np.nan] * 3
    assert_array_equal(got.table[:, order.index(1)], np.r_[TABLE[:, 0], none])
    assert_array_equal(got.table[:, order.index(3)], np.r_[none, TABLE[:, 1]])


def test_other_columns_of_seconds_start_no_channel(read):
    table = np.c_[COUNT / 1000, TABLE[:, 0], np.full(400, 0.25), TABLE[:, 1]]
    assert_array_equal(read(text("Time,Fx,Time step,Fy\n", table)).table, table)


def stamped(form, milliseconds):
    start = datetime.datetime(2026, 3, 1, 23, 59, 59, 900000)
    return "Time;Fx\n" + "".join(
        f"{start + datetime.timedelta(milliseconds=int(ms)):{form}};1.5\n" for ms in milliseconds)


@pytest.mark.parametrize("form", [
    "%Y-%m-%dT%H:%M:%S.%fZ", "%d.%m.%Y %H:%M:%S,%f", "%I:%M:%S.%f %p"])
def test_times_of_day_show_the_rate_and_pauses_across_midnight(read, form):
    milliseconds = COUNT + 30000 * (COUNT >= 300)
    got = read(stamped(form, milliseconds))
    assert got.rate_hz == 1000 and "not read" not in got.messages
    assert_array_equal(got.indices, milliseconds)


@pytest.mark.parametrize("milliseconds, rate_hz", [(COUNT, 1250), (COUNT - (COUNT == 200), 1000)])
def test_but_not_against_the_user_nor_if_they_jitter(read, milliseconds, rate_hz):
    got = read(stamped("%H:%M:%S.%f", milliseconds), rate_hz)
    assert got.rate_hz == rate_hz and "not read: 0" in got.messages
    assert_array_equal(got.indices, COUNT)


def test_a_clock_that_is_set_back_later_loses_no_rows(read):
    milliseconds = np.arange(66000)
    got = read(stamped("%H:%M:%S.%f", milliseconds - 40 * (milliseconds >= 65900)))
    assert_array_equal(got.indices, milliseconds)
    assert ":65902: the time of day goes back" in got.messages


def test_octaves_variables_are_not_joined(read):
    got = read("".join(text(f"# name: {name}\n# type: matrix\n", column) + "\n\n"
                       for name, column in zip(["Fx", "Fy"], TABLE.T)), 10)
    assert_array_equal(got.table, TABLE[:, :1])
    assert "save them with -v7" in got.messages


def test_a_row_of_totals_with_no_time_is_named(read):
    assert ":402: the row has no time" in read(text("Time,Fx,Fy\n", COUNT / 1000, TABLE)
                                               + ",5.5,7.5\n").messages
    assert ":402: the row has no time" in read(stamped("%T.%f", COUNT) + "Total;5.5\n").messages
