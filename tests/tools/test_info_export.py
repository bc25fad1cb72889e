"""dyno info, dyno export and the NumPy reader, mostly on captures that dynod did not write."""

import csv
import subprocess
import sys

import numpy as np
import pytest

from support.captures import END, GAP, SCANS, chunk, column, header, info, read_capture
from support.programs import ROOT, sets

CODES = np.random.default_rng(1).integers(-30000, 30000, (400, 2)).astype("<i2")
CURVE = {"origin": 100, "coefficients": [0.5, 3e-4, 1e-10, -2e-15]}
SETTINGS = ["--config", ROOT / "tests/formats/capture-v1.cfg"]


def scans(first, end, **options):
    return chunk(SCANS, first, end - first, CODES[first:end].tobytes(), **options)


def volts(codes):
    x = codes - 100.0
    return 0.5 + 3e-4 * x + 1e-10 * x ** 2 - 2e-15 * x ** 3


def table(path):
    with open(path, newline="", encoding="utf-8") as file:
        names, *rows = csv.reader(file)
    return names, np.array(rows, float)


@pytest.fixture
def battered(tmp_path):
    """Samples 100 to 149 were never there, 200 to 299 are damaged, and the end is missing."""
    (tmp_path / "cut.bin").write_bytes(
        header(columns=[column("a", **CURVE), column("b", "N", high_code=29000)])
        + scans(0, 100) + chunk(GAP, 100, 50) + scans(150, 200) + scans(200, 250)[:-1] + b"?"
        + scans(250, 300, capture_id=78) + scans(300, 400))
    return np.r_[0:100, 150:200, 300:400]


def test_info_names_all_that_is_lost(programs, battered):
    found = info(programs, "cut.bin")
    assert (found["samples"], found["lost_samples"], found["duration_s"]) == (250, 150, 0.4)
    assert found["gaps"] == [[100, 150]] and found["damaged"] == [[200, 300], [400, None]]
    a, b = found["channels"]
    assert a["max"] == pytest.approx(volts(CODES[battered, 0]).max(), rel=1e-12)
    assert (b["column"], b["name"], b["unit"], b["min"]) == (1, "b", "N", CODES[battered, 1].min())
    assert b["clipped"] == (CODES[battered, 1] >= 29000).sum() > 0
    text = programs.dyno("info", "cut.bin").stdout
    assert "samples 200 to 299, at 0.200 s" in text and "400 onwards" in text


def test_export_has_a_row_for_each_true_sample_and_reads_back(programs, tmp_path, battered):
    warnings = programs.dyno("export", "cut.bin", "--out", "cut.csv").stderr
    assert "150 samples are lost" in warnings and "column 1 is clipped" in warnings
    names, rows = table(tmp_path / "cut.csv")
    assert names == ["time_s", "a [V]", "b [N]"]
    expected = np.column_stack([battered / 1000, volts(CODES[battered, 0]), CODES[battered, 1]])
    np.testing.assert_allclose(rows, expected, rtol=2e-7)
    found = info(programs, "cut.csv")
    assert found["sample_rate_hz"] == 1000 and found["gaps"] == [[100, 150], [200, 300]]


def test_the_numpy_reader_leaves_nan_for_what_is_lost(tmp_path, battered):
    described, values = read_capture(tmp_path / "cut.bin")
    assert not described["complete"]
    assert np.array_equal(np.flatnonzero(~np.isnan(values[:, 0])), battered)
    np.testing.assert_allclose(values[battered, 0], volts(CODES[battered, 0]), rtol=1e-10)
    shown = subprocess.check_output([sys.executable, ROOT / "tools/examples/read_capture.py",
                                     tmp_path / "cut.bin"], text=True)
    assert "400 samples of 2 columns at 1000 Hz" in shown


def test_the_numpy_reader_gives_only_true_samples_whatever_byte_is_hit(tmp_path):
    head = header(sector=1)
    whole = head + scans(0, 20) + scans(20, 40) + chunk(END, 40)
    path = tmp_path / "cut.bin"
    for at in range(len(whole)):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 16]) + whole[at + 1:])
        described, values = read_capture(path)
        kept = ~np.isnan(values[:, 0])
        assert kept.sum() >= 20 and np.array_equal(values[kept], CODES[:40][kept])
        assert described["complete"] == (at < len(whole) - 48)
        if at >= len(head):
            path.write_bytes(whole[:at])
            described, values = read_capture(path)
            assert not described["complete"] and np.array_equal(values, CODES[:len(values)])


def test_a_large_header_survives_the_loss_of_the_first_sector(programs, tmp_path):
    whole = header(settings="# as long as a measured FRF\n" * 9000) + scans(0, 99) + chunk(END, 99)
    (tmp_path / "cut.bin").write_bytes(bytes(4096) + whole[4096:])
    found = info(programs, "cut.bin")
    assert (found["format"], found["samples"], found["damaged"]) == ("capture", 99, [])


@pytest.mark.parametrize("changes, words", [
    ({"version": 2}, "version 2, and this program reads up to version 1"),
    ({"columns": [column()] * 65}, "from 1 to 64 columns"),
    ({"columns": [column("\x1b[2J")]}, "column 0"),
    ({"sample_rate_hz": 0}, "sample_rate_hz"),
    ({"type": "int8"}, "unknown type"),
])
def test_a_header_that_cannot_be_used_is_refused(programs, tmp_path, changes, words):
    (tmp_path / "cut.bin").write_bytes(header(**changes) + scans(0, 10))
    message = programs.dyno("info", "cut.bin", status=1).stderr
    assert words in message and "cut.bin" in message


def test_info_needs_neither_channels_nor_a_rate(programs, tmp_path):
    (tmp_path / "plain.csv").write_text("left;Kraft ü [kN]\n1,5;2\n-3;NaN\n0,25;4\n", "utf-8")
    found = info(programs, "plain.csv")
    assert (found["sample_rate_hz"], found["duration_s"], found["samples"]) == (None, None, 3)
    assert [(c["name"], c["unit"], c["min"], c["max"], c["missing"]) for c in found["channels"]] \
        == [("left", "", -3, 1.5, 0), ("Kraft ü", "N", 2000, 4000, 1)]
    done = programs.dyno("info", "plain.csv", "--set",
                         'channels=({name="fx"; column=9; newtons_per_volt=1;})')
    assert "not stated" in done.stdout and "no column 9" in done.stderr
    assert info(programs, "plain.csv", "--set", "source.sample_rate_hz=10")["duration_s"] == 0.3
    assert "source.sample_rate_hz" in programs.dyno("export", "plain.csv", "--out", "x.csv",
                                                    status=1).stderr


def test_export_sums_the_channels_of_an_axis_and_keeps_every_bit(programs, tmp_path):
    codes = np.array([[2 ** 31 - 2, -5, 7], [3, 2 ** 24 + 1, 9]], "<i4")
    codes.tofile(tmp_path / "raw.bin")
    programs.dyno("export", "raw.bin", "--out", "raw.csv", *sets({
        "source.sample_rate_hz": 100, "source.raw.type": "int32", "source.raw.columns": 3,
        "source.raw.volts_per_count": 1,
        "channels": '({name="fx"; column=0; newtons_per_volt=2;}, {name="fx"; column=1;'
                    ' newtons_per_volt=-1;}, {name="fz"; column=2; newtons_per_volt=10;})'}))
    names, rows = table(tmp_path / "raw.csv")
    assert names == ["time_s", "fx_n", "fz_n", "column_0 [V]", "column_1 [V]"]
    a, b, c = codes.T.astype(float)
    assert np.array_equal(rows, np.column_stack([[0, 0.01], 2 * a - b, 10 * c, a, b]))


def test_a_name_never_becomes_a_formula(programs, tmp_path):
    given = ["=1+1", " @x", "-a,\"b\"", "+c", "d;=2", ";=3"]
    (tmp_path / "cut.bin").write_bytes(
        header(columns=[column(name, "") for name in given])
        + chunk(SCANS, 0, 50, CODES[:150].tobytes()) + chunk(END, 50))
    programs.dyno("export", "cut.bin", "--out", "cut.csv")
    names, _ = table(tmp_path / "cut.csv")
    assert names[1:] == ["'=1+1", "' @x", "'-a,\"b\"", "'+c", "d =2", "' =3"]
    assert len(info(programs, "cut.csv")["channels"]) == len(names)


def test_export_overwrites_only_when_asked_and_never_its_input(programs, tmp_path, battered):
    (tmp_path / "cut.csv").write_text("mine")
    assert "--force" in programs.dyno("export", "cut.bin", "--out", "cut.csv", status=1).stderr
    assert (tmp_path / "cut.csv").read_text() == "mine"
    programs.dyno("export", "cut.bin", "--out", "./cut.bin", "--force", status=1)
    (tmp_path / "lab.cfg").write_text('@include "tool.cfg"\n')
    (tmp_path / "tool.cfg").write_text("tool.flutes = 2;")
    programs.dyno("export", "cut.bin", "--config", "lab.cfg", "--out", "tool.cfg", "--force",
                  status=1)
    programs.dyno("export", "cut.bin", status=2)
    programs.dyno("export", "cut.bin", "--out", "cut.csv", "--force")
    assert len(table(tmp_path / "cut.csv")[1]) == len(battered)


def test_a_capture_gives_what_its_raw_samples_give_under_old_and_new_settings(programs, tmp_path):
    programs.dyno("simulate", *SETTINGS, "--format", "capture", "--out", "capture.bin")
    programs.dyno("simulate", *SETTINGS, "--out", "raw.bin")
    raw = ["raw.bin", *SETTINGS,
           *sets({"source.raw.columns": 3, "source.raw.volts_per_count": 10 / 32768})]
    better = sets({"sensor.x": "({frequency_hz = 4000; damping = 0.1;})"})

    def forces(*arguments):
        programs.dyno("process", *arguments, "--out", "out", "--force")
        return (tmp_path / "out/forces.csv").read_bytes()

    assert forces("capture.bin") == forces(*raw) != forces(*raw, *better)
    assert forces("capture.bin", *better) == forces(*raw, *better)
    programs.dyno("simulate", "--format", "wav", "--out", "x", status=2)
