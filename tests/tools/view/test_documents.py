"""What dyno view answers, against NumPy and SciPy, and what it refuses."""

import http.client
import os
import resource
import shutil
import subprocess

import numpy as np
import pytest
from scipy import signal

from support.browser import REFERENCE
from support.processing import (RATE_HZ, RPM, UNZEROED, milling, save_raw, save_text, summary_of,
                                table)
from support.programs import sets
from support.viewer import Viewer, notes

KEYS = ["fx", "fy", "fz"]


def view_raw(programs, scans, *more, **options):
    return Viewer(programs, *save_raw(programs, scans)[1:4], *more, **options)


def stacked(channels):
    return np.array([channels[key] for key in KEYS if key in channels], float).T


def test_each_column_has_the_extremes_of_its_samples_at_any_zoom(programs):
    scans = milling(30, cuts=[])
    scans[123457, 1] = 77
    with view_raw(programs, scans, *UNZEROED) as viewer:
        viewer.open()
        for width_s in 40, 3, 0.2, 0.001:
            trace = viewer.within("trace", 12.3457 - width_s / 3, 12.3457 + width_s, columns=300)
            step, count = trace["samples_a_step"], len(trace["flag_bits"])
            first = round(trace["start"] * RATE_HZ - (step - 1) / 2)
            assert count <= 304 and (step == 1) == (width_s < 0.01)
            shown, starts = scans[first:first + step * count, :3], np.arange(count) * step
            for name, extreme in ("low", np.minimum), ("high", np.maximum):
                for kind in "", "raw_":
                    np.testing.assert_allclose(stacked(trace[kind + name]),
                                               extreme.reduceat(shown, starts), 0, 1e-4)
            assert max(trace["high"]["fy"]) == pytest.approx(77)


def test_the_running_mean_is_free_of_the_teeth_and_the_zero_is_the_drift(programs):
    scans = milling(4, cuts=[(1, 3)])
    level = scans[RATE_HZ:3 * RATE_HZ, :3].mean(axis=0)
    scans[:, 0] += 5 + 0.05 * np.arange(len(scans)) / RATE_HZ
    with view_raw(programs, scans) as viewer:
        viewer.open()
        for width_s in 1.5, 0.02:
            trace = viewer.within("trace", 1.3, 1.3 + width_s, columns=500)
            time_s = trace["start"] + trace["step"] * np.arange(len(trace["flag_bits"]))
            assert np.abs(stacked(trace["mean"]) - level).max() < 0.25
            assert trace["zero"]["fx"] == pytest.approx(5 + 0.05 * time_s, abs=0.02)


def test_gaps_are_marked_counted_and_left_out(programs):
    samples = np.r_[0:6000, 6100:12000, 10**7:10**7 + 3000]
    forces = milling()[:len(samples), :2]
    save_text(programs, samples, forces)
    with Viewer(programs, "run.csv", "--config", "run.cfg", *UNZEROED) as viewer:
        assert viewer.open()["duration_s"] == pytest.approx(1000.3)
        gap = 1 << viewer.ask("catalogue")["flags"].index("gap")
        trace = viewer.within("trace", 0.3, 0.9, columns=600)
        time_s = trace["start"] + trace["step"] * np.arange(len(trace["flag_bits"]))
        inside, marked = abs(time_s - 0.605) < 0.004, (np.array(trace["flag_bits"]) & gap) > 0
        assert marked[inside].all() and not marked[abs(time_s - 0.605) > 0.11].any()
        assert np.isnan(stacked(trace["high"])[inside]).all() and "fz" not in trace["high"]

        whole = viewer.ask("selection")
        assert whole["samples"] + whole["missing"] == 10**7 + 3000 and "gap" in whole["flags"]
        assert whole["raw"]["fy"][0] == pytest.approx(forces[:, 1].mean(), rel=1e-5)
        assert "force" not in viewer.within("selection", 5, 6)
        assert viewer.within("spectrum", 5, 6)["segments"] == 0


def test_the_spectrum_is_welchs(programs):
    scans = milling(6, cuts=[(0.4, 5.8)])
    with view_raw(programs, scans, *UNZEROED) as viewer:
        viewer.open()
        got = viewer.within("spectrum", 1, 5)
    size = round(RATE_HZ / got["step"])
    _, power = signal.welch(scans[RATE_HZ:5 * RATE_HZ, :3].astype(float), RATE_HZ, "flattop", size,
                            scaling="spectrum", axis=0)
    assert got["coverage"] == 1 and got["segments"] == 4 * RATE_HZ // (size // 2) - 1
    np.testing.assert_allclose(stacked(got["force_n"])[6:], np.sqrt(2 * power[6:-1]), 1e-3, 1e-4)


def test_a_short_burst_shows_in_the_spectrogram_at_its_time_and_frequency(programs):
    scans = milling(20, cuts=[])
    time_s = np.arange(len(scans)) / RATE_HZ
    scans[:, 1] += 3 * np.sin(2 * np.pi * 1234 * time_s) * (abs(time_s - 13) < 0.1)
    with view_raw(programs, scans, *UNZEROED) as viewer:
        viewer.open()
        got = viewer.ask("spectrogram", columns=400, low=1000, high=2000)
        assert np.max(viewer.ask("spectrogram", columns=50, lane=0)["cells"]) < 0.1
    cells = np.array(got["cells"])
    column, row = np.unravel_index(cells.argmax(), cells.shape)
    assert got["start"] + column * got["step"] == pytest.approx(13, abs=0.1)
    assert got["row_start"] + row * got["row_step"] == pytest.approx(1234, abs=30)
    assert cells.max() == pytest.approx(3, rel=0.03) and got["coverage"] == 1


def test_the_map_has_each_statistic_of_its_revolutions(programs):
    programs.dyno(*save_raw(programs, milling(4, cuts=[(0.4, 3.6)])), "--format", "npy")
    turns = np.load(programs.folder / "out/revolutions.npy").astype(float)
    lanes = np.dstack([turns, np.linalg.norm(turns, axis=2)])
    with Viewer(programs, "run.bin", "--config", "run.cfg") as viewer:
        assert viewer.open(passes=1)["revolutions"] == len(turns)
        for columns, lane, name, statistic in [
                (400, 3, "mean", lambda part: part.mean(0)),
                (9, 0, "spread", lambda part: part.std(0, ddof=1)),
                (40, 1, "extreme", lambda part: np.choose(abs(part).argmax(0), part))]:
            got = viewer.ask("angle-map", columns=columns, lane=lane, statistic=name)
            step = got["step"]
            expected = [statistic(lanes[first:first + step, :, lane])
                        for first in range(0, len(turns) - step, step)]
            np.testing.assert_allclose(got["cells"][:len(expected)], expected, 1e-4, 1e-5)


@pytest.mark.parametrize("form, interpolation", [("csv", "linear"), ("npy", "sinc"),
                                                 ("mat", "linear")])
def test_results_show_as_they_were_written_without_their_recording(programs, form, interpolation):
    samples = np.r_[0:7000, 7020:15000]
    command = [*save_text(programs, samples, milling()[samples, :2]),
               *sets({"revolutions.interpolation": interpolation})]
    programs.dyno(*command, "--format", "npy")
    forces, turns = (np.load(programs.folder / f"out/{name}.npy")[..., :2]
                     for name in ("forces", "revolutions"))
    programs.dyno(*command, "--format", form, "--force")
    rows = table(programs.folder / "out/revolution_table.csv")
    (programs.folder / "run.csv").unlink()
    with Viewer(programs, "out") as viewer:
        state = viewer.open()
        assert state["failure"] is None and state["revolutions"] == len(turns)
        command, = notes(state, "command")
        assert command["text"] == "dyno process run.csv --config out/settings.cfg"
        assert [cut["rpm"] for cut in notes(state, "cut")] == [pytest.approx(RPM, abs=2)]
        trace = viewer.within("trace", 0.69, 0.71, columns=300)
        np.testing.assert_array_equal(stacked(trace["low"]).astype("f4"), forces[6899:7101])
        for index in 0, 20, len(turns) - 1:
            got = viewer.ask("revolution", index=index)
            np.testing.assert_allclose(stacked(got["force_n"]), turns[index], 0, 1e-3)
            assert "|".join(got["flags"]) == rows["flags"][index]


def test_modes_that_were_learnt_are_told_of_in_the_recording_and_in_its_results(programs):
    programs.dyno("simulate", "--config", REFERENCE, "--out", "run.bin",
                  *sets({"simulation.scatter": 0.03, "simulation.cut_s": 0.6}))
    unknown = ["run.bin", "--config", REFERENCE, *sets({"sensor.x": "()", "sensor.y": "()"})]
    programs.dyno("process", *unknown, "--two-pass", "--format", "npy", "--out", "out")
    change = summary_of(programs.folder / "out")["sensor"]["force_change"]
    for arguments, passes in (unknown, 2), (["out"], 2), (unknown, 1):
        with Viewer(programs, *arguments) as viewer:
            told = " ".join(each["text"] for each in notes(viewer.open(passes=passes), "warning"))
        assert (f"changes the force by {100 * change:.0f} %" in told) == (passes == 2)


def test_damaged_results_name_the_file_and_keep_what_is_whole(programs):
    programs.dyno(*save_raw(programs, milling()), "--format", "npy")
    (programs.folder / "outside.cfg").write_text("tool.flutes = 3;\n")
    with Viewer(programs, "out") as viewer:
        for name, damage, words, has_force in [
                ("revolution_table.csv", lambda text: text + "1,2,1e99,0.01\n", ".csv:", True),
                ("revolution_table.csv", lambda text: text.replace(",", ";"), "no column", True),
                ("summary.json", lambda text: text[:200], "summary.json:", False),
                ("settings.cfg", lambda text: '@include "../outside.cfg"', "@include", False)]:
            path = programs.folder / "out" / name
            text = path.read_text()
            path.write_text(damage(text))
            state = viewer.open()
            assert words in state["failure"] and bool(state["duration_s"]) == has_force
            path.write_text(text)


def test_no_request_reaches_a_file_outside_the_folder_and_none_is_written(programs):
    save_raw(programs, milling())
    programs.dyno("process", "run.bin", "--config", "run.cfg", "--out", "inside/out")
    inside, scratch = programs.folder / "inside", programs.folder / "scratch"
    scratch.mkdir()
    for name in "a.bin", "b.bin", "../inside-not.bin":
        shutil.copy(programs.folder / "run.bin", inside / name)
    (inside / "link.bin").symlink_to("../inside-not.bin")
    (inside / "up").symlink_to("..")
    (inside / "out/forces.csv").rename(programs.folder / "forces.csv")
    (inside / "out/forces.csv").symlink_to("../../forces.csv")
    before = sorted(programs.folder.rglob("*"))
    with Viewer(programs, "inside", "--config", "run.cfg",
                env={**os.environ, "TMPDIR": str(scratch)}) as viewer:
        listed = viewer.ask("catalogue")
        assert [entry["name"] for entry in listed["entries"]] == ["a.bin", "b.bin", "out"]
        assert listed["left_out"] == 2
        (inside / "b.bin").unlink()
        (inside / "b.bin").symlink_to("../run.bin")
        for entry in ("../run.bin", programs.folder / "run.bin", "link.bin", "up/run.bin", "b.bin",
                      "out/../../run.bin", "out/means.csv", ""):
            assert "no such recording" in viewer.ask("open", entry=entry)
        assert "is a link" in viewer.open("out")["failure"]

        for field, value in [("flutes", '2; @include "run.cfg"'), ("cut.strategy", '"up"; x=1'),
                             ("part", "--config"), ("air", "1" * 3000)]:
            assert field in viewer.ask("open", entry="a.bin", **{field: value})
        state = viewer.open("a.bin", config="missing.cfg", set="x=1", **{"record.directory": "x"})
        assert notes(state, "command")[0]["text"].endswith("a.bin --config run.cfg --two-pass")
        assert state["revolutions"] and sorted(programs.folder.rglob("*")) == before

        for path, headers, status in [
                ("/view/page/../../run.cfg", {}, 404), ("/a.bin", {}, 404),
                ("/data/catalogue", {"Host": "example.test"}, 403),
                ("/data/open?entry=a.bin", {"Sec-Fetch-Site": "cross-site"}, 403)]:
            connection = http.client.HTTPConnection(viewer.url.split("/")[2], timeout=60)
            connection.request("GET", path, headers=headers)
            assert connection.getresponse().status == status
            connection.close()


def test_the_command_reaches_a_file_of_any_name_through_a_shell(programs):
    save_raw(programs, milling(0.3, cuts=[]))
    folder = programs.folder / "-odd"
    folder.mkdir()
    names = [b"it's $(a) b!.bin", b"Gr\xf6\xdfe\n%f6.bin", "größe.bin".encode()]
    for name in names:
        shutil.copy(programs.folder / "run.bin", folder / os.fsdecode(name))
    with Viewer(programs, "--config", "run.cfg", "--", "-odd") as viewer:
        commands = [notes(viewer.open(entry["key"]), "command")[0]["text"]
                    for entry in viewer.ask("catalogue")["entries"]]
    told = [subprocess.check_output(["bash", "-c", f'dyno() {{ printf %s "$2"; }}; {command}'])
            for command in commands]
    assert sorted(told) == sorted(b"./-odd/" + name for name in names)


def test_any_numbers_in_a_request_get_an_answer(programs):
    odd = ["", "x", "nan", "-1e308", "1e308", "-1", "0", "0.5", "0.50001", "1.4", "1e9", "3"]
    chance = np.random.default_rng(1)
    with view_raw(programs, milling()) as viewer:
        viewer.open()
        for name in "trace selection revolution angle-map spectrum spectrogram".split() * 12:
            query = dict(zip("from to columns lane low high index".split(), chance.choice(odd, 7)))
            assert isinstance(viewer.ask(name, **query), dict)


def test_old_looks_are_let_go_and_a_file_that_changed_is_read_again(programs):
    with view_raw(programs, milling(0.3, cuts=[])) as viewer:
        viewer.open()
        first = viewer.look
        assert viewer.open()["duration_s"] == 0.3 and viewer.look == first
        milling(0.4, cuts=[]).tofile(programs.folder / "run.bin")
        assert viewer.open()["duration_s"] == 0.4
        for flutes in 1, 2, 3:
            viewer.open(flutes=flutes)
        assert "reload the page" in viewer.ask("state", look=first)
        viewer.ask("close")
        assert "reload the page" in viewer.ask("trace")


def test_a_lack_of_room_names_the_remedy(programs):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100000, 100000))

    with view_raw(programs, milling(), preexec_fn=limit) as viewer:
        assert "set TMPDIR" in viewer.open()["failure"]
    with view_raw(programs, milling(), env={**os.environ, "TMPDIR": "none"}) as viewer:
        assert "set TMPDIR" in viewer.ask("open", entry="run.bin")


def test_what_is_wrong_on_the_command_line_is_told_there(programs):
    (programs.folder / "empty").mkdir()
    assert "cannot open none.csv" in programs.dyno("view", "none.csv", status=1).stderr
    assert "holds none" in programs.dyno("view", "empty", status=1).stderr
    assert "tool.flutes" in programs.dyno("view", "empty", "--flutes", 99, status=2).stderr
