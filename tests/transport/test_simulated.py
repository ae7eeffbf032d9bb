"""The direct transport with no network: its long waits, and a short run of its fuzzer's checks."""

import random

import pytest

from fuzz.conversation import (
    DATA,
    END_HEADERS,
    END_STREAM,
    HEADERS,
    PING,
    SETTINGS,
    converse,
    frame,
    literal,
    responses,
)
from support.peer import PREFACE, framed, request_headers
from support.simulated import Socket, passes, simulation
from vicinal.serving.settings import Settings
from vicinal.serving.transport.direct.connection import Connection
from vicinal.serving.transport.direct.peers import Peers
from vicinal.serving.transport.interface import Access, Handlers
from vicinal_client.errors import Overloaded

NO_WINDOW = frame(SETTINGS, 0, 0, b"\0\4" + bytes(4))


def test_random_conversations():
    rng, messages = random.Random(0), []

    async def count(data):
        messages.extend((await converse(data)).received.values())

    with simulation() as run:
        for _ in range(1500):
            run(count(rng.randbytes(rng.randrange(300))))
    assert sum(map(len, messages)) > 100


def one_call(handler, **headers):
    """A connection whose peer has made a call, and has no window for its response."""
    connection = Connection(
        Settings(""),
        Handlers(
            {"/t/Call": handler},
        ),
        Peers(1 << 30, 1024),
    )
    Socket(connection)
    request = frame(HEADERS, END_HEADERS, 1, literal(request_headers("/t/Call", **headers)))
    connection.data_received(
        PREFACE + NO_WINDOW + request + frame(DATA, END_STREAM, 1, framed(b""))
    )
    return connection


@pytest.mark.parametrize(("timeout", "seconds"), [("2M", 120), ("3H", 3 * 3600)])
def test_a_long_timeout_ends_its_call_on_time(timeout, seconds):
    async def wait():
        calls = []
        one_call(lambda call, _: calls.append(call), grpc_timeout=timeout)
        await passes(seconds - 0.01)
        assert not calls[0].done
        await passes(0.02)
        assert calls[0].done

    with simulation() as run:
        run(wait())


def test_a_peer_that_stays_alive_has_a_minute_to_take_a_response():
    closed = []

    def answer(call, _):
        call.on_close(lambda: closed.append(call))
        call.respond(b"answer")

    async def wait():
        connection = one_call(answer)
        for second in range(62):
            assert not closed or second > 59
            connection.data_received(frame(PING, 0, 0, bytes(8)))
            connection.tick()
            await passes(1)
        assert closed and not connection.socket.closing

    with simulation() as run:
        run(wait())


def test_thousands_of_calls_in_one_read_are_taken_over_several_passes():
    calls, opening = [], literal(request_headers("/t/Call"))
    requests = b"".join(
        frame(HEADERS, END_HEADERS, stream, opening) + frame(DATA, END_STREAM, stream, framed(b""))
        for stream in range(3, 4003, 2)
    )

    async def flood():
        connection = one_call(lambda call, _: calls.append(call.id))
        connection.data_received(requests)
        assert len(calls) < 500 and not connection.socket.reading
        for _ in range(20):
            await passes()
        assert calls == list(range(1, 4003, 2)) and connection.socket.reading

    with simulation() as run:
        run(flood())


def flooded(peers, count):
    """A connection that cannot write, and has been handed so many unfinished calls in one read."""
    refusal = Overloaded("try again later")
    handlers = Handlers({"/t/Call": print}, {}, {"/t/Call": Access(None, None, lambda: refusal)})
    Socket(connection := Connection(Settings(""), handlers, peers))
    connection.pause_writing()
    opening = literal(request_headers("/t/Call"))
    calls = (frame(HEADERS, END_HEADERS, 2 * call + 1, opening) for call in range(count))
    connection.data_received(PREFACE + NO_WINDOW + b"".join(calls))
    return connection


def test_a_connection_that_is_lost_in_mid_read_gives_its_room_back():
    async def lose():
        connection = flooded(peers := Peers(1 << 30, 1024), 1000)
        assert peers.backlog.room < 1024
        connection.socket.close()
        await passes()
        assert peers.backlog.room == 1024

    with simulation() as run:
        run(lose())


def test_a_shed_call_is_not_reset_before_its_status_has_left():
    async def shed():
        connection = flooded(Peers(1 << 30, 10), 200)
        for _ in range(5):
            connection.tick()
            await passes(1)
        connection.resume_writing()
        await passes()
        assert len(responses(connection.socket.written)) == 190

    with simulation() as run:
        run(shed())
