"""A running dynod or dyno replay, and the clients that talk to it."""

import json
import re
import subprocess
import threading
import time
from collections import defaultdict

import numpy as np
import zmq

from support.programs import ROOT, sets

RATE_HZ, RPM, POINTS = 20000, 6000, 72
PATIENCE_S = 120
SETTINGS = {
    "source.driver": "stdin", "source.sample_rate_hz": RATE_HZ, "source.raw.type": "float32",
    "source.raw.columns": 3, "tool.flutes": 2, "cut.rpm": RPM, "revolutions.points": POINTS,
    "compensation.band_hz": 3000, "publish.endpoint": "tcp://127.0.0.1:*",
    "control.endpoint": "tcp://127.0.0.1:*",
    "sensor.x": "({frequency_hz = 2500; damping = 0.5;})",
    "channels": '({name = "fx"; column = 0; newtons_per_volt = 10;},'
                ' {name = "fz"; column = 1; newtons_per_volt = -10;},'
                ' {name = "trigger"; column = 2; threshold_v = 2;})',
}
REFERENCE = ["--config", ROOT / "config/examples/reference-lab.cfg"]
SIMULATOR = {"source.driver": "sim", "publish.endpoint": "tcp://127.0.0.1:*",
             "control.endpoint": "tcp://127.0.0.1:*"}


def milling(cut_s=1.0, air_s=0.5):
    """Volts of two unequal teeth, with air before and after and a gate around the cut."""
    time_s = np.arange(round((cut_s + 2 * air_s) * RATE_HZ)) / RATE_HZ - air_s
    angle = 2 * np.pi * RPM / 60 * time_s
    cutting = (time_s >= 0) & (time_s < cut_s)
    chip = cutting * np.where(np.sin(angle) > 0, 1, 0.6) * np.maximum(np.sin(2 * angle), 0) ** 2
    volts = np.column_stack([chip, chip / 4, 4 * ((time_s > -0.1) & (time_s < cut_s + 0.1))])
    return (volts + np.random.default_rng(1).normal(0, 0.002, volts.shape)).astype("<f4")


class Publisher:
    """A running dynod or dyno replay. Its log goes to a file, which never blocks it."""

    def __init__(self, programs, *arguments, **options):
        self.programs = programs
        self.path = programs.folder / f"log{len(programs.started)}"
        with self.path.open("w") as log:
            self.process = programs.start(*arguments, stderr=log, **options)
        self.endpoint = self.wait_for_log(r"publishing on (\S+)\n")[1]

    @property
    def log(self):
        return self.path.read_text()

    def wait_for_log(self, pattern):
        deadline = time.monotonic() + PATIENCE_S
        while True:
            alive = self.process.poll() is None
            if found := re.search(pattern, self.log):
                return found
            assert alive and time.monotonic() < deadline, self.log
            time.sleep(0.01)

    def feed(self, data, sizes=(1 << 20,), close=True):
        def write():
            done = turn = 0
            while done < len(data):
                done += self.process.stdin.write(data[done:done + sizes[turn % len(sizes)]])
                turn += 1
            if close:
                self.process.stdin.close()
        threading.Thread(target=write, daemon=True).start()

    @property
    def control(self):
        return self.wait_for_log(r"taking commands on (\S+)\n")[1]

    def ctl(self, *arguments, **options):
        return self.programs.dyno("ctl", *arguments, "--timeout", PATIENCE_S, "--set",
                                  f"control.endpoint={self.control}", **options)

    def status(self):
        return json.loads(self.ctl("status", "--json").stdout)

    def wait_for_status(self, wanted):
        deadline = time.monotonic() + PATIENCE_S
        while not wanted(status := self.status()):
            assert time.monotonic() < deadline, status
        return status

    def play(self, volts):
        """Feeds more samples, and returns the status once they have been processed."""
        goal = self.status()["samples"] + len(volts)
        self.feed(volts.tobytes(), close=False)
        return self.wait_for_status(lambda status: status["samples"] == goal)

    def ends_with(self, status):
        assert self.process.wait(PATIENCE_S) == status, self.log

    def peak_memory_mb(self):
        with open(f"/proc/{self.process.pid}/status") as status:
            return int(re.search(r"VmHWM:\s+(\d+)", status.read())[1]) / 1024


def dynod(programs, subscribers=1, **changes):
    return Publisher(programs, "dynod", *sets(SETTINGS | changes), "--subscribers", subscribers,
                     stdin=subprocess.PIPE, bufsize=0)


def replay(programs, volts, *arguments):
    volts.tofile(programs.folder / "cut.bin")
    return Publisher(programs, "dyno", "replay", "cut.bin", *sets(SETTINGS), *arguments)


class Subscriber:
    def __init__(self, context, publisher, *topics, queue=0, **options):
        self.headers, self.data = defaultdict(list), defaultdict(list)
        self.socket = context.socket(zmq.SUB)
        self.socket.rcvtimeo, self.socket.rcvhwm = 1000 * PATIENCE_S, queue
        if queue:
            self.socket.rcvbuf = 65536
        for name, value in options.items():
            setattr(self.socket, name, value)
        for topic in topics or [""]:
            self.socket.subscribe(topic)
        self.socket.connect(publisher.endpoint)

    def read_until(self, wanted):
        while True:
            topic, header, data = self.socket.recv_multipart()
            topic, header = topic.decode(), json.loads(header)
            self.headers[topic].append(header)
            self.data[topic].append(
                np.frombuffer(data, "<f4").reshape(header["points"], len(header["channels"])))
            if wanted(topic, header):
                return header

    def read_to_end(self):
        """Returns the last status, and checks by it that no message was missed."""
        last = self.read_until(lambda topic, header: topic == "status" and header["ended"])
        for topic, headers in self.headers.items():
            assert [h["sequence"] for h in headers] == list(range(last["published"][topic]))
        return last

    def events(self, kind):
        return [header for header in self.headers["event"] if header["event"] == kind]
