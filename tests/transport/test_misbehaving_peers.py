"""A bad peer costs bounded memory and time, loses only its own connection, and leaves no traceback.

Those that merely fall silent are in test_timers.py.
"""

import itertools
import random
import select
import socket
import zlib
from contextlib import suppress

import pytest
from hpack import Encoder, NeverIndexedHeaderTuple
from hyperframe import frame

from support.fleet import BEARER
from support.peer import PATIENCE, PREFACE, framed, request_headers
from vicinal_client.stubs import vicinal_pb2 as pb

GREETING = PREFACE + frame.SettingsFrame().serialize()
MOST_MIB = 128  # One connection may have 96 of requests under way.
ON_A_STREAM = framed(pb.QueryStreamRequest(source="1", target="2"))


@pytest.fixture(autouse=True)
def bystander(server):
    """A stream on another connection, which is answered before the test and after it."""
    with server.peer() as peer:
        call = peer.send(peer.open("QueryStream"), ON_A_STREAM)
        peer.wait(lambda: call.body, "answer")
        with server.growing_at_most(MOST_MIB):
            yield
        assert peer.finish(peer.send(call, ON_A_STREAM, end=True)).code == "OK"
    distances = [reply.answer.distance for reply in call.replies(pb.QueryStreamResponse)]
    assert distances == [server.index.distances[1, 2]] * 2


def block(method):
    """Encoded headers that leave HPACK's table alone, and so can be repeated."""
    headers = request_headers(method, **dict(BEARER))
    return Encoder().encode([NeverIndexedHeaderTuple(*header) for header in headers])


def headers(stream, data, flags=("END_HEADERS",)):
    return frame.HeadersFrame(stream, data, flags=flags).serialize()


def rubbish():
    rng = random.Random(0)
    while True:
        yield rng.randbytes(4096)


def greeted(chunks):
    yield GREETING
    yield from chunks


def endless_headers(fragment):
    yield GREETING + headers(1, block("Distance"), flags=())
    yield from itertools.repeat(frame.ContinuationFrame(1, fragment).serialize() * 100)


def resets():
    opening = block("QueryStream")
    for first in itertools.count(1, 1000):
        yield b"".join(
            headers(stream, opening) + frame.RstStreamFrame(stream, 8).serialize()
            for stream in range(first, first + 1000, 2)
        )


def floods(one_frame):
    return greeted(itertools.repeat(one_frame.serialize() * 1000))


# Each yields what a peer sends, without end.
FLOODS = {
    "rubbish": rubbish,
    "rubbish after the handshake": lambda: greeted(rubbish()),
    "HTTP/1": lambda: itertools.repeat(b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n"),
    "TLS": lambda: itertools.repeat(b"\x16\x03\x01\x02\x00\x01\x00\x01\xfc\x03\x03" + bytes(506)),
    "endless headers": lambda: endless_headers(b"\x00\x01x\x7e" + b"y" * 126),
    "endless empty headers": lambda: endless_headers(b""),
    "pings": lambda: floods(frame.PingFrame(0, b"12345678")),
    "settings": lambda: floods(frame.SettingsFrame()),
    "resets": lambda: greeted(resets()),
}

GRPCIO_ENDURES = {"endless headers", "pings", "settings", "resets"}


def is_cut_off(port, chunks, most_bytes):
    """Sends and reads, until the server hangs up or has taken so much."""
    with socket.create_connection(("127.0.0.1", port)) as wire, suppress(ConnectionError):
        wire.setblocking(False)
        unsent = b""
        while most_bytes > 0:
            readable, writable, _ = select.select([wire], [wire], [], PATIENCE)
            assert readable or writable, "the server neither reads nor hangs up"
            if readable and not wire.recv(1 << 20):
                break
            if writable:
                unsent = unsent or next(chunks)
                sent = wire.send(unsent)
                unsent, most_bytes = unsent[sent:], most_bytes - sent
    return most_bytes > 0


@pytest.mark.parametrize("name", FLOODS)
def test_a_flood_is_cut_off(server, name):
    if server.transport == "grpcio" and name in GRPCIO_ENDURES:
        pytest.skip("grpcio keeps a connection that floods it with these")
    assert is_cut_off(server.port, FLOODS[name](), 64 << 20)


def test_headers_that_are_too_large_are_refused(server):
    """HPACK repeats a header in one byte, so these 4 KiB are 12 MiB."""
    with server.peer() as peer:
        peer.settle()  # grpcio applies its limit once the settings are acknowledged.
        call = peer.open("Distance", *[("x", "y" * 3000)] * 4000)
        assert peer.within(PATIENCE, lambda: call.ended) or peer.closed
        assert call.code != "OK"


@pytest.mark.parametrize(("encoding", "bits"), [("gzip", 31), ("deflate", 15)])
def test_a_message_that_inflates_to_a_gigabyte_is_refused(server, encoding, bits):
    """After a full flush, each mebibyte of zeros deflates to the same bytes."""
    deflater = zlib.compressobj(wbits=bits)
    first, other = (
        deflater.compress(bytes(1 << 20)) + deflater.flush(zlib.Z_FULL_FLUSH) for _ in range(2)
    )
    with server.peer() as peer:
        for method in "Distance", "QueryStream":
            call = peer.call(method, framed(first + other * 1023, True), grpc_encoding=encoding)
            assert call.code == "RESOURCE_EXHAUSTED" and "larger than max" in call.message
        server.assert_answers(peer)


def test_many_half_sent_requests_on_one_connection(server):
    """Each of them promises 4 MiB. The server may refuse them, or stop reading."""
    if server.transport == "grpcio":
        pytest.skip("grpcio buffers each stream's message, with no limit for the connection")
    upload = framed(bytes(3 << 20), length=4 << 20)
    with server.peer() as peer:
        for _ in range(60):
            call, rest = peer.open("Batch"), upload
            while rest and peer.within(0.3, lambda call=call: call.ended or peer.window(call)):
                rest = b"" if call.ended else peer.offer(call, rest)
            if rest:
                break


# Each makes the numbered request. All their answers together would pass `MOST_MIB`.
UNREAD = {
    "errors": ("Distance", 40_000, lambda n: pb.DistanceRequest(source=f"{n}{'~' * 2000}")),
    "answers": ("Batch", 12_000, lambda n: pb.BatchRequest(sources=["x" * 15_000], targets=["1"])),
    "bulk": ("Matrix", 600, lambda n: pb.MatrixRequest(sources="1" * 100, targets="2" * 100)),
}


@pytest.mark.parametrize(("method", "count", "make"), UNREAD.values(), ids=UNREAD)
def test_a_peer_that_never_reads(server, method, count, make):
    """It opens its own windows wide, ignores the server's, and calls until it is stopped."""
    if server.transport == "grpcio" and method != "Matrix":
        pytest.skip("grpcio goes on reading, and keeps every response")
    wide = frame.SettingsFrame(settings={frame.SettingsFrame.INITIAL_WINDOW_SIZE: 1 << 30})
    opening = block(method)
    with socket.socket() as wire, suppress(TimeoutError, ConnectionError):
        wire.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        wire.connect(("127.0.0.1", server.port))
        wire.settimeout(1)
        wire.sendall(GREETING + wide.serialize() + frame.WindowUpdateFrame(0, 1 << 30).serialize())
        for stream in range(1, 2 * count, 2):
            request = frame.DataFrame(stream, framed(make(stream)), flags=["END_STREAM"])
            wire.sendall(headers(stream, opening) + request.serialize())
        assert method == "Matrix", "the connection is still being read"
        server.wait_in_flight("calls", 0)
