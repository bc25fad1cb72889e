"""What goes into and comes out of dyno frf, and the simulator's taps."""

import html
import json
import signal
import subprocess

import numpy as np
import pytest

from support.programs import ROOT, sets
from support.taps import TWO_MODES, Findings, Sensor, Taps

LAB = ROOT / "config/examples/reference-lab.cfg"
TAPPING = ["--config", LAB, "--config", ROOT / "config/examples/tapping.cfg"]
FAULTS = ["double_hit", "overload", "weak", "long_pulse"]


def test_simulated_taps_give_back_the_sensor_that_was_simulated(programs):
    programs.dyno("simulate", *TAPPING, "--format", "capture", "--out", "taps.bin",
                  *sets({"simulation.hits": 5, "simulation.faulty_hits": "true"}))
    found = Findings(programs, "taps.bin")
    assert found.verdicts() == [(axis, kind) for axis in range(3) for kind in [""] * 5 + FAULTS]
    assert found.modes("x")[0] == pytest.approx((4617, 0.0064, 1), rel=0.01)
    assert found.modes("y")[0][0] == pytest.approx(4647, rel=5e-4)
    assert [len(found.modes(axis)) for axis in "xyz"] == [1, 1, 0]
    assert found.summary["crosstalk"][0][1] == pytest.approx(-0.013, abs=0.002)


def test_a_capture_carries_the_measured_table(release):
    coupled = sets({"simulation.coupling": 0.2})
    release.dyno("simulate", *TAPPING, *coupled, "--out", "taps.bin")
    assert Findings(release, "taps.bin", *TAPPING).summary["model"] == "measured"
    release.dyno("simulate", "--config", LAB, "--config", "test/sensor.cfg", "--format", "capture",
                 "--out", "cut.bin", *sets({"simulation.cut_s": 0.3}))

    def forces(*more):
        release.dyno("process", "cut.bin", "--format", "npy", "--out", "out", "--force", *more)
        return np.load(release.folder / "out/forces.npy")

    assert np.array_equal(forces(), forces("--config", "test/sensor.cfg"))
    assert not np.array_equal(forces(), forces("--set", "sensor.model=modes"))


def test_live_taps_get_a_verdict_each_and_end_with_enough(programs):
    found = Findings(programs, "--live", "--hits", 2, *TAPPING, *sets({
        "source.driver": "sim", "simulation.hits": 8, "simulation.speed": 1000}))
    assert "hit 1 at 0.400 s: x," in found.done.stderr
    assert "accepted [x 8/2, y 1/2, z 0/2]" in found.done.stderr
    assert 18 <= len(found.verdicts()) <= 21


def test_ctrl_c_goes_on_with_the_taps_so_far(programs):
    taps = Taps(good=3, axes=(0,))
    _, *layout = taps.save(programs)
    live = programs.start("dyno", "frf", "--live", "--out", "test", *layout, "--set",
                          "source.driver=stdin", stdin=subprocess.PIPE, stderr=subprocess.PIPE)
    scans = np.vstack([taps.scans, taps.scans[-2000:].repeat(4, 0)])
    live.stdin.write(scans.astype("<f4").tobytes())
    live.stdin.flush()
    assert any(b"hit 3 " in line for line in live.stderr)
    live.send_signal(signal.SIGINT)
    assert live.wait(120) == 0
    assert len(json.loads((programs.folder / "test/summary.json").read_text())["hits"]) == 3


def test_the_sensor_file_works_in_each_way_and_is_kept_safe(programs):
    arguments = Taps(good=3, axes=(0,)).save(programs)
    found = Findings(programs, *arguments)
    text = (found.folder / "sensor.cfg").read_text()
    own = "compensation = { band_hz = 5000; };\n"
    (programs.folder / "own.cfg").write_text(own)
    (programs.folder / "included.cfg").write_text(own + '@include "test/sensor.cfg"\n')
    (programs.folder / "pasted.cfg").write_text(own + text)
    second = programs.dyno("config", "--config", "own.cfg", "--config", "test/sensor.cfg").stdout
    assert "measured = (" in second and "band_hz = 5000" in second
    for name in ("included.cfg", "pasted.cfg"):
        assert programs.dyno("config", "--config", name).stdout == second
    over = programs.dyno("config", "--config", LAB, "--config", "test/sensor.cfg").stdout
    assert "frequency_hz = 4647;" in over and "frequency_hz = 4617; damping = 0.0064; " \
        "static_gain = 1; " not in over

    assert "--force" in programs.dyno("frf", *arguments, "--out", "test", status=1).stderr
    programs.dyno("frf", *arguments, "--config", "included.cfg", "--out", "test", "--force",
                  status=1)
    assert (found.folder / "sensor.cfg").read_text() == text


def table_text(axis, form="{} {} {}\n"):
    hz = np.geomspace(5, 6000, 700)
    frf = Sensor(TWO_MODES).frf(hz)[:, axis, axis]
    return "".join(form.format(*row) for row in zip(hz, frf.real, frf.imag))


def test_tables_are_fitted_however_they_were_saved(programs):
    german = "Frequenz;Real;Imag\r\n" + table_text(2, "{};{};{}\r\n").replace(".", ",")
    (programs.folder / "y.txt").write_text(table_text(1, "{}, {}, {}\n"))
    (programs.folder / "z.csv").write_text(german, "utf-16")
    found = Findings(programs, "--table", "y.txt", "z.csv", "--axis", "y")
    for axis in (1, 2):
        assert np.allclose(found.modes("xyz"[axis]), TWO_MODES[axis], rtol=1e-3)
    assert "no FRF along x" in found.warnings and found.summary["hits"] == []


@pytest.mark.parametrize("text, message", [
    ("Hz Gain Phase\n" + table_text(0), "bad.txt: a magnitude is negative"),
    (table_text(0) + "7000 1\n", "bad.txt:701: a row must be three numbers"),
    (table_text(0) + "10 1 0\n", "number 701 is 10 Hz"),
    ("a 1 2 3\n" * 20, "no row of three numbers alone"),
], ids=["phase", "short row", "falling", "named rows"])
def test_a_bad_table_is_refused(programs, text, message):
    (programs.folder / "bad.txt").write_text(text)
    assert message in programs.dyno("frf", "--table", "bad.txt", "--out", "o", status=1).stderr


def test_the_frf_goes_out_and_in_as_uff(programs):
    found = Findings(programs, *Taps(good=3, axes=(0, 1)).save(programs))
    again = Findings(programs, "test/frf.uff", out="again")
    for name in ("xx", "yx", "zx", "xy", "yy", "zy"):
        assert np.allclose(again.entry(name), found.entry(name), rtol=1e-7)
    assert np.isnan(again.entry("zz")).all()
    assert again.modes("y")[0][:2] == pytest.approx((4647, 0.0047), rel=0.02)


def test_the_report_has_the_figures_and_keeps_a_name_as_text(programs):
    found = Findings(programs, *Taps(good=3, axes=(0,), faulty=True).save(programs, "<script>.bin"))
    page = (found.folder / "report.html").read_text()
    assert "<script" not in page and "<script>.bin" in html.unescape(page)
    for words in ("Modal fit", "Coherence", "3 of 7", "struck twice", "no good hit along y or z"):
        assert words in page


@pytest.mark.parametrize("words", [
    [], ["a", "--live"], ["a", "--axis", "x"], ["a", "--sensor-model", "best"],
    ["a", "--hits", "3"], [".", "./"],
    ["a", "--max-modes", "1.5"], ["a", "--from-hz", "9", "--to-hz", "8"]], ids=" ".join)
def test_wrong_usage(programs, words):
    assert programs.dyno("frf", *words, "--out", "o", status=2).stderr
