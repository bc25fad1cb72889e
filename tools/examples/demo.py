"""What `make demo` runs: starts dynod on its simulator, subscribes, and shows the cut.

Usage: demo.py DYNOD
"""

import os
import signal
import subprocess
import sys
import threading
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt

from subscriber import messages

CONFIG = Path(__file__).resolve().parents[2] / "config/examples/reference-lab.cfg"
TRUE_RPM = 41200  # a real spindle runs a little under the programmed speed
COLUMNS, ROWS = 72, 11

Header = dict[str, Any]
Array = npt.NDArray[Any]
Received = dict[str, list[tuple[Header, Array]]]


def watch(daemon: "subprocess.Popen[str]") -> None:
    """Ends the wait for messages if the daemon dies."""
    log = daemon.communicate()[1]
    if daemon.returncode != 0:
        print(f"{log}dynod ended with status {daemon.returncode}", file=sys.stderr)
        os.kill(os.getpid(), signal.SIGINT)


def receive(endpoint: str) -> Received:
    received: Received = defaultdict(list)
    for topic, header, data in messages(endpoint, "revolution", "samples", "event"):
        received[topic].append((header, data))
        if topic == "event":
            print(f"  {header['time_s']:6.3f} s  {header['message']}", flush=True)
    return received


def run(dynod: str) -> Received:
    command = [dynod, "--config", str(CONFIG), "--subscribers", "1", "--set", "source.driver=sim",
               "--set", f"simulation.rpm={TRUE_RPM}", "--set", "publish.endpoint=tcp://127.0.0.1:*"]
    daemon = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
    assert daemon.stderr
    for line in daemon.stderr:
        if line.startswith("dynod: publishing on "):
            break
        print(line, end="", file=sys.stderr)
    else:
        sys.exit(1)
    endpoint = line.split()[-1]
    print(f"\ndynod is reading a simulated dynamometer ({CONFIG.name}). From {endpoint}:\n")
    watcher = threading.Thread(target=watch, args=(daemon,))
    watcher.start()
    try:
        return receive(endpoint)
    finally:
        daemon.terminate()
        watcher.join()


def mean_reading(received: Received, channel: str) -> Array:
    """The uncompensated signal against angle, averaged over the revolutions that have no flag."""
    first = received["samples"][0][0]
    column = first["channels"].index(channel)
    reading = np.concatenate([data[:, column] for _, data in received["samples"]])
    time_s = first["time_s"] + np.arange(len(reading)) / first["sample_rate_hz"]
    times_s = [header["time_s"] + header["duration_s"] * np.arange(len(data)) / len(data)
               for header, data in received["revolution"] if not header["flags"]]
    return np.asarray(np.interp(times_s, time_s, reading).mean(axis=0))


def plot(title: str, force_n: Array, low_n: float, high_n: float) -> None:
    step_n = (high_n - low_n) / (ROWS - 1)
    heights = np.round(force_n[np.arange(COLUMNS) * len(force_n) // COLUMNS] / step_n)
    print(f"\n{title}")
    for row in range(round(high_n / step_n), round(low_n / step_n) - 1, -1):
        marks = ("-" if row == 0 else "#" if min(0, height) <= row <= max(0, height) else " "
                 for height in heights)
        print(f"{row * step_n:5.1f} |{''.join(marks)}".rstrip())
    print(" " * 7 + "".join(f"{angle:<{COLUMNS // 4}}" for angle in (0, 90, 180)) + "270 degrees")


def show(received: Received) -> None:
    header, data = next(event for event in received["event"] if event[0]["event"] == "cut_end")
    cut, status = header["summary"], received["status"][-1][0]
    force_n = data[:, header["channels"].index("fy")]
    reading_n = mean_reading(received, "fy_raw")
    limits_n = min(force_n.min(), reading_n.min()), max(force_n.max(), reading_n.max())
    mode_hz = status["settings"]["sensor"]["y"][0]["frequency_hz"]
    plot(f"Fy in newtons, as the sensor reads it: it rings at {mode_hz} Hz", reading_n, *limits_n)
    plot("Fy as dynod gives it: the ringing undone, on the tool's own angle", force_n, *limits_n)

    peaks = " and ".join(f"{tooth['resultant_n']:.2f} N" for tooth in cut["teeth"])
    runout_um = 1000 * status["settings"]["tool"]["runout_mm"]
    print(f"\nSpindle speed  {cut['rpm']:.0f} rpm, from the force alone (programmed",
          f"{status['settings']['cut']['rpm']}, simulated {TRUE_RPM})")
    print(f"Revolutions    {len(received['revolution'])} received of {cut['revolutions']};",
          f"{status['lost_samples']} samples lost of {status['samples']}")
    print("Mean force     Fx {:.3f} N, Fy {:.3f} N, Fz {:.3f} N".format(*cut["mean_n"]))
    print(f"Tooth peaks    {peaks}: the tool has {runout_um:g} um of run-out")
    print("\nFor a script of your own, start from tools/examples/subscriber.py and docs/wire.md.")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    try:
        show(run(sys.argv[1]))
    except KeyboardInterrupt:
        sys.exit(1)
