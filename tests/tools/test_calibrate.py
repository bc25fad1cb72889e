"""dyno calibrate, on cuts that have been through dyno process."""

import html
import json
import shutil

import numpy as np
import pytest
from pytest import approx

from support.cuts import Mill, Recording, channels, process, ring
from support.mechanics import STEEL, LinearMill
from support.programs import ROOT, Programs, sets

REFERENCE = ["--config", ROOT / "config/examples/reference-lab.cfg"]
# Feed a tooth, radial and axial depth, and run-out.
MICRO_CUTS = [(0.003, 0.25, 0.05, 0), (0.002, 0.375, 0.025, 0.0005), (0.003, 0.375, 0.025, 0.002),
              (0.002, 0.25, 0.05, 0.0012), (0.0025, 0.3, 0.04, 0.0008),
              (0.003, 0.375, 0.05, 0.0015), (0.002, 0.25, 0.025, 0.0002),
              (0.002, 0.375, 0.05, 0.004)]


def calibrate(programs, *arguments, law="linear"):
    programs.dyno("calibrate", *arguments, "--law", law, "--out", "fit", "--force")
    summary = json.loads((programs.folder / "fit/summary.json").read_text())
    for coefficient in summary["coefficients"]:
        assert np.isfinite([coefficient["value"], coefficient["uncertainty"]]).all()
    return summary


def values(summary):
    return {each["name"]: each["value"] for each in summary["coefficients"]}


def undetermined(summary):
    return {each["name"] for each in summary["coefficients"] if not each["determined"]}


def processed(programs, name, mill, change=lambda force: force, settings=None, air=True):
    recording = Recording(mill, duration_s=1.2, passes=((0.4, 0.9),) if air else ())
    recording.reading = change(recording.reading)
    process(programs, recording, mill.settings() if settings is None else settings)
    return (programs.folder / "out").rename(programs.folder / name)


@pytest.fixture(scope="module")
def micro_cuts(tmp_path_factory):
    """Through the reference chain, which rings, drifts and wanders."""
    programs = Programs("", tmp_path_factory.mktemp("micro"))
    for seed, (feed, radial, axial, runout) in enumerate(MICRO_CUTS):
        settings = [*REFERENCE, *sets({"cut.feed_per_tooth_mm": feed, "cut.radial_depth_mm": radial,
                                       "cut.axial_depth_mm": axial, "simulation.cut_s": 0.6})]
        programs.dyno("simulate", *settings, "--out", "cut.bin", "--force",
                      *sets({"tool.runout_mm": runout, "simulation.seed": seed + 1}))
        programs.dyno("process", "cut.bin", *settings, "--out", seed, "--format", "npy")
    return [programs.folder / str(index) for index in range(len(MICRO_CUTS))]


def test_four_cuts_predict_four_others(release, micro_cuts):
    summary = calibrate(release, *micro_cuts[:4], law="micro")
    for cut, truth in zip(summary["cuts"], MICRO_CUTS):
        assert cut["runout_mm"] == approx(truth[3], abs=1e-4) and cut["left_out_misfit"] < 0.03
    assert {"a1", "a2"} <= undetermined(summary)
    for folder, truth in zip(micro_cuts[4:], MICRO_CUTS[4:]):
        tables = []
        for model in "fit/model.cfg", "p20-micro":
            release.dyno("predict", "--config", folder / "settings.cfg", "--model", model,
                         "--set", f"tool.runout_mm={truth[3]}", "--out", "f", "--force",
                         "--format", "labview")
            tables.append(np.loadtxt(release.folder / "f"))
        rmse = np.sqrt(np.mean((tables[0] - tables[1]) ** 2, axis=0))
        assert (rmse < 0.03 * np.abs(tables[1]).max(axis=0)).all()


def test_one_tooth_cutting_gives_a_lower_bound(programs, micro_cuts):
    summary = calibrate(programs, micro_cuts[7], law="kienzle")
    cut, = summary["cuts"]
    assert cut["runout_is_lower_bound"] and cut["runout_mm"] == approx(0.002, abs=1e-4)
    assert cut["misfit"] < 0.15 and cut["left_out_misfit"] is None
    assert any("2 um or more" in warning for warning in summary["warnings"])


def test_the_law_of_another_model_comes_back(programs):
    """The second cut is processed without its settings, so its angle zero is the onset."""
    mills = [LinearMill(flutes=3, feed_mm=0.03, strategy="down", runout=0.5),
             LinearMill(flutes=3, feed_mm=0.09, strategy="down", runout=0.1),
             LinearMill(flutes=4, immersion=0.7, runout=3)]
    folders = [processed(programs, "<script>", mills[0]),
               processed(programs, "onset\n", mills[1], settings={"tool.flutes": 3}),
               processed(programs, "c", mills[2])]
    assert "tool.diameter_mm" in programs.dyno("calibrate", *folders, "--law", "linear", "--out",
                                               "fit", status=1).stderr
    stated = programs.dyno("config", *sets(mills[1].settings())).stdout
    (folders[1] / "settings.cfg").write_text(stated)
    summary = calibrate(programs, *folders)
    assert values(summary) == approx(STEEL, rel=0.03) and not undetermined(summary)
    first, onset, idle = summary["cuts"]
    assert [first["runout_mm"], onset["runout_mm"]] == approx([0.015, 0.009], abs=3e-4)
    assert abs(first["offset_deg"]) < 1 and onset["offset_deg"] == approx(-90, abs=10)
    assert idle["runout_is_lower_bound"]

    programs.dyno("predict", "--model", "fit/model.cfg", *sets(mills[0].settings()))
    rows = np.loadtxt(programs.folder / "fit/fit.csv", delimiter=",", skiprows=1)
    rows = rows[rows[:, 0] == 1]
    assert np.sqrt(np.mean((rows[:, 2:5] - rows[:, 5:]) ** 2, 0)) == approx(first["rmse_n"], 0.01)
    report = (programs.folder / "fit/report.html").read_text()
    assert "<script" not in report
    assert "<script>" in html.unescape(report)


def test_a_missing_axis_is_named(programs):
    mill = LinearMill()
    summary = calibrate(programs, processed(programs, "a", mill, lambda force: force[:, :2]))
    assert undetermined(summary) == {"kac_n_per_mm2", "kae_n_per_mm"}
    assert summary["cuts"][0]["rmse_n"][2] is None and "no cut has Fz" in summary["warnings"][0]


@pytest.mark.parametrize("offset_n", [0, 40])
def test_an_unzeroed_mean_is_used_unless_it_has_an_offset(programs, offset_n):
    summary = calibrate(programs, *(
        processed(programs, str(feed), LinearMill(feed_mm=feed), lambda f: f + offset_n, air=False)
        for feed in (0.03, 0.08)))
    assert summary["cuts"][0]["mean_used"] == (offset_n == 0)
    assert values(summary) == approx(STEEL, rel=0.05)


def test_a_narrow_band_keeps_unknown_ringing_out(programs):
    folders = [processed(programs, str(feed), LinearMill(feed_mm=feed),
                         lambda force: ring(force, 20000, [(1430, 0.02, 1)]))
               for feed in (0.03, 0.08)]
    assert any("--to-hz" in warning for warning in calibrate(programs, *folders)["warnings"])
    summary = calibrate(programs, *folders, "--to-hz", 350)
    assert values(summary)["ktc_n_per_mm2"] == approx(STEEL["ktc_n_per_mm2"], rel=0.04)
    cut = summary["cuts"][0]
    assert cut["band_hz"] == approx(300, abs=1) and cut["whole_rmse_n"][0] > 5 * cut["rmse_n"][0]


def test_swapped_axes_are_named(programs):
    mill = LinearMill()
    swapped = {**mill.settings(), "channels": channels(("fx", 1), ("fy", 0), ("fz", 2))}
    summary = calibrate(programs, processed(programs, "a", mill, settings=swapped), law="kienzle")
    assert any("fx and fy swapped" in warning for warning in summary["warnings"])


def test_what_the_command_line_replaces_is_named(programs):
    folders = [processed(programs, str(feed), LinearMill(feed_mm=feed)) for feed in (0.03, 0.08)]
    summary = calibrate(programs, *folders, *sets({"cut.feed_per_tooth_mm": 0.08}))
    told, = (warning for warning in summary["warnings"] if "replaces" in warning)
    assert "cut.feed_per_tooth_mm = 0.08 in place of 0.03" in told


def test_the_command_line_cannot_change_how_a_cut_was_processed(programs):
    folder = processed(programs, "a", LinearMill(), lambda f: ring(f, 20000, [(1430, 0.02, 1)]))
    later = sets({"sensor.x": "({ frequency_hz = 1430; damping = 0.02; })",
                  "cut.feed_direction": "+y"})
    assert calibrate(programs, folder, *later) == calibrate(programs, folder)


def test_a_sharp_edge_under_the_micro_law_is_in_the_summary(release, micro_cuts):
    summary = calibrate(release, micro_cuts[0], "--set", "tool.edge_radius_mm=", law="micro")
    assert any("perfectly sharp" in warning for warning in summary["warnings"])


def test_bad_input_is_refused_and_nothing_is_lost(programs):
    good = processed(programs, "good", LinearMill())

    def refused(*arguments, status=1):
        return programs.dyno("calibrate", "--law", "linear", *arguments, status=status).stderr

    assert "results of dyno process" in refused(good, "--out", good, "--force")
    assert "twice" in refused(good, "./good/", "--out", "fit", status=2)
    assert "no folder from dyno process" in refused("absent", "--out", "fit")
    assert "teeth pass at 200 Hz" in refused(good, "--out", "fit", "--to-hz", 150)
    lines = (good / "means.csv").read_text().splitlines(True)
    for name, text, words in [("means.csv", "".join(lines[:100]), "99 rows"),
                              ("means.csv", "".join(lines + lines[1:2]), "more than 360"),
                              ("means.csv", lines[0] + "1,0,nan,0,0\n", "means.csv:2: fx_n"),
                              ("means.csv", lines[0] + "1,0,1,1,1\n" * 360, "does not vary"),
                              ("summary.json", "{", "summary.json:1"),
                              ("summary.json", "[]", "version 1")]:
        shutil.copytree(good, programs.folder / "bad", dirs_exist_ok=True)
        (programs.folder / "bad" / name).write_text(text)
        assert words in refused("bad", "--out", "fit")
    assert not (programs.folder / "fit").exists()
    calibrate(programs, good)
    assert "--force" in refused(good, "--out", "fit")


def test_a_grid_too_coarse_for_the_band_is_named(programs):
    cut = Recording(Mill(orders=60))
    process(programs, cut, {**cut.mill.settings(), "revolutions.points": 60})
    done = programs.dyno("calibrate", "out", "--law", "kienzle", "--out", "fit")
    assert "60 points are too few" in done.stderr


def test_the_help_names_every_law(programs):
    refusal = programs.dyno("calibrate", "a", "--out", "fit", status=2).stderr
    *others, last = refusal.splitlines()[0].split("one of ")[1].split(", ")
    assert f"{', '.join(others)} or {last}" in programs.dyno("calibrate", "--help").stdout
