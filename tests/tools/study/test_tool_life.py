"""Tool lives and Taylor's equation, from a table alone."""

import numpy as np
from pytest import approx
from scipy import stats

from support.plans import study
from support.reports import Report, curves


def test_the_catalogue_s_two_lives(programs):
    taylor = study(programs, {"Cutting speed (m/min)": [50, 77], "Life (min)": [15, 7]})["taylor"]
    assert taylor["n"] == approx(0.567, abs=5e-4) and taylor["n_standard_error"] is None
    assert [50 * 15 ** taylor["n"], 77 * 7 ** taylor["n"]] == approx([taylor["c"]] * 2)


def test_lives_come_from_where_the_wear_crosses_its_limit(programs):
    """The last tool is stopped too early. The rows are in no order."""
    rpms, lives = np.array([2000, 3000, 3000, 4000, 1000]), np.array([31, 12, 14, 7, 99])
    tools, minutes = np.divmod(np.random.default_rng(1).permutation(50), 10)
    summary = study(programs, {"tool": tools, "rpm": rpms[tools], "time_s": 240 * minutes,
                               "flank_wear_mm": 0.2 * 4 * minutes / lives[tools]},
                    "--set", "tool.diameter_mm=10", "--wear-limit", 0.2)
    assert {each["tool"]: each["life_min"] for each in summary["tools"]} == approx(
        {"0": 31, "1": 12, "2": 14, "3": 7, "4": None})
    line = stats.linregress(np.log(np.pi * rpms[:4] / 100), np.log(lives[:4]))
    assert summary["taylor"] == approx(
        {"n": -1 / line.slope, "c": np.exp(-line.intercept / line.slope), "lives": 4,
         "n_standard_error": line.stderr / line.slope ** 2, "r_squared": line.rvalue ** 2})
    assert summary["stderr"].count("\n") == 1 and "does not cross 0.2 mm" in summary["stderr"]
    assert "Tool 0 has a life of 31 min." in summary["stdout"]
    assert "Tool 4 has cut for 36 min." in summary["stdout"]
    together = Report(programs.folder / "out/report.html").plots("Flank wear")[-1]
    assert sorted(points[-1, 1] for points in curves(together, "points")) == approx(
        sorted(0.2 * 36 / lives), abs=0.01)


def test_no_equation_is_made_up(programs):
    summary = study(programs, {"vc_m_min": [50, 77], "life_min": [7, 15]})
    assert summary["taylor"] is None and "does not fall" in summary["stderr"]
    assert study(programs, {"vc_m_min": [50, 50], "life_min": [7, 15]})["taylor"] is None
    assert "no series" in study(programs, {"a": [1, 2]}, "--series", status=1)["stderr"]
    assert "Taylor" not in study(programs, {"a": [1, 2]})["stderr"]


def test_a_column_that_is_read_as_another_keeps_its_unit(programs):
    plan = {"v [ft/min]": [50 / 0.3048, 77 / 0.3048], "Standzeit (h)": [15 / 60, 7 / 60]}
    taylor = study(programs, plan, "--read-as",
                   "vc_m_min=v [ft/min],life_min=Standzeit (h)")["taylor"]
    assert 50 * 15 ** taylor["n"] == approx(taylor["c"], 1e-4)
    for meanings in ("life_min=v [ft/min]", "feed_per_tooth_mm=Standzeit (h)"):
        assert "cannot be turned" in programs.dyno(
            "study", "plan.csv", "--out", "other", "--read-as", meanings, status=2).stderr


def test_lives_of_different_coatings_are_not_pooled_in_silence(programs):
    stderr = study(programs, {"vc_m_min": [100, 150, 150, 200], "life_min": [30, 10, 40, 18],
                              "coating": ["TiN", "TiN", "AlTiN", "AlTiN"],
                              "remark": ["a", "b", "c", "d"]})["stderr"]
    assert "differ in coating" in stderr and "remark" not in stderr and "scatter" in stderr
