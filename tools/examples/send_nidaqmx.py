#!/usr/bin/python3
"""Sends the analog inputs of an NI device to dynod. It needs NI-DAQmx and: pip install nidaqmx

Example: python send_nidaqmx.py Dev1/ai0:3 --rate 62500 --to lab-pc"""

import argparse
import json
import socket
import struct
import sys
import time
from collections import deque
from contextlib import closing
from typing import Any, Iterator

import nidaqmx
import numpy as np
from nidaqmx.constants import AcquisitionType, Coupling, TaskMode, TerminalConfiguration
from nidaqmx.errors import DaqError
from nidaqmx.stream_readers import AnalogMultiChannelReader

BLOCK_S = 0.02
BUFFER_S = 30  # for which DAQmx holds samples while the network is down
RESEND_S = 15  # of samples are kept, since a broken connection may not have delivered them
TIMEOUT_S = 5
RETRY_S = 0.5
CLOCK_DRIFT = 2e-4  # the most by which the device's clock is taken to lag the computer's
NOT_APPLICABLE = -200452

Header = dict[str, Any]
Block = tuple[int, "np.typing.NDArray[np.float32]"]  # the first scan's index; scans by columns


class Trouble:
    """Prints what goes wrong, but not again and again."""

    def __init__(self) -> None:
        self.last = ""

    def tell(self, text: str) -> None:
        if text != self.last:
            print(text, file=sys.stderr, flush=True)
        self.last = text


def channel_skew_us(task: Any) -> float:
    if all(device.ai_simultaneous_sampling_supported for device in task.devices):
        return 0
    return 1e6 / float(task.timing.ai_conv_rate)


def prepare_channel(channel: Any) -> float:
    """Returns the delay of its filter, or 0 if it has none."""
    try:
        channel.ai_coupling = Coupling.DC  # AC, as a 9234 has at first, removes the mean force
    except DaqError as error:
        if error.error_code != NOT_APPLICABLE:
            raise
    try:
        return float(channel.ai_filter_delay)
    except DaqError:
        return 0


def configure(task: Any, options: argparse.Namespace) -> Header:
    """Returns what the device has granted."""
    task.ai_channels.add_ai_voltage_chan(
        options.channels, terminal_config=TerminalConfiguration[options.terminal.upper()],
        min_val=-options.range, max_val=options.range)
    task.timing.cfg_samp_clk_timing(options.rate, sample_mode=AcquisitionType.CONTINUOUS,
                                    samps_per_chan=round(BUFFER_S * options.rate))
    channels = list(task.ai_channels)
    if len({prepare_channel(channel) for channel in channels}) > 1:
        print("Warning: these modules delay their signals differently, so the axes will be out "
              "of phase. Put the forces on modules of one kind.", file=sys.stderr)
    task.control(TaskMode.TASK_COMMIT)
    names = options.names.split(",") if options.names else [c.name for c in channels]
    if len(names) != len(channels):
        sys.exit(f"--names has {len(names)} names for {len(channels)} channels")
    return {"version": 1, "sample_rate_hz": task.timing.samp_clk_rate, "columns": names,
            "type": "float32", "channel_skew_us": channel_skew_us(task),
            # A calibrated converter may saturate just short of its nominal range.
            "full_scale_v": 0.999 * min(channel.ai_max for channel in channels)}


def acquire(options: argparse.Namespace) -> Iterator[tuple[Header, Block]]:
    """Yields blocks for ever. After an overrun or an unplugging it starts again, and since a
    stopped device counts nothing, the computer's clock says how many scans were lost."""
    first_header: Header = {}
    index, origin_s, trouble = 0, 0.0, Trouble()
    while True:
        try:
            with nidaqmx.Task() as task:
                header = configure(task, options)
                if first_header and header != first_header:
                    sys.exit(f"The device came back changed: {header}")
                rate_hz = header["sample_rate_hz"]
                volts = np.empty((len(header["columns"]), max(1, round(BLOCK_S * rate_hz))))
                reader = AnalogMultiChannelReader(task.in_stream)
                task.start()
                if first_header:
                    resumed = max(index + 1, round((time.monotonic() - origin_s) * rate_hz))
                    trouble.tell(f"Sampling again; about {resumed - index} scans are lost.")
                    index = resumed
                first_header, origin_s = header, time.monotonic() - index / rate_hz
                while True:
                    reader.read_many_sample(volts, volts.shape[1], timeout=TIMEOUT_S)
                    block, index = (index, volts.T.astype("<f4")), index + volts.shape[1]
                    origin_s = min(origin_s + CLOCK_DRIFT * BLOCK_S,
                                   time.monotonic() - index / rate_hz)
                    yield header, block
        except DaqError as error:
            if not first_header:
                sys.exit(f"{error}\nCheck the channels' name in NI MAX, --rate and --range.")
            trouble.tell(f"{error}\nStarting the device again.")
            time.sleep(RETRY_S)


class Link:
    """The connection to dynod, which is made again whenever it breaks."""

    def __init__(self, host: str, port: int) -> None:
        self.address = host, port
        self.socket: "socket.socket | None" = None
        self.offset: "int | None" = None  # dynod's index less ours
        self.recent: deque[Block] = deque(maxlen=round(RESEND_S / BLOCK_S))
        self.trouble = Trouble()

    def write(self, connection: socket.socket, block: Block, due: int = 0) -> None:
        """Leaves out the scans before dynod's index `due`."""
        first, scans = block[0] + (self.offset or 0), block[1]
        skipped = max(0, due - first)
        if skipped < len(scans):
            connection.sendall(struct.pack("<QI", first + skipped, len(scans) - skipped)
                               + scans[skipped:].tobytes())

    def connect(self, header: Header) -> None:
        self.socket = socket.create_connection(self.address, TIMEOUT_S)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket.sendall(json.dumps(header).encode() + b"\n")
        with self.socket.makefile("rb") as lines:
            reply = json.loads(lines.readline())
        if not reply["ok"]:
            # Later on, what is in the way may be our own old connection.
            failure = SystemExit if self.offset is None else ConnectionError
            raise failure(f"dynod refuses: {reply['message']}")
        if self.offset is None or reply["next_index"] == 0:  # we are new, or dynod is
            self.recent = deque([self.recent[-1]], self.recent.maxlen)
            self.offset = reply["clock_index"] - self.recent[0][0]
        for block in self.recent:
            self.write(self.socket, block, reply["next_index"])
        self.trouble.tell(f"Sending {len(header['columns'])} x {header['sample_rate_hz']:g} Hz.")

    def send(self, header: Header, block: Block) -> None:
        self.recent.append(block)
        while True:
            try:
                return self.write(self.socket, block) if self.socket else self.connect(header)
            except (OSError, ValueError) as error:
                self.trouble.tell(f"No connection to dynod at {self.address[0]}: {error}")
                self.close()
                time.sleep(RETRY_S)

    def close(self) -> None:
        if self.socket:
            self.socket.close()
        self.socket = None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("channels", help="as NI MAX names them, such as Dev1/ai0:3")
    parser.add_argument("--rate", type=float, required=True, help="scans a second")
    parser.add_argument("--to", default="127.0.0.1", help="the computer on which dynod runs")
    parser.add_argument("--port", type=int, default=7453, help="as in its source.listen")
    parser.add_argument("--range", type=float, default=10, help="plus and minus volts")
    parser.add_argument("--terminal", default="default",
                        choices=["default", "diff", "rse", "nrse", "pseudo_diff"])
    parser.add_argument("--names", help="for the columns, such as Fx,Fy,Fz,trigger")
    options = parser.parse_args()
    with closing(Link(options.to, options.port)) as link:
        for header, block in acquire(options):
            link.send(header, block)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        pass
