"""The daemon follows the sensor's modes between cuts, and its captures say so."""

import numpy as np
import pytest

from support.live import Publisher, dynod
from support.programs import sets
from support.sensors import RungCut, moved, stated
from support.toolpaths import Job

MODES = [[(1500, 0.02, 1)], [], [(2000, 0.03, 1)]]


@pytest.mark.parametrize("follow", [True, False])
def test_the_next_cut_has_the_moved_modes_and_so_has_its_replay(threaded, subscribe, follow):
    cut = RungCut(Job(grain=0.05, rate_hz=20000, turns_in_cut=150), MODES, 3000)
    gate = 4 * ((cut.job.time_s > 0.4) & (cut.job.time_s < 2.1))
    volts = np.column_stack([cut.reading[:, [0, 2]] / [10, -10], gate]).astype("<f4")
    daemon = dynod(threaded, **{
        **stated(moved(MODES, 0.9)), "tool.flutes": 3,
        "compensation.follow_modes": str(follow).lower(),
        "record.directory": "captures", "record.mode": "continuous"})
    live = subscribe(daemon)
    daemon.play(volts)
    if follow:
        live.read_until(lambda topic, header: header.get("event") == "settings_changed")
    daemon.feed(volts.tobytes())
    live.read_to_end()
    first, second = (event["summary"] for event in live.events("cut_end"))
    assert "sensor_changed" in first["flags"]
    assert first["sensor_shift"][0] == pytest.approx(1 / 0.9 - 1, abs=0.015)
    assert ("sensor_changed" in second["flags"]) != follow

    captures = sorted((threaded.folder / "captures").iterdir(),
                      key=lambda path: path.stat().st_mtime_ns)
    assert len(captures) == 1 + follow
    again = subscribe(Publisher(threaded, "dyno", "replay", captures[-1], "--speed", "max",
                                "--subscribers", 1,
                                *sets({"publish.endpoint": "tcp://127.0.0.1:*"})))
    again.read_to_end()
    count = second["revolutions"]
    assert again.events("cut_end")[-1]["summary"]["revolutions"] == count
    np.testing.assert_allclose(again.data["revolution"][-count:], live.data["revolution"][-count:],
                               atol=1e-3)
