"""Runs the benchmark's parts and prints Markdown tables. docs/performance.md has the method."""

import os
import sys
import tempfile
from pathlib import Path

from bench import accuracy, dashboard, files, formats, in_memory, live, view, worker
from bench.common import Bench

PARTS = {"memory": in_memory, "files": files, "live": live, "accuracy": accuracy,
         "formats": formats, "worker": worker, "dashboard": dashboard, "view": view}


def main():
    unknown = set(sys.argv[1:]) - set(PARTS)
    if unknown:
        sys.exit(f"no part named {', '.join(unknown)}; there are {', '.join(PARTS)}")
    print(f"{os.cpu_count()} cores, load {os.getloadavg()[0]:.1f} at the start")
    with tempfile.TemporaryDirectory(dir="build") as folder:
        bench = Bench(Path(folder).resolve())
        try:
            for name in sys.argv[1:] or PARTS:
                PARTS[name].run(bench)
        finally:
            bench.programs.stop_all()


main()
