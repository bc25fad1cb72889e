"""Runs `make install`, and the programs that it has installed."""

import os
import subprocess

from support.programs import ROOT, Programs

# Those of an outer make would leak into ours.
MAKE_VARIABLES = {"MAKEFLAGS", "DESTDIR", "PREFIX", "SYSCONFDIR", "UNITDIR"}


def make(*arguments, status=0, **options):
    environment = {key: os.environ[key] for key in os.environ.keys() - MAKE_VARIABLES}
    done = subprocess.run(["make", "-C", ROOT, *arguments], env=environment, capture_output=True,
                          text=True, **options)
    assert done.returncode == status, done.stderr
    return done


class Installation:
    def __init__(self, root, prefix):
        self.root, self.prefix = root, prefix
        self.folder = root / prefix.lstrip("/")

    def make(self, target, **options):
        return make(target, f"DESTDIR={self.root}", f"PREFIX={self.prefix}", **options)

    def files(self):
        return {str(path.relative_to(self.root)) for path in self.root.rglob("*") if path.is_file()}


class InstalledPrograms(Programs):
    def __init__(self, installation, folder):
        super().__init__("", folder)
        self.bin = installation.folder / "bin"

    def command(self, program, *arguments):
        return [str(self.bin / program), *map(str, arguments)]
