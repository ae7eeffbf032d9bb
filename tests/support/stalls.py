"""Connections that have gone quiet, at each stage. Some are dead, and some only idle."""

import queue
import select
import socket
import time
from contextlib import ExitStack

from support.fleet import BEARER, ONE_PAIR
from support.peer import PREFACE, framed
from vicinal_client.stubs import vicinal_pb2 as pb
from vicinal_client.stubs.vicinal_pb2_grpc import VicinalServiceStub

# The shortest time between a client's pings that the servers allow, and a little more.
_PINGING = [("grpc.keepalive_time_ms", 6000), ("grpc.http2.max_pings_without_data", 0)]


def hung_up(wire):
    """Whether the other end has closed, found without reading."""
    watch = select.poll()
    watch.register(wire, select.POLLRDHUP)
    return bool(watch.poll(0))


class IdleStream:
    def __init__(self, channel):
        self._requests = queue.SimpleQueue()
        requests = iter(self._requests.get, None)
        self._responses = VicinalServiceStub(channel).QueryStream(requests, metadata=BEARER)

    def distance(self, source, target):
        self._requests.put(pb.QueryStreamRequest(source=str(source), target=str(target)))
        return next(self._responses).answer.distance

    def close(self):
        self._requests.put(None)


class Stalls(ExitStack):
    def __init__(self, server):
        super().__init__()
        self.server, self.began = server, time.monotonic()
        self.dead, self.idle = {}, {}
        for name, greeting in ("no handshake", b""), ("half a handshake", PREFACE[:10]):
            wire = self.enter_context(socket.create_connection(("127.0.0.1", server.port)))
            wire.sendall(greeting)
            self.dead[name] = wire

        self._peer("silent after a call")
        peer = self._peer("half a frame")
        peer.open("Distance")
        peer.socket.sendall(peer.http.data_to_send()[:-1])
        peer = self._peer("half a message")
        peer.send(peer.open("Distance"), framed(ONE_PAIR)[:-1])
        peer.flush()

        for name, options in ("pinging", _PINGING), ("not pinging", ()):
            self.idle[name] = IdleStream(self.enter_context(server.channel(*options)))
            self.callback(self.idle[name].close)
            assert self.idle[name].distance(1, 2) == server.index.distances[1, 2]

    def _peer(self, name):
        peer = self.enter_context(self.server.peer())
        self.server.assert_answers(peer)
        self.dead[name] = peer.socket
        return peer
