"""Settings and results of the first release must open like this for ever. Never make them anew."""

import json
import re

import pytest

from support.programs import ROOT

HERE = ROOT / "tests/formats"


def test_every_setting_keeps_its_name_and_value(programs):
    path = HERE / "settings-v1.cfg"
    printed = programs.dyno("config", "--config", path).stdout
    given = re.findall(r'(\w+) = ("[^"]*"|[-\w.]+);', path.read_text())
    assert len(given) > 90
    assert [pair for pair in given if "{} = {};".format(*pair) not in printed] == []
    assert "1.53, -0.1" in printed and "170, 190" in printed


def test_a_folder_of_results_still_calibrates(programs):
    """It is a simulated cut under the linear law, without the two large files."""
    programs.dyno("calibrate", HERE / "results-v1", "--law", "linear", "--out", "model")
    found = json.loads((programs.folder / "model/summary.json").read_text())["coefficients"]
    assert [each["value"] for each in found[:3]] == pytest.approx([1616, 1140, 400], rel=0.02)
