"""Moments, against the statics of a rigid plate on four sensors."""

import numpy as np
import pytest
import scipy.io
import zmq

from support.live import Publisher, Subscriber
from support.processing import RATE_HZ, RPM, summary_of, table
from support.programs import sets

A_MM, B_MM = 30, 57.5
PLATE = {"plate.a_mm": A_MM, "plate.b_mm": B_MM}
EIGHT = [f"{name} [N]" for name in "Fx1+2 Fx3+4 Fy1+4 Fy2+3 Fz1 Fz2 Fz3 Fz4".split()]
PLACE_M = np.array([0.02, -0.035, 0.05])
MOMENTS = ["mx_nm", "my_nm", "mz_nm"]
TIME_S = np.arange(round(2.5 * RATE_HZ)) / RATE_HZ


def load(kind, time_s=TIME_S):
    """The force, and its moment about the plate's centre."""
    cutting = np.clip((time_s - 1) / 0.01, 0, 1) * np.clip((2 - time_s) / 0.01, 0, 1)
    if kind == "drilling":
        force, torque = np.outer(cutting, [0, 0, 400]), np.outer(cutting, [0, 0, 1.5])
    else:
        wave = np.sin(2 * np.pi * time_s * RPM / 60)
        force, torque = np.outer(cutting * wave**8 * (1 + wave / 4), [40, -90, 15]), 0
    return force, np.cross(PLACE_M, force) + torque


def eight_channels(force, moment):
    """The least forces on the sensors that balance the load."""
    places = np.array([[1, 1, 0], [-1, 1, 0], [-1, -1, 0], [1, -1, 0]]) * [A_MM, B_MM, 0] / 1000
    balance = np.hstack([np.vstack([np.eye(3), np.cross(place, np.eye(3)).T]) for place in places])
    x, y, z = (np.hstack([force, moment]) @ np.linalg.pinv(balance).T).reshape(-1, 4, 3).T
    return np.column_stack([x[0] + x[1], x[2] + x[3], y[0] + y[3], y[1] + y[2], *z])


def disturbed(columns, size=1.0):
    rng = np.random.default_rng(2)
    offset, drift = rng.uniform(-1, 1, (2, columns.shape[1]))
    return columns + size * (5 * offset + np.outer(TIME_S, drift) +
                             rng.normal(0, 0.05, columns.shape))


def save(programs, headings, columns):
    np.savetxt(programs.folder / "run.csv", np.column_stack([TIME_S, columns]), fmt="%.6f",
               delimiter=",", header=",".join(["Time [s]", *headings]), comments="")


def process(programs, settings, *more, **options):
    return programs.dyno("process", "run.csv", "--out", "out", "--force", "--flutes", 2,
                         *sets(settings), *more, **options)


def columns_of(path, prefix=""):
    rows = table(path)
    return rows, np.column_stack([rows[prefix + name] for name in MOMENTS])


@pytest.mark.parametrize("passes", [[], ["--two-pass"]])
def test_a_drill_s_torque_is_mz_about_its_axis(programs, passes):
    save(programs, EIGHT, disturbed(eight_channels(*load("drilling"))))
    done = process(programs, PLATE | {"plate.origin_mm": "(20, -35, 50)"}, *passes)
    cut, = summary_of(programs.folder / "out")["cuts"]
    assert cut["mean_n"] == pytest.approx([0, 0, 400], abs=0.1)
    assert cut["mean_nm"] == cut["plateaus"][0]["mean_nm"] == pytest.approx([0, 0, 1.5], abs=0.01)
    assert columns_of(programs.folder / "out/cuts.csv", "mean_")[1][0] == pytest.approx(
        cut["mean_nm"], abs=1e-6)
    assert "Mz 1." in done.stdout and "Mean Mz" in (programs.folder / "out/report.html").read_text()


def test_moments_keep_step_with_the_force_and_turn_with_the_feed(programs):
    save(programs, EIGHT, disturbed(eight_channels(*load("milling"))))
    process(programs, PLATE | {"cut.feed_direction": "+y", "sensor.band_hz": 2000,
                               "sensor.x": "({frequency_hz = 30000; damping = 0.001;})"})
    out = programs.folder / "out"
    turn = np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]])
    for name in "forces.csv", "revolutions.csv":
        rows, moment = columns_of(out / name)
        inside = (rows["time_s"] > 1.05) & (rows["time_s"] < 1.95)
        assert np.abs(moment - load("milling", rows["time_s"])[1] @ turn)[inside].max() < 0.06
    for name, prefix in ("means.csv", ""), ("revolution_table.csv", "mean_"):
        rows, moment = columns_of(out / name, prefix)
        force = np.column_stack([rows[f"{prefix}f{axis}_n"] for axis in "xyz"])
        assert np.abs(moment - np.cross(PLACE_M @ turn, force)).max() < 0.02
        assert np.abs(moment).max() > 1


def test_every_format_and_the_wire_hold_the_same_moments(programs):
    columns = disturbed(eight_channels(*load("milling")))
    columns[15000:15003, 4] = np.nan
    save(programs, EIGHT, columns)
    out = programs.folder / "out"
    process(programs, PLATE, "--format", "npy")
    samples, revolutions = np.load(out / "moments.npy"), np.load(out / "revolution_moments.npy")
    assert np.array_equal(np.isnan(samples), np.isnan(np.load(out / "forces.npy")))
    process(programs, PLATE, "--format", "mat")
    assert not (out / "moments.npy").exists()
    np.testing.assert_array_equal(scipy.io.loadmat(out / "forces.mat")["my_nm"][:, 0],
                                  samples[:, 1])
    np.testing.assert_array_equal(scipy.io.loadmat(out / "revolutions.mat")["mz_nm"].T,
                                  revolutions[:, :, 2])

    replay = Publisher(programs, "dyno", "replay", "run.csv", "--speed", "max", "--subscribers", 1,
                       *sets(PLATE | {"tool.flutes": 2, "publish.endpoint": "tcp://127.0.0.1:*"}))
    with zmq.Context() as context:
        seen = Subscriber(context, replay)
        seen.read_to_end()
        seen.socket.close()
    assert seen.headers["revolution"][0]["channels"] == ["fx", "fy", "fz", "mx", "my", "mz"]
    np.testing.assert_array_equal(np.stack(seen.data["revolution"])[:, :, 3:], revolutions)
    np.testing.assert_array_equal(np.vstack(seen.data["samples"])[:, 6:], samples)
    assert seen.events("cut_end")[0]["channels"][6:] == ["mx", "my", "mz"]


@pytest.mark.parametrize("unit, per_nm", [("Nm", 1), ("N·m", 1), ("Ncm", 100), ("lbf in", 8.8507)])
def test_a_file_s_own_moment_is_carried_through(programs, unit, per_nm):
    force, moment = load("drilling")
    save(programs, ["Fz [N]", f"Mz [{unit}]"],
         np.hstack([disturbed(force[:, 2:]), per_nm * disturbed(moment[:, 2:], 0.1)]))
    process(programs, {}, "--format", "npy")
    cut, = summary_of(programs.folder / "out")["cuts"]
    assert cut["mean_nm"] == [None, None, pytest.approx(1.5, abs=0.002)]


def test_a_moment_that_cannot_be_read_leaves_the_force_alone(programs):
    force, moment = load("drilling")
    only_in_the_cut = np.where(abs(TIME_S - 1.5) < 0.5, 7, np.nan)
    save(programs, ["Fz [N]", "Mx [Nm]", "Mz [V]"],
         np.column_stack([disturbed(force[:, 2:]), only_in_the_cut, moment[:, 2]]))
    assert 'column 3 "Mz" is left out' in process(programs, {}, "--format", "npy").stderr
    cut, = summary_of(programs.folder / "out")["cuts"]
    assert cut["mean_n"][2] == pytest.approx(400, abs=0.1) and not cut["flags"]
    assert cut["mean_nm"] == [None, None, None]  # no air has shown the zero of Mx


def test_a_clipped_moment_is_flagged(programs):
    force, moment = load("drilling")
    codes = disturbed(np.column_stack([10 * force[:, 2], 30000 * moment[:, 2]]), 20)
    codes.clip(-32768, 32767).round().astype("<i2").tofile(programs.folder / "run.bin")
    done = programs.dyno("process", "run.bin", "--out", "out", "--format", "npy", "--rate", RATE_HZ,
                         "--columns", "fz=0:1,mz=1:1",
                         *sets({"source.raw.type": "int16", "source.raw.columns": 2,
                                "source.raw.volts_per_count": 0.001}))
    assert "column 1 is at the end of its range" in done.stderr
    assert "clipped" in summary_of(programs.folder / "out")["cuts"][0]["flags"]


@pytest.mark.parametrize("settings, more, complaint", [
    ({"plate.a_mm": A_MM}, [], "need plate.a_mm, plate.b_mm"),
    (PLATE, ["--columns", "fx12=1,fx34=2"], "all of the channels fx12"),
    (PLATE, ["--columns", "fx=1,fx=2"], "and not from fx"),
    ({}, ["--columns", "fx12=1,fx34=1"], "added to fx twice")])
def test_half_a_plate_is_refused(programs, settings, more, complaint):
    save(programs, EIGHT, eight_channels(*load("drilling")))
    assert complaint in process(programs, settings, *more, status=1).stderr
