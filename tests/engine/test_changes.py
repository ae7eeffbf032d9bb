"""Random changes and folds, with every kind of query after them, agree with NetworkX."""

import os
import random
from contextlib import ExitStack
from itertools import product

import networkx as nx
import numpy as np
import pytest
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

import vicinal
from support.graphs import SHAPES, WEIGHTS, Case, make_case
from support.oracle import Oracle, number
from support.overlays import Changer, apply, catch_up, limit_work
from support.social import SocialOracle
from support.wired import WiredIndex
from vicinal import Status
from vicinal.builder.machine import BuildPool
from vicinal.engine import Options
from vicinal.folding.fold import fold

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
    if rng.random() < 0.25:
        limit_work(monkeypatch, 5000)
    follow(tmp_path, Changer(case, weights, rng, name), rng)


@pytest.mark.parametrize("weights", ["unweighted", "zeros", "decimals"])
@pytest.mark.parametrize("directed", [False, True])
def test_every_query_follows_a_graph_that_starts_empty(directed, weights, tmp_path):
    rng = random.Random(f"{SEED} {directed} {weights}")
    name, ids = rng.choice([(int, "integers"), ("n{}".format, "text")])
    edges = make_case("groups", directed, weights, SEED).edges[:40]
    case = Case([(name(u), name(v), *weight) for u, v, *weight in edges], directed)
    kind = {"unweighted": {}, "zeros": {"decimals": 0}, "decimals": {"decimals": 2}}[weights]
    folder = tmp_path / "index"
    vicinal.build(output=folder, empty=True, directed=directed, ids=ids, shards=2, **kind).close()
    with vicinal.open(folder, changes=tmp_path / "log") as index:
        for u, v, weight in rng.sample(list(case.graph.edges(data="weight")), case.graph.size()):
            index.change(add=[(u, v, number(weight)) if case.weighted else (u, v)])
    follow(tmp_path, Changer(case, weights, rng, name), rng)


def follow(tmp_path, changer, rng):
    folder, log = tmp_path / "index", tmp_path / "log"

    def open_both():
        kinds = vicinal.open, WiredIndex
        return [stack.enter_context(kind(folder, changes=log)) for kind in kinds]

    with ExitStack() as stack:
        indexes, folds_at = open_both(), rng.randrange(6)
        for turn in range(3):
            if turn == folds_at:
                fold(folder, log, folder, BuildPool(1))
                indexes = open_both()
            for _ in range(rng.randint(1, 4)):
                revision = rng.choice(indexes).change(**changer.next())
            for index in indexes:
                assert index.info(at_least=revision).revision == revision
                check(index, changer, rng, **(changer.to_avoid() if rng.random() < 0.3 else {}))


def check_all_pairs(index, case):
    """Bounds from the tables alone, distances, and paths edge by edge."""
    nodes = case.nodes
    weights = nx.to_numpy_array(case.graph, nodes, nonedge=np.inf)
    exact = shortest_path(csgraph_from_dense(weights, null_value=np.inf))
    assert np.array_equal(index.matrix(nodes, nodes), exact)

    job = index.engine.matrix(nodes, nodes, Options(search=False), None)
    job.step()
    units = np.minimum(exact.ravel(), 2**62)
    assert (np.minimum(job.columns().lower, 2**62) <= units).all()
    assert (job.columns().upper >= units).all()

    job = index.engine.matrix(nodes, nodes, Options(path=True), None)
    job.step()
    columns = job.columns()
    places = np.searchsorted(nodes, np.array(columns.path_ids(), int))
    found = np.flatnonzero(columns.path_lengths)
    assert np.array_equal(found, np.flatnonzero(np.isfinite(exact)))
    ends = columns.path_lengths[found].cumsum()
    starts = ends - columns.path_lengths[found]
    assert np.array_equal(places[starts] * len(nodes) + places[ends - 1], found)
    steps = np.append(weights[places[:-1], places[1:]], 0)
    steps[ends - 1] = 0
    assert np.array_equal(np.add.reduceat(steps, starts), exact.ravel()[found])


@pytest.mark.parametrize("weights", ["unweighted", "integers", "zeros"])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("shape", ["families", "groups", "islands", "social", "tree"])
def test_all_pairs_after_each_of_many_changes(shape, directed, weights, tmp_path, monkeypatch):
    """Islands merge, a directed tree gains arcs against its order, and doubts come and go."""
    rng = random.Random(f"{SEED} {shape} {directed} {weights}")
    for settings in rng.sample(SETTINGS, 2 if weights == "unweighted" else 1):
        case = make_case(shape, directed, weights, rng.random())
        index, changer = case.build(tmp_path, shards=2, **settings), Changer(case, weights, rng)
        wired = rng.random() < 0.3
        index = WiredIndex(tmp_path / "index") if wired else index
        limit_work(monkeypatch, rng.choice([1 << 28, 8000 if wired else 200]))
        for _ in range(15):
            apply(index, **changer.next())
            if rng.random() < 0.7:
                catch_up(index)
            check_all_pairs(index, case)
