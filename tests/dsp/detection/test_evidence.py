"""What tells a cut from air where their sizes do not."""

import numpy as np
import pytest
from scipy import signal

from support.cuts import Mill, Recording, Result, channels, error_share, process, ring
from support.passes import LOAD_N, RATE_HZ, error_n, steady
from support.programs import sets

FLUTES = {"tool.flutes": 2}


@pytest.mark.parametrize("hz", [7.3, 8.7, 13])
def test_a_machine_that_starts_to_rock_has_no_mean_force(programs, hz):
    time_s, _, reading = steady((0, 0), (6, 0))
    reading[:, 0] += 4 * np.sin(2 * np.pi * hz * (time_s - 2)) * (time_s > 2)
    assert not Result(programs, reading - 7, RATE_HZ).cuts


def test_louder_noise_has_no_mean_force_in_few_samples_either(programs):
    for seed in range(6):
        noise = np.random.default_rng(seed).standard_normal((3000, 1))
        assert not Result(programs, noise * np.repeat([1, 4, 1, 4, 1], 600)[:, None], 300).cuts
        noise = np.random.default_rng(seed).standard_normal((10000, 1))
        louder = noise * np.repeat([1, 4, 1, 4, 1], 2000)[:, None]
        assert not Result(programs, louder, 500, {"compensation.band_hz": 10}).cuts


def test_unsteady_shaking_does_not_hide_the_cut_that_follows(programs):
    time_s, force, reading = steady((0, 0), (30, 0), (30.01, 0.05), (33, 0.05))
    beating = (time_s > 2) * (1.2 + np.sin(2 * np.pi * 2.3 * time_s))
    reading += 2 * (beating * np.sin(2 * np.pi * 170 * time_s))[:, None]
    result = Result(programs, reading - 7, RATE_HZ)
    assert result.cuts[-1]["end_s"] > 32.9 and error_n(result, force, time_s > 31) < 0.3


def test_air_that_has_become_louder_is_the_air_around_the_cut(programs):
    time_s, force, reading = steady((0, 0), (8, 0), (10, 0.2), (12, 0.2), (14, 0), (17, 0))
    reading += (time_s > 2)[:, None] * np.random.default_rng(2).normal(0, 3, force.shape)
    (cut,) = Result(programs, reading - 7, RATE_HZ).cuts
    assert 8 < cut["start_s"] < 9 and 13 < cut["end_s"] < 14


def test_a_channel_that_passes_no_dc_still_shows_its_cut(programs):
    cut = Recording(ramp_s=0.001)
    cut.reading -= (abs(cut.force).sum(axis=1) > 0)[:, None] * cut.mill.series()[:, 0].real
    result = process(programs, cut, FLUTES)
    assert [round(found["rpm"]) for found in result.cuts] == [6000]
    assert "no_mean_force" in result.warnings


def test_a_light_cut_straight_after_a_heavy_one_is_no_air(programs):
    cut = Recording(duration_s=5, passes=((0.5, 4.5),), noise_n=0.05)
    light = np.where(cut.time_s > 1.5, 0.04, 1)[:, None]
    cut.reading += (light - 1) * cut.force
    result = process(programs, cut, FLUTES)
    assert result.cuts[-1]["end_s"] > 4.5
    assert error_share(result.forces[60000:88000], 0.04 * cut.force[60000:88000]) < 0.05


def test_a_lighter_level_is_not_the_air_before_a_heavier_one(programs):
    time_s, force, reading = steady((0, 0.3), (2, 0.3), (2.1, 1), (5, 1), noise_n=0.01)
    rough = 0.02 * force * np.random.default_rng(2).standard_normal((len(force), 1))
    result = Result(programs, reading - 7 + rough, RATE_HZ)
    assert error_n(result, force, time_s > 3) < 0.1 and "unzeroed" in result.warnings


def test_a_cut_ends_with_its_last_touch_though_the_sensor_rings_on(programs):
    cut = Recording(noise_n=0, ramp_s=0.001, rpm=6000)
    reading = ring(cut.force, cut.rate_hz, [(1210, 0.01, 1)])
    reading += np.random.default_rng(1).normal(0, 0.003, reading.shape)
    assert Result(programs, reading, cut.rate_hz, FLUTES).cuts[0]["end_s"] < 1.7


def test_the_filter_s_rounding_is_no_cut(programs):
    time_s, force, reading = steady((0, 0), (3, 0), (3.1, 1), (5, 1), (5.1, 0), (8, 0), noise_n=0)
    result = Result(programs, reading + 1000, RATE_HZ, {"compensation.band_hz": 500})
    assert len(result.cuts) == 1 and error_n(result, force, abs(time_s - 4) < 0.5) < 0.01


def test_hum_around_a_gap_in_the_first_air_is_no_cut(programs):
    time_s, force, reading = steady((0, 0), (2, 0), (2.1, 1), (4, 1))
    reading += 20 * np.sin(2 * np.pi * 50 * time_s)[:, None]
    reading[1010:1013] = np.nan
    result = Result(programs, reading, RATE_HZ)
    assert [(round(cut["start_s"]), cut["flags"]) for cut in result.cuts] == [(2, [])]


def test_a_reading_near_nothing_on_a_card_is_air_at_once(programs):
    codes = np.random.default_rng(1).normal(200, 3, (2 * RATE_HZ, 1)).round().astype("<i2")
    codes.tofile(programs.folder / "air.bin")
    done = programs.dyno("process", "air.bin", "--out", "out", "--format", "npy", "--rate", RATE_HZ,
                         "--columns", "fx=0:1", *sets({"source.raw.type": "int16",
                                                       "source.raw.columns": 1,
                                                       "source.raw.volts_per_count": 0.01}))
    assert not done.stderr and abs(np.load(programs.folder / "out/forces.npy")[:, 0].mean()) < 0.01


def test_unbalance_at_the_stated_speed_is_no_slot(programs):
    cut = Recording(rpm=3300, rate_hz=4000, duration_s=9, passes=((6, 8),), noise_n=0.05)
    cut.reading += 7 + 4 * np.sin(2 * np.pi * (cut.turns[:, None] + [0, 0.25, 0]))
    result = process(programs, cut, {**FLUTES, "cut.rpm": 3300})
    assert [round(found["start_s"]) for found in result.cuts] == [6]
    assert "unzeroed" not in result.cuts[0]["flags"]


def test_sparse_pulses_of_a_speed_that_wanders_are_a_cut(programs):
    wandering = Recording(Mill(1, 0, 0.1, orders=30), lambda t: 2000 + 400 * np.sin(9 * t), 8000, 3,
                          passes=())
    result = process(programs, wandering)
    assert np.array_equal(result.forces, wandering.reading.astype("f4")) and result.cuts


def test_the_end_of_a_slow_exit_is_no_air(programs):
    time_s, force, reading = steady((0, 1), (2, 1), (2.2, 0.1), (5, 0), (8, 0))
    rough = 0.05 * force * np.random.default_rng(2).standard_normal((len(force), 1))
    assert error_n(Result(programs, reading - 7 + rough, RATE_HZ), force, time_s > 7) < 0.3


def test_a_level_long_past_is_no_air_for_a_heavier_one(programs):
    time_s, force, reading = steady((0, 0.3), (1, 0.3), (1.1, 1), (7, 1), (7.1, 10), (10, 10))
    assert error_n(Result(programs, reading - 7, RATE_HZ), force, time_s > 8) < 0.1


def test_no_zero_is_taken_from_the_crest_of_a_slow_wave(programs):
    time_s, _, reading = steady((0, 0), (3, 0))
    reading += 10 * np.sin(2 * np.pi * 2.3 * time_s)[:, None] - 7
    assert np.abs(Result(programs, reading, RATE_HZ).forces - reading).max() < 0.01


def test_a_line_with_its_harmonic_is_no_unbalance(programs):
    time_s, force, reading = steady((0, 0), (2, 0), (2.1, 0.3), (4, 0.3))
    reading += (3 * np.sin(2 * np.pi * 83 * time_s) + 2 * np.sin(2 * np.pi * 166 * time_s))[:, None]
    assert error_n(Result(programs, reading, RATE_HZ), force + 7, time_s > 3) < 0.1


def test_the_ninth_harmonic_of_the_hum_is_taken_off(programs):
    time_s = np.arange(80000) / 20000
    force = np.outer(time_s > 2, LOAD_N)
    reading = force + np.random.default_rng(1).normal(0, 0.02, force.shape)
    reading += 5 * (np.sin(2 * np.pi * 50 * time_s) + np.sin(2 * np.pi * 450 * time_s))[:, None]
    assert (Result(programs, reading, 20000).forces - force)[time_s > 3].std() < 0.2


def test_hum_off_its_nominal_frequency_is_learnt_in_short_air(programs):
    time_s = np.arange(30000) / 20000
    force = np.outer(time_s > 0.45, LOAD_N / 20)
    reading = force + np.random.default_rng(1).normal(0, 0.02, force.shape)
    reading += 0.3 * np.sin(2 * np.pi * 49.9 * time_s)[:, None]
    result = Result(programs, np.column_stack([reading, 4 * (time_s > 0.43)]), 20000,
                    {"channels": channels(("fx", 0), ("fy", 1), ("fz", 2), ("trigger", 3))})
    assert (result.forces - force)[abs(time_s - 0.6) < 0.1].std() < 0.03


@pytest.mark.parametrize("rpm", [9000, 15000])
def test_unbalance_on_a_harmonic_of_the_mains_does_not_prolong_the_cut(programs, rpm):
    cut = Recording(Mill(1, 0, 0.2), rpm, passes=((0.45, 1.2),), noise_n=0.01)
    cut.reading += 0.3 * cut.force.std() * np.sin(2 * np.pi * (cut.turns[:, None] + [0, 0.25, 0]))
    (found,) = process(programs, cut, {"tool.flutes": 1, "cut.rpm": rpm}).cuts
    assert found["end_s"] < 1.25


def rough_cut_then_air():
    time_s, force, reading = steady((0, 1), (2.3, 1), (2.7, 0), (3.48, 0))
    return time_s, reading + 0.3 * force * np.random.default_rng(2).standard_normal((len(force), 1))


def test_strong_hum_in_a_last_part_block_does_not_spoil_the_air(programs):
    time_s, reading = rough_cut_then_air()
    reading += 100 * np.sin(2 * np.pi * 50 * time_s)[:, None]
    (cut,) = Result(programs, reading, RATE_HZ, {}, "--two-pass").cuts
    assert cut["mean_n"] == pytest.approx(LOAD_N, abs=1)


@pytest.mark.parametrize("knock_n", [80, 200, 2000])
def test_a_knock_in_the_air_after_a_cut_does_not_invert_it(programs, knock_n):
    time_s, reading = rough_cut_then_air()
    reading += (knock_n * np.sin(900 * time_s) * (abs(time_s - 3.15) < 0.05))[:, None]
    result = Result(programs, reading, RATE_HZ, {}, "--two-pass")
    assert result.forces[time_s < 2].mean(axis=0) == pytest.approx(LOAD_N, abs=8)


def test_air_that_wanders_after_a_cut_is_no_second_cut(programs):
    time_s, _, reading = steady((0, 0), (1, 0), (1.1, 1), (3, 1), (3.1, 0), (4.5, 0))
    wander = signal.lfilter([1], [1, -0.99], np.random.default_rng(1).standard_normal(len(time_s)))
    reading += ((time_s > 3) * (0.5 * wander / wander.std() + np.sin(900 * time_s)))[:, None]
    assert len(Result(programs, reading, RATE_HZ).cuts) == 1


def test_of_two_smooth_levels_far_from_nothing_neither_is_air(programs):
    _, _, reading = steady((0, 1), (3, 1), (3.1, 0), (8, 0))
    reading -= 0.7 * LOAD_N + [0, 0, 20]
    reading += [40, 30, 0]
    assert "unzeroed" in Result(programs, reading, RATE_HZ).cuts[0]["flags"]
