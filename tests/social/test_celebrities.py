"""Nodes with very many neighbors, and circles that hold the whole graph."""

import numpy as np
import pytest

import vicinal
from support.social import EVERYTHING, FANS, parts
from support.wired import WiredIndex
from vicinal import BudgetExceeded, DeadlineExceeded

ALL_FANS = list(range(2, FANS + 2))


@pytest.fixture(params=["mapped", "in pieces", "from older shards"])
def index(request, celebrities):
    if request.param == "mapped":
        return vicinal.open(celebrities)
    index = WiredIndex(celebrities)
    if request.param == "from older shards":
        index.engine.wire_version = 1
    return index


def test_every_answer_is_whole(index):
    assert index.neighbors(0, limit=EVERYTHING) == ALL_FANS
    assert parts(index.neighbors(3, 2, limit=3)) == ([2, 4, 5], True, FANS - 4)
    assert index.count_neighbors(3, 5) == [1, FANS - 1, 2, 1, 0]
    assert index.common_neighbors(0, 1, limit=EVERYTHING) == ALL_FANS[::2]
    assert index.suggest(0) == [(1, FANS // 2), (-1, 1)]
    assert parts(index.suggest(4, 2)) == ([(2, 2), (6, 2)], True, FANS - 3)
    assert index.k_paths(3, -2, 3, avoid=[4]).distances == [4, 6, 6]
    assert index.path(3, 1, avoid_edges=[(fan, 0) for fan in range(4, 1000)], avoid=[2])[2] >= 1000


def test_the_budget_and_the_timeout_stop_them(index):
    with pytest.raises(BudgetExceeded, match="raise the budget") as spent:
        index.count_neighbors(3, 5, budget=FANS + 10)
    assert spent.value.counts == [1, FANS - 1]
    for ask in (index.neighbors, index.suggest, lambda s, **kw: index.common_neighbors(s, 1, **kw)):
        with pytest.raises(BudgetExceeded):
            ask(0, budget=1000)
        with pytest.raises(DeadlineExceeded):
            ask(0, timeout=0)


def test_a_small_round_carries_one_piece_of_a_long_list(celebrities):
    sizes = []
    index = WiredIndex(celebrities, tamper=lambda reply: sizes.append(len(reply)) or reply)
    assert index.neighbors(0, limit=1) == [2]
    assert sizes[0] < 257 << 10 < 4 * FANS < sum(sizes)


def test_weights_stay_with_their_arcs_across_pieces(tmp_path):
    fans = np.arange(2, 50_002)
    weights = np.random.default_rng(0).permutation(len(fans)) + 1
    edges = np.r_[fans * 0, fans], np.r_[fans, fans * 0 + 1], np.r_[weights, weights]
    vicinal.build(edges, tmp_path / "index", directed=True, weight=True, hubs=2, alpha=0.01)
    paths = WiredIndex(tmp_path / "index").k_paths(0, 1, 20)
    assert paths == [[0, fan, 1] for fan in fans[np.argsort(weights)[:20]].tolist()]
    assert paths.distances == list(range(2, 42, 2))


def test_a_hop_takes_one_round(celebrities):
    index = WiredIndex(celebrities)
    for ask, rounds in (
        (lambda: index.common_neighbors(3, 4), 1),
        (lambda: index.neighbors(-2, 3), 3),
        (lambda: index.count_neighbors(-2, 2), 2),
        (lambda: index.suggest(-2), 2),
    ):
        assert ask()
        assert index.engine.jobs[-1].rounds == rounds
