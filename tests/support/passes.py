"""Whole passes as a lab records them, drawn at random: air that hums and shakes, a zero that
drifts, a slow entry and exit, and a recording that may start and end anywhere."""

from dataclasses import dataclass

import numpy as np

from support.cuts import Mill, Result

RATE_HZ = 2000
LOAD_N = np.array([30, -40, 50])


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


@dataclass
class Pass:
    """`force` is the truth. `plateau` marks the samples at full engagement."""

    rate_hz: float
    force: np.ndarray
    reading: np.ndarray
    plateau: np.ndarray
    settings: dict
    starts_in_air: bool


def steady_force(rng, turns, samples_a_turn):
    """Milling with any teeth, or turning."""
    if rng.random() < 0.2:
        rough = np.convolve(rng.standard_normal(len(turns)), np.hanning(9), "same") / 1.7
        return np.outer(1 + rng.uniform(0, 0.05) * rough, rng.uniform(30, 150, 3)), None
    mill = Mill(int(rng.integers(1, 7)), rng.choice([0, 0.1, 0.5, 3]),
                rng.choice([0.1, 0.3, 0.6, 1]),
                rng.choice(["up", "down"]), orders=int(min(samples_a_turn / 2.2, 24)))
    table = mill.force(np.arange(1025) / 1024)
    return np.column_stack([np.interp(turns % 1 * 1024, np.arange(1025), axis)
                            for axis in table.T]), mill.flutes


def random_pass(seed):
    rng = np.random.default_rng(seed)
    rate_hz = round(log_uniform(rng, 300, 12000))
    rpm = log_uniform(rng, 300, min(3 * rate_hz, 20000))
    air_s, entry_s, cut_s = rng.uniform(0.5, 6), log_uniform(rng, 0.02, 3), rng.uniform(2, 7)
    edges = np.cumsum([air_s, entry_s, cut_s, entry_s, rng.uniform(0.3, 3)])
    start_s = 0 if rng.random() < 0.7 else rng.uniform(0, edges[2] - 1)
    end_s = edges[4] if rng.random() < 0.8 else rng.uniform(max(start_s, edges[1]) + 1, edges[4])
    time_s = np.arange(start_s, end_s, 1 / rate_hz)
    turns = rng.random() + rpm / 60 * (time_s + 1e-4 * np.sin(7 * time_s))
    steady, flutes = steady_force(rng, turns, 60 * rate_hz / rpm)
    share = np.interp(time_s, edges[:4], [0, 1, 1, 0])
    force, size = steady * share[:, None], np.linalg.norm(steady.mean(axis=0))

    def sometimes(low, high):
        return size * log_uniform(rng, low, high) * (rng.random() < 0.6)

    noise = size * log_uniform(rng, 0.002, 0.1)
    reading = force + noise * rng.standard_normal(force.shape)
    reading += size * log_uniform(rng, 0.01, 1) * rng.uniform(-1, 1, 3)
    reading += sometimes(1e-4, 5e-3) * rng.uniform(-1, 1, 3) * time_s[:, None]
    running = time_s > (rng.uniform(0, air_s) if rng.random() < 0.3 else -1)
    reading += min(sometimes(0.005, 0.1), 15 * noise) * running[:, None] * np.sin(
        2 * np.pi * (turns[:, None] + [0, 0.25, 0.1])) * [1, 0.7, 0.2]
    mains = 2 * np.pi * (rng.choice([50, 60]) + rng.uniform(-0.1, 0.1)) * time_s
    hum = np.sin(mains) + 0.3 * np.sin(3 * mains + 1) * (rate_hz > 400)
    reading += sometimes(0.01, 0.5) * np.outer(hum, rng.uniform(0.3, 1, 3))
    settings = {"tool.flutes": flutes} if flutes else {}
    if flutes and rng.random() < 0.5:
        settings["cut.rpm"] = round(rpm * rng.uniform(0.95, 1.05))
    return Pass(rate_hz, force, reading, share == 1, settings, start_s < air_s - 0.4)


def judge_pass(programs, drawn, *options):
    """The share of the mean force that is lost, and whether the zero is flagged."""
    result = Result(programs, drawn.reading, drawn.rate_hz,
                    {**drawn.settings, "revolutions.points": 36}, *options)
    true = drawn.force[drawn.plateau].mean(axis=0)
    error = result.forces[drawn.plateau].mean(axis=0) - true
    middle_s = np.flatnonzero(drawn.plateau).mean() / drawn.rate_hz
    cut = next((c for c in result.cuts if c["start_s"] < middle_s < c["end_s"]), None)
    untouched = np.array_equal(result.forces[drawn.plateau],
                               drawn.reading[drawn.plateau].astype("f4"))
    flagged = ({"unzeroed", "zero_unsure"} & set(cut["flags"]) if cut
               else untouched and "unzeroed" in result.warnings)
    return np.linalg.norm(error) / np.linalg.norm(true), bool(flagged), result


def steady(*course, noise_n=0.3, seed=1):
    """A force that does not repeat, from (time, share of LOAD_N) points: time, truth, reading."""
    time_s = np.arange(0, course[-1][0], 1 / RATE_HZ)
    force = np.outer(np.interp(time_s, *np.transpose(course)), LOAD_N)
    noise = np.random.default_rng(seed).standard_normal(force.shape)
    return time_s, force, force + 7 + noise_n * noise


def error_n(result, force, where):
    return np.abs((result.forces - force)[where].mean(axis=0)).max()
