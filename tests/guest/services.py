"""The Debian package and its services under a real systemd, reading the kernel's test card.
`make test-package` runs this file, whose tests are the steps of one story and go in order.

The guest borrows the host's /usr, to read only. All else in it is new, and it has no network."""

import json
import shutil
import time

import numpy as np
import pytest

from guest.machine import SHELL, Machine
from support.programs import ROOT
from support.sender import HEADER, block

UNITS = "dynod dynod-worker dynod-dashboard"
PATIENCE_S = 300

INIT = f"""insmod /modules/overlay.ko
insmod /modules/comedi_test.ko
mkdir /host /scratch /new
mount -t 9p -o trans=virtio,msize=262144,cache=loose,ro usr /host
mount -t tmpfs scratch /scratch
mount -t tmpfs -o mode=755 root /new
cd /new
mkdir -p /scratch/upper /scratch/work usr share dev proc sys run tmp var/log var/tmp \\
    var/lib/dpkg/info var/lib/dpkg/updates etc/systemd/system
mount -t overlay -o lowerdir=/host,upperdir=/scratch/upper,workdir=/scratch/work usr usr
mount --move /share share
for folder in bin sbin lib lib64; do ln -s usr/$folder $folder; done
# The host may forbid packages to touch its services.
rm -f usr/sbin/policy-rc.d
echo root:x:0:0::/:/bin/sh > etc/passwd
echo root:x:0: > etc/group
echo 0123456789abcdef0123456789abcdef > etc/machine-id
touch var/lib/dpkg/status
cat > shell <<'END'
{SHELL}END
cat > etc/systemd/system/shell.service <<'END'
[Service]
ExecStart=/bin/sh /shell
Environment=SYSTEMD_PAGER= SYSTEMD_COLORS=0
StandardInput=tty
TTYPath=/dev/ttyS0
END
exec switch_root /new /lib/systemd/systemd --unit=shell.service --show-status=no
"""

SETTINGS = """
source = { sample_rate_hz = 2000; };
channels = ( { name = "fx"; column = 0; newtons_per_volt = 1; } );
# Emulation is too slow for the pipeline's real work, which other tests cover.
compensation = { method = "none"; };
detection = { threshold_n = 1e6; };
record = { directory = "/var/lib/dynod/captures"; };
"""


class Computer(Machine):
    def install(self, name):
        """What the package depends on is in /usr, but not in the guest's empty database."""
        self.run(f"dpkg --force-depends --install /share/{name}")

    def show(self, unit, name):
        return self.run(f"systemctl show --value -p {name} {unit}").strip()

    def wait_until(self, line):
        deadline = time.monotonic() + PATIENCE_S
        while self.run(f"{{ {line}; }} >/dev/null 2>&1 && echo yes", None).strip() != "yes":
            assert time.monotonic() < deadline, f"{line}\n{self.log(UNITS)}"
            time.sleep(0.5)

    def log(self, units):
        return self.run("journalctl -o cat -n 60" + "".join(f" -u {u}" for u in units.split()))

    def status(self):
        return json.loads(self.run("dyno ctl status --json --timeout 60"))

    def wait_for_recording(self):
        self.wait_until("systemctl status dynod | grep 'in air, recording'")
        path = self.status()["recorder"]["file"]
        self.wait_until(f"[ $(stat -c %s {path}) -gt 12000 ]")
        return path

    def info(self, path):
        return json.loads(self.run(f"dyno info --json {path} 2>/dev/null"))

    def wait_for_restart(self, unit, count):
        self.wait_until(f"[ $(systemctl show --value -p NRestarts {unit}) = {count} ] && "
                        f"systemctl is-active {unit}")


@pytest.fixture(scope="module")
def pc(tmp_path_factory):
    computer = Computer(tmp_path_factory.mktemp("guest"), INIT, "-virtfs",
                        "local,path=/usr,mount_tag=usr,security_model=none,readonly=on")
    try:
        shutil.copy(ROOT / "build/guest/released.deb", computer.share)
        shutil.copy(max(ROOT.glob("build/dynod_*.deb"), key=lambda path: path.stat().st_mtime),
                    computer.share / "new.deb")
        (computer.share / "lab.cfg").write_text(SETTINGS)
        computer.reply()
        yield computer
    finally:
        computer.stop()


def test_an_upgrade_keeps_settings_captures_and_the_running_daemon(pc):
    pc.install("released.deb")
    assert pc.show("dynod", "ActiveState") == "inactive"
    # The guest has no udev to give the card away.
    pc.run("chgrp iocard /dev/comedi0 && chmod 660 /dev/comedi0")
    pc.run(f"cp /share/lab.cfg /etc/dynod/dynod.cfg && systemctl enable --now {UNITS}")
    capture, released = pc.wait_for_recording(), pc.show("dynod", "MainPID")

    pc.install("new.deb")
    assert (pc.show("dynod", "MainPID"), pc.show("dynod", "UnitFileState")) == (released, "enabled")
    pc.run(f"cmp /share/lab.cfg /etc/dynod/dynod.cfg && systemctl restart {UNITS}")
    assert pc.wait_for_recording() != capture
    found = pc.info(capture)
    assert found["samples"] > 0 and found["damaged"] == []


def test_the_daemon_has_its_rights_and_no_more(pc):
    pid = pc.show("dynod", "MainPID")
    threads = pc.run(f"ps -L -o user=,cls=,comm= -p {pid}").split("\n")
    assert [line.split() for line in threads if "FF" in line] == [["dynod", "FF", "acquisition"]]
    assert int(pc.run(f"grep VmLck /proc/{pid}/status").split()[1]) > 0
    assert pc.run(f"grep ^Seccomp: /proc/{pid}/status").split()[1] == "2"
    assert "Read-only" in pc.run(f"nsenter -t {pid} -m touch /etc/dynod/dynod.cfg", status=1)


def test_the_clients_follow_the_daemon(pc):
    pc.wait_until("dyno ctl status | grep 'subscribers: 2'")
    page = pc.run("bash -c 'exec 3<>/dev/tcp/127.0.0.1/7480; "
                  r'printf "GET /metrics HTTP/1.0\r\nHost: 127.0.0.1\r\n\r\n" >&3; cat <&3' "'")
    assert "200 OK" in page and "dynod_" in page


def test_a_reload_takes_good_settings_and_survives_bad_ones(pc):
    pid = pc.show("dynod", "MainPID")
    pc.run("echo 'cut = {' >> /etc/dynod/dynod.cfg && systemctl reload dynod")
    pc.wait_until("journalctl -u dynod | grep 'the settings stay as they were'")
    pc.run("echo 'rpm = 1234; };' >> /etc/dynod/dynod.cfg && systemctl reload dynod")
    pc.wait_until("dyno ctl status | grep 'cut.rpm = 1234'")
    assert pc.show("dynod", "MainPID") == pid


def test_a_killed_daemon_comes_back_and_its_capture_opens(pc):
    capture = pc.wait_for_recording()
    pc.run("systemctl kill --signal=KILL dynod")
    pc.wait_for_restart("dynod", 1)
    assert pc.wait_for_recording() != capture
    found = pc.info(capture)
    assert found["samples"] > 0 and found["damaged"] == [[found["samples"], None]]


def test_the_watchdog_restarts_what_hangs_and_nothing_else(pc):
    pc.run("systemctl kill --signal=STOP dynod dynod-worker")
    pc.wait_for_restart("dynod", 2)
    pc.wait_for_restart("dynod-worker", 1)
    assert "Watchdog timeout" in pc.log("dynod")
    assert pc.show("dynod-dashboard", "NRestarts") == "0"
    fed = "systemctl show --value -p WatchdogTimestampMonotonic dynod"
    pc.wait_until(f'[ "$({fed})" -gt {pc.run(fed).strip()} ]')


def configure_source(pc, source):
    (pc.share / "next.cfg").write_text(SETTINGS.replace("sample_rate_hz = 2000;", source))
    pc.run("cp /share/next.cfg /etc/dynod/dynod.cfg")


def test_the_service_is_ready_before_its_sender_is(pc):
    configure_source(pc, 'driver = "tcp";')
    pc.run("systemctl restart dynod")
    pc.wait_until("systemctl status dynod | grep 'waiting for a sender'")
    (pc.share / "samples").write_bytes(
        json.dumps(HEADER).encode() + b"\n" + block(0, np.zeros((5000, 3), "<f4")))
    pc.run("bash -c 'exec 3<>/dev/tcp/127.0.0.1/7453; cat /share/samples >&3; head -n 1 <&3'")
    pc.wait_until("dyno ctl status | grep 'Samples  *5000;'")


def test_the_service_can_load_libcurl(pc):
    """The dashboard stands in for a device that answers, and is no LabAmp."""
    configure_source(pc, 'driver = "labamp"; labamp = { host = "127.0.0.1:7480"; };')
    pc.run("systemctl restart dynod", status=1)
    pc.wait_until("journalctl -u dynod | grep 'is not a LabAmp'")


def test_a_purge_stops_the_services_and_keeps_the_captures(pc):
    captures = pc.run("ls /var/lib/dynod/captures")
    pc.run("dpkg --purge dynod && test ! -e /etc/dynod/dynod.cfg")
    pc.run("pgrep '^dyno'", status=1)
    assert pc.run("ls /var/lib/dynod/captures") == captures != ""
