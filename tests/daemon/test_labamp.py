"""dynod and dyno probe on a mock LabAmp. No test names any address but the mock's."""

import json
import os

import numpy as np
import pytest

from support.captures import info, only_capture, read_capture
from support.labamp import (CLOSED, OVERRUN, RECONFIGURED, STOPPED, TIMESKEW, Labamp, data_frame,
                            frame)
from support.live import RATE_HZ, Publisher, dynod, milling
from support.programs import sets
from support.sender import (PIPELINE, RECORDING, assert_revolutions_of_process, stop_at,
                            warnings_of)

VOLTS = milling()


@pytest.fixture
def labamp():
    made = []

    def make(**options):
        made.append(Labamp(**options))
        return made[-1]
    yield make
    for device in made:
        device.close()


def arguments(device, **changes):
    return sets(PIPELINE | {"source.driver": "labamp", "source.labamp.host": device.host} | changes)


def start(programs, subscribe, device, **changes):
    daemon = Publisher(programs, "dynod", *arguments(device, **changes), "--subscribers", 1)
    return daemon, subscribe(daemon), device.next_stream()


@pytest.mark.parametrize("other_reading", [False, True])
def test_the_revolutions_are_those_of_process(threaded, subscribe, labamp, other_reading):
    device = labamp(other_reading=other_reading)
    daemon, seen, stream = start(threaded, subscribe, device)
    stream.end_with(VOLTS, 0, len(VOLTS))
    last = stop_at(daemon, seen, len(VOLTS))
    assert (last["missing_samples"], last["sample_rate_hz"]) == (0, RATE_HZ)
    assert_revolutions_of_process(threaded, seen, VOLTS)
    assert all("stopped by another" in line for line in warnings_of(seen).splitlines())
    assert device.modes_set == [] and not device.clients
    assert [path.split("/")[-1] for path in device.requests[-3:]] == ["stop", "close", "unregister"]


def test_each_event_is_told_and_each_loss_has_its_true_size(threaded, subscribe, labamp):
    device = labamp()
    daemon, seen, stream = start(threaded, subscribe, device, **RECORDING)
    stream.send(VOLTS, 0, 1000)
    stream.event(OVERRUN)  # with no skip in the sequence
    stream.send(VOLTS, 1777, 3000)
    stream.event(OVERRUN)  # with nothing lost
    stream.send(VOLTS, 3000, 4000)
    stream.sequence += 1  # with no event
    stream.send(VOLTS, 4512, 5000)
    stream.event(TIMESKEW)
    stream.clock_step_ns = 3 * 10**9
    stream.send(VOLTS, 5000, 6000)
    stream.clock_step_ns = 10**17  # unannounced, and back again
    stream.send(VOLTS, 6000, 6500)
    stream.clock_step_ns = 0
    stream.write(frame(9, stream.sequence, 0, b"of a later firmware"))
    stream.event(77)
    stream.send(VOLTS, 6500, 7000)
    stream.event(STOPPED)
    stream.send(VOLTS, 7100, 8000)
    device.busy_opens = 1
    stream.event(CLOSED)
    stream = device.next_stream()
    stream.send(VOLTS, 8200, 9000)
    stream.event(RECONFIGURED)
    stream = device.next_stream()
    stream.write(stream.frame_at(9300, VOLTS[9300:9400])[:28 + 12 * 10 + 5])
    device.clients.clear()  # it restarts
    stream.connection.close()
    device.next_stream().end_with(VOLTS, 9500, 10000)
    stop_at(daemon, seen, 10000)

    gaps = [[1000, 1777], [4000, 4512], [7000, 7100], [8000, 8200], [9000, 9300], [9310, 9500]]
    assert info(threaded, only_capture(threaded))["gaps"] == gaps
    expected = VOLTS[:10000].copy()
    for first, end in gaps:
        expected[first:end] = np.nan
    assert np.array_equal(read_capture(only_capture(threaded))[1][:, :3], expected, equal_nan=True)
    for words in ["overrun", "time skew", "cannot be followed at sample 6000", "event 77",
                  "stopped by another", "closed the stream", "already_waiting", "reconfigured",
                  "broken. Opening a new stream, from sample 9310"]:
        assert words in warnings_of(seen)


def test_a_device_that_comes_back_changed_ends_the_stream(programs, subscribe, labamp):
    device = labamp()
    daemon, seen, stream = start(programs, subscribe, device)
    stream.send(VOLTS, 0, 1000)
    device.rate_hz = 10000
    stream.event(RECONFIGURED)
    last = seen.read_to_end()
    daemon.ends_with(1)
    assert "have changed" in last["error"] and last["missing_samples"] == last["samples"] - 1000 > 0


def test_a_stalled_stream_is_opened_anew(programs, subscribe, labamp):
    device = labamp()
    daemon, seen, stream = start(programs, subscribe, device)
    stream.send(VOLTS, 0, 1000)
    device.next_stream().end_with(VOLTS, 3000, 4000)
    assert stop_at(daemon, seen, 4000)["missing_samples"] == 2000
    assert "stalled" in warnings_of(seen)


def test_big_endian_frames_are_refused(programs, subscribe, labamp):
    daemon, seen, stream = start(programs, subscribe, labamp())
    stream.write(b"\0\1" + stream.frame_at(0, VOLTS[:10])[2:])
    assert "little-endian" in seen.read_to_end()["error"]


@pytest.mark.parametrize("column, range_n", [(0, 1.1), (2, 6)])  # a force, and one that is none
def test_an_input_at_its_range_flags_its_revolutions(programs, subscribe, labamp, column, range_n):
    device = labamp()
    device.params[f"/measChannel/{column + 1}/sensor/type/charge/physicalRange"] = str(range_n)
    daemon, seen, stream = start(programs, subscribe, device)
    volts = VOLTS.copy()
    volts[20025, column] = range_n
    stream.end_with(volts, 0, len(volts))
    assert stop_at(daemon, seen, len(volts))["clipped_samples"] == 1
    flagged = [h["time_s"] for h in seen.headers["revolution"] if "clipped" in h["flags"]]
    assert flagged and flagged == pytest.approx([1] * len(flagged), abs=0.05)


def test_a_reported_overload_flags_a_virtual_channel_live_and_later(threaded, subscribe, labamp):
    device = labamp()
    for k, signal in enumerate(device.signals):
        signal["source"] = f"Virtual-Channel-{k + 1}"
    daemon, seen, stream = start(threaded, subscribe, device, **RECORDING)
    stream.end_with(VOLTS, 0, 20000)
    daemon.wait_for_status(lambda status: status["samples"] == 20000)
    device.statuses[4] = "OR_ADC"
    daemon.wait_for_log(r"channel 4 is overloaded \(OR_ADC\)")
    stream.end_with(VOLTS, 20000, 24000)
    daemon.wait_for_status(lambda status: status["samples"] == 24000)
    device.statuses[4] = "IEPE_OPEN"
    daemon.wait_for_log("channel 4 reports IEPE_OPEN")
    stream.end_with(VOLTS, 24000, len(VOLTS))
    assert stop_at(daemon, seen, len(VOLTS))["clipped_samples"] == 4000
    flagged = [h["time_s"] for h in seen.headers["revolution"] if "clipped" in h["flags"]]
    assert (flagged[0], flagged[-1]) == pytest.approx((1, 1.2), abs=0.05)
    assert warnings_of(seen).count("overloaded") == 1
    later = threaded.dyno("process", only_capture(threaded), "--out", "out")
    assert f"clipped ({len(flagged)} rev)" in later.stdout


def test_reset_and_measure_come_only_when_asked(threaded, subscribe, labamp):
    device = labamp(other_reading=True)
    daemon, seen, stream = start(threaded, subscribe, device, **{"source.labamp.reset": "true"})
    assert device.modes_set == ["RESET", "MEASURE"]
    stream.end_with(VOLTS, 0, 20000)
    daemon.wait_for_status(lambda status: status["samples"] == 20000)
    assert "a cut is under way" in daemon.ctl("reset", status=1).stderr
    assert device.mode == "MEASURE"
    daemon.ctl("reset", "--now")
    assert device.mode == "RESET"
    assert "zero is taken anew" in daemon.ctl("measure", "--now").stdout
    seen.read_until(lambda topic, header: header.get("event") == "zeroed")
    device.params["/deviceSetup/remoteControl"] = "1"
    assert "remote-control input" in daemon.ctl("reset", "--now", status=1).stderr
    assert device.modes_set == ["RESET", "MEASURE"] * 2


def test_other_sources_have_no_reset(programs):
    assert "only a LabAmp" in dynod(programs).ctl("reset", status=1).stderr


def test_probe_describes_warns_and_changes_nothing(programs, labamp):
    device = labamp()
    device.mode = "RESET"
    device.signals[1] |= {"unit": "kN"}
    device.signals[2] |= {"source": "Virtual-Channel-1", "unit": "Nm", "name": "Mz\x1b[2J"}
    device.params |= {"/measChannel/1/filter/enabled": "1", "/measChannel/4/filter/enabled": "1",
                      "/measChannel/4/filter/hp/enabled": "1",
                      "/measChannel/4/filter/notch/enabled": "1",
                      "/measChannel/2/sensor/type/charge/timeConstant": "2"}
    del device.params["/measChannel/3/filter/enabled"]
    # Were the proxy used, its request would have the whole URL, which the mock does not know.
    proxied = os.environ | {"http_proxy": f"http://{device.host}", "no_proxy": "", "NO_PROXY": ""}
    found = json.loads(programs.dyno("probe", "--labamp", device.host, "--json",
                                     env=proxied).stdout)["labamp"]
    assert (found["model"], found["serial_number"], found["sample_rate_hz"], found["mode"]) == (
        "5167A41", "4711", RATE_HZ, "RESET")
    assert [(c["unit"], c["range"]) for c in found["columns"]] == [
        ("V", 100), ("N", 100000), ("Nm", None)]
    done = programs.dyno("probe", *arguments(device))
    assert "Sensor-2" in done.stdout and "\x1b" not in done.stdout
    words = ["low-pass filter is on, on channel 1, 4.", "high-pass filter is on, on channel 4.",
             "notch filter is on, on channel 4.", "time constant is short, on channel 2.",
             "filters cannot be read, on channel 3.", "range of Mz", "in reset"]
    assert len(found["warnings"]) == len(words)
    assert all(map(str.__contains__, found["warnings"], words))
    assert all(word in done.stderr for word in words)
    assert not [path for path in device.requests if path.endswith(("set", "register", "start"))]


def test_a_5165a_streams_and_has_no_reset(programs, subscribe, labamp):
    device = labamp(model="5165A4", rate_hz=208333)
    done = programs.run("dynod", *arguments(device, **{"source.labamp.reset": "true"}), status=1)
    assert "5165A has no reset" in done.stderr
    daemon, seen, stream = start(programs, subscribe, device)
    # Its 208333 may mean 208333.33, or 4800 ns.
    stream.frame_at = lambda first, scans: data_frame(stream.sequence, first * 4800, scans)
    stream.end_with(VOLTS, 0, len(VOLTS))
    assert stop_at(daemon, seen, len(VOLTS))["missing_samples"] == 0
    assert "dynamic signals" in warnings_of(seen)


def test_what_cannot_stream_is_refused_with_the_cause(programs, labamp):
    def refusal(device, **changes):
        return programs.run("dynod", *arguments(device, **changes), status=1).stderr

    device = labamp()
    assert "source.labamp.host=" in refusal(device, **{"source.labamp.host": ""})
    for host in f"http://{device.host}", f"{device.host}/api", f"user@{device.host}":
        assert "is no address" in refusal(device, **{"source.labamp.host": host})
    assert device.requests == []
    device.signals[1]["offset"] = 0
    assert "side by side" in refusal(device)
    device.signals = []
    assert "streams no channel" in refusal(device)
    device.licensed = False
    assert "no licence" in refusal(device)
    device.serve = lambda *request: {"result": None}
    assert "not a LabAmp's" in refusal(device)
    device.serve = None  # so it hangs up
    assert "does not answer" in refusal(device)


def test_libcurl_is_loaded_only_for_a_labamp(release):
    daemon = dynod(release)
    with open(f"/proc/{daemon.process.pid}/maps") as maps:
        libraries = maps.read()
    assert "libzmq" in libraries and "libcurl" not in libraries
