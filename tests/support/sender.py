"""A sender of samples over TCP, written from docs/tcp.md, and a dynod that waits for it."""

import json
import socket
import struct

import numpy as np

from support.live import PATIENCE_S, RATE_HZ, SETTINGS, Publisher
from support.programs import sets

HEADER = {"version": 1, "sample_rate_hz": RATE_HZ, "columns": ["a", "b", "gate"], "type": "float32"}
# What is left when the source describes itself.
PIPELINE = {key: value for key, value in SETTINGS.items() if not key.startswith("source.")}
RECORDING = {"record.directory": "captures", "record.mode": "continuous"}


def listening_dynod(programs, subscribers=1, **changes):
    daemon = Publisher(programs, "dynod", "--subscribers", subscribers, *sets(
        PIPELINE | {"source.driver": "tcp", "source.listen": "127.0.0.1:*"} | changes))
    daemon.port = int(daemon.wait_for_log(r"listening for samples on 127.0.0.1:(\d+)\n")[1])
    return daemon


def block(first, scans):
    return struct.pack("<QI", first, len(scans)) + scans.tobytes()


class Sender:
    def __init__(self, port, header=HEADER, source="127.0.0.1"):
        self.socket = socket.create_connection(("127.0.0.1", port), PATIENCE_S, (source, 0))
        self.lines = self.socket.makefile("rb")
        self.send(header if isinstance(header, bytes) else json.dumps(header).encode() + b"\n")

    def send(self, data):
        self.socket.sendall(data)

    def reply(self):
        return json.loads(self.lines.readline())

    def admitted(self):
        self.welcome = self.reply()
        assert self.welcome["ok"] is True, self.welcome
        return self

    def refusal(self):
        reply = self.reply()
        assert reply["ok"] is False and self.lines.read() == b""
        self.close()
        return reply["message"]

    def close(self):
        self.lines.close()
        self.socket.close()


def stop_at(daemon, seen, samples):
    """Stops the daemon once it has come so far, and returns its last status."""
    daemon.wait_for_status(lambda status: status["samples"] >= samples)
    daemon.process.terminate()
    last = seen.read_to_end()
    daemon.ends_with(0)
    return last


def assert_revolutions_of_process(programs, seen, volts):
    """The revolutions that were published are those of dyno process, bit for bit."""
    volts.tofile(programs.folder / "cut.bin")
    programs.dyno("process", "cut.bin", *sets(SETTINGS), "--format", "npy", "--out", "out")
    expected = np.load(programs.folder / "out/revolutions.npy")[:, :, [0, 2]]
    assert len(expected) >= 90
    assert np.stack(seen.data["revolution"]).tobytes() == expected.tobytes()


def warnings_of(seen):
    return "\n".join(event["message"] for event in seen.events("source"))
