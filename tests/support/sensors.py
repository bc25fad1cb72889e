"""Straight cuts through a sensor that rings, drawn at random, with the truth of force and modes."""

import json
from dataclasses import dataclass

import numpy as np

from support.cuts import Result, error_share, ring
from support.passes import log_uniform
from support.toolpaths import Job, level


def through(force, rate_hz, modes):
    """`modes` has a list of (frequency, damping, gain) for each axis."""
    return np.column_stack([ring(force[:, [axis]], rate_hz, own) if own else force[:, [axis]]
                            for axis, own in enumerate(modes)])


def moved(modes, factor):
    return [[(hz * factor, damping, gain) for hz, damping, gain in own] for own in modes]


def stated(modes, more=lambda hz, damping: ""):
    return {f"sensor.{axis}": "(" + ",".join(
        f"{{frequency_hz={hz};damping={damping};static_gain={gain};{more(hz, damping)}}}"
        for hz, damping, gain in own) + ")" for axis, own in zip("xyz", modes)}


def in_band(force, rate_hz, band_hz):
    passed = np.fft.rfftfreq(len(force), 1 / rate_hz) <= band_hz
    return np.fft.irfft(np.fft.rfft(force, axis=0) * passed[:, None], len(force), axis=0)


@dataclass
class RungCut:
    job: Job
    modes: list
    band_hz: float

    def __post_init__(self):
        self.reading = through(self.job.force, self.job.rate_hz, self.modes) + self.job.white
        self.full = (self.job.turns > self.job.entry_turns + 2) & (
            self.job.turns < self.job.turns_in_cut - self.job.entry_turns - 2)

    def process(self, programs, settings, *options):
        return Result(programs, self.reading, self.job.rate_hz, {
            **self.job.settings(), "cut.rpm": round(self.job.rpm),
            "compensation.band_hz": self.band_hz, **settings}, *options)

    def error(self, forces):
        """As a share of the force, within the band and at full engagement."""
        found, true = (in_band(each, self.job.rate_hz, self.band_hz)[self.full]
                       for each in (forces, self.job.force))
        return error_share(found, true)

    def from_cut(self, programs, *more):
        """The summary of dyno frf, with the recording and settings of the last `process`."""
        programs.dyno("frf", "--from-cut", "cut.bin", "--config", "out/settings.cfg", *more,
                      "--out", "frf", "--force")
        return json.loads((programs.folder / "frf/summary.json").read_text())


def random_cut(seed, rings=True):
    """From a small, sharp sensor under a fast tool to a damped plate under a slow one."""
    rng = np.random.default_rng(seed)
    flutes, rpm = int(rng.integers(1, 5)), log_uniform(rng, 2000, 40000)
    hz = np.clip(rpm / 60 * flutes * log_uniform(rng, 3, 10), 700, 5000)
    damping = log_uniform(rng, 0.005, 0.05)
    modes = [[(hz * share, damping * rng.uniform(0.8, 1.25), 1)] if rings else []
             for share in (1, rng.uniform(0.9, 1.1), rng.uniform(1.15, 1.6))]
    job = Job(flutes, rng.uniform(15, 45), rng.choice([0, 0.1, 0.4]), rng.choice(["up", "down"]),
              level(rng.choice([0.15, 0.3, 0.5, 0.75, 1])), level(rng.uniform(0.5, 4)), rpm=rpm,
              rate_hz=round(hz * rng.uniform(6, 9)), turns_in_cut=int(np.clip(rpm / 60, 100, 500)),
              entry_turns=10, grain=rng.choice([0, 0.02, 0.05]), seed=seed,
              noise=log_uniform(rng, 0.001, 0.01))
    return RungCut(job, modes, round(1.35 * hz))
