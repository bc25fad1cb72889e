"""The page of dyno view in headless Chromium, on a simulated pocket. What it shows is compared with
NumPy's figures from the files of dyno process."""

import base64
import io
import os
import shlex
import signal
import struct
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pytest

from support.browser import REFERENCE, wait_for
from support.processing import RATE_HZ as PLAIN_RATE_HZ, milling, save_raw, table
from support.programs import Programs, sets
from support.viewer import POCKET, Viewer, ViewerPage

RATE_HZ, RPM = 62200, 41200
SCRIPT = "<script>window.ran=1<script><img src=x onerror=window.ran=1>"
SIDES_S = [(0.55, 0.7), (1.05, 1.35)]  # of the pocket, which is cut from 0.5 to 2 s


def results_of(folder):
    return SimpleNamespace(
        forces=np.load(folder / "forces.npy").astype(float),
        turns=np.load(folder / "revolutions.npy").astype(float),
        rows=table(folder / "revolution_table.csv"))


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    programs = Programs("asan", tmp_path_factory.mktemp("lab"))
    (programs.folder / "captures").mkdir()
    for name, settings in [("a-pocket", {"simulation.path": POCKET, "simulation.cut_s": 1.5}),
                           (f"b{SCRIPT}", {"cut.axial_depth_mm": 0.1, "simulation.cut_s": 0.5})]:
        programs.dyno("simulate", "--config", REFERENCE, "--format", "capture", "--out",
                      f"captures/{name}.bin", *sets({
                          "simulation.rpm": RPM, "simulation.air_s": 0.5, "revolutions.points": 120,
                          "simulation.scatter": 0.02, **settings}))
    (programs.folder / "captures/c-bare.txt").write_text(
        "".join(f"{y:.4f} {x:.4f}\n" for x, y, *_ in milling() + 7))
    programs.dyno("process", "captures/a-pocket.bin", "--two-pass", "--format=npy", "--out=out")
    with Viewer(programs, "captures") as viewer:
        viewer.open()  # which keeps it loaded from test to test
        yield SimpleNamespace(programs=programs, url=viewer.url,
                              **vars(results_of(programs.folder / "out")))


@pytest.fixture(scope="module")
def chromium():
    browser = ViewerPage()
    yield browser
    browser.driver.quit()


@pytest.fixture
def page(chromium, lab):
    chromium.resize(1440, 1000)
    chromium.visit(lab.url)
    yield chromium
    chromium.driver.get("about:blank")
    assert chromium.errors() == []


def saved_table(page, figure, folder):
    return np.genfromtxt(io.BytesIO(page.saved(figure, "csv", folder)), delimiter=",", names=True)


def selection(page):
    return [float(page.find(end).get_property("value")) for end in ("#from", "#to")]


def figures(page):
    """Mean, least, largest, RMS and SD, of each axis and the resultant."""
    return np.array(page.run("return [...document.querySelectorAll('#statistics td')]"
                             ".map(cell => cell.textContent)"), float).reshape(5, -1)


def numpy_figures(forces, from_s, to_s, rate_hz=RATE_HZ):
    time_s = np.arange(len(forces)) / rate_hz
    part = forces[(time_s >= from_s - 1e-9) & (time_s < to_s - 1e-9)]
    part = np.column_stack([part, np.linalg.norm(part, axis=1)])
    return np.array([part.mean(0), part.min(0), part.max(0), np.sqrt((part**2).mean(0)),
                     part.std(0)])


def steady_within(lab, from_s, to_s):
    rows = lab.rows
    return lab.turns[(rows["time_s"] >= from_s) & (rows["time_s"] + rows["duration_s"] <= to_s) &
                     (rows["flags"] == "")]


def test_a_dragged_selection_has_numpys_figures(page, lab, tmp_path):
    assert figures(page) == pytest.approx(numpy_figures(lab.forces, *selection(page)), abs=6e-5)
    page.drag("time", 0.3, 1.2)
    assert selection(page) == pytest.approx([0.3, 1.2], abs=0.01)
    assert "The feed turns by" in page.text("#mean")
    page.drag("time", 0.3, 1.05)  # which takes hold of the left cursor
    assert selection(page) == pytest.approx([1.05, 1.2], abs=0.01)
    expected = numpy_figures(lab.forces, *selection(page))
    assert figures(page) == pytest.approx(expected, abs=6e-5)
    rows = saved_table(page, "selection", tmp_path)
    np.testing.assert_allclose([rows[f"{name}_n"] for name in ("mean", "min", "max", "rms", "sd")],
                               expected, 1e-6, 1e-8)

    turns, rows = steady_within(lab, *selection(page)), saved_table(page, "mean", tmp_path)
    assert f"{len(turns)} revolutions" in page.text("#mean .caption") and len(turns) > 90
    for axis, name in enumerate(["fx_n", "fy_n", "fz_n"]):
        assert rows[name] == pytest.approx(turns[..., axis].mean(0), abs=1e-6)
        assert rows[f"high_sd_{name}"] - rows[name] == pytest.approx(
            turns[..., axis].std(0, ddof=1), abs=1e-6)
    across, up = np.array(page.curves("polar")["Resultant"][:-1]).T
    lobes = np.linalg.norm(turns.mean(0), axis=1) * np.exp(1j * np.radians(rows["angle_deg"]))
    assert up + 1j * across == pytest.approx(lobes, abs=1e-5)

    rows = saved_table(page, "spectrum", tmp_path)
    harmonics_n = 2 * abs(np.fft.rfft(turns[..., 0].mean(0))[1:5]) / turns.shape[1]
    assert np.interp(RPM / 60 * np.arange(1, 5), rows["frequency_hz"], rows["fx_n"]) == (
        pytest.approx(harmonics_n, rel=0.03))
    marks = dict(page.driver.execute_async_script(
        "import('/view/page/selection.js').then(({spectrumPlot}) => "
        "arguments[0](spectrumPlot.marks.map(each => [each.label, each.at])))"))
    assert marks["Sensor modes"] == pytest.approx([4617, 4647], rel=0.01)
    assert marks["Spindle harmonics"][:2] == pytest.approx([RPM / 60, RPM / 30], rel=0.002)

    page.press("#signal option[value=raw]")
    assert figures(page)[2, 3] > 1.2 * expected[2, 3]  # the sensor rings


def test_zooming_and_panning_go_down_to_single_samples(page, lab, tmp_path):
    rows = saved_table(page, "time", tmp_path)
    assert [rows["low_fy_n"].min(), rows["high_fy_n"].max()] == pytest.approx(
        [lab.forces[:, 1].min(), lab.forces[:, 1].max()], rel=1e-7)
    assert {"Compensated", "Raw", "Running mean", "Zero taken off", "Cut", "Plateau",
            "transient"} <= set(page.curves("time"))
    page.press("[data-tool=zoom]")
    page.drag("time", 1.1, 1.3)
    assert page.x_range("time") == page.x_range("spectrogram") == pytest.approx([1.1, 1.3], 0.01)
    page.press("[data-tool=pan]")
    page.drag("time", 1.25, 1.15)
    assert page.x_range("time") == pytest.approx([1.2, 1.4], abs=0.01)
    for _ in range(5):
        page.click("#zoom-in")
    page.settle()
    assert "Every sample" in page.text("#time .caption")
    rows = saved_table(page, "time", tmp_path)
    samples = np.rint(rows["time_s"] * RATE_HZ).astype(int)
    assert 40 < len(samples) < 60 and set(np.diff(samples)) == {1}
    assert rows["fx_n"] == pytest.approx(lab.forces[samples, 0], rel=1e-7)
    assert np.abs(rows["raw_fx_n"] - rows["fx_n"]).max() > 0.2
    assert rows["mean_fy_n"] == pytest.approx(
        steady_within(lab, 1.29, 1.31)[..., 1].mean(), rel=0.03)
    page.press("#time .reset")
    assert page.x_range("time") == [0, 2.5]


def test_a_peak_of_one_sample_is_drawn_in_full_colour(page, programs):
    scans = milling(20, cuts=[])
    scans[123457, 0] = 77
    with Viewer(programs, *save_raw(programs, scans)[1:4]) as viewer:
        page.visit(viewer.url)
        row = page.chart("time", "[...chart.ctx.getImageData(chart.scales.x.getPixelForValue("
                         "12.3457) - 3, chart.scales.y.getPixelForValue(70), 7, 1).data]")
    red, _, blue, alpha = np.reshape(row, (-1, 4)).T
    assert ((blue > red + 80) & (alpha > 150)).any()


def test_the_maps_show_the_corners_and_a_click_shows_that_revolution(page, lab, tmp_path):
    rows = saved_table(page, "angles", tmp_path)
    cells = rows["mean_resultant_n"].reshape(-1, 120)
    time_s = lab.rows["time_s"].take(rows["revolution"][::120].astype(int) - 1, mode="clip")
    first, second = (np.median(3 * cells[abs(time_s - s) < 0.05].argmax(1)) for s in (0.65, 1.2))
    assert (second - first) % 180 == pytest.approx(90, abs=4)

    page.drag("angles", 400, 440)
    wait_for(lambda: page.x_range("angles"), lambda ends: ends == pytest.approx([400, 440], abs=3))
    page.drag("angles", 420, 420)
    for number, button in (420, "#later"), (421, "#locate"):
        assert f"revolution {number} " in page.text("#one .caption")
        assert np.array(page.curves("one")["Fy"])[:, 1] == pytest.approx(
            lab.turns[number - 1, :, 1], rel=1e-7)
        page.press(button)
    assert np.mean(page.x_range("time")) == pytest.approx(lab.rows["time_s"][420], abs=0.001)

    page.press("#time .reset")
    page.drag("spectrogram", 0.7, 0.7)
    shown_s = float(page.text("#one .caption").split(" at ")[1].split()[0])
    assert shown_s == pytest.approx(0.7, abs=0.01)
    rows = saved_table(page, "spectrogram", tmp_path)
    loudest = rows[rows["resultant_n"].argmax()]
    assert 0.5 < loudest["time_s"] < 2 and loudest["frequency_hz"] == pytest.approx(RPM / 30, 0.04)
    assert rows["resultant_n"][rows["time_s"] < 0.4].max() < 0.01


def run_command(page, lab, folder):
    words = shlex.split(page.text("#command"))
    assert words[-2:] == ["--out", "results"]
    lab.programs.dyno(*words[1:-1], folder, "--format", "npy")
    return results_of(folder)


def test_the_form_and_marked_air_give_what_the_command_gives(page, lab, tmp_path):
    page.press("#entry option:last-child")
    assert "does not state its sample rate" in page.text("#failure") and not page.text("main")
    assert page.find("[name=columns]").get_property("value") == "fx=0,fy=1"
    page.press("#entry option:first-child")
    assert page.text("#settings") == page.text("#failure") == ""
    page.press("#entry option:last-child")
    fields = {"rate": PLAIN_RATE_HZ, "columns": "fx=1,fy=0:2", "flutes": 2, "rpm": "6,000"}
    for name, value in fields.items():
        page.type(f"[name={name}]", value)
    page.press("#apply")
    assert "rpm must be a number" in page.text("#failure")
    page.type("[name=rpm]", 6000)
    page.press("#apply")
    assert page.text("#failure") == "" and "6 007" in page.text("#cuts")

    page.select(0.6, 1)
    page.press("#mark-cut")
    page.select(0.02, 0.3)
    page.press("#mark-air")
    assert "--air 0.02-0.3 --cut 0.6-1 " in page.text("#command")
    assert np.abs(figures(page)[0, :2]).max() < 0.02 and "0.60–1.00" in page.text("#cuts")
    page.select(0.5, 1.1)
    forces = run_command(page, lab, tmp_path / "again").forces[:, :2]
    assert figures(page) == pytest.approx(numpy_figures(forces, 0.5, 1.1, PLAIN_RATE_HZ), abs=0.006)
    assert figures(page)[0, :2] == pytest.approx(milling()[5000:11000, :2].mean(0) * [1, 2], 0.01)

    command = page.text("#command")
    page.driver.refresh()
    page.settle()
    assert page.text("#command") == command


def test_means_of_other_cuts_and_recordings_lie_over_each_other(page, lab, tmp_path):
    for side_s in SIDES_S:
        page.select(*side_s)
        page.press("#compare")
    page.press("#entry option:nth-child(2)")
    page.press("#compare")
    first, second, deeper = (np.array(xy)[:, 1] for xy in page.curves("overlay").values())
    for drawn, side_s in zip((first, second), SIDES_S):
        assert drawn == pytest.approx(
            np.linalg.norm(steady_within(lab, *side_s).mean(0), axis=1), abs=1e-5)
    assert deeper.mean() == pytest.approx(2 * first.mean(), rel=0.1)
    page.press("#compared li:first-child button")
    assert len(page.curves("overlay")) == 2

    for place in "#compared", "#command", "#entry":
        assert SCRIPT in page.text(place)
    drawing = ElementTree.fromstring(page.saved("overlay", "svg", tmp_path))
    assert any(SCRIPT in (text.text or "") for text in drawing.iterfind(".//{*}text"))
    assert not drawing.findall(".//{*}script")
    heading = page.saved("overlay", "csv", tmp_path).decode().splitlines()[0]
    assert heading.replace("_", "").replace(",", "").isalnum() and heading.count(",") == 2
    assert page.run("return [window.ran, document.querySelectorAll('img, script').length]") == [
        None, 3]


def test_a_columns_name_stays_text(page, lab):
    path = lab.programs.folder / f"captures/b~{SCRIPT}.csv"
    path.write_text(f"Time [s],{SCRIPT}\n" + "".join(f"{i / 100},1\n" for i in range(50)))
    page.visit("about:blank")
    page.visit(lab.url)
    page.press("#entry option:nth-child(3)")
    path.unlink()
    assert SCRIPT in page.text("#columns") and SCRIPT in page.text("#failure")
    assert page.run("return [window.ran, document.querySelectorAll('img').length]") == [None, 1]


# Draws both files over white, and tells how much ink the SVG has, and how far they differ.
COMPARE = """
const [svg, png, done] = arguments;
const pixels = async source => {
  const image = Object.assign(new Image(), {src: source});
  await image.decode();
  const pen = new OffscreenCanvas(680, 340).getContext("2d");
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, 680, 340);
  pen.drawImage(image, 0, 0, 680, 340);
  const small = new OffscreenCanvas(68, 34).getContext("2d");
  small.imageSmoothingQuality = "high";
  small.drawImage(pen.canvas, 0, 0, 68, 34);
  return small.getImageData(0, 0, 68, 34).data;
};
Promise.all([svg, png].map(pixels)).then(([a, b]) => done([
  a.reduce((sum, value) => sum + 255 - value, 0),
  a.reduce((sum, value, i) => sum + Math.abs(value - b[i]), 0)]));
"""


def test_every_plot_is_saved_as_a_drawing_and_as_the_same_picture(page, tmp_path):
    page.press("#compare")
    files = {figure: [page.saved(figure, kind, tmp_path) for kind in ("svg", "png")]
             for figure in "time mean polar spectrum spectrogram angles overlay one".split()}
    assert page.x_range("time") == [0, 2.5] and page.chart("time", "chart.width") > 800
    page.driver.get("about:blank")
    for figure, (svg, png) in files.items():
        drawing = ElementTree.fromstring(svg)
        assert drawing.get("width") == "179.9mm" and struct.unpack(">I", png[16:20]) == (2125,)
        assert any(text.text.endswith((" N", "(N)")) for text in drawing.iterfind(".//{*}text"))
        ink, difference = page.driver.execute_async_script(
            COMPARE, f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}",
            f"data:image/png;base64,{base64.b64encode(png).decode()}")
        assert difference < 0.35 * ink, figure


def test_the_cursors_can_be_left_out_of_a_picture(page, tmp_path):
    def has_cursors():
        return b"#22415e" in page.saved("time", "svg", tmp_path).lower()

    assert has_cursors()
    page.chart("time", "chart.legend.options.onClick(null, {text: 'Selection'})")
    assert not has_cursors()
    page.select(1, 1.2)
    assert has_cursors()


def test_a_tablet_fits_the_page_selects_with_one_finger_and_zooms_with_two(page):
    page.resize(768, 1024, touch=True)
    page.click("#show-settings")
    wait_for(lambda: page.chart("time", "chart.width < 768"))
    assert page.run("return document.documentElement.scrollWidth") <= 768

    def touch(*steps):
        spots = [[page.spot("time", time_s) for time_s in step] for step in steps]
        for kind, fingers in zip(["Start", "Move", "Move", "End"], [*spots, []]):
            page.command("Input.dispatchTouchEvent", type=f"touch{kind}",
                         touchPoints=[{**finger, "id": i} for i, finger in enumerate(fingers)])

    touch([0.2], [0.5], [0.8])
    wait_for(lambda: selection(page), lambda ends: ends == pytest.approx([0.2, 0.8], abs=0.02))
    touch([1, 1.5], [0.9, 1.6], [0.75, 1.75])
    wait_for(lambda: page.x_range("time"),
             lambda ends: ends == pytest.approx([0.625, 1.875], abs=0.03))


def test_results_open_without_a_form(page, lab):
    with Viewer(lab.programs, "out") as viewer:
        page.visit(viewer.url)
        assert figures(page) == pytest.approx(numpy_figures(lab.forces, *selection(page)), abs=6e-5)
        assert page.text("#show-settings") == "" and "Raw" not in page.curves("time")
        assert "--config out/settings.cfg --two-pass" in page.text("#command")
    page.press("#zoom-in")
    assert "does not answer" in page.text("#failure")


def test_one_pass_stands_in_while_the_first_of_two_is_slow(page, lab):
    with Viewer(lab.programs, "captures/a-pocket.bin") as viewer:
        def stop_reader_early():
            viewer.ask("close")
            viewer.look, pid = viewer.ask("open", entry="a-pocket.bin")["look"], viewer.process.pid
            child = int(Path(f"/proc/{pid}/task/{pid}/children").read_text())
            os.kill(child, signal.SIGSTOP)
            return not viewer.ask("state")["duration_s"] and child

        reader = wait_for(stop_reader_early)
        page.driver.get(viewer.url)
        page.wait_text("#loading", "as it was live")
        page.wait_text("#time .caption", "Lowest and highest")
        assert page.text("#command") == ""
        os.kill(reader, signal.SIGCONT)
        page.settle()
        assert page.text("#loading") == "" and "--two-pass" in page.text("#command")
        assert figures(page) == pytest.approx(numpy_figures(lab.forces, *selection(page)), abs=6e-5)
