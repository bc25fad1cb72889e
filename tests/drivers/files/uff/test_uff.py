import numpy as np
import pytest
from numpy.testing import assert_array_equal

from support.recordings import signals, uff

OTHER_SETS = b"    -1\n   151\nA model\n    -1\n    -1\n   164\n         1SI\n    -1\n"


@pytest.mark.parametrize("order", [None, "<", ">"])
@pytest.mark.parametrize("double", [False, True])
def test_time_records_become_columns(read, order, double):
    table = signals(5003)
    got = read(OTHER_SETS + b"".join(
        uff(table[:, k], title, 1 / 65536, double=double, order=order, unit=unit)
        for k, (title, unit) in enumerate([("Fx", "N"), ("Fy", "kN"), ("Fühler", "m/s²")])))
    assert_array_equal(got.table, table * [1, 1000, 1])
    assert (got.rate_hz, got.names[2], got.units) == (65536, "Fühler", ["N", "N", "m/s²"])
    assert not got.messages


def test_text_is_read_however_it_was_saved(read):
    values = signals(20)[:, 0]
    clean = uff(values)
    head, body = clean[:clean.index(b"NONE   ", -400)], clean[clean.index(b"NONE   ", -400):]
    for content in [clean.replace(b"\n", b"\r\n"), clean.replace(b"\n", b"\r"), clean[:-1],
                    b"\xef\xbb\xbf" + clean + b"\n\n", clean.replace(b"E+", b"D+"),
                    clean.replace(b".", b","), head + body.replace(b"E+0", b"E+00"),
                    clean.replace(b"1 -", b"1-")]:
        got = read(content)
        assert_array_equal(got.table[:, 0], values)
        assert got.rate_hz == 1000 and not got.messages


def test_records_that_do_not_fit_are_named(read):
    values = signals(20)[:, 0]
    got = read(uff(values * 1j, "H1", function=4, abscissa="Hz") + uff(values) + uff(values[:9])
               + uff(values, direction=-2) + uff(values, step=0.5))
    assert got.names == ["7+X", "7-Y"]
    for words in ["1 H1 (an FRF)", "(another length)", "(another rate)"]:
        assert words in got.messages


@pytest.mark.parametrize("order", [None, "<"])
def test_a_count_that_is_wrong_is_refused(read, order):
    clean = uff(signals(20)[:, 0], order=order)
    for count in (19, 21, 2_000_000_000):
        assert "recording:" in read(clean.replace(b"%10d" % 20, b"%10d" % count), status=1)
    assert "recording:" in read(clean[:-30], status=1)


def test_utf16_is_named(read):
    assert "UTF-16" in read(uff(signals(20)[:, 0]).decode().encode("utf-16"), status=1)


@pytest.mark.parametrize("order", [None, "<"])
def test_times_that_are_listed_give_the_rate_and_the_gaps(read, order):
    kept = np.delete(np.arange(600), [300, 301])
    table = signals(len(kept))
    got = read(b"".join(uff(table[:, k], f"F{k}", order=order, abscissas=(kept + k // 2) / 10000)
                        for k in range(3)))
    assert got.rate_hz == 10000 and "F2 (other times)" in got.messages
    assert_array_equal(got.table[:, :2], table[:, :2])
    assert_array_equal(got.indices, kept)


def test_records_keep_their_starts_and_can_be_chosen(read):
    x, y, z = signals(20).T
    start = b"%13.5E%13.5E" % (0, 1e-3)
    content = (uff(x, "Fx") + uff(y, "Fy").replace(start, b"%13.5E%13.5E" % (-0.002, 1e-3))
               + uff(z, "Slow", step=0.5))
    assert_array_equal(read(content).table,
                       np.c_[np.r_[np.nan, np.nan, x], np.r_[y, np.nan, np.nan]])
    for part in ("Slow", "3"):
        assert_array_equal(read(content, part=part).table[:, 0], z)


def test_a_force_with_no_unit_is_in_the_one_that_the_file_declares(read):
    pounds = (b"    -1\n   164\n         2BG\n  3.28083989501312D+00  2.24808943099710D-01"
              b"  1.8D+00\n    -1\n")
    values = signals(20)[:, 0]
    got = read(pounds + uff(values, unit="NONE") + uff(values, unit="N"))
    np.testing.assert_allclose(got.table, np.c_[4.4482216152605 * values, values])
