"""The force that comes out, against the force that went into a sensor made with NumPy."""

import numpy as np
import pytest
from scipy import signal

from support.cuts import (Mill, Recording, Result, channels, error_share, process, ring,
                          sensor_settings)

ONE_MODE = [(1500, 0.005, 0.95)]
TWO_MODES = [(700, 0.02, 0.3), (1500, 0.01, 0.7)]
FLUTES = {"tool.flutes": 2}


def delayed(values, samples):
    shift = np.exp(-2j * np.pi * np.fft.rfftfreq(len(values)) * samples)
    return np.fft.irfft(np.fft.rfft(values) * shift, len(values))


@pytest.mark.parametrize("modes", [ONE_MODE, TWO_MODES])
@pytest.mark.parametrize("rpm", [5700, 6000])  # the second puts a harmonic right on the mode
def test_ringing_is_undone(programs, modes, rpm):
    cut = Recording(rpm=rpm, noise_n=0)
    reading = ring(cut.force, cut.rate_hz, modes)
    result = Result(programs, reading, cut.rate_hz,
                    {**FLUTES, **sensor_settings(modes), "compensation.band_hz": 2000})
    assert error_share(reading, cut.force) > 0.1
    assert error_share(result.forces, cut.force) < 0.002


def test_skew_crosstalk_scales_sums_and_feed_direction_are_undone_together(programs):
    cut = Recording(noise_n=0)
    crosstalk = np.array([[1, 0.05, -0.03], [-0.04, 1, 0.02], [0.06, 0.01, 1]])
    x, y, z = cut.force.T
    in_sensor_frame = np.stack([-y, x, z], axis=1)  # the feed is along the sensor's +y
    x, y, z = crosstalk @ ring(in_sensor_frame, cut.rate_hz, ONE_MODE).T
    columns = [z / 10, 0.3 * x / 5, -y / 2, 0.7 * x / 5]
    scans = np.stack([delayed(c, -k * 12e-6 * cut.rate_hz) for k, c in enumerate(columns)], axis=1)
    result = Result(programs, scans, cut.rate_hz, {
        **FLUTES, **sensor_settings(ONE_MODE), "source.channel_skew_us": 12,
        "sensor.crosstalk": json_rows(crosstalk), "cut.feed_direction": "+y",
        "channels": channels(("fz", 0, "newtons_per_volt=10"), ("fx", 1, "newtons_per_volt=5"),
                             ("fy", 2, "newtons_per_volt=-2"), ("fx", 3, "newtons_per_volt=5"))})
    assert error_share(result.forces, cut.force) < 0.002


def json_rows(matrix):
    return "(" + ",".join(str(list(row)) for row in matrix) + ")"


@pytest.mark.parametrize("hz", [100, 900, 1000, 1500])
def test_the_lowpass_has_butterworths_gain_and_no_delay(programs, hz):
    wave = np.sin(2 * np.pi * hz * np.arange(4000) / 20000)
    result = Result(programs, wave[:, None], 20000, {
        "compensation.method": "lowpass", "compensation.band_hz": 1000, "detection.zero": "false"})
    _, gain = signal.freqs(*signal.butter(4, 1000, analog=True), [hz])
    assert np.allclose(result.forces[500:-500, 0], abs(gain) * wave[500:-500], atol=1e-3)


def test_the_band_is_exact_up_to_its_end_and_empty_beyond_the_roll_off(programs):
    time_s = np.arange(4000)[:, None] / 20000
    waves = np.sin(2 * np.pi * np.array([2000, 2600]) * time_s)
    result = Result(programs, waves, 20000,
                    {"compensation.band_hz": 2000, "detection.zero": "false"})
    assert np.allclose(result.forces[500:-500, :2], waves[500:-500] * [1, 0], atol=1e-3)


def test_no_filter_leaves_every_bit(programs):
    cut = Recording()
    result = process(programs, cut, {**sensor_settings(ONE_MODE), "compensation.method": "none",
                                     "detection.zero": "false"})
    assert np.array_equal(result.forces, cut.reading.astype("f4"))


def test_a_band_beyond_the_sample_rate_is_lowered_with_a_warning(programs):
    result = process(programs, Recording(), {**FLUTES, "compensation.band_hz": 15000})
    assert result.summary["band_hz"] == 9000 and "9000 Hz" in result.warnings["filter"]


def test_a_harmonic_on_a_mode_is_named_with_a_speed_that_is_clear(programs):
    settings = {**FLUTES, **sensor_settings([(3000, 0.004, 1)])}

    def warning(rpm):
        cut = Recording(Mill(orders=7), rpm, noise_n=0)
        reading = ring(cut.force, cut.rate_hz, [(3000, 0.004, 1)])
        return Result(programs, reading, cut.rate_hz, settings).warnings.get("resonance")

    assert "harmonic 6" in warning(30000)
    better = float(warning(30000).split("true speed of ")[1].split()[0])
    assert abs(better - 30000) < 1500 and warning(better) is None


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e30])
def test_a_bad_sample_blanks_what_it_would_touch_and_nothing_else(programs, bad):
    cut = Recording(noise_n=0)
    reading = ring(cut.force, cut.rate_hz, ONE_MODE)
    reading[20000:20003, 1] = bad
    result = Result(programs, reading, cut.rate_hz, {**FLUTES, **sensor_settings(ONE_MODE)})
    known = ~np.isnan(result.forces[:, 0])
    assert not known[20000:20003].any() and (~known).sum() < 300
    assert np.abs(result.forces - cut.force)[known].max() < 1
    assert [(e["sample"], e["count"]) for e in result.events if e["event"] == "gap"] == [(20000, 3)]
    assert np.array_equal(np.isnan(result.revolutions).any(axis=(1, 2)) & result.flagged("gap"),
                          np.isnan(result.revolutions).any(axis=(1, 2)))
    assert 1 <= result.flagged("gap").sum() <= 3 and len(result.cuts) == 1


def test_clipping_is_flagged_where_it_is(programs):
    cut = Recording()
    cut.reading[20050, 1] = 400
    result = process(programs, cut, {**FLUTES, "source.full_scale_v": 400})
    (row,) = np.flatnonzero(result.flagged("clipped"))
    assert 0 <= 20050 / cut.rate_hz - result.time_s[row] < 0.01
    assert "column 1" in result.warnings["clipped"]


def test_the_vector_instructions_change_no_bit(programs, release):
    """The build with the sanitizers has none."""
    cut, settings = Recording(), {**FLUTES, **sensor_settings(ONE_MODE)}
    plain, vectorised = process(programs, cut, settings), process(release, cut, settings)
    assert np.array_equal(plain.forces, vectorised.forces)
    assert np.array_equal(plain.revolutions, vectorised.revolutions)
