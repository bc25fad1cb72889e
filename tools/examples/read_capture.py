"""Reads a dynod capture with NumPy alone: python3 read_capture.py CAPTURE.bin"""

import json
import struct
import sys
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

MAGIC = b"\x89DYNOD\r\n"
HEAD = struct.Struct("<8sHHIQQQII")
HEADER, SCANS, GAP, END = 1, 2, 3, 4


def read_capture(path: str) -> tuple[dict[str, Any], NDArray[np.float64]]:
    """The header, and the calibrated values as samples by columns, with NaN where samples are lost
    or damaged. header["complete"] is False if the end of the capture is missing."""
    data = Path(path).read_bytes()
    header: dict[str, Any] = {}
    chunks, length, our_id, start = [], 0, None, 0
    while 0 <= (start := data.find(MAGIC, start)) <= len(data) - HEAD.size:
        offset, start = start, start + 1
        _, version, kind, size, its_id, first, count, crc, head_crc = HEAD.unpack_from(data, offset)
        if zlib.crc32(data[offset:offset + HEAD.size - 4]) != head_crc:
            continue
        if its_id != our_id and (header or kind != HEADER or first != offset):
            continue
        if version != 1:
            raise ValueError(f"{path} is a capture of version {version}")
        start = offset + HEAD.size + size
        payload = data[offset + HEAD.size:start]
        if zlib.crc32(payload) != crc:
            continue
        if kind == HEADER:
            header, our_id = {**json.loads(payload), "complete": False}, its_id
        elif first >= length:
            length, header["complete"] = first + count, kind == END
            if kind == SCANS:
                chunks.append((first, np.frombuffer(payload, header["type"]).reshape(count, -1)))
    if not header:
        raise ValueError(f"{path} is not a capture, or its header is damaged")

    values = np.full((length, len(header["columns"])), np.nan)
    for first, codes in chunks:
        values[first:first + len(codes)] = codes
    for k, column in enumerate(header["columns"]):
        values[:, k] = np.polyval(column["coefficients"][::-1], values[:, k] - column["origin"])
    return header, values


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    description, samples = read_capture(sys.argv[1])
    print(f"{len(samples)} samples of {samples.shape[1]} columns at "
          f"{description['sample_rate_hz']:g} Hz, from {description['start_time']}")
