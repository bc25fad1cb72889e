"""dyno process of many recordings, which run side by side."""

import os
import signal
import time

import pytest

from support.live import PATIENCE_S
from support.processing import contents, milling, save_raw


def test_all_cores_give_what_one_gives(programs):
    """The first recording is the last to end."""
    names = ["long.bin", "absent", "a.bin", "b.bin"]
    for name, duration_s in ("long.bin", 12), ("a.bin", 1.5), ("b.bin", 1.5):
        options = save_raw(programs, milling(duration_s), name)[2:]
    out, seen = programs.folder / "out", []
    for cores in os.sched_getaffinity(0), {min(os.sched_getaffinity(0))}:
        done = programs.dyno("process", *names, *options, "--force", "--format", "npy", status=1,
                             preexec_fn=lambda: os.sched_setaffinity(0, cores))
        seen.append([done.stdout, done.stderr, (out / "cuts.csv").read_text(),
                     *(contents(out / name) for name in ("long", "a", "b"))])
    assert seen[0] == seen[1]
    assert [line for line in done.stdout.splitlines() if line in names] == names[:1] + names[2:]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_every_job_and_leaves_nothing(programs, number):
    for name in "a.bin", "b.bin", "c.bin":
        options = save_raw(programs, milling(), name)[2:]
        os.truncate(programs.folder / name, 2**32)
    process = programs.start("dyno", "process", "a.bin", "b.bin", "c.bin", *options,
                             preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    deadline = time.monotonic() + PATIENCE_S
    while not (programs.folder / "out/a").exists():
        assert time.monotonic() < deadline
        time.sleep(0.01)
    process.send_signal(number)
    assert process.wait(120) == -number
    assert not (programs.folder / "out").exists()
