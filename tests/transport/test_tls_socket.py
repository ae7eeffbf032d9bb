"""The beginning and the end of a TLS connection, which the two ports share."""

import socket
import ssl
from contextlib import suppress

import pytest

import vicinal
from support import certificates, servers
from support.http import exchange, trusting

REQUEST = b"GET /v1/info HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tls")
    vicinal.build([(1, 2)], folder / "index", shards=1)
    cert, key = certificates.identity(folder, "tls")
    flags = "--http-port", 0, "--tls-cert", cert, "--tls-key", key
    impatient = servers.patched("transport.direct.listener", HANDSHAKE_SECONDS=2)
    with servers.serve(folder / "index", *flags, prefix=impatient) as server:
        server.cert = cert
        yield server


def connect(server, version=ssl.TLSVersion.TLSv1_3):
    context = trusting(server.cert)
    context.maximum_version = version
    wire = socket.create_connection(("127.0.0.1", server.http_port), 60)
    return context.wrap_socket(wire, suppress_ragged_eofs=False)


@pytest.mark.parametrize("version", [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3])
def test_either_end_may_close_cleanly(server, version):
    with connect(server, version) as wire, wire.makefile("rb") as reader:
        for byte in REQUEST:
            wire.sendall(bytes([byte]))
        assert reader.read().startswith(b"HTTP/1.1 200")  # It raises without a close_notify.
    with connect(server, version) as wire:
        wire.unwrap().close()


def test_what_is_not_tls_ends_its_connection(server):
    assert b"HTTP" not in exchange(server.http_port, REQUEST)
    with connect(server) as wire, suppress(ssl.SSLError, ConnectionError):
        socket.socket.sendall(wire, b"\x17\x03\x03\x00\x20" + bytes(32))
        assert wire.recv(1) == b""


def test_a_handshake_that_stalls_is_closed_and_counted(server):
    assert exchange(server.port, b"\x16\x03\x01") == b""
    assert server.metric("vicinal_connections_closed_total", limit="handshake") == 1
