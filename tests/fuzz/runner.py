"""Runs fuzz targets. As a program: runner SECONDS NAME..."""

import importlib
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from support.programs import ROOT, Programs, launcher

NAMES = sorted(path.stem.removeprefix("fuzz_") for path in Path(__file__).parent.glob("fuzz_*.c"))
LIMITS = ["-malloc_limit_mb=256", "-timeout=60", "-max_len=16384"]


def fuzz(name, folder, *options):
    """Returns the count of executions. An input that fails is kept in build/fuzz."""
    corpus = folder / "corpus"
    corpus.mkdir()
    seeds = importlib.import_module(f"fuzz.seeds_{name}").seeds(Programs("", folder))
    for index, seed in enumerate(seeds):
        (corpus / str(index)).write_bytes(seed)
    build = ROOT / "build/fuzz"
    done = subprocess.run([*launcher("fuzz"), build / f"bin/fuzz_{name}", corpus, *LIMITS, *options,
                           "-close_fd_mask=2", f"-artifact_prefix={build}/{name}-"],
                          cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-6000:]
    return int(re.search(r"Done (\d+) runs", done.stderr)[1])


def main(seconds, *names):
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            count = fuzz(name, Path(folder), f"-max_total_time={seconds}")
        print(f"{name}: {count} executions in {seconds} s, no failure", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
