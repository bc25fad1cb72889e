"""How the zero creeps, and how far it is trusted."""

import numpy as np
import pytest

from support.cuts import Result, channels
from support.passes import LOAD_N, RATE_HZ, error_n, steady


@pytest.mark.parametrize("options", [[], ["--two-pass"]])
def test_the_zero_follows_a_plate_that_cools_in_long_air(programs, options):
    time_s, force, reading = steady((0, 0), (1, 0), (1.1, 1), (2, 1), (2.1, 0), (40, 0), (40.1, 1),
                                    (42, 1))
    reading += 6 * np.exp(-time_s / 25)[:, None]
    result = Result(programs, reading, RATE_HZ, {}, *options)
    assert len(result.cuts) == 2
    assert max(error_n(result, force, abs(time_s - at) < 0.5) for at in (10, 25, 41)) < 0.15


def test_drift_long_before_the_first_cut_is_no_cut_with_two_passes(programs):
    time_s, _, reading = steady((0, 0), (40, 0), (40.1, 1), (42, 1), (42.1, 0), (44, 0))
    reading += 6 * np.exp(-time_s / 25)[:, None]
    result = Result(programs, reading, RATE_HZ, {}, "--two-pass")
    assert [round(cut["start_s"]) for cut in result.cuts] == [40]


def test_the_zero_is_still_followed_once_the_machine_shakes(programs):
    time_s, force, reading = steady((0, 0), (25, 0), (25.1, 1), (27, 1))
    reading += (time_s > 2)[:, None] * np.random.default_rng(2).normal(0, 2, force.shape)
    reading[:, 2] += 0.05 * np.clip(time_s - 5, 0, None)
    result = Result(programs, reading, RATE_HZ)
    assert len(result.cuts) == 1 and error_n(result, force, time_s > 25.2) < 0.3


def test_drift_that_settles_is_not_carried_on_until_it_is_worse_than_none(programs):
    time_s, force, reading = steady((0, 0), (3, 0), (3.1, 1), (120, 1))
    reading[:, 0] += 4 * (1 - np.exp(-time_s / 12))
    result = Result(programs, reading, RATE_HZ)
    assert error_n(result, force, time_s > 110) < 4 * np.exp(-3 / 12)
    assert "zero_unsure" in result.cuts[0]["flags"]


def test_drift_that_could_be_chance_is_not_taken_off(programs):
    errors = []
    for seed in range(8):
        time_s, force, reading = steady((0, 0), (1, 0), (1.1, 1), (15, 1), noise_n=1, seed=seed)
        errors.append(error_n(Result(programs, reading, RATE_HZ), force, time_s > 14))
    assert np.median(errors) < 0.15


def test_short_air_leaves_a_short_cut_sure_and_no_air_shows_a_long_one_s_drift(programs):
    short = steady((0, 0), (0.32, 0), (0.33, 1), (1.5, 1), noise_n=0.5)[2]
    assert Result(programs, short, RATE_HZ).cuts[0]["zero_sd_n"] < 0.3
    long = steady((0, 0), (10, 0), (10.1, 0.1), (130, 0.1), noise_n=0.5)[2]
    (cut,) = Result(programs, long - 7, RATE_HZ).cuts
    assert "zero_unsure" in cut["flags"] and cut["zero_sd_n"] > 0.01 * 120


def test_a_long_light_cut_ends_though_the_zero_has_crept(programs):
    time_s, _, reading = steady((0, 0), (1, 0), (1.1, 0.1), (31, 0.1), (31.1, 0), (34, 0))
    reading[:, 1] += 1.1 * np.clip((time_s - 1) / 30, 0, 1)
    result = Result(programs, reading - 7, RATE_HZ)
    assert [round(cut["end_s"]) for cut in result.cuts] == [31] and "zero_moved" in result.warnings


def test_a_step_behind_the_closed_gate_is_the_zero_s(programs):
    time_s, force, reading = steady((0, 0), (1, 0), (1.1, 1), (3, 1), (3.1, 0), (6, 0), (6.1, 1),
                                    (8, 1))
    gate = 4 * ((time_s > 0.8) & (time_s < 3.2) | (time_s > 5.8))
    reading += 40 * (time_s > 3.25)[:, None]
    result = Result(programs, np.column_stack([reading, gate]), RATE_HZ,
                    {"channels": channels(("fx", 0), ("fy", 1), ("fz", 2), ("trigger", 3))})
    assert len(result.cuts) == 2 and error_n(result, force, time_s > 6.2) < 0.2


def test_a_zero_that_heat_has_moved_far_is_no_lighter_cut(programs):
    time_s, force, reading = steady((0, 0), (2, 0), (2.1, 1), (14, 1), (14.1, 0), (30, 0))
    reading += force * 0.04 * np.random.default_rng(2).standard_normal((len(time_s), 1))
    reading += np.outer(np.interp(time_s, [2, 14], [0, 0.2]), LOAD_N)
    assert "zero_moved" in Result(programs, reading, RATE_HZ).warnings
    cut, = Result(programs, reading, RATE_HZ, {}, "--two-pass").cuts
    assert cut["end_s"] < 14.5 and cut["mean_n"] == pytest.approx(LOAD_N, rel=0.01)


def test_a_weight_of_which_most_is_taken_off_stays_a_force(programs):
    _, force, reading = steady((0, 0), (2, 0), (2.01, 1), (4, 1), (4.01, 0.3), (9, 0.3))
    result = Result(programs, reading, RATE_HZ)
    assert np.abs((result.forces - force)[-int(RATE_HZ):].mean(axis=0)).max() < 0.5


def test_a_reset_of_the_amplifier_before_the_cut_gives_its_zero(programs):
    time_s, _, reading = steady((0, 0), (3, 0), (3.1, 1), (8, 1), (8.1, 0), (10, 0))
    reading += 20 * (time_s < 1.5)[:, None] - 7
    assert Result(programs, reading, RATE_HZ).cuts[-1]["mean_n"] == pytest.approx(LOAD_N, abs=0.5)


def test_a_light_tail_is_not_the_mean_of_a_cut_that_rises_with_wear(programs):
    _, _, reading = steady((0, 0), (2, 0), (2.1, 1), (14, 1.3), (14.1, 0.2), (18, 0.2), (18.1, 0),
                           (20, 0))
    cut, = Result(programs, reading, RATE_HZ).cuts
    assert 1 < cut["mean_n"][0] / LOAD_N[0] < 1.3
