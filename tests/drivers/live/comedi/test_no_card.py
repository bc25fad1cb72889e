"""What the programs say with the real library, when the device is not a card."""

import json

import pytest


@pytest.mark.parametrize("name, words", [("missing", "there is no card at "),
                                         ("file", "file is not a Comedi card"),
                                         (".", ". is not a Comedi card")])
def test_device_is_not_a_card(programs, tmp_path, name, words):
    (tmp_path / "file").write_text("data")
    done = programs.dyno("probe", name, "--json", status=1)
    assert words in done.stderr and json.loads(done.stdout) == {"cards": []}
    assert words in programs.run("dynod", "--set", f"source.device={name}", status=1).stderr
    assert (tmp_path / "file").read_text() == "data"
