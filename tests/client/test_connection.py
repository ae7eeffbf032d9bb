"""Both clients against servers that stop, move and freeze. Like test_scripted.py, it runs alone."""

import itertools
import math
import multiprocessing
import os
import pickle
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from operator import methodcaller
from pathlib import Path

import grpc
import pytest

import vicinal_client as vc
from support import adder
from support.clients import CLIENTS
from vicinal_client import _connection

every_client = pytest.mark.parametrize("connect", CLIENTS.values(), ids=CLIENTS)


@pytest.fixture
def server():
    with adder.Adder() as server:
        yield server


@pytest.fixture
def nowhere():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{held.getsockname()[1]}"


@every_client
def test_unavailable_is_retried(connect, server):
    server.errors = iter([vc.Unavailable("shard 3 is down")] * 3)
    with connect(server.address) as client:
        assert client.distance(1, 2) == 3
    assert server.calls == 4


@every_client
@pytest.mark.parametrize(
    "kind", [vc.Overloaded, vc.DeadlineExceeded, vc.Unauthenticated, vc.Cancelled, vc.VicinalError]
)
def test_nothing_else_is_retried(connect, server, kind):
    server.errors = iter([vc.Unavailable("first"), kind("second")])
    with connect(server.address) as client, pytest.raises(kind, match="second"):
        client.distance(1, 2)
    assert server.calls == 2


@every_client
def test_retries_can_be_turned_off(connect, server):
    server.errors = iter([vc.Unavailable("once")])
    with connect(server.address, retry_seconds=0) as client, pytest.raises(vc.Unavailable):
        client.distance(1, 2)


@every_client
@pytest.mark.parametrize("timeout", [None, math.inf, 0.2])
def test_retries_end_with_the_cause(connect, timeout, nowhere, monkeypatch):
    monkeypatch.setattr(_connection, "RETRY_SECONDS", 0.1)
    with connect(nowhere, timeout=timeout) as client:
        with pytest.raises(vc.Unavailable, match=nowhere):
            client.distance(1, 2)
        with pytest.raises(vc.Unavailable, match=nowhere):
            list(client.stream([(1, 2)], timeout=timeout))


@every_client
def test_a_call_with_a_timeout_outlasts_a_restart(connect, server, monkeypatch):
    monkeypatch.setattr(_connection, "RETRY_SECONDS", 0)
    with connect(server.address) as client:
        assert client.distance(1, 2) == 3
        server.stop()
        threading.Timer(0.3, server.start).start()
        assert client.distance(2, 3, timeout=60) == 5


@every_client
def test_a_stream_goes_on_over_new_connections(connect, server):
    answers = []
    with connect(server.address, timeout=60) as client:
        for answer in client.stream((i, 1) for i in range(400)):
            answers.append(answer.distance)
            if len(answers) % 100 == 0:
                server.stop()
                server.start()
    assert answers == list(range(1, 401))


def test_a_channel_that_cannot_connect_is_replaced_and_closed(nowhere, monkeypatch):
    made, make = [], grpc.insecure_channel
    monkeypatch.setattr(grpc, "insecure_channel", lambda *a: made.append(make(*a)) or made[-1])
    with vc.Client(nowhere, timeout=600) as client, ThreadPoolExecutor(4) as pool:
        calls = [pool.submit(client.distance, 1, 2) for _ in range(4)]
        while len(made) < 2 and not any(call.done() for call in calls):
            time.sleep(0.02)
        assert not any(call.done() for call in calls)
        client.close()
    assert all(call.exception() for call in calls)
    for channel in made:
        with pytest.raises(ValueError, match="closed"):
            channel.unary_unary("/a/b")(b"")


@every_client
def test_a_frozen_server_is_noticed_by_the_keepalive_settings(connect):
    """Those of the client add up to 40 s. grpcio by itself waits 60 s for a ping."""
    quick = {"grpc.keepalive_time_ms": 500, "grpc.keepalive_timeout_ms": 500}
    with subprocess.Popen([sys.executable, adder.__file__], stdout=subprocess.PIPE) as process:
        try:
            address = process.stdout.readline().decode().strip()
            with connect(address, channel_options=quick, retry_seconds=0) as client:
                assert client.distance(1, 2) == 3
                process.send_signal(signal.SIGSTOP)
                os.waitpid(process.pid, os.WUNTRACED)  # Until then, a thread may still answer.
                with pytest.raises(vc.Unavailable):
                    client.distance(1, 2, timeout=30)
        finally:
            process.kill()


def follow_a_name(hosts):
    """Runs with no network but its own, where `hosts` is /etc/hosts."""
    for connect in CLIENTS.values():
        hosts.write_text("")
        with connect("vicinal.test:50051", timeout=20) as client:
            for host in "127.0.0.2", "127.0.0.3":
                threading.Timer(0.2, hosts.write_text, [f"{host} vicinal.test\n"]).start()
                with adder.Adder(f"{host}:50051") as server:
                    assert (client.distance(1, 2), server.calls) == (3, 1)


def test_a_server_is_found_at_a_new_address(tmp_path):
    """grpcio by itself would look the name up again only after 30 s."""
    private = ["unshare", "--map-root-user", "--mount", "--net"]
    if not (shutil.which("ip") and shutil.which("unshare")):
        pytest.skip("needs the commands ip and unshare")
    if subprocess.run([*private, "true"], capture_output=True).returncode:
        pytest.skip("cannot make namespaces here")
    (tmp_path / "hosts").touch()
    script = 'ip link set lo up && mount --bind "$0" /etc/hosts && exec "$@" "$0"'
    path = os.pathsep.join(filter(None, sys.path))
    words = [*private, "sh", "-c", script, tmp_path / "hosts", sys.executable, __file__]
    subprocess.run(words, env={**os.environ, "PYTHONPATH": path}, check=True, timeout=120)


@contextmanager
def tls_server(folder):
    """Its certificate is its own authority, and `folder` has it under its hashed name."""
    folder.mkdir()
    request = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=vicinal "
        "-addext subjectAltName=IP:127.0.0.1 -keyout key -out cert.pem"
    )
    for command in request, "openssl rehash .":
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    pair = (folder / "key").read_bytes(), (folder / "cert.pem").read_bytes()
    with adder.Adder(credentials=grpc.ssl_server_credentials([pair])) as server:
        yield server


@every_client
@pytest.mark.parametrize(
    ("variable", "value"),
    [
        ("SSL_CERT_FILE", "known/cert.pem"),
        ("SSL_CERT_DIR", "absent:known"),
        ("GRPC_DEFAULT_SSL_ROOTS_FILE_PATH", "known/cert.pem"),
    ],
)
def test_tls_trusts_the_roots_of_the_system(connect, variable, value, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(variable, value)
    with tls_server(tmp_path / "known") as known, tls_server(tmp_path / "unknown") as unknown:
        with connect(known.address, tls=True) as client:
            assert client.distance(1, 2) == 3
        for server, ca in (unknown, None), (known, "unknown/cert.pem"):
            with (
                connect(server.address, tls=True, ca=ca, retry_seconds=0) as client,
                pytest.raises(vc.Unavailable),
            ):
                client.distance(1, 2)


def test_a_client_pickles_as_its_settings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with (
        tls_server(tmp_path / "tls") as server,
        vc.Client(server.address, ca="tls/cert.pem", token="s3cret") as client,
    ):
        assert client.distance(1, 2) == 3
        monkeypatch.chdir("/")
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            assert pool.map(methodcaller("distance", 2, 3), itertools.repeat(client, 2)) == [5, 5]
        assert server.metadata["authorization"] == "Bearer s3cret"


@pytest.mark.parametrize("kind", [vc.Client, vc.AsyncClient])
def test_repr_hides_the_token(kind):
    client = pickle.loads(pickle.dumps(kind("host:1", tls=True, token="s3cret")))
    assert repr(client) == f"{kind.__name__}('host:1', tls=True, token=<hidden>)"
    assert repr(kind("host:1")) == f"{kind.__name__}('host:1')"


if __name__ == "__main__":
    follow_a_name(Path(sys.argv[1]))
