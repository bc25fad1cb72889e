"""What `make demo` and `make dashboard` run."""

import json
import os
import re
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

from support.browser import DIRECT, wait_for
from support.programs import ROOT


def example(script, argument):
    return [sys.executable, "-B", ROOT / "tools/examples" / script, ROOT / "build/bin", argument]


def test_the_demo_finds_what_was_simulated_and_leaves_a_report_each_time(tmp_path):
    for _ in range(2):
        shown = subprocess.run(example("demo.py", tmp_path), capture_output=True, text=True,
                               timeout=300, check=True).stdout
        for name, tolerance in ("Spindle speed", 2e-3), ("Run-out", 0.25):
            found, true = re.search(rf"{name} +([\d.]+) .*simulated ([\d.]+)", shown).groups()
            assert float(found) == pytest.approx(float(true), rel=tolerance)
        assert re.search(r"(\d{4}) received of \1; 0 samples missing", shown)
        assert int(re.search(r"measured force is (\d+) %", shown)[1]) == pytest.approx(100, abs=5)
        assert str(tmp_path / "report.html") in shown
        assert "</html>" in (tmp_path / "report.html").read_text()


def test_the_live_demo_joins_its_three_programs_and_an_interrupt_stops_all_of_it():
    live = subprocess.Popen(example("live.py", "127.0.0.1:0"), stdout=subprocess.PIPE, text=True,
                            start_new_session=True)
    try:
        url = next(line for line in live.stdout if "http" in line).split()[1]
        wait_for(lambda: json.load(DIRECT.open(f"{url}data/live"))["worker"])
        live.send_signal(signal.SIGINT)
        assert live.wait(120) == 0
        with pytest.raises(ProcessLookupError):
            os.killpg(live.pid, 0)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(live.pid, signal.SIGKILL)
