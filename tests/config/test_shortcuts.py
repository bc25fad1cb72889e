"""The short flags, and the errors that show how to give them."""

import json
import shlex

import numpy as np
import pytest
from scipy.io import savemat

from support.recordings import signals


def save(programs, heading=None, name="cut.csv"):
    table = signals(50, len(heading.split(",")) if heading else 3)
    np.savetxt(programs.folder / name, table, "%.3f", ",", header=heading or "", comments="",
               encoding="utf-8")
    return table


def test_the_flags_are_their_settings(programs):
    table = save(programs, 'a,b "1":c,d')
    programs.dyno("export", "cut.csv", "--rate=2000", "--columns", 'fz=0:-200, fx=b "1":c,fx=2',
                  "--out", "out.csv")
    got = np.genfromtxt(programs.folder / "out.csv", delimiter=",", skip_header=1)
    np.testing.assert_array_equal(got[:, :3], np.c_[np.arange(50) / 2000, table[:, 1] + table[:, 2],
                                                    -200 * table[:, 0]])


def test_two_units_that_contradict_each_other_are_refused(programs):
    (programs.folder / "cut.csv").write_text("Time,Fx [kN]\ns,N\n0,1.5\n0.001,1.25\n0.002,1\n")
    assert "kN or N" in programs.dyno("process", "cut.csv", "--out", "out", status=1).stderr


def test_the_later_of_a_flag_and_a_set_wins(programs):
    save(programs)
    flag, assignment = ["--rate", 2000], ["--set", "source.sample_rate_hz=3000"]
    for words, rate_hz in [(flag + assignment, 3000), (assignment + flag, 2000)]:
        done = programs.dyno("info", "cut.csv", "--json", *words)
        assert json.loads(done.stdout)["sample_rate_hz"] == rate_hz


@pytest.mark.parametrize("flag, value, message", [
    ("--rate", "10k", '--rate 10k: source.sample_rate_hz must be a number'),
    ("--flutes", "0", "--flutes 0: tool.flutes must be"),
    ("--rpm", "5", "--rpm 5: cut.rpm must be"),
    ("--columns", "1,2", "a list such as fx=1,fy=2"),
    ("--columns", "fq=1", "--columns fq=1: channels[0].name must be"),
])
@pytest.mark.parametrize("command", ["export", "process"])
def test_a_wrong_flag_is_named(programs, command, flag, value, message):
    save(programs)
    assert message in programs.dyno(command, "cut.csv", "--out", "a", flag, value, status=2).stderr


@pytest.mark.parametrize("given", [[], ["--rate", 10000]])
def test_the_error_shows_the_command_that_works(programs, given):
    save(programs, name="it's a cut.csv")
    words = ["process", "it's a cut.csv", "--flutes", 3, "--rpm", 6000, "--out", "results", *given]
    error = programs.dyno(*words, status=1).stderr
    command = next(line for line in error.splitlines() if line.startswith("  dyno "))
    assert command.endswith("--columns fx=0,fy=1,fz=2")
    programs.dyno(*shlex.split(command.replace("HZ", "10000"))[1:])
    assert (programs.folder / "results/summary.json").exists()


def test_an_unknown_unit_is_refused_with_a_remedy_that_works(programs):
    table = save(programs, "Fx [kg],Fy (filtered)")
    words = ["cut.csv", "--rate", 1000, "--out", "out.csv"]
    remedy = programs.dyno("process", *words, status=1).stderr.split("as in ")[-1]
    programs.dyno("export", *words, *remedy.replace("FACTOR", "9.81,fy=Fy").split())
    got = np.genfromtxt(programs.folder / "out.csv", delimiter=",", skip_header=1)
    np.testing.assert_allclose(got[:, 1:3], table * [9.81, 1], rtol=1e-6)


@pytest.mark.parametrize("heading, given, applied", [
    ("Fx [kp]", -9.81, -9.81), ("Fx-kN", 1000, 1000), ("Fx [kN]", 2, 2000)])
def test_a_factor_that_the_unit_gives_too_is_applied_once(programs, heading, given, applied):
    table = save(programs, heading + ",b")
    programs.dyno("export", "cut.csv", "--rate=1000", f"--columns=fx=0:{given}", "--out=out.csv")
    got = np.genfromtxt(programs.folder / "out.csv", delimiter=",", skip_header=1)
    np.testing.assert_allclose(got[:, 1], applied * table[:, 0], rtol=1e-6)


@pytest.mark.parametrize("heading, told", [("Fx,Fy (feed) [N],Fz", "If it is fy"),
                                           ("Fz,Mz_Ncm", "If it is mz"),
                                           ("X [mm],Fz", ""), ("Fx,Fx filtered", "")])
def test_a_column_that_may_be_a_missing_axis_is_named(programs, heading, told):
    save(programs, heading)
    stderr = programs.dyno("process", "cut.csv", "--rate", 2000, "--out", "out").stderr
    assert told in stderr and ("is not used" in stderr) == bool(told)


@pytest.mark.parametrize("heading, flag", [("Z (N),Y (N),X (N)", "fx=2,fy=1,fz=0"),
                                           ("AE,Thrust Fz,Feed force Fx", "fx=2,fz=1"),
                                           ("a,b,X [mm]", "fx=0,fy=1,fz=2")])
def test_the_proposed_columns_follow_their_headings(programs, heading, flag):
    save(programs, heading)
    done = programs.dyno("process", "cut.csv", "--rate", 2000, "--out", "out", status=1)
    assert f"--columns {flag}\n" in done.stderr


def test_matlab_s_column_headers_say_what_a_matrix_holds(programs):
    table = signals(200, 2)
    savemat(programs.folder / "cut.mat", {"data": table, "Fs": 2000.0, "colheaders": np.array(
        [["Fz (kN)", "Fx (N)"]], object)})
    programs.dyno("export", "cut.mat", "--out", "out.csv")
    got = np.genfromtxt(programs.folder / "out.csv", delimiter=",", skip_header=1)
    np.testing.assert_allclose(got[:, 1:], table * [1000, 1], 1e-5)
    programs.dyno("process", "cut.mat", "--out", "out")
    forces = np.genfromtxt(programs.folder / "out/forces.csv", delimiter=",", names=True)
    assert np.ptp(forces["fz_n"]) > 100 * np.ptp(forces["fx_n"]) > 0
