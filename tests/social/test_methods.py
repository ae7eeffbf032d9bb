"""The embedded index's plain questions about neighbors take one call to the core."""

import inspect
import pickle
import sys
import tracemalloc

import numpy as np
import pytest

import vicinal
from support.graphs import Case
from vicinal import InvalidQuery
from vicinal_client import Client


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    edges = [(1000, 1001), (1000, 1002), (1001, 1003), (1002, 1003), (1002, 1004)]
    return Case(edges, directed=True).build(tmp_path_factory.mktemp("square"))


def test_arguments_go_by_position_or_by_name(index):
    assert index.neighbors(1000, 2, 1) == index.neighbors(limit=1, hops=2, node="1000") == [1003]
    assert index.neighbors(np.int64(1003), np.int8(2), direction="in") == [1000]
    assert index.count_neighbors(1003, direction="in", hops=3) == [2, 1, 0]
    assert index.count_neighbors(1000, 5000) == [2, 2] + [0] * 4998
    assert index.common_neighbors(target=1003, source=1000) == [1001, 1002]
    assert index.suggest(1000, limit=1) == index.suggest(1000, 1, budget=99) == [(1003, 2)]


def test_a_plain_call_makes_no_job(index, monkeypatch):
    monkeypatch.setattr(index, "_ask", pytest.fail)
    assert index.neighbors(1000, hops=2) == [1003, 1004]
    assert index.count_neighbors(1000, 3) == [2, 2, 0]
    assert index.common_neighbors(1000, 1004) == [1002]
    assert index.suggest(1003, direction="in") == [(1000, 2)]


@pytest.mark.parametrize(
    "call",
    [
        lambda index: index.neighbors(),
        lambda index: index.neighbors(1000, 1, 5, "in"),
        lambda index: index.neighbors(1000, node=1001),
        lambda index: index.count_neighbors(1000),
        lambda index: index.common_neighbors(1000),
        lambda index: index.common_neighbors(1000, 1003, hops=2),
        lambda index: index.suggest(1000, hops=3),
    ],
)
def test_a_wrong_call_is_a_type_error(index, call):
    with pytest.raises(TypeError):
        call(index)


@pytest.mark.parametrize("name", ["neighbors", "count_neighbors", "common_neighbors", "suggest"])
def test_help_shows_the_clients_parameters(index, name):
    def parameters(method):
        return [(p.name, p.default) for p in inspect.signature(method).parameters.values()][:-1]

    assert parameters(getattr(index, name)) == parameters(getattr(Client("unused"), name))
    assert getattr(index, name).__doc__.endswith(".")


def test_methods_and_answers_pickle(index):
    found = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(index.neighbors))(1000, limit=1)))
    assert (found, found.truncated, found.left_out) == ([1001], True, 1)


def test_a_closed_index_says_so(index):
    closed = vicinal.open(index.engine.catalog.folder)
    closed.close()
    with pytest.raises(InvalidQuery, match="closed"):
        closed.neighbors(1000)


def test_nothing_leaks(index):
    def ask():
        for _ in range(2000):
            index.neighbors(1000, limit=1), index.suggest(1000), index.count_neighbors(1000, 2)
        for _ in range(200):
            index.common_neighbors(1000, 1003, avoid=[1001])

    held = index, index.engine, vicinal.Listing
    ask()
    references = list(map(sys.getrefcount, held))
    tracemalloc.start()
    ask()
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert kept < 30_000
    assert list(map(sys.getrefcount, held)) == references
