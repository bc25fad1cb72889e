"""The page in headless Chromium, fed by the real daemon and by replays."""

import json
import re
import signal
import struct
import subprocess

import numpy as np
import pytest

from support.browser import Bench, Browser, StandIn, wait_for

RATE_HZ, RPM, MODE_HZ, DAMPING = 20000, 6000, 1000, 0.05
MEAN_N, HARMONICS_N = 6, {1: 1, 2: 4, 4: 1.5, 8: 0.4}  # cosines, so that all add up at one angle
LAB = f"""
source = {{ sample_rate_hz = {RATE_HZ}; }};
channels = ( {{ name = "fx"; column = 0; newtons_per_volt = 1; }} );
sensor = {{ x = ( {{ frequency_hz = {MODE_HZ}; damping = {DAMPING}; }} ); }};
compensation = {{ band_hz = 1500; }};
tool = {{ flutes = 2; }};
cut = {{ rpm = {RPM}; }};
"""
SCRIPT = "<script>window.ran=1<script><img src=x onerror=window.ran=1>"


def response(harmonic):
    ratio = harmonic * RPM / 60 / MODE_HZ
    return 1 / (1 - ratio**2 + 2j * DAMPING * ratio)


def reading():
    """What the ringing sensor reads of air, 1.5 s of the known force, and air."""
    time_s = np.arange(int(2.5 * RATE_HZ)) / RATE_HZ
    wave = MEAN_N + sum(size * response(k) * np.exp(2j * np.pi * k * RPM / 60 * time_s)
                        for k, size in HARMONICS_N.items()).real
    noise = np.random.default_rng(1).normal(0, 0.002, len(time_s))
    return wave * np.interp(time_s, [0.5, 0.55, 1.95, 2], [0, 1, 1, 0]) + noise


@pytest.fixture(scope="module")
def chromium():
    browser = Browser()
    yield browser
    browser.driver.quit()


@pytest.fixture
def bench(programs):
    (programs.folder / "lab.cfg").write_text(LAB)
    started = Bench(programs)
    yield started
    started.stop_dashboard()


@pytest.fixture
def page(chromium, bench):
    chromium.resize(1440, 1400)
    chromium.driver.get(bench.url)
    chromium.wait_text("#banner", "Waiting for data")
    yield chromium
    chromium.driver.get("about:blank")
    assert chromium.errors() == []


def replay(bench, page, values, settings=()):
    np.savetxt(bench.programs.folder / "cut.csv", values, header="fx", comments="", fmt="%.6f")
    bench.start("dyno", "replay", "cut.csv", "--speed", "max", "--subscribers", 1,
                config="lab.cfg", settings=settings)
    page.wait_text("#banner", "The replay has ended")


@pytest.fixture
def replayed(bench, page):
    replay(bench, page, reading())
    page.wait_text("#trace .caption", "of the last cut")
    page.wait_text("#events", "cut 1 ends")
    return page


def figure(page, name):
    text = page.run("return [...document.querySelectorAll('#figures dt')].find("
                    "dt => dt.innerText.startsWith(arguments[0]))?.nextSibling.innerText || ''",
                    name)
    return [float(number) for number in re.findall(r"-?[\d.]+", re.sub(r"\s", "", text))]


def curve(page, plot, label):
    return np.array(page.curves(plot)[label], float).T


def amplitudes(values, revolutions=1):
    return [2 * abs(np.fft.rfft(values)[k * revolutions]) / len(values) for k in HARMONICS_N]


def test_a_replay_leaves_the_known_force_in_every_plot(replayed):
    page, true_n = replayed, list(HARMONICS_N.values())
    read_n = [size * abs(response(k)) for k, size in HARMONICS_N.items()]
    peaks_n = [MEAN_N + sum(true_n), MEAN_N + sum(true_n) - 2 * HARMONICS_N[1]]
    assert figure(page, "Speed") == pytest.approx([RPM], abs=3)
    assert figure(page, "Average Fx") == pytest.approx([MEAN_N], rel=0.01)
    assert figure(page, "Tooth peaks") == pytest.approx(peaks_n, rel=0.01)

    assert sorted(page.curves("revolution")) == ["Fx", "Fx mean"]
    for label in "Fx", "Fx mean":
        angle_deg, force_n = curve(page, "revolution", label)
        assert list(angle_deg) == list(range(360))
        assert amplitudes(force_n) == pytest.approx(true_n, abs=0.03)
    across, up = curve(page, "polar", "mean")[:, :-1]
    assert across + 1j * up == pytest.approx(1j * abs(force_n) / np.exp(1j * np.radians(angle_deg)))

    for label, expected_n in ("Fx compensated", true_n), ("Fx raw", read_n):
        time_ms, force_n = curve(page, "trace", label)
        assert time_ms[399] == pytest.approx(399e3 / RATE_HZ)
        assert amplitudes(force_n[:400], 2) == pytest.approx(expected_n, abs=0.03)

    for choice, expected_n in ("", true_n), ("raw_", read_n):
        page.click(f"#spectrum-of option[value='{choice}']")
        shown_n = np.interp([k * RPM / 60 for k in HARMONICS_N], *curve(page, "spectrum", "Fx"))
        assert shown_n == pytest.approx(expected_n, rel=0.02)
    assert "spindle 100 Hz · modes 1 000 Hz" in page.text("#spectrum .caption")
    assert {"Spindle harmonics", "Tooth passing", "Sensor modes"} < set(page.curves("spectrum"))

    time_s, rpm = wait_for(lambda: curve(page, "speed", "Spindle"), lambda xy: xy[0, -1] > 1.8)
    assert 0.5 < time_s[0] < 0.9 and time_s[-1] < 2 and rpm == pytest.approx(RPM, abs=3)
    for tooth, peak_n in enumerate(peaks_n, 1):
        assert np.median(curve(page, "peaks", f"Tooth {tooth}")[1]) == pytest.approx(peak_n, 0.01)
    assert "Start dyno worker" in page.text("#runout")
    assert page.lamp("trigger")[1] == "Not used" and page.lamp("recording")[1] == "Replay"
    assert page.lamp("missing") == ("good", "0", "of 50 000")
    for plot in "revolution", "trace", "spectrum", "speed", "peaks":
        for title in page.chart(plot, "['x', 'y'].map(k => chart.options.scales[k].title.text)"):
            assert re.search(r"\((N|°|ms|s|Hz|rpm)\)$", title)


def x_range(page):
    return page.chart("revolution", "[chart.scales.x.min, chart.scales.x.max]")


def spot(page, angle_deg):
    return page.chart("revolution", f"""{{
        x: chart.canvas.getBoundingClientRect().x + chart.scales.x.getPixelForValue({angle_deg}),
        y: chart.canvas.getBoundingClientRect().y + 150}}""")


def saved(page, folder, kind):
    page.command("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(folder))
    page.click(f"#revolution .{kind}")
    return wait_for(lambda: [path for path in folder.glob(f"revolution-*.{kind}")
                             if path.stat().st_size])[0]


def test_what_is_zoomed_in_on_is_saved(replayed, tmp_path):
    page = replayed
    for kind, angle_deg in ("mousePressed", 89.5), ("mouseMoved", 180.5), ("mouseReleased", 180.5):
        page.command("Input.dispatchMouseEvent", type=kind, button="left", **spot(page, angle_deg))
    assert wait_for(lambda: x_range(page), lambda ends: ends[0]) == pytest.approx([90, 180], abs=1)

    table = np.genfromtxt(saved(page, tmp_path, "csv"), delimiter=",", names=True)
    assert table.dtype.names == ("angle_deg", "fx_n", "mean_fx_n")
    assert list(table["angle_deg"]) == list(range(90, 181))
    assert list(table["mean_fx_n"]) == list(curve(page, "revolution", "Fx mean")[1, 90:181])
    picture = saved(page, tmp_path, "png").read_bytes()
    width, height = struct.unpack(">II", picture[16:24])
    assert picture[1:4] == b"PNG" and width > 800 and height > 300 and len(picture) > 15000

    page.click("#revolution .reset")
    assert x_range(page) == [0, 360]


def test_a_tablet_fits_the_page_and_zooms_by_pinching(replayed):
    page = replayed
    page.resize(768, 1024, touch=True)
    wait_for(lambda: page.chart("revolution", "chart.width < 768"))
    assert page.run("return document.documentElement.scrollWidth") <= 768
    steps = [[spot(page, 180 - half), spot(page, 180 + half)] for half in (30, 60, 90)]
    for kind, fingers in zip(["touchStart", "touchMove", "touchMove", "touchEnd"], [*steps, []]):
        page.command("Input.dispatchTouchEvent", type=kind,
                     touchPoints=[{**finger, "id": i} for i, finger in enumerate(fingers)])
    wait_for(lambda: x_range(page), lambda ends: ends == pytest.approx([120, 240], abs=3))


def test_missing_and_clipped_samples_are_counted_and_explained(bench, page):
    values = np.minimum(reading(), 10)
    values[20000:20123] = np.nan
    replay(bench, page, values, {"source.full_scale_v": 10})
    assert page.lamp("missing")[:2] == ("warn", "123")
    color, word, detail = page.lamp("clipping")
    assert (color, word, re.sub(r"\D", "", detail)) == ("warn", "Earlier", str(sum(values >= 10)))
    assert "end of its range, so this force is wrong" in page.text("#flags")
    page.wait_text("#latest", "Latest warning")
    page.click("#warnings-only")
    wait_for(lambda: page.text("#events ol"), lambda text: "123" in text and "starts" not in text)


def test_the_lamps_follow_a_live_cut_and_go_on_while_the_plots_are_paused(bench, page):
    daemon = bench.simulate({"simulation.rpm": 40000, "simulation.wander": 0,
                             "simulation.speed": 0.25})
    page.wait_lamp("lock", "good", "Locked")
    wait_for(lambda: page.text("#lock p"), lambda text: re.fullmatch(r"(39 99|40 00)\d rpm", text))
    assert page.lamp("trigger")[:2] == ("good", "On")
    assert page.lamp("clipping")[:2] == ("good", "None")
    assert page.lamp("recording")[:2] == ("idle", "Off") and page.text("#banner") == ""

    page.click("#pause")
    frozen = page.text("#revolution"), page.curves("revolution"), page.curves("trace")
    for _ in range(2):
        before = page.lamp("missing")
        wait_for(lambda: page.lamp("missing") != before)
    assert (page.text("#revolution"), page.curves("revolution"), page.curves("trace")) == frozen
    page.click("#pause")
    wait_for(lambda: page.text("#revolution") != frozen[0])

    daemon.terminate()
    page.wait_text("#banner", "dynod has stopped")


def test_in_air_the_signal_is_shown_and_clipping_turns_red(bench, page):
    bench.simulate({"simulation.air_s": 3600, "simulation.hum_v": 0.05,
                    "detection.remove_hum": "false",
                    "simulation.offset_v": 9.99, "simulation.speed": 0.5})
    page.wait_lamp("lock", "idle", "In air")
    page.wait_lamp("trigger", "idle", "Off")
    page.wait_lamp("clipping", "bad", "Clipping")
    assert "when the tool cuts" in page.text("#revolution")
    page.wait_text("#spectrum .caption", "Over 527 ms")
    frequency_hz, amplitude_n = curve(page, "spectrum", "Fx")
    assert frequency_hz[amplitude_n.argmax()] == pytest.approx(50, abs=4)


def test_the_page_says_who_is_gone_and_comes_back_by_itself(bench, page):
    def assert_stale(headline):
        page.wait_text("#banner", headline)
        assert page.lamp("lock") == page.lamp("clipping") == ("unknown", "?", "")
        assert "grayscale" in page.find("#revolution canvas").value_of_css_property("filter")

    slow = {"simulation.speed": 0.25, "simulation.air_s": 0.2, "simulation.wander": 0}
    daemon = bench.simulate(slow)
    page.wait_lamp("lock", "good", "Locked")
    daemon.kill()
    daemon.wait()
    assert_stale("dynod is gone")

    bench.simulate({**slow, "simulation.rpm": 39000})
    page.wait_lamp("lock", "good", "Locked")
    wait_for(lambda: page.curves("speed").get("Spindle"),
             lambda points: points and all(abs((rpm or 39000) - 39000) < 50 for _, rpm in points))

    bench.dashboard.send_signal(signal.SIGSTOP)
    assert_stale("No connection")
    bench.dashboard.send_signal(signal.SIGCONT)
    page.wait_lamp("lock", "good", "Locked")

    bench.stop_dashboard()
    assert_stale("No connection")
    bench.start_dashboard(f"127.0.0.1:{bench.port}")
    page.wait_lamp("lock", "good", "Locked")


def test_a_source_that_falls_silent_is_an_alarm(bench, page):
    daemon = bench.start("dynod", settings={"source.driver": "stdin"}, stdin=subprocess.PIPE)
    page.wait_text("#banner", "No samples yet")
    daemon.stdin.write(bytes(8 * 20000))
    daemon.stdin.flush()
    page.wait_text("#banner", "its source is silent")
    daemon.stdin.close()
    page.wait_text("#banner", "The source has ended")


def test_a_capture_is_named_while_it_is_written_and_its_name_stays_text(bench, page):
    bench.simulate({"record.directory": f'"{SCRIPT}"', "simulation.speed": 0.25})
    name = page.wait_lamp("recording", "good", "Saving")
    assert list((bench.programs.folder / SCRIPT).glob(f"{name}*"))
    page.wait_text("#events", SCRIPT)
    assert page.run("return [window.ran, document.querySelector('main script, main img')]") == [
        None, None]


def test_a_file_named_like_a_script_stays_text_in_the_banner(bench, page):
    lines = ["fx", *["0.1"] * 300000, "<script>"]
    (bench.programs.folder / f"{SCRIPT}.csv").write_text("\n".join(lines + ["0.1"] * 9) + "\n")
    bench.start("dyno", "replay", f"{SCRIPT}.csv", "--speed", "max", "--subscribers", 1,
                config="lab.cfg")
    assert SCRIPT in page.wait_text("#banner", "The replay has failed")
    assert page.run("return [window.ran, document.querySelector('#banner img')]") == [None, None]


def test_the_workers_prediction_lies_over_the_force_until_the_worker_goes(bench, page):
    worker = bench.start("dyno", "worker")
    bench.simulate({"simulation.speed": 0.25, "simulation.air_s": 0.2})
    page.wait_lamp("tool", "good", "No alarm")
    page.wait_text("#figures", "Of predicted")
    wait_for(lambda: figure(page, "Run-out") == pytest.approx([0.85], rel=0.25))
    wait_for(lambda: figure(page, "Of predicted") == pytest.approx([100], abs=5))
    wait_for(lambda: "Estimate" in page.curves("runout"))
    assert np.nanmedian(curve(page, "runout", "Estimate")[1]) == pytest.approx(0.85, rel=0.25)
    wait_for(lambda: {name: np.array(xy) for name, xy in page.curves("revolution").items()},
             lambda drawn: all(np.abs(drawn[axis] - drawn[f"{axis} predicted"]).max() < 0.2
                               for axis in ("Fx", "Fy", "Fz")))

    worker.kill()
    page.wait_lamp("tool", "idle", "No check")
    wait_for(lambda: "Fx predicted" not in page.curves("revolution"))


def test_the_lamps_tell_of_alarms_and_of_the_disk(bench, page):
    """The statuses are those of the real programs, with one thing changed at a time."""
    real = [bench.start("dyno", "worker"),
            bench.simulate({"record.directory": "captures", "simulation.speed": 0.25})]
    live = wait_for(lambda: json.loads(bench.get("data/live")), lambda live: (
        live["worker"] and live["status"]["locked"] and live["status"]["recorder"]["recording"]))
    for program in real:
        program.kill()
        program.wait()
    daemon, worker = StandIn(bench), StandIn(bench, worker=True)

    def wait_lamp(name, expected, recorder=(), alarms=()):
        def look():
            healthy = live["status"]["recorder"] | {"free_bytes": 50e9, "problem": None}
            daemon.send("status", **live["status"] | {"recorder": healthy | dict(recorder)})
            worker.send("status", **live["worker"] | dict.fromkeys(alarms, True))
            return page.lamp(name)
        wait_for(look, lambda lamp: lamp == expected)

    for alarms, *expected in [
            (["force_rising"], "warn", "Force up", "The tool may be worn"),
            (["force_rising", "chatter"], "bad", "Chatter", "See the spectrum"),
            (["chatter", "broken_tooth"], "bad", "Broken", "A tooth lost its force"),
            ([], "good", "No alarm", "Worker is watching")]:
        wait_lamp("tool", tuple(expected), alarms=alarms)
    for recorder, *expected in [
            ({"free_bytes": 0.5e9}, "warn", "Saving", "Only 0.500 GB free"),
            ({"unrecorded_samples": 321}, "warn", "Saving", "321 samples unrecorded"),
            ({"problem": "disk full", "unrecorded_samples": 321}, "bad", "Problem", "disk full"),
            ({"recording": False}, "idle", "Armed", "50.0 GB free"),
            ({"recording": False, "mode": "manual"}, "idle", "Stopped", "50.0 GB free"),
            ({"file": "captures/a.bin"}, "good", "Saving", "a.bin")]:
        wait_lamp("recording", tuple(expected), recorder=recorder)
    daemon.socket.close()
    worker.socket.close()


def test_a_rough_run_out_says_so(bench, page):
    bench.start("dyno", "worker", "--set", "model=")
    bench.simulate({"simulation.speed": 0.25, "simulation.air_s": 0.2})
    page.wait_text("#figures", "Run-out, rough")
    assert list(wait_for(lambda: page.curves("runout"))) == ["Rough"]
    assert "dynod_runout_is_rough 1" in bench.get("metrics")


def test_the_toolpath_and_the_newer_flags_are_shown_and_warnings_of_the_sensor_stay(bench, page):
    real = bench.simulate({"simulation.speed": 0.25, "simulation.air_s": 0.2})
    wait_for(lambda: figure(page, "Entry to exit") == pytest.approx([0, 90], abs=8))
    live = json.loads(bench.get("data/live"))
    real.kill()
    real.wait()
    daemon, run = StandIn(bench), {"run": "b", "version": 1}
    daemon.send("status", **live["status"] | run | {"time_s": 900})
    daemon.send("revolution", np.ones((8, 1)), **live["revolution"]["header"] | run | {
        "points": 8, "channels": ["fx"], "flags": ["zero_unsure", "sensor_changed"],
        "angle_zero": "tacho", "heading_deg": -90, "entry_deg": None, "angle_sd_deg": 0.25})
    for event, message in [("ringing", "old"), ("sensor_changed", "it moved"), ("ringing", SCRIPT),
                           *[("gap", "another")] * 300]:
        daemon.send("event", **run, event=event, warning=True, message=message, time_s=1)
    page.wait_text("#flags", "over 5 % of the force")
    assert "dyno frf --from-cut" in page.text("#flags") and "tachometer" in page.text("#revolution")
    assert figure(page, "Heading") + figure(page, "Angle SD") == [270, 0.25]
    assert "Entry" not in page.text("#figures")
    wait_for(lambda: "moved" not in page.text("#events") and "another" in page.text("#events"))
    assert page.text("#standing") == f"it moved {SCRIPT}"

    live["status"]["settings"]["sensor"]["x"][0]["frequency_hz"] = 4000
    daemon.send("status", **live["status"] | run)
    wait_for(lambda: not page.text("#standing"))
    daemon.socket.close()


@pytest.mark.parametrize("settings, words", [({}, "compensated to 1 500 Hz"),
                                             ({"sensor.x": "()"}, "not compensated")])
def test_the_force_is_called_compensated_only_with_a_known_sensor(bench, page, settings, words):
    replay(bench, page, reading()[:1000], settings)
    assert words in page.text("#source")
