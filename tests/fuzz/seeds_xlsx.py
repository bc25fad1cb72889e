import datetime
import io
import re
import zipfile

from support.workbooks import SHEET, by_xlsxwriter, with_inline_strings

# As in fuzz_xlsx.c.
MEMBERS = ["_rels/.rels", "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml",
           "xl/sharedStrings.xml", SHEET]


def unpacked(content):
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        members = [book.read(name) if name in book.namelist() else b"" for name in MEMBERS]
    return re.sub(rb'http://[^"]*/|<\?xml.*?>\s*', b"/", b"\0".join(members)).replace(b"/<", b"<")


def seeds(programs):
    rows = [["Time [ms]", "Fx\n[kN]", "At"],
            *([i / 3, "942.6m" if i == 2 else i * 0.1, datetime.time(10, 20, i)] for i in range(6))]
    books = [by_xlsxwriter({"Cut": rows}), with_inline_strings({"Cut": rows, "Notes": [[True]]})]
    merged = unpacked(books[0]).replace(
        b"</sheetData>", b'</sheetData><mergeCells><mergeCell ref="C2:C4"/></mergeCells>')
    return [books[0], *map(unpacked, books), merged]
