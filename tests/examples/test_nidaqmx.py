"""send_nidaqmx.py, from a fake NI device to the real dynod."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

from support.captures import info, only_capture, read_capture
from support.live import PATIENCE_S, RATE_HZ, milling
from support.programs import ROOT, free_port
from support.relay import start_relay
from support.sender import RECORDING, listening_dynod, stop_at

VOLTS = milling()


def start_sender(programs, port, *arguments, device="6210", volts=VOLTS, faults=()):
    np.save(programs.folder / "volts.npy", volts)
    plan = {"device": device, "volts": str(programs.folder / "volts.npy"), "faults": faults}
    programs.started.append(subprocess.Popen(
        [sys.executable, "-B", ROOT / "tools/examples/send_nidaqmx.py", "--port", str(port),
         "--rate", str(RATE_HZ), *arguments], stderr=subprocess.PIPE, text=True,
        env=os.environ | {"PYTHONPATH": str(ROOT / "tests/examples/fake_ni"),
                          "FAKE_NI": json.dumps(plan)}))
    return programs.started[-1]


def test_a_broken_connection_loses_nothing(programs, subscribe):
    daemon = listening_dynod(programs, **RECORDING, **{"source.channel_skew_us": 1})
    seen = subscribe(daemon, "event", "status")
    start_sender(programs, start_relay(daemon.port, 100_001), "Dev1/ai0:2")
    assert stop_at(daemon, seen, len(VOLTS))["missing_samples"] == 0
    assert "did not arrive" in daemon.log
    header, volts = read_capture(only_capture(programs))
    assert np.array_equal(volts, VOLTS)
    assert (header["channel_skew_us"], header["columns"][2]["name"]) == (approx(14), "Dev1/ai2")


def test_a_simultaneous_module_is_dc_coupled_and_states_its_own_rate(programs, subscribe):
    daemon = listening_dynod(programs, **RECORDING, **{"source.channel_skew_us": 1})
    seen = subscribe(daemon, "event", "status")
    volts = VOLTS[:3410] + np.float32([3, 0, 0])
    volts[100, 1] = 5.1
    start_sender(programs, daemon.port, "Dev1/ai0:2", "--range", "5", "--names", "Fx,Fz,gate",
                 device="9234", volts=volts)
    assert stop_at(daemon, seen, len(volts))["clipped_samples"] == 1
    header, recorded = read_capture(only_capture(programs))
    assert np.array_equal(recorded, volts)
    assert (header["sample_rate_hz"], header["channel_skew_us"]) == (51200 / 3, 0)


def test_an_overrun_and_an_unplugging_become_gaps(programs, subscribe):
    daemon = listening_dynod(programs, **RECORDING)
    seen = subscribe(daemon, "event", "status")
    sender = start_sender(programs, daemon.port, "Dev1/ai0:2", volts=VOLTS[:6000],
                          faults=[[2000, -200279], [4000, -88709]])
    daemon.wait_for_status(lambda status: status["samples"] - status["missing_samples"] == 6000)
    stop_at(daemon, seen, 6000)
    sender.kill()
    gaps = info(programs, only_capture(programs))["gaps"]
    overrun, unplugging = (end - first for first, end in gaps)
    told = sender.stderr.read()
    assert f"about {overrun} scans" in told and f"about {unplugging} scans" in told
    # It tries twice a second, and the device is away for two tries.
    assert overrun > 0.49 * RATE_HZ and unplugging > 1.49 * RATE_HZ
    volts = read_capture(only_capture(programs))[1]
    assert np.array_equal(volts[~np.isnan(volts[:, 0])], VOLTS[:6000])


def test_either_end_may_be_restarted(programs, subscribe):
    place = {"source.listen": f"127.0.0.1:{free_port()}"}
    daemon = listening_dynod(programs, 0, **place)
    long = np.tile(VOLTS[:8000], (300, 1))
    sender = start_sender(programs, daemon.port, "Dev1/ai0:2", volts=long)
    daemon.wait_for_status(lambda status: status["samples"] > 0)
    daemon.process.kill()
    daemon.process.wait()
    daemon = listening_dynod(programs, 0, **place)
    assert daemon.wait_for_status(lambda status: status["samples"] > 0)["missing_samples"] == 0
    sender.kill()
    start_sender(programs, daemon.port, "Dev1/ai0:2", volts=long)
    daemon.wait_for_status(lambda status: status["missing_samples"] > 0)
    assert "refused" not in daemon.log


@pytest.mark.parametrize("device, arguments, words", [
    ("6210", ["Dev2/ai0:2"], "-200220"), ("9234", ["Dev1/ai0:2"], "--range"),
    ("6210", ["Dev1/ai0:2", "--names", "a,b"], "2 names for 3"),
    ("6210", ["Dev1/ai0:1"], "dynod refuses: the header does not suit")])
def test_a_wrong_start_ends_with_the_cause(programs, device, arguments, words):
    sender = start_sender(programs, listening_dynod(programs).port, *arguments, device=device,
                          volts=VOLTS[:, :int(arguments[0][-1]) + 1])
    told = sender.communicate(timeout=PATIENCE_S)[1]
    assert sender.returncode == 1 and words in told and "Traceback" not in told
