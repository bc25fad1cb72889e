"""Whoever stops reading what dynod writes costs only themselves."""

import contextlib
import os
import re
import socket
import subprocess
from types import SimpleNamespace

import zmq

from support.live import PATIENCE_S, RATE_HZ, SETTINGS, Publisher, dynod, milling
from support.pipes import full_pipe
from support.programs import sets


def start_with_log(programs, log):
    """Without a log to name them, the endpoints are known beforehand."""
    ends = SimpleNamespace(endpoint=f"ipc://{programs.folder}/p",
                           control=f"ipc://{programs.folder}/c")
    settings = SETTINGS | {"publish.endpoint": ends.endpoint, "control.endpoint": ends.control}
    ends.process = programs.start("dynod", *sets(settings), "--subscribers", 1, stderr=log,
                                  stdin=subprocess.PIPE)
    os.close(log)
    return ends


def test_a_log_that_nobody_reads_holds_up_neither_the_work_nor_the_exit(threaded, subscribe):
    reader, writer = full_pipe()
    daemon = start_with_log(threaded, writer)
    seen = subscribe(daemon, "revolution", "status")
    daemon.process.communicate(milling().tobytes(), timeout=PATIENCE_S)
    assert seen.read_to_end()["missing_samples"] == 0 and len(seen.headers["revolution"]) >= 90
    assert daemon.process.returncode == 0
    os.close(reader)


def test_each_line_of_the_log_is_written_or_counted(programs, context):
    reader, writer = full_pipe()
    daemon = start_with_log(programs, writer)
    requests = 1500
    with context.socket(zmq.REQ) as control:
        control.rcvtimeo = 1000 * PATIENCE_S
        control.connect(daemon.control)
        for _ in range(requests):
            control.send_json({"command": "set", "settings": {"cut.rpm": "fast"}})
            assert not control.recv_json()["ok"]
    with open(reader) as log:
        written = 0
        while not (count := re.search(r"(\d+) lines of the log were dropped", line := next(log))):
            written += "the settings stay" in line
    assert written > 100 and written + int(count[1]) == requests


def test_a_systemd_that_does_not_listen_holds_nothing_up(programs, subscribe):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(path := str(programs.folder / "notify"))
        systemd.settimeout(PATIENCE_S)
        daemon = Publisher(programs, "dynod", *sets(SETTINGS), "--subscribers", 1, bufsize=0,
                           stdin=subprocess.PIPE,
                           env=os.environ | {"NOTIFY_SOCKET": path, "WATCHDOG_USEC": "10000000"})
        assert systemd.recv(4096) == b"READY=1"
        fillers = [socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) for _ in range(16)]
        for filler in fillers:
            filler.setblocking(False)
            with filler, contextlib.suppress(BlockingIOError):
                while True:
                    filler.sendto(b"x", path)
        seen = subscribe(daemon, "status")
        daemon.feed(milling().tobytes())
        assert seen.read_to_end()["cut"] == 1
        daemon.ends_with(0)


def test_a_pipe_that_falls_silent_in_a_cut_is_warned_of(programs, subscribe):
    daemon, volts = dynod(programs), milling()
    seen = subscribe(daemon, "event", "status")
    daemon.play(volts[:RATE_HZ])
    seen.read_until(lambda topic, header: header.get("event") == "source"
                    and header["sample"] == RATE_HZ)
    daemon.feed(volts[RATE_HZ:].tobytes())
    assert seen.read_to_end()["missing_samples"] == 0
    silence, recovery = seen.events("source")[-2:]
    assert silence["warning"] and "no samples have come for 5 s" in silence["message"]
    assert "come again" in recovery["message"]
    daemon.wait_for_log("warning: no samples have come")
