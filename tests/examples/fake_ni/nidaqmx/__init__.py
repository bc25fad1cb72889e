"""A stand-in for NI's package, written from its documentation. It tests the sender's logic, and
proves nothing about a device.

FAKE_NI is JSON: `device`, a key of DEVICES; `volts`, a NumPy file that the inputs play once, up to
a Ctrl-C; and `faults`, pairs of a scan's index and the error that is raised there."""

import json
import os
import time
from types import SimpleNamespace

import numpy as np

from nidaqmx.constants import AcquisitionType, Coupling, TaskMode
from nidaqmx.errors import DaqError

DEVICES = {
    "6210": SimpleNamespace(clock_hz=20e6, range_v=10, simultaneous=False, coupling=None),
    "9234": SimpleNamespace(clock_hz=51200, range_v=5, simultaneous=True, coupling=Coupling.AC),
}
NOT_APPLICABLE, UNPLUGGED = -200452, -88709
PLAN = json.loads(os.environ["FAKE_NI"])
DEVICE, VOLTS = DEVICES[PLAN["device"]], np.load(PLAN["volts"])
state = SimpleNamespace(position=0, absent_for=0)


class Channel:
    def __init__(self, name):
        self.name, self.ai_max, self.coupling = name, DEVICE.range_v, DEVICE.coupling

    def set_coupling(self, coupling):
        if self.coupling is None:
            raise DaqError("Specified property is not supported", NOT_APPLICABLE)
        self.coupling = coupling

    ai_coupling = property(fset=set_coupling)

    @property
    def ai_filter_delay(self):
        if not DEVICE.simultaneous:
            raise DaqError("Specified property is not supported", NOT_APPLICABLE)
        return 40 / 51200


class Channels(list):
    def add_ai_voltage_chan(self, name, terminal_config, min_val, max_val):
        if state.absent_for or not name.startswith("Dev1/ai0:"):
            state.absent_for = max(0, state.absent_for - 1)
            raise DaqError("Device identifier is invalid", -200220)
        if max(-min_val, max_val) > DEVICE.range_v:
            raise DaqError("Requested value is not supported", -200077)
        self.extend(Channel(f"Dev1/ai{k}") for k in range(int(name.split(":")[1]) + 1))


class Timing:
    def cfg_samp_clk_timing(self, rate, sample_mode, samps_per_chan):
        assert sample_mode == AcquisitionType.CONTINUOUS and samps_per_chan >= rate
        self.samp_clk_rate = rate

    @property
    def ai_conv_rate(self):
        if DEVICE.simultaneous:
            raise DaqError("Specified property is not supported", NOT_APPLICABLE)
        return 1e6 / 14


class Task:
    def __init__(self):
        self.ai_channels, self.timing, self.in_stream = Channels(), Timing(), self
        self.devices = [SimpleNamespace(ai_simultaneous_sampling_supported=DEVICE.simultaneous)]

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        pass

    def control(self, mode):
        assert mode == TaskMode.TASK_COMMIT
        ticks = round(DEVICE.clock_hz / self.timing.samp_clk_rate)
        self.timing.samp_clk_rate = DEVICE.clock_hz / ticks

    def start(self):
        self.start_s, self.count = time.monotonic(), 0

    def fill(self, data):
        count = data.shape[1]
        assert data.dtype == np.float64 and data.shape[0] == len(self.ai_channels)
        if PLAN["faults"] and state.position + count > PLAN["faults"][0][0]:
            code = PLAN["faults"].pop(0)[1]
            state.absent_for = 2 * (code == UNPLUGGED)
            raise DaqError("The fault that was planned", code)
        if state.position + count > len(VOLTS):
            raise KeyboardInterrupt
        self.count += count
        time.sleep(max(0, self.start_s + self.count / self.timing.samp_clk_rate - time.monotonic()))
        data[:] = VOLTS[state.position:state.position + count].T
        state.position += count
        for row, channel in zip(data, self.ai_channels):
            row -= row.mean() * (channel.coupling == Coupling.AC)
