"""The daemon in real time, recording, with this script as its card and its subscriber."""

import json
import os
import subprocess
import time
from pathlib import Path

import numpy as np
import zmq

from bench import batch
from bench.common import RATE_HZ, table
from support.cuts import channels
from support.programs import free_port, sets

DURATION_S = 15
SETTLED_S = 2


def cpu_s(process):
    return sum(int((task / "schedstat").read_text().split()[0])
               for task in Path(f"/proc/{process.pid}/task").iterdir()) / 1e9


class Daemon:
    def __init__(self, bench, topic, settings):
        endpoint = f"tcp://127.0.0.1:{free_port()}"
        settings = {"source.driver": "stdin", "publish.endpoint": endpoint,
                    "control.endpoint": "tcp://127.0.0.1:*", "record.directory": "captures",
                    "record.mode": "continuous", **settings}
        self.process = bench.programs.start(
            "dynod", "--config", bench.config, "--subscribers", 1, *sets(settings),
            stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, bufsize=0)
        self.socket = zmq.Context.instance().socket(zmq.SUB)
        for name in {topic, "status"}:
            self.socket.subscribe(name)
        self.socket.connect(endpoint)
        self.socket.rcvtimeo = 30000
        self.socket.recv_multipart()

    def peak_mb(self):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) / 1024

    def finish(self):
        """Gives the last status."""
        self.process.stdin.close()
        while not (header := json.loads(self.socket.recv_multipart()[1])).get("ended"):
            pass
        self.process.wait()
        self.socket.close()
        return header


def feed(daemon, scans, rate_hz, burst_s):
    """Gives the bursts' times, the messages with theirs, and the share of a core."""
    size, written, received = round(burst_s * rate_hz), [], []
    start, start_cpu = time.perf_counter(), cpu_s(daemon.process)
    for first in range(0, len(scans), size):
        while (left := start + first / rate_hz - time.perf_counter()) > 0:
            if daemon.socket.poll(0):
                received.append((daemon.socket.recv_multipart(), time.perf_counter()))
            elif left > 0.001:
                daemon.socket.poll(1)
        written.append(time.perf_counter())
        data = memoryview(scans[first:first + size]).cast("B")
        while data:
            data = data[os.write(daemon.process.stdin.fileno(), data):]
    load = (cpu_s(daemon.process) - start_cpu) / (time.perf_counter() - start)
    return np.array(written), received, load


def floor_load(bench, scans, burst_s):
    """The share of a core that `cat` takes, merely to wake for each burst and save it."""
    size = round(burst_s * RATE_HZ)
    with open(bench.folder / "cat.bin", "wb") as file:
        cat = subprocess.Popen("cat", stdin=subprocess.PIPE, stdout=file, bufsize=0)
    start, start_cpu = time.perf_counter(), None
    for first in range(0, len(scans), size):
        time.sleep(max(start + first / RATE_HZ - time.perf_counter(), 0))
        cat.stdin.write(scans[first:first + size].tobytes())
        if start_cpu is None and first >= RATE_HZ:
            start_cpu = cpu_s(cat)
    load = (cpu_s(cat) - start_cpu) / (time.perf_counter() - start - 1)
    cat.communicate()
    return load


def latency_row(bench, burst_s):
    daemon = Daemon(bench, "revolution", {})
    scans = batch.read(bench.minute)[:DURATION_S * RATE_HZ]
    written, received, load = feed(daemon, scans, RATE_HZ, burst_s)
    megabytes = daemon.peak_mb()
    daemon.finish()
    ends = np.array([(header["time_s"] + header["duration_s"], at) for frames, at in received
                     if frames[0] == b"revolution" and
                     (header := json.loads(frames[1]))["time_s"] > SETTLED_S])
    arrived = written[np.ceil(ends[:, 0] * RATE_HZ).astype(int) // round(burst_s * RATE_HZ)]
    latest = written[np.searchsorted(written, ends[:, 1]) - 1]
    whole, work = 1000 * (ends[:, 1] - arrived), 1000 * (ends[:, 1] - latest)
    p99 = np.percentile(whole, 99)
    return (f"{1000 * burst_s:g} ms", f"{np.median(whole):.1f} ms",
            f"{p99:.1f} ms", f"{whole.max():.1f} ms",
            f"{np.median(work):.2f} ms", f"{100 * load:.1f} %",
            f"{100 * floor_load(bench, scans[:5 * RATE_HZ], burst_s):.1f} %",
            f"{megabytes:.0f} MB")


def headroom(bench, rate_hz=1_000_000):
    """An eight-channel plate and a trigger, on a card with one converter."""
    plate = channels(*zip(["fx"] * 2 + ["fy"] * 2 + ["fz"] * 4 + ["trigger"], range(9)))
    settings = {"source.sample_rate_hz": rate_hz, "source.raw.columns": 9, "channels": plate,
                "source.channel_skew_us": 0.1}
    bench.programs.dyno("simulate", "--config", bench.config, "--out", "plate.bin", *sets(settings))
    scans = np.tile(np.fromfile(bench.folder / "plate.bin", "<i2").reshape(-1, 9), (4, 1))
    daemon = Daemon(bench, "revolution", settings)
    written, _, load = feed(daemon, scans, rate_hz, 0.008)
    late_s = (written - written[0] - 0.008 * np.arange(len(written))).max()
    status = daemon.finish()
    lost = status["missing_samples"] + status["recorder"]["unrecorded_samples"]
    print(f"\n9 channels at 1 MHz each for {len(scans) / rate_hz:.0f} s, recording: "
          f"{100 * load:.0f} % of a core, {status['published']['revolution']} revolutions, "
          f"{lost} samples lost, the feed at most {1000 * late_s:.0f} ms late.")


def run(bench):
    table(("Samples come every", "Latency, median", "99 %", "Largest", "Of it, work",
           "Core", "`cat` alone", "Memory"),
          *(latency_row(bench, burst_s) for burst_s in (0.001, 0.008)))
    headroom(bench)
