"""Keys, and who may connect. pyzmq stands for the lab's own clients."""

import json
import re
import shutil
import subprocess
import sys

import pytest
import zmq
from zmq.auth import create_certificates, load_certificate
from zmq.utils.monitor import recv_monitor_message

from support.live import PATIENCE_S, SETTINGS, dynod, milling, replay
from support.programs import ROOT, sets

SERVER = {"security.secret_key_file": "lab.key_secret", "security.client_keys_directory": "clients"}


def make_keys(programs):
    for name in "lab", "friend", "stranger":
        programs.dyno("keygen", name)
    (programs.folder / "clients").mkdir()
    shutil.copy(programs.folder / "friend.key", programs.folder / "clients")


def curve(programs, name):
    public, secret = load_certificate(programs.folder / f"{name}.key_secret")
    return {"curve_publickey": public, "curve_secretkey": secret,
            "curve_serverkey": load_certificate(programs.folder / "lab.key")[0]}


def as_client(name, server="lab"):
    return sets({"security.secret_key_file": f"{name}.key_secret",
                 "security.server_key_file": f"{server}.key"})


def refused_subscriber(context, endpoint, **options):
    """A subscriber whose handshake has been seen to fail."""
    socket = context.socket(zmq.SUB)
    for name, value in options.items():
        setattr(socket, name, value)
    socket.subscribe("")
    with socket.get_monitor_socket(zmq.EVENT_DISCONNECTED | zmq.EVENT_HANDSHAKE_SUCCEEDED) as news:
        news.rcvtimeo = 1000 * PATIENCE_S
        socket.connect(endpoint)
        assert recv_monitor_message(news)["event"] == zmq.EVENT_DISCONNECTED
        socket.disable_monitor()
    return socket


def test_keygen_makes_a_private_pair_and_never_overwrites(programs):
    public, secret = programs.folder / "lab.key", programs.folder / "lab.key_secret"
    programs.dyno("keygen", "lab", umask=0)
    assert secret.stat().st_mode & 0o777 == 0o600
    public_key, secret_key = load_certificate(secret)
    assert zmq.curve_public(secret_key) == public_key
    assert load_certificate(public) == (public_key, None)
    assert "never overwritten" in programs.dyno("keygen", "lab", status=1).stderr
    assert load_certificate(secret) == (public_key, secret_key)
    secret.unlink()
    programs.dyno("keygen", "lab", status=1)
    assert not secret.exists() and load_certificate(public)[0] == public_key


def test_only_a_known_client_gets_messages(threaded, context, subscribe):
    make_keys(threaded)
    daemon = dynod(threaded, **SERVER, **{"publish.endpoint": "tcp://*:*"})
    daemon.endpoint = daemon.endpoint.replace("0.0.0.0", "127.0.0.1")
    refused = [refused_subscriber(context, daemon.endpoint, **options)
               for options in (curve(threaded, "stranger"), {})]
    daemon.wait_for_log("refused a client at 127.0.0.1")
    friend = subscribe(daemon, **curve(threaded, "friend"))
    daemon.feed(milling().tobytes())
    assert friend.read_to_end()["subscribers"] == 1
    daemon.ends_with(0)
    assert len(friend.headers["revolution"]) >= 90
    for socket in refused:
        assert not socket.poll(0)
        socket.close(linger=0)


def test_only_a_known_client_gives_commands(programs):
    make_keys(programs)
    daemon = dynod(programs, subscribers=0, **SERVER)
    for keys, reason in [(as_client("stranger"), "does not know our key"), ([], "wants keys"),
                         (as_client("friend", server="stranger"), "has another key")]:
        assert reason in daemon.ctl("set", "cut.rpm=7000", *keys, status=1).stderr
    for keys in as_client("friend"), sets(SERVER):
        status = json.loads(daemon.ctl("status", "--json", *keys).stdout)
        assert status["settings"]["cut"]["rpm"] == SETTINGS["cut.rpm"]


def test_keys_come_and_go_without_a_restart(programs):
    make_keys(programs)
    daemon = dynod(programs, subscribers=0, **SERVER)
    create_certificates(programs.folder, "pyzmq")
    daemon.ctl("status", *as_client("pyzmq"), status=1)
    text = (programs.folder / "pyzmq.key").read_text()
    (programs.folder / "clients/from Windows.key").write_text(text, newline="\r\n")
    daemon.ctl("status", *as_client("pyzmq"))
    shutil.rmtree(programs.folder / "clients")
    daemon.ctl("status", *as_client("friend"), status=1)


def test_the_example_subscriber_takes_keys(programs):
    make_keys(programs)
    again = replay(programs, milling(), "--speed", "max", "--subscribers", 1, *sets(SERVER))
    done = subprocess.run([sys.executable, "-B", ROOT / "tools/examples/subscriber.py",
                           again.endpoint, "friend.key_secret", "lab.key"], cwd=programs.folder,
                          capture_output=True, text=True, timeout=PATIENCE_S, check=True)
    assert done.stdout.count("revolution") >= 90


@pytest.mark.parametrize("changes, reason", [
    ({"security.secret_key_file": "lab.key"}, "holds no secret key"),
    ({"security.secret_key_file": "missing"}, "cannot open"),
    ({"security.secret_key_file": "clients"}, "cannot read"),
    ({"security.secret_key_file": "short"}, "holds no valid key"),
    ({"security.secret_key_file": "mixed"}, "are no pair"),
    ({"security.secret_key_file": ""}, "needs security.secret_key_file"),
    ({"security.client_keys_directory": "missing"}, "client_keys_directory: cannot open"),
    ({"security.client_keys_directory": "", "control.endpoint": "tcp://*:*"}, "not on loopback"),
])
def test_half_a_setup_does_not_start(programs, changes, reason):
    make_keys(programs)
    lab, friend = ((programs.folder / f"{name}.key_secret").read_text().splitlines(keepends=True)
                   for name in ("lab", "friend"))
    (programs.folder / "mixed").write_text("".join(lab[:-1] + friend[-1:]))
    (programs.folder / "short").write_text(re.sub('."\n', '"\n', "".join(lab)))
    done = programs.run("dynod", *sets(SETTINGS | SERVER | changes), input="", status=1)
    assert reason in done.stderr and "publishing on" not in done.stderr


def test_the_opt_out_is_needed_at_both_ends_and_warns(programs):
    opt_out = {"security.allow_unencrypted": "true"}
    daemon = dynod(programs, subscribers=0, **opt_out, **{"control.endpoint": "tcp://*:*"})
    assert "open to anyone on the network" in daemon.log
    # This name leads to loopback, but is not known to.
    far = {"control.endpoint": daemon.control.replace("0.0.0.0", "127.1")}
    assert "needs keys" in programs.dyno("ctl", "status", *sets(far), status=1).stderr
    programs.dyno("ctl", "status", "--timeout", PATIENCE_S, *sets(far | opt_out))


def test_ipc_takes_neither_a_file_nor_a_socket_in_use(programs, subscribe):
    paths = {"publish.endpoint": "ipc://publish", "control.endpoint": "ipc://control"}
    (programs.folder / "notes").write_text("precious")
    first = dynod(programs, **paths)
    for endpoint, reason in ("ipc://notes", "is no socket"), ("ipc://publish", "is in use"):
        assert reason in programs.run("dynod", *sets(SETTINGS | {"publish.endpoint": endpoint}),
                                      input="", status=1).stderr
    assert (programs.folder / "notes").read_text() == "precious"
    first.process.kill()
    first.process.wait()

    second = dynod(programs, **paths)
    second.endpoint = f"ipc://{programs.folder}/publish"
    seen = subscribe(second)
    assert second.play(milling())["subscribers"] == 1
    second.process.stdin.close()
    seen.read_to_end()
    assert len(seen.headers["revolution"]) >= 90
