"""The soak: soak.py SECONDS sim|tcp. It prints its figures, and fails on any loss or growth of
memory. Both sources keep time as a card does, so whatever dynod does not take in time is lost."""

import contextlib
import json
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from pathlib import Path

import numpy as np
import zmq

from support.pipes import full_pipe
from support.programs import ROOT, Programs, free_port, sets
from support.sender import HEADER, Sender, block

# The history and the stalled subscriber's queue have filled by then.
WARM_UP_S = 60
FLAT_MB = 2
SETTINGS = {"revolutions.points": 180,
            "record.directory": "captures", "record.mode": "continuous", "record.split_s": 60,
            "publish.endpoint": "ipc://publish", "control.endpoint": "ipc://control"}

# An eight-channel plate and a trigger.
TCP_RATE_HZ, TCP_BLOCK, TCP_BUFFER_S = 100_000, 1000, 2
PLATE = ["fx", "fx", "fy", "fy", "fz", "fz", "fz", "fz"]
TCP_CHANNELS = "(%s {name = \"trigger\"; column = 8;})" % "".join(
    f'{{name = "{name}"; column = {k}; newtons_per_volt = 1;}},' for k, name in enumerate(PLATE))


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


def plate_pass():
    """Four seconds with a cut in the middle."""
    time_s = np.arange(4 * TCP_RATE_HZ) / TCP_RATE_HZ
    wave = np.sin(2 * np.pi * 41400 / 60 * time_s)
    cutting = (time_s >= 1) & (time_s < 3)
    chip = cutting * wave**8 * np.where(wave > 0, 1, 0.6)
    volts = np.column_stack([np.outer(chip, [1, 1, -2, -2, 0.2, 0.2, 0.2, 0.2]), 5 * cutting])
    return (volts + np.random.default_rng(1).normal(0, 0.003, volts.shape)).astype("<f4")


def send_in_real_time(port):
    """What waits for longer than the sender's buffer is lost. It ends when dynod does."""
    volts, first = plate_pass(), 0
    header = HEADER | {"sample_rate_hz": TCP_RATE_HZ, "columns": [*PLATE, "trigger"]}
    sender, start_s = Sender(port, header).admitted(), time.monotonic()
    with contextlib.suppress(OSError):
        while True:
            late_s = time.monotonic() - start_s - (first + TCP_BLOCK) / TCP_RATE_HZ
            time.sleep(max(0, -late_s))
            if late_s < TCP_BUFFER_S:
                sender.send(block(first, volts[first % len(volts):][:TCP_BLOCK]))
            first += TCP_BLOCK


def start_daemon(programs, source):
    """Over TCP, nobody reads the log."""
    arguments = ["dynod", "--config", ROOT / "config/examples/reference-lab.cfg", "--subscribers",
                 2, *sets(SETTINGS | {"source.driver": source, "simulation.passes": 0})]
    with (programs.folder / "log").open("w") as log:
        if source == "sim":
            return programs.start(*arguments, stderr=log)
    port = free_port()
    daemon = programs.start(*arguments, stderr=full_pipe()[1], *sets({
        "source.listen": f"127.0.0.1:{port}", "source.sample_rate_hz": TCP_RATE_HZ,
        "source.channel_skew_us": 0, "source.raw.columns": 9, "channels": TCP_CHANNELS}))
    programs.dyno("ctl", "status", "--timeout", 60, *sets(SETTINGS))
    threading.Thread(target=send_in_real_time, args=[port], daemon=True).start()
    return daemon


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
        if not stopping and (statuses[-1]["time_s"] or 0) > WARM_UP_S:
            memory_mb.append(resident_mb(daemon))
        if not stopping and time.monotonic() > deadline and memory_mb:
            stopping = True
            daemon.terminate()
    return counts, statuses, memory_mb


def soak(programs, context, duration_s, source):
    load_every_core(programs)
    daemon = start_daemon(programs, source)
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
    print(f"Source    {source}\n"
          f"Acquired  {last['samples']} scans in {last['time_s']:.0f} s, {last['cut']} cuts; "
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


def main(duration_s, source):
    # The captures belong on a real disk, which /tmp may not be.
    with tempfile.TemporaryDirectory(dir="/var/tmp") as folder:
        programs, context = Programs("", Path(folder)), zmq.Context()
        try:
            soak(programs, context, duration_s, source)
        finally:
            programs.stop_all()
            context.destroy(linger=0)


if __name__ == "__main__":
    main(float(sys.argv[1]), sys.argv[2])
