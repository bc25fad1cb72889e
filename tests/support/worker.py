"""A running dyno worker, and what it has published."""

import json
import re
import subprocess
from collections import defaultdict

import numpy as np
import zmq

from support.programs import free_port


class Worker:
    """It follows whatever publishes at `source`."""

    def __init__(self, programs, *arguments):
        self.programs, self.source = programs, f"tcp://127.0.0.1:{free_port()}"
        self.process = programs.start(
            "dyno", "worker", "--subscribers", 1, *arguments,
            "--set", f"publish.endpoint={self.source}",
            "--set", "worker.endpoint=tcp://127.0.0.1:*", stderr=subprocess.PIPE, text=True)
        self.socket = zmq.Context.instance().socket(zmq.SUB)
        self.socket.rcvtimeo, self.socket.rcvhwm, self.socket.linger = 120_000, 0, 0
        self.socket.subscribe("")
        self.socket.connect(re.search(r"publishing on (\S+)", self.process.stderr.readline())[1])
        self.seen = defaultdict(list)

    def replay(self, *arguments):
        self.programs.dyno("replay", "cut.bin", "--speed", "max", "--subscribers", 1, *arguments,
                           "--set", f"publish.endpoint={self.source}")

    def until(self, condition):
        """Reads on to a status that meets the condition."""
        while True:
            topic, text, data = self.socket.recv_multipart()
            header = json.loads(text)
            assert header["sequence"] == len(self.seen[topic.decode()])
            header["data"] = np.frombuffer(data, "<f4").reshape(header["points"], 5)
            self.seen[topic.decode()].append(header)
            if topic == b"status" and condition(header):
                return header

    def finish(self):
        self.until(lambda status: status["ended"])
        assert self.process.wait(120) == 0
        return self.seen
