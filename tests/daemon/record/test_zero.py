"""dyno ctl zero is on record, so a capture gives what was seen live."""

import subprocess

import numpy as np
import pytest

from support.captures import info, read_capture
from support.live import REFERENCE, SIMULATOR, Publisher, dynod, milling
from support.programs import ROOT, sets

ANY_PORT = sets({"publish.endpoint": "tcp://127.0.0.1:*"})


def replayed(programs, subscribe, capture):
    replay = Publisher(programs, "dyno", "replay", capture, *ANY_PORT, "--speed", "max",
                       "--subscribers", 1)
    seen = subscribe(replay)
    seen.read_to_end()
    return seen


def assert_same(live, again):
    assert [e["sample"] for e in again.events("zeroed")] == [
        e["sample"] for e in live.events("zeroed")]
    for topic in "samples", "revolution":
        assert (np.concatenate(again.data[topic]).tobytes()
                == np.concatenate(live.data[topic]).tobytes())


def test_a_replay_and_process_take_the_zero_where_the_daemon_did(threaded, subscribe):
    daemon = dynod(threaded, **{"record.directory": "captures", "record.mode": "continuous"})
    live, volts = subscribe(daemon), milling()
    daemon.play(volts[:20011])
    # In the middle of a cut, no processing would find this zero by itself.
    daemon.ctl("zero", "--now")
    daemon.feed(volts[20011:].tobytes())
    live.read_to_end()
    (capture,) = (threaded.folder / "captures").iterdir()
    assert [event["sample"] for event in live.events("zeroed")] == [20011]
    assert_same(live, replayed(threaded, subscribe, capture))
    assert np.array_equal(read_capture(capture)[1], volts)
    threaded.dyno("process", capture, "--format", "npy", "--out", "out")
    assert (np.load(threaded.folder / "out/forces.npy")[:, [0, 2]].tobytes()
            == np.concatenate(live.data["samples"])[:, :2].tobytes())


def test_the_same_while_samples_flow(programs, subscribe):
    daemon = Publisher(programs, "dynod", *REFERENCE, "--subscribers", 1, stdin=subprocess.DEVNULL,
                       *sets(SIMULATOR | {"source.sample_rate_hz": 25000, "simulation.passes": 0,
                                          "record.directory": "captures",
                                          "record.mode": "continuous"}))
    live = subscribe(daemon)
    live.read_until(lambda topic, header: topic == "revolution")
    for _ in range(3):
        daemon.ctl("zero", "--now")
        live.read_until(lambda topic, header: header.get("event") == "zeroed")
        live.read_until(lambda topic, header: topic == "samples")
    daemon.process.terminate()
    if live.read_to_end()["dropped_samples"]:
        pytest.skip("the machine is too busy for the daemon to see what the capture holds")
    (capture,) = (programs.folder / "captures").iterdir()
    assert_same(live, replayed(programs, subscribe, capture))


def test_a_stored_mark_is_read_for_ever(programs, subscribe):
    """Never make this file anew."""
    capture = ROOT / "tests/formats/capture-v1-zero.bin"
    found = info(programs, capture)
    assert (found["samples"], found["damaged"], found["gaps"]) == (1000, [], [])
    zeros = replayed(programs, subscribe, capture).events("zeroed")
    assert [event["sample"] for event in zeros] == [601]
