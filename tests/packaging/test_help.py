"""The man pages, as man shows them, and completion, by pressing Tab in a real bash."""

import os
import pty
import re
import select
import subprocess

import pytest

from support.live import PATIENCE_S
from support.programs import ROOT

COMMANDS = sorted(path.stem for path in ROOT.glob("tools/commands/*.c"))


def manual(installation, page):
    done = subprocess.run(["man", "--warnings=w", "-M", installation.folder / "share/man", page],
                          env={"PATH": os.defpath, "LC_ALL": "C.UTF-8", "MANWIDTH": "80"},
                          capture_output=True, encoding="utf-8")
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.mark.parametrize("page", ["dynod", "dyno", *(f"dyno-{name}" for name in COMMANDS)])
def test_a_page_renders_without_a_warning_and_holds_all_of_the_help(installation, installed, page):
    shown = " ".join(manual(installation, page).split()).lower()
    told = installed.run(*page.split("-"), "--help").stdout.removeprefix("Usage: ")
    for line in told.lower().splitlines():
        assert " ".join(line.split()).rstrip(".:") in shown
    assert f"{installation.prefix}/etc/dynod/dynod.cfg" in shown


def test_the_page_of_dyno_leads_to_all_others(installation):
    assert re.findall(r"dyno-(\w+)\(1\)", manual(installation, "dyno")) == COMMANDS


class Bash:
    def __init__(self, installation, folder):
        (folder / ".rc").write_text(
            ". /usr/share/bash-completion/bash_completion\n"
            """bind -x '"\\C-t": echo "<<$READLINE_LINE>>"; READLINE_LINE='\n"""
            "PS1=ready\n")
        (folder / "prefix").symlink_to(installation.folder)
        self.terminal, inner = pty.openpty()
        self.process = subprocess.Popen(
            ["bash", "--rcfile", ".rc", "-i"], cwd=folder, stdin=inner, stdout=inner, stderr=inner,
            start_new_session=True,
            env={"PATH": f"{folder}/prefix/bin:{os.defpath}", "HOME": folder, "TERM": "dumb",
                 "XDG_DATA_DIRS": folder / "prefix/share"})
        os.close(inner)
        self.read("ready")

    def read(self, pattern):
        shown = ""
        while not (found := re.search(pattern, shown, re.S)):
            assert select.select([self.terminal], [], [], PATIENCE_S)[0], shown
            shown += os.read(self.terminal, 4096).decode()
        return found

    def line_after(self, keys):
        os.write(self.terminal, f"{keys}\x14".encode())
        return self.read("<<(.*)>>.*ready")[1]


@pytest.fixture(scope="module")
def bash(installation, tmp_path_factory):
    folder = tmp_path_factory.mktemp("home")
    (folder / "results").mkdir()
    for name in "results.txt", "lab.cfg", "first cut.bin":
        (folder / name).touch()
    shell = Bash(installation, folder)
    yield shell
    shell.process.kill()
    shell.process.wait()
    os.close(shell.terminal)


@pytest.mark.parametrize("typed, added", [
    ("dynod --subs", "cribers "),
    ("dynod --config l", "ab.cfg "),
    ("dynod --set source.driver=si", "m "),
    ("dyno proc", "ess "),
    ("dyno help cal", "ibrate "),
    ("dyno nonsense --f", ""),
    ("dyno process fi", "rst\\ cut.bin "),
    ("dyno process --hand", "over "),
    ("dyno process --force fi", "rst\\ cut.bin "),
    ("dyno process --out res", "ults/"),
    ("dyno process --format n", "py "),
    ("dyno process --format=m", "at "),
    ("dyno predict --format l", "abview "),
    ("dyno predict --model p2", "0-micro "),
    ("dyno predict fi", ""),
    ("dyno simulate fi", ""),
    ("dyno calibrate --law k", "ienzle "),
    ("dyno replay --speed fi", ""),
    ("dyno config --set cut.rp", "m="),
    ("dyno config --set source.raw.by", "te_order="),
    ("dyno config --set sensor.cr", "osstalk="),
    ("dyno config --set cut.strategy=d", "own "),
    ("dyno config --set detection.zero=f", "alse "),
    ("dyno ctl st", "atus "),
    ("dyno ctl record sto", "p "),
    ("dyno ctl set cut.rpm=6000 tool.fl", "utes="),
    ("dyno ctl set publish.e", ""),
    ("~/prefix/bin/dyno sim", "ulate "),
])
def test_tab_completes(bash, typed, added):
    assert bash.line_after(f"{typed}\t") == typed + added


def test_every_setting_is_offered_and_nothing_else(bash):
    offered = bash.line_after("dyno config --set \x1b*").split()[3:]
    table = (ROOT / "docs/settings.md").read_text()
    documented = re.findall(r"^\| `([a-z_.]+)` \|", table, re.M)
    assert sorted(offered) == sorted(f"{key}=" for key in documented)
