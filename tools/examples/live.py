"""What `make dashboard` runs: the dashboard on a simulated pocket, lap after lap, with the worker.

Usage: live.py BIN_FOLDER HOST:PORT
"""

import os
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

CONFIG = Path(__file__).resolve().parents[2] / "config/examples/reference-lab.cfg"
SIMULATION = ["source.driver=sim", "simulation.passes=0", "simulation.air_s=2",
              "simulation.cut_s=20", "simulation.rpm=41200", "simulation.scatter=0.02",
              "simulation.drift_v_per_s=0"]


def pocket() -> str:
    """One lap of a rectangle. In each corner the tool turns, and cuts wider for a moment."""
    points = []
    for corner in 1, 2, 3:
        points += [f"{{at={corner / 4 - 0.02}; heading_deg={90 * corner - 90};}}",
                   f"{{at={corner / 4}; heading_deg={90 * corner - 45}; radial_depth_mm=0.4;}}",
                   f"{{at={corner / 4 + 0.02}; heading_deg={90 * corner};}}"]
    return f"simulation.path=({', '.join(points)})"


def start(stack: ExitStack, command: list[str], errors: int | None = None
          ) -> "subprocess.Popen[str]":
    process = stack.enter_context(subprocess.Popen(command, stderr=errors, text=True))
    stack.callback(process.terminate)
    return process


def run(programs: Path, listen: str, stack: ExitStack) -> None:
    # Sockets in a folder of our own keep clear of a dynod that is measuring on this computer.
    folder = stack.enter_context(tempfile.TemporaryDirectory())
    sockets = [f"{name}.endpoint=ipc://{folder}/{name}"
               for name in ("publish", "control", "worker")]
    settings = ["--config", str(CONFIG)]
    for setting in [*SIMULATION, pocket(), *sockets]:
        settings += ["--set", setting]

    dyno = str(programs / "dyno")
    dashboard = start(stack, [dyno, "dashboard", "--listen", listen, *settings], subprocess.PIPE)
    assert dashboard.stderr
    for line in dashboard.stderr:
        if "serving on " in line:
            break
        print(line, end="", file=sys.stderr)
    else:
        sys.exit("For another port: make dashboard LISTEN=127.0.0.1:7481")
    print(f"\nOpen {line.split()[-1]} in a browser. Ctrl-C stops it all.\n", flush=True)
    start(stack, [dyno, "worker", *settings])
    start(stack, [str(programs / "dynod"), *settings])
    os.wait()
    sys.exit("One of the programs has ended, so the others were stopped.")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    for stop in signal.SIGINT, signal.SIGTERM:
        signal.signal(stop, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as started:
        run(Path(sys.argv[1]), sys.argv[2], started)
