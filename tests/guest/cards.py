"""dynod and dyno against the kernel's own Comedi drivers. `make test-guest` runs this file, and
`make test` does not, as its name does not start with test_."""

import json
import re
import runpy
import shutil
import time

import numpy as np
import pytest

from guest.machine import NI_MODULES, PATIENCE_S, Machine
from support.programs import ROOT

read_capture = runpy.run_path(str(ROOT / "tools/examples/read_capture.py"))["read_capture"]

NI_BOARDS = {"pci-6221": "22", "pcie-6259": "35", "pci-6289": "3d", "pci-6143": "3f"}
RATE_HZ = 5000
# comedi_test draws its waves from the guest's clock. So a slow sawtooth is a clock on channel 0,
# which tells the true length of a gap to a sample or two.
PERIOD_S, AMPLITUDE_V = 8, 9
STEP_V = 20 / 65535
# A loaded host can hold the guest up between starting the card and reading the clock.
GAP_TOLERANCE_S = 0.15

SETTINGS = f"""
source = {{ sample_rate_hz = {RATE_HZ}; }};
channels = ( {{ name = "fx"; column = 0; newtons_per_volt = 1; }},
             {{ name = "fz"; column = 2; newtons_per_volt = 1; }} );
# Emulation is too slow for the pipeline's real work, which other tests cover.
compensation = {{ method = "none"; }};
detection = {{ threshold_n = 1e6; }};
record = {{ directory = "/tmp/captures"; }};
"""


class Lab:
    """Plugs cards in and out, and runs one dynod."""

    def __init__(self, machine):
        self.run, self.share = machine.run, machine.share
        (self.share / "lab.cfg").write_text(SETTINGS)

    def plug(self, amplitude_v=AMPLITUDE_V, period_s=PERIOD_S):
        self.run(f"insmod /modules/comedi_test.ko amplitude={amplitude_v * 1e6:.0f} "
                 f"period={period_s * 1e6:.0f}")

    def plug_ni(self, board):
        self.run(f"for m in {NI_MODULES}; do insmod /modules/$m.ko 2>/dev/null; done; "
                 f"echo 1b36 0100 ffffffff ffffffff 0 0 {NI_BOARDS[board]} "
                 "> /sys/bus/pci/drivers/ni_pcimio/new_id && test -c /dev/comedi0")

    def clear(self):
        self.run('[ -z "$pid" ] || { kill -9 $pid; wait $pid; }; pid=; rmmod comedi_test; '
                 "rmmod ni_pcimio; rm -rf /tmp/* /share/captures", status=None)

    @staticmethod
    def dynod(settings):
        return "dynod --config /share/lab.cfg" + "".join(f" --set '{s}'" for s in settings)

    def refusal(self, *settings):
        return self.run(f"timeout {PATIENCE_S // 2} {self.dynod(settings)}", status=1)

    def start(self, *settings):
        self.run(f": > log; {self.dynod(settings)} 2>> log & pid=$!")
        return self.expect("publishing on")

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline, self.run("head -n 30 log")
            time.sleep(0.2)

    def expect(self, words):
        self.until(lambda: words in self.run("cat log"))
        return self.run("cat log")

    def record_more(self, size=20000):
        def recorded():
            return int(self.run("cat captures/*.bin 2>/dev/null | wc -c"))
        before = recorded()
        self.until(lambda: recorded() > before + size)

    def stop(self, status=0):
        self.run("kill $pid 2>/dev/null; wait $pid", status=status)
        return self.run("pid=; cat log")

    def capture(self):
        self.run("cp -r captures /share")
        (path,) = (self.share / "captures").glob("*.bin")
        return read_capture(path)


@pytest.fixture(scope="module")
def machine(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guest")
    guest = Machine(folder)
    try:
        guest.reply()
        yield guest
    finally:
        guest.stop()
        shutil.rmtree(folder)


@pytest.fixture
def lab(machine):
    bench = Lab(machine)
    yield bench
    bench.clear()


def check_stream(lab, log):
    """Every sample is in its column and at its time, and the counters match the capture. Returns
    the lengths of the gaps in seconds."""
    header, volts = lab.capture()
    index = np.flatnonzero(np.isfinite(volts[:, 0]))
    saw, square, flat = volts[index].T
    assert np.abs(flat).max() < STEP_V
    assert np.abs(np.abs(square) - AMPLITUDE_V).max() < 2 * STEP_V
    assert (saw * square > 0)[(np.abs(saw) > 0.01) & (np.abs(saw) < AMPLITUDE_V - 0.01)].all()

    steps = np.diff(index)
    late_s = np.diff(saw) * PERIOD_S / (2 * AMPLITUDE_V) - steps / header["sample_rate_hz"]
    late_s = (late_s + PERIOD_S / 2) % PERIOD_S - PERIOD_S / 2
    # Where the sawtooth wraps, the rounding of both its ends adds up to two codes.
    rounding_s = (np.diff(saw) < -AMPLITUDE_V) * 2 * STEP_V * PERIOD_S / (2 * AMPLITUDE_V)
    assert (np.abs(late_s) - rounding_s)[steps == 1].max() < 0.9 / RATE_HZ
    assert np.abs(late_s).max() < GAP_TOLERANCE_S
    print("gaps:", steps[steps > 1] - 1, "samples; their errors:", late_s[steps > 1], "s")

    lost = len(volts) - len(index)
    assert int(re.search(r"missing samples: (\d+)", log)[1]) == lost
    assert sum(map(int, re.findall(r"(?:About|its oldest) (\d+)", log))) == lost
    info = json.loads(lab.run("dyno info captures/*.bin --json 2>/dev/null"))
    assert sum(end - first for first, end in info["gaps"]) == lost and info["damaged"] == []
    return (steps[steps > 1] - 1) / RATE_HZ


def test_no_card(lab):
    for text in lab.run("dyno probe", status=1), lab.refusal():
        assert "plugged in" in text and "USB-621x" in text
    assert json.loads(lab.run("dyno probe --json 2>/dev/null", status=1)) == {"cards": []}


def test_no_permission(lab):
    lab.plug()
    for program in "dyno probe", "dynod":
        assert "adduser $USER iocard" in lab.run(f"su user -c '{program}'", status=1)


def test_probe(lab):
    lab.plug()
    (card,) = json.loads(lab.run("dyno probe --json"))["cards"]
    assert (card["device"], card["driver"]) == ("/dev/comedi0", "comedi_test")
    (analog,) = card["inputs"]
    assert (analog["channels"], analog["bits"], analog["busy"]) == (8, 16, False)
    assert (analog["ranges_v"], analog["references"]) == ([[-10, 10], [-5, 5]], ["ground"])
    assert "-10 to 10 V, -5 to 5 V" in lab.run("dyno probe /dev/comedi0")


def test_stream_is_whole_while_others_try_the_card(lab):
    lab.plug()
    lab.start()
    lab.record_more()
    assert "in use by another program" in lab.refusal("publish.endpoint=tcp://127.0.0.1:*")
    assert "in use by another program" in lab.run("dyno probe")
    flags = lab.run("for f in /proc/$pid/fd/*; do [ $(readlink $f) != /dev/comedi0 ] || "
                    "grep flags /proc/$pid/fdinfo/${f##*/}; done")
    nonblocking_and_close_on_exec = 0o2004000
    assert ~int(flags.split()[1], 8) & nonblocking_and_close_on_exec == 0
    lab.record_more()
    log = lab.stop()
    assert len(check_stream(lab, log)) == 0 and "clipped: 0" in log


def test_granted_timing_channels_and_range_reach_the_capture(lab):
    lab.plug(amplitude_v=2, period_s=0.01)
    lab.start("source.sample_rate_hz=62200", "source.comedi.channels=[1,5,0,7]",
              "source.comedi.range_v=3")
    lab.record_more()
    lab.stop()
    header, volts = lab.capture()
    assert (header["sample_rate_hz"], header["channel_skew_us"]) == (62500, 4)
    assert [column["name"] for column in header["columns"]] == ["ai1", "ai5", "ai0", "ai7"]
    assert header["columns"][0]["coefficients"][:2] == pytest.approx([-5, 10 / 65535])
    assert np.abs(np.abs(volts[:, 0]) - 2).max() < STEP_V
    assert np.abs(volts[:, [1, 3]]).max() < STEP_V
    rise_v = np.diff(volts[:, 2])
    assert rise_v[rise_v > 0].mean() * header["sample_rate_hz"] == pytest.approx(400, rel=1e-3)


def test_both_rails_are_counted_as_clipped(lab):
    lab.plug(amplitude_v=12, period_s=0.1)
    lab.start()
    lab.record_more()
    log = lab.stop()
    saw = lab.capture()[1][:, 0]
    low, high = (saw < -10 + STEP_V / 2).sum(), (saw > 10 - STEP_V / 2).sum()
    assert min(low, high) > len(saw) / 20
    assert int(re.search(r"clipped: (\d+)", log)[1]) == low + high


def test_overrun(lab):
    # This holds 4.4 s, and ends inside a scan of three channels.
    buffer_kb, stopped_s = 128, 6
    lab.plug()
    lab.run(f"echo {buffer_kb} > /sys/class/comedi/comedi0/max_read_buffer_kb")
    lab.start()
    lab.record_more()
    lab.run(f"kill -STOP $pid; sleep {stopped_s}; kill -CONT $pid")
    lab.expect("gives samples again")
    lab.record_more()
    log = lab.stop()
    assert "had an overrun" in log and "estimated from the computer's clock" in log
    distrusted_s, overrun_s = check_stream(lab, log)
    assert distrusted_s < 1.1
    assert overrun_s > stopped_s - buffer_kb * 1024 / 6 / RATE_HZ - GAP_TOLERANCE_S


def test_unplugging(lab):
    lab.plug()
    lab.start()
    lab.record_more()
    lab.run("rmmod -f comedi_test; sleep 1")
    lab.expect("was unplugged")
    lab.expect("still waiting for the card: there is no card")
    lab.plug()
    lab.expect("gives samples again")
    lab.record_more()
    log = lab.stop()
    (gap_s,) = check_stream(lab, log)
    assert gap_s > 1 and log.count("still waiting for the card: there is no card") == 1


def test_another_card_in_its_place_is_refused(lab):
    lab.plug()
    lab.start()
    lab.record_more()
    lab.run("rmmod -f comedi_test")
    lab.expect("was unplugged")
    lab.plug_ni("pci-6221")
    assert "It is: pci-6221" in lab.expect("came back changed")
    lab.run("wait $pid", status=1)
    lab.run("pid=")
    assert lab.capture()[0]["complete"]


@pytest.mark.parametrize("setting, words", [
    ("source.comedi.reference=differential", "the card offers: ground"),
    ("source.comedi.range_v=11", "The card has: -10 to 10 V, -5 to 5 V"),
    ("source.comedi.channels=[0,1,8]", "no channel 8, as the card has 0 to 7"),
    ("source.comedi.subdevice=1", "not an analog input"),
    ("source.sample_rate_hz=400000", "the nearest that the card's timer can make is 333333.3 Hz"),
])
def test_what_the_card_lacks_is_refused(lab, setting, words):
    lab.plug()
    assert words in lab.refusal(setting)


@pytest.mark.parametrize("board, bits, skew_us, one_hz, eight_hz", [
    ("pci-6221", 16, 4, 250e3, 31250),
    ("pcie-6259", 16, 4, 1250e3, 156250),
    ("pci-6289", 18, 4, 625e3, 78125),
    ("pci-6143", 16, 0, 250e3, 250e3),
])
def test_ni_negotiation(lab, board, bits, skew_us, one_hz, eight_hz):
    lab.plug_ni(board)
    (analog,) = json.loads(lab.run("dyno probe --json"))["cards"][0]["inputs"]
    rates = {rate["channels"]: rate["max_sample_rate_hz"] for rate in analog["rates"]}
    assert (analog["bits"], rates[1], rates[8]) == (bits, one_hz, eight_hz)
    log = lab.start("source.sample_rate_hz=62200", "source.comedi.channels=[0,1,2,3]",
                    "source.comedi.range_v=5")
    assert f"{board}, 4 x 62111.8 Hz, skew {skew_us} us, -5 to 5 V, differential" in log
    assert analog["software_calibration"] == (board != "pci-6143")
    if analog["software_calibration"]:
        lab.expect("sudo comedi_soft_calibrate -f /dev/comedi0")


def test_ni_limits(lab):
    lab.plug_ni("pci-6221")
    text = lab.refusal("source.sample_rate_hz=62200", "source.comedi.channels=[0,1,2,3,4]")
    assert "with 5 channels the card's limit is 50000 Hz, or 250000 samples a second" in text
    assert "minus input of differential channel 0" in lab.refusal("source.comedi.channels=[0,1,8]")


def test_stalled_card_is_reported_and_does_not_block_its_removal(lab):
    lab.plug_ni("pci-6221")
    lab.start()
    lab.expect("has stalled")
    lab.run("echo 0000:00:07.0 > /sys/bus/pci/drivers/ni_pcimio/unbind")
    lab.expect("there is no card")
    assert lab.stop().count("has stalled") == 1
