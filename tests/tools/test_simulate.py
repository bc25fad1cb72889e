"""`dyno simulate`, read back with NumPy."""

import subprocess

import numpy as np
import pytest

from support.programs import sets

SHORT = {"simulation.air_s": 0.06, "simulation.cut_s": 0.1}
QUIET = {f"simulation.{key}": 0
         for key in ("noise_v", "hum_v", "offset_v", "drift_v_per_s", "wander")}
COUNT_V = 10 / 32768


def simulate(programs, settings, *arguments, dtype="<i2", columns=4):
    done = programs.dyno("simulate", "--out", "cut.bin", "--force", *arguments,
                         *sets({**SHORT, **settings}))
    return np.fromfile(programs.folder / "cut.bin", dtype).reshape(-1, columns), done.stderr


def read_truth(programs):
    return np.genfromtxt(programs.folder / "truth.csv", delimiter=",", names=True)


def test_with_no_settings_it_is_a_micro_milling_cut_on_the_reference_card(programs):
    counts, messages = simulate(programs, {}, "--truth", "truth.csv")
    truth = read_truth(programs)
    assert truth.dtype.names == ("time_s", "turns", "fx_n", "fy_n", "fz_n")
    assert len(counts) == len(truth) == round(0.22 * 62200)
    assert np.polyfit(truth["time_s"], truth["turns"], 1)[0] * 60 == pytest.approx(41400, 0.002)
    assert 1 < truth["fy_n"].max() < 3
    for column, axis in enumerate(("fx_n", "fy_n", "fz_n")):
        assert np.std(counts[:, column] * COUNT_V - truth[axis]) < 0.003
    assert counts[[0, len(counts) // 2, -1], 3] * COUNT_V == pytest.approx([0, 4, 0], abs=0.02)
    assert "clipped" not in messages


def test_the_reading_is_the_truth_through_the_stated_mode(programs):
    # A revolution is 1000 scans, and its tenth harmonic lies on the mode.
    (programs.folder / "lab.cfg").write_text(
        "sensor = { x = ( { frequency_hz = 2000; damping = 0.01; } ); };")
    volts, _ = simulate(
        programs, {**QUIET, "simulation.air_s": 0, "source.raw.type": "float64", "cut.rpm": 12000,
                   "source.sample_rate_hz": 200000}, "--config", "lab.cfg", "--truth", "truth.csv",
        dtype="<f8")
    orders = np.arange(13)
    reading, force = (np.fft.rfft(x[:1000])[orders]
                      for x in (volts[:, 0], read_truth(programs)["fx_n"]))
    assert reading == pytest.approx(force / (1 - (orders / 10) ** 2 + 0.002j * orders), 0.003)


def test_air_holds_the_stated_offset_drift_hum_and_noise(programs):
    counts, _ = simulate(programs, {
        "simulation.air_s": 0.5, "simulation.offset_v": -0.3, "simulation.drift_v_per_s": 0.2,
        "simulation.hum_v": 0.05, "simulation.noise_v": 0.01})
    time_s = np.arange(30000) / 62200
    terms = np.column_stack([time_s ** 0, time_s, np.sin(2 * np.pi * 50 * time_s)])
    volts = counts[:30000, :3] * COUNT_V
    found = np.linalg.lstsq(terms, volts, rcond=None)[0]
    assert found.T == pytest.approx(np.tile([-0.3, 0.2, 0.05], (3, 1)), abs=0.002)
    assert np.cov((volts - terms @ found).T) == pytest.approx(1e-4 * np.eye(3), abs=5e-6)


@pytest.mark.parametrize("name, order, dtype, zero", [
    ("int16", "big", ">i2", 0), ("uint16", "little", "<u2", 2 ** 15), ("int32", "big", ">i4", 0),
    ("uint32", "little", "<u4", 2 ** 31), ("float32", "big", ">f4", 0),
    ("float64", "big", ">f8", 0)])
def test_columns_lie_as_the_settings_say(programs, name, order, dtype, zero):
    (programs.folder / "lab.cfg").write_text("""channels = (
        { name = "fy"; column = 0; newtons_per_volt = -2; },
        { name = "fx"; column = 3; newtons_per_volt = 1; },
        { name = "fx"; column = "Fx34"; newtons_per_volt = 4; } );""")
    codes, _ = simulate(
        programs, {**QUIET, "source.raw.type": name, "source.raw.byte_order": order,
                   "source.raw.columns": 5, "source.raw.volts_per_count": 0.0001,
                   "simulation.air_s": 0},
        "--config", "lab.cfg", "--truth", "truth.csv", dtype=dtype, columns=5)
    volts, truth = (codes.astype(float) - zero) * 0.0001, read_truth(programs)
    assert -2 * volts[:, 0] == pytest.approx(truth["fy_n"], abs=0.01)
    assert volts[:, 3] + 4 * volts[:, 1] == pytest.approx(truth["fx_n"], abs=0.01)
    assert not volts[:, [2, 4]].any()


def test_too_much_force_clips_and_says_so(programs):
    counts, messages = simulate(programs, {"tool.diameter_mm": 3})
    assert (counts[:, 0].min(), counts[:, 1].max()) == (-32768, 32767)
    assert "clipped" in messages and "newtons_per_volt" in messages
    counts, _ = simulate(programs, {"tool.diameter_mm": 3, "source.full_scale_v": 5})
    assert counts[:, 1].max() * COUNT_V == 5


def test_a_pipe_gets_the_same_bytes_and_may_have_no_end(programs):
    counts, _ = simulate(programs, {})
    endless = programs.start("dyno", "simulate", "--out", "-",
                             *sets({**SHORT, "simulation.passes": 0}), stdout=subprocess.PIPE)
    with endless.stdout:
        piped = np.frombuffer(endless.stdout.read(3 * counts.nbytes), "<i2").reshape(-1, 4)
    assert len(piped) == 3 * len(counts)
    assert np.array_equal(piped[:12000], counts[:12000])
    assert endless.wait(60) != 99


@pytest.mark.parametrize("arguments, status, words", [
    ([], 2, "--out"),
    (["--out", "a.bin", "--truth", "a.bin"], 2, "--truth"),
    (["--out", "a.bin", "--truth", "./a.bin", "--force"], 2, "--truth"),
    (["--out", "kept.bin"], 1, "--force"),
    (["--out", "a.bin", "--truth", "kept.bin"], 1, "--force"),
    (["--out", "a.bin", "--set", "simulation.passes=0"], 1, "simulation.passes"),
    (["--out", "a.bin", "--set", "cut.feed_per_tooth_mm=3"], 1, "cut.feed_per_tooth_mm"),
])
def test_a_refusal_names_its_cause_and_leaves_the_folder_alone(programs, arguments, status, words):
    (programs.folder / "kept.bin").write_text("mine")
    assert words in programs.dyno("simulate", *arguments, status=status).stderr
    assert {path.name: path.read_text() for path in programs.folder.iterdir()} == {
        "kept.bin": "mine"}


@pytest.mark.parametrize("outputs", [["lab.cfg"], ["a.bin", "--truth", "lab.cfg"]])
def test_force_does_not_replace_the_settings(programs, outputs):
    (programs.folder / "lab.cfg").write_text("cut.rpm = 6000;")
    done = programs.dyno("simulate", "--config", "lab.cfg", "--force", "--out", *outputs, status=1)
    assert "is an input" in done.stderr
    assert (programs.folder / "lab.cfg").read_text() == "cut.rpm = 6000;"
