"""The control socket and dyno ctl, against a running dynod."""

import json
import re
import signal
import socket
import subprocess

import numpy as np
import pytest
import zmq

from support.live import PATIENCE_S, POINTS, RATE_HZ, RPM, SETTINGS, Publisher, dynod, milling
from support.programs import ROOT, sets

CUT = milling()
INTO_CUT, REST_OF_CUT = np.split(CUT, [RATE_HZ + 5000])
AIR = CUT[:RATE_HZ // 4].repeat(2, axis=0)


def dynod_with_file(programs, text):
    """Only lab.cfg says what the tests change."""
    (programs.folder / "lab.cfg").write_text(text)
    fixed = {key: value for key, value in SETTINGS.items()
             if key not in ("cut.rpm", "revolutions.points")}
    return Publisher(programs, "dynod", "--config", "lab.cfg", *sets(fixed), "--subscribers", 1,
                     stdin=subprocess.PIPE, bufsize=0)


@pytest.fixture
def ask(context):
    def send(daemon, *frames):
        with context.socket(zmq.REQ) as client:
            client.rcvtimeo, client.linger = 1000 * PATIENCE_S, 0
            client.connect(daemon.control)
            client.send_multipart([frame if isinstance(frame, bytes) else json.dumps(frame).encode()
                                   for frame in frames])
            return client.recv_json()
    return send


def test_status_is_that_of_the_wire(programs, subscribe):
    daemon = dynod(programs)
    assert daemon.status()["state"] == "waiting"
    seen = subscribe(daemon, "status")
    status = daemon.play(INTO_CUT)
    header = seen.read_until(lambda _, header: header["samples"] == len(INTO_CUT))
    assert header.keys() - status.keys() == {"points", "channels"}
    same = "run", "settings", "recorder", "cutting", "rpm", "endpoint", "missing_samples"
    assert [status[key] for key in same] == [header[key] for key in same]
    shown = daemon.ctl("status").stdout
    assert float(re.search(r"in cut 1, at (\d+) rpm", shown)[1]) == pytest.approx(RPM, rel=1e-3)
    assert f"cut.rpm = {RPM}" in shown and "mode: off" in shown


def test_a_change_during_a_cut_waits_for_its_end(threaded, subscribe):
    daemon = dynod(threaded)
    seen = subscribe(daemon)
    daemon.play(INTO_CUT)
    assert "waits for its end" in daemon.ctl("set", "cut.rpm=5900").stdout
    assert json.loads(daemon.ctl("set", "tool.diameter_mm=3", "--json").stdout)["pending"]
    status = daemon.status()
    assert (status["pending"], status["settings"]["cut"]["rpm"]) == ("set", RPM)
    assert daemon.play(REST_OF_CUT)["pending"] is None
    daemon.feed(CUT.tobytes())
    last = seen.read_to_end()
    daemon.ends_with(0)

    assert {(h["cut"], h["settings"]["cut"]["rpm"], h["settings"]["tool"].get("diameter_mm"))
            for h in seen.headers["revolution"]} == {(1, RPM, None), (2, 5900, 3)}
    first, second = (end["summary"] for end in seen.events("cut_end"))
    assert first["revolutions"] == second["revolutions"] >= 90
    assert second["start_s"] == pytest.approx(first["start_s"] + len(CUT) / RATE_HZ, abs=1e-3)
    assert second["mean_n"][0] == pytest.approx(first["mean_n"][0], abs=0.01)
    (change,) = seen.events("settings_changed")
    assert "tool.diameter_mm, cut.rpm" in change["message"]
    ends = np.cumsum([h["points"] for h in seen.headers["samples"]])
    assert [h["sample"] for h in seen.headers["samples"]] == [0, *ends[:-1]]
    assert (ends[-1], last["missing_samples"]) == (2 * len(CUT), 0)


def test_a_change_that_may_not_wait_ends_the_cut(programs, subscribe):
    daemon = dynod(programs)
    seen = subscribe(daemon, "event")
    daemon.play(INTO_CUT)
    assert daemon.ctl("set", "cut.rpm=5900", "--now").stdout == "changed cut.rpm\n"
    seen.read_until(lambda _, header: header["event"] == "settings_changed")
    assert len(seen.events("cut_end")) == 1


def test_a_change_that_is_still_waiting_at_the_end_is_told(threaded):
    daemon = dynod(threaded, subscribers=0)
    daemon.play(INTO_CUT)
    daemon.ctl("set", "cut.rpm=5900")
    daemon.process.terminate()
    daemon.ends_with(0)
    assert "the change of cut.rpm was never made" in daemon.log


def test_a_bad_set_changes_nothing_and_says_why(programs):
    daemon = dynod(programs, subscribers=0)
    before = daemon.status()["settings"]
    for words, reason in [
        (["tool.flutes=3", "cut.rpm=-5"], "cut.rpm must be a number from"),
        (["cut.rmp=5000"], "cut.rpm"),
        (["tool.diameter_mm=1", "cut.radial_depth_mm=2"], "radial_depth_mm"),
        (["record.directory=elsewhere"], "only tool.* and cut.*"),
        (["cut.strategy=@include"], "give a number, a word, or a list"),
    ]:
        assert reason in daemon.ctl("set", *words, status=1).stderr
    assert daemon.status()["settings"] == before
    assert not (programs.folder / "elsewhere").exists()


def test_reload_and_sighup_read_the_file_again(threaded, subscribe):
    path = threaded.folder / "lab.cfg"
    daemon = dynod_with_file(threaded, f"revolutions = {{ points = {POINTS}; }};\n")
    seen = subscribe(daemon, "revolution", "event", "status")
    assert "in effect already" in daemon.ctl("reload").stdout
    daemon.ctl("set", "cut.rpm=6100")
    daemon.play(CUT)
    path.write_text("revolutions = { points = 1000; };\n")
    assert daemon.ctl("reload").stdout == "changed cut.rpm, revolutions.points\n"
    daemon.play(CUT)
    path.write_text("revolutions = { points = 90; };\n")
    daemon.process.send_signal(signal.SIGHUP)
    daemon.wait_for_log("changed revolutions.points\n")
    daemon.feed(CUT.tobytes())
    seen.read_to_end()
    daemon.ends_with(0)
    assert {(h["cut"], h["points"]) for h in seen.headers["revolution"]} == {
        (1, POINTS), (2, 1000), (3, 90)}


def test_a_bad_reload_leaves_the_old_settings_running(programs, subscribe):
    path = programs.folder / "lab.cfg"
    daemon = dynod_with_file(programs, "cut = { rpm = 6000; };\n")
    seen = subscribe(daemon, "revolution", "status")
    for text, reason in [
        ("cut = { rpm = 7000; };\ntool = {", "lab.cfg:2"),
        ("cut = { rpm = 7000; }; source = { channel_skew_us = 1; };"
         "security = { allow_unencrypted = true; };",
         "restart of dynod to change source.channel_skew_us, security.allow_unencrypted"),
        ('cut = { rpm = 7000; }; record = { directory = "lab.cfg/new"; };', "lab.cfg/new"),
    ]:
        path.write_text(text)
        assert reason in daemon.ctl("reload", status=1).stderr
    path.unlink()
    daemon.process.send_signal(signal.SIGHUP)
    daemon.wait_for_log("stay as they were.*No such file")
    daemon.feed(CUT.tobytes())
    assert seen.read_to_end()["settings"]["cut"]["rpm"] == 6000
    assert len(seen.headers["revolution"]) >= 90
    daemon.ends_with(0)


def test_zero_waits_for_air_unless_it_is_told_not_to(programs, subscribe):
    daemon = dynod(programs)
    seen = subscribe(daemon)
    daemon.play(INTO_CUT)
    assert "waits for its end" in daemon.ctl("zero").stdout
    assert daemon.status()["pending"] == "zero"
    daemon.play(REST_OF_CUT)
    # A steady 5 N, as from a reset of the amplifier.
    shifted = AIR + np.float32([0.5, 0, 0])
    daemon.play(shifted)
    assert "as zero force" in daemon.ctl("zero", "--now").stdout
    daemon.feed(shifted.tobytes() * 2)
    seen.read_to_end()
    assert seen.events("cut_end")[0]["summary"]["revolutions"] >= 90
    assert len(seen.events("zeroed")) == 2
    assert np.concatenate(seen.data["samples"])[-5000:-1000, 0].mean() == pytest.approx(0, abs=0.03)


def test_recording_on_command_keeps_the_very_samples(threaded, subscribe):
    daemon = dynod(threaded, **{"record.directory": "captures", "record.mode": "manual",
                                "record.before_s": 0})
    seen = subscribe(daemon, "event", "status")
    daemon.play(AIR)
    daemon.ctl("record", "start")
    daemon.play(CUT)
    recorder = daemon.wait_for_status(lambda status: status["recorder"]["recording"])["recorder"]
    assert recorder["free_bytes"] > 0 and recorder["problem"] is None
    daemon.ctl("record", "stop")
    daemon.feed(AIR.tobytes())
    assert not seen.read_to_end()["recorder"]["recording"]
    daemon.ends_with(0)

    (capture,) = (threaded.folder / "captures").iterdir()
    (started,), (stopped,) = seen.events("recording_started"), seen.events("recording_stopped")
    assert started["file"] == stopped["file"] == recorder["file"] == str(capture)
    threaded.dyno("export", capture, "--out", "cut.csv")
    table = np.loadtxt(threaded.folder / "cut.csv", delimiter=",", skiprows=1)
    assert table[:, 1] == pytest.approx(10 * CUT[:, 0], rel=1e-5, abs=1e-6)


def test_recording_needs_a_folder_which_a_reload_can_bring(programs, subscribe):
    daemon = dynod_with_file(programs, "cut = { rpm = 6000; };\n")
    seen = subscribe(daemon, "event", "status")
    assert "record.directory" in daemon.ctl("record", "start", status=1).stderr
    (programs.folder / "lab.cfg").write_text('record = { directory = "captures"; };\n')
    daemon.ctl("reload")
    daemon.ctl("set", "cut.rpm=6100")
    daemon.feed(CUT.tobytes())
    assert seen.read_to_end()["recorder"]["mode"] == "trigger"
    (started,) = seen.events("recording_started")
    assert re.search(r"rpm = 6100", open(started["file"], errors="replace").read())


def test_any_language_can_give_commands(programs, ask):
    daemon = dynod(programs, subscribers=0)
    reply = ask(daemon, {"command": "set", "settings": {
        "cut": {"rpm": None, "strategy": "down"}, "tool.pitch_deg": [170, 190.0],
        "cut.axial_depth_mm": 1e-5}})
    assert (reply["version"], reply["ok"], reply["pending"]) == (1, True, False), reply
    settings = ask(daemon, {"command": "status"})["status"]["settings"]
    assert settings["tool"]["pitch_deg"] == [170, 190] and "rpm" not in settings["cut"]
    assert (settings["cut"]["strategy"], settings["cut"]["axial_depth_mm"]) == ("down", 1e-5)


def test_the_manuals_example_works(programs):
    daemon = dynod(programs, subscribers=0)
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs/daemon.md").read_text(), re.S)[1]
    example, replaced = re.subn(r"tcp://[\d.:]+", daemon.control, example)
    assert replaced == 1
    exec(example.replace("5000", str(1000 * PATIENCE_S)), {})
    assert daemon.status()["settings"]["cut"]["rpm"] == 12000


def test_a_bad_request_gets_an_answer(programs, ask):
    daemon = dynod(programs, subscribers=0)
    for frames, reason in [
        ([b"status"], "not JSON"), ([b""], "not JSON"), ([b'{"command": "\xff"}'], "not JSON"),
        ([b"[" * 10000], "not JSON"), ([b" " * 20000], "16384 bytes"), ([[]], "not like"),
        ([{"command": "status"}, b"more"], "one frame"),
        ([{"command": "stop"}], "record_stop"),
        ([{"command": "status", "version": 2}], "version 1"),
        ([{"command": "reload", "file": "other.cfg"}], "file"),
        ([{"command": "reload", "settings": {"cut.rpm": 1}}], "only the command set"),
        ([{"command": "set"}], "needs settings"),
        ([{"command": "set", "settings": {"security": {"allow_unencrypted": True}}}], "only tool"),
        ([{"command": "set", "settings": {"tool.pitch_deg": '(\n@include "x"\n)'}}], "give a"),
    ]:
        reply = ask(daemon, *frames)
        assert not reply["ok"] and reason in reply["message"], reply
    assert ask(daemon, {"command": "status"})["ok"]


def test_ctl_gives_advice_when_nothing_answers(programs):
    done = programs.dyno("ctl", "status", "--timeout", 0.2, "--set", "control.endpoint=ipc://none",
                         status=1)
    assert "no dynod answers at ipc://none" in done.stderr and "--config" in done.stderr


@pytest.mark.parametrize("words", [["halt"], ["record"], ["record", "on"], ["set"], ["set", "rpm"],
                                   ["zero", "x"], ["reload", "--set", "cut.rpm=6000"]])
def test_a_wrong_command_is_wrong_usage(programs, words):
    programs.dyno("ctl", *words, "--set", "control.endpoint=ipc://none", status=2)


@pytest.mark.parametrize("in_file", [False, True])
def test_a_control_endpoint_that_was_named_must_be_free(programs, in_file):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        endpoint = f"tcp://127.0.0.1:{taken.getsockname()[1]}"
        (programs.folder / "lab.cfg").write_text(f'control = {{ endpoint = "{endpoint}"; }};')
        others = {key: value for key, value in SETTINGS.items() if key != "control.endpoint"}
        naming = ["--config", "lab.cfg"] if in_file else ["--set", f"control.endpoint={endpoint}"]
        done = programs.run("dynod", *sets(others), *naming, input="", status=1)
    assert f"error: {endpoint} is in use" in done.stderr and "control.endpoint" in done.stderr
