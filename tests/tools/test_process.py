"""dyno process: what it writes, as NumPy reads it, and what it leaves alone."""

import fcntl
import os
import pty
import re
import resource
import signal
import struct
import subprocess
import termios
import time

import numpy as np
import pytest

from support.processing import (FORCES, POINTS, RATE_HZ, RPM, UNZEROED, contents, milling, save_raw,
                                save_text, stack, summary_of, table)
from support.programs import ROOT, sets

ALWAYS = {"revolution_table.csv", "means.csv", "summary.json", "settings.cfg", "cuts.csv",
          "report.html"}


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def test_csv_and_npy_hold_the_same_bits(programs, out):
    scans = milling()
    command = save_raw(programs, scans) + UNZEROED
    programs.dyno(*command)
    assert set(contents(out)) == ALWAYS | {"forces.csv", "revolutions.csv"}
    forces, revolutions = table(out / "forces.csv"), table(out / "revolutions.csv")
    assert forces.dtype.names == ("time_s", *FORCES)
    assert revolutions.dtype.names == ("cut", "revolution", "time_s", "angle_deg", *FORCES)
    np.testing.assert_allclose(forces["time_s"], np.arange(len(scans)) / RATE_HZ, 0, 5e-10)
    np.testing.assert_allclose(stack(forces), scans[:, :3], 0, 1e-4)
    assert re.match(r"1,1,\d\.\d{9},0,", (out / "revolutions.csv").read_text().split()[1])
    small = {name: contents(out)[name] for name in ALWAYS}

    programs.dyno(*command, "--format", "npy", "--force")
    assert set(contents(out)) == ALWAYS | {"forces.npy", "revolutions.npy"}
    assert small.items() <= contents(out).items()
    for name, expected in (("forces", stack(forces)),
                           ("revolutions", stack(revolutions).reshape(-1, POINTS, 3))):
        array = np.load(out / f"{name}.npy", mmap_mode="r")
        assert array.dtype == np.float32
        assert array.offset + array.nbytes == os.path.getsize(array.filename)
        np.testing.assert_array_equal(array, expected)


def test_the_files_tell_one_story(programs, out):
    scans = milling(2.5, [(0.405, 1.2), (1.6, 2.2)])  # each starts within a revolution
    done = programs.dyno(*save_raw(programs, scans))
    summary, rows = summary_of(out), table(out / "revolution_table.csv")
    points = table(out / "revolutions.csv").reshape(-1, POINTS)
    force = stack(points.ravel()).reshape(-1, POINTS, 3)

    assert summary["version"] == 1 and summary["recording"] == "run.bin"
    assert summary["program_version"] in programs.dyno("--version").stdout
    assert (summary["sample_rate_hz"], summary["samples"]) == (RATE_HZ, len(scans))
    assert (summary["points"], summary["axes"]) == (POINTS, ["x", "y", "z"])
    assert [e["sample"] for e in summary["events"] if e["event"] == "trigger_on"] == [1000]

    for name in ("cut", "revolution", "time_s"):
        np.testing.assert_array_equal(rows[name], points[name][:, 0])
    assert (points["angle_deg"] == np.arange(POINTS) * 360 / POINTS).all()
    since_s = np.outer(rows["duration_s"], np.arange(POINTS) / POINTS)
    np.testing.assert_allclose(points["time_s"], rows["time_s"][:, None] + since_s, 0, 3e-9)
    np.testing.assert_allclose(rows["rpm"] * rows["duration_s"], 60, 1e-6)
    np.testing.assert_allclose(stack(rows, "mean_"), force.mean(1), 0, 1e-4)
    np.testing.assert_allclose(rows["peak_resultant_n"], np.linalg.norm(force, axis=2).max(1), 1e-6)

    means = table(out / "means.csv").reshape(2, POINTS)
    for cut, mean, span_s in zip(summary["cuts"], means, [(0.4, 1.2), (1.6, 2.2)], strict=True):
        mine = rows["cut"] == cut["cut"]
        assert (cut["start_s"], cut["end_s"]) == pytest.approx(span_s, abs=0.05)
        assert cut["rpm"] == pytest.approx(RPM, abs=2) and cut["revolutions"] == mine.sum()
        flags = {flag for cell in rows["flags"][mine] if cell for flag in cell.split("|")}
        assert flags and flags <= set(cut["flags"])
        for flag in flags:
            count = sum(flag in cell for cell in rows["flags"][mine])
            assert f"{flag} ({count} rev)" in done.stdout
        assert (mean["cut"] == cut["cut"]).all()
        steady = force[mine & (rows["flags"] == "")]
        assert 0 <= len(steady) - cut["averaged"] <= 1  # the first may hold the tool's first touch
        steady = steady[-cut["averaged"]:]
        np.testing.assert_allclose(stack(mean), steady.mean(0), 0, 1e-3)
        np.testing.assert_allclose(stack(mean).mean(0), cut["mean_n"], 0, 1e-3)
        np.testing.assert_allclose(stack(mean, "spread_"), steady.std(0, ddof=1), 0.02)
        peaks_n = np.array([tooth["peak_n"] for tooth in cut["teeth"]])
        np.testing.assert_allclose(peaks_n, np.outer([1, 0.6], [40, -90, 15]), 0.03)
        assert re.search(rf"\n +{cut['cut']} +{cut['start_s']:.3f} .* {mine.sum()} ", done.stdout)


def test_the_saved_settings_make_the_same_results_again(programs, out):
    programs.dyno(*save_raw(programs, milling()), *sets({"revolutions.points": 100}))
    programs.dyno("process", "run.bin", "--config", "out/settings.cfg", "--out", "a/b/")
    assert contents(programs.folder / "a/b") == contents(out)


def test_an_axis_that_is_not_measured_is_no_force_of_zero(programs, out):
    scans = milling()
    programs.dyno(*save_text(programs, np.arange(len(scans)), scans[:, :2]))
    for name, column in (("forces", "fz_n"), ("revolutions", "fz_n"), ("means", "fz_n"),
                         ("means", "spread_fz_n"), ("revolution_table", "mean_fz_n")):
        rows = table(out / f"{name}.csv")
        assert len(rows) and np.isnan(rows[column]).all()
        assert np.isfinite(rows[column.replace("z", "y")]).all()
    summary = summary_of(out)
    assert summary["axes"] == ["x", "y"] and summary["cuts"][0]["mean_n"][2] is None


def test_air_gives_tables_with_no_rows(programs, out):
    done = programs.dyno(*save_raw(programs, milling(cuts=[])), "--format", "npy")
    assert "No cut" in done.stdout and done.stderr == "" and summary_of(out)["cuts"] == []
    assert np.load(out / "revolutions.npy").shape == (0, POINTS, 3)
    assert len((out / "means.csv").read_text().splitlines()) == 1


@pytest.mark.parametrize("lost", [7, 200000])
def test_rows_keep_their_time_across_a_gap(programs, out, lost):
    forces = milling(cuts=[])[:, :2]
    samples = np.arange(len(forces)) + lost * (np.arange(len(forces)) >= 9000)
    command = save_text(programs, samples, forces)
    programs.dyno(*command, "--format", "npy")
    array, summary = np.load(out / "forces.npy")[:, :2], summary_of(out)
    assert len(array) == samples[-1] + 1 and np.isnan(array[9000:9000 + lost]).all()
    known = np.isfinite(array[samples, 0])
    assert known.mean() > 0.9
    np.testing.assert_allclose(array[samples][known], forces[known], 0, 1e-5)
    gaps = [(e["sample"], e["count"]) for e in summary["events"] if e["event"] == "gap"]
    assert gaps == [(9000, lost)]
    assert (summary["samples"], summary["missing_samples"]) == (len(forces), lost)

    programs.dyno(*command, "--force")
    rows = table(out / "forces.csv")
    written = np.rint(rows["time_s"] * RATE_HZ).astype(int)
    assert np.isin(samples, written).all()
    np.testing.assert_array_equal(stack(rows)[:, :2], array[written])


def test_a_wild_jump_in_time_does_not_fill_the_disk(programs, out):
    samples = np.arange(15000) + 3000 * RATE_HZ * (np.arange(15000) >= 9000)
    command = save_text(programs, samples, milling()[:, :2])
    assert "--format csv" in programs.dyno(*command, "--format", "npy", status=1).stderr
    assert not out.exists()
    programs.dyno(*command)
    assert len(table(out / "forces.csv")) == 15000


def test_repeated_warnings_are_counted_and_hide_no_other(programs, out):
    scans = milling(30, cuts=[])
    scans[5000::5000, 1] = np.nan
    command = save_raw(programs, scans)
    with open(programs.folder / "run.bin", "ab") as file:
        file.write(b"odd")
    done = programs.dyno(*command, "--format", "npy")
    summary = summary_of(out)
    assert re.findall("warning: (.*)", done.stderr) == summary["warnings"]
    assert sum(event["event"] == "gap" for event in summary["events"]) == 59
    assert len(summary["warnings"]) == 12 and "3 of 16 bytes" in done.stderr
    assert '49 more of the kind "gap"' in summary["warnings"][-1]


def test_any_file_name_stays_valid_json(programs, out):
    programs.dyno(*save_raw(programs, milling(0.3), os.fsdecode(b'a"\\\n\xc3\xa9\xff.bin')))
    assert summary_of(out)["recording"] == 'a"\\\né\ufffd.bin'


@pytest.mark.parametrize("scans", [np.zeros((0, 4), "<f4"), np.full((5000, 4), np.nan, "<f4")])
def test_a_recording_with_no_numbers_is_an_error(programs, out, scans):
    done = programs.dyno(*save_raw(programs, scans), status=1)
    assert "run.bin" in done.stderr.splitlines()[-1] and not out.exists()


@pytest.mark.parametrize("words, hint", [([], "--out"), (["--out", "x" * 5000], "too long"),
                                         (["--out", "out", "--format", "xls"], "npy or mat")])
def test_wrong_usage(programs, words, hint):
    assert hint in programs.dyno("process", "run.bin", *words, status=2).stderr


@pytest.mark.parametrize("name", ["summary.json", "settings.cfg", "forces.npy", "report.html",
                                  "handover_12.txt"])
def test_results_that_exist_stop_the_work_before_it_starts(programs, out, name):
    out.mkdir()
    (out / name).write_text("mine")
    done = programs.dyno("process", "absent.bin", "--out", "out", status=1)
    assert f"out/{name}" in done.stderr and "--force" in done.stderr
    assert contents(out) == {name: b"mine"}


def test_other_files_in_the_folder_are_left_alone(programs, out):
    out.mkdir()
    (out / "notes.txt").write_text("mine")
    command = save_raw(programs, milling(0.3), "out/run.bin")
    before = contents(out)
    for more in ([], ["--force"]):
        programs.dyno(*command, *more)
        assert before.items() < contents(out).items()


@pytest.mark.parametrize("name", ["forces.csv", "forces.npy", "handover_1.txt", "settings.cfg"])
def test_an_input_is_never_replaced(programs, out, name):
    command = save_raw(programs, milling(0.3))
    path = programs.folder / ("run.cfg" if name == "settings.cfg" else "run.bin")
    out.mkdir()
    path.rename(out / name)
    path.symlink_to(out / name)
    before = contents(out)
    assert "is an input" in programs.dyno(*command, "--force", status=1).stderr
    assert contents(out) == before


def test_an_included_file_is_never_replaced(programs, out):
    command = save_raw(programs, milling(0.3))
    out.mkdir()
    (programs.folder / "run.cfg").rename(out / "settings.cfg")
    (programs.folder / "run.cfg").write_text('@include "out/settings.cfg"\n')
    before = contents(out)
    assert "is an input" in programs.dyno(*command, "--force", status=1).stderr
    assert contents(out) == before


@pytest.mark.parametrize("form", ["csv", "npy", "mat"])
def test_a_failed_write_harms_no_earlier_result(programs, out, form):
    command = save_raw(programs, milling())
    programs.dyno(*command)
    before = contents(out)
    limit = (170000, 170000)
    done = programs.dyno(*command, "--force", "--format", form, *UNZEROED, status=1,
                         preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit))
    name = "\\w+" if form == "mat" else "forces"  # whose largest variable fails first
    assert re.search(rf"cannot write out/{name}\.{form}: File too large", done.stderr)
    assert done.stdout == ""
    assert contents(out) == before


def test_a_failed_read_harms_no_earlier_result(programs, out):
    command = save_text(programs, np.arange(15000), milling()[:, :2])
    programs.dyno(*command)
    before = contents(out)
    with open(programs.folder / "run.csv", "a") as file:
        file.write("1.5000,what,1\n1.5001,1,1\n")
    assert "15002" in programs.dyno(*command, "--force", status=1).stderr
    assert contents(out) == before


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_harms_no_earlier_result(programs, out, number):
    command = save_raw(programs, milling())
    programs.dyno(*command)
    before = contents(out)
    os.truncate(programs.folder / "run.bin", 2**32)  # hours of silence that take no space
    process = programs.start("dyno", *command, "--force",
                             preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    wait_until(lambda: any(path.stat().st_size for path in out.glob("*.partial")))
    process.send_signal(number)
    assert process.wait(120) == -number
    assert contents(out) == before


def screen_of(text):
    """The lines that a terminal shows in the end."""
    for line in text.split("\r\n"):
        shown = ""
        for part in line.split("\r"):
            shown = part + shown[len(part):]
        yield shown.rstrip()


def test_the_progress_bar_fits_the_terminal_and_leaves_no_trace(programs):
    scans = milling()
    scans[2000] = np.nan
    command = save_raw(programs, scans)
    plain = programs.dyno(*command)
    assert "warning" in plain.stderr and "%" not in plain.stderr

    master, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 50, 0, 0))
    process = programs.start("dyno", *command, "--force", stdout=terminal, stderr=terminal)
    os.close(terminal)
    text = b""
    with open(master, "rb", buffering=0) as file, pytest.raises(OSError):  # EIO is a terminal's end
        while chunk := file.read(4096):
            text += chunk
    assert process.wait(120) == 0
    bars = re.findall(r"\r( *\d+ % \[[^\r]*)", text.decode())
    assert bars and max(map(len, bars)) < 50
    assert list(screen_of(text.decode())) == (plain.stderr + plain.stdout).split("\n")


@pytest.mark.parametrize("form", ["npy", "mat"])
def test_memory_and_report_do_not_grow_with_cuts_and_warnings(release, out, form):
    scans = milling(0.8, [(0.4, 0.7)])
    scans[5500, 0] = np.nan
    peaks_kb, sizes = [], []
    for cuts in (150, 900):
        command = save_raw(release, np.tile(scans, (cuts, 1))) + ["--format", form, "--force"]
        # A child of this large process would inherit its peak.
        done = subprocess.run(["time", "-f", "%M", *release.command("dyno", *command)], check=True,
                              cwd=release.folder, capture_output=True, text=True, timeout=300)
        peaks_kb.append(int(done.stderr.split()[-1]))
        sizes.append((out / "report.html").stat().st_size)
        assert len(table(out / "cuts.csv")) == cuts
        assert len(summary_of(out)["cuts"]) == cuts and f"and {cuts - 40} more" in done.stdout
    assert peaks_kb[1] < min(peaks_kb[0] + 1024, 64 * 1024)
    assert sizes[1] < min(1.2 * sizes[0], 5e6)


@pytest.mark.parametrize("kind, middle", [("int16", 0), ("uint16", 32768)])
@pytest.mark.parametrize("columns", [4, 5])
def test_every_code_of_16_bits_is_decoded(programs, kind, middle, columns):
    """A scan of four such columns has a loop of its own."""
    signed = np.random.default_rng(1).permuted(np.tile(np.arange(-32768, 32768), (columns, 1)),
                                               axis=1).T
    (signed + middle).astype(kind).tofile(programs.folder / "codes.bin")
    programs.dyno("process", "codes.bin", "--out", "out", "--format", "npy", *UNZEROED, *sets({
        "source.sample_rate_hz": RATE_HZ, "source.raw.type": kind, "source.raw.columns": columns,
        "source.raw.volts_per_count": 0.5,
        "channels": "({name=fx; column=3}, {name=fy; column=0}, {name=fz; column=1},"
                    " {name=fz; column=2})"}))
    expected = np.c_[signed[:, 3], signed[:, 0], signed[:, 1] + signed[:, 2]] / 2
    assert np.array_equal(np.load(programs.folder / "out/forces.npy"), expected)


def test_warnings_of_the_settings_reach_the_summary_once(programs, out):
    lab = ROOT / "config/examples/reference-lab.cfg"
    programs.dyno("simulate", "--config", lab, "--format", "capture", "--out", "run.bin", *sets({
        "cut.feed_per_tooth_mm": 0.002, "sensor.x[0].frequency_hz": 4500, "simulation.cut_s": 0.2}))
    command = "process", "run.bin", "--out", "out", "--format", "npy", "--force"
    assert not programs.dyno(*command, "--set", "cut.feed_per_tooth_mm=0.0021").stderr
    (programs.folder / "empty.cfg").write_text("")
    told = programs.dyno(*command, "--config", lab, "--config", "empty.cfg").stderr
    empty, replaced = summary_of(out)["warnings"][:2]
    assert "empty.cfg holds no settings" in empty and told.count("holds no settings") == 1
    assert "0.003 in place of 0.002" in replaced and "4617 in place of 4500" in replaced
    assert "4617 in place of 4500" in (out / "report.html").read_text()


def test_one_mode_of_a_capture_s_own_settings_can_be_set(programs):
    programs.dyno("simulate", "--out", "cut.bin", "--format", "capture", *sets({
        "simulation.cut_s": 0.1, "sensor.x": "({frequency_hz = 4000; damping = 0.02;})"}))
    programs.dyno("process", "cut.bin", "--out", "out", "--format", "npy",
                  *sets({"sensor.x[0].frequency_hz": 4040}))
    assert "frequency_hz = 4040" in (programs.folder / "out/settings.cfg").read_text()
