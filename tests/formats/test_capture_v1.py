"""capture-v1.bin must be read like this for ever. Never make it anew.

The expected codes are those of the headerless file that the simulator wrote for the same settings.
"""

import json
import zlib

import numpy as np
import pytest

from support.captures import info, read_capture
from support.programs import ROOT

PATH = ROOT / "tests/formats/capture-v1.bin"
VOLTS_PER_COUNT = 10 / 32768


def check_volts(volts):
    codes = np.round(volts / VOLTS_PER_COUNT).astype("<i2")
    assert codes[[0, 5000, -1]].tolist() == [[72, 67, -4], [-68, 71, 13108], [62, 65, 0]]
    assert zlib.crc32(codes.tobytes()) == 3308248450


def test_its_description(programs):
    expected = {"format": "capture", "sample_rate_hz": 20000, "channel_skew_us": 4,
                "samples": 11000, "start_time": "2026-12-19T00:54:55.404493Z", "gaps": [],
                "damaged": []}
    found = info(programs, PATH)
    assert {key: found[key] for key in expected} == expected
    assert [channel["used_as"] for channel in found["channels"]] == [["fx"], ["fy"], ["trigger"]]


def test_its_samples(programs, tmp_path):
    programs.dyno("export", PATH, "--out", "cut.csv")
    check_volts(np.loadtxt(tmp_path / "cut.csv", delimiter=",", skiprows=1)[:, 1:] / [2, -2, 1])
    check_volts(read_capture(PATH)[1])


def test_its_settings_find_the_cut(programs, tmp_path):
    programs.dyno("process", PATH, "--out", "out")
    [cut] = json.loads((tmp_path / "out/summary.json").read_text())["cuts"]
    assert cut["rpm"] == pytest.approx(12000, rel=0.002)
