"""Plans as people and spreadsheets save them, and their text in what dyno study writes."""

from datetime import date

import openpyxl
import pytest
from pytest import approx

from support.plans import effects, rows_of, save_plan, study
from support.reports import Report
from support.workbooks import by_openpyxl, by_xlsxwriter

ROWS = [["Speed", "Tiefe (µm)", "note", "y"], [41400, 0.25, 'a "b"; c, d', 1.076],
        [41400, 0.5, "two\nlines", -2.5], [30000, 0.25, "", 1234.5], [30000, 0.5, "é", 7]]
OPTIONS = ["--factors", "speed,tiefe_um", "--response", "y"]


def delimited(separator, mark=".", thousands="", title=""):
    def cell(value):
        text = value if isinstance(value, str) else f"{value:,}".translate(
            {ord(","): thousands, ord("."): mark})
        return '"' + text.replace('"', '""') + '"' if set(text) & {separator, '"', "\n"} else text
    return title + "".join(separator.join(map(cell, row)) + "\r\n" for row in ROWS)


@pytest.mark.parametrize("content", [
    delimited(",").encode("utf-8-sig"), delimited(",", ".", ",").encode(),
    delimited(",", ",").encode(), delimited(";", ",", ".").encode("cp1252"),
    delimited(";", ",", "\u202f", "sep=;\r\n").encode(), delimited(";", ".", "'").encode(),
    (delimited(";", ",", title="Steel, March;;;\r\nMachine;3;;\r\n;;;\r\n") + ";;;\r\n").encode(),
    delimited("\t", ",").encode("utf-16"), by_xlsxwriter({"Plan": ROWS}),
    by_openpyxl({"Plan": [["Steel"], [], *ROWS[:2], [41400, "0,5", *ROWS[2][2:]], *ROWS[3:]]})],
    ids=range(10))
def test_every_locale_gives_the_same(programs, content):
    (programs.folder / "plan").write_bytes(content)
    summary = study(programs, "plan", *OPTIONS)
    assert effects(summary)["Speed"]["coefficient"] == approx((1.076 - 2.5 - 1234.5 - 7) / 4)
    assert [list(row.values())[:4] for row in rows_of(programs)] == [
        list(map(str, row)) for row in ROWS[1:]]


def test_a_sheet_is_chosen_by_its_name(programs):
    (programs.folder / "plan.xlsx").write_bytes(by_openpyxl({"Cover": [["Hello"]], "Runs": ROWS}))
    assert study(programs, "plan.xlsx", *OPTIONS, "--sheet", "runs")["rows"] == 4
    assert "Cover, Runs" in programs.dyno("study", "plan.xlsx", "--sheet", "x", "--out", "o",
                                          status=2).stderr


@pytest.mark.parametrize("text, words", [
    ("a;y\n41.400;1\n30.000;2\n", "row 2: 41.400 in the column a could be 41.400 or 41400"),
    ("a;y\n0,5;1.5\n1,076;2\n", "row 3: 1,076"), ('a,y\n1,"2\n3,4\n', "row 2: a quotation"),
    ("a,a\n1,2\n", "two columns are named a"), ("1,2\n3,4\n", "column names"), ("", "column names"),
    ("rpm,cut.rpm\n1,2\n", "both give cut.rpm"), ("a,y\n" + "1,2\n" * 5000, "may have 5000 rows")],
    ids=range(8))
def test_what_cannot_be_read_is_named(programs, text, words):
    (programs.folder / "plan.csv").write_text(text)
    told = programs.dyno("study", "plan.csv", "--out", "out", status=1).stderr
    assert "plan.csv" in told and words in told


def test_a_day_in_a_workbook_is_named_without_a_time(programs):
    rows = [["block", "y"], [date(2024, 3, 1), 1], [date(2024, 3, 2), 2]]
    (programs.folder / "plan.xlsx").write_bytes(by_openpyxl({"Plan": rows}))
    study(programs, "plan.xlsx")
    assert [row["block"] for row in rows_of(programs)] == ["2024-03-01", "2024-03-02"]


def test_a_bare_decimal_comma_does_not_shift_a_row(programs):
    (programs.folder / "plan.csv").write_text("a,y\n1,2\n2,5,9\n3,6\n")
    summary = study(programs, "plan.csv", "--factors", "a", "--response", "y", status=1)
    assert [each["row"] for each in summary["failed_rows"]] == [3]
    assert effects(summary)["a"]["coefficient"] == approx(2)


def test_text_stays_text(programs):
    markup, levels = "<script>alert(1)</script>%s", ["=1+1", "@SUM(A1)", "-x\x1b[2J", "+<img>"]
    plan = {markup: levels * 2, "=y": [1, 2, 3, 4, 2, 3, 4, -7], "recording": ["=cmd|x"] + [""] * 7}
    options = ["--factors", markup, "--response", "=y"]
    summary = study(programs, plan, *options, status=1)
    assert "\x1b" not in summary["stdout"] + summary["stderr"]
    assert summary["responses"][0]["factors"][0]["levels"] == sorted(levels)
    assert [row[markup] for row in rows_of(programs)] == ["'" + level for level in levels] * 2
    for row in rows_of(programs) + rows_of(programs, "effects.csv"):
        for cell in *row, *row.values():
            if cell.startswith(tuple("=+-@")):
                float(cell)
    report = Report(programs.folder / "out/report.html")
    assert markup in report.texts("th") and "+<img>" in report.texts("td")

    (programs.folder / "out/results.csv").rename(programs.folder / "again.csv")
    assert study(programs, "again.csv", *options, "--force", status=1)["effects"] == (
        summary["effects"])


def test_only_its_own_unedited_results_are_replaced_unasked(programs):
    plan, options = {"a": [1, 2], "y_n": [3, 4]}, ["--factors", "a"]
    study(programs, plan, *options)
    study(programs, {**plan, "y_n": [3, 5]}, *options)
    assert "--force" in study(programs, save_plan(programs, plan, "other.csv"), status=1)["stderr"]
    with open(programs.folder / "out/results.csv", "a") as file:
        file.write("3,9\n")
    assert "--force" in study(programs, "plan.csv", status=1)["stderr"]
    assert "is an input" in study(programs, "out/results.csv", "--force", status=1)["stderr"]
    assert len(rows_of(programs)) == 3


def test_a_merged_cell_holds_for_all_its_rows(programs):
    book = openpyxl.Workbook()
    for row in [["Title"], ["block", "y"], ["Mo", 1], [None, 2], ["Tu", 3], [None, 4], [None, 5]]:
        book.active.append(row)
    for cells in ("A1:B1", "A3:A4", "A5:A6"):
        book.active.merge_cells(cells)
    book.save(programs.folder / "plan.xlsx")
    study(programs, "plan.xlsx")
    assert [row["block"] for row in rows_of(programs)] == ["Mo", "Mo", "Tu", "Tu", ""]
