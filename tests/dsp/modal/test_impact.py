"""From taps to modes and forces, against sensors that NumPy knows exactly."""

import numpy as np
import pytest

from support.cuts import Mill, Recording, Result, error_share
from support.programs import sets
from support.taps import CROSSTALK, REFERENCE, TWO_MODES, Findings, Sensor, Taps


def assert_modes(found, sensor, axes=(0, 1, 2)):
    for axis in axes:
        modes = found.modes("xyz"[axis])
        assert len(modes) == len(sensor.modes[axis]), modes
        for (hz, damping, gain), true in zip(modes, sensor.modes[axis]):
            assert hz == pytest.approx(true[0], rel=5e-4)
            assert damping == pytest.approx(true[1], rel=0.05)
            assert gain == pytest.approx(true[2], abs=0.01)


def cut_error(programs, sensor, band_hz, rpm=41400, rate_hz=62200, **settings):
    """Of the force in the band, for a cut that test/sensor.cfg compensates."""
    mill = Mill(orders=int(band_hz * 60 / rpm))
    cut = Recording(mill, rpm, rate_hz, 1.2, ((0.35, 0.9),), noise_n=0)
    reading = sensor.read(cut.force, rate_hz)
    reading += 0.05 * np.random.default_rng(2).standard_normal(reading.shape)
    result = Result(programs, reading, rate_hz, {"compensation.band_hz": band_hz, **settings},
                    "--config", "test/sensor.cfg")
    assert result.summary["band_hz"] == band_hz
    steady = (cut.time_s > 0.4) & (cut.time_s < 0.85)
    error = error_share(result.forces[steady], cut.force[steady])
    print(f"{rpm} rpm, {settings}: {100 * error:.2f} %")
    return error


@pytest.mark.parametrize("modes, band_hz, options", [
    (REFERENCE, 6000, {"skew_us": 4}),
    (REFERENCE, 6000, {"seed": 2, "noise_n": 0.025, "hum_n": 0.1, "mains_hz": 59.98}),
    (TWO_MODES, 5000, {"seed": 3, "either_side": True, "rate_hz": 51200}),
], ids=["reference", "noisy", "two modes"])
def test_taps_give_the_modes_and_then_the_force(release, modes, band_hz, options):
    taps = Taps(Sensor(modes), faulty=True, **options)
    found = Findings(release, *taps.save(release))
    print(found.done.stdout)
    assert found.verdicts() == taps.hits
    assert [hit["accepted"] for hit in found.summary["hits"]] == [not kind for _, kind in taps.hits]
    assert [hit["time_s"] for hit in found.summary["hits"]] == pytest.approx(taps.times_s, abs=2e-4)
    assert_modes(found, taps.sensor)
    assert found.summary["model"] == "modes" and not found.warnings
    assert np.allclose(found.summary["crosstalk"], CROSSTALK, atol=0.003)
    assert cut_error(release, taps.sensor, band_hz) < 0.02

    proof = found.summary["axes"]["x"]["proof"]
    assert proof["left_out"] and proof["hits"] == 3
    assert proof["before"]["misfit"] > 1 and proof["modes"]["misfit"] < 0.05
    hz = np.arange(1.0, 5000)
    flat_hz = hz[np.argmax(abs(taps.sensor.frf(hz)[:, 0, 0]) > 1.1)]
    assert proof["before"]["flat_hz"] == pytest.approx(flat_hz, rel=0.12)
    assert proof["modes"]["flat_hz"] > 0.9 * proof["band_hz"]


def test_a_coupled_sensor_needs_the_measured_matrix(release):
    sensor = Sensor(TWO_MODES, coupling=0.2)
    found = Findings(release, *Taps(sensor).save(release))
    assert found.summary["model"] == "measured"
    band = (found.hz > 0) & (found.hz < 5000)
    for (i, j), true in zip(np.ndindex(3, 3), sensor.frf(found.hz[band]).reshape(-1, 9).T):
        for estimate in ("h1", "h2") if i == j else ("h1",):
            assert error_share(found.entry("xyz"[i] + "xyz"[j], estimate)[band], true) < 0.02
    for rpm, rate_hz in ((41400, 62200), (9100, 20000), (18500, 200000)):
        assert cut_error(release, sensor, 5000, rpm, rate_hz) < 0.03
        assert cut_error(release, sensor, 5000, rpm, rate_hz, **{"sensor.model": "modes"}) > 0.03


@pytest.mark.parametrize("delay_s", [40e-6, -25e-6])
def test_a_late_reading_has_a_negative_phase(programs, delay_s):
    taps = Taps(Sensor([[], [], []], delay_s=delay_s), good=5, axes=(0,), skew_us=8)
    found = Findings(programs, *taps.save(programs, columns=(0, 3)))
    band = (found.hz > 200) & (found.hz < 5000)
    assert np.allclose(np.angle(found.entry("xx")[band]), -2 * np.pi * found.hz[band] * delay_s,
                       atol=0.02)
    assert found.summary["axes"]["x"]["delay_s"] == pytest.approx(delay_s, rel=0.01)
    assert ("later" if delay_s > 0 else "earlier") + " than the hammer" in found.warnings


def test_the_damping_that_the_window_adds_is_taken_out(programs):
    """Each file ends with a third of the ringing left, and starts just before its hit."""
    sensor = Sensor([[(900, 0.002, 1)], [], []])
    names = []
    for seed in range(5):
        taps = Taps(sensor, good=1, axes=(0,), first_s=0.001, spacing_s=0.1, hum_n=0, seed=seed)
        name, *layout = taps.save(programs, f"{seed}.bin", columns=(0, 3))
        names.append(name)
    found = Findings(programs, *names, *layout)
    assert found.verdicts() == [(0, "")] * 5
    assert [hit["source"] for hit in found.summary["hits"]] == names
    assert_modes(found, sensor, axes=(0,))
    near = abs(found.hz - 900) < 50
    assert error_share(found.entry("xx")[near], sensor.frf(found.hz[near])[:, 0, 0]) < 0.02
    assert "no good hit along y or z" in found.warnings


def test_a_large_plate_with_a_soft_hammer_upside_down(programs):
    sensor = Sensor([[], [(410, 0.03, 1)], []])
    taps = Taps(sensor, good=5, axes=(1,), rate_hz=5000, pulse_s=1e-3, spacing_s=0.5)
    taps.scans *= [40, 40, 40, -40]
    found = Findings(programs, *taps.save(programs))
    assert found.verdicts() == taps.hits
    assert_modes(found, sensor, axes=(1,))


def test_hits_that_would_spoil_the_result_are_named(programs):
    taps = Taps(good=9, axes=(0,))
    start = np.round((taps.times_s - 0.001) * taps.rate_hz).astype(int)
    taps.scans[start[1] + 150, 0] = np.nan
    taps.scans[start[3]:start[4], 1] = taps.scans[start[3]:start[4], 0]
    louder = taps.scans[start[5]:start[5] + 3000, 0]
    louder += 0.2 * (louder - louder.mean())
    found = Findings(programs, *taps.save(programs))
    assert [reason for _, reason in found.verdicts()] == \
        ["", "cut_short", "", "off_axis", "", "outlier", "", "", ""]
    assert_modes(found, taps.sensor, axes=(0,))


def test_a_static_gain_that_strays_is_told_and_can_be_made_one(programs):
    arguments = Taps(Sensor(gain=0.92), good=5, axes=(1,)).save(programs)
    found = Findings(programs, *arguments)
    assert "along y the static gain is 0.92" in found.warnings
    assert found.modes("y")[0][2] == pytest.approx(0.92, abs=0.003)
    found = Findings(programs, *arguments, "--unit-gain")
    assert found.modes("y")[0][2] == pytest.approx(1, abs=1e-5)
    assert found.summary["axes"]["y"]["proof"]["modes"]["misfit"] < 0.04


def test_too_little_gets_a_message_that_says_what_to_do(programs):
    def refusal(taps, **options):
        done = programs.dyno("frf", *taps.save(programs, **options), "--out", "none", status=1)
        assert not (programs.folder / "none").exists()
        return done.stderr

    assert "no hits were found" in refusal(Taps(good=0))
    assert 'name = "hammer"' in refusal(Taps(good=0), columns=(0, 1, 2))
    assert "clipped; hit more gently" in refusal(Taps(good=2, axes=(0,), range_n=5))
    unrelated = Taps(good=12, axes=(0,))
    unrelated.scans[:, 0] = np.random.default_rng(1).standard_normal(len(unrelated.scans))
    assert "coherence is too poor" in refusal(unrelated, columns=(0, 3))

    one = Findings(programs, *Taps(good=1, axes=(0,)).save(programs))
    assert "only one hit" in one.warnings and np.isnan(one.table["xx_coherence"]).all()
    assert not one.summary["axes"]["x"]["proof"]["left_out"]
    assert_modes(one, Sensor(), axes=(0,))

    soft = Taps(good=5, axes=(0,), pulse_s=1e-3, noise_n=0.05).save(programs)
    found = Findings(programs, *soft, *sets({"compensation.band_hz": 6000}))
    assert "harder tip" in found.warnings and found.summary["band_hz"] < 5000
