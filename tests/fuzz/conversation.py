"""Turns any bytes into a conversation with one end of the direct transport, and checks that end.

An input is a list of moves: frames that are right, nearly right or rubbish, cut anywhere, among
the things that happen to a server meanwhile. These must hold:

- Nothing raises, and no error is logged.
- A handler gets the very messages that were sent, in order, as a plain parser reads them.
- A response is headers, whole messages and a status, and the status OK ends every message sent.
- Once the connection is lost, each call has been closed once, and no byte counts as buffered.
"""

import gzip
import zlib
from collections import defaultdict
from functools import partial
from types import SimpleNamespace
from unittest import mock

from hpack import Decoder
from hyperframe.frame import DataFrame, Frame, HeadersFrame

from support.peer import PREFACE, framed, request_headers
from support.simulated import Socket, passes
from vicinal.serving.settings import Settings
from vicinal.serving.transport.direct.client import ClientStream
from vicinal.serving.transport.direct.connection import Connection
from vicinal.serving.transport.direct.peers import Peers
from vicinal.serving.transport.interface import Access, Destination, Handlers, Status

LIMIT = 40_000
SIZES = [0, 1, 2, 5, 11, 100, 511, 512, 16_379, 16_384, LIMIT, LIMIT + 1]
NUMBERS = [0, 1, 8, 100, 16_384, 65_535, 1 << 20, 2**31 - 1, 2**31, 2**32 - 1]
SECONDS = [0, 0, 0.003, 1, 2.5, 61]
METHODS = ["/t/Echo", "/t/Later", "/t/Stream", "/t/Stream", "/t/Nothing"]
CHANGES = [
    *[{}] * 6,
    *({"grpc-encoding": name} for name in ("gzip", "gzip", "deflate", "identity", "snappy")),
    *({"grpc-timeout": value} for value in ("0n", "1m", "2S", "99999999H", "S", "-1m")),
    {"content-type": None},
    {"content-type": "text/html"},
    {"verb": "GET"},
    {"content-length": "3"},
]
COMPRESSORS = {"gzip": partial(gzip.compress, mtime=0), "deflate": zlib.compress}
DATA, HEADERS, _, RST_STREAM, SETTINGS, _, PING, GOAWAY, WINDOW_UPDATE, CONTINUATION = range(10)
END_STREAM = ACK = 1
END_HEADERS = 4
MOST_FRAME_BYTES = 16_384


def frame(kind, flags, stream, body=b""):
    return len(body).to_bytes(3, "big") + bytes([kind, flags]) + stream.to_bytes(4, "big") + body


def literal(headers):
    """Short headers in HPACK, with neither its table nor its Huffman code."""
    fields = ([text if isinstance(text, bytes) else text.encode() for text in h] for h in headers)
    return b"".join(b"\0%c%s%c%s" % (len(name), name, len(value), value) for name, value in fields)


def plainly_read(data, encoding=None):
    """The messages at the start of a stream, up to the first that is cut short or not valid."""
    messages = []
    while len(data) >= 5 and len(data) >= (end := 5 + int.from_bytes(data[1:5], "big")):
        flag, message, data = data[0], bytes(data[5:end]), data[end:]
        if flag:
            try:
                message = {"gzip": gzip.decompress, "deflate": zlib.decompress}[encoding](message)
            except (KeyError, OSError, EOFError, zlib.error):
                break
        messages.append(message)
    return messages


class Choices:
    def __init__(self, data):
        self._data, self._at = data, 0

    def __bool__(self):
        return self._at < len(self._data)

    def byte(self):
        self._at += 1
        return self._data[self._at - 1] if self._at <= len(self._data) else 0

    def of(self, options):
        return options[self.byte() % len(options)]

    def text(self):
        return bytes(self.byte() for _ in range(self.byte() % 24))


class Conversation:
    """The moves that a peer of either end can make."""

    def __init__(self, choices, protocol, greeting):
        self.choose, self.protocol, self.socket = choices, protocol, Socket(protocol)
        self.streams = [1]
        self.encodings, self.received = {}, defaultdict(list)
        self.queued, self.sent = defaultdict(bytearray), defaultdict(bytearray)
        self.at_first_end = {}  # What a stream had sent by then. A peer may send more.
        self.wire = bytearray(greeting + frame(SETTINGS, 0, 0))
        self.modelled = True  # Until it has sent rubbish, which may be anything.
        self.moves = [self.queue, self.data, self.deliver] * 3
        self.moves += [self.whole_message, self.whole_message, self.control, self.rubbish]
        self.moves += [self.trailers, self.block_writing]

    async def run(self):
        while self.choose and not self.socket.closing:
            self.choose.of(self.moves)()
            if self.choose.byte() & 1:
                self.deliver(len(self.wire))
                await passes(self.choose.of(SECONDS))
        self.deliver(len(self.wire))
        await passes()
        self.socket.close()
        await passes()
        self.check()

    def check(self):
        for stream, messages in self.received.items():
            if self.modelled:
                expected = plainly_read(self.sent[stream], self.encodings.get(stream))
                assert messages == expected[: len(messages)], stream

    def stream(self):
        """Mostly the latest."""
        return self.choose.of(self.streams[-1:] * 3 + self.streams)

    def queue(self, stream=None):
        stream, how = stream or self.stream(), self.choose.byte() % 8
        size = self.choose.of(SIZES)
        message = ((self.choose.text() or b"x") * size)[:size]
        compress = COMPRESSORS.get(self.encodings.get(stream))
        if how < (1 if compress else 6):
            data = framed(message)
        elif how < 6:
            packed, at = compress(message), self.choose.byte()
            spoiled = packed[:at] + self.choose.text() + packed[at + 1 :]
            data = framed(self.choose.of([packed, packed, packed[:-1], spoiled]), True)
        elif how == 6:
            data = framed(message[:20], self.choose.byte(), self.choose.of(NUMBERS))
        else:
            data = self.choose.text()
        self.queued[stream] += data

    def data(self, stream=None, size=None):
        stream = stream or self.stream()
        size = min(self.choose.of(SIZES) if size is None else size, MOST_FRAME_BYTES)
        body, self.queued[stream][:size] = bytes(self.queued[stream][:size]), b""
        self.sent[stream] += body
        last = not self.queued[stream] and self.choose.byte() % 4 == 1
        self.wire += frame(DATA, END_STREAM * last, stream, body)
        if last:
            self.end(stream)

    def end(self, stream):
        self.at_first_end.setdefault(stream, bytes(self.sent[stream]))

    def whole_message(self):
        self.queue(stream := self.streams[-1])
        while self.queued[stream]:
            self.data(stream, MOST_FRAME_BYTES)

    def control(self):
        number, stream = self.choose.of(NUMBERS).to_bytes(4, "big"), self.stream()
        self.wire += self.choose.of(
            [
                frame(RST_STREAM, 0, stream, number),
                frame(WINDOW_UPDATE, 0, stream, number),
                frame(WINDOW_UPDATE, 0, 0, number),
                frame(SETTINGS, 0, 0, b"\0\4" + number),
                frame(SETTINGS, 0, 0, bytes([0, self.choose.byte() % 10]) + number),
                frame(SETTINGS, ACK, 0),
                frame(PING, 0, 0, bytes(8)),
                frame(PING, ACK, 0, b"draining"),
                frame(GOAWAY, 0, 0, number + bytes(4)),
            ]
        )

    def trailers(self):
        self.end(stream := self.stream())
        self.wire += frame(HEADERS, END_HEADERS | END_STREAM, stream, literal([("a", "b")]))

    def rubbish(self):
        kind, body = self.choose.byte() % 20, self.choose.text()
        self.modelled = self.modelled and kind > CONTINUATION and kind < 18
        stream = self.choose.of([0, 2, *self.streams])
        self.wire += body if kind >= 18 else frame(kind, self.choose.byte(), stream, body)

    def deliver(self, size=None):
        size = self.choose.byte() if size is None else size
        if self.wire[:size] and self.socket.reading and not self.socket.closing:
            data, self.wire[:size] = bytes(self.wire[:size]), b""
            self.protocol.data_received(data)

    def block_writing(self):
        if not self.socket.ended:
            (
                self.protocol.pause_writing
                if self.protocol.writable
                else self.protocol.resume_writing
            )()


class WithServer(Conversation):
    """Its handlers answer with what they were sent: at once, later, or many times over."""

    def __init__(self, choices):
        handlers = Handlers(
            {"/t/Echo": self._echo, "/t/Later": self._take},
            {"/t/Stream": self._open},
            dict.fromkeys(METHODS, Access(LIMIT)),
        )
        settings = Settings("", max_connection_age=choices.of([None, None, 3]))
        self.calls, self.closings, self.answers = [], defaultdict(int), defaultdict(list)
        self.peers = Peers(settings.max_buffered, settings.max_calls)
        self.room = self.peers.request_room
        super().__init__(choices, Connection(settings, handlers, self.peers), PREFACE)
        self.streams = []
        self.request()
        self.moves += [self.request] * 3 + [self.act, self.act, self.tick, self.stop]

    def request(self):
        self.streams.append(stream := 2 * len(self.streams) + 1)
        changes = self.choose.of(CHANGES)
        self.encodings[stream] = changes.get("grpc-encoding")
        headers = request_headers(self.choose.of(METHODS), **changes)
        if (how := self.choose.byte() % 16) == 1:
            name = self.choose.of(["grpc-timeout", "authorization", "te", self.choose.text()])
            headers.append((name, self.choose.text()))
        self.wire += frame(HEADERS, END_HEADERS | END_STREAM * (how == 2), stream, literal(headers))
        if how == 2:
            self.end(stream)
        elif how > 6:
            self.whole_message()

    def act(self):
        """What a handler may do at any time."""
        if self.calls:
            call = self.choose.of(self.calls[::-1])
            text = self.choose.text().decode("latin-1")
            acts = [
                partial(self._answer, call, call.respond, b"last"),
                partial(call.fail, Status("NOT_FOUND", text, [("a-bin", text.encode())])),
            ]
            if hasattr(call, "finish"):
                acts += [call.finish, call.pause_reading, call.resume_reading]
                acts += [partial(self._answer, call, call.send, bytes(300_000))]
            self.choose.of(acts)()

    def tick(self):
        for _ in range(self.choose.of([1, 11, 30, 61])):
            if not self.socket.closing:
                self.protocol.tick()

    def stop(self):
        self.choose.of([self.protocol.drain, self.protocol.stop])()

    def check(self):
        super().check()
        assert all(len(message) <= LIMIT for got in self.received.values() for message in got)
        assert all(call.done and self.closings[call.id] == 1 for call in self.calls)
        assert (self.protocol.buffered, self.peers.connections) == (0, set())
        assert self.peers.request_room == self.room
        for stream, (blocks, body, ended) in responses(self.socket.written).items():
            if ended:
                assert "grpc-status" in blocks[-1] and blocks[-1].get("grpc-message", "").isascii()
                messages = plainly_read(body)
                assert b"".join(map(framed, messages)) == body
                assert messages == self.answers[stream], stream

    def _answer(self, call, send, message):
        if not call.done:
            self.answers[call.id].append(message)
        send(message)

    def _note(self, call):
        self.calls.append(call)
        call.on_close(lambda: self.closings.update({call.id: self.closings[call.id] + 1}))

    def _take(self, call, message):
        self._note(call)
        self.received[call.id].append(message)

    def _echo(self, call, message):
        self._take(call, message)
        self._answer(call, call.respond, message)

    def _open(self, stream):
        def message_received(message):
            self.received[stream.id].append(message)
            if message == b"xx":
                raise Status("INVALID_ARGUMENT", "a handler may raise")
            self._answer(stream, stream.send, message)

        def end_received():
            if self.modelled:
                sent = plainly_read(self.at_first_end[stream.id], self.encodings[stream.id])
                assert self.received[stream.id] == sent
            stream.finish()

        self._note(stream)
        stopping = partial(stream.fail, Status("UNAVAILABLE", "stopping"))
        return SimpleNamespace(
            message_received=message_received, end_received=end_received, server_stopping=stopping
        )


def responses(written):
    """By stream: its blocks of headers, its body, and whether it ended."""
    found, decoder, rest = (
        defaultdict(lambda: [[], bytearray(), False]),
        Decoder(),
        memoryview(written),
    )
    decoder.max_allowed_table_size = 2**32
    while rest:
        one, length = Frame.parse_frame_header(rest[:9])
        one.parse_body(rest[9 : 9 + length])
        rest = rest[9 + length :]
        if isinstance(one, HeadersFrame | DataFrame):
            response = found[one.stream_id]
            assert not response[2], "a frame after the end of its stream"
            if isinstance(one, HeadersFrame):
                response[0].append(dict(decoder.decode(one.data)))
            else:
                assert len(response[0]) == 1, "data outside the headers and the trailers"
                response[1] += one.data
            response[2] = "END_STREAM" in one.flags
    return found


class WithClient(Conversation):
    """The peer is a shard, and the end under test a router's."""

    def __init__(self, choices):
        self.losses = []
        receiver = SimpleNamespace(message_received=self._receive, stream_lost=self.losses.append)
        destination = Destination("shard:1", "/t/Stream", b"", None, None)
        with mock.patch.object(ClientStream, "_connect", lambda *_: passes()):
            super().__init__(choices, ClientStream(destination, receiver), b"")
        self.headers()
        self.moves += [self.headers, lambda: self.protocol.send(bytes(self.choose.of(SIZES)))]

    def headers(self):
        status = [("grpc-status", self.choose.of(["0", "14", self.choose.text()]))]
        status += [("grpc-message", self.choose.text())]
        start = [(":status", self.choose.of(["200", "200", "502", "100"]))]
        headers, flags = self.choose.of([(start, 0), (status, 1), (start + status, 1), (start, 1)])
        self.wire += frame(HEADERS, END_HEADERS | flags, 1, literal(headers))

    def check(self):
        super().check()
        assert len(self.losses) == 1

    def _receive(self, message):
        assert not self.losses
        self.received[1].append(message)


async def converse(data):
    choices = Choices(data)
    conversation = choices.of([WithServer, WithServer, WithServer, WithClient])(choices)
    await conversation.run()
    return conversation
