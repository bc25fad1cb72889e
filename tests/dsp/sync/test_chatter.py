"""Speed and angle in cuts that chatter."""

import numpy as np
import pytest

from support.cuts import Recording, Result
from support.programs import sets


def chattering(programs, flutes, rpm, width_mm, mode_hz, stiffness):
    """A simulated cut with a flexible tool: its scans, and its settings with a rough speed."""
    cut = {"tool.flutes": flutes, "tool.diameter_mm": 10, "tool.helix_deg": 30, "cut.rpm": rpm,
           "cut.feed_per_tooth_mm": 0.05, "cut.axial_depth_mm": 1.5, "cut.strategy": "down",
           "cut.radial_depth_mm": width_mm, "source.sample_rate_hz": 20000,
           "source.raw.type": "float32"}
    programs.dyno("simulate", "--out", "cut.bin", "--truth", "truth.csv", *sets({
        **cut, "simulation.scatter": 0.03, "simulation.cut_s": 3,
        "simulation.tool_mode": f"{{frequency_hz={mode_hz};stiffness_n_per_um={stiffness}}}"}))
    scans = np.fromfile(programs.folder / "cut.bin", "<f4").reshape(-1, 4)[:, :3]
    return scans, {**cut, "cut.rpm": round(1.02 * rpm)}


@pytest.mark.parametrize("case", [(3, 4000, 3, 900, 3), (3, 5600, 3, 1309, 5.5),
                                  (2, 4865, 8, 1053, 3), (4, 13728, 3, 1704, 3.9)])
def test_regenerative_chatter_leaves_the_stated_speed_standing(programs, case):
    scans, settings = chattering(programs, *case)
    result = Result(programs, scans, 20000, settings, "--two-pass")
    assert result.cuts[0]["rpm"] == pytest.approx(case[1], rel=0.002)
    assert result.summary["sensor"]["force_change"] == 0


@pytest.mark.parametrize("case", [(4, 4751, 3, 729, 7.7), (4, 9080, 1.5, 1906, 4),
                                  (2, 5810, 3, 1430, 2.8), (4, 4465, 1.5, 1957, 4.4)])
def test_an_angle_that_chatter_has_moved_is_flagged(programs, case):
    scans, settings = chattering(programs, *case)
    result = Result(programs, scans, 20000, settings)
    truth = np.loadtxt(programs.folder / "truth.csv", delimiter=",", skiprows=1, usecols=(0, 1))
    teeth = case[0] * np.interp(result.time_s, *truth.T)
    error_deg = np.abs(teeth - np.round(teeth)) * 360 / case[0]
    assert len(teeth) > 100 and (result.flags[error_deg > 5] != "").all()


def test_chatter_that_takes_over_does_not_become_the_spindle(programs):
    cut = Recording(duration_s=4, passes=((0.5, 3.7),))
    phase = 2 * np.pi * 13.7 * cut.turns
    chatter = 40 + 90 * np.sin(phase) + 30 * np.sin(2 * phase)
    taken = (cut.time_s > 2) & (cut.time_s < 3.7)
    reading = cut.reading[:, :1] + (taken * (chatter - cut.force[:, 0]))[:, None]
    result = Result(programs, reading, cut.rate_hz, {"tool.flutes": 2})
    assert result.rpm.max() < 6600 and result.flagged("unlocked")[result.between(2.2, 3.5)].all()
