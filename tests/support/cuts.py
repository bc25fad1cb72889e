"""Recordings of known truth, made with NumPy alone so that they share nothing with the product.

The chip is the textbook's, feed times the sine of the angle plus run-out. The force is a Fourier
series in the spindle's angle, which makes it exact at any instant and free of aliasing.
"""

import json
from dataclasses import dataclass, field

import numpy as np

from support.programs import sets


@dataclass
class Mill:
    flutes: int = 2
    runout: float = 0.3  # in feeds per tooth; tooth 0 is the larger
    immersion: float = 0.5
    strategy: str = "up"
    orders: int = 16

    def series(self):
        """The harmonics of x, y and z, for a peak of some hundred newtons."""
        angle = (np.arange(3600) + 0.5) / 3600 * 2 * np.pi
        arc = np.arccos(1 - 2 * self.immersion)
        low, high = (0, arc) if self.strategy == "up" else (np.pi - arc, np.pi)
        pitch = 2 * np.pi / self.flutes
        radius = np.cos(pitch * np.arange(self.flutes))
        radius *= self.runout / (np.ptp(radius) or 1)
        force = np.zeros((3, len(angle)))
        for tooth in range(self.flutes):
            phi = (angle - tooth * pitch) % (2 * np.pi)
            chip = np.min([back * np.sin(phi) + radius[tooth] - radius[(tooth - back) % self.flutes]
                           for back in range(1, self.flutes + 1)], axis=0)
            tangential = 200 * np.maximum(chip, 0) ** 0.8 * ((phi > low) & (phi < high))
            force += tangential * np.array([-np.cos(phi) - 0.4 * np.sin(phi),
                                            np.sin(phi) - 0.4 * np.cos(phi), 0.2 + 0 * phi])
        order = np.arange(self.orders + 1)
        return force @ np.exp(-1j * np.outer(angle, order)) / len(angle)

    def force(self, turns):
        series = self.series()
        series[:, 1:] *= 2
        phase = np.exp(2j * np.pi * np.asarray(turns))
        return np.stack([np.polyval(axis[::-1], phase).real for axis in series], axis=-1)

    def settings(self):
        return {"tool.flutes": self.flutes, "tool.diameter_mm": 10, "cut.feed_per_tooth_mm": 0.02,
                "cut.axial_depth_mm": 1, "cut.radial_depth_mm": 10 * self.immersion,
                "cut.strategy": self.strategy}


@dataclass
class Recording:
    """Three columns of newtons. `passes` are the times of full force; none means all the time."""

    mill: Mill = field(default_factory=Mill)
    rpm: object = 6000.0  # or a function of time
    rate_hz: float = 20000.0
    duration_s: float = 2.0
    passes: tuple = ((0.5, 1.6),)
    ramp_s: float = 0.03
    noise_n: float = 0.3
    seed: int = 1

    def __post_init__(self):
        self.time_s = np.arange(round(self.duration_s * self.rate_hz)) / self.rate_hz
        rpm = self.rpm(self.time_s) if callable(self.rpm) else self.rpm + 0 * self.time_s
        rng = np.random.default_rng(self.seed)
        self.turns = rng.random() + (np.cumsum(rpm) - rpm / 2) / 60 / self.rate_hz
        share = sum((np.clip(1 + np.minimum(self.time_s - start, end - self.time_s) / self.ramp_s,
                             0, 1) for start, end in self.passes), 0.0 * rpm + (not self.passes))
        self.force = self.mill.force(self.turns) * share[:, None]
        self.reading = self.force + self.noise_n * rng.standard_normal(self.force.shape)

    def angle_error_deg(self, result, rows):
        """How far the tool was from angle zero at the start of these revolutions."""
        turns = np.interp(result.time_s[rows], self.time_s, self.turns)
        return ((turns + 0.5) % 1 - 0.5) * 360


def ring(force, rate_hz, modes):
    """Through a sensor with these (frequency, damping, gain) on every axis."""
    hz = np.fft.rfftfreq(len(force), 1 / rate_hz)
    response = sum(gain / (1 - (hz / f) ** 2 + 2j * damping * hz / f) for f, damping, gain in modes)
    return np.fft.irfft(np.fft.rfft(force, axis=0) * response[:, None], len(force), axis=0)


def sensor_settings(modes):
    text = ",".join(f"{{frequency_hz={f};damping={d};static_gain={g}}}" for f, d, g in modes)
    return {f"sensor.{axis}": f"({text})" for axis in "xyz"}


def channels(*entries):
    """Each entry is a name, a column, and perhaps more settings as text."""
    return "(" + ",".join(f'{{name="{name}";column={column};{"".join(more)}}}'
                          for name, column, *more in entries) + ")"


class Result:
    """What `dyno process` makes of an array of scans."""

    def __init__(self, programs, scans, rate_hz, settings=None, *more):
        scans = np.asarray(scans, "<f4")
        scans.tofile(programs.folder / "cut.bin")
        axes = list(zip(("fx", "fy", "fz"), range(scans.shape[1])))
        programs.dyno("process", "cut.bin", "--out", "out", "--format", "npy", "--force", *sets({
            "source.sample_rate_hz": rate_hz, "source.raw.type": "float32",
            "source.raw.columns": scans.shape[1], "channels": channels(*axes), **(settings or {})}),
            *more)
        out = programs.folder / "out"
        self.summary = json.loads((out / "summary.json").read_text())
        self.cuts, self.events = self.summary["cuts"], self.summary["events"]
        self.warnings = {e["event"]: e["message"] for e in self.events if e["warning"]}
        self.forces = np.load(out / "forces.npy")
        self.revolutions = np.load(out / "revolutions.npy")
        table = np.loadtxt(out / "revolution_table.csv", str, delimiter=",", ndmin=2)
        column = dict(zip(table[0], table[1:].T))
        self.time_s, self.rpm = column["time_s"].astype(float), column["rpm"].astype(float)
        self.flags, self.angle_zero = column["flags"], column["angle_zero"]
        self.angle_sd_deg, self.heading_deg, self.entry_deg, self.exit_deg = (
            column[f"{name}_deg"].astype(float)
            for name in ("angle_sd", "heading", "entry", "exit"))

    def flagged(self, name):
        return np.array([name in flags for flags in self.flags], bool)

    def between(self, start_s, end_s):
        return (self.time_s >= start_s) & (self.time_s + 60 / self.rpm <= end_s)


def process(programs, recording, settings=None):
    return Result(programs, recording.reading, recording.rate_hz, settings)


def error_share(value, truth):
    return np.linalg.norm(value - truth) / np.linalg.norm(truth)
