"""A small recording for the tests of dyno process, and readers of its results."""

import json

import numpy as np
import pytest

from support.programs import sets

RATE_HZ, RPM, POINTS = 10000, 6007, 144
FORCES = ["fx_n", "fy_n", "fz_n"]
PLAIN = f"""
compensation = {{ method = "none"; }};
tool = {{ flutes = 2; }};
revolutions = {{ points = {POINTS}; }};
"""
RAW = f"""
source = {{ sample_rate_hz = {RATE_HZ}; raw = {{ type = "float32"; columns = 4; }}; }};
channels = ({{ name = "fx"; column = 0; newtons_per_volt = 1; }},
            {{ name = "fy"; column = 1; newtons_per_volt = 1; }},
            {{ name = "fz"; column = 2; newtons_per_volt = 1; }},
            {{ name = "trigger"; column = 3; threshold_v = 2; }});
"""
UNZEROED = sets({"detection.zero": "false"})


def milling(duration_s=1.5, cuts=((0.4, 1.2),)):
    """Two unequal teeth, with noise, and a trigger that is on from sample 1000."""
    time_s = np.arange(round(duration_s * RATE_HZ)) / RATE_HZ
    wave = np.sin(2 * np.pi * time_s * RPM / 60)
    teeth = wave**8 * np.where(wave > 0, 1, 0.6)
    teeth *= sum((time_s >= start) & (time_s < end) for start, end in cuts)
    force = np.outer(teeth, [40, -90, 15]) + np.random.default_rng(1).normal(0, 0.1, (len(wave), 3))
    return np.column_stack([force, 4.0 * (time_s >= 0.1)]).astype("<f4")


def save_raw(programs, scans, name="run.bin"):
    scans.tofile(programs.folder / name)
    (programs.folder / "run.cfg").write_text(RAW + PLAIN)
    return ["process", name, "--config", "run.cfg", "--out", "out"]


def save_text(programs, samples, forces):
    """Fx and Fy alone, each row at the time of its sample."""
    np.savetxt(programs.folder / "run.csv", np.column_stack([samples / RATE_HZ, forces]),
               fmt=["%.4f", "%.9g", "%.9g"], delimiter=",", header="Time [s],Fx [N],Fy [N]",
               comments="")
    (programs.folder / "run.cfg").write_text(PLAIN)
    return ["process", "run.csv", "--config", "run.cfg", "--out", "out", *UNZEROED]


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="ascii")


def stack(rows, prefix=""):
    return np.column_stack([rows[prefix + name] for name in FORCES]).astype(np.float32)


def summary_of(folder):
    return json.loads((folder / "summary.json").read_bytes(), parse_constant=pytest.fail)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}
