"""Pings are limited as gRFC A8 has it, and a connection that a limit closes is reported."""

import socket
from contextlib import contextmanager

import pytest
from h2.errors import ErrorCodes

from support import servers
from support.fleet import ONE_PAIR
from support.peer import framed
from vicinal_client.stubs import vicinal_pb2 as pb


@pytest.fixture
def direct(fleet):
    return fleet.server("direct")


@contextmanager
def reported(server, limit, wire):
    address = "{}:{}".format(*wire.getsockname())
    before = server.metric("vicinal_connections_closed_total", limit=limit)
    yield
    [entry] = servers.wait_until(
        lambda: [one for one in server.events("connection closed") if one["peer"] == address]
    )
    assert entry["limit"] == limit
    assert server.metric("vicinal_connections_closed_total", limit=limit) == before + 1


def ping(peer, count):
    for _ in range(count):
        peer.http.ping(bytes(8))


@pytest.mark.parametrize("sent", ["answers", "errors", "streamed answers", "one long answer"])
def test_pings_are_forgiven_whenever_the_server_sends(direct, sent):
    with direct.peer(window=0 if sent == "one long answer" else 65_535) as peer:
        stream = peer.open("QueryStream")
        query = framed(pb.QueryStreamRequest(source="1", target="nobody"))
        if sent == "one long answer":
            peer.starved.add(stream.id)
            peer.send(stream, query)
        for turn in range(1, 11):
            size = len(stream.body)
            if sent in ("answers", "errors"):
                peer.call("Distance", ONE_PAIR if sent == "answers" else framed(b""))
            else:
                if sent == "streamed answers":
                    peer.send(stream, query)
                else:
                    peer.http.increment_flow_control_window(1, stream.id)
                peer.wait(lambda size=size: len(stream.body) > size, "data")
            ping(peer, 700)
            peer.wait(lambda turn=turn: peer.pongs == 700 * turn, "pongs")
        assert not peer.goaways


def test_pings_alone_end_in_too_many_pings(direct):
    with direct.peer() as peer, reported(direct, "pings", peer.socket):
        for turn in range(1, 100):
            ping(peer, 500)
            peer.wait(lambda turn=turn: peer.goaways or peer.pongs == 500 * turn)
            if peer.goaways:
                break
        assert peer.goaways[0].error_code == ErrorCodes.ENHANCE_YOUR_CALM
        assert peer.goaways[0].additional_data == b"too_many_pings"
        peer.wait(lambda: peer.closed)


def test_a_peer_that_is_not_http2_is_reported(direct):
    wire = socket.create_connection(("127.0.0.1", direct.port))
    with wire, reported(direct, "protocol", wire):
        wire.sendall(b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n")


def test_a_flood_of_settings_is_reported(direct):
    with direct.peer() as peer, reported(direct, "frames", peer.socket):
        for _ in range(100):
            for _ in range(500):
                peer.http.update_settings({})
            if peer.within(0.01, lambda: peer.goaways):
                break


def test_a_flood_of_resets_is_reported(direct):
    with direct.peer() as peer, reported(direct, "protocol", peer.socket):
        for _ in range(400):
            for _ in range(500):
                peer.cancel(peer.open("Info"))
            if peer.within(0.001, lambda: peer.goaways):
                break
