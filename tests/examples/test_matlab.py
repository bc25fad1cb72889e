"""The examples for MATLAB and the MAT-files of dyno process, in Octave."""

import subprocess

import numpy as np
import pytest
from scipy.io import loadmat, savemat

from support.captures import info, only_capture, read_capture
from support.live import PATIENCE_S, RATE_HZ, SETTINGS, milling, replay
from support.programs import ROOT, sets
from support.relay import start_relay
from support.sender import RECORDING, assert_revolutions_of_process, listening_dynod, stop_at

VOLTS = milling()


def start_octave(programs, code):
    programs.started.append(subprocess.Popen(
        ["octave-cli", "--norc", "--no-history", "--quiet", "--path", ROOT / "tools/examples",
         "--eval", code], cwd=programs.folder, stderr=subprocess.PIPE, text=True))
    return programs.started[-1]


def finish(octave, status=0):
    told = octave.communicate(timeout=PATIENCE_S)[1]
    assert octave.returncode == status, told
    return told


def start_sender(programs, port, lost=(-1, -1), names="'a', 'b', 'gate'", coupling="DC"):
    savemat(programs.folder / "d.mat", {"volts": VOLTS.astype(float), "Rate": float(RATE_HZ),
                                        "lost": np.array(lost, float)})
    return start_octave(programs, f"""
        pkg load instrument-control; addpath('{ROOT}/tests/examples/fake_daq'); d = load('d.mat');
        d.Channels = struct('Name', {{{names}}}, 'Range', struct('Max', 10),
                            'Coupling', '{coupling}');
        send_to_dynod(d, '127.0.0.1', {port}, 0)""")


def test_the_sender_gives_the_revolutions_of_process(programs, subscribe):
    daemon = listening_dynod(programs)
    seen = subscribe(daemon)
    start_sender(programs, daemon.port)
    assert stop_at(daemon, seen, len(VOLTS))["missing_samples"] == 0
    assert_revolutions_of_process(programs, seen, VOLTS)


def test_the_sender_keeps_its_place_across_losses(programs, subscribe):
    daemon = listening_dynod(programs, **RECORDING)
    seen = subscribe(daemon, "event", "status")
    start_sender(programs, start_relay(daemon.port, 50_001), lost=(2000, 3000))
    stop_at(daemon, seen, len(VOLTS))
    assert len(gaps := info(programs, only_capture(programs))["gaps"]) == 2
    assert gaps[0] == [2000, 3000]
    volts = read_capture(only_capture(programs))[1]
    assert np.array_equal(volts[~np.isnan(volts)], VOLTS[~np.isnan(volts)])


def test_the_sender_says_why_it_cannot_start(programs):
    port = listening_dynod(programs).port
    assert "dynod refuses" in finish(start_sender(programs, port, names="'a'"), 1)
    assert "mean force" in finish(start_sender(programs, port, coupling="AC"), 1)


@pytest.mark.parametrize("package", ["zeromq", "instrument-control"])
def test_the_subscriber_gets_the_revolutions_of_process(programs, package):
    publisher = replay(programs, VOLTS, "--speed", "max", "--subscribers", 1)
    finish(start_octave(programs, f"""
        pkg load {package}; file = fopen('seen', 'w');
        dynod_revolutions(@(header, force) fwrite(file, force(:, strcmp(header.channels, 'fz')),
                                                  'single'),
                          '127.0.0.1', {publisher.endpoint.split(":")[-1]});
        fclose(file);"""))
    publisher.ends_with(0)
    programs.dyno("process", "cut.bin", *sets(SETTINGS), "--format", "npy", "--out", "out")
    expected = np.load(programs.folder / "out/revolutions.npy")[:, :, 2]
    assert len(expected) >= 90 and (programs.folder / "seen").read_bytes() == expected.tobytes()


def test_octave_reads_the_mat_files_as_scipy_does(programs):
    VOLTS.tofile(programs.folder / "cut.bin")
    programs.dyno("process", "cut.bin", *sets(SETTINGS), "--format", "mat", "--out", "out")
    paths = list((programs.folder / "out").glob("*.mat"))
    assert paths
    told = finish(start_octave(programs, "".join(
        f"s = load('{path}'); save('-v7', '{path.name}', '-struct', 's');" for path in paths)))
    assert "warning" not in told
    for path in paths:
        ours, octaves = (loadmat(file, simplify_cells=True)
                         for file in (path, programs.folder / path.name))
        names = [name for name in ours if not name.startswith("__")]
        assert names
        np.testing.assert_equal({name: octaves[name] for name in names},
                                {name: ours[name] for name in names})
