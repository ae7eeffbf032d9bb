"""Both ends of `direct` against RFC 9113. Each case begins with its section."""

import asyncio
import socket
import ssl
from contextlib import suppress
from types import SimpleNamespace

import pytest
import uvloop
from h2.errors import ErrorCodes
from h2.settings import SettingCodes
from hpack import Decoder
from hyperframe import frame as frames

from fuzz.conversation import (
    ACK,
    CONTINUATION,
    DATA,
    END_HEADERS,
    END_STREAM,
    GOAWAY,
    HEADERS,
    PING,
    RST_STREAM,
    SETTINGS,
    WINDOW_UPDATE,
    frame,
    literal,
)
from support.certificates import NAME, identity
from support.fleet import ONE_PAIR, Guarded
from support.peer import PATIENCE, PREFACE, framed, request_headers
from support.simulated import Socket, simulation
from vicinal.serving.settings import Settings
from vicinal.serving.transport import direct, tls
from vicinal.serving.transport.direct.closings import Limit
from vicinal.serving.transport.direct.connection import Connection
from vicinal.serving.transport.direct.peers import Peers
from vicinal.serving.transport.interface import Destination, Handlers

PRIORITY, PUSH_PROMISE, UNKNOWN = 2, 5, 99
PADDED = 8
CHECK = "/grpc.health.v1.Health/Check"
FIELDS = request_headers(CHECK)
NO_SETTINGS = frame(SETTINGS, 0, 0)
GREETING = PREFACE + NO_SETTINGS
LAST_STREAM = 2**31 - 1


def number(value):
    return value.to_bytes(4, "big")


def headers(fields=FIELDS, stream=1, flags=END_HEADERS):
    return frame(HEADERS, flags, stream, literal(fields))


def trailers(*fields):
    return headers(fields, flags=END_HEADERS | END_STREAM)


def body(stream=1):
    return frame(DATA, END_STREAM, stream, framed(b""))


def request(*more, stream=1, **changes):
    return headers([*request_headers(CHECK, **changes), *more], stream) + body(stream)


def goaway(last_stream, code):
    return frame(GOAWAY, 0, 0, number(last_stream) + number(code))


def parsed(data):
    """The whole frames."""
    data = memoryview(data)
    while len(data) >= 9 and len(data) >= (end := 9 + int.from_bytes(data[:3], "big")):
        one, _ = frames.Frame.parse_frame_header(data[:9])
        one.parse_body(data[9:end])
        data = data[end:]
        yield one


def endings(data):
    """How streams and the connection were ended, in order."""
    found, decoder = [], Decoder()
    for one in parsed(data):
        if isinstance(one, frames.HeadersFrame):
            fields = dict(decoder.decode(one.data))
            if "END_STREAM" in one.flags:
                found.append(fields.get(":status") or f"grpc-status {fields['grpc-status']}")
        elif isinstance(one, frames.RstStreamFrame | frames.GoAwayFrame):
            kind = "reset" if one.stream_id else "GOAWAY"
            found.append(f"{kind} {ErrorCodes(one.error_code).name}")
    return found


def exchange(wire, data, count=None):
    """Reads until there are so many endings, or the server hangs up."""
    received = b""
    with suppress(ConnectionError, ssl.SSLError):
        wire.sendall(data)
        while (not count or len(endings(received)) < count) and (more := wire.recv(1 << 16)):
            received += more
    return endings(received)


def connect(server):
    return socket.create_connection(("127.0.0.1", server.port), PATIENCE)


@pytest.fixture
def transport():
    return "direct"


# ---- The server ----

OK, MALFORMED = "grpc-status 0", "reset PROTOCOL_ERROR"

ONE_STREAM = {
    "4.1 an unknown frame": (OK, frame(UNKNOWN, 255, 1, b"x") + request()),
    "6.1 padding": (OK, headers() + frame(DATA, END_STREAM | PADDED, 1, b"\1" + bytes(6))),
    "6.3 a priority": (OK, frame(PRIORITY, 0, 9, bytes(5)) + request()),
    "6.5.2 an unknown setting": (OK, frame(SETTINGS, 0, 0, b"\0\x77" + number(1)) + request()),
    "6.5.2 many short fields": (OK, request(*[("x", "y")] * 1500)),
    "8.1 a pseudo-header in trailers": (MALFORMED, headers() + trailers((":path", "/"))),
    "8.1 trailers that do not end": (MALFORMED, headers() + headers([("x", "y")])),
    "8.1.1 a wrong length": (MALFORMED, request(content_length="3")),
    "8.2.1 a capital": (MALFORMED, request(("X", "y"))),
    "8.2.1 a colon": (MALFORMED, request(("x:y", "z"))),
    "8.2.1 a line feed": (MALFORMED, request(x="y\nz")),
    "8.2.1 a leading space": (MALFORMED, request(x=" y")),
    "8.2.2 connection": (MALFORMED, request(connection="close")),
    "8.2.2 transfer-encoding": (MALFORMED, request(transfer_encoding="chunked")),
    "8.2.2 another te": (MALFORMED, request(te="gzip")),
    "8.2.2 no te": (OK, request(te=None)),
    "8.3 two paths": (MALFORMED, headers([(":path", "/"), *FIELDS])),
    "8.3 a late pseudo-header": (MALFORMED, headers(FIELDS[::-1])),
    "8.3 a status": (MALFORMED, headers([(":status", "200"), *FIELDS])),
    "8.3.1 no scheme": (MALFORMED, request(**{":scheme": None})),
    "8.3.1 userinfo": (MALFORMED, request(**{":authority": "me@localhost"})),
    "8.3.1 HEAD": ("405", request(verb="HEAD")),
    "8.5 CONNECT": ("405", headers([(":method", "CONNECT"), (":authority", NAME + ":1")])),
    "10.5 settings within the limit": (OK, NO_SETTINGS * 1500 + request()),
}


@pytest.mark.parametrize(("ending", "data"), ONE_STREAM.values(), ids=ONE_STREAM)
def test_the_connection_outlives(server, ending, data):
    expected = [ending, OK]
    with connect(server) as wire:
        found = exchange(wire, GREETING + data + request(stream=LAST_STREAM), len(expected))
    assert sorted(found) == sorted(expected)


CONNECTION_ERRORS = {
    "4.2 a long frame": ("FRAME_SIZE_ERROR", headers() + frame(DATA, 0, 1, bytes(16_385))),
    "4.3 bad HPACK": ("COMPRESSION_ERROR", frame(HEADERS, END_HEADERS, 1, b"\xff" * 7)),
    "5.1 data on an idle stream": ("PROTOCOL_ERROR", body()),
    "5.1 data after the end": ("STREAM_CLOSED", request() + body()),
    "5.1.1 an even stream": ("PROTOCOL_ERROR", headers(stream=2)),
    "5.5 a frame among headers": ("PROTOCOL_ERROR", headers(flags=0) + frame(UNKNOWN, 0, 0)),
    "6.4 a reset of an idle stream": ("PROTOCOL_ERROR", frame(RST_STREAM, 0, 1, number(8))),
    "6.5 an ack with a body": ("FRAME_SIZE_ERROR", frame(SETTINGS, ACK, 0, bytes(6))),
    "6.7 a short ping": ("FRAME_SIZE_ERROR", frame(PING, 0, 0, b"x")),
    "6.9 an increment of 0": ("PROTOCOL_ERROR", frame(WINDOW_UPDATE, 0, 0, number(0))),
    "6.9.1 too wide a window": (
        "FLOW_CONTROL_ERROR",
        frame(WINDOW_UPDATE, 0, 0, number(2**31 - 1)),
    ),
    "6.10 a lone continuation": ("PROTOCOL_ERROR", frame(CONTINUATION, END_HEADERS, 1)),
    "8.4 a push": ("PROTOCOL_ERROR", headers() + frame(PUSH_PROMISE, END_HEADERS, 1, number(2))),
    "10.5 settings": ("ENHANCE_YOUR_CALM", NO_SETTINGS * 2500),
    "10.5 empty data": ("ENHANCE_YOUR_CALM", headers() + frame(DATA, 0, 1) * 5000),
    "10.5 priorities": ("ENHANCE_YOUR_CALM", frame(PRIORITY, 0, 9, bytes(5)) * 12_000),
    "10.5 unknown frames": ("ENHANCE_YOUR_CALM", frame(UNKNOWN, 0, 0) * 12_000),
}


@pytest.mark.parametrize(("code", "data"), CONNECTION_ERRORS.values(), ids=CONNECTION_ERRORS)
def test_the_connection_ends_in_goaway(server, code, data):
    with connect(server) as wire:
        assert exchange(wire, GREETING + data)[-1] == f"GOAWAY {code}"


def test_a_call_outlives_its_callers_goaway(server):
    with connect(server) as wire:
        assert exchange(wire, GREETING + headers() + goaway(0, 0) + body())[0] == OK


def test_the_limit_on_headers_is_announced_and_a_405_says_what_is_allowed(server):
    with server.peer() as peer:
        assert peer.call("Distance", ONE_PAIR, verb="GET").trailers["allow"] == "POST"
        assert peer.http.remote_settings.max_header_list_size == 64 << 10


@pytest.mark.parametrize(
    ("limit", "code"), [(Limit.KEEPALIVE, "NO_ERROR"), (Limit.MEMORY, "ENHANCE_YOUR_CALM")]
)
def test_goaway_comes_before_a_limit_closes_the_connection(limit, code):
    async def cut_off():
        wire = Socket(connection := Connection(Settings(""), Handlers(), Peers(1 << 30, 1024)))
        connection.data_received(GREETING)
        connection.cut_off(limit)
        assert wire.closing and endings(wire.written) == [f"GOAWAY {code}"]

    with simulation() as run:
        run(cut_off())


def test_tls_must_agree_on_h2(known, tmp_path):
    cert, key = identity(tmp_path, "ours")
    with Guarded("serve", known, "direct", "--tls-cert", cert, "--tls-key", key) as server:
        for offer, expected in ([], []), (["http/1.1"], []), (["h2c"], []), (["h2c", "h2"], [OK]):
            context = ssl.create_default_context(cafile=cert)
            context.set_alpn_protocols(offer)
            with connect(server) as plain, context.wrap_socket(plain, server_hostname=NAME) as wire:
                assert exchange(wire, GREETING + request(), 1) == expected
        assert server.metric("vicinal_connections_closed_total", limit="protocol") == 3
        assert "Traceback" not in server.log()


@pytest.mark.parametrize("is_server", [True, False])
def test_the_rules_of_tls(tmp_path, is_server):
    context = tls.load("", *map(str, identity(tmp_path, "ours")), None, is_server).context
    assert context.minimum_version >= ssl.TLSVersion.TLSv1_2 and not context.post_handshake_auth
    assert context.options & ssl.OP_NO_COMPRESSION and context.options & ssl.OP_NO_RENEGOTIATION
    ciphers = {cipher["name"]: cipher for cipher in context.get_ciphers()}
    assert "ECDHE-RSA-AES128-GCM-SHA256" in ciphers
    assert all(one["aead"] and one["kea"] in ("kx-ecdhe", "kx-any") for one in ciphers.values())


# ---- The router's client ----


def meet(reply, context=None, credentials=None, patience=PATIENCE):
    """With a shard that sends `reply`: the messages taken, why it ended, and all that was sent."""

    async def converse():
        loop, messages = asyncio.get_running_loop(), []
        lost, sent = loop.create_future(), loop.create_future()

        async def shard(reader, writer):
            received = b""
            with suppress(ConnectionError):
                received += await reader.read(1 << 16)
                writer.write(NO_SETTINGS + reply)
                while more := await reader.read(1 << 16):
                    received += more
            writer.close()
            sent.set_result(received)

        async with await asyncio.start_server(shard, "127.0.0.1", 0, ssl=context) as listener:
            address = "{}:{}".format(*listener.sockets[0].getsockname())
            receiver = SimpleNamespace(
                message_received=messages.append, stream_lost=lost.set_result
            )
            direct.connect(Destination(address, CHECK, b"secret", credentials, NAME), receiver)
            reason = await asyncio.wait_for(lost, PATIENCE)
            await asyncio.wait([sent], timeout=patience)  # TLS may have ended before `shard`.
            return messages, reason, sent.result() if sent.done() else b""

    return uvloop.run(converse())


GRPC = [(":status", "200"), ("content-type", "application/grpc")]
MESSAGE = frame(DATA, 0, 1, framed(b"one"))
BEGUN, DONE = headers(GRPC) + MESSAGE, trailers(("grpc-status", "0"))
PROMISE = frame(PUSH_PROMISE, END_HEADERS, 1, number(2) + literal(request_headers("/", verb="GET")))
PUSH = PROMISE + headers(GRPC, 2) + frame(DATA, 0, 2, framed(b"pushed"))
NO_ERROR = "GOAWAY NO_ERROR"

# What a shard sends, how many messages are taken, the reason, and the client's last word.
REPLIES = {
    "4.1 an unknown frame": (frame(UNKNOWN, 0, 1) + BEGUN + DONE, 1, "ended the stream", NO_ERROR),
    "6.4 a refusal": (frame(RST_STREAM, 0, 1, number(7)), 0, "error 7", NO_ERROR),
    "6.6 a push": (frame(SETTINGS, ACK, 0) + PUSH, 0, "error 1", "GOAWAY PROTOCOL_ERROR"),
    "6.6 a push before the ack": (PUSH + BEGUN + DONE, 1, "ended the stream", NO_ERROR),
    "6.7 a short ping": (frame(PING, 0, 0, b"x"), 0, "error 6", "GOAWAY FRAME_SIZE_ERROR"),
    "6.8 a drain": (goaway(1, 0) + BEGUN + DONE, 1, "ended the stream", NO_ERROR),
    "6.8 a stream not taken": (goaway(0, 0), 0, "error 7", NO_ERROR),
    "6.8 an error": (BEGUN + goaway(1, 11), 1, "error 11", NO_ERROR),
    "8.1 an interim response": (headers([(":status", "103")]) + BEGUN + DONE, 1, "ended", NO_ERROR),
    "8.1 no trailers": (BEGUN + frame(DATA, END_STREAM, 1), 1, "no status", NO_ERROR),
    "8.1 a status and a reset": (
        trailers(*GRPC, ("grpc-status", "16")) + frame(RST_STREAM, 0, 1, number(0)),
        0,
        "UNAUTHENTICATED",
        NO_ERROR,
    ),
    "8.1.1 malformed": (headers([*GRPC, ("X", "y")]) + MESSAGE, 0, "error 1", NO_ERROR),
    "8.3.2 no status": (headers(GRPC[1:]) + MESSAGE, 0, "error 1", NO_ERROR),
    "8.3.2 a proxy's error": (headers([(":status", "502")]) + MESSAGE, 0, "status 502", NO_ERROR),
    "8.3.2 a web page": (headers(GRPC[:1]) + MESSAGE, 0, "not gRPC", NO_ERROR),
}


@pytest.mark.parametrize(("reply", "count", "reason", "last"), REPLIES.values(), ids=REPLIES)
def test_the_client(reply, count, reason, last):
    messages, lost, sent = meet(reply)
    assert messages == [b"one"] * count and reason in lost
    assert sent.startswith(PREFACE)
    assert next(parsed(sent[len(PREFACE) :])).settings[SettingCodes.ENABLE_PUSH] == 0
    assert endings(sent[len(PREFACE) :])[-1:] == [last]


@pytest.mark.parametrize("protocol", ["h2", "http/1.1"])
def test_the_client_speaks_only_if_tls_agrees_on_h2(tmp_path, protocol):
    cert, key = map(str, identity(tmp_path, "ours"))
    context = tls.load("", cert, key, None, server=True).context
    context.set_alpn_protocols([protocol])
    patience = PATIENCE if protocol == "h2" else 0.2
    messages, lost, sent = meet(BEGUN + DONE, context, tls.load("", None, None, cert), patience)
    if protocol == "h2":
        assert messages == [b"one"] and endings(sent[len(PREFACE) :]) == [NO_ERROR]
    else:
        assert "ALPN" in lost and not sent
