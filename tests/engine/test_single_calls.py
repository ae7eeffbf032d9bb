"""A single call goes straight to the core, and an index has the habits of a Python object."""

import gc
import math
import multiprocessing
import pickle
import random
import sys
import threading
import weakref
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import astuple
from unittest.mock import patch

import numpy as np
import pytest

import vicinal
from support.graphs import Case, make_case
from vicinal.engine import Job

SPELLINGS = {
    "dense": int,
    "negative": lambda node: (node - 25) * 2**57,
    "unsigned": lambda node: 2**64 - 1 - node,
    "huge": lambda node: node * 10**19,
    "text": "né{}".format,
}


@pytest.fixture(scope="module")
def ring(tmp_path_factory):
    """Nearly every pair needs a search."""
    case = Case([(v, (v + 1) % 20_000) for v in range(20_000)])
    folder = tmp_path_factory.mktemp("ring")
    case.build(folder, alpha=0.01, hubs=0)
    return folder / "index"


@pytest.mark.parametrize("spell", SPELLINGS.values(), ids=SPELLINGS)
@pytest.mark.parametrize("weights", ["unweighted", "decimals"])
def test_it_makes_no_job_and_answers_as_a_job_does(spell, weights, tmp_path):
    edges = make_case("social", True, weights).edges
    case = Case([(spell(u), spell(v), *weight) for u, v, *weight in edges], directed=True)
    index, rng = case.build(tmp_path, alpha=0.5, hubs=1), random.Random(0)
    nodes = [rng.choice([node, str(node)]) for node in case.nodes]
    pairs = [rng.choices(nodes, k=2) for _ in range(200)]
    for limits in ({}, {"max_distance": 2}, {"search": False}, {"budget": 3}, {"timeout": 99}):
        expected = index.query_many(*zip(*pairs, strict=True), path=True, **limits)
        with patch.object(Job, "__init__", side_effect=AssertionError):
            for pair, answer in zip(pairs, expected, strict=True):
                assert repr(astuple(index.query(*pair, path=True, **limits))) == repr(
                    astuple(answer)
                )
                if not limits:
                    with patch.object(type(index), "query", side_effect=AssertionError):
                        assert repr(index.distance(*pair)) == repr(answer.distance)
                        assert index.path(*pair) == answer.path


def test_odd_ids_and_errors(ring):
    index = vicinal.open(ring)
    for node in (np.int8(3), np.uint64(3), np.str_("3"), 3.0, "3"):
        assert index.distance(node, 5) == 2
    for node in (-1, 2**64, -(2**70), "03", "3\0", "\ud800", ""):
        with pytest.raises(vicinal.UnknownNode) as caught:
            index.path(5, node)
        assert caught.value.node == node
    for node in (True, np.True_, None, 2.5, b"3", [3], np.array([3])):
        with pytest.raises(vicinal.InvalidQuery):
            index.distance(node, 5)
    with pytest.raises(vicinal.DeadlineExceeded):
        index.distance(0, 1, timeout=0)
    with pytest.raises(vicinal.BudgetExceeded):
        index.distance(0, 9000, budget=10)
    with patch("vicinal.engine.engine.DEFAULT_BUDGET", 10):
        for method in (index.distance, index.path):
            with pytest.raises(vicinal.BudgetExceeded):
                method(0, 9000)


def test_it_keeps_no_reference(ring):
    index, source = vicinal.open(ring), int("1234")
    index.path(source, 1300)
    references, blocks = sys.getrefcount(source), sys.getallocatedblocks()
    for target in range(1000, 2000):
        index.path(source, target)
    assert sys.getrefcount(source) == references
    assert sys.getallocatedblocks() < blocks + 500


def test_a_search_lets_other_threads_run(ring):
    """With so long a switch interval, this thread runs only when the other lets go of the GIL."""
    index, seen, interval = vicinal.open(ring), threading.Event(), sys.getswitchinterval()
    index.distance(0, 10_000)

    def search():
        return any(index.distance(0, 10_000) and seen.is_set() for _ in range(50_000))

    sys.setswitchinterval(1000)
    try:
        with ThreadPoolExecutor(1) as pool:
            searching = pool.submit(search)
            seen.set()
            assert searching.result()
    finally:
        sys.setswitchinterval(interval)


def test_closing_under_searches_unmaps_only_when_they_end(ring):
    index, started = vicinal.open(ring), threading.Barrier(4)
    shard = weakref.ref(index.engine.shards[0])

    def search(target):
        started.wait()
        with pytest.raises(vicinal.InvalidQuery, match="closed"):
            while True:
                assert index.path(0, target) == list(range(target + 1))

    with ThreadPoolExecutor(3) as pool:
        results = pool.map(search, [9000, 5000, 1])
        started.wait()
        assert index.distance(0, 9999) == 9999
        index.close()
        list(results)
    gc.collect()
    assert shard() is None


def test_it_follows_changes(tmp_path):
    Case([("a", "b"), ("b", "c"), ("c", "d")]).build(tmp_path)
    with vicinal.open(tmp_path / "index", changes=tmp_path / "log") as index:
        index.change(add=[("d", "e"), ("a", "f"), ("f", "d")], remove_nodes=["b"])
        with patch.object(Job, "__init__", side_effect=AssertionError):
            assert (index.path("a", "e"), index.distance("a", "c")) == ([*"afde"], 3)
        assert (len(index), "e" in index, "b" in index) == (5, True, False)
        assert "5 nodes, 4 edges, revision 1" in repr(index)
        with pytest.raises(vicinal.UnknownNode):
            index.distance("a", "b")
        with pickle.loads(pickle.dumps(index)) as copy:
            copy.change(remove=[("a", "f")])
        assert index.distance("a", "e", at_least=2) == math.inf


def test_membership_length_and_repr(ring):
    with vicinal.open(ring) as index:
        assert all(node in index for node in (0, "7", np.int32(19_999), 3.0))
        assert not any(node in index for node in (20_000, "07", "1\0", None, True, 0.5, (1, 2)))
        assert len(index) == 20_000
        facts = f"20,000 nodes, 20,000 edges, id {index.info().id}"
        assert repr(index) == f"<vicinal.Index {str(ring)!r}: {facts}>"
    assert index and repr(index).endswith(": closed>")
    for use in (len, pickle.dumps, lambda closed: 0 in closed):
        with pytest.raises(vicinal.InvalidQuery, match="closed"):
            use(index)


def test_it_pickles_as_its_folder_and_id(tmp_path, monkeypatch):
    Case([(0, 1), (1, 2)]).build(tmp_path)
    monkeypatch.chdir(tmp_path)
    index = vicinal.open("index")
    monkeypatch.undo()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(index.path, 0, 2).result() == [0, 1, 2]
    pickled = pickle.dumps(index)
    assert len(pickled) < 200 + len(str(tmp_path))
    Case([(0, 2)]).build(tmp_path)
    with pytest.raises(vicinal.BadIndex, match=f"not {index.info().id}, which was pickled"):
        pickle.loads(pickled)
