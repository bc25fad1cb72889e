"""The tool's angle, heading and arc along toolpaths, and the tacho."""

import numpy as np
import pytest

from support.cuts import Mill, Recording, Result, channels
from support.toolpaths import DIAMETER_MM, Job, level, random_job

PATHS = {
    "boss": {"heading_deg": ((90, 0), (200, 180))},
    "corner": {"heading_deg": ((130, 0), (170, -90)),
               "width": ((100, 0.25), (130, 0.5), (160, 0.25))},
    "widening": {"width": ((90, 0.15), (190, 0.5))},
}


@pytest.mark.parametrize("options", [[], ["--two-pass"]])
@pytest.mark.parametrize("path", PATHS)
def test_angle_heading_and_arc_hold_along_a_path(programs, path, options):
    job = Job(**PATHS[path])
    result = job.process(programs, *options)
    turn = job.turn_of(result)
    full = (turn > 25) & (turn < 215)
    assert full.sum() > 185 and (result.angle_zero == "tool").all() and not result.warnings
    assert np.abs(job.angle_error_deg(result))[full].max() < 3
    assert np.percentile(np.abs(job.angle_error_deg(result))[~full], 80) < 6
    found = np.array([result.heading_deg, result.entry_deg, result.exit_deg])
    true = np.array([job.along(job.heading_deg, turn), *np.degrees(job.arc(turn))])
    assert np.percentile(np.abs(found - true)[:, full], 90, axis=1).max() < 4


def test_with_one_axis_the_angle_is_said_to_be_unknown(programs):
    job = Job()
    result = Result(programs, job.reading[:, :1], job.rate_hz, {"tool.flutes": 3, "cut.rpm": 6000})
    assert len(result.rpm) > 200 and np.isnan([result.angle_sd_deg, result.heading_deg]).all()


def test_the_force_on_a_straight_tooth_is_that_of_its_law(programs):
    job = Job(flutes=2, helix_deg=0, runout=0, width=level(0.5), scatter=0, rate_hz=60000,
              turns_in_cut=120, law=(900, 1, 0, 0.35, 0))
    (cut,) = job.process(programs).cuts
    means = np.genfromtxt(programs.folder / "out/means.csv", delimiter=",", names=True)
    inside = (means["angle_deg"] % 180 > 100) & (means["angle_deg"] % 180 < 170)
    tangential_n = 900 * 3 * 0.05 * np.abs(np.sin(np.radians(means["angle_deg"][inside])))
    assert np.allclose(means["ft_n"][inside], tangential_n, atol=3)
    assert np.allclose(means["fr_n"][inside], 0.35 * tangential_n, atol=3)
    assert np.allclose(means["torque_nm"][inside], tangential_n * DIAMETER_MM / 2000, atol=0.015)
    removed_mm3_per_s = 3 * 5 * 0.05 * 2 * 100
    assert cut["mean_power_w"] == pytest.approx(900 * removed_mm3_per_s / 1000, rel=0.03)


def test_teeth_that_cut_together_have_no_force_of_their_own(programs):
    (cut,) = Job(flutes=4, width=level(0.9), runout=0.4).process(programs).cuts
    means = np.genfromtxt(programs.folder / "out/means.csv", delimiter=",", names=True)
    assert np.isnan(means["ft_n"]).mean() > 0.6 and cut["mean_power_w"] is None


@pytest.mark.parametrize("pulses", [1, 4])
@pytest.mark.parametrize("turning", [False, True])
def test_a_tacho_gives_the_angle_though_pulses_are_missed_and_doubled(programs, pulses, turning):
    cut = Recording(Mill(), lambda t: 3000 + 20 * np.sin(3 * t), 20000, 4, ((0.5, 3.5),))
    if turning:
        cut.reading += np.outer((cut.time_s > 0.5) & (cut.time_s < 3.5), [50, 60, 70]) - cut.force
    number, phase = np.divmod(cut.turns * pulses, 1)
    high = (phase < 0.1) & (number % 23 != 0) | (abs(phase - 0.4) < 0.05) & (number % 31 == 0)
    result = Result(programs, np.column_stack([cut.reading, 5 * high]), cut.rate_hz, {
        "channels": channels(("fx", 0), ("fy", 1), ("fz", 2), ("tacho", 3)),
        "revolutions.tacho_pulses": pulses})
    rows = result.between(0.6, 3.4)
    assert rows.sum() >= 138 and not result.flagged("unlocked")[rows].any()
    assert np.abs(result.rpm - cut.rpm(result.time_s + 0.01))[rows].max() < 8
    error_deg = cut.angle_error_deg(result, rows)
    assert np.ptp(np.unwrap(error_deg, period=360)) < 2.5
    if turning:
        pitch_deg = 360 / pulses
        assert abs((error_deg.mean() + pitch_deg / 2) % pitch_deg - pitch_deg / 2) < 1
        assert (result.angle_zero == "tacho").all()


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_the_stated_deviation_holds_and_no_wrong_angle_goes_unflagged(release, first):
    outside, flagged = [], []
    for seed in range(first, first + 50):
        job = random_job(seed)
        result = job.process(release)
        error_deg, trusted = np.abs(job.angle_error_deg(result)), result.flags == ""
        assert (error_deg[trusted] < 5).all(), seed
        assert (abs(result.rpm[trusted] / job.rpm - 1) < 0.01).all(), seed
        outside += list((error_deg > 3 * result.angle_sd_deg) & (result.angle_zero == "tool"))
        flagged += list(~trusted)
    assert np.mean(outside) < 0.01 and np.mean(flagged) < 0.4


def test_a_slip_by_one_tooth_is_told_by_the_run_out_and_mended(programs):
    job = Job(flutes=6, runout=0.1, rate_hz=12000)
    for series in job.reading, job.turns:
        series[24000:] = np.roll(series, -20, axis=0)[24000:]
    result = job.process(programs)
    turn, error_deg = job.turn_of(result), np.abs(job.angle_error_deg(result))
    assert error_deg[(turn > 165) & (turn < 215)].max() < 1 and not result.warnings


@pytest.mark.parametrize("path", PATHS)
def test_without_tool_and_cut_the_angle_holds_as_surely_as_it_is_said_to(programs, path):
    job = Job(**PATHS[path], law=(900, 0.75, 25, 0.3, 25))
    result = Result(programs, job.reading, job.rate_hz, {"tool.flutes": 3, "cut.rpm": 6000})
    turn, error_deg = job.turn_of(result), job.angle_error_deg(result)
    error_deg = np.abs(error_deg - np.median(error_deg[(turn > 40) & (turn < 85)]))
    assert error_deg[(turn > 25) & (turn < 215)].max() < 8
    assert np.mean(error_deg > 3 * result.angle_sd_deg) < 0.02


def test_without_the_cut_teeth_that_overlap_give_no_true_angle(programs):
    job = Job(flutes=6, width=level(0.9), runout=0.2)
    result = Result(programs, job.reading, job.rate_hz, {"tool.flutes": 6, "cut.rpm": 6000})
    assert len(result.rpm) > 200 and np.isnan(result.angle_sd_deg).all()


def test_scatter_between_teeth_is_no_transient_and_two_passes_steady_the_speed(programs):
    job = Job(scatter=0.1, grain=0.2)
    live, later = job.process(programs), job.process(programs, "--two-pass")
    full = [(job.turn_of(result) > 50) & (job.turn_of(result) < 210) for result in (live, later)]
    assert (live.flags[full[0]] != "").mean() < 0.05
    assert np.diff(later.rpm[full[1]]).std() < np.diff(live.rpm[full[0]]).std() / 2


@pytest.mark.parametrize("job", [dict(depth_mm=((0, 2), (240, 4))),
                                 dict(feed_mm=((0, 0.05), (240, 0.02)), runout=1.2, flutes=2),
                                 dict(heading_deg=((0, 0), (240, -30)), flutes=1)])
def test_a_provisional_angle_zero_owns_up_to_its_error(programs, job):
    job = Job(**job)
    result = job.process(programs)
    assert result.flagged("settling").all()
    assert np.mean(np.abs(job.angle_error_deg(result)) > 3 * result.angle_sd_deg) < 0.05


def test_the_deviation_grows_while_overlapping_teeth_round_a_boss(programs):
    job = Job(flutes=6, width=level(0.76), runout=0.1, heading_deg=((120, 0), (185, -117)))
    result = job.process(programs)
    assert np.mean(np.abs(job.angle_error_deg(result)) > 3 * result.angle_sd_deg) < 0.02


def test_the_stated_width_tells_the_speed_of_equal_teeth_that_overlap(programs):
    result = Job(flutes=6, runout=0, width=level(0.6), strategy="up").process(programs)
    assert abs(np.median(result.rpm) - 6000) < 5 and not result.flagged("ambiguous").any()


def test_scatter_between_teeth_does_not_delay_the_lock(programs):
    first_s = [next(event["time_s"] for event in Job(scatter=scatter).process(programs).events
                    if event["event"] == "locked") for scatter in (0, 0.2)]
    assert first_s[1] < first_s[0] + 0.05


@pytest.mark.parametrize("job, steady", [
    (dict(width=((0, 0.15), (240, 0.4)), strategy="up"), False),
    (dict(width=((0, 0.4), (240, 0.1))), False),
    (dict(width=((0, 0.45), (30, 0.6)), flutes=2), True),
])
def test_a_cut_whose_width_changes_from_its_start_gets_its_true_angle(programs, job, steady):
    job = Job(**job)
    result = job.process(programs)
    assert result.flagged("settling").any() != steady
    assert np.median(np.abs(job.angle_error_deg(result))) < 2


def turning_with_tacho(programs, pulses, settings):
    """The pulses are far above the threshold, and ring after they fall."""
    cut = Recording(Mill(), lambda t: 1000 + 10 * np.sin(3 * t), 10000, 5, ((0.5, 4.5),))
    cut.reading += np.outer((cut.time_s > 0.5) & (cut.time_s < 4.5), [50, 60, 70]) - cut.force
    number, phase = np.divmod(cut.turns * pulses, 1)
    tacho = 60 * (phase < 0.02) * (number % 5 != 0) + 5 * (abs(phase - 0.03) < 0.003)
    return cut, Result(programs, np.column_stack([cut.reading, tacho]), cut.rate_hz, {
        "channels": channels(("fx", 0), ("fy", 1), ("fz", 2), ("tacho", 3)), **settings})


def test_the_ringing_of_high_pulses_is_no_pulse(programs):
    cut, result = turning_with_tacho(programs, 1, {})
    rows = result.between(0.7, 4.3)
    error_deg = np.abs(cut.angle_error_deg(result, rows))
    assert rows.sum() > 55 and error_deg.max() < 3 and result.angle_sd_deg[rows].max() < 3


def test_a_tacho_that_contradicts_the_stated_speed_is_told_of(programs):
    _, result = turning_with_tacho(programs, 4, {"cut.rpm": 1000})
    assert "tacho_pulses" in result.warnings["speed_differs"] and result.flagged("ambiguous").all()
