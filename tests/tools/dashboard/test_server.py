"""The dashboard's HTTP side: names, methods, metrics, slow readers and faulty publishers."""

import http.client
import json
import random
import socket

import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families

from support.browser import Bench, StandIn, wait_for

DOCUMENTS = ["live", "signal", "events", "trend/short", "trend/medium", "trend/long"]


@pytest.fixture
def bench(programs):
    started = Bench(programs)
    yield started
    started.stop_dashboard()


def ask(bench, host, path="/", method="GET", address="127.0.0.1"):
    connection = http.client.HTTPConnection(address, bench.port, timeout=60)
    connection.putrequest(method, path, skip_host=True)
    if host is not None:
        connection.putheader("Host", host)
    connection.endheaders()
    response = connection.getresponse()
    response.read()
    connection.close()
    return response


def metrics(bench):
    return {(sample.name, *sample.labels.values()): sample.value
            for family in text_string_to_metric_families(bench.get("metrics"))
            for sample in family.samples}


def test_only_its_own_names_are_answered(bench):
    for host in f"127.0.0.1:{bench.port}", "127.0.0.1", "LocalHost:8000":
        assert ask(bench, host).status == 200
    for host in (None, "", "example.test", "localhost.example.test", "127.0.0.1.example.test",
                 "127.0.0.2", "localhost:80@example.test", "[localhost", "a" * 3000):
        for path in "/", "/data/live", "/metrics":
            assert ask(bench, host, path).status in (400, 403), host
    assert "unencrypted" not in bench.log


def test_off_loopback_the_computers_own_address_and_name_let_a_tablet_in(programs):
    bench = Bench(programs, "--allow-host", "mill.test", listen="0.0.0.0:0")
    assert "unencrypted" in bench.log
    name = socket.gethostname()
    for host in "127.0.0.2", name, f"{name.split('.')[0]}.local", "mill.test:7480":
        assert ask(bench, host, address="127.0.0.2").status == 200
    for host in "127.0.0.3", "0.0.0.0", "example.test", f"{name}.example.test":
        assert ask(bench, host, address="127.0.0.2").status == 403
    bench.stop_dashboard()


def test_it_is_read_only_and_serves_only_its_own_files(bench):
    for method in "POST", "PUT", "DELETE", "OPTIONS":
        assert ask(bench, "localhost", "/data/live", method).status == 405
    for path in "/../lab.cfg", "/chart.js/../chart.mjs", "/data/", "/tsconfig.json":
        assert ask(bench, "localhost", path).status == 404
    policy = ask(bench, "localhost", method="HEAD").getheader("Content-Security-Policy")
    assert "default-src 'none'" in policy and "unsafe" not in policy


@pytest.mark.parametrize("listen", ["7480", "127.0.0.1", ":7480", "127.0.0.1:65536", "::1:7480"])
def test_a_wrong_address_is_wrong_usage(programs, listen):
    assert "HOST:PORT" in programs.dyno("dashboard", "--listen", listen, status=2).stderr


def test_a_port_that_is_taken_is_named(bench):
    said = bench.programs.dyno("dashboard", "--listen", f"127.0.0.1:{bench.port}", status=1).stderr
    assert f"port {bench.port}" in said and "in use" in said


def test_metrics_hold_what_is_measured_and_nothing_old(bench):
    assert metrics(bench)["dynod_up",] == 0
    daemon = bench.simulate({"simulation.rpm": 40000, "simulation.speed": 0.25})
    now = wait_for(lambda: metrics(bench),
                   lambda now: now.get(("dynod_revolutions_total",), 0) > 200)
    assert now["dynod_up",] == now["dynod_locked",] == now["dynod_trigger_on",] == 1
    assert now["dynod_missing_samples_total",] == now["dynod_worker_up",] == 0
    assert now["dynod_spindle_speed_rpm",] == pytest.approx(40000, rel=0.005)
    assert now["dynod_tooth_peak_newtons", "1"] > now["dynod_tooth_peak_newtons", "2"] > 0
    for family in text_string_to_metric_families(bench.get("metrics")):
        counts = family.samples[0].name.endswith("_total")
        assert family.documentation and family.type == ("counter" if counts else "gauge")

    daemon.terminate()
    now = wait_for(lambda: metrics(bench), lambda now: now["dynod_up",] == 0)
    assert ("dynod_spindle_speed_rpm",) not in now and ("dynod_locked",) not in now


def test_browsers_that_do_not_read_hold_up_neither_a_replay_nor_other_browsers(bench):
    stalled = [socket.create_connection(("127.0.0.1", bench.port)) for _ in range(40)]
    for connection in stalled[:20]:
        connection.sendall(b"GET /chart.js HTTP/1.1\r\nHost: localhost\r\n\r\n" * 100)
    for connection in stalled[20:]:
        connection.sendall(b"GET / HTTP/1.1\r\nHo")
    assert bench.start("dyno", "simulate", "--out", "cut.bin").wait() == 0
    replay = bench.start("dyno", "replay", "cut.bin", "--speed", "max", "--subscribers", 1)
    live = wait_for(lambda: json.loads(bench.get("data/live")),
                    lambda live: live["status"] and live["status"]["ended"])
    assert replay.wait() == 0 and live["missed_revolutions"] == 0
    assert live["status"]["published"]["revolution"] == live["cut_end"]["summary"]["revolutions"]
    for connection in stalled:
        connection.close()


@pytest.fixture
def publisher(bench):
    made = StandIn(bench)
    yield made
    made.socket.close()


def test_the_mean_leaves_out_unsteady_and_clipped_revolutions_and_other_cuts(publisher):
    for cut, force_n, flags in [(1, 50, []), (2, 1, []), (2, 70, ["transient"]), (2, 2, ["misfit"]),
                                (2, 90, ["clipped"]), (2, 6, []), (2, 0, ["gap"])]:
        publisher.send("revolution", np.full((8, 1), force_n), cut=cut, flags=flags)
    live = publisher.fetch("live")
    assert live["averaged"] == 3 and live["mean"]["force_n"] == {"fx": [3] * 8}
    assert live["revolution"]["header"]["flags"] == ["gap"]


def test_the_mean_starts_again_when_the_heading_or_the_arc_has_moved(publisher):
    for force_n, heading_deg, exit_deg, mean_n in [
            (1, None, None, 1), (3, 0, 90, 2), (5, 3, 92, 3), (7, 6, 90, 7), (9, 6, 90, 8),
            (2, 6, 120, 2), (4, None, None, 3)]:
        publisher.send("revolution", np.full((8, 1), force_n), cut=1, flags=[],
                       heading_deg=heading_deg, exit_deg=exit_deg)
        assert publisher.fetch("live")["mean"]["force_n"] == {"fx": [mean_n] * 8}


def test_history_is_bounded_and_a_warning_outlasts_routine_events(publisher):
    publisher.send("event", warning=True, message="kept")
    for tenth in range(1000):
        publisher.send("event", warning=False, message=str(tenth))
        for rpm in (tenth, tenth + 2) if tenth != 900 else ():
            publisher.send("revolution", np.zeros((8, 1)), time_s=tenth / 10 + 0.05, rpm=rpm)
    events, trend = publisher.fetch("events"), publisher.fetch("trend/short")
    assert [event["message"] for event in events["warnings"]] == ["kept"]
    assert [int(event["message"]) for event in events["notices"]] == list(range(800, 1000))
    assert trend["start"] == pytest.approx(40.05)
    assert trend["values"]["rpm"] == [None if i == 900 else i + 1 for i in range(400, 1000)]


def test_a_long_trace_keeps_its_sharpest_peak(publisher):
    data = np.zeros((40000, 2))
    data[33333] = 7, -9
    publisher.send("samples", data, sample=0, sample_rate_hz=500000)
    trace = publisher.fetch("signal")["trace"]
    force_n, raw_n = trace["force_n"]["fx"], trace["force_n"]["raw_fx"]
    assert len(force_n) <= 2048 and (max(force_n), min(raw_n)) == (7, -9)
    time_s = trace["start"] + trace["step"] * np.argmax(force_n)
    assert time_s == pytest.approx(33333 / 500000, abs=2 * trace["step"])


def test_headers_of_any_content_do_no_harm(publisher):
    chance = random.Random(1)
    odd = [None, True, "x", -1, 0, 1e-300, 0.5, 1, 300, 1e15, 1e308, -1e308, [], [{}] * 99, {}]
    keys = ("cut time_s duration_s rpm flags teeth sample sample_rate_hz band_hz settings locked "
            "ended summary recorder").split()
    for _ in range(12):
        for _ in range(150):
            data = np.full((chance.choice([0, 1, 300, 40000]), 2), chance.choice([1, np.nan, 3e38]))
            publisher.send(chance.choice(["revolution", "samples", "event", "status"]), data,
                           event="cut_end", **{key: chance.choice(odd) for key in keys})
        for document in DOCUMENTS:
            assert isinstance(publisher.fetch(document), dict)
        assert ("dynod_up",) in metrics(publisher.bench)
