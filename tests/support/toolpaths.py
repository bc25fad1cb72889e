"""A helical tool on a toolpath, slice by slice in NumPy, with the truth of every revolution."""

from dataclasses import dataclass, field

import numpy as np
from scipy import signal

from support.cuts import Result
from support.passes import log_uniform

DIAMETER_MM, SLICES, FINE = 10, 8, 3


def level(value):
    return ((0, value),)


@dataclass
class Job:
    """Each course is of (turn in the cut, value), with straight lines in between."""

    flutes: int = 3
    helix_deg: float = 30
    runout: float = 0.15  # in feeds per tooth
    strategy: str = "down"
    width: tuple = level(0.3)  # in diameters
    depth_mm: tuple = level(3)
    feed_mm: tuple = level(0.05)
    heading_deg: tuple = level(0)
    law: tuple = (900, 0.85, 15, 0.35, 20)  # K, power, edge, radial over K, radial edge
    rpm: float = 6000
    rate_hz: float = 16000
    turns_in_cut: int = 240
    entry_turns: int = 20
    scatter: float = 0.02  # between tooth passes
    grain: float = 0.0  # between samples
    noise: float = 0.005  # of the RMS force
    seed: int = 1
    more: dict = field(default_factory=dict)

    def __post_init__(self):
        rng = np.random.default_rng(self.seed)
        air_s = max(0.5, 180 / self.rpm)
        count = round((2 * air_s + self.turns_in_cut * 60 / self.rpm) * self.rate_hz)
        time_s = np.arange(FINE * count) / (FINE * self.rate_hz)
        sway = 2 * np.pi * rng.uniform(0.5, 3)
        turns = rng.random() + self.rpm / 60 * (time_s - air_s + 8e-4
                                                * np.sin(sway * time_s) / sway)
        force = np.zeros((len(turns), 3))
        inside = (turns > 0) & (turns < self.turns_in_cut)
        force[inside] = self.cutting_force(turns[inside], rng)
        self.time_s, self.turns = time_s[::FINE], turns[::FINE]
        self.force = signal.resample_poly(force, 1, FINE, axis=0)
        self.size = np.sqrt(np.mean(force[inside] ** 2) * 3)
        self.white = self.noise * self.size * rng.standard_normal(self.force.shape)
        self.reading = self.force + self.white

    def along(self, course, turns):
        return np.interp(turns, *np.transpose(course))

    def arc(self, turns):
        width = np.arccos(1 - 2 * self.along(self.width, turns))
        return (0 * width, width) if self.strategy == "up" else (np.pi - width, np.pi + 0 * width)

    def cutting_force(self, turns, rng):
        pitch = 2 * np.pi / self.flutes
        radius = np.cos(pitch * np.arange(self.flutes) + 0.1 * pitch)
        radius *= self.runout * self.feed_mm[0][1] / (np.ptp(radius) or 1)
        depth, feed = self.along(self.depth_mm, turns), self.along(self.feed_mm, turns)
        heading, (first, last) = np.radians(self.along(self.heading_deg, turns)), self.arc(turns)
        near, far = 1 - turns / self.entry_turns, (self.turns_in_cut - turns) / self.entry_turns
        k, power, edge, ratio, radial_edge = self.law
        total = np.zeros((len(turns), 3))
        for tooth in range(self.flutes):
            for height in (np.arange(SLICES) + 0.5) / SLICES:
                lag = 2 * height * depth * np.tan(np.radians(self.helix_deg)) / DIAMETER_MM
                angle = 2 * np.pi * turns - tooth * pitch - lag
                phi = (angle - heading) % (2 * np.pi)
                on = np.flatnonzero((phi > first) & (phi < last))
                ahead = np.sin(phi[on])
                chip = np.min([back * feed[on] * ahead + radius[tooth] - radius[tooth - back]
                               for back in range(1, self.flutes + 1)], axis=0)
                share = (chip > 0) * (ahead > near[on]) * (ahead < far[on]) * depth[on] / SLICES
                cutting = k * np.abs(chip) ** power
                load = share * (cutting + edge + 1j * (ratio * cutting + radial_edge))
                plane = -load * np.exp(-1j * angle[on])
                total[on] += np.column_stack([plane.real, plane.imag, 0.2 * load.real])
        passes = rng.standard_normal(self.turns_in_cut * self.flutes + 2)
        hardness = 1 + self.scatter * np.interp(turns * self.flutes, np.arange(len(passes)), passes)
        return total * (hardness[:, None] + self.grain * rng.standard_normal(total.shape))

    def settings(self):
        return {"tool.flutes": self.flutes, "tool.diameter_mm": DIAMETER_MM,
                "tool.helix_deg": self.helix_deg, "cut.strategy": self.strategy,
                "cut.feed_per_tooth_mm": self.feed_mm[0][1],
                "cut.axial_depth_mm": self.depth_mm[0][1],
                "cut.radial_depth_mm": DIAMETER_MM * self.width[0][1], "revolutions.points": 120,
                **self.more}

    def process(self, programs, *options):
        return Result(programs, self.reading, self.rate_hz, self.settings(), *options)

    def turn_of(self, result):
        """The true turns in the middle of each revolution."""
        return np.interp(result.time_s + 30 / result.rpm, self.time_s, self.turns)

    def angle_error_deg(self, result):
        """Any of equal teeth may come first."""
        pitch = 1 if self.runout else 1 / self.flutes
        return 360 * ((self.turn_of(result) - 0.5 + pitch / 2) % pitch - pitch / 2)


def random_job(seed):
    """A straight start, and then a boss, a corner, or a change of width, depth or feed."""
    rng = np.random.default_rng(seed)
    width, depth, feed = rng.uniform(0.1, 0.8), rng.uniform(0.5, 5), rng.uniform(0.03, 0.12)
    rpm = log_uniform(rng, 1500, 20000)
    start = rng.uniform(110, 130)
    end = start + rng.uniform(15, 90)
    middle = (start + end) / 2
    wider = min(width * rng.uniform(1.3, 2.5), 1)
    changes = [
        {},
        {"heading_deg": ((start, 0), (end + 20, rng.uniform(-180, 180)))},
        {"heading_deg": ((middle, 0), (end + 10, rng.choice([-90, 90]))),
         "width": ((start, width), (middle, wider), (end, width)),
         "feed_mm": ((start, feed), (middle, feed * rng.uniform(0.5, 1)), (end, feed))},
        {"width": ((start, width), (end, rng.choice([wider, width / 2])))},
        {"depth_mm": ((start, depth), (end, depth * log_uniform(rng, 0.4, 2)))},
        {"feed_mm": ((start, feed), (end, feed * log_uniform(rng, 0.5, 1.5)))},
    ]
    return Job(**{
        "flutes": int(rng.integers(1, 7)), "helix_deg": rng.uniform(0, 45),
        "runout": rng.choice([0, 0.1, 0.4, 1.2]), "strategy": rng.choice(["up", "down"]),
        "width": level(width), "depth_mm": level(depth), "feed_mm": level(feed),
        "law": (900, rng.uniform(0.7, 1), rng.uniform(0, 25), rng.uniform(0.2, 0.7),
                rng.uniform(0, 25)),
        "rpm": rpm, "rate_hz": round(rpm / 60 * rng.uniform(60, 140)), "turns_in_cut": 270,
        "entry_turns": int(rng.integers(5, 35)), "noise": log_uniform(rng, 0.002, 0.04),
        "seed": seed,
        "more": {"cut.rpm": round(rpm * rng.uniform(0.95, 1.05))} if rng.random() < 0.6 else {},
        **changes[rng.integers(len(changes))]})
