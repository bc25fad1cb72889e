"""The frame of dyno: help, version, mistyped words and exit status."""

import re
import subprocess

import pytest

from support.programs import ROOT

COMMANDS = sorted(path.stem for path in (ROOT / "tools/commands").glob("*.c"))


def test_help_lists_every_command(programs):
    text = programs.dyno("--help").stdout
    assert re.findall(r"^  (\w+)  ", text, re.M) == COMMANDS
    assert max(map(len, text.splitlines())) <= 80
    assert programs.dyno("help").stdout == text
    assert programs.dyno(status=2).stderr == text


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help_and_version(programs, command):
    text = programs.dyno(command, "--nonsense", "--help").stdout
    assert text.startswith(f"Usage: dyno {command} ")
    assert max(map(len, text.splitlines())) <= 80
    assert programs.dyno("help", command).stdout == text
    assert re.fullmatch(r"dyno \d+\.\d+\.\d+\n", programs.dyno(command, "--version").stdout)


@pytest.mark.parametrize("words, message", [
    ("cnofig", 'did you mean "config"?'),
    ("help confg", 'did you mean "config"?'),
    ("version", 'did you mean "--version"?'),
    ("xyzzy", 'unknown command "xyzzy"\n'),
    ("--set a=1 config", "the command comes before --set"),
    ("--config a.cfg config", "the command comes before --config"),
    ("config --explian", "did you mean --explain?"),
    ("config -set a=1", "did you mean --set?"),
    ("config --xyzzy=1", "unknown option --xyzzy\n"),
    ("config --explain=yes", "--explain takes no value"),
    ("config --config", "--config needs a value: --config FILE"),
    ("config lab.cfg", "did you mean --config lab.cfg?"),
    ("config cut.rpm=100", "did you mean --set cut.rpm=100?"),
    ("config --set cut.rpm", "write KEY=VALUE"),
    ("config --set record.directory=~/cuts", "write the home folder in full"),
])
def test_wrong_usage(programs, words, message):
    done = programs.dyno(*words.split(), status=2)
    assert message in done.stderr
    assert "--help" in done.stderr and not done.stdout


def test_modes_that_a_table_overrules_get_a_warning(programs, tmp_path):
    rows = ",".join(str((hz, *[1] * 19)) for hz in range(8))
    modes = "sensor.x = ({frequency_hz = 900; damping = 0.1})"
    (tmp_path / "frf.cfg").write_text(f"{modes};\nsensor.measured = ({rows});\n")
    command = ["config", "--config", "frf.cfg"]
    assert not programs.dyno(*command).stderr
    for change in modes, "sensor.x[0].damping=0.2", "sensor.crosstalk[0][1]=0.01":
        assert "table of frf.cfg:2" in programs.dyno(*command, "--set", change).stderr
    assert not programs.dyno(*command, "--set", "sensor.model=modes", "--set", modes).stderr


@pytest.mark.parametrize("words", ["--help", "--version", "config", "config --explain"])
def test_a_full_disk_is_an_error(programs, words):
    with open("/dev/full", "w") as full:
        done = subprocess.run(programs.command("dyno", *words.split()), stdout=full,
                              stderr=subprocess.PIPE, text=True, timeout=300)
    assert done.returncode == 1
    assert "cannot write to standard output" in done.stderr
