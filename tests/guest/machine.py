"""Debian's kernel in QEMU, with dynod, dyno and a shell. It has no network, and shares one folder
with the host, as /share."""

import os
import re
import select
import shutil
import subprocess
import time

from support.programs import ROOT

KERNEL = ROOT / "build/guest/kernel"
PATIENCE_S = 180
SHARE_MODULES = ("virtio_ring virtio virtio_pci_modern_dev virtio_pci_legacy_dev virtio_pci netfs "
                 "fscache 9pnet 9pnet_virtio 9p")
NI_MODULES = "comedi_pci mite comedi_8255 ni_routing ni_tio ni_tiocmd ni_pcimio"

BOOT = f"""#!/bin/busybox sh
/bin/busybox --install -s /bin
mount -t devtmpfs dev /dev
mount -t proc proc /proc
mount -t sysfs sys /sys
ip link set lo up
for module in {SHARE_MODULES}; do insmod /modules/$module.ko; done
mount -t 9p -o trans=virtio,msize=262144 share /share
insmod /modules/comedi.ko
"""
SHELL = """stty -echo
cd /tmp
echo "@ready 0"
while read -r line; do eval "$line" </dev/null; echo "@ready $?"; done
"""


def build_initramfs(folder, init):
    root = folder / "root"
    for name in ("bin", "dev", "etc", "modules", "proc", "share", "sys", "tmp"):
        (root / name).mkdir(parents=True)
    programs = [ROOT / "build/bin/dynod", ROOT / "build/bin/dyno"]
    for program in [*programs, "/bin/busybox"]:
        shutil.copy(program, root / "bin")
    libraries = subprocess.check_output(["ldd", *programs], text=True)
    for library in set(re.findall(r"(/\S+) \(0x", libraries)):
        copy = root / library.lstrip("/")
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(library, copy)
    for module in f"{SHARE_MODULES} {NI_MODULES} comedi comedi_test overlay".split():
        shutil.copy(next(KERNEL.rglob(f"{module}.ko")), root / "modules")
    (root / "etc/passwd").write_text("root:x:0:0::/:/bin/sh\nuser:x:1000:1000::/:/bin/sh\n")
    (root / "init").write_text(BOOT + init)
    (root / "init").chmod(0o755)
    subprocess.run("chmod -R a+rX . && find . | cpio --quiet -o -H newc -R 0:0 > ../initramfs",
                   shell=True, check=True, cwd=root)
    shutil.rmtree(root)
    return folder / "initramfs"


class Machine:
    def __init__(self, folder, init=SHELL, *options):
        """`init` goes on from BOOT, and must end in SHELL. `options` are for QEMU."""
        self.share = folder / "share"
        self.share.mkdir()
        self.qemu = subprocess.Popen(
            ["qemu-system-x86_64", "-accel", "tcg", "-cpu", "max", "-m", "768", "-nic", "none",
             "-display", "none", "-monitor", "none", "-serial", "stdio", "-no-reboot",
             "-kernel", next(KERNEL.glob("boot/vmlinuz-*")),
             "-initrd", build_initramfs(folder, init),
             # On a loaded host the timer can miss the kernel's check of it at boot.
             "-append", "console=ttyS0 panic=-1 loglevel=1 no_timer_check",
             "-virtfs", f"local,path={self.share},mount_tag=share,security_model=none",
             # A dummy for the NI driver to attach to.
             "-device", "qxl,addr=7", *options],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)

    def reply(self):
        """The output and the exit status of the boot, or of the last command."""
        text, deadline = "", time.monotonic() + PATIENCE_S
        while not (end := re.search(r"@ready (\d+)\n", text)):
            ready = select.select([self.qemu.stdout], [], [], max(deadline - time.monotonic(), 0))
            data = os.read(self.qemu.stdout.fileno(), 65536) if ready[0] else b""
            if not data:
                self.stop()
                raise RuntimeError(f"the guest hangs or has ended, after: {text}")
            text += data.decode(errors="replace").replace("\r", "")
        return text[:end.start()], int(end[1])

    def run(self, line, status=0):
        """Runs a line of shell, checks its exit status unless None, and returns its output."""
        self.qemu.stdin.write(f"{line}\n".encode())
        text, actual = self.reply()
        assert status in (None, actual), f"{line}\nended with {actual}: {text}"
        return text

    def stop(self):
        self.qemu.kill()
        self.qemu.wait()
