"""dyno study on simulated recordings, against the closed forms of the linear law in a slot."""

import itertools
import json
import shutil

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from support.mechanics import STEEL, law_settings
from support.plans import effects, rows_of, study
from support.programs import Programs, sets
from support.reports import Report, curves

KTC, KRC, KTE, KRE, FLUTES, DIAMETER = 1600, 700, 25, 30, 2, 10
SLOT = {"tool.flutes": FLUTES, "tool.diameter_mm": DIAMETER, "tool.helix_deg": 30, "cut.rpm": 6000,
        "cut.radial_depth_mm": DIAMETER, "cut.feed_per_tooth_mm": 0.05, "cut.axial_depth_mm": 1}
CHAIN = {"source.sample_rate_hz": 10000, "simulation.cut_s": 1.5, "simulation.scatter": 0.01,
         "source.raw.columns": 3, "source.raw.volts_per_count": 10 / 32768,
         "channels": "(" + ",".join(f'{{name="f{axis}"; column={column}; newtons_per_volt=100;}}'
                                    for column, axis in enumerate("xyz")) + ")"}
FEEDS_UM, DEPTHS = map(np.array, zip(*itertools.product([40, 70, 100], [1, 2])))
NAMES = [f"cut {index}.bin" for index in range(6)]
PLAN = {"Datei": NAMES, "fz": FEEDS_UM, "Axial depth [mm]": DEPTHS}
LAB = [*sets({**SLOT, **CHAIN}), "--format", "npy"]
OPTIONS = [*LAB, "--read-as", "recording=Datei,feed_per_tooth_um=fz"]
SPINDLE = sets({"spindle.curve": "({rpm=1500; torque_nm=5;}, {rpm=8000; power_kw=0.5;})"})


def law(kte=KTE):
    return law_settings(dict(zip(STEEL, [KTC, KRC, 300, kte, KRE, 3])))


def simulate(programs, name, changes, kte=KTE):
    programs.dyno("simulate", "--out", name, "--force",
                  *sets({**SLOT, **CHAIN, **law(kte), **changes}))


def torque_nm(feed_mm, depth_mm):
    return FLUTES * depth_mm * (KTC * feed_mm / np.pi + KTE / 2) * DIAMETER / 2000


def column(programs, name):
    return np.array([float(row[name] or "nan") for row in rows_of(programs)])


@pytest.fixture(scope="module")
def slots(tmp_path_factory):
    """Raw samples carry no settings, so only the plan can give each one's feed and depth."""
    programs = Programs("", tmp_path_factory.mktemp("slots"))
    for seed, (name, feed, depth) in enumerate(zip(NAMES, FEEDS_UM, DEPTHS)):
        simulate(programs, name, {"cut.feed_per_tooth_mm": feed / 1000, "cut.axial_depth_mm": depth,
                                  "simulation.seed": seed})
    return programs.folder


@pytest.fixture
def recorded(programs, slots):
    shutil.copytree(slots, programs.folder, dirs_exist_ok=True)
    return programs


def test_known_effects_and_the_law_come_back(release, slots):
    shutil.copytree(slots, release.folder, dirs_exist_ok=True)
    summary = study(release, PLAN, *OPTIONS, "--law", "kienzle,linear", *SPINDLE)
    for response, cutting, edge in ("mean_fy_n", KTC, KTE), ("mean_fx_n", -KRC, -KRE):
        per_feed = FLUTES * cutting / 4
        assert [each["coefficient"] for each in effects(summary, response).values()] == approx(
            [per_feed * 0.03 * 1.5, (per_feed * 0.07 + FLUTES * edge / np.pi) * 0.5,
             per_feed * 0.03 * 0.5], rel=0.03)
    assert column(release, "spindle_share") == approx(
        torque_nm(FEEDS_UM / 1000, DEPTHS) * 6000 / 9.5493 / 500, rel=0.02)

    kienzle, linear = summary["laws"]
    assert linear["best"] and linear["left_out_misfit"] < 0.03
    misfits = [column(release, f"{name}_left_out_misfit") for name in ("kienzle", "linear")]
    assert [kienzle["t"], kienzle["p"]] == approx(list(stats.ttest_rel(*misfits)), rel=1e-5)
    fitted = json.loads((release.folder / "out/laws/linear/summary.json").read_text())
    assert fitted["coefficients"][0]["value"] == approx(KTC, rel=0.02)
    worst = Report(release.folder / "out/report.html").tables("Row")[0][0]
    assert worst[1] == NAMES[misfits[1].argmax()]


def test_only_what_has_changed_is_done_again(recorded):
    def run(plan, *options):
        return study(recorded, plan, *OPTIONS, "--law", "linear", "--to-hz", 650,
                     *options)["stdout"].splitlines()[0]

    plan = {name: list(cells[:3]) for name, cells in PLAN.items()}
    out = recorded.folder / "out"
    assert run(plan) == "Recordings: 3 processed, 0 unchanged"
    before = [(out / "summary.json").read_text(), (out / "laws/linear/model.cfg").stat().st_ino]
    assert run(plan, "--force") == "Recordings: 0 processed, 3 unchanged"
    assert before == [(out / "summary.json").read_text(),
                      (out / "laws/linear/model.cfg").stat().st_ino]
    plan["fz"][0] = 41
    assert run(plan) == "Recordings: 1 processed, 2 unchanged"
    assert before[1] != (out / "laws/linear/model.cfg").stat().st_ino
    shutil.copyfile(recorded.folder / NAMES[3], recorded.folder / NAMES[1])
    (out / "runs/cut 2/means.csv").unlink()
    assert run(plan) == "Recordings: 2 processed, 1 unchanged"
    assert run(plan, "--one-pass") == "Recordings: 3 processed, 0 unchanged"
    assert run(plan, "--one-pass", "--set", "revolutions.points=180") == (
        "Recordings: 3 processed, 0 unchanged")


def test_bad_rows_are_named_and_stop_nothing(recorded):
    (recorded.folder / "plans").mkdir()
    (recorded.folder / "plans/plan.csv").write_text(
        "recording,cut,cut.axial_depth_mm\nabsent.bin,,1\n..\\cut 0.bin,,1\n../cut 2.bin,,deep\n"
        ",,1\n../cut 4.bin,2,1\n../cut 1.bin,1,2\n../cut 1.bin,,2\n")
    summary = study(recorded, "plans/plan.csv", *LAB, status=1)
    assert [each["row"] for each in summary["failed_rows"]] == [2, 4, 6]
    for words in ("row 2 (absent.bin)", 'not "deep"', 'no cut "2"', "row 5: no recording",
                  "row 8: an earlier row has the same cut", "3 of 7 rows"):
        assert words in summary["stderr"]
    assert list(np.flatnonzero(column(recorded, "mean_fy_n") > 0)) == [1, 5, 6]
    assert effects(summary, "mean_fy_n")["cut.axial_depth_mm"]["coefficient"] > 20


def test_a_series_shows_its_edge_wearing(programs):
    edges = [25, 35, 50]
    for name, kte in zip(NAMES, edges):
        simulate(programs, name, {}, kte)
    summary = study(programs, {"recording": NAMES[:3], "VB (µm)": [80, 200, 400]}, *LAB)
    assert column(programs, "kte_n_per_mm") == approx(edges, abs=2)
    assert column(programs, "ktc_n_per_mm2") == approx([KTC] * 3, rel=0.04)
    tool, = summary["tools"]
    assert tool["life_min"] == approx(2.5 * 1.5 / 60, rel=0.03) and not summary["effects"]
    report = Report(programs.folder / "out/report.html")
    first_n, _, last_n = column(programs, "peak_resultant_n")
    assert f"from {first_n:.4g} to {last_n:.4g} N" in summary["stdout"]
    assert any(f"a life of {tool['life_min']:.4g} min" in text for text in report.texts("p"))
    assert curves(report.plots("Edge coefficients")[0], "points")[0] == approx(
        np.column_stack([[0.025, 0.05, 0.075], edges]), rel=0.08)
    assert curves(report.plots("Flank wear")[0], "points")[0][:, 1] == approx([.08, .2, .4], 0.01)


def test_rows_that_learnt_their_own_modes_are_named(programs):
    simulate(programs, NAMES[0], {})
    simulate(programs, NAMES[1], {"sensor.x": "({frequency_hz=1150; damping=0.02;})",
                                  "simulation.scatter": 0.05})
    assert "row 3: the sensor's modes were learnt" in study(
        programs, {"recording": NAMES[:2]}, *LAB)["stderr"]


def test_a_plan_not_yet_cut_gets_its_share_from_the_model(programs):
    summary = study(programs, {"axial_depth_mm": [1, 4]}, *SPINDLE, *sets({**SLOT, **law()}))
    assert column(programs, "torque_nm") == approx(torque_nm(0.05, np.array([1, 4])), rel=0.01)
    assert "row 3: the cut takes more than" in summary["stderr"]
