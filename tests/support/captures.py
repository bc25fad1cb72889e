"""Writes captures as docs/captures.md describes them, and reads them with the example reader."""

import json
import runpy
import struct
import zlib

from support.programs import ROOT

HEADER, SCANS, GAP, END = 1, 2, 3, 4
read_capture = runpy.run_path(str(ROOT / "tools/examples/read_capture.py"))["read_capture"]


def chunk(kind, first, count=0, payload=b"", version=1, capture_id=77):
    head = struct.pack("<8sHHIQQQI", b"\x89DYNOD\r\n", version, kind, len(payload), capture_id,
                       first, count, zlib.crc32(payload))
    return head + struct.pack("<I", zlib.crc32(head)) + payload


def column(name="", unit="V", **changes):
    return {"name": name, "unit": unit, "origin": 0, "coefficients": [0, 1, 0, 0],
            "low_code": None, "high_code": None} | changes


def header(sector=4096, version=1, **changes):
    text = json.dumps({
        "start_time": "2026-03-01T14:05:09.250000Z", "stream_sample": 0, "sample_rate_hz": 1000,
        "channel_skew_us": 0, "type": "int16", "columns": [column(), column()], "settings": "",
    } | changes).encode()
    text += b" " * (-(48 + len(text)) % sector)
    return chunk(HEADER, 0, 0, text, version) + chunk(HEADER, 48 + len(text), 0, text, version)


def info(programs, path, *arguments):
    return json.loads(programs.dyno("info", path, "--json", *arguments).stdout)


def only_capture(programs):
    (path,) = (programs.folder / "captures").iterdir()
    return path
