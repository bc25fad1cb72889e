"""The manual's way from taps to a model, run as it is printed."""

import json
import os
import shutil
import subprocess

from support.programs import ROOT, free_port


def test_the_way_with_no_hardware(tmp_path):
    script = (ROOT / "docs/first-cut.md").read_text().split("```sh")[-1].split("```")[0]
    shutil.copytree(ROOT / "config/examples", tmp_path / "config/examples")
    with open(tmp_path / "config/examples/reference-lab.cfg", "a") as settings:
        settings.write(f'publish.endpoint = "tcp://127.0.0.1:{free_port()}";\n'
                       f'control.endpoint = "tcp://127.0.0.1:{free_port()}";\n')
    done = subprocess.run(["sh", "-ec", script], cwd=tmp_path, capture_output=True, text=True,
                          env={**os.environ, "PATH": f"{ROOT}/build/bin:{os.environ['PATH']}"})
    assert done.returncode == 0, done.stderr
    cuts = json.loads((tmp_path / "steel/summary.json").read_text())["cuts"]
    assert len(cuts) == 2
    assert all(abs(cut["runout_mm"] - 0.00085) < 0.0002 for cut in cuts), cuts
