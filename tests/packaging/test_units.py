"""The systemd units: by systemd's own checkers, and by running their command lines."""

import json
import os
import re
import shlex
import signal
import socket
import subprocess
from collections import defaultdict

import pytest

from support.browser import DIRECT, wait_for
from support.installation import make
from support.live import PATIENCE_S
from support.programs import free_port, sets

UNITS = ["dynod", "dynod-worker", "dynod-dashboard"]


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """Not staged, so that the paths in the units are true."""
    folder = tmp_path_factory.mktemp("prefix")
    make("install", f"PREFIX={folder}")
    return folder


def path_of(prefix, unit):
    return prefix / f"lib/systemd/system/{unit}.service"


def directives(prefix, unit):
    found = defaultdict(list)
    for key, value in re.findall(r"^(\w+)=(.*)", path_of(prefix, unit).read_text(), re.M):
        found[key].append(value)
    return found


def analyze(*arguments, **options):
    return subprocess.run(["systemd-analyze", *arguments], capture_output=True, text=True,
                          **options)


def test_systemd_finds_no_fault(prefix):
    done = analyze("verify", "--recursive-errors=no", *(path_of(prefix, unit) for unit in UNITS),
                   env=os.environ | {"MANPATH": f"{prefix}/share/man:"})
    assert (done.returncode, done.stdout + done.stderr) == (0, "")


@pytest.mark.parametrize("unit", UNITS)
def test_systemd_rates_it_as_hardened(prefix, unit):
    done = analyze("security", "--offline=yes", "--threshold=20", path_of(prefix, unit))
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_users_and_groups_of_the_units_are_made(prefix, tmp_path):
    (tmp_path / "etc").mkdir()
    done = subprocess.run(["systemd-sysusers", "--dry-run", f"--root={tmp_path}",
                           prefix / "lib/sysusers.d/dynod.conf"],
                          capture_output=True, text=True, check=True)
    for unit in UNITS:
        found = directives(prefix, unit)
        assert f"Creating user '{found['User'][0]}'" in done.stderr
        for group in found["Group"] + found["SupplementaryGroups"]:
            assert f"Creating group '{group}'" in done.stderr


def test_the_settings_name_no_scale_until_the_lab_does(prefix, release):
    shipped = prefix / "etc/dynod/dynod.cfg"
    assert "channels" not in release.dyno("config", "--config", shipped).stdout
    filled = re.sub(r"^# (channels|  \{|\);)", r"\1", shipped.read_text(), flags=re.M)
    (release.folder / "filled.cfg").write_text(filled)
    assert release.dyno("config", "--config", "filled.cfg").stdout.count("newtons_per_volt") == 3


def system_calls(names):
    calls = {name for name in names if not name.startswith("@")}
    if groups := set(names) - calls:
        listing = analyze("syscall-filter", *groups, check=True).stdout
        calls |= system_calls(re.findall(r"^ +([@\w-]+)$", listing, re.M))
    return calls


class Service:
    """A unit's command line under strace, with a socket that stands in for systemd."""

    def __init__(self, prefix, unit, folder, options):
        self.unit, self.trace = directives(prefix, unit), folder / f"{unit}.trace"
        self.systemd = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.systemd.bind(notify := str(folder / unit))
        self.systemd.settimeout(PATIENCE_S)
        # The examples in options.env, but for the dashboard's, which would leave loopback.
        examples = (prefix / "etc/dynod/options.env").read_text()
        line = re.sub(r"\$(\w+)", lambda name: re.search(f"#{name[1]}=(.*)", examples)[1],
                      self.unit["ExecStart"][0]).replace("0.0.0.0:7480", "127.0.0.1:0")
        self.log = folder / f"{unit}.log"
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                ["strace", "--daemonize", "-fqq", "-o", self.trace, *shlex.split(line), *options],
                cwd="/", stderr=log, env={"NOTIFY_SOCKET": notify, "WATCHDOG_USEC": "30000000",
                                          "PATH": os.defpath})

    def hear(self, message):
        while self.systemd.recv(4096).decode() != message:
            continue

    def check_against_the_filters(self):
        trace = self.trace.read_text()
        allowed, denied = (system_calls(line.lstrip("~").split())
                           for line in self.unit["SystemCallFilter"])
        used = set(re.findall(r"^\d+ +(\w+)\(", trace, re.M))
        assert "socket" in used and used - (allowed - denied) == set()
        assert (set(re.findall(r" socket\((\w+)", trace))
                <= set(self.unit["RestrictAddressFamilies"][0].split()))
        assert "PROT_WRITE|PROT_EXEC" not in trace


@pytest.fixture
def services():
    started = {}
    yield started
    for service in started.values():
        service.process.kill()
        service.process.wait()
        service.systemd.close()


def test_the_three_commands_work_together_within_their_filters(prefix, services, release):
    folder = release.folder
    endpoints = sets({"publish.endpoint": f"tcp://127.0.0.1:{free_port()}",
                      "control.endpoint": f"ipc://{folder}/control",
                      "worker.endpoint": f"ipc://{folder}/worker"})
    options = ["--config", prefix / "share/doc/dynod/examples/reference-lab.cfg", *endpoints,
               *sets({"source.driver": "sim", "simulation.passes": 0, "simulation.cut_s": 0.5,
                      "cut.rpm": 6000, "record.directory": folder / "captures"})]
    for unit in UNITS:
        services[unit] = Service(prefix, unit, folder, options)
    for service in services.values():
        service.hear("READY=1")
        service.hear("WATCHDOG=1")

    url = re.search(r"serving on (\S+)", services["dynod-dashboard"].log.read_text())[1]
    with DIRECT.open(f"{url}chart.js", timeout=PATIENCE_S) as response:
        assert b"Chart.js" in response.read()
    wait_for(lambda: list(folder.glob("captures/*.bin")))
    wait_for(lambda: "following a new stream" in services["dynod-worker"].log.read_text())
    daemon = services["dynod"]
    reload = daemon.unit["ExecReload"][0].replace("$MAINPID", str(daemon.process.pid))
    subprocess.run(reload.split(), check=True)
    assert json.loads(release.dyno("ctl", "status", "--json", "--timeout", PATIENCE_S,
                                   *endpoints).stdout)["samples"] > 0

    for service in services.values():
        service.process.send_signal(signal.SIGTERM)
        service.hear("STOPPING=1")
        assert service.process.wait(PATIENCE_S) == 0, service.log.read_text()
        service.check_against_the_filters()
