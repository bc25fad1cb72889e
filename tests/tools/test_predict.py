"""dyno predict, against handbook formulas, published figures and a model in NumPy."""

import json

import numpy as np
import pytest
from pytest import approx

from support.mechanics import STEEL, LinearMill, law_settings
from support.programs import ROOT, sets

REFERENCE = ["--config", ROOT / "config/examples/reference-lab.cfg"]


def predict(programs, *arguments):
    return json.loads(programs.dyno("predict", "--json", *arguments).stdout)


def test_the_shipped_micro_model_gives_the_published_first_run(programs):
    """Apari Perez and Casiraghi (2013) measured 1.73 and 1.076 N, and print an entry at 16.25."""
    large, small = predict(programs, *REFERENCE, "--model", "p20-micro")["teeth"]
    assert small["entry_deg"] == approx(16.25, abs=0.2)
    assert [large["peak_n"][1], small["peak_n"][1]] == approx([1.73, 1.076], rel=0.05)
    assert large["area_mm2"] + small["area_mm2"] == approx(0.006 * 0.25, rel=0.002)


def test_a_slot_has_the_figures_of_the_handbook(programs):
    mill = LinearMill(flutes=4, immersion=1)
    result = predict(programs, "--model", "ti6al4v-linear",
                     *sets({**mill.settings(), "cut.rpm": 3000, "tool.overhang_mm": 30}))
    tangential = 4 * 2 * (1616 * 0.05 / np.pi + 54 / 2)
    mean_x, mean_y = -8 * (1140 * 0.05 / 4 + 15 / np.pi), 8 * (1616 * 0.05 / 4 + 54 / np.pi)
    assert result["mean_n"] == approx([mean_x, mean_y, 0], rel=0.01)
    expected = {"cutting_speed_m_per_min": 30 * np.pi, "feed_rate_mm_per_min": 600,
                "removal_rate_mm3_per_min": 12000, "mean_chip_mm": 0.1 / np.pi,
                "torque_nm": tangential * 0.005, "power_w": tangential * np.pi / 2,
                "roughness_um": 1e3 * 0.05 ** 2 / 40}
    assert {key: result[key] for key in expected} == approx(expected, rel=0.005)
    bending = np.hypot(*table(programs, mill, "ti6al4v-linear")[:, 1:3].T)
    assert result["deflection_um"] == approx(
        1e3 * bending.max() * 30 ** 3 / (3 * 600e3 * np.pi * 1e4 / 64), rel=0.005)


@pytest.mark.parametrize("curve, rpm, torque", [
    ("{rpm=1500; torque_nm=35;}, {rpm=8000; power_kw=5.5;}", 1000, 35),
    ("{rpm=8000; power_kw=5.5;}, {rpm=1500; torque_nm=35;}", 6000, 9549.3 * 5.5 / 6000),
    ("{rpm=1000; power_kw=3;}, {rpm=8000; power_kw=3;}", 500, 9549.3 * 3 / 1000),
    ("{rpm=1000; torque_nm=1;}, {rpm=5000; torque_nm=0.6;}", 4000, 0.7),
    ("{rpm=5000; torque_nm=9;}", 5001, None)])
def test_the_share_of_the_spindle(programs, curve, rpm, torque):
    words = ["--model", "ti6al4v-linear", *sets({**LinearMill(flutes=4, immersion=1).settings(),
                                                 "cut.rpm": rpm, "spindle.curve": f"({curve})"})]
    result, done = predict(programs, *words), programs.dyno("predict", *words)
    if not torque:
        assert result["spindle_share"] is None and "within spindle.curve" in done.stderr
        return
    needed = 4 * 2 * (1616 * 0.05 / np.pi + 54 / 2) * 0.005
    assert result["spindle_power_w"] == approx(torque * rpm / 9.5493, rel=1e-4)
    assert result["spindle_share"] == approx(needed / torque, rel=0.005)
    assert result["peak_spindle_share"] == approx(result["peak_torque_nm"] / torque, rel=1e-4)
    assert ("Lower the depth" in done.stderr) == (needed > torque) and "mean share" in done.stdout


def table(programs, mill, model):
    programs.dyno("predict", "--model", model, "--out", "force.csv", *sets(mill.settings()))
    return np.loadtxt(programs.folder / "force.csv", delimiter=",", skiprows=1)


@pytest.mark.parametrize("flutes, strategy", [(2, "up"), (3, "down"), (5, "up")])
def test_the_tables_agree_with_another_model(programs, flutes, strategy):
    mill = LinearMill(flutes=flutes, strategy=strategy, runout=0.4)
    settings = sets({**mill.settings(), **law_settings(), "tool.runout_mm": 0.02})
    teeth = predict(programs, *settings, "--out", "force.csv")["teeth"]
    rows = np.genfromtxt(programs.folder / "force.csv", delimiter=",", names=True)
    truth = mill.exact(np.radians(rows["angle_deg"]))
    total = np.array([rows[f"f{axis}_n"] for axis in "xyz"])
    assert np.sqrt(np.mean((total - truth) ** 2)) < 0.01 * np.abs(truth).max()
    for name in "xyztr":
        parts = sum(rows[f"tooth{t + 1}_f{name}_n"] for t in range(flutes))
        assert parts == approx(rows[f"f{name}_n"], abs=1e-3)
    radii = [tooth["radius_offset_mm"] for tooth in teeth]
    assert radii == sorted(radii, reverse=True) and radii[-1] == approx(-0.02)

    programs.dyno("predict", *settings, "--out", "force.txt", "--format", "labview")
    assert np.array_equal(np.loadtxt(programs.folder / "force.txt", delimiter="\t"), total.T)


def test_a_tooth_that_does_not_cut_is_told(programs):
    done = programs.dyno("predict", "--json", *REFERENCE, "--set", "tool.runout_mm=0.004")
    result = json.loads(done.stdout)
    assert "tooth 2 does not cut" in done.stderr
    assert [result["teeth"][1][key] for key in ("cutting", "area_mm2")] == [False, 0]
    assert result["roughness_um"] == approx(1e3 * 0.006 ** 2 / (4 * 0.5))


def test_without_a_law_there_is_geometry_alone(programs):
    settings = sets(LinearMill().settings())
    result = predict(programs, *settings)
    assert "peak_n" not in result["teeth"][0] and result["power_w"] is None
    assert "needs --model" in programs.dyno("predict", *settings).stdout
    assert "--model" in programs.dyno("predict", *settings, "--out", "f.csv", status=2).stderr


def test_the_model_file_overrides_config_and_set_overrides_both(programs):
    plain = predict(programs, *REFERENCE, "--model", "ti6al4v-linear")
    changed = predict(programs, *REFERENCE, "--model", "ti6al4v-linear", *sets(law_settings(STEEL)))
    assert plain["law"] == "linear" and plain["peak_n"][2] == 0 < changed["peak_n"][2]


def test_mistakes_are_named(programs):
    (programs.folder / "tool.cfg").write_text("tool = { flutes = 2; };\n")
    for arguments, words in [([], "tool.flutes"), (["--model", "p21"], "p20-micro, ti6al4v-linear"),
                             ([*REFERENCE, "--model", "tool.cfg"], "has no model.law"),
                             ([*REFERENCE, "--model", "."], "name the model.cfg in it"),
                             ([*REFERENCE, "--out", "tool.cfg"], "--force"),
                             ([*REFERENCE, "--config", "tool.cfg", "--out", "./tool.cfg",
                               "--force"], "is an input")]:
        assert words in programs.dyno("predict", *arguments, status=1).stderr
