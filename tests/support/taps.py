"""Hammer taps and cuts through a known sensor, made with NumPy alone.

Signals are products in the frequency domain, where the simulator steps through time.
"""

import json
from dataclasses import dataclass, field

import numpy as np

from support.cuts import channels
from support.programs import sets

REFERENCE = [[(4617, 0.0064, 1)], [(4647, 0.0047, 1)], []]
TWO_MODES = [[(1850, 0.02, 0.45), (3100, 0.012, 0.55)], [(1990, 0.015, 0.6), (2900, 0.02, 0.4)],
             [(2500, 0.025, 0.3), (3900, 0.015, 0.7)]]
CROSSTALK = np.array([[1, -0.013, 0.006], [-0.003, 1, 0.004], [-0.011, 0.013, 1]])
# Height, width, and the height of a second pulse, against a good tap.
STYLES = {"": (1, 1, 0), "double_hit": (1, 1, 0.3), "overload": (4, 1, 0), "weak": (0.07, 1, 0),
          "long_pulse": (0.8, 4, 0)}


@dataclass
class Sensor:
    """Each mode also moves along the other axes, by `coupling` and to a side of its own."""

    modes: list = field(default_factory=lambda: REFERENCE)
    coupling: float = 0
    gain: float = 1
    delay_s: float = 0

    def frf(self, hz):
        """Calibrated, so that a steady force reads as the cross-talk says."""
        delay = np.exp(-2j * np.pi * hz * self.delay_s)[:, None, None]
        calibration = CROSSTALK @ np.linalg.inv(self.motion(np.zeros(1))[0])
        return self.gain * delay * (calibration @ self.motion(hz))

    def motion(self, hz):
        matrix = np.zeros((len(hz), 3, 3), complex)
        sides = np.random.default_rng(5)
        for axis, modes in enumerate(self.modes):
            matrix[:, axis, axis] += not modes
            for f, damping, gain in modes:
                shape = self.coupling * sides.choice([-1, 1], 3)
                shape[axis] = 1
                mode = gain / (1 - (hz / f) ** 2 + 2j * damping * hz / f)
                matrix += mode[:, None, None] * np.outer(shape, shape)
        return matrix

    def read(self, force, rate_hz):
        hz = np.fft.rfftfreq(len(force), 1 / rate_hz)
        spectrum = np.einsum("kij,kj->ki", self.frf(hz), np.fft.rfft(force, axis=0))
        return np.fft.irfft(spectrum, len(force), axis=0)


@dataclass
class Taps:
    """Columns fx, fy, fz and hammer in newtons, which clip at `range_n`."""

    sensor: Sensor = field(default_factory=Sensor)
    good: int = 10
    faulty: bool = False
    axes: tuple = (0, 1, 2)
    rate_hz: float = 25600
    pulse_s: float = 130e-6
    first_s: float = 0.2
    spacing_s: float = 0.25
    noise_n: float = 0.01
    hum_n: float = 0.02
    mains_hz: float = 50.03
    skew_us: float = 0
    range_n: float = 100
    either_side: bool = False
    seed: int = 1

    def __post_init__(self):
        rng = np.random.default_rng(self.seed)
        kinds = [""] * self.good + (list(STYLES)[1:] if self.faulty else [])
        self.hits = [(axis, kind) for axis in self.axes for kind in rng.permutation(kinds)]
        duration_s = self.first_s + self.spacing_s * max(len(self.hits), 1)
        count = 2 * round(duration_s * self.rate_hz / 2)
        padded = count + 2 * round(self.rate_hz / 2)
        hz = np.fft.rfftfreq(padded, 1 / self.rate_hz)
        force, hammer = np.zeros((len(hz), 3), complex), np.zeros(len(hz), complex)
        self.times_s = self.first_s + self.spacing_s * np.arange(len(self.hits))
        self.times_s += rng.random(len(self.hits)) / self.rate_hz
        for (axis, kind), time_s in zip(self.hits, self.times_s):
            height, width, bounce = STYLES[kind]
            length_s = self.pulse_s * width * rng.uniform(0.9, 1.15)
            half_sine = np.sinc(hz * length_s - 0.5) + np.sinc(hz * length_s + 0.5)
            pulse = height * rng.uniform(30, 45) * length_s / 2 * self.rate_hz * half_sine
            pulse = pulse * np.exp(-2j * np.pi * hz * time_s)
            pulse /= 1 + (hz / self.rate_hz / 0.4) ** 24
            pulse *= 1 + bounce * np.exp(-2j * np.pi * hz * rng.uniform(0.002, 0.03))
            hammer += pulse
            force[:, axis] += pulse * (rng.choice([-1, 1]) if self.either_side else 1)
        spectra = np.column_stack([np.einsum("kij,kj->ki", self.sensor.frf(hz), force), hammer])
        spectra *= np.exp(2j * np.pi * np.outer(hz, np.arange(4)) * self.skew_us * 1e-6)
        time_s = np.arange(count)[:, None] / self.rate_hz
        scans = np.fft.irfft(spectra, padded, axis=0)[:count]
        scans += rng.uniform(-2, 2, 4) + rng.uniform(-0.05, 0.05, 4) * time_s
        scans += self.hum_n * np.sin(2 * np.pi * self.mains_hz * time_s + rng.random(4))
        scans += self.noise_n * rng.standard_normal(scans.shape)
        self.scans = np.clip(scans, -self.range_n, self.range_n)

    def save(self, programs, name="taps.bin", columns=(0, 1, 2, 3)):
        """Returns the arguments with which dyno reads it."""
        self.scans.astype("<f4").tofile(programs.folder / name)
        names = ("fx", "fy", "fz", "hammer")
        return [name, *sets({"source.sample_rate_hz": self.rate_hz, "source.raw.type": "float32",
                             "source.raw.columns": 4, "source.channel_skew_us": self.skew_us,
                             "channels": channels(*[(names[c], c) for c in columns])})]


class Findings:
    """What `dyno frf` makes of its arguments."""

    def __init__(self, programs, *arguments, out="test"):
        self.done = programs.dyno("frf", *arguments, "--out", out, "--force")
        self.folder = programs.folder / out
        self.summary = json.loads((self.folder / "summary.json").read_text())
        self.warnings = "\n".join(self.summary["warnings"])
        self.table = np.genfromtxt(self.folder / "frf.csv", delimiter=",", names=True)
        self.hz = self.table["frequency_hz"]

    def entry(self, name, estimate="h1"):
        return self.table[f"{name}_{estimate}_real"] + 1j * self.table[f"{name}_{estimate}_imag"]

    def modes(self, axis):
        return [(mode["frequency_hz"], mode["damping"], mode["static_gain"])
                for mode in self.summary["modes"][axis]]

    def verdicts(self):
        return [("xyz".index(hit["axis"]), hit["reason"]) for hit in self.summary["hits"]]
