"""The peer: the usual batch method in vectorised NumPy and SciPy, a second at a time.

It does less than the pipeline: no skew, cross-talk, zero, cut detection, tracking or angle zero.
"""

import numpy as np
from scipy import fft

from bench.common import MODES, POINTS, RATE_HZ, RPM


def inverse_frf():
    hz = fft.rfftfreq(RATE_HZ, 1 / RATE_HZ)
    inverse = np.ones((3, len(hz)), complex)
    for axis, (frequency, damping) in enumerate(MODES.values()):
        inverse[axis] = 1 - (hz / frequency) ** 2 + 2j * damping * hz / frequency
    return inverse * np.clip((7800 - hz) / 1800, 0, 1)


def period_of(spectrum):
    power = (np.abs(spectrum[:, 1:]) ** 2).sum(axis=0)
    correlation = fft.irfft(np.r_[0, power])
    period = RATE_HZ * 60 / RPM
    for multiple in (1, 4, 16, 64):
        low, high = int((multiple - 0.1) * period), int((multiple + 0.1) * period)
        top = low + np.argmax(correlation[low:high])
        before, here, after = correlation[top - 1:top + 2]
        period = (top + (after - before) / (2 * (2 * here - before - after))) / multiple
    return period


def process(counts):
    """Gives samples x axes and revolutions x points x axes."""
    inverse, index = inverse_frf(), np.arange(RATE_HZ)
    forces, revolutions = [], []
    for start in range(0, len(counts) - RATE_HZ + 1, RATE_HZ):
        spectrum = fft.rfft(counts[start:start + RATE_HZ, :3].T * (10 / 32768)) * inverse
        force = fft.irfft(spectrum, RATE_HZ)
        period = period_of(spectrum)
        places = np.arange(int((RATE_HZ - 1) / period) * POINTS) * (period / POINTS)
        resampled = np.stack([np.interp(places, index, axis) for axis in force], axis=-1)
        forces.append(force.T.astype("f4"))
        revolutions.append(resampled.reshape(-1, POINTS, 3).astype("f4"))
    return np.concatenate(forces), np.concatenate(revolutions)


def read(path):
    return np.fromfile(path, "<i2").reshape(-1, 4)
