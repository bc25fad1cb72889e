"""The statistics of dyno study, against NumPy and SciPy."""

import itertools

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from support.plans import effects, rows_of, save_plan, study
from support.reports import Report, curves, number

CUBE = np.array(list(itertools.product([-1, 1], repeat=3)))
ABC = ["--factors", "a,b,c", "--response", "y"]


def plan_of(levels, seed=1):
    noise = np.random.default_rng(seed).normal(0, 0.5, len(levels))
    a, b, c = levels.T[:3]
    return {**dict(zip("abcd", levels.T)), "y": 10 + 2 * a - 0.3 * c + a * b + noise}


def design_of(plan, names):
    coded = {name: np.interp(plan[name], [min(plan[name]), max(plan[name])], [-1, 1])
             for name in names}
    return {**coded, **{f"{a}*{b}": coded[a] * coded[b]
                        for a, b in itertools.combinations(names, 2)}}


def check_fit(summary, design, y):
    matrix = np.column_stack([np.ones(len(y)), *design.values()])
    beta = np.linalg.lstsq(matrix, y, rcond=None)[0]
    residuals, freedom = y - matrix @ beta, len(y) - len(beta)
    errors = np.sqrt(residuals @ residuals / freedom * np.diag(np.linalg.inv(matrix.T @ matrix)))
    for term, value, error in zip(design, beta[1:], errors[1:]):
        assert [effects(summary)[term][key] for key in ("coefficient", "standard_error", "p")] == (
            approx([value, error, 2 * stats.t.sf(abs(value / error), freedom)], rel=1e-7))
    response, = summary["responses"]
    assert response["degrees_of_freedom"] == freedom
    assert [response["intercept"], response["r_squared"]] == approx(
        [beta[0], 1 - residuals.var() / y.var()], rel=1e-8)
    if freedom >= 4:  # SciPy's test works in single precision
        assert [response["normality_w"], response["normality_p"]] == approx(
            list(stats.shapiro(residuals)), abs=2e-4)
    else:
        assert response["normality_p"] is None
    return residuals


@pytest.mark.parametrize("seed, count", enumerate([8, 11, 12, 17, 40, 300]))
def test_unbalanced_plans(programs, seed, count):
    plan = plan_of(np.random.default_rng(seed).uniform([0, 1e4, -5], [1e-3, 4e4, 9], (count, 3)))
    check_fit(study(programs, plan, *ABC), design_of(plan, "abc"), plan["y"])


def test_a_balanced_plan_and_its_report(programs):
    plan = plan_of(np.tile(CUBE, (3, 1)) * [1, 2, 3] + 5)
    summary = study(programs, plan, *ABC)
    residuals = check_fit(summary, design_of(plan, "abc"), plan["y"])
    for row in rows_of(programs, "effects.csv")[1:]:
        assert float(row["p"]) == approx(effects(summary)[row["term"]]["p"])
    report = Report(programs.folder / "out/report.html")
    for term, value, *_ in report.tables("Term")[0][1:]:
        assert number(value) == approx(effects(summary)[term]["coefficient"], abs=0.006)
    points, = curves(report.plots("Residuals in order")[0], "points")
    assert points == approx(np.column_stack([np.arange(2, 26), residuals]), abs=0.03)
    line, = curves(report.plots("Main effect")[0], "line")
    assert line[[0, -1], 1] == approx([plan["y"][plan["a"] == a].mean() for a in (4, 6)], abs=0.2)


def test_a_saturated_plan_has_coefficients_and_no_p(programs):
    plan = plan_of(CUBE[1:])
    summary = study(programs, plan, *ABC)
    design = design_of(plan, "abc")
    beta = np.linalg.solve(np.column_stack([np.ones(7), *design.values()]), plan["y"])
    assert [each["coefficient"] for each in summary["effects"]] == approx(beta[1:])
    assert {(each["p"], each["standard_error"]) for each in summary["effects"]} == {(None, None)}
    assert "no p-values" in summary["stderr"] and "--main-effects" in summary["stderr"]
    check_fit(study(programs, plan, *ABC, "--main-effects"),
              {name: design[name] for name in "abc"}, plan["y"])


@pytest.mark.parametrize("slope", [0, 0.1])
def test_an_exact_fit_has_no_p(programs, slope):
    plan = plan_of(np.tile(CUBE, (2, 1)))
    summary = study(programs, {**plan, "y": 0.7 + slope * plan["a"]}, *ABC)
    assert {each["p"] for each in summary["effects"]} == {None}
    assert summary["responses"][0]["r_squared"] == (1 if slope else None)


def test_a_half_fraction_names_its_aliases(programs):
    """With d = abc, each interaction is aliased with another, and the main effects are clear."""
    plan = plan_of(np.tile(np.column_stack([CUBE, CUBE.prod(axis=1)]), (2, 1)))
    summary = study(programs, plan, "--factors", "a,b,c,d", "--response", "y")
    found = effects(summary)
    assert {term: each["aliases"] for term, each in found.items() if each["aliases"]} == {
        "a*b": ["c*d"], "a*c": ["b*d"], "a*d": ["b*c"],
        "c*d": ["a*b"], "b*d": ["a*c"], "b*c": ["a*d"]}
    assert all((each["p"] is None) == ("*" in term) for term, each in found.items())
    assert found["a*b"]["coefficient"] == approx(np.mean(plan["a"] * plan["b"] * plan["y"]))
    assert found["c*d"]["coefficient"] is None
    assert "cannot separate c*d from a*b" in summary["stderr"]


def test_factors_that_move_together_or_not_at_all(programs):
    plan = plan_of(np.tile(CUBE, (2, 1)))
    summary = study(programs, {**plan, "b": 3 * plan["a"], "c": 0 * plan["a"]}, *ABC)
    assert {each["p"] for each in summary["effects"]} == {None}
    assert "separate b from a" in summary["stderr"] and "does not vary c" in summary["stderr"]


def test_levels_of_text_and_blocks(programs):
    y = np.random.default_rng(3).normal(size=12) + np.tile([0, 0, 2], 4)
    plan = {"coating": ["none", "TiN", "AlCrN"] * 4, "coolant": ["low"] * 6 + ["HIGH", "high"] * 3,
            "day": np.repeat([7, 8, 10, 30], 3), "y": y}
    found = effects(study(programs, plan, "--factors", "coating", "--response", "y"))
    assert found["coating[TiN]"]["joint_p"] == approx(stats.f_oneway(*y.reshape(4, 3).T).pvalue)
    assert found["coating[none]"]["coefficient"] == approx(y[::3].mean() - y.mean())
    found = effects(study(programs, plan, "--factors", "coolant", "--response", "y"))["coolant"]
    assert [found["coefficient"], found["p"]] == approx(
        [(y[6:].mean() - y[:6].mean()) / 2, stats.ttest_ind(y[:6], y[6:]).pvalue])

    plan = {name: [cell for index, cell in enumerate(cells) if index % 3]
            for name, cells in plan.items()}
    found = effects(study(programs, plan, "--factors", "coating", "--blocks", "day",
                          "--response", "y"))
    assert found["coating"]["p"] == approx(stats.ttest_rel(y[1::3], y[2::3]).pvalue)


def test_a_bad_cell_costs_its_row_alone(programs):
    plan = plan_of(np.tile(CUBE, (2, 1)))
    spoilt = {**plan, "a": ["", *plan["a"][1:]], "y": [*plan["y"][:-1], "broke"]}
    summary = study(programs, spoilt, *ABC)
    rest = {name: cells[1:-1] for name, cells in plan.items()}
    check_fit(summary, design_of(rest, "abc"), rest["y"])
    assert "row 2: a is empty" in summary["stderr"] and 'row 17: y is "broke"' in summary["stderr"]


def test_the_defaults_are_the_varied_settings_and_the_forces(programs):
    plan = plan_of(CUBE + 2)
    summary = study(programs, {"run": range(8), "Feed per tooth (µm)": plan["a"],
                               "cut.rpm": plan["b"], "runout_um": plan["c"], "flutes": [2] * 8,
                               "peak_n": plan["y"], "y": plan["y"]})
    assert [(each["response"], each["term"]) for each in summary["effects"]] == [
        ("peak_n", term) for term in ("Feed per tooth (µm)", "cut.rpm",
                                      "Feed per tooth (µm)*cut.rpm")]


@pytest.mark.parametrize("options, words", [
    (["--factors", "a,dept"], "did you mean depth?"), (["--factors", "a,a"], "named twice"),
    (["--factors", "y", "--response", "y"], "named twice"), (["--law", "linear"], "recordings"),
    (["--read-as", "depth"], "MEANING=COLUMN")])
def test_wrong_usage_writes_nothing(programs, options, words):
    name = save_plan(programs, {"a": [1, 2], "depth": [1, 2], "y": [3, 4]})
    assert words in programs.dyno("study", name, "--out", "out", *options, status=2).stderr
    assert not (programs.folder / "out").exists()


def test_curvature_is_told_of_and_squares_fit_it(programs):
    plan = plan_of(np.array(list(itertools.product([1, 2, 4], [-1, 0, 1], [-1, 1]))))
    assert "curved" not in study(programs, plan, *ABC)["stderr"]
    plan["y"] += 3 * plan["b"] ** 2
    assert "y is curved" in study(programs, plan, *ABC)["stderr"]
    summary, design = study(programs, plan, *ABC, "--squares"), design_of(plan, "abc")
    check_fit(summary, {**design, "a*a": design["a"] ** 2, "b*b": design["b"] ** 2}, plan["y"])
    assert len(summary["effects"]) == 8 and "curved" not in summary["stderr"]
    report = Report(programs.folder / "out/report.html")
    line, = curves(report.plots("Main effect")[1], "line")
    assert line[[0, -1], 1].mean() - np.interp(0, *line.T) == approx(3, abs=0.6)
    assert len(report.plots("Interaction")) == 3


def test_an_l9_cannot_tell_curvature_beside_its_interactions(programs):
    a, b = np.divmod(range(9), 3)
    plan = plan_of(np.column_stack([a, b, (a + b) % 3]))
    assert "try --squares --main-effects" in study(programs, plan, *ABC)["stderr"]
    summary = study(programs, plan, *ABC, "--squares", "--main-effects")
    coded = {name: plan[name] - 1 for name in "abc"}
    check_fit(summary, {**coded, **{f"{name}*{name}": coded[name] ** 2 for name in "abc"}},
              plan["y"])
