"""Whole passes: steady forces, hum, plateaus, padding, and what hindsight adds."""

import numpy as np
import pytest

from support.cuts import Mill, Recording, Result, process
from support.passes import LOAD_N, RATE_HZ, error_n, judge_pass, random_pass, steady


def hum_left(result, cut, hz):
    where = (cut.time_s > 2.5) & (cut.time_s < 4.5)
    error = (result.forces - cut.force)[where, 0]
    return abs(2 * np.mean(error * np.exp(-2j * np.pi * hz * cut.time_s[where])))


@pytest.mark.parametrize("options", [[], ["--two-pass"]])
def test_a_steady_force_stays_for_as_long_as_it_lasts(programs, options):
    time_s, force, reading = steady((0, 0), (3, 0), (3.1, 1), (63, 1), (63.1, 0), (65, 0))
    result = Result(programs, reading, RATE_HZ, {}, *options)
    (cut,) = result.cuts
    assert (cut["start_s"], cut["end_s"]) == pytest.approx((3, 63.1), abs=0.02)
    assert error_n(result, force, (time_s > 60) & (time_s < 63)) < 1


def test_a_slow_entry_and_exit_belong_to_one_cut_but_not_to_its_mean(programs):
    _, _, reading = steady((0, 0), (2, 0), (8, 1), (11, 1), (19, 0), (21, 0))
    (cut,) = Result(programs, reading, RATE_HZ).cuts
    assert cut["start_s"] < 2.3 and cut["end_s"] > 18.7
    assert np.allclose(cut["mean_n"], LOAD_N, rtol=0.015)


def test_each_level_is_a_plateau_and_the_longest_gives_the_mean(programs):
    _, _, reading = steady((0, 0), (1, 0), (1.1, 0.5), (3, 0.5), (3.1, 1), (7, 1), (7.1, 1.4),
                           (9, 1.4), (9.1, 0), (10, 0))
    (cut,) = Result(programs, reading, RATE_HZ).cuts
    assert np.allclose([p["mean_n"] for p in cut["plateaus"]], np.outer([0.5, 1, 1.4], LOAD_N),
                       atol=0.5)
    assert np.allclose([(p["start_s"], p["end_s"]) for p in cut["plateaus"]],
                       [(1.1, 3), (3.1, 7), (7.1, 9)], atol=0.25)
    assert np.allclose(cut["mean_n"], LOAD_N, atol=0.5)
    assert "Plateau" in (programs.folder / "out/report.html").read_text()


def test_a_recording_that_starts_in_a_steady_cut_is_not_inverted(programs):
    time_s, force, reading = steady((0, 1), (3, 1), (3.1, 0), (6, 0))
    reading += 0.03 * force * np.random.default_rng(2).standard_normal((len(force), 1))
    live, later = (Result(programs, reading, RATE_HZ, {}, *more) for more in ([], ["--two-pass"]))
    assert error_n(live, force + 7, time_s < 3) < 0.1 and "--two-pass" in live.warnings["unzeroed"]
    assert error_n(later, force, time_s < 3) < 0.5 and "unzeroed" not in later.warnings
    assert later.summary["two_pass"] and len(later.cuts) == 1


def test_two_passes_draw_the_zero_from_air_to_air(programs):
    time_s, force, reading = steady((0, 0), (2, 0), (2.1, 1), (20, 1), (20.1, 0), (22, 0))
    reading[:, 2] += 6 * np.clip((time_s - 2) / 18, 0, 1)
    late = (time_s > 15) & (time_s < 19)
    live, later = (Result(programs, reading, RATE_HZ, {}, *more) for more in ([], ["--two-pass"]))
    assert error_n(live, force, late) > 4 and "zero_unsure" in live.cuts[0]["flags"]
    assert error_n(later, force, late) < 1


def test_named_air_and_cuts_are_taken_at_their_word(programs):
    time_s, force, reading = steady((0, 1), (3, 1), (3.1, 0), (4, 0), (4.1, 1), (9, 1))
    result = Result(programs, reading, RATE_HZ, {}, "--air", "3.2-3.9", "--cut", "0.5-2,5-8")
    assert np.allclose([(c["start_s"], c["end_s"]) for c in result.cuts], [(0.5, 2), (5, 8)],
                       atol=0.01)
    assert error_n(result, force, time_s > 0) < 0.3


@pytest.mark.parametrize("spans, told",
                         [("3", "such as 0-1.5"), ("2-1", "air_s"), ("50-60", "no samples")])
def test_air_that_cannot_be_is_refused(programs, spans, told):
    with pytest.raises(AssertionError, match=told):
        Result(programs, steady((0, 0), (2, 0))[2], RATE_HZ, {}, "--air", spans)


def test_a_knock_at_the_start_of_the_air_is_no_tooth(programs):
    time_s, force, reading = steady((0, 0), (1.2, 0), (1.3, 1), (3, 1), (3.1, 0), (4, 0))
    reading[100:106] -= 4
    result = Result(programs, reading, RATE_HZ)
    assert len(result.cuts) == 1 and error_n(result, force, time_s > 0) < 0.2


def test_padding_with_zeros_is_no_force(programs):
    _, _, reading = steady((0, 0), (2, 0), (2.1, 1), (4, 1), (4.1, 0), (6, 0))
    padding = np.zeros((RATE_HZ, 3))
    result = Result(programs, np.vstack([padding, reading, padding]), RATE_HZ)
    (cut,) = result.cuts
    assert np.allclose(cut["mean_n"], LOAD_N, atol=0.2) and not result.forces[-RATE_HZ:].any()


@pytest.mark.parametrize("hz", [49.9, 60.05])
def test_hum_is_taken_off_unless_the_user_keeps_it(programs, hz):
    cut = Recording(rpm=4400, rate_hz=8000, duration_s=5.5, passes=((2, 5),))
    mains = 2 * np.pi * hz * cut.time_s[:, None]
    cut.reading += 5 * np.sin(mains) + 2 * np.sin(3 * mains + 1)
    result = process(programs, cut, {"tool.flutes": 2})
    assert hum_left(result, cut, hz) < 0.25 and hum_left(result, cut, 3 * hz) < 0.25
    assert result.cuts[0]["hum_hz"] == pytest.approx(hz, abs=0.02)
    assert result.cuts[0]["hum_n"][0] == pytest.approx(np.sqrt(29 / 2), rel=0.05)
    kept = process(programs, cut, {"tool.flutes": 2, "detection.remove_hum": "false"})
    assert hum_left(kept, cut, hz) == pytest.approx(5, rel=0.02) and len(kept.cuts) == 1


@pytest.mark.parametrize("hum_n", [0, 3])
@pytest.mark.parametrize("rpm", [1500, 1510, 3000])
def test_a_line_of_the_spindle_at_the_mains_stays_in_the_force(programs, rpm, hum_n):
    cut = Recording(Mill(), rpm, 4000, 5.5, ((2, 5),))
    cut.reading += hum_n * np.sin(2 * np.pi * 50 * cut.time_s[:, None])
    result = process(programs, cut, {"tool.flutes": 2})
    assert result.cuts[0]["rpm"] == pytest.approx(rpm, rel=1e-3)
    assert hum_left(result, cut, rpm / 60 * round(3000 / rpm)) < 1
    assert (result.cuts[0]["hum_hz"] is None) == (hum_n == 0)


def test_hum_is_followed_as_the_mains_wander(programs):
    time_s, force, reading = steady((0, 0), (2, 0), (2.1, 1), (30, 1))
    phase = 2 * np.pi * (50 * time_s + 0.03 * 20 / 2 / np.pi * np.sin(2 * np.pi * time_s / 20))
    result = Result(programs, reading + 5 * np.sin(phase)[:, None], RATE_HZ)
    assert (result.forces - force)[time_s > 20].std() < 0.6


def test_a_slow_wave_on_a_clean_force_splits_no_plateau(programs):
    time_s, force, reading = steady((0, 0), (1, 0), (1.1, 1), (9, 1), (9.1, 0), (10, 0),
                                    noise_n=0.01)
    (cut,) = Result(programs, reading + 0.005 * force * np.sin(4 * time_s)[:, None], RATE_HZ).cuts
    (plateau,) = cut["plateaus"]
    assert plateau["end_s"] - plateau["start_s"] > 5


@pytest.mark.parametrize("first", range(0, 300, 50))
def test_no_force_is_lost_without_a_flag(release, first):
    flagged_in_air = []
    for seed in range(first, first + 50):
        drawn = random_pass(seed)
        loss, flagged, result = judge_pass(release, drawn)
        cuts = sum(cut["end_s"] - cut["start_s"] > 0.01 for cut in result.cuts)
        assert (loss <= 0.05 or flagged) and drawn.starts_in_air <= cuts <= 1, seed
        flagged_in_air += [flagged] * drawn.starts_in_air
    assert np.mean(flagged_in_air) < 0.2
