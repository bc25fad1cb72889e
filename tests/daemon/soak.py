"""The soak: soak.py SECONDS. It prints its figures, and fails on any loss or growth of memory.

The simulator keeps time as a card does, so whatever dynod does not take in time is lost."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import zmq

from support.programs import ROOT, Programs, sets

# The history and the stalled subscriber's queue have filled by then.
WARM_UP_S = 60
FLAT_MB = 2
SETTINGS = {"source.driver": "sim", "simulation.passes": 0, "revolutions.points": 180,
            "record.directory": "captures", "record.mode": "continuous", "record.split_s": 60,
            "publish.endpoint": "ipc://publish", "control.endpoint": "ipc://control"}


def resident_mb(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(r"VmRSS:\s+(\d+)", status)[1]) / 1024


def load_every_core(programs):
    for _ in os.sched_getaffinity(0):
        programs.started.append(subprocess.Popen(["nice", sys.executable, "-c", "while 1: pass"]))


def subscribe(context, folder, queue):
    socket = context.socket(zmq.SUB)
    socket.rcvhwm, socket.rcvtimeo, socket.linger = queue, 60000, 0
    socket.subscribe("")
    socket.connect(f"ipc://{folder}/publish")
    return socket


def follow(daemon, socket, duration_s):
    """Reads every message. Returns their counts, the statuses, and the memory after warming up."""
    counts, statuses, memory_mb = Counter(), [], []
    deadline, stopping = time.monotonic() + duration_s, False
    while not (statuses and statuses[-1]["ended"]):
        topic, header, _ = socket.recv_multipart()
        counts[topic.decode()] += 1
        if topic != b"status":
            continue
        statuses.append(json.loads(header))
        if not stopping and statuses[-1]["time_s"] > WARM_UP_S:
            memory_mb.append(resident_mb(daemon))
        if not stopping and time.monotonic() > deadline and memory_mb:
            stopping = True
            daemon.terminate()
    return counts, statuses, memory_mb


def soak(programs, context, duration_s):
    load_every_core(programs)
    with (programs.folder / "log").open("w") as log:
        daemon = programs.start("dynod", "--config", ROOT / "config/examples/reference-lab.cfg",
                                *sets(SETTINGS), "--subscribers", 2, stderr=log)
    healthy, stalled = (subscribe(context, programs.folder, queue) for queue in (0, 1))
    counts, statuses, memory_mb = follow(daemon, healthy, duration_s)
    status, last = daemon.wait(), statuses[-1]
    stalled.close()
    captures = [json.loads(programs.dyno("info", path, "--json").stdout)
                for path in (programs.folder / "captures").glob("*.bin")]
    recorded = sum(capture["samples"] for capture in captures)
    missed = sum(last["published"].values()) - sum(counts.values())
    print(*re.findall(r"dynod: (?:warning|error).*\n", (programs.folder / "log").read_text()),
          sep="", end="", file=sys.stderr)
    print(f"Acquired  {last['samples']} scans in {last['time_s']:.0f} s, {last['cut']} cuts; "
          f"{last['missing_samples']} lost\n"
          f"Recorded  {recorded} scans, intact, in {len(captures)} captures\n"
          f"Received  {sum(counts.values())} messages, {counts['revolution']} revolutions; "
          f"{missed} missed\n"
          f"Ring      {100 * max(s['buffer_fill'] for s in statuses):.1f} % full at most\n"
          f"Resident  {min(memory_mb):.1f} to {max(memory_mb):.1f} MB after {WARM_UP_S} s\n"
          f"Load      {os.getloadavg()[1]:.1f} on {os.cpu_count()} cores, over five minutes")
    assert status == 0 and last["missing_samples"] == 0 and missed == 0
    assert recorded == last["samples"] and not any(capture["damaged"] for capture in captures)
    assert max(memory_mb) - min(memory_mb) < FLAT_MB


def main(duration_s):
    # The captures belong on a real disk, which /tmp may not be.
    with tempfile.TemporaryDirectory(dir="/var/tmp") as folder:
        programs, context = Programs("", Path(folder)), zmq.Context()
        try:
            soak(programs, context, duration_s)
        finally:
            programs.stop_all()
            context.destroy(linger=0)


if __name__ == "__main__":
    main(float(sys.argv[1]))
