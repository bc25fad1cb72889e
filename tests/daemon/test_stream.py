"""dynod and dyno replay, as a subscriber sees them."""

import re
import signal
import socket
import subprocess
import sys
import time

import numpy as np
import pytest

from support.live import (PATIENCE_S, POINTS, RATE_HZ, REFERENCE, RPM, SETTINGS, SIMULATOR,
                          Publisher, dynod, milling, replay)
from support.programs import ROOT, sets


def test_the_daemon_a_replay_and_process_give_the_same_bits(threaded, subscribe):
    volts = milling()
    volts[25000:25003, 0] = np.nan
    live = dynod(threaded)
    seen_live = subscribe(live)
    live.feed(volts.tobytes(), sizes=(1, 7, 4093, 13, 331, 60001))
    seen_live.read_to_end()
    live.ends_with(0)

    again = replay(threaded, volts, "--speed", "max", "--subscribers", 1)
    seen_again = subscribe(again)
    seen_again.read_to_end()
    again.ends_with(0)

    threaded.dyno("process", "cut.bin", *sets(SETTINGS), "--format", "npy", "--out", "out")
    revolutions = np.load(threaded.folder / "out/revolutions.npy")[:, :, [0, 2]]
    forces = np.load(threaded.folder / "out/forces.npy")[:, [0, 2]]
    assert len(revolutions) >= 90
    for seen in seen_live, seen_again:
        assert np.stack(seen.data["revolution"]).tobytes() == revolutions.tobytes()
        assert np.concatenate(seen.data["samples"])[:, :2].tobytes() == forces.tobytes()
    for topic in "revolution", "event":
        first, second = ([header | {"run": 0} for header in seen.headers[topic]]
                         for seen in (seen_live, seen_again))
        assert first == second
    assert seen_live.headers["status"][0]["run"] != seen_again.headers["status"][0]["run"]


def test_messages_describe_the_cut(programs, subscribe):
    volts = milling()
    daemon = dynod(programs)
    seen = subscribe(daemon)
    daemon.feed(volts.tobytes())
    last = seen.read_to_end()
    assert {(h["version"], h["run"]) for hs in seen.headers.values() for h in hs} == {
        (1, last["run"])}

    header, force = seen.headers["revolution"][50], seen.data["revolution"][50]
    assert (header["cut"], header["revolution"], header["flags"]) == (1, 51, [])
    assert (header["points"], header["channels"]) == (POINTS, ["fx", "fz"])
    assert (header["angle_zero"], header["band_hz"]) == ("onset", 3000)
    assert header["rpm"] == pytest.approx(RPM, rel=1e-3)
    assert header["duration_s"] == pytest.approx(60 / RPM, rel=1e-3)
    assert header["settings"]["tool"]["flutes"] == 2
    assert np.array([tooth["peak_n"] for tooth in header["teeth"]], float) == pytest.approx(
        np.array([[10, np.nan, -2.5], [6, np.nan, -1.5]]), rel=0.05, nan_ok=True)
    assert header["teeth"][0]["peak_n"][0] == pytest.approx(force[:, 0].max())

    headers, samples = seen.headers["samples"], np.concatenate(seen.data["samples"])
    assert headers[0]["channels"] == ["fx", "fz", "raw_fx", "raw_fz"]
    ends = np.cumsum([h["points"] for h in headers])
    assert [h["sample"] for h in headers] == [0, *ends[:-1]]
    assert samples[:, 2:] == pytest.approx(volts[:, :2] * [10, -10], abs=0.05)
    times_s = header["time_s"] + header["duration_s"] * np.arange(POINTS) / POINTS
    assert force[:, 0] == pytest.approx(
        np.interp(times_s * RATE_HZ, np.arange(len(samples)), samples[:, 0]), abs=0.02)

    (end,) = seen.events("cut_end")
    mean = seen.data["event"][end["sequence"]]
    assert end["channels"] == ["fx", "fz", "spread_fx", "spread_fz"]
    assert end["summary"]["revolutions"] == len(seen.headers["revolution"])
    assert mean[:, :2] == pytest.approx(force, abs=0.3)
    assert 0 < np.median(mean[:, 2:]) < 0.1
    assert seen.events("trigger_on")[0]["sample"] == np.argmax(volts[:, 2] > 2)

    expected = {"state": "finished", "error": None, "samples": len(volts), "missing_samples": 0,
                "trigger_on": False, "cutting": False, "cut": 1, "axes": ["x", "z"],
                "subscribers": 1, "replay": False, "sample_rate_hz": RATE_HZ}
    assert {key: last[key] for key in expected} == expected
    assert last["settings"]["sensor"]["x"] == [
        {"frequency_hz": 2500, "damping": 0.5, "static_gain": 1}]

    manual = (ROOT / "docs/wire.md").read_text()
    keys = {key for headers in seen.headers.values() for header in headers for key in header}
    assert [key for key in keys if f"`{key}`" not in manual] == []


def test_status_goes_on_while_the_source_is_silent(programs, subscribe):
    volts = milling()[:RATE_HZ + 5000]
    volts[-3000, 0] = 10
    daemon = dynod(programs, **{"source.full_scale_v": 10})
    seen = subscribe(daemon, "status")
    daemon.feed(volts.tobytes(), close=False)
    seen.read_until(lambda _, status: status["samples"] == len(volts))
    assert any(status["clipping"] for status in seen.headers["status"])
    status = seen.read_until(lambda *_: True)
    expected = {"ended": False, "trigger_on": True, "cutting": True, "locked": True, "zeroed": True,
                "clipping": False, "clipped_samples": 1, "measured_rate_hz": 0, "buffer_fill": 0}
    assert {key: status[key] for key in expected} == expected
    assert status["rpm"] == pytest.approx(RPM, rel=1e-3)
    assert status["published"]["samples"] > 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_open_cut(threaded, subscribe, number):
    volts = milling()[:RATE_HZ]
    daemon = dynod(threaded)
    seen = subscribe(daemon)
    daemon.feed(volts.tobytes(), close=False)
    seen.read_until(lambda topic, header: topic == "status" and header["samples"] == len(volts))
    daemon.process.send_signal(number)
    assert seen.read_to_end()["state"] == "stopped"
    daemon.ends_with(0)
    assert sum(map(len, seen.data["samples"])) == len(volts)
    assert seen.events("cut_end")[0]["summary"]["revolutions"] >= 45


def test_a_reader_of_several_topics_is_one_subscriber(programs, subscribe):
    again = replay(programs, milling(), "--speed", "max", "--subscribers", 2)
    first = subscribe(again, "revolution", "event", "status")
    assert not first.socket.poll(1000)
    second = subscribe(again, "status", "samples")
    assert first.read_to_end()["subscribers"] == 2
    second.read_to_end()
    assert set(first.headers) == {"revolution", "event", "status"}
    assert set(second.headers) == {"status", "samples"}


def test_a_signal_ends_the_wait_for_subscribers(threaded):
    daemon = dynod(threaded)
    daemon.process.terminate()
    daemon.ends_with(0)


def test_a_replay_keeps_its_pace(programs, subscribe):
    started_s = time.monotonic()
    again = replay(programs, milling(), "--speed", 2, "--subscribers", 1)
    seen = subscribe(again, "samples", "status")
    seen.read_until(lambda topic, header: topic == "samples" and header["time_s"] > 1.8)
    assert time.monotonic() - started_s > 0.9
    assert seen.read_to_end()["replay"]


def test_a_replay_waits_for_a_stalled_subscriber_and_drops_nothing(programs, subscribe):
    volts = milling(cut_s=30)
    again = replay(programs, volts, "--speed", "max", "--subscribers", 1)
    seen = subscribe(again, queue=4)
    again.wait_for_log("subscriber that is not reading")
    assert seen.read_to_end()["state"] == "finished"
    again.ends_with(0)
    assert sum(map(len, seen.data["samples"])) == len(volts)


def test_a_signal_frees_a_replay_from_a_stalled_subscriber(programs, subscribe):
    again = replay(programs, milling(cut_s=30), "--speed", "max", "--subscribers", 2)
    subscribe(again, queue=4)
    healthy = subscribe(again)
    again.wait_for_log("subscriber that is not reading")
    again.process.terminate()
    assert healthy.read_to_end()["state"] == "stopped"
    again.ends_with(0)


def test_a_stalled_subscriber_costs_bounded_memory_and_nothing_else(release, subscribe):
    piece = milling(cut_s=19)
    daemon = dynod(release, subscribers=2)
    subscribe(daemon, queue=4)
    healthy = subscribe(daemon)
    peaks_mb = []
    for _ in range(12):
        daemon.process.stdin.write(piece.tobytes())
        healthy.read_until(lambda topic, header: header.get("event") == "cut_end")
        peaks_mb.append(daemon.peak_memory_mb())
    daemon.process.stdin.close()
    last = healthy.read_to_end()
    daemon.ends_with(0)
    assert (last["samples"], last["missing_samples"]) == (12 * len(piece), 0)
    assert "has missed the last messages" in daemon.log
    # Each cut makes some 12 MB of messages.
    assert peaks_mb[-1] < peaks_mb[3] + 15


def test_samples_that_a_paced_source_loses_are_all_told(programs, subscribe):
    """The simulator outruns a pipeline that has 36000 points to interpolate in each revolution."""
    daemon = Publisher(programs, "dynod", *REFERENCE, "--subscribers", 1, *sets(SIMULATOR | {
        "simulation.speed": 1e6, "simulation.passes": 0, "revolutions.points": 36000}))
    seen = subscribe(daemon, "status", "event")
    seen.read_until(lambda topic, header: header.get("dropped_samples"))
    daemon.process.terminate()
    last = seen.read_to_end()
    daemon.ends_with(0)
    assert last["missing_samples"] == last["dropped_samples"]
    assert sum(gap["count"] for gap in seen.events("gap")) == last["missing_samples"]
    assert "fell behind" in daemon.log


@pytest.mark.parametrize("data", [b"", b"12345"])
def test_input_without_a_scan_is_a_failure(threaded, subscribe, data):
    daemon = dynod(threaded)
    seen = subscribe(daemon)
    daemon.feed(data)
    last = seen.read_to_end()
    daemon.ends_with(1)
    assert last["state"] == "failed"
    assert "holds no samples" in last["error"] and last["error"] in daemon.log


def test_truncated_input_is_told_in_the_log_and_on_the_wire(programs, subscribe):
    volts = milling()
    daemon = dynod(programs)
    seen = subscribe(daemon)
    daemon.feed(volts.tobytes()[:-5])
    assert seen.read_to_end()["samples"] == len(volts) - 1
    daemon.ends_with(0)
    (notice,) = seen.events("source")
    assert notice["warning"] and notice["sample"] == len(volts) - 1
    assert "into a scan" in notice["message"] and notice["message"] in daemon.log
    assert notice.keys() == seen.events("cut_start")[0].keys()


def test_input_that_is_not_finite_is_a_flagged_gap(programs, subscribe):
    volts = milling()
    volts[25000:25005, 0], volts[25005:25010, 1] = np.nan, np.inf
    daemon = dynod(programs)
    seen = subscribe(daemon)
    daemon.feed(volts.tobytes())
    assert seen.read_to_end()["missing_samples"] == 10
    assert [(gap["sample"], gap["count"]) for gap in seen.events("gap")] == [(25000, 10)]
    spoilt = [header for header, force in zip(seen.headers["revolution"], seen.data["revolution"])
              if not np.isfinite(force).all()]
    assert spoilt and all("gap" in header["flags"] for header in spoilt)


@pytest.mark.parametrize("endpoint, complaint", [
    ("tcp://127.0.0.1:{port}", "is in use"),
    ("tcp://*:{port}", "not on loopback"),
    ("tcp://0.0.0.0:{port}", "not on loopback"),
    ("udp://127.0.0.1:{port}", "write tcp://127.0.0.1:PORT"),
    ("tcp://127.0.0.1", "write tcp://127.0.0.1:PORT"),
    ("tcp://127.0.0.1:{port}x", "write tcp://127.0.0.1:PORT"),
    ("tcp://127.0.0.1:{wraps_to_port}", "write tcp://127.0.0.1:PORT"),
])
def test_only_a_free_port_on_loopback_will_do(programs, endpoint, complaint):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        endpoint = endpoint.format(port=port, wraps_to_port=port + 65536)
        done = programs.run("dynod", *sets(SETTINGS | {"publish.endpoint": endpoint}), input="",
                            status=1)
    assert all(part in done.stderr for part in (complaint, endpoint, "publish.endpoint"))


def test_localhost_is_loopback(programs):
    daemon = dynod(programs, **{"publish.endpoint": "tcp://localhost:*"})
    assert daemon.endpoint.startswith("tcp://127.0.0.1:")


@pytest.mark.parametrize("option, value", [
    ("--speed", "0"), ("--speed", "fast"), ("--subscribers", "1.5"), ("--subscribers", "-1")])
def test_a_wrong_option_is_wrong_usage(programs, option, value):
    assert option in programs.dyno("replay", "cut.bin", option, value, status=2).stderr


def run_example(script, *arguments):
    return subprocess.run([sys.executable, "-B", ROOT / "tools/examples" / script, *arguments],
                          capture_output=True, text=True, timeout=PATIENCE_S, check=True)


def test_the_example_subscriber_prints_every_revolution_and_stops(programs):
    again = replay(programs, milling(), "--speed", "max", "--subscribers", 1)
    done = run_example("subscriber.py", again.endpoint)
    rows = np.array(re.findall(r"revolution (\d+): (\d+) rpm, peak (\S+) N", done.stdout), float)
    assert len(rows) >= 90 and list(rows[:, 0]) == list(range(1, len(rows) + 1))
    assert np.median(rows[:, 1:], axis=0) == pytest.approx([RPM, np.hypot(10, 2.5)], rel=0.03)
    assert "missed" not in done.stderr
