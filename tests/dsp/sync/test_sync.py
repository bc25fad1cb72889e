"""Speed, phase and angle zero, against the spindle that made the recording."""

import numpy as np
import pytest

from support.cuts import Mill, Recording, Result, error_share, process, ring
from support.passes import RATE_HZ, steady


def at_speed(mill, rpm, **more):
    """Forty revolutions or half a second, at a rate that suits the speed."""
    length_s = max(0.5, 40 * 60 / rpm)
    return Recording(mill, rpm, rate_hz=float(np.clip(2 * rpm, 1000, 100000)),
                     duration_s=length_s + 1.5, passes=((0.5, 0.5 + length_s),), **more)


@pytest.mark.parametrize("hint", [None, 0.9, 1.1])
@pytest.mark.parametrize("rpm", [100, 777, 9000, 100000])
def test_any_speed_with_or_without_a_hint(programs, rpm, hint):
    cut = at_speed(Mill(), rpm)
    settings = {"cut.rpm": np.clip(hint * rpm, 100, 100000)} if hint else {}
    result = process(programs, cut, {**cut.mill.settings(), **settings})
    (found,) = result.cuts
    steady = result.between(*cut.passes[0])
    assert found["rpm"] == pytest.approx(rpm, rel=2e-4) and not result.warnings
    assert steady.sum() >= np.ptp(cut.passes) * rpm / 60 - 1
    assert np.abs(cut.angle_error_deg(result, steady)).max() < 1


@pytest.mark.parametrize("geometry", [True, False])
@pytest.mark.parametrize("flutes, immersion", [(2, 0.1), (2, 1), (3, 0.5), (4, 0.3), (6, 0.15)])
@pytest.mark.parametrize("runout", [0, 0.3, 20], ids=["equal teeth", "run-out", "one tooth"])
def test_a_tooth_is_never_taken_for_a_revolution(programs, runout, flutes, immersion, geometry):
    mill = Mill(flutes, runout, immersion, orders=40)
    result = process(programs, Recording(mill, 4321),
                     mill.settings() if geometry else {"tool.flutes": flutes})
    assert [round(found["rpm"]) for found in result.cuts] == [4321]
    assert set(result.warnings) <= (set() if geometry else {"ambiguous"})


def test_what_the_force_cannot_tell_is_flagged(programs):
    cut = Recording(Mill(runout=0))
    for result in (process(programs, cut),
                   Result(programs, cut.reading[:, :1], cut.rate_hz, {"tool.flutes": 2})):
        assert result.flagged("ambiguous").all() and "cut.rpm" in result.warnings["ambiguous"]


def test_a_new_lock_does_not_settle_what_the_first_left_open(programs):
    result = process(programs, burst(Recording(Mill(runout=0), **LONG)))
    assert "lock_lost" in result.warnings and result.flagged("ambiguous").all()


@pytest.mark.parametrize("hint", [4000, 12000, 20000])
def test_a_wrong_hint_is_overruled_with_a_warning(programs, hint):
    result = process(programs, Recording(), {"tool.flutes": 2, "cut.rpm": hint})
    assert [round(found["rpm"]) for found in result.cuts] == [6000]
    assert "6000 rpm" in result.warnings["speed_differs"] and result.flagged("ambiguous").all()


@pytest.mark.parametrize("flutes, hint", [(4, 2400), (4, 3750), (3, 4200)])
def test_a_wrong_hint_does_not_make_some_teeth_a_revolution(programs, flutes, hint):
    result = process(programs, Recording(Mill(flutes, runout=0), 3000),
                     {"tool.flutes": flutes, "cut.rpm": hint})
    assert [round(found["rpm"]) for found in result.cuts] == [3000]


@pytest.mark.parametrize("flutes", [2, 3, 4])
def test_hum_does_not_halve_the_speed(programs, flutes):
    cut = Recording(Mill(flutes))
    cut.reading += 10 * np.sin(2 * np.pi * 50 * cut.time_s)[:, None]
    hinted = process(programs, cut, {"tool.flutes": flutes, "cut.rpm": 6200})
    assert [round(found["rpm"]) for found in hinted.cuts] == [6000]
    result = process(programs, cut, {"tool.flutes": flutes})
    assert np.all((abs(result.rpm - 6000) < 30) | (result.flags != ""))


def test_a_sensor_that_rings_does_not_pass_for_the_spindle(programs):
    cut = Recording(Mill(immersion=0.25, strategy="down", orders=100), 1200)
    reading = ring(cut.reading, cut.rate_hz, [(800, 0.003, 1)])
    result = Result(programs, reading, cut.rate_hz, {"tool.flutes": 2})
    assert result.cuts and np.all((abs(result.rpm - 1200) < 5) | (result.flags != ""))


@pytest.mark.parametrize("flutes, after", [(4, 4500), (2, 3000), (2, 9000)])
def test_nearly_equal_teeth_do_not_hide_a_change_of_speed(programs, flutes, after):
    cut = Recording(Mill(flutes, runout=0.05), lambda t: np.where(t < 1.5, 6000, after), **LONG)
    result = process(programs, cut, {"tool.flutes": flutes})
    trusted = (result.flags == "") & (result.time_s > 1.5)
    assert trusted.sum() > 30 and np.abs(result.rpm[trusted] / after - 1).max() < 0.01


SPEEDS = {
    "wander": lambda t: 6000 + 15 * np.sin(2 * np.pi * 3 * t),
    "ramp up": lambda t: 6000 + 900 * np.clip(t - 0.5, 0, 1),
    "ramp down": lambda t: 6000 - 600 * t,
}


@pytest.mark.parametrize("kind", SPEEDS)
def test_phase_is_followed(programs, kind):
    cut = Recording(rpm=SPEEDS[kind], duration_s=3, passes=((0.5, 2.7),))
    result = process(programs, cut, cut.mill.settings())
    steady = result.between(*cut.passes[0])
    error = cut.angle_error_deg(result, steady)
    assert error.std() < 0.1 and abs(error.mean()) < 0.5
    assert not result.flagged("unlocked")[steady].any() and steady.sum() > 180
    assert np.allclose(np.diff(result.time_s), 60 / result.rpm[:-1], atol=1e-8)


@pytest.mark.parametrize("seed", range(12))
def test_random_cuts_get_their_true_angle(programs, seed):
    rng = np.random.default_rng(seed)
    mill = Mill(int(rng.integers(1, 5)), rng.uniform(0.1, 1.5), rng.uniform(0.1, 0.9),
                rng.choice(["up", "down"]), orders=30)
    cut = Recording(mill, rng.uniform(2000, 9000), seed=seed, noise_n=1)
    result = process(programs, cut, {**mill.settings(), "revolutions.points": 120})
    steady = result.between(*cut.passes[0])
    assert result.cuts[0]["angle_zero"] == "tool" and not result.warnings
    assert np.abs(cut.angle_error_deg(result, steady)).max() < 1.5


def test_without_the_cut_angle_zero_is_the_larger_tooths_onset(programs):
    cut = Recording(Mill(immersion=0.25, strategy="down", orders=60), rate_hz=80000)
    result = process(programs, cut, {"tool.flutes": 2})
    (found,) = result.cuts
    assert found["angle_zero"] == "onset"
    entry_deg = 120
    assert np.abs(cut.angle_error_deg(result, result.between(0.5, 1.6)) - entry_deg).max() < 4
    size = np.linalg.norm(cut.mill.force(np.arange(720) / 720), axis=1)
    assert [tooth["resultant_n"] for tooth in found["teeth"]] == pytest.approx(
        [size[:480].max(), size[480:].max()], rel=0.03)


@pytest.mark.parametrize("miswire, phrase", [(lambda f: f[:, [1, 0, 2]], "swapped"),
                                             (lambda f: f * [1, -1, 1], "fy")])
def test_forces_that_do_not_fit_the_cut_are_flagged_with_the_cause(programs, miswire, phrase):
    cut = Recording()
    result = Result(programs, miswire(cut.reading), cut.rate_hz, cut.mill.settings())
    assert phrase in result.warnings["misfit"] and result.flagged("misfit").all()
    assert result.cuts[0]["angle_zero"] == "onset"


def test_the_mean_and_its_spread(programs):
    cut = Recording(rpm=5003, rate_hz=40000, noise_n=2)
    process(programs, cut, {**cut.mill.settings(), "revolutions.interpolation": "sinc",
                            "revolutions.points": 720})
    table = np.loadtxt(programs.folder / "out/means.csv", delimiter=",", skiprows=1)
    assert error_share(table[:, 2:5], cut.mill.force(table[:, 1] / 360)) < 0.02
    assert np.median(table[:, 5:8]) == pytest.approx(2, rel=0.1)


def test_sinc_interpolation_keeps_what_linear_loses(programs):
    cut = Recording(rpm=23456, noise_n=0.01)  # the top harmonic is at 0.31 of the sample rate
    errors = {}
    for kind in ("linear", "sinc"):
        result = process(programs, cut, {"tool.flutes": 2, "revolutions.interpolation": kind})
        rows = result.between(0.6, 1.5)
        times = result.time_s[rows, None] + 60 / result.rpm[rows, None] * np.arange(360) / 360
        truth = cut.mill.force(np.interp(times, cut.time_s, cut.turns))
        errors[kind] = error_share(result.revolutions[rows], truth)
    assert errors["sinc"] < 0.001 and errors["linear"] > 0.02


def burst(cut):
    rows = (cut.time_s > 1.5) & (cut.time_s < 1.8)
    cut.reading[rows] = 300 * np.random.default_rng(5).standard_normal((rows.sum(), 3))
    return cut


def chatter(cut):
    tones = sum(np.sin(2 * np.pi * hz * cut.time_s) for hz in (1179, 1379, 1579))
    cut.reading += (900 * tones * ((cut.time_s > 1.2) & (cut.time_s < 2.2)))[:, None]
    return cut


LONG = {"duration_s": 4, "passes": ((0.5, 3.7),)}
UPSETS = {
    "a burst of noise": lambda: burst(Recording(**LONG)),
    "chatter": lambda: chatter(Recording(**LONG)),
    "a step in speed": lambda: Recording(rpm=lambda t: np.where(t < 1.5, 6000, 7500), **LONG),
}


@pytest.mark.parametrize("kind", UPSETS)
def test_lost_lock_is_flagged_and_regained_with_the_same_zero(programs, kind):
    cut = UPSETS[kind]()
    result = process(programs, cut, cut.mill.settings())
    assert len(result.cuts) == 1
    assert "lock_lost" in result.warnings
    trusted = result.between(*cut.passes[0]) & (result.flags == "")
    assert np.abs(cut.angle_error_deg(result, trusted)).max() < 2
    assert trusted[result.between(3.0, 3.7)].all() and np.all(np.diff(result.time_s) > 0)
    assert np.all((abs(result.rpm - 6000) < 20) | (abs(result.rpm - 7500) < 20) |
                  result.flagged("unlocked") | (result.time_s > 3.7))
    assert kind == "a step in speed" or np.abs(result.rpm - 6000)[result.time_s < 3.7].max() < 20


@pytest.mark.parametrize("flutes, runout, immersion, order, size", [
    (2, 0.0, 0.65, 7.66, 1.3),  # cut and chatter repeat together in three revolutions
    (4, 0.1, 0.25, 11.5, 1.8),  # in two, which four teeth could fill
    (3, 0.1, 0.23, 19.55, 2.1),  # the chatter repeats best by itself
    (4, 0.6, 0.84, 1, 0),  # no chatter, but run-out on an even force looks like one tooth
])
def test_under_chatter_the_speed_is_right_or_flagged(programs, flutes, runout, immersion, order,
                                                     size):
    cut = Recording(Mill(flutes, runout, immersion, orders=20), rpm=7000)
    phase = 2 * np.pi * order * cut.turns
    cutting = (cut.time_s > 0.5) & (cut.time_s < 1.6)
    tone = np.c_[np.sin(phase), 0.7 * np.sin(phase + 1), 0 * phase] * cutting[:, None]
    cut.reading += size * cut.force[cutting].std(axis=0).max() * tone
    result = process(programs, cut, {"tool.flutes": flutes})
    assert len(result.rpm) > 100
    assert result.flagged("ambiguous")[abs(result.rpm - 7000) > 70].all()


def test_a_change_of_depth_keeps_the_lock(programs):
    cut = Recording(**LONG)
    cut.reading *= np.where(cut.time_s < 2, 1, 2.5)[:, None]
    result = process(programs, cut, cut.mill.settings())
    steady = result.between(*cut.passes[0])
    assert not result.flagged("unlocked")[steady].any()
    assert result.flagged("transient")[result.between(2.0, 2.05)].all()
    assert np.abs(cut.angle_error_deg(result, result.between(2.5, 3.7))).max() < 0.5
    assert np.all(result.flags[result.between(2.5, 3.7)] == "")


def test_a_force_that_never_settles_is_given_out_as_provisional(programs):
    cut = Recording(rpm=12000, duration_s=4.5, passes=((0.5, 4.2),), noise_n=0.01)
    cut.reading += cut.force * 2 ** cut.time_s[:, None]
    result = process(programs, cut, cut.mill.settings())
    assert result.flagged("settling").all() and result.between(0.6, 4.2).sum() >= 719


def test_each_cut_has_its_own_speed_and_none_is_found_in_air(programs):
    cut = Recording(rpm=lambda t: np.where(t < 1.1, 9000, 5000), duration_s=2.2,
                    passes=((0.4, 0.9), (1.3, 1.9)))
    result = process(programs, cut, {"tool.flutes": 2})
    assert [round(found["rpm"]) for found in result.cuts] == [9000, 5000]
    assert np.all(result.between(0.36, 0.94) | result.between(1.25, 1.95))


def test_four_revolutions_are_enough(programs):
    result = process(programs, Recording(rpm=1200, duration_s=0.21, passes=()), {"tool.flutes": 2})
    assert result.cuts[0]["rpm"] == pytest.approx(1200, abs=0.5) and len(result.rpm) >= 3


def test_a_gap_before_the_lock_costs_no_other_revolution(programs):
    cut = Recording()
    cut.reading[14000:14003] = np.nan
    result = process(programs, cut, cut.mill.settings())
    steady = result.between(*cut.passes[0])
    assert steady.sum() >= 109 and np.abs(cut.angle_error_deg(result, steady)).max() < 0.5


@pytest.mark.parametrize("interpolation, warned", [("sinc", True), ("linear", False)])
def test_more_points_than_can_be_made_live_are_warned_of(programs, interpolation, warned):
    result = Result(programs, np.zeros((100, 3)), 62200, {
        "cut.rpm": 41400, "revolutions.points": 36000, "revolutions.interpolation": interpolation})
    assert ("revolutions.points" in result.warnings.get("filter", "")) == warned


def test_a_slow_spindle_is_locked_on_after_a_few_revolutions(programs):
    result = process(programs, at_speed(Mill(), 300), {"tool.flutes": 2})
    assert next(e["time_s"] for e in result.events if e["event"] == "locked") < 0.5 + 20 * 0.2


def test_a_jump_of_the_angle_is_flagged(programs):
    cut = Recording(**LONG)
    cut.reading[40000:] = np.roll(cut.reading, -12, axis=0)[40000:]  # by 22 degrees
    result = process(programs, cut, cut.mill.settings())
    assert result.flagged("unlocked")[result.between(1.99, 2.1)].any()


def test_a_force_that_is_nothing_like_the_stated_cut_is_flagged(programs):
    result = process(programs, Recording(Mill(immersion=0.05, orders=40)),
                     Mill(immersion=1).settings() | {"cut.rpm": 6000})
    assert "left over" in result.warnings["misfit"] and result.cuts[0]["angle_zero"] == "onset"


def test_an_offset_that_was_not_taken_off_leaves_the_onset_in_place(programs):
    cut = Recording(Mill(1, 0, 0.25, "down", orders=60), rate_hz=80000, duration_s=0.8, passes=())
    cut.reading += [-200, -150, 50]
    result = process(programs, cut, {"tool.flutes": 1, "cut.rpm": 6000})
    assert np.abs(cut.angle_error_deg(result, result.between(0.1, 0.7)) - 120).max() < 4


def test_a_noisy_cut_counts_as_steady(programs):
    cut = Recording(noise_n=40, rate_hz=6000, duration_s=1.4, passes=((0.5, 1.3),))
    result = process(programs, cut, {"tool.flutes": 2, "cut.rpm": 6000})
    assert len(result.rpm) > 70 and not result.flagged("settling").any()


@pytest.mark.parametrize("amplitudes", [[1], [0.2, 0.2, 0.2, 0.2]], ids=["a tone", "a faint comb"])
def test_a_vibration_in_turning_is_no_spindle(programs, amplitudes):
    time_s, force, reading = steady((0, 0), (1, 0), (1.1, 1), (5, 1))
    rough = np.random.default_rng(3).standard_normal(force.shape)
    lines = sum(a * np.sin(2 * np.pi * 83 * k * time_s) for k, a in enumerate(amplitudes, 1))
    reading += 3 * (time_s > 1)[:, None] * (rough + lines[:, None])
    assert len(Result(programs, reading, RATE_HZ).rpm) == 0


def test_a_ramp_of_the_speed_does_not_run_away_in_a_gap(programs):
    cut = Recording(rpm=lambda t: 6000 + 1800 * np.clip(t - 1.5, 0, 0.3), duration_s=4,
                    passes=((0.5, 3.7),))
    cut.reading[36000:40000] = np.nan
    assert process(programs, cut, cut.mill.settings()).rpm.max() < 6540 * 1.02


def test_a_speed_that_slowly_more_than_doubles_is_followed(programs):
    cut = Recording(rpm=lambda t: np.interp(t, [1.5, 9], [3000, 8000]), rate_hz=8000,
                    duration_s=10, passes=((0.5, 9.6),))
    result = process(programs, cut, cut.mill.settings())
    assert np.abs(cut.angle_error_deg(result, result.between(1, 9.4))).max() < 3


def test_a_whine_between_slow_teeth_is_no_spindle(programs):
    time_s = np.arange(0, 6, 1 / 50000)
    turn = time_s * 110 / 60 % 1
    whine = 3 * sum(np.sin(2 * np.pi * 133 * k * time_s) for k in (1, 2, 3))
    force = np.outer((turn < 0.06) * 5000 * turn, [1, -0.5, 0.2]) + whine[:, None]
    noise = 0.1 * np.random.default_rng(1).standard_normal(force.shape)
    result = Result(programs, force * (time_s > 1.2)[:, None] + noise, 50000, {"tool.flutes": 1})
    assert result.cuts[0]["rpm"] == pytest.approx(110, abs=1)


@pytest.mark.parametrize("backwards", [False, True])
def test_a_weak_tooth_s_peak_is_not_the_flank_of_the_strong_one(programs, backwards):
    cut = Recording(rate_hz=40000)
    angle = (-cut.turns if backwards else cut.turns) % 1 * 360
    size = np.interp(angle, [0, 90, 230, 290, 360], [0, 300, 20, 80, 0])
    cutting = (cut.time_s > 0.5) & (cut.time_s < 1.6)
    cut.reading += np.outer(size * cutting, [0.6, 0.8, 0]) - cut.force
    teeth = process(programs, cut, {"tool.flutes": 2, "cut.rpm": 6000}).cuts[0]["teeth"]
    assert [tooth["resultant_n"] for tooth in teeth] == pytest.approx([300, 80], rel=0.03)


@pytest.mark.parametrize("miswire, phrase", [
    (lambda f: f[:, [1, 0, 2]], "with fx and fy swapped"),
    (lambda f: f * [-1, 1, 1], "with the sign of fx reversed;"),
    (lambda f: f[:, [1, 0, 2]] * [-1, 1, 1], "sign of fx reversed, and then")])
def test_a_mistake_is_named_by_the_sensor_s_axes(programs, miswire, phrase):
    cut = Recording()
    along_y = cut.reading[:, [1, 0, 2]] * [-1, 1, 1]
    result = Result(programs, miswire(along_y), cut.rate_hz,
                    {**cut.mill.settings(), "cut.feed_direction": "+y"})
    assert phrase in result.warnings["misfit"]
