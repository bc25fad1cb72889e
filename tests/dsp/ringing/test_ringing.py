"""The sensor from the cut: stale modes, no modes, and the band around the mean revolution."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from support.cuts import Recording, Result
from support.programs import ROOT, sets
from support.sensors import RungCut, moved, random_cut, stated, through
from support.toolpaths import Job

PLATE = [[(1500, 0.03, 1)], [(1650, 0.02, 1)], [(2100, 0.04, 1)]]
SHARP = [[(1500, 0.008, 1)], [(1560, 0.006, 1)], []]


def plate_cut(modes=PLATE, **more):
    return RungCut(Job(**{"grain": 0.03, "rpm": 7000, "turns_in_cut": 300, **more}), modes, 2100)


@pytest.mark.parametrize("factor", [0.8, 1.07])
def test_stale_modes_are_flagged_from_the_first_revolution_and_two_passes_move_them(programs,
                                                                                    factor):
    cut, stale = plate_cut(), stated(moved(PLATE, 1 / factor))
    live = cut.process(programs, stale)
    assert live.flagged("sensor_changed").all()
    words = live.warnings["sensor_changed"].replace(",", "").split()
    assert float(words[words.index("by") + 1]) == pytest.approx(100 * (factor - 1), rel=0.25)
    assert float(words[words.index("force") + 1]) == pytest.approx(100 * cut.error(live.forces),
                                                                   rel=0.4)
    later = cut.process(programs, stale, "--two-pass")
    assert cut.error(later.forces) < 0.01 and "sensor_changed" not in later.warnings
    for axis in map(later.summary["sensor"]["axes"].get, "xy"):
        assert axis["outcome"] == "moved"
        assert axis["shift"] == pytest.approx(factor - 1, abs=4 * axis["shift_sd"])
    assert "Before" in (programs.folder / "out/report.html").read_text()


@pytest.mark.parametrize("shift", [0, 0.04, -0.06])
def test_a_cut_that_repeats_exactly_tells_by_its_gaps(programs, shift):
    """The simulator leaves sensor.shift out."""
    programs.dyno("simulate", "--config", ROOT / "config/examples/reference-lab.cfg", "--format",
                  "capture", "--out", "cut.bin",
                  *sets({"sensor.shift": f"({shift},{shift},0)", "simulation.cut_s": 0.8}))
    for options in [], ["--two-pass"]:
        programs.dyno("process", "cut.bin", "--out", "out", "--format", "npy", "--force", *options)
        (cut,) = json.loads((programs.folder / "out/summary.json").read_text())["cuts"]
        assert ("sensor_changed" in cut["flags"]) == (shift != 0 and not options)
        settings = (programs.folder / "out/settings.cfg").read_text()
        x_hz = float(re.search(r"frequency_hz = ([\d.]+)", settings)[1])
        assert x_hz * (1 + cut["sensor_shift"][0]) == pytest.approx(4617, rel=0.005)


def test_right_modes_stay(programs):
    cut = plate_cut()
    later = cut.process(programs, stated(PLATE), "--two-pass")
    assert later.summary["sensor"]["force_change"] == 0
    assert not later.flagged("sensor_changed").any()
    assert {axis["outcome"] for axis in later.summary["sensor"]["axes"].values()} == {"confirmed"}


def test_modes_that_move_along_the_recording_are_followed(programs):
    cut = plate_cut(SHARP, turns_in_cut=900)
    factors, place = np.linspace(1, 1.06, 25), np.linspace(0, 24, len(cut.reading))[:, None]
    cut.reading = cut.job.white + sum(
        through(cut.job.force, cut.job.rate_hz, moved(SHARP, factor))
        * np.maximum(1 - abs(place - i), 0)
        for i, factor in enumerate(factors))
    later = cut.process(programs, stated(SHARP), "--two-pass")
    assert cut.error(later.forces) < 0.015 and not later.flagged("sensor_changed").any()
    for point in later.summary["sensor"]["axes"]["x"]["course"]:
        factor = 1 + 0.06 * point["time_s"] / cut.job.time_s[-1]
        assert point["peak_hz"] == pytest.approx(1500 * factor, rel=0.005)


@pytest.mark.parametrize("modes", [
    PLATE, [[(1100, 0.03, 0.4), (1900, 0.025, 0.6)], [(1650, 0.02, 1)], []]], ids=["one", "two"])
def test_an_untapped_sensor_is_told_of_and_found(programs, modes):
    cut = plate_cut(modes)
    live = cut.process(programs, {})
    assert "--two-pass" in live.warnings["ringing"] and cut.error(live.forces) > 0.1
    found = cut.from_cut(programs)["modes"]
    for axis, own in zip("xyz", modes):
        assert len(found[axis]) == len(own)
        for mode, (hz, damping, gain) in zip(found[axis], own):
            assert abs(mode["frequency_hz"] - hz) < 4 * mode["frequency_sd_hz"] < 0.03 * hz
            assert abs(mode["damping"] - damping) < 4 * mode["damping_sd"] < damping
            assert mode["static_gain"] == pytest.approx(gain, abs=0.05)
    assert cut.error(cut.process(programs, {}, "--config", "frf/sensor.cfg").forces) < 0.02
    later = cut.process(programs, {}, "--two-pass")
    assert cut.error(later.forces) < 0.02 and "ringing" not in later.warnings


@pytest.mark.parametrize("axis", [0, 1])
def test_two_strong_modes_are_found_though_neither_fits_alone(programs, axis):
    modes = list(PLATE)
    modes[axis] = [(1300, 0.03, 0.6), (1900, 0.03, 0.4)]
    cut = plate_cut(modes, flutes=4)
    assert cut.error(cut.process(programs, {}, "--two-pass").forces) < 0.03


@pytest.mark.parametrize("flutes", [2, 3])
@pytest.mark.parametrize("run", [signal.sosfilt, signal.sosfiltfilt])
def test_the_knee_of_a_steep_low_pass_is_no_mode(programs, flutes, run):
    job = Job(flutes=flutes, width=((0, 0.4),), noise=0.001)
    low_pass = signal.butter(8, 1200, fs=job.rate_hz, output="sos")
    job.reading = run(low_pass, job.force + 5 * job.white, axis=0) + job.white / 2
    assert "ringing" not in job.process(programs).warnings
    assert job.process(programs, "--two-pass").summary["sensor"]["force_change"] == 0


def test_another_method_learns_nothing(programs):
    result = plate_cut().process(programs, {"compensation.method": "lowpass"}, "--two-pass")
    assert "sensor" not in result.summary and "ringing" not in result.warnings


def test_a_measured_table_is_moved(programs):
    cut, hz = plate_cut(), np.arange(0, 4000, 10)
    for axis, ((mode_hz, damping, _),) in zip("xyz", moved(PLATE, 0.94)):
        frf = 1 / (1 - (hz / mode_hz) ** 2 + 2j * damping * hz / mode_hz)
        np.savetxt(programs.folder / f"{axis}.txt", np.column_stack([hz, frf.real, frf.imag]))
    programs.dyno("frf", "--table", "x.txt", "y.txt", "z.txt", "--sensor-model", "measured",
                  "--out", "taps")
    assert cut.process(programs, {}, "--config", "taps/sensor.cfg").flagged("sensor_changed").all()
    assert cut.from_cut(programs)["model"] == "measured"
    again = cut.process(programs, {}, "--config", "frf/sensor.cfg")
    assert cut.error(again.forces) < 0.015 and not again.flagged("sensor_changed").any()


def test_cuts_at_several_speeds_make_one_sensor_and_a_short_one_adds_nothing(programs):
    for name, rpm, turns in ("a", 5000, 120), ("b", 8000, 120), ("c", 6000, 6):
        cut = plate_cut(rpm=rpm, turns_in_cut=turns, entry_turns=2)
        np.save(programs.folder / f"{name}.npy", cut.reading)
    done = programs.dyno("frf", "--from-cut", "a.npy", "b.npy", "c.npy", "--rate", 16000,
                         "--flutes", 3,
                         "--columns", "fx=0,fy=1,fz=2", "--out", "frf")
    modes = json.loads((programs.folder / "frf/summary.json").read_text())["modes"]
    assert [modes[axis][0]["frequency_hz"]
            for axis in "xyz"] == pytest.approx([1500, 1650, 2100], rel=0.01)
    assert "c.npy has too few" in done.stderr
    assert "for taps" in programs.dyno("frf", "--from-cut", "a.npy", "--unit-gain", "--out", "no",
                                       status=2).stderr


@pytest.mark.parametrize("depth_mm", [0.5, 1, 1.4, 1.7, 2, 6])
@pytest.mark.parametrize("sensor_hz", [None, 2300])
def test_a_mode_of_the_tool_is_never_undone(programs, sensor_hz, depth_mm):
    cut = {"tool.flutes": 3, "tool.diameter_mm": 10, "tool.helix_deg": 30, "cut.rpm": 7000,
           "cut.feed_per_tooth_mm": 0.05, "cut.axial_depth_mm": depth_mm, "cut.radial_depth_mm": 4,
           "cut.strategy": "down", "source.sample_rate_hz": 16000, "source.raw.type": "float32"}
    programs.dyno("simulate", "--out", "cut.bin", *sets({
        **cut, "simulation.scatter": 0.05, "simulation.noise_v": 0.2,
        **(stated([[(sensor_hz, 0.03, 1)]] * 3) if sensor_hz else {}),
        "simulation.tool_mode": "{frequency_hz=1250;damping=0.02;stiffness_n_per_um=40}"}))
    scans = np.fromfile(programs.folder / "cut.bin", "<f4").reshape(-1, 4)[:, :3]
    found = Result(programs, scans, 16000, cut, "--two-pass").summary["sensor"]["modes"]
    frequencies_hz = [mode["frequency_hz"] for axis in found.values() for mode in axis]
    assert all(sensor_hz and abs(hz / sensor_hz - 1) < 0.04
               for hz in frequencies_hz), frequencies_hz
    assert frequencies_hz or not sensor_hz or depth_mm > 1  # about where it starts to chatter


def test_over_random_cuts_right_modes_pass_and_costly_shifts_are_flagged(release):
    right, missed = [], []
    for seed in range(100):
        cut, rng = random_cut(seed), np.random.default_rng(seed)
        right += list(cut.process(release, stated(cut.modes)).flagged("sensor_changed"))
        factor = np.exp(rng.choice([-1, 1]) * rng.uniform(0.01, 0.15))
        stale = cut.process(release, stated(moved(cut.modes, factor)))
        if cut.error(stale.forces) > 0.05:
            missed.append(not stale.flagged("sensor_changed").all())
    assert np.mean(right) < 0.01 and len(missed) > 50 and np.mean(missed) < 0.08


def test_over_random_cuts_a_sensor_that_does_not_ring_gets_no_mode(release):
    changes = [random_cut(seed, rings=False).process(release, {},
                                                     "--two-pass").summary["sensor"]["force_change"]
               for seed in range(100)]
    assert np.count_nonzero(changes) <= 2


def coverage(programs, seed):
    """Of a cut whose modes are off by a draw from their stated uncertainty."""
    cut, rng = random_cut(seed), np.random.default_rng(seed)
    off = [[(hz * (1 + 0.002 * rng.normal()), damping * (1 + 0.05 * rng.normal()), gain)
            for hz, damping, gain in own] for own in cut.modes]
    result = cut.process(programs, {
        "revolutions.interpolation": "sinc",
        **stated(off, lambda hz,
                 damping: f"frequency_sd_hz={0.002 * hz};damping_sd={0.05 * damping}")})
    means = np.genfromtxt(programs.folder / "out/means.csv", delimiter=",", names=True)
    found, u95 = (np.column_stack([means[f"{kind}f{axis}_n"] for axis in "xyz"])
                  for kind in ("", "u95_"))
    # The force with no scatter, through the same band limit, at the same instants.
    ideal = replace(cut.job, scatter=0, grain=0).force
    limited = Result(programs, ideal, cut.job.rate_hz, {
        "compensation.band_hz": cut.band_hz, "detection.zero": "false"}).forces
    fine = signal.resample_poly(limited, 32, 1, axis=0, window=("kaiser", 10))
    rows = result.between(*cut.job.time_s[cut.full][[0, -1]])
    at_s = result.time_s[rows, None] + np.outer(60 / result.rpm[rows], means["angle_deg"] / 360)
    true = np.column_stack([np.interp(at_s * 32 * cut.job.rate_hz, np.arange(len(fine)),
                                      axis).mean(0)
                            for axis in fine.T])
    return np.mean(abs(found - true) < u95)


def test_over_random_cuts_the_band_holds_the_true_mean_revolution(release):
    assert 0.9 < np.mean([coverage(release, seed) for seed in range(60)]) < 0.99


@pytest.mark.parametrize("rpm, widened", [(3000, True), (3400, False)])
def test_hum_on_a_harmonic_of_the_spindle_widens_the_band(programs, rpm, widened):
    cut = Recording(rpm=rpm, duration_s=6, passes=((1, 5.5),))
    mains = 2 * np.pi * (50 * cut.time_s + 0.003 * np.clip(cut.time_s - 1, 0, None) ** 2)
    cut.reading[:, 0] += 30 * np.sin(mains)
    Result(programs, cut.reading, cut.rate_hz,
           {**cut.mill.settings(), "revolutions.interpolation": "sinc"})
    means = np.genfromtxt(programs.folder / "out/means.csv", delimiter=",", names=True)
    error_n = np.abs(means["fx_n"] - cut.mill.force(means["angle_deg"] / 360)[:, 0])
    assert np.median(error_n) < max(np.median(means["u95_fx_n"]), 0.3)
    assert (np.median(means["u95_fx_n"]) > 2) == widened
