"""Large remote batches: heads first, old shards, and replies that are read in place."""

import random
import struct
import sys
from itertools import product

import numpy as np
import pytest

import vicinal
from support.graphs import SHAPES, WEIGHTS, make_case
from support.oracle import Oracle, number
from support.wired import WiredIndex
from vicinal.bench.synthetic import social_graph
from vicinal.engine import Engine, Options, Step

LAST_KIND_OF_VERSION_1 = 6


def finish(job, shards, offset=0, messages=None):
    """Returns the kinds of item that it asked for, and the bytes that went either way."""
    kinds, moved = set(), 0
    while job.step() is Step.FETCH:
        for shard, request in job.requests():
            (count,) = struct.unpack_from("I", request, 8)
            kinds.update(np.frombuffer(request, np.uint16, 8 * count, 16)[::8].tolist())
            reply = shards[shard].answer(memoryview(bytes(offset) + request)[offset:])
            job.feed(message := bytes(offset) + reply, offset)
            if messages is not None:
                messages.append(message)
            moved += len(request) + len(reply)
    return kinds, moved


@pytest.mark.parametrize(("directed", "weights"), list(product([False, True], WEIGHTS)))
def test_every_pair_agrees_with_the_oracle(directed, weights, tmp_path):
    rng = random.Random(f"{directed} {weights}")
    for shape in rng.sample(sorted(SHAPES), 2):
        case = make_case(shape, directed, weights)
        settings = {"alpha": rng.choice([0.01, 1.5, 3, 1000]), "hubs": rng.choice([0, 1, 3, 8])}
        case.build(
            tmp_path / shape, shards=rng.choice([2, 7]), index_format=rng.choice([1, 2]), **settings
        )
        index, oracle = WiredIndex(tmp_path / shape / "index"), Oracle(case)
        pairs = list(product(case.nodes, repeat=2))
        pairs *= 512 // len(pairs) + 1
        finite = [d for pair in rng.sample(pairs, 20) if (d := oracle.exact(*pair)) < 1e30]
        for limit in (None, 0, number(rng.choice([1, *finite]))):
            for answer in index.query_many(*zip(*pairs, strict=True), max_distance=limit):
                oracle.check_answer(answer, False, limit)


@pytest.fixture(scope="module")
def mapped(tmp_path_factory):
    folder = tmp_path_factory.mktemp("social") / "index"
    return vicinal.build(
        np.c_[social_graph(5000, 8, seed=1)], folder, shards=4, hubs=4, alpha=20
    ).engine


def batch(engine, count, **choice):
    ends = engine.catalog.ids[
        np.random.default_rng(0).integers(len(engine.catalog.ids), size=(2, count))
    ]
    return engine.pairs(*ends, Options(search=False), None, **choice)


def check(job, mapped):
    expected = batch(mapped, len(job))
    expected.step()
    assert list(job.columns().lower) == list(expected.columns().lower)
    assert list(job.columns().upper) == list(expected.columns().upper)


def test_heads_cost_two_rounds_and_save_most_bytes(mapped):
    router = Engine(mapped.catalog)
    whole, heads = batch(router, 600, heads_first=False), batch(router, 600)
    assert finish(heads, mapped.shards)[1] < 0.6 * finish(whole, mapped.shards)[1]
    assert (whole.rounds, heads.rounds) == (1, 3)
    check(heads, mapped)


def test_a_small_job_takes_one_round(mapped):
    job = batch(Engine(mapped.catalog), 511)
    finish(job, mapped.shards)
    assert job.rounds == 1


def test_an_old_shard_is_asked_only_what_it_knows(mapped):
    router = Engine(mapped.catalog)
    router.wire_version = 1
    job = batch(router, 600, heads_first=True)
    assert max(finish(job, mapped.shards)[0]) <= LAST_KIND_OF_VERSION_1
    check(job, mapped)


@pytest.mark.parametrize("offset", [0, 1, 4, 8])
@pytest.mark.parametrize("heads_first", [False, True])
def test_messages_may_lie_anywhere_in_a_buffer(mapped, offset, heads_first):
    job = batch(Engine(mapped.catalog), 3000, heads_first=heads_first)
    finish(job, mapped.shards, offset)
    check(job, mapped)


def test_a_batch_past_the_size_of_a_reply_takes_more_rounds(mapped):
    job = batch(Engine(mapped.catalog), 120_000)
    finish(job, mapped.shards)
    assert job.rounds > 3
    check(job, mapped)


def test_a_reply_is_let_go_when_the_job_is_done(mapped):
    job, replies = batch(Engine(mapped.catalog), 3000), []
    finish(job, mapped.shards, messages=replies)
    replies.append(bytes(1000))
    assert len(set(map(sys.getrefcount, replies))) == 1
    check(job, mapped)
