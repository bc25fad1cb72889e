"""dyno worker behind the real pipeline, on cuts that NumPy makes."""

import json
from dataclasses import replace

import numpy as np
import pytest
import zmq
from pytest import approx

from support.cuts import Recording
from support.live import REFERENCE
from support.mechanics import RAW, STEEL, LinearMill, law_settings
from support.programs import sets
from support.toolpaths import Job
from support.worker import Worker


def save(programs, recording, settings):
    recording.reading.astype("<f4").tofile(programs.folder / "cut.bin")
    return sets({**RAW, "source.sample_rate_hz": recording.rate_hz, **settings})


def watch(programs, recording, settings, model=True):
    worker = Worker(programs, "--once", *sets(law_settings() if model else {}))
    worker.replay(*save(programs, recording, settings))
    seen = worker.finish()
    assert seen["status"][-1]["received_revolutions"] == len(seen["prediction"]) > 50
    return seen


def kinds(seen):
    return [event["event"] for event in seen["event"]]


def scatter(recording, share=0.02):
    """Each tooth pass has a strength of its own."""
    passes = (recording.turns * recording.mill.flutes).astype(int)
    factors = np.random.default_rng(2).normal(0, share, passes.max() + 1)
    recording.reading += recording.force * factors[passes, None]
    return recording


def changed(recording, mill, from_s):
    after = replace(recording, mill=mill)
    late = recording.time_s >= from_s
    recording.reading[late], recording.force[late] = after.reading[late], after.force[late]
    return scatter(recording)


@pytest.mark.parametrize("flutes, immersion, strategy, tooth, feeds, stated", [
    (2, 0.5, "up", 1, 9, True), (2, 1, "up", 0, 9, False), (2, 0.3, "down", 1, 0.4, True),
    (3, 0.25, "down", 0, 9, True), (3, 1, "up", 2, 9, False), (4, 0.5, "down", 1, 9, True),
    (4, 1, "up", 0, 9, False), (5, 0.1, "up", 3, 9, True), (6, 0.2, "down", 0, 9, False),
    (6, 1, "up", 4, 9, True)])
def test_a_broken_tooth_is_told_within_ten_revolutions(programs, flutes, immersion, strategy, tooth,
                                                       feeds, stated):
    mill = LinearMill(flutes, 0.2, immersion, strategy)
    recording = changed(Recording(mill), replace(mill, shorter={tooth: feeds}), 1.2037)
    settings = mill.settings() if stated else {"tool.flutes": flutes, "cut.rpm": 6000}
    seen = watch(programs, recording, settings, model=stated)
    assert kinds(seen) == ["broken_tooth"]
    event, = seen["event"]
    assert 0 < (event["time_s"] - 1.2037) * 100 + 1 <= 10
    if stated and immersion <= 0.5 and feeds > 1:
        assert event["tooth"] == tooth + 1 and event["remaining"] < 0.5


@pytest.mark.parametrize("before, after, ramp_s", [
    ({"flutes": 1}, {}, 0.001), ({"runout": 0.8}, {}, 0.3), ({"runout": 3}, {}, 0.001),
    ({"flutes": 4, "immersion": 1}, {}, 0.1), ({"flutes": 6, "runout": 1.5}, {}, 0.01),
    ({"runout": 0.7}, {"immersion": 0.2}, 0.03),
    ({"flutes": 3, "immersion": 0.2}, {"immersion": 1}, 0.03),
    ({"runout": 0.4}, {"feed_mm": 0.025, "runout": 0.8}, 0.03),
    ({"flutes": 4, "runout": 1}, {"feed_mm": 0.1, "runout": 0.5}, 0.03)])
def test_entry_exit_and_a_change_of_cut_raise_nothing(programs, before, after, ramp_s):
    mill = LinearMill(**before)
    recording = Recording(mill, duration_s=4.6, passes=((0.7, 2.6), (3.6, 4.2)), ramp_s=ramp_s)
    assert kinds(watch(programs, changed(recording, replace(mill, **after), 1.9),
                       mill.settings())) == []


def test_a_corner_is_predicted_and_raises_nothing(programs):
    job = Job(heading_deg=((130, 0), (170, -90)), width=((100, 0.25), (130, 0.4), (160, 0.25)),
              turns_in_cut=300)
    seen = watch(programs, job, job.settings())
    assert kinds(seen) == []
    turned = np.array([each["data"][:, :2].mean(axis=0) for each in seen["prediction"]
                       if abs(np.interp(each["time_s"], job.time_s, job.turns) - 230) < 30])
    true = job.force[abs(job.turns - 230) < 30, :2].mean(axis=0)
    assert len(turned) > 50
    assert abs(np.angle(complex(*turned.mean(axis=0)) / complex(*true), deg=True)) < 25


def test_a_jump_in_speed_is_no_chatter(programs):
    recording = Recording(LinearMill(), lambda t: 6000 + 700 * (t > 1.5), duration_s=3.5,
                          passes=((0.5, 3.1),))
    assert kinds(watch(programs, scatter(recording), recording.mill.settings())) == []


@pytest.mark.parametrize("flutes, frequency_hz, size_n, points", [
    (2, 1337, 90, 360), (3, 762, 500, 360), (4, 2250, 60, 360), (6, 1630, 300, 360),
    (2, 4130, 60, 64)])
def test_chatter_is_told_with_its_frequency(programs, flutes, frequency_hz, size_n, points):
    recording = scatter(Recording(LinearMill(flutes), duration_s=4, passes=((0.5, 3.7),)))
    time_s = recording.time_s
    swell = np.clip(np.minimum(time_s - 1.3, 2.5 - time_s) / 0.1, 0, 1)
    recording.reading[:, 1] += size_n * swell * np.sin(2 * np.pi * frequency_hz * time_s)
    seen = watch(programs, recording, {"tool.flutes": flutes, "revolutions.points": points}, False)
    assert kinds(seen) == ["chatter", "chatter_end"]
    start, end = seen["event"]
    assert 1.3 < start["time_s"] < 2 and 2.5 < end["time_s"] < 3.6
    assert start["may_be_aliased"] == (points == 64)
    assert start["frequency_hz"] == approx(min(frequency_hz, 100 * points - frequency_hz), abs=3)
    if size_n == 500:
        assert "unlocked" in seen["prediction"][start["revolution"] - 1]["flags"]


def test_a_steady_rise_is_told(programs):
    recording = Recording(LinearMill(), duration_s=4.5, passes=((0.5, 4.2),))
    recording.reading *= (0.8 + 0.1 * np.maximum(recording.time_s - 1, 0))[:, None]
    seen = watch(programs, scatter(recording), recording.mill.settings())
    assert kinds(seen) == ["force_rising"] and seen["event"][0]["rise"] == approx(0.25, abs=0.05)


def test_it_follows_the_cut_across_a_restart(threaded):
    worker = Worker(threaded, *sets(law_settings()))
    runs = set()
    for mill in LinearMill(), LinearMill(3, 0.5, 1, feed_mm=0.08):
        recording = Recording(mill)
        before = len(worker.seen["prediction"])
        worker.replay(*save(threaded, recording, {**mill.settings(), "compensation.band_hz": 4000}))
        worker.until(lambda status: status["state"] == "waiting" and
                     status["received_revolutions"] > before)
        latest = worker.seen["prediction"][before + 80]
        runs.add(latest["source_run"])
        truth = mill.force(np.arange(360) / 360)
        peak_n = np.abs(truth).max()
        assert np.sqrt(np.mean((latest["data"][:, :3] - truth) ** 2)) < 0.01 * peak_n
        assert max(latest["rmse_n"]) < 0.02 * peak_n
        assert latest["force_ratio"] == approx(1, abs=0.01)
        assert latest["runout_mm"] == approx(mill.runout * mill.feed_mm, rel=0.05)
        assert latest["torque_nm"] == approx(0.005 * latest["data"][:, 3].mean(), rel=0.01)
        removal_mm3_per_s = 2 * 10 * mill.immersion * mill.feed_mm * mill.flutes * 100
        assert 1 < latest["power_w"] / (1e-3 * STEEL["ktc_n_per_mm2"] * removal_mm3_per_s) < 1.4
    worker.process.terminate()
    assert len(runs) == 2 and worker.finish()["status"][-1]["missed_revolutions"] == 0


@pytest.mark.parametrize("runout_mm", [0, 0.0005, 0.001, 0.002, 0.004])
def test_run_out_comes_back_through_a_ringing_sensor(release, runout_mm):
    release.dyno("simulate", *REFERENCE, "--out", "cut.bin", "--set", f"tool.runout_mm={runout_mm}")
    worker = Worker(release, "--once", "--model", "p20-micro")
    worker.replay(*REFERENCE)
    seen = worker.finish()
    middle = seen["prediction"][len(seen["prediction"]) // 2]
    assert middle["runout_mm"] == approx(min(runout_mm, 0.003), abs=1e-4)
    assert middle["runout_is_lower_bound"] == (runout_mm > 0.003) and not middle["runout_is_rough"]
    assert max(middle["rmse_n"]) < 0.03 * np.abs(middle["data"]).max() and kinds(seen) == []


@pytest.mark.parametrize("runout_mm", [0.001, 0.002])
def test_run_out_is_called_rough_under_a_size_effect_with_no_model(release, runout_mm):
    release.dyno("simulate", *REFERENCE, "--out", "cut.bin", "--set", f"tool.runout_mm={runout_mm}")
    worker = Worker(release, "--once")
    worker.replay(*REFERENCE)
    predictions = worker.finish()["prediction"]
    middle = predictions[len(predictions) // 2]
    assert middle["runout_is_rough"] and middle["runout_mm"] == approx(runout_mm, rel=0.25)


def test_run_out_needs_no_model_under_a_linear_law(programs):
    mill = LinearMill()
    latest = watch(programs, Recording(mill), mill.settings(), model=False)["prediction"][80]
    assert not latest["runout_is_rough"]
    assert latest["runout_mm"] == approx(mill.runout * mill.feed_mm, rel=0.02)


@pytest.mark.parametrize("order", [2, 12])
def test_the_prediction_goes_through_the_same_low_pass(programs, order):
    mill = LinearMill()
    lowpass = {"compensation.method": "lowpass", "compensation.band_hz": 1500,
               "compensation.lowpass_order": order}
    latest = watch(programs, Recording(mill), mill.settings() | lowpass)["prediction"][80]
    true, predicted = (np.abs(np.fft.rfft(force[:, 1]))[18]
                       for force in (mill.force(np.arange(360) / 360), latest["data"]))
    assert predicted / true == approx((1 + (1800 / 1500) ** (2 * order)) ** -0.5, rel=0.1)


def stand_in_for_daemon(worker):
    source = zmq.Context.instance().socket(zmq.XPUB)
    source.rcvtimeo, source.linger = 120_000, 0
    source.bind(worker.source)
    source.recv(), source.recv()
    return source


def send_revolution(source, force_n, runout_mm=0, **changes):
    settings = {"tool": {"flutes": 2, "diameter_mm": 10, "runout_mm": runout_mm},
                "cut": {"feed_per_tooth_mm": 0.05, "axial_depth_mm": 2, "radial_depth_mm": 10}}
    header = {"version": 1, "run": "r", "points": 36, "channels": ["fx"], "cut": 1, "time_s": 0,
              "revolution": 1, "duration_s": 0.01, "band_hz": 1000, "angle_zero": "tool",
              "settings": settings, **changes}
    source.send_multipart([b"revolution", json.dumps(header).encode(),
                           np.full(36, force_n, "<f4").tobytes()])


def test_a_new_stated_run_out_is_used_until_there_is_a_fit(programs):
    worker = Worker(programs, *sets(law_settings()))
    with stand_in_for_daemon(worker) as source:
        for sequence, runout_mm in enumerate([0, 0.03]):
            send_revolution(source, 1, runout_mm, sequence=sequence, cut=1 + sequence)
        worker.until(lambda status: status["received_revolutions"] == 2)
    even, uneven = worker.seen["prediction"]
    assert uneven["tangential_n"] > 1.3 * even["tangential_n"]


def test_losses_and_bad_revolutions_are_counted(programs):
    worker = Worker(programs, "--once", *sets(law_settings()))
    source = stand_in_for_daemon(worker)
    for sequence, value, change in [
            (0, 1, {}), (4, np.nan, {}), (5, 1, {"duration_s": 0}), (6, 1, {"channels": ["q"]}),
            (7, 1, {"settings": {"tool": {"flutes": 99}}}), (8, 1, {"settings": None})]:
        send_revolution(source, value, sequence=sequence, **change)
    status = worker.until(lambda status: status["received_revolutions"] == 3)
    assert status["missed_revolutions"] == status["rejected_revolutions"] == 3
    assert "tool.flutes" in status["problem"]
    first, gap, unstated = worker.seen["prediction"]
    assert first["rmse_n"][0] > 0 and first["rmse_n"][1] is None and gap["rmse_n"][0] is None
    assert "gap" in gap["flags"] and unstated["points"] == 0
    source.close()
    assert worker.process.wait(120) == 1 and "broke off" in worker.process.stderr.read()
