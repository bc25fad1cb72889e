"""Runs dyno and dynod of one build, in a test's own folder."""

import os
import socket
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

# A sanitizer's finding must not pass for the exit status 1 that a test expects.
for sanitizer in ("ASAN", "UBSAN", "TSAN"):
    os.environ[f"{sanitizer}_OPTIONS"] = "exitcode=99:halt_on_error=1"


def launcher(build):
    """GCC 12 sanitizers cannot map their shadow memory under the ASLR of new kernels."""
    return ["setarch", "-R"] if build else []


reservations = []


def free_port():
    """A port that stays bound, so that the kernel gives it to no other test and to no outgoing
    connection. With SO_REUSEADDR on both sides, a server may still listen on it."""
    reservation = socket.socket()
    reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    reservation.bind(("127.0.0.1", 0))
    reservations.append(reservation)
    return reservation.getsockname()[1]


def sets(settings):
    """{"cut.rpm": 6000} as command-line arguments."""
    return [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]


class Programs:
    def __init__(self, build, folder):
        self.build, self.folder, self.started = build, folder, []

    def command(self, program, *arguments):
        path = ROOT / "build" / self.build / "bin" / program
        return [*launcher(self.build), str(path), *map(str, arguments)]

    def run(self, program, *arguments, status=0, **options):
        """Runs a program to its end, and checks its exit status."""
        done = subprocess.run(self.command(program, *arguments), cwd=self.folder, timeout=300,
                              capture_output=True, text=True, errors="replace", **options)
        assert done.returncode == status, done.stderr
        return done

    def dyno(self, *arguments, **options):
        return self.run("dyno", *arguments, **options)

    def start(self, program, *arguments, **options):
        """Starts a program, which is killed at the end of the test if it still runs."""
        process = subprocess.Popen(self.command(program, *arguments), cwd=self.folder, **options)
        self.started.append(process)
        return process

    def stop_all(self):
        for process in self.started:
            process.kill()
            process.wait()
