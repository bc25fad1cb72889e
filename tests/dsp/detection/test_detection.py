"""Cuts, air and the zero."""

import numpy as np
import pytest

from support.cuts import Mill, Recording, Result, channels, error_share, process, ring

RATE_HZ = 20000
TIME_S = np.arange(2 * RATE_HZ)[:, None] / RATE_HZ
FLUTES = {"tool.flutes": 2}
GATED = {**FLUTES, "channels": channels(("fx", 0), ("fy", 1), ("fz", 2), ("trigger", 3))}


def noise(seed=1):
    return np.random.default_rng(seed).standard_normal((len(TIME_S), 3))


def hum(hz):
    return np.sin(2 * np.pi * hz * TIME_S) + 0.3 * np.sin(6 * np.pi * hz * TIME_S + 1)


def with_click(scans):
    scans[15000] += 100
    return scans


AIR = {
    "noise": noise,
    "drift": lambda: noise() + TIME_S * [0.8, -0.2, 0.1],
    "50 Hz": lambda: noise() + 30 * hum(49.95) * [1, 0.7, -1],
    "60 Hz": lambda: noise() + 3 * hum(60),
    "hum without noise": lambda: hum(50) * [1, 1, 1],
    "hum switched on": lambda: noise() + 30 * hum(50) * (TIME_S > 0.83),
    "noise growing louder": lambda: noise() * np.where(TIME_S > 0.83, 10, 1),
    "noise through a resonance": lambda: ring(noise(), RATE_HZ, [(900, 0.02, 1)]),
    "a click": lambda: with_click(noise()),
    "coarse steps": lambda: np.round(0.3 * noise()),
}


@pytest.mark.parametrize("kind", AIR)
def test_air_makes_no_cut(programs, kind):
    result = Result(programs, AIR[kind](), RATE_HZ, FLUTES)
    assert not result.cuts and not result.warnings
    assert np.abs(result.forces[10000:].mean(axis=0)).max() < 0.3


@pytest.mark.parametrize("noise_n, rise_n_per_s", [(1, 0), (0, 0), (1, 40), (0, 40)])
def test_what_may_be_air_or_a_steady_force_keeps_its_mean_and_says_so(programs, noise_n,
                                                                      rise_n_per_s):
    reading = (30 + noise_n * noise() + rise_n_per_s * TIME_S).astype("f4")
    result = Result(programs, reading, RATE_HZ, FLUTES)
    assert np.array_equal(result.forces, reading) and "--two-pass" in result.warnings["unzeroed"]
    assert all("unzeroed" in cut["flags"] for cut in result.cuts)
    assert len(result.cuts) == (rise_n_per_s > 0)


def test_zero_and_drift_are_held_through_a_cut(programs):
    cut = Recording(duration_s=5, passes=((1, 4.6),))
    cut.reading += [20, -30, 10] + cut.time_s[:, None] * [2, -1, 3]
    result = process(programs, cut, FLUTES)
    assert np.abs((result.forces - cut.force)[85000:90000].mean(axis=0)).max() < 0.2
    (found,) = result.cuts
    assert np.allclose(found["drift_n_per_s"], [2, -1, 3], atol=0.05)
    assert found["start_s"] == pytest.approx(0.97, abs=0.005)
    assert found["end_s"] == pytest.approx(4.63, abs=0.005)
    assert not result.warnings


@pytest.mark.parametrize("rpm, flutes", [(300, 1), (1500, 2), (3000, 1), (3600, 2), (6000, 2)])
def test_a_recording_with_no_air_is_left_unzeroed_and_says_so(programs, rpm, flutes):
    cut = Recording(Mill(flutes, runout=0, immersion=1), rpm, passes=())
    cut.reading += 7
    result = process(programs, cut, {"tool.flutes": flutes})
    assert np.array_equal(result.forces, cut.reading.astype("f4"))
    assert list(result.warnings) == ["unzeroed"] and result.flagged("unzeroed").all()
    (found,) = result.cuts
    assert found["rpm"] == pytest.approx(rpm, rel=1e-4)
    assert found["revolutions"] >= 2 * rpm / 60 - 2


@pytest.mark.parametrize("immersion, noise_n", [(0.2, 16), (0.5, 30), (0.85, 30)])
def test_a_faint_cut_of_overlapping_teeth_is_found_by_its_mean(programs, immersion, noise_n):
    cut = Recording(Mill(4, 0.6, immersion), 7000, noise_n=noise_n)
    (found,) = process(programs, cut, {"tool.flutes": 4, "cut.rpm": 7200}).cuts
    assert found["start_s"] < 0.55 and 1.55 < found["end_s"] < 1.65
    assert found["rpm"] == pytest.approx(7000, rel=1e-3)


@pytest.mark.parametrize("rpm, mill", [(800, Mill(2, 1.5, 0.45)), (1050, Mill(1, 0, 0.55)),
                                       (820, Mill(2, 0.3, 1)), (480, Mill(5, 1.5, 0.23))])
def test_a_slow_cut_is_not_taken_for_air_wherever_it_is_joined(programs, rpm, mill):
    for seed in range(6):
        cut = Recording(mill, rpm, 10000, passes=(), noise_n=3, seed=seed)
        result = process(programs, cut, {"tool.flutes": mill.flutes, "cut.rpm": rpm})
        assert np.array_equal(result.forces, cut.reading.astype("f4"))
        assert result.cuts[0]["rpm"] == pytest.approx(rpm, rel=1e-3)


def test_a_gap_at_the_start_does_not_make_air_of_a_slow_cut(programs):
    for seed in range(6):
        cut = Recording(Mill(4), 400, 5000, 2.5, passes=(), seed=seed)
        cut.reading[150:250] = np.nan
        assert "unzeroed" in process(programs, cut).warnings


def test_a_force_that_stays_after_the_teeth_have_stopped_is_not_zeroed_away(programs):
    cut = Recording(rate_hz=10000, duration_s=4, passes=((0.5, 1.6),))
    cut.reading[:, 2] += 300 * np.clip((cut.time_s - 0.5) / 1.1, 0, 1)
    cut.reading += (np.sin(2 * np.pi * 50 * cut.time_s) * (cut.time_s > 1.6))[:, None]
    result = process(programs, cut, {**FLUTES, "cut.rpm": 6000})
    assert result.forces[-5000:, 2].mean() == pytest.approx(300, abs=3)
    assert result.cuts[0]["end_s"] > 3.9


def test_air_after_a_cut_zeroes_the_next_one(programs):
    cut = Recording(passes=((-1, 0.6), (1.1, 1.8)))
    cut.reading += 7
    result = process(programs, cut, FLUTES)
    assert ["unzeroed" in found["flags"] for found in result.cuts] == [True, False]
    assert error_share(result.forces[22000:], cut.force[22000:]) < 0.01


def test_a_zero_that_the_cut_has_moved_is_reported(programs):
    cut = Recording()
    cut.reading[:, 2] += 15 * np.clip(cut.time_s - 0.6, 0, 1)
    result = process(programs, cut, FLUTES)
    moved_n = float(result.warnings["zero_moved"].split("stands ")[1].split()[0])
    assert len(result.cuts) == 1 and moved_n == pytest.approx(15, abs=0.3)


@pytest.mark.parametrize("seed, hz", [(2, 400), (3, 90), (4, 200), (5, 150)])
def test_turning_is_one_cut_without_revolutions(programs, seed, hz):
    share = np.clip(np.minimum(TIME_S - 0.4, 1.1 - TIME_S) / 0.02, 0, 1)
    rough = ring(noise(seed), RATE_HZ, [(hz, 0.02, 0.5), (3.1 * hz, 0.02, 0.5)])
    result = Result(programs, noise() + share * ([200, 300, 700] + 10 * rough), RATE_HZ, FLUTES)
    (found,) = result.cuts
    assert found["revolutions"] == 0 and found["rpm"] is None and "no_period" in result.warnings
    assert np.allclose(found["mean_n"], [200, 300, 700], rtol=0.05)


@pytest.mark.parametrize("threshold", [{}, {"detection.threshold_n": 10}])
def test_an_idling_machine_is_no_cut(programs, threshold):
    cut = Recording()
    cut.reading += 4 * np.sin(2 * np.pi * (cut.turns[:, None] + [0, 0.25, 0]))
    result = process(programs, cut, {**FLUTES, **threshold})
    assert [round(found["start_s"], 1) for found in result.cuts] == [0.5] and not result.warnings


def test_only_cuts_inside_the_gate_count_and_its_edges_are_exact(programs):
    cut = Recording(duration_s=3, passes=((0.5, 1.0), (1.8, 2.5)))
    gate = np.zeros(len(cut.time_s))
    gate[32001:54321] = 4
    gate[20000] = 4  # a glitch is no edge
    result = Result(programs, np.column_stack([cut.reading, gate]), cut.rate_hz, GATED)
    assert [round(found["start_s"], 1) for found in result.cuts] == [1.8]
    assert [(e["event"], e["sample"]) for e in result.events if "trigger_" in e["event"]] == [
        ("trigger_on", 32001), ("trigger_off", 54321)]
    assert list(result.warnings) == ["outside_gate"]
    assert error_share(result.forces, cut.force) < 0.01


def test_a_gate_that_closes_ends_the_cut(programs):
    cut = Recording()
    gate = 4 * ((cut.time_s > 0.8) & (cut.time_s < 1.3))
    result = Result(programs, np.column_stack([cut.reading, gate]), cut.rate_hz, GATED)
    (found,) = result.cuts
    assert (found["start_s"], found["end_s"]) == pytest.approx((0.8, 1.3), abs=0.003)
    assert 49 <= found["revolutions"] <= 51


@pytest.mark.parametrize("count", [1, 2, 17, 300])
def test_a_very_short_recording_gives_every_sample(programs, count):
    result = Result(programs, Recording(passes=()).reading[:count], RATE_HZ,
                    {**FLUTES, "compensation.band_hz": 3000})
    assert result.forces.shape == (count, 3) and np.isfinite(result.forces).all()
    assert not len(result.revolutions)


@pytest.mark.parametrize("noise_n, ramp_s", [(2, 2), (1, 4)])
def test_a_gentle_entry_is_not_taken_for_air(programs, noise_n, ramp_s):
    cut = Recording(duration_s=ramp_s + 3, passes=((ramp_s + 1, 99),), ramp_s=ramp_s,
                    noise_n=noise_n)
    result = process(programs, cut, FLUTES)
    assert len(result.cuts) == 1 and result.cuts[0]["start_s"] < 1.4
    assert np.abs((result.forces - cut.force)[-10000:].mean(axis=0)).max() < 1.5


def test_a_knock_does_not_make_the_rest_of_a_light_cut_air(programs):
    cut = Recording(noise_n=0.02)
    cut.reading -= 0.96 * cut.force
    cut.reading[18000:18020] += 400
    result = process(programs, cut, FLUTES)
    assert result.between(1.1, 1.6).sum() >= 49
    assert error_share(result.forces[22000:32000], 0.04 * cut.force[22000:32000]) < 0.02


@pytest.mark.parametrize("at_s", [0.02, 1.0])
def test_one_huge_spike_costs_neither_the_zero_nor_the_cut(programs, at_s):
    cut = Recording()
    cut.reading[round(at_s * cut.rate_hz), 0] += 1e7
    gate = 4 * (cut.time_s > 0.35)
    result = Result(programs, np.column_stack([cut.reading + 7, gate]), cut.rate_hz, GATED)
    (found,) = result.cuts
    assert (found["start_s"], found["end_s"]) == pytest.approx((0.47, 1.63), abs=0.02)
    assert error_share(result.forces[24000:32000], cut.force[24000:32000]) < 0.01


def test_a_spindle_that_starts_before_the_cut_is_no_cut(programs):
    cut = Recording(duration_s=3, passes=((1.5, 2.4),))
    cut.reading[12000:] += np.sin(2 * np.pi * (cut.turns[12000:, None] + [0, 0.25, 0]))
    result = process(programs, cut, FLUTES)
    assert [(round(c["start_s"], 1), round(c["end_s"], 1)) for c in result.cuts] == [(1.5, 2.4)]


def test_missing_samples_are_no_pause(programs):
    cut = Recording()
    cut.reading[20000:23000] = np.nan
    result = process(programs, cut, FLUTES)
    assert len(result.cuts) == 1 and "zero_moved" not in result.warnings


def test_a_long_cut_after_little_air_warns_of_its_zero(programs):
    cut = Recording(rpm=3000, rate_hz=4000, duration_s=40, passes=((0.5, 99),), noise_n=2)
    assert "zero_unsure" in process(programs, cut, FLUTES).warnings


def test_a_zero_that_creeps_back_under_an_idling_machine_is_no_cut(programs):
    cut = Recording(duration_s=3)
    after = np.clip(cut.time_s - 1.6, 0, None)[:, None]
    shaking = 2 * np.sin(2 * np.pi * 100 * after + [0, 1, 2])
    cut.reading += (after > 0) * (8 * np.exp(-after) + shaking)
    result = process(programs, cut, FLUTES)
    assert len(result.cuts) == 1 and "zero_moved" in result.warnings


def test_a_cut_that_barely_shows_in_the_noise_is_found(programs):
    result = process(programs, Recording(noise_n=30), FLUTES)
    assert [round(found["rpm"], -1) for found in result.cuts] == [6000]
