"""Samples over TCP, as a sender and a subscriber see them."""

import contextlib
import json
import re
import socket
import struct
import subprocess
import time

import numpy as np
import pytest

from support.captures import info, only_capture, read_capture
from support.live import PATIENCE_S, RATE_HZ, milling
from support.programs import ROOT, sets
from support.sender import (HEADER, PIPELINE, RECORDING, Sender, assert_revolutions_of_process,
                            block, listening_dynod, stop_at, warnings_of)

VOLTS = milling()


def test_the_revolutions_are_those_of_process_across_a_reconnection(threaded, subscribe):
    daemon = listening_dynod(threaded)
    seen = subscribe(daemon)
    sender = Sender(daemon.port)
    sender.send(block(0, VOLTS[:1]) + block(1, VOLTS[:0]) + block(1, VOLTS[1:17003]))
    sender.admitted().close()
    sender = Sender(daemon.port).admitted()
    assert sender.welcome["next_index"] == 17003 < sender.welcome["clock_index"]
    for first in range(17003, len(VOLTS), 331):
        sender.send(block(first, VOLTS[first:first + 331]))
    sender.close()
    last = stop_at(daemon, seen, len(VOLTS))
    assert (last["samples"], last["missing_samples"], last["source_format"]) == (40000, 0, "tcp")
    assert_revolutions_of_process(threaded, seen, VOLTS)


def test_a_cut_at_any_byte_loses_only_what_was_not_delivered(programs, subscribe):
    daemon = listening_dynod(programs, **RECORDING)
    seen = subscribe(daemon, "event", "status")
    scans, head_bytes, scan_bytes = 3, 12, 12
    cuts = range(head_bytes + scans * scan_bytes)
    expected = VOLTS[:2 * scans * len(cuts)].copy()
    named = []
    for cut in cuts:
        whole, first = 2 * scans * cut, (2 * cut + 1) * scans
        sender = Sender(daemon.port).admitted()
        sender.send(block(whole, VOLTS[whole:first]) + block(first, VOLTS[first:][:scans])[:cut])
        sender.close()
        lost_from = first + max(0, cut - head_bytes) // scan_bytes
        expected[lost_from:first + scans] = np.nan
        named.append(f"samples {lost_from} to {first + scans - 1} did not arrive"
                     if cut >= head_bytes else f"sample {first} is due")
    daemon.wait_for_log(named[-1])
    last = stop_at(daemon, seen, len(expected) - 1)
    assert np.array_equal(read_capture(only_capture(programs))[1], expected, equal_nan=True)
    lost = np.isnan(expected[:, 0]).sum()
    assert last["missing_samples"] == lost == sum(gap["count"] for gap in seen.events("gap"))
    endings = [line for line in warnings_of(seen).splitlines() if "disconnected" in line]
    assert len(endings) == len(named) and all(map(str.__contains__, endings, named))


def test_a_header_cut_at_any_byte_harms_nothing(programs):
    daemon = listening_dynod(programs, 0)
    line = json.dumps(HEADER).encode()
    for cut in range(len(line)):
        Sender(daemon.port, line[:cut]).close()
    Sender(daemon.port).admitted().close()
    daemon.wait_for_log("ended inside the header")


def test_what_the_sender_states_is_used(programs, subscribe):
    daemon = listening_dynod(programs, **RECORDING, **{"source.sample_rate_hz": 5000})
    seen = subscribe(daemon, "event", "status")
    codes = np.full((1000, 3), 32768, "<u2")
    codes[500] = [32768 + 5000, 32768 - 4999, 32768]
    stated = {"type": "uint16", "volts_per_count": 0.001, "full_scale_v": 5, "channel_skew_us": 4,
              "columns": ["Fx ü", "b", "gate"], "added_later": True}
    sender = Sender(daemon.port, b"\xef\xbb\xbf" + json.dumps(HEADER | stated).encode() + b"\r\n")
    sender.admitted().send(block(0, codes) + block(3000, codes[:10]))
    sender.close()
    assert stop_at(daemon, seen, 3010)["clipped_samples"] == 1
    found = info(programs, only_capture(programs))
    assert (found["sample_rate_hz"], found["channel_skew_us"]) == (RATE_HZ, 4)
    assert found["gaps"] == [[1000, 3000]]
    assert [(c["name"], c["min"], c["max"]) for c in found["channels"][:2]] == [
        ("Fx ü", 0, 5), ("b", pytest.approx(-4.999), 0)]
    assert "in place of source.sample_rate_hz = 5000" in daemon.log


def test_bad_headers_are_refused_and_the_daemon_waits_on(programs, subscribe):
    daemon = listening_dynod(programs, 0)
    seen = subscribe(daemon, "status")
    for header, words in [
        (b"GET / HTTP/1.1\r\n\r\n", "not one line of JSON"), (b"x" * 20000, "up to 16384 bytes"),
        (b"[]\n", "version must be 1"), (HEADER | {"version": 2}, "version must be 1"),
        (HEADER | {"sample_rate_hz": None}, "sample_rate_hz is missing"),
        (HEADER | {"sample_rate_hz": "20000"}, "sample_rate_hz must be a number"),
        (HEADER | {"sample_rate_hz": -1}, "sample_rate_hz must be a number"),
        (HEADER | {"type": "double"}, "type must be"), (HEADER | {"columns": 3}, "list of 1 to 64"),
        (HEADER | {"columns": ["a"] * 65}, "list of 1 to 64"),
        (HEADER | {"columns": ["a", 2, "c"]}, "columns[1]"),
        (HEADER | {"type": "int16"}, "need volts_per_count"),
        (HEADER | {"columns": ["a", "b"]}, "there is no column 2"),
        (HEADER | {"channel_skew_us": 1000}, "channel_skew_us"),
    ]:
        assert words in Sender(daemon.port, header).refusal()
    assert seen.read_until(lambda topic, header: True)["state"] == "waiting"
    assert daemon.status()["sample_rate_hz"] is None
    assert "waiting for a sender" in daemon.ctl("status").stdout
    for command in ["zero"], ["set", "cut.rpm=1000"]:
        assert "no sender has connected" in daemon.ctl(*command, status=1).stderr
    daemon.process.terminate()
    assert seen.read_until(lambda topic, header: header["ended"])["state"] == "stopped"
    daemon.ends_with(0)


def test_bad_senders_are_refused_and_the_stream_goes_on(threaded, subscribe):
    daemon = listening_dynod(threaded)
    seen = subscribe(daemon, "event", "status")
    mute = [Sender(daemon.port, b"{") for _ in range(12)]
    sender = Sender(daemon.port).admitted()
    sender.send(block(0, VOLTS[:100]))
    assert "another sender, at 127.0.0.1" in Sender(daemon.port).refusal()
    sender.send(block(100, VOLTS[100:200]) + block(199, VOLTS[:1000]))
    assert "goes back, from 200 to 199" in sender.refusal()
    for first, count, words in [(200, 2**32 - 1, "limit is 1048576"), (2**64 - 1, 1, "leaps"),
                                (2**40, 1, "leaps")]:
        sender = Sender(daemon.port).admitted()
        sender.send(struct.pack("<QI", first, count))
        assert words in sender.refusal()
    for change in [{"sample_rate_hz": 10000}, {"type": "float64"}, {"columns": ["b", "a", "gate"]},
                   {"channel_skew_us": 1}, {"full_scale_v": 10}, {"volts_per_count": 2}]:
        assert re.search(f"layout has changed, in .*{[*change][0]}",
                         Sender(daemon.port, HEADER | change).refusal())
    sender = Sender(daemon.port).admitted()
    sender.send(block(200, VOLTS[200:300]))
    sender.close()
    last = stop_at(daemon, seen, 300)
    assert (last["samples"], last["missing_samples"]) == (300, 0)
    assert "refused the sender at 127.0.0.1: another" in warnings_of(seen)
    for sender in mute:
        sender.close()


def test_only_those_on_the_list_may_send(programs):
    daemon = listening_dynod(programs, 0, **{"source.allow": '("127.0.0.9", "127.0.1.0/24")'})
    for address in "127.0.0.1", "127.0.2.1":
        assert f"{address} is not in" in Sender(daemon.port, source=address).refusal()
    for address in "127.0.0.9", "127.0.1.200":
        Sender(daemon.port, source=address).admitted().close()


def test_a_port_that_is_taken_is_named(programs):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = programs.run("dynod", *sets(PIPELINE | {
            "source.driver": "tcp", "source.listen": f"127.0.0.1:{taken.getsockname()[1]}"}),
            status=1)
    assert "is in use" in done.stderr and "source.listen" in done.stderr


def test_an_outage_until_shutdown_is_counted(programs, subscribe):
    daemon = listening_dynod(programs, **RECORDING)
    seen = subscribe(daemon, "event", "status")
    sender = Sender(daemon.port).admitted()
    before_s = time.monotonic()
    sender.send(block(0, VOLTS[:1000]))
    seen.read_until(lambda topic, header: "no samples have come" in header.get("message", ""))
    last = stop_at(daemon, seen, 1000)
    assert 5 <= last["missing_samples"] / RATE_HZ <= time.monotonic() - before_s
    assert info(programs, only_capture(programs))["gaps"] == [[1000, last["samples"]]]


def test_a_sender_that_states_the_wrong_rate_is_found_out(programs):
    daemon = listening_dynod(programs, 0)
    sender = Sender(daemon.port).admitted()
    start_s, sent = time.monotonic(), 0
    while not (found := re.search(r"rate of 20000 Hz, .* about (\d+) Hz", daemon.log)):
        assert time.monotonic() < start_s + 120
        due = round((time.monotonic() - start_s) * RATE_HZ / 2)
        sender.send(block(sent, np.zeros((due - sent, 3), "<f4")))
        sent = due
        time.sleep(0.01)
    assert int(found[1]) == pytest.approx(RATE_HZ / 2, rel=0.3)


def test_a_sender_that_has_long_been_counting_starts_with_a_gap(programs, subscribe):
    daemon = listening_dynod(programs, **RECORDING)
    seen = subscribe(daemon, "revolution", "status")
    sender = Sender(daemon.port).admitted()
    sender.send(block(2**36, VOLTS))
    sender.close()
    assert stop_at(daemon, seen, 2**36 + len(VOLTS))["missing_samples"] == 2**36
    assert len(seen.headers["revolution"]) >= 90
    assert info(programs, only_capture(programs))["samples"] == len(VOLTS)


def test_live_taps_take_a_sender_too(programs):
    lab = ROOT / "config/examples"
    settings = ["--config", lab / "reference-lab.cfg", "--config", lab / "tapping.cfg"]
    programs.dyno("simulate", *settings, "--format", "capture", "--out", "taps.bin")
    header, volts = read_capture(programs.folder / "taps.bin")
    frf = programs.start("dyno", "frf", "--live", "--hits", 3, *settings, "--out", "taps",
                         *sets({"source.driver": "tcp", "source.listen": "127.0.0.1:*"}),
                         stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    sender = Sender(int(frf.stderr.readline().split(":")[-1]), HEADER | {
        "sample_rate_hz": header["sample_rate_hz"], "columns": [""] * volts.shape[1]}).admitted()
    with contextlib.suppress(ConnectionError):  # it hangs up when it has enough
        for first in range(0, len(volts), 10000):
            sender.send(block(first, volts[first:first + 10000].astype("<f4")))
    told = frf.communicate(timeout=PATIENCE_S)[1]
    assert frf.returncode == 0 and (programs.folder / "taps/sensor.cfg").exists(), told
