"""dynod and the system: systemd's notifications, priority and locked memory."""

import os
import re
import resource
import socket
import subprocess
import sys
from pathlib import Path

from support.live import PATIENCE_S, RATE_HZ, SETTINGS, Publisher, milling
from support.programs import sets


def test_systemd_hears_of_start_progress_and_stop(programs, subscribe):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(path := str(programs.folder / "notify"))
        systemd.settimeout(PATIENCE_S)

        def hear(pattern):
            while not re.fullmatch(pattern, systemd.recv(4096).decode()):
                continue

        daemon = Publisher(programs, "dynod", *sets(SETTINGS), "--subscribers", 1, bufsize=0,
                           stdin=subprocess.PIPE,
                           env=os.environ | {"NOTIFY_SOCKET": path, "WATCHDOG_USEC": "10000000"})
        assert systemd.recv(4096) == b"READY=1"
        hear("WATCHDOG=1")
        hear("STATUS=waiting for subscribers.*")
        subscribe(daemon, "status")
        daemon.feed(milling()[:RATE_HZ].tobytes(), close=False)
        hear("STATUS=no samples are coming, not recording; cuts: 1, missing samples: 0")
        hear("WATCHDOG=1")
        daemon.process.terminate()
        hear("STOPPING=1")
        daemon.ends_with(0)


def without_rights():
    """Root is above the limits, unless it also gives up these."""
    return ["setpriv", "--bounding-set=-sys_nice,-ipc_lock"] if os.geteuid() == 0 else []


def lower_limits():
    for limit in resource.RLIMIT_RTPRIO, resource.RLIMIT_MEMLOCK:
        resource.setrlimit(limit, (0, 0))


def test_without_the_rights_there_is_one_warning_and_no_harm(release):
    done = subprocess.run([*without_rights(), *release.command("dynod", *sets(SETTINGS))],
                          input=milling().tobytes(), capture_output=True, preexec_fn=lower_limits,
                          timeout=PATIENCE_S, check=True)
    (warning,) = re.findall("warning: .*", done.stderr.decode())
    assert "without real-time priority and locked memory" in warning
    assert b"cuts: 1, missing samples: 0" in done.stderr


def test_priority_and_locking_are_had_or_else_warned_of(release):
    daemon = Publisher(release, "dynod", *sets(SETTINGS), stdin=subprocess.PIPE, bufsize=0)
    daemon.play(milling())
    folder = Path(f"/proc/{daemon.process.pid}")
    real_time = [(task / "comm").read_text().strip() for task in (folder / "task").iterdir()
                 if os.sched_getscheduler(int(task.name)) == os.SCHED_FIFO]
    probe = "import os; os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))"
    permitted = subprocess.run([sys.executable, "-c", probe], capture_output=True).returncode == 0
    assert real_time == (["acquisition"] if permitted else [])
    assert ("real-time priority" in daemon.log) != permitted
    locked_kb = int(re.search(r"VmLck:\s+(\d+)", (folder / "status").read_text())[1])
    assert ("locked memory" in daemon.log) == (locked_kb == 0)
