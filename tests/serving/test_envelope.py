"""Fetches and replies are protobuf to anyone, and are read in place only when they are exact."""

import random

import pytest

from support.graphs import Case
from vicinal._core import direct
from vicinal.engine import Engine, Options
from vicinal.serving.stubs import shard_pb2 as pb

INDEX = "0123456789abcdef"
LIMIT = 1 << 28


@pytest.mark.parametrize("fetch_id", [0, 127, 128, 0x1234567, LIMIT - 1])
@pytest.mark.parametrize("size", [16, 128, 3 << 20])
def test_protobuf_and_the_core_read_the_same_fetches(fetch_id, size):
    request = random.Random(size).randbytes(size)
    message = direct.write_fetch(fetch_id, INDEX, request) * 2
    assert pb.ExchangeRequest.FromString(message) == pb.ExchangeRequest(
        fetches=[{"id": fetch_id, "index_id": INDEX, "request": request}] * 2
    )
    assert direct.read_fetches(message) == (INDEX, 2, 2 * int.from_bytes(request[8:12], "little"))


@pytest.fixture(scope="module")
def exchange(tmp_path_factory):
    """A shard, a request, and a message of two such fetches."""
    mapped = Case([(1, 2), (2, 3), (3, 4), (4, 1)]).build(tmp_path_factory.mktemp("ring")).engine
    job = Engine(mapped.catalog).pair(1, 3, Options(), None)
    job.step()
    number, request = job.requests()[0]
    message = b"".join(direct.write_fetch(n, INDEX, request) for n in (5, LIMIT - 1))
    return mapped.shards[number], request, message


@pytest.mark.parametrize("is_long", [False, True])
def test_protobuf_and_the_core_read_the_same_replies(exchange, is_long):
    shard, request, message = exchange
    response, reply = (
        direct.answer_fetches(shard.addresses, message, is_long),
        shard.answer(request),
    )
    assert pb.ExchangeResponse.FromString(response) == pb.ExchangeResponse(
        replies=[{"id": n, "reply": reply} for n in (5, LIMIT - 1)]
    )
    found = [(n, response[start:end], start % 8) for n, start, end in direct.read_replies(response)]
    assert found == [(5, reply, 0), (LIMIT - 1, reply, 0)]


def test_all_else_is_left_to_protobuf(exchange):
    shard, request, message = exchange
    assert direct.write_fetch(LIMIT, INDEX, request) is direct.write_fetch(1, "x", request) is None
    plain = pb.ExchangeRequest(fetches=[{"id": 1, "index_id": INDEX, "request": request}])
    other_index = direct.write_fetch(1, INDEX[::-1], request)
    for unusual in b"", plain.SerializeToString(), message + other_index, message[:-1]:
        assert direct.read_fetches(unusual) is None
    assert direct.answer_fetches(shard.addresses, direct.write_fetch(1, INDEX, b"x"), False) is None
    assert direct.read_replies(message) is None


def test_whatever_the_core_reads_of_a_damaged_message_protobuf_reads_alike(exchange):
    shard, _, message = exchange
    response, rng = direct.answer_fetches(shard.addresses, message, False), random.Random(0)
    for _ in range(2000):
        damaged = bytearray(
            response[: rng.choice([len(response), rng.randrange(1, len(response))])]
        )
        damaged[rng.randrange(min(len(damaged), 24))] ^= 1 << rng.randrange(8)
        if replies := direct.read_replies(bytes(damaged)):
            parsed = pb.ExchangeResponse.FromString(bytes(damaged)).replies
            assert [(n, damaged[a:b]) for n, a, b in replies] == [(r.id, r.reply) for r in parsed]
