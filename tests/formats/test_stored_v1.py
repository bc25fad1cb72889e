"""Settings and results of every release must open like this for ever. Never make them anew."""

import json
import re

import pytest

from support.programs import ROOT

HERE = ROOT / "tests/formats"


@pytest.mark.parametrize("name, count, lists", [
    ("settings-v1.cfg", 90, ["1.53, -0.1", "170, 190"]),
    ("settings-v1-extended.cfg", 40, ['"192.0.2.7"', "20, -35, 0", "0.03, -0.01, 0", "2, 19.5"]),
])
def test_every_setting_keeps_its_name_and_value(programs, name, count, lists):
    path = HERE / name
    printed = programs.dyno("config", "--config", path).stdout
    given = re.findall(r'(\w+) = ("[^"]*"|[-\w.]+);', path.read_text())
    assert len(given) > count
    assert [pair for pair in given if "{} = {};".format(*pair) not in printed] == []
    assert [each for each in lists if each not in printed] == []


def test_a_folder_of_results_still_calibrates(programs):
    """It is a simulated cut under the linear law, without the two large files."""
    programs.dyno("calibrate", HERE / "results-v1", "--law", "linear", "--out", "model")
    found = json.loads((programs.folder / "model/summary.json").read_text())["coefficients"]
    assert [each["value"] for each in found[:3]] == pytest.approx([1616, 1140, 400], rel=0.02)
