"""dynod's captures, on a real disk."""

import random
import resource
import subprocess
import threading
import time
from datetime import datetime

import numpy as np

from support.captures import info, read_capture
from support.programs import sets

RATE_HZ = 20000
PATIENCE_S = 120
SETTINGS = {
    "source.driver": "stdin", "source.sample_rate_hz": RATE_HZ, "source.raw.type": "int32",
    "source.raw.columns": 2, "source.raw.volts_per_count": 1, "record.directory": "captures/new",
    "publish.endpoint": "tcp://127.0.0.1:*", "control.endpoint": "tcp://127.0.0.1:*",
    "channels": '({name = "fx"; column = 0; newtons_per_volt = 1e-6;},'
                ' {name = "trigger"; column = 1; threshold_v = 2;})',
}


def counting(first, end, gates=()):
    """Scans that hold their own index."""
    index = np.arange(first, end)
    level = sum((4 * ((index >= on) & (index < off)) for on, off in gates), np.zeros_like(index))
    return np.column_stack([index, level]).astype("<i4").tobytes()


def run_dynod(programs, data, changes, **options):
    (programs.folder / "input").write_bytes(data)
    with open(programs.folder / "input") as pipe:
        return programs.run("dynod", *sets(SETTINGS | changes), stdin=pipe, **options).stderr


def captures(folder):
    return sorted((folder / "captures/new").glob("*.bin"))


def indices(path):
    described, values = read_capture(path)
    assert np.array_equal(values[:, 0], described["stream_sample"] + np.arange(len(values)))
    return values[:, 0].astype(int)


def test_each_gate_becomes_a_capture_that_needs_no_settings(threaded, tmp_path):
    log = run_dynod(threaded, counting(0, 200000, [(30000, 40000), (120000, 125000)]), {})
    first, second = captures(tmp_path)
    assert np.array_equal(indices(first), np.arange(10000, 60000))
    assert np.array_equal(indices(second), np.arange(100000, 145000))
    assert second.name in log and info(threaded, second)["damaged"] == []
    threaded.dyno("process", second, "--out", "out")
    assert (tmp_path / "out/forces.csv").read_text().split("\n")[1].startswith("0.000000000,")


def test_a_disk_that_takes_no_more_stops_only_the_file(programs, tmp_path):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100000, 100000))

    log = run_dynod(programs, counting(0, 100000), {"record.mode": "continuous"},
                    preexec_fn=limit_files)
    assert "File too large" in log and "finished after 5.000 s" in log
    kept = [indices(path) for path in captures(tmp_path)]
    assert len(kept) > 1 and all(len(part) > 10000 for part in kept[:-1])


def test_a_folder_that_cannot_be_made_is_an_error_at_the_start(programs, tmp_path):
    (tmp_path / "captures").touch()
    assert "record.directory" in run_dynod(programs, counting(0, 10), {}, status=1)


class Card(threading.Thread):
    """Feeds a daemon in real time, until it dies."""

    def __init__(self, process):
        super().__init__(daemon=True)
        self.process, self.start_s = process, time.time()
        self.start()

    def run(self):
        try:
            for first in range(0, PATIENCE_S * RATE_HZ, 200):
                time.sleep(max(0, self.start_s + first / RATE_HZ - time.time()))
                self.process.stdin.write(counting(first, first + 200))
        except BrokenPipeError:
            pass


def test_sigkill_at_any_moment_leaves_captures_that_open_and_join_up(programs, tmp_path):
    """Files split five times a second, so that kills also fall on their opening and closing."""
    moments = random.Random(1)
    for _ in range(12):
        process = programs.start(
            "dynod", *sets(SETTINGS | {"record.mode": "continuous", "record.split_s": 0.2}),
            stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, bufsize=0)
        card = Card(process)
        while not (paths := captures(tmp_path)):
            assert process.poll() is None and time.time() < card.start_s + PATIENCE_S
            time.sleep(0.002)
        time.sleep(moments.uniform(0, 0.5))
        seen = sum(len(indices(path)) for path in captures(tmp_path))
        process.kill()
        process.wait()
        card.join()

        paths = captures(tmp_path)
        kept = np.concatenate([indices(path) for path in paths])
        assert len(kept) >= seen and np.array_equal(kept, np.arange(len(kept)))
        assert all(read_capture(path)[0]["complete"] for path in paths[:-1])
        last = info(programs, paths[-1])
        assert last["samples"] == len(indices(paths[-1]))
        assert last["damaged"] in ([], [[last["samples"], None]])
        assert abs(datetime.fromisoformat(last["start_time"]).timestamp() - card.start_s) < 300
        for path in paths:
            path.unlink()
