"""`replace`, from a caller to the answers: embedded, through both clients, and after a fold."""

import random
from contextlib import ExitStack

import numpy as np
import pytest

import vicinal
from support import servers
from support.changing import apply, random_change
from support.clients import CLIENTS
from support.graphs import WEIGHTS, Case, make_case
from support.oracle import Oracle
from vicinal.builder.machine import BuildPool
from vicinal.folding.fold import fold

FRONTS = {"embedded": None, "blocking": servers.serve, "async": servers.up}


@pytest.fixture(params=FRONTS)
def open_live(request, tmp_path):
    """Opens the index in `tmp_path` with a log."""
    index, log = tmp_path / "index", tmp_path / "log"
    with ExitStack() as stack:

        def opened():
            if (start := FRONTS[request.param]) is None:
                return stack.enter_context(vicinal.open(index, changes=log))
            server = stack.enter_context(start(index, "--changes", log))
            return stack.enter_context(CLIENTS[request.param](server.address))

        yield opened


@pytest.mark.parametrize("directed, weights", [(False, "unweighted"), (True, "decimals")])
def test_answers_follow_replaced_lists(open_live, tmp_path, directed, weights):
    case, rng = make_case("social", directed, weights), random.Random(2)
    case.build(tmp_path, shards=2).close()
    graph, weigh = open_live(), WEIGHTS[weights]
    for revision in range(1, 16):
        change = random_change(rng, case.graph, range(55), weigh) | {"replace": {}}
        for node in rng.sample(range(55), 3):
            had = list(case.graph[node]) if node in case.graph else []
            targets = had[rng.randint(0, 2) :] + rng.choices(range(55), k=rng.randint(0, 3))
            change["replace"][node] = [(v, weigh(rng)) for v in targets] if weigh else targets
        apply(case.graph, **change)
        assert graph.change(**change) == revision
    case.nodes = sorted(case.graph)
    fold(tmp_path / "index", tmp_path / "log", tmp_path / "folded", BuildPool(1))
    with vicinal.open(tmp_path / "folded") as folded:
        for current in graph, folded:
            info = current.info()
            assert (info.nodes, info.edges) == (len(case.nodes), case.graph.number_of_edges())
            Oracle(case).check_all_pairs(current)


def test_the_order_of_the_parts(open_live, tmp_path):
    Case([(1, 2, 1), (1, 3, 1), (4, 1, 1)]).build(tmp_path, shards=2).close()
    graph = open_live()
    graph.change(
        remove=[(1, 2)],
        replace={1: [(2, 9), (1, 1), (5, 1), (2, 7), (6, 1)], 6: [], 8: []},
        add=[(1, 5, 4)],
    )
    assert graph.neighbors(1) == [2, 5]
    assert list(graph.distances_from(1, [2, 5, 3, 4, 6, 8])) == [7, 4, *[float("inf")] * 4]


def test_only_the_difference_of_a_long_list_is_pending(open_live, tmp_path):
    Case([(0, target) for target in range(1, 35_001)]).build(tmp_path, shards=2).close()
    graph = open_live()
    graph.change(replace={0: np.arange(3, 35_004)})
    assert graph.neighbors(0, limit=50_000) == list(range(3, 35_004))
    assert 5 <= graph.info().pending <= 10
