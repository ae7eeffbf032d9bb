"""Random changes and folds, with every kind of query after them, agree with NetworkX."""

import os
import random
from contextlib import ExitStack
from dataclasses import replace
from itertools import product

import networkx as nx
import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path

import vicinal
from support.graphs import SHAPES, WEIGHTS, Case, make_case
from support.oracle import Oracle, number
from support.overlays import Changer, apply
from support.social import SocialOracle
from support.wired import WiredIndex
from vicinal import Status
from vicinal.builder.machine import Crew
from vicinal.engine.overlay import OverlayLimits
from vicinal.live.fold import fold

# Another number here explores other graphs and changes.
SEED = int(os.environ.get("VICINAL_TEST_SEED", "0"))

KINDS = list(product([False, True], WEIGHTS))
SETTINGS = [
    {},
    {"alpha": 0.01, "hubs": 0},
    {"alpha": 1.5, "hubs": 2},
    {"alpha": 1000, "hubs": 0},
    {"alpha": 1000, "hubs": 3},
    {"alpha": 3, "hubs": 5, "index_format": 1},
    {"recipe": "paper"},
]
# Only under small limits do small graphs get wide edges, or give up hazards and portals.
LIMITS = [{}, {}, {}, {"edge_work": 40}, {"edge_work": 0}, {"change_work": 150}, {"portals": 40}]


def limit_overlays(monkeypatch, **limits):
    usual = OverlayLimits.for_graph
    monkeypatch.setattr(OverlayLimits, "for_graph", lambda nodes: replace(usual(nodes), **limits))


def check(index, changer, rng, **avoided):
    case, nodes = changer.case, changer.case.nodes
    oracle = Oracle(case, **avoided)
    info = index.info()
    assert (info.nodes, info.edges) == (len(case.graph), case.graph.number_of_edges())
    gone = index.query_many(changer.gone, changer.gone)
    assert all(answer.status is Status.UNKNOWN_NODE for answer in gone)

    exact = [[number(oracle.exact(source, target)) for target in nodes] for source in nodes]
    assert index.matrix(nodes, nodes, **avoided).tolist() == exact
    assert index.distances_from(nodes[-1], nodes, **avoided).tolist() == exact[-1]

    pairs = [(rng.choice(nodes), rng.choice(nodes)) for _ in range(60)]
    finite = [d for pair in pairs if (d := oracle.exact(*pair)) < 1e30]
    limit = rng.choice([None, None, number(rng.choice([1, *finite]))])
    for stop in {}, rng.choice([{"search": False}, {"budget": 0}, {"budget": 25}]):
        options = {"path": True, "max_distance": limit, **avoided, **stop}
        for answer in index.query_many(*zip(*pairs, strict=True), **options):
            assert stop or answer.distance is not None
            assert answer.revision == info.revision
            oracle.check_answer(answer, True, limit)
    oracle.check_singly(index, pairs[:5], limit)
    for pair in pairs[:3]:
        oracle.check_routes(index, *pair, limit)
    SocialOracle(case.graph, **avoided).check_some(index, rng, 1)


@pytest.mark.parametrize(("directed", "weights"), KINDS)
@pytest.mark.parametrize("shape", SHAPES)
def test_every_query_follows_changes_and_folds(shape, directed, weights, tmp_path, monkeypatch):
    rng = random.Random(f"{SEED} {shape} {directed} {weights}")
    name = rng.choice([int, int, "n{}".format])
    edges = make_case(shape, directed, weights, SEED).edges
    case = Case([(name(u), name(v), *weight) for u, v, *weight in edges], directed)
    case.build(tmp_path, shards=rng.choice([1, 3]), **rng.choice(SETTINGS)).close()
    limit_overlays(monkeypatch, **rng.choice(LIMITS))
    folder, log, changer = tmp_path / "index", tmp_path / "log", Changer(case, weights, rng, name)

    def open_both():
        kinds = vicinal.open, WiredIndex
        return [stack.enter_context(kind(folder, changes=log)) for kind in kinds]

    with ExitStack() as stack:
        indexes, folds_at = open_both(), rng.randrange(6)
        for turn in range(3):
            if turn == folds_at:
                fold(folder, log, folder, Crew(1))
                indexes = open_both()
            for _ in range(rng.randint(1, 4)):
                revision = rng.choice(indexes).change(**changer.next())
            for index in indexes:
                assert index.info(at_least=revision).revision == revision
                check(index, changer, rng, **(changer.to_avoid() if rng.random() < 0.3 else {}))


@pytest.mark.parametrize(
    "limits", [{}, {"edge_work": 400, "wide_edges": 8}], ids=["portals", "wide edges"]
)
@pytest.mark.parametrize("weights", ["unweighted", "integers"])
@pytest.mark.parametrize("directed", [False, True])
def test_all_pairs_after_each_of_many_changes(directed, weights, limits, tmp_path, monkeypatch):
    """Portals and hazards are handed down from edge to edge, which only long histories try."""
    rng = random.Random(f"{SEED} {directed} {weights} {limits}")
    edges = list(nx.powerlaw_cluster_graph(60, 2, 0.5, seed=rng).edges)
    edges += [(v, u) for u, v in edges if directed and rng.random() < 0.7]
    weigh = WEIGHTS[weights]
    case = Case([(*edge, weigh(rng)) if weigh else edge for edge in edges], directed)
    limit_overlays(monkeypatch, **limits)
    index, changer = case.build(tmp_path, hubs=4), Changer(case, weights, rng)
    for _ in range(30):
        apply(index, **changer.next())
        matrix = nx.to_scipy_sparse_array(case.graph, case.nodes, dtype=float)
        assert np.array_equal(index.matrix(case.nodes, case.nodes), shortest_path(matrix))
