"""The report of dyno process, in Chromium: what it shows is read back off its scales."""

import re

import numpy as np
import pytest

from support import cuts
from support.processing import (RATE_HZ, RPM, milling, save_raw, save_text, stack, summary_of,
                                table)
from support.programs import sets
from support.reports import Report, chromium, curves, number, text_of
from support.toolpaths import Job

MODES = [(900, 0.05, 1)]


def distance(curve, x, y):
    """The worst difference of a drawn curve from the truth, as a share of the truth's range."""
    return np.abs(curve[:, 1] - np.interp(curve[:, 0], x, y)).max() / np.ptp(y)


def test_the_plots_show_the_truth(programs):
    recording = cuts.Recording(rpm=lambda t: 6000 + 20 * t, duration_s=6, noise_n=1,
                               passes=((0.5, 1.6), (2.2, 5.6)))
    reading = cuts.ring(recording.reading, recording.rate_hz, MODES)
    result = cuts.Result(programs, reading, recording.rate_hz, {
        **recording.mill.settings(), **cuts.sensor_settings(MODES), "compensation.band_hz": 2000})
    path = programs.folder / "out/report.html"
    report, means = Report(path), table(path.with_name("means.csv")).reshape(2, -1)

    assert report.figures("Cuts") == ["2"] and report.figures("Compensation") == ["Inverse FRF"]
    for axis, name in enumerate("xyz"):
        plot = report.plots(f"F{name} (N)")[0]
        (envelope,), force = curves(plot, "envelope"), result.forces[:, axis]
        assert (envelope[:, 1].min(), envelope[:, 1].max()) == pytest.approx(
            (force.min(), force.max()), abs=np.ptp(force) / 200)
        spans_s = [(shade[:, 0].min(), shade[:, 0].max()) for shade in curves(plot, "range")]
        np.testing.assert_allclose(spans_s, recording.passes, 0, 0.05)
        (running,), steady = curves(plot, "line"), abs(recording.time_s - 4) < 1
        assert running[abs(running[:, 0] - 4) < 1, 1] == pytest.approx(
            force[steady].mean(), abs=np.ptp(force) / 50)

    for index, cut in enumerate(result.cuts):
        assert number(report.figures("Speed")[index]) == pytest.approx(cut["rpm"], abs=0.06)
        assert [number(row[1]) for row in report.tables("Tooth")[index]] == pytest.approx(
            [tooth["resultant_n"] for tooth in cut["teeth"]], abs=0.06)
        assert [row[0] for row in report.tables("Flag")[index]] == cut["flags"]
        rows = table(path.with_name("revolution_table.csv"))
        good = np.mean(rows["flags"][rows["cut"] == index + 1] == "")
        listed = report.tables("Cut")[0][index]
        assert cut["flags"] and listed[-2:] == [str(int(100 * good)), ""]

        plot, angle_deg = report.plots("Mean revolution")[index], np.arange(361)
        mean = np.resize(stack(means[index]), (361, 3))
        spread = np.resize(stack(means[index], "spread_"), (361, 3))
        for axis, (line, band) in enumerate(zip(curves(plot, "line"), curves(plot, "band"))):
            np.testing.assert_allclose(line, np.column_stack([angle_deg, mean[:, axis]]), 0, 0.25)
            np.testing.assert_allclose(band[:361, 1], (mean + spread)[:, axis], 0, 0.25)

        steady = curves(report.plots("Spindle speed")[index], "envelope")[0]
        assert np.median(np.abs(steady[:, 1] - 6000 - 20 * steady[:, 0])) < 2
        assert np.ptp(steady[:, 0]) > 0.7 * (cut["end_s"] - cut["start_s"])

        plot = report.plots("Raw and compensated")[index]
        text = "".join(plot.itertext())
        axis = "xyz".index(re.search(r"F(\w)", text)[1])
        from_s = re.search(r"from (\S+) s", text)[1]
        assert 0.25 < np.interp(float(from_s), [cut["start_s"], cut["end_s"]], [0, 1]) < 0.75
        time_ms = 1000 * (recording.time_s - float(from_s))
        raw, compensated = curves(plot, "line")
        assert distance(raw, time_ms, reading[:, axis]) < 0.01
        assert distance(compensated, time_ms, recording.force[:, axis]) < 0.03
        assert distance(raw, time_ms, recording.force[:, axis]) > 0.1

    pdf = programs.folder / "report.pdf"
    chromium(path, f"--print-to-pdf={pdf}")
    assert len(re.findall(rb"/Type /Page\b", pdf.read_bytes())) == 6  # with one for the settings


def test_one_sample_shows_in_a_long_envelope_and_warnings_in_their_place(programs):
    scans = milling(40, cuts=[])
    scans[123457, 1] = 77
    scans[30 * RATE_HZ, 0] = np.nan
    programs.dyno(*save_raw(programs, scans), "--format", "npy")
    report = Report(programs.folder / "out/report.html")
    assert report.texts("p[@class='warning']") == summary_of(programs.folder / "out")["warnings"]
    assert report.figures("Missing samples") == ["1"]
    plot, = report.plots("Fy (N)")
    envelope, = curves(plot, "envelope")
    assert envelope[envelope[:, 1].argmax()] == pytest.approx((12.35, 77), abs=0.2)
    assert any(abs(line[0, 0] - 30) < 0.1 for line in curves(plot, "position"))


def test_markup_in_a_name_stays_text(programs):
    scans, name, column = milling(), "<script>alert(1)<!--&amp;\"'.csv", "</pre><script>x</script>"
    command = save_text(programs, np.arange(len(scans)), scans[:, :2])
    text = (programs.folder / "run.csv").read_text()
    (programs.folder / name).write_text(text.replace("Fy", column)[:-12])
    channels = cuts.channels(("fy", f'"{column}"'))
    programs.dyno("process", name, *command[2:], *sets({"channels": channels}))
    report = Report(programs.folder / "out/report.html")
    assert report.texts("h1") == [name] and report.texts("title")[0].startswith(name)
    assert column in report.texts("pre")[0]
    assert any(name in warning for warning in report.texts("p[@class='warning']"))
    assert report.figures("Compensation") == ["None"] and not report.plots("Raw and compensated")
    assert report.plots("Fy (N)") and not report.plots("Fx") and not report.figures("Mean Fz")


def test_a_flag_within_a_cut_is_listed_with_its_share(programs):
    scans = milling(2.5, cuts=[(0.4, 2.2)])
    scans[13000:13400, 0] = np.nan
    programs.dyno(*save_raw(programs, scans), "--format", "npy")
    flags = table(programs.folder / "out/revolution_table.csv")["flags"]
    (row,), = Report(programs.folder / "out/report.html").tables("Cut")
    assert f"gap ({100 * np.mean(['gap' in each for each in flags]):.0f}\u00a0%)" in row[-1]


def test_the_spectrum_and_the_map_show_a_tool_that_wears(programs):
    scans = milling(5, cuts=[(0.4, 4.8)])
    scans[:, :3] *= np.linspace(1, 2, len(scans))[:, None]
    programs.dyno(*save_raw(programs, scans), "--format", "npy")
    report = Report(programs.folder / "out/report.html")
    turns = np.load(programs.folder / "out/revolutions.npy")

    plot, = report.plots("Spectrum")
    length_s, from_s = map(float, re.search(r"Over (\S+) s from (\S+) s", text_of(plot)).groups())
    middle = turns[round((from_s + length_s / 2 - 0.4) * RPM / 60), :, 1]
    harmonics_n = 2 * abs(np.fft.rfft(middle)[1:5]) / len(middle)
    dots, line = curves(plot, "points")[0][:4], curves(plot, "line")[1]
    assert dots[:, 0] == pytest.approx(RPM / 60 * np.arange(1, 5), abs=3)
    assert dots[:, 1] == pytest.approx(harmonics_n, rel=0.03)
    assert line[line[:, 1].argmax()] == pytest.approx(dots[1], rel=0.03)

    plot, = report.plots("Force by angle")
    squares = (turns[:len(turns) // 4 * 4]**2).sum(axis=2)
    expected = np.sqrt(squares.reshape(-1, 4, 72, 2).mean(axis=(1, 3)))
    drawn = np.full((128, 72), np.nan)
    top_n = float(text_of(plot.find("figcaption")).split()[-2])
    for step, path in enumerate(plot.iterfind("svg//path[@class='cells']")):
        for column, row, rows in np.array(re.findall(r"M(\d+) (\d+)v(\d+)", path.get("d")), int):
            drawn[column, row:row + rows] = (step + 0.5) / 16 * top_n
    assert drawn[:len(expected)] == pytest.approx(expected, abs=top_n / 28)


def test_the_toolpath_is_plotted(programs):
    job = Job(heading_deg=((90, 0), (200, 180)))
    job.process(programs)
    plot, = Report(programs.folder / "out/report.html").plots("Toolpath")
    entry, leave, heading = curves(plot, "envelope")
    true_deg = job.along(job.heading_deg, np.interp(heading[:, 0], job.time_s, job.turns))
    assert np.median(np.abs(heading[:, 1] - true_deg)) < 3
    assert [np.median(entry[:, 1]), np.median(leave[:, 1])] == pytest.approx(
        np.degrees(job.arc(0)), abs=3)
