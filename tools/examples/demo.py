"""What `make demo` runs: a simulated cut through dynod and the worker, and a report of it.

Usage: demo.py BIN_FOLDER RESULTS_FOLDER
"""

import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt

from subscriber import messages

CONFIG = Path(__file__).resolve().parents[2] / "config/examples/reference-lab.cfg"
TRUE_RPM = 41200  # a real spindle runs a little under the programmed speed
FREE_PORT = "tcp://127.0.0.1:*"
WORKER_PATIENCE_S = 60
COLUMNS, ROWS = 72, 11

Header = dict[str, Any]
Array = npt.NDArray[Any]
Received = dict[str, list[tuple[Header, Array]]]


def watch(process: "subprocess.Popen[str]") -> None:
    """Ends the wait for messages if the program dies."""
    assert process.stderr
    log = process.stderr.read()
    if process.wait() > 0:
        print(f"{log}A program ended with status {process.returncode}", file=sys.stderr)
        os.kill(os.getpid(), signal.SIGINT)


def start(stack: ExitStack, command: list[str], *settings: str) -> str:
    """Starts a publisher that the stack stops, and returns its endpoint."""
    for setting in settings:
        command = [*command, "--set", setting]
    process = subprocess.Popen([*command, "--config", str(CONFIG)], stderr=subprocess.PIPE,
                               text=True)
    stack.callback(process.wait)
    stack.callback(process.terminate)
    assert process.stderr
    log = ""
    for line in process.stderr:
        if "publishing on " in line:
            threading.Thread(target=watch, args=(process,), daemon=True).start()
            return line.split()[-1]
        log += line
    sys.exit(log)


def receive(received: Received, endpoint: str, *topics: str) -> None:
    for topic, header, data in messages(endpoint, *topics):
        received[topic].append((header, data))
        if topic == "event" and "file" not in header:
            print(f"  {header['time_s']:6.3f} s  {header['message']}", flush=True)


def run(programs: Path, scratch: Path) -> tuple[Received, Received]:
    """What the daemon and the worker have published. The capture is left in `scratch`."""
    measured: Received = defaultdict(list)
    predicted: Received = defaultdict(list)
    with ExitStack() as stack:
        daemon = start(stack, [str(programs / "dynod"), "--subscribers", "2"],
                       "source.driver=sim", f"simulation.rpm={TRUE_RPM}",
                       f"record.directory={scratch}", "record.mode=continuous",
                       f"publish.endpoint={FREE_PORT}", f"control.endpoint=ipc://{scratch}/control")
        worker = start(stack, [str(programs / "dyno"), "worker", "--once", "--subscribers", "1"],
                       f"publish.endpoint={daemon}", f"worker.endpoint={FREE_PORT}")
        print(f"\ndynod is reading a simulated dynamometer ({CONFIG.name}). From {daemon}:\n")
        listener = threading.Thread(target=receive, args=(predicted, worker, "prediction"),
                                    daemon=True)
        listener.start()
        receive(measured, daemon, "revolution", "samples", "event")
        listener.join(WORKER_PATIENCE_S)
    return measured, predicted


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


def show(received: Received, predicted: Received) -> None:
    header, data = next(event for event in received["event"] if event[0]["event"] == "cut_end")
    cut, status = header["summary"], received["status"][-1][0]
    force_n = data[:, header["channels"].index("fy")]
    reading_n = mean_reading(received, "raw_fy")
    limits_n = min(force_n.min(), reading_n.min()), max(force_n.max(), reading_n.max())
    mode_hz = status["settings"]["sensor"]["y"][0]["frequency_hz"]
    plot(f"Fy in newtons, as the sensor reads it: it rings at {mode_hz} Hz", reading_n, *limits_n)
    plot("Fy as dynod gives it: the ringing undone, on the tool's own angle", force_n, *limits_n)
    steady = [(header, data) for header, data in predicted["prediction"]
              if len(data) and not header["flags"]]
    model_n = np.mean([data[:, header["channels"].index("fy")] for header, data in steady], axis=0)
    plot("Fy as dyno worker predicts it from the tool, the cut and the steel", model_n, *limits_n)
    ratio, runout_mm = (np.median([header[key] for header, _ in steady if header[key] is not None])
                        for key in ("force_ratio", "runout_mm"))

    peaks = " and ".join(f"{tooth['resultant_n']:.2f} N" for tooth in cut["teeth"])
    runout_um = 1000 * status["settings"]["tool"]["runout_mm"]
    print(f"\nSpindle speed  {cut['rpm']:.0f} rpm, from the force alone (programmed",
          f"{status['settings']['cut']['rpm']}, simulated {TRUE_RPM})")
    print(f"Revolutions    {len(received['revolution'])} received of {cut['revolutions']};",
          f"{status['missing_samples']} samples missing of {status['samples']}")
    print("Mean force     Fx {:.3f} N, Fy {:.3f} N, Fz {:.3f} N".format(*cut["mean_n"]))
    print(f"Tooth peaks    {peaks}")
    print(f"Run-out        {1000 * runout_mm:.2f} um, from the force (simulated {runout_um:g})")
    print(f"Prediction     the measured force is {100 * ratio:.0f} % of it; the simulator uses the",
          "same law")


def main(programs: Path, results: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        show(*run(programs, Path(scratch)))
        done = subprocess.run([programs / "dyno", "process", next(Path(scratch).glob("*.bin")),
                               "--out", results, "--format", "npy", "--force"],
                              capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(done.stderr)
    print(f"\nThe report     {results.resolve() / 'report.html'}")
    print("See it live    make dashboard")
    print("Your script    start from tools/examples/subscriber.py and docs/wire.md")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    try:
        main(Path(sys.argv[1]), Path(sys.argv[2]))
    except KeyboardInterrupt:
        sys.exit(1)
