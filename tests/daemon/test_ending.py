"""What is still on its way to a slow subscriber when a replay ends."""

import json
import subprocess
import time

import pytest
import zmq

from support.programs import free_port, sets


@pytest.mark.parametrize("transport", ["ipc", "tcp"])
def test_a_slow_subscriber_gets_the_very_last_message(programs, transport):
    endpoint = {"ipc": f"ipc://{programs.folder}/s", "tcp": f"tcp://127.0.0.1:{free_port()}"}
    programs.dyno("simulate", "--out", "cut.bin", "--format", "capture",
                  *sets({"simulation.cut_s": 0.15, "tool.flutes": 2, "cut.rpm": 41400}))
    replay = programs.start("dyno", "replay", "cut.bin", "--speed", "max", "--subscribers", 1,
                            *sets({"publish.endpoint": endpoint[transport]}),
                            stderr=subprocess.DEVNULL)
    with zmq.Context() as context, context.socket(zmq.SUB) as socket:
        socket.rcvhwm, socket.rcvtimeo, socket.linger = 1, 30000, 0
        socket.subscribe("revolution")
        socket.subscribe("status")
        socket.connect(endpoint[transport])
        revolutions = 0
        while not (header := json.loads(socket.recv_multipart()[1])).get("ended"):
            revolutions += "revolution" in header
            time.sleep(0.015)  # so that the connection is always full
    assert revolutions == header["published"]["revolution"] > 90
    assert replay.wait() == 0
