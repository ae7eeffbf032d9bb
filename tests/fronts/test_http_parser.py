"""What the HTTP port leaves to aiohttp. CI also runs this on the oldest aiohttp that is allowed."""

import socket

import pytest

import vicinal
from support import servers
from support.http import exchange

HOST = b"Host: localhost\r\n"
INFO = b"GET /v1/info HTTP/1.1\r\n" + HOST


@pytest.fixture(scope="module")
def port(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parser") / "index"
    vicinal.build([("a", "é")], folder, shards=1)
    soon_idle = servers.patched("http.connection", _IDLE_SECONDS=1)
    with servers.serve(folder, "--http-port", 0, prefix=soon_idle) as server:
        yield server.http_port


def test_an_idle_connection_is_closed_even_if_it_never_called(port):
    with socket.create_connection(("127.0.0.1", port), 20) as silent:
        assert exchange(port, INFO + b"\r\n").startswith(b"HTTP/1.1 200")
        assert silent.recv(1) == b""


@pytest.mark.parametrize(
    ("head", "status", "words"),
    [
        (INFO + b"".join(b"X-%d: x\r\n" % n for n in range(100)), 413, "too long"),
        (INFO + b"X: " + b"x" * 9000 + b"\r\n", 413, "too long"),
        ("GET /v1/neighbors?node=é HTTP/1.1\r\n".encode() + HOST, 400, "percent-encode"),
        ("GET /v1/é HTTP/1.1\r\n".encode() + HOST, 400, "percent-encode"),
        (b"GET /v1/neighbors?node=a b HTTP/1.1\r\n" + HOST, 400, "percent-encode"),
        (b"PRI * HTTP/2.0\r\n\r\nSM\r\n", 400, "gRPC has another port"),
        (INFO + b"Content-Length: PRICE\r\n", 400, "Content-Length"),
    ],
    ids=["many headers", "long header", "UTF-8 query", "UTF-8 path", "space", "HTTP/2", "length"],
)
def test_a_malformed_request_is_told_its_own_fault(port, head, status, words):
    response = exchange(port, head + b"\r\n").decode()
    assert response.split()[1] == str(status) and words in response, response
