"""A script that reads version 1 of a study's summary.json keeps working."""

import shutil

from pytest import approx

from support.plans import study
from support.processing import summary_of
from support.programs import ROOT

STORED = ROOT / "tests/formats/study-v1"


def check_holds(new, old):
    if isinstance(old, dict):
        for key in old:
            check_holds(new[key], old[key])
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            check_holds(*pair)
    else:
        assert new == approx(old)


def test_every_key_keeps_its_meaning(programs):
    shutil.copy(STORED / "plan.csv", programs.folder)
    old = summary_of(STORED)
    del old["program_version"], old["warnings"]
    check_holds(study(programs, "plan.csv", "--factors", "cutting_speed_m_per_min,coolant",
                      "--response", "tool_life_min"), old)
