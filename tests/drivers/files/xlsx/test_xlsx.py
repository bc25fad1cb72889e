import datetime
import io
import re
import resource
import struct
import zipfile

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal

from support.recordings import signals
from support.workbooks import SHEET, altered, by_openpyxl, by_xlsxwriter, with_inline_strings

HEADING = ["Time [s]", "Fx\n[kN]", 'F "y" (N)', "Fz"]


def rows(count, seed=1):
    return np.c_[np.arange(count) / 2000, signals(count, seed=seed)].tolist()


def small():
    return by_xlsxwriter({"Cut": [HEADING, *rows(20)]})


@pytest.mark.parametrize("write", [by_openpyxl, by_xlsxwriter, with_inline_strings])
def test_a_sheet_is_read_as_its_text_would_be(read, write):
    table = rows(5000)
    got = read(write({"Cut": [["Slot 1 & 2"], [], HEADING, *table], "Sheet2": []}))
    assert (got.format, got.rate_hz, got.names) == ("xlsx", 2000, ["Time", "Fx", 'F "y"', "Fz"])
    assert_array_equal(got.table, np.array(table) * [1, 1000, 1, 1])
    assert not got.messages


def test_numbers_keep_every_bit_and_rounded_times_give_their_rate(read):
    values = np.random.default_rng(2).normal(0, 100, 9000)
    times = np.round(np.arange(9000) / 6220, 3)
    cells = "".join(f"<row><c><v>{t:.16E}</v></c><c><v>{v:.17g}</v></c></row>"
                    for t, v in zip(times, values))
    got = read(altered(small(), SHEET, lambda _: f"<worksheet>{cells}</worksheet>"))
    assert_array_equal(got.table, np.c_[times, values])
    assert got.rate_hz == 6220


def test_times_of_day_give_the_rate_and_empty_cells_are_missing(read):
    start = datetime.datetime(2026, 3, 1, 14)
    table = [[start + datetime.timedelta(milliseconds=i), 0.5, None if i == 7 else 2]
             for i in range(50)]
    for write in (by_openpyxl, by_xlsxwriter):
        got = read(write({"Cut": [["Time", "Fx", "Fy"], *table]}))
        assert (got.rate_hz, got.table[0, 0]) == (1000, 14 * 3600)
        assert np.flatnonzero(np.isnan(got.table[:, 2])).tolist() == [7]
        assert "recording:9: a cell has no value" in got.messages


def test_a_number_format_gives_its_unit_and_a_hidden_sheet_is_passed_over(read):
    table, out = rows(300, 2), io.BytesIO()
    book = openpyxl.load_workbook(io.BytesIO(by_openpyxl(
        {"Old": rows(300), "New": [["Time", "Fx", "Fy", "Fz"], *table]})))
    book["Old"].sheet_state = "hidden"
    # The last shows thousands, so that its numbers are newtons.
    for column, code in zip("BCD", ['0.00" kN"', r"0.0\ \m\V;\-0.0\ \m\V", '0.0," kN"']):
        for cell in book["New"][column]:
            cell.number_format = code
    book.save(out)
    assert_array_equal(read(out.getvalue()).table, np.array(table) * [1, 1000, 1e-3, 1])


def test_the_last_column_needs_no_name(read):
    got = read(by_openpyxl({"Cut": [HEADING[:3], *rows(50)]}))
    assert_array_equal(got.table, np.array(rows(50)) * [1, 1000, 1, 1])


def test_sheets_are_listed_and_chosen(read):
    book = by_openpyxl({"Notes": [["rpm", 6000]], "Run 1": [HEADING, *rows(300, 1)],
                        "Run 2": [HEADING, *rows(400, 2)]})
    got = read(book)
    assert len(got.table) == 300
    assert '1 "Notes", 2 "Run 1", 3 "Run 2", of which "Run 1" is read' in got.messages
    for part in ("Run 2", "run 2", "3"):
        got = read(book, part=part)
        assert len(got.table) == 400 and not got.messages
    assert 'no part "Run 3". Its parts are 1 "Notes"' in read(book, status=1, part="Run 3")


def test_namespace_prefixes_do_not_count(read):
    def prefix(xml):
        return re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")
    assert_array_equal(read(altered(small(), SHEET, prefix)).table, read(small()).table)


@pytest.mark.parametrize("change, words", [
    (lambda xml: xml[:-200], "cannot be read at xl/worksheets/sheet1.xml"),
    (lambda xml: xml.replace(b'<row r="9"', b'<row r="2"'), "rows are out of order"),
    (lambda xml: xml.replace(b'r="C9"', b'r="A9"'), "cells are out of order"),
    (lambda xml: xml.replace(b'r="D9"', b'r="XFD9"'), "over 256 columns"),
    (lambda xml: xml.replace(b't="s"><v>0', b't="s"><v>99'), "a text that is not there"),
    (lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "document type"),
    (lambda xml: b"<a>" * 1_000_000, "too much memory"),
    (lambda xml: xml + b" " * (20 << 20), "200 times its packed size"),
])
def test_a_damaged_sheet_is_refused(read, change, words):
    assert words in read(altered(small(), SHEET, change), status=1)


def test_other_archives_are_named(read):
    out = io.BytesIO()
    np.savez(out, signals(10))
    assert "Unzip" in read(out.getvalue(), status=1)
    assert "cut short" in read(small()[:-100], status=1)
    stored = altered(small(), SHEET, lambda xml: xml, zipfile.ZIP_STORED)
    assert "CRC" in read(stored.replace(b"<v>0.0005<", b"<v>0.0006<"), status=1)


@pytest.mark.parametrize("stated, words", [(3 << 30, "unpacks to 3072 MB"),
                                           (5000, "more than the archive says")])
def test_a_huge_sheet_is_refused_by_its_stated_size_and_held_to_it(release, stated, words):
    book = bytearray(altered(small(), SHEET, lambda xml: xml + b" " * (1 << 20)))
    size_in_directory = book.rindex(SHEET.encode()) - 22
    struct.pack_into("<I", book, size_in_directory, stated)
    (release.folder / "a.xlsx").write_bytes(book)
    done = release.dyno("info", "a.xlsx", status=1,
                        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (256 << 20,) * 2))
    assert words in done.stderr
