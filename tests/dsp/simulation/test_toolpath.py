"""The simulator's path, rounded tools and chatter, against closed forms."""

import json

import numpy as np
import pytest

from support.cuts import channels
from support.processing import table
from support.programs import sets

KT, KR = 800, 0.3  # in N/mm², and as a share of that
RATE_HZ = 20000
SLOT = {
    "source.sample_rate_hz": RATE_HZ, "tool.flutes": 4, "tool.diameter_mm": 10, "cut.rpm": 6000,
    "cut.feed_per_tooth_mm": 0.05, "cut.axial_depth_mm": 1, "cut.radial_depth_mm": 10,
    "cut.strategy": "up", "model.law": "linear", "simulation.wander": 0, "simulation.air_s": 0.2,
    "model.coefficients": f"{{ktc_n_per_mm2={KT};krc_n_per_mm2={KR * KT};kac_n_per_mm2=0;"
                          "kte_n_per_mm=0;kre_n_per_mm=0;kae_n_per_mm=0}",
    "source.raw.type": "float32", "tool.runout_mm": 0, "tool.helix_deg": 30,
}


def simulate(programs, settings):
    """Time and the true force, with x + iy as one number."""
    programs.dyno("simulate", "--out", "cut.bin", "--truth", "truth.csv", "--force",
                  *sets({**SLOT, **settings}))
    time_s, _, x, y, z = np.loadtxt(programs.folder / "truth.csv", delimiter=",", skiprows=1).T
    return time_s, x + 1j * y, z


def test_the_mean_force_follows_heading_depth_and_feed(programs):
    time_s, plane, _ = simulate(programs, {"simulation.cut_s": 2, "simulation.path": (
        "({at=0.3},{at=0.5;heading_deg=90;axial_depth_mm=2;feed_per_tooth_mm=0.075})")})
    slot_n = (-KR + 1j) * KT * 0.05  # four teeth, and a depth of 1
    assert plane[abs(time_s - 0.65) < 0.1].mean() == pytest.approx(slot_n, rel=0.01)
    assert plane[abs(time_s - 1.5) < 0.1].mean() == pytest.approx(-3j * slot_n, rel=0.01)


@pytest.mark.parametrize("path", [{}, {"simulation.path": "({at=1})"}])
def test_a_ball_end_in_a_slot_of_its_radius(programs, path):
    ball = {"tool.corner_radius_mm": 5, "cut.axial_depth_mm": 5}
    time_s, plane, axial = simulate(programs, {**ball, **path, "simulation.cut_s": 1})
    middle = abs(time_s - 0.7) < 0.1
    assert plane[middle].mean() == pytest.approx((-KR * np.pi / 4 + 1j) * KT * 0.05 * 5, rel=0.01)
    assert abs(axial[middle].mean()) == pytest.approx(4 * KR * KT * 0.05 * 2.5 / np.pi, rel=0.01)


@pytest.mark.parametrize("flutes, corner_mm, depth_mm, strategy", [
    (2, 5, 2, "down"), (2, 5, 6, "up"), (3, 1, 3, "down"), (6, 0.8, 1, "up"),
    (4, 5, 0.5, "down")])
def test_a_rounded_tool_gets_its_true_angle(programs, flutes, corner_mm, depth_mm, strategy):
    cut = {"tool.flutes": flutes, "tool.corner_radius_mm": corner_mm, "tool.runout_mm": 0.01,
           "cut.axial_depth_mm": depth_mm, "cut.radial_depth_mm": 3, "cut.strategy": strategy,
           "simulation.air_s": 0.6, "simulation.cut_s": 2.5, "simulation.path": "({at=1})",
           "source.raw.columns": 4, "channels": channels(("fx", 0), ("fy", 1), ("fz", 2))}
    simulate(programs, cut)
    programs.dyno("process", "cut.bin", "--out", "out", "--format", "npy", *sets({**SLOT, **cut}))
    rows = table(programs.folder / "out/revolution_table.csv")
    rows = rows[abs(rows["time_s"] - 1.85) < 0.3]
    time_s, turns = np.loadtxt(programs.folder / "truth.csv", delimiter=",", skiprows=1).T[:2]
    true_deg = 360 * np.interp(rows["time_s"], time_s, turns)
    assert len(rows) >= 59 and (rows["angle_zero"] == "tool").all()
    assert np.abs((true_deg + 180) % 360 - 180).max() < 1.5


def test_the_torque_of_a_ball_end_is_that_of_its_smaller_arm(programs):
    stated = {key: value for key, value in SLOT.items() if key[:3] in ("too", "cut", "mod")}
    done = programs.dyno("predict", "--json", *sets(
        {**stated, "tool.corner_radius_mm": 5, "cut.axial_depth_mm": 5}))
    assert json.loads(done.stdout)["torque_nm"] == pytest.approx(KT * 0.05 * 25e-3, rel=0.01)


@pytest.mark.parametrize("share, chatters", [(0.95, False), (1.05, True)])
def test_a_slot_of_four_teeth_chatters_at_the_limit_of_its_mode(programs, share, chatters):
    """Its directional factors do not vary, so Altintas and Budak's zero-order limit is exact."""
    hz = np.linspace(500, 1500, 20001)
    loop = (KR - 1j) / 20e3 / (1 - (hz / 900) ** 2 + 0.06j * hz / 900)
    worst = loop.real.argmin()
    limit_mm = -1 / (2 * KT * loop[worst].real)
    waves = 2 + np.arctan2(1, -loop[worst].imag / loop[worst].real) / np.pi
    time_s, plane, _ = simulate(programs, {
        "cut.axial_depth_mm": share * limit_mm, "cut.rpm": 60 * hz[worst] / waves / 4,
        "simulation.cut_s": 2.5, "simulation.scatter": 0, "tool.helix_deg": 0,
        "simulation.tool_mode": "{frequency_hz=900;damping=0.03;stiffness_n_per_um=20}"})
    late = plane[abs(time_s - 2.1) < 0.1]
    assert late.std() > 0.1 * abs(late.mean()) if chatters else late.std() < 0.01 * abs(late.mean())
