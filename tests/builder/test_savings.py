"""What format 2 leaves out, and that format 1 can still be written."""

import json
from itertools import combinations
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

import vicinal
from support.graphs import Case, make_case
from support.oracle import Oracle
from support.servers import vicinal as command
from support.wired import WiredIndex
from vicinal._core import lib
from vicinal.index.ranks import members

STORED = Path(__file__).parents[1] / "index" / "format1"


def anchors_of(index, direction=0):
    """Each borrower's id, with its anchor's id and whether it is a twin."""
    catalog = index.engine.catalog
    ids, borrowing = catalog.ids[catalog.position].tolist(), catalog.borrowing[direction]
    borrowers = np.flatnonzero(members(borrowing.borrowers, len(ids))).tolist()
    links = (divmod(anchor, lib.VC_TWIN) for anchor in borrowing.anchors.tolist())
    return {
        ids[v]: (ids[anchor], bool(twin))
        for v, (twin, anchor) in zip(borrowers, links, strict=True)
    }


def test_pendants_and_twins_borrow(tmp_path):
    ring = [(v, (v + 1) % 8) for v in range(8)]
    hanging = [(0, 10), (1, 11), (1, 12), (11, 12), (2, 13), (13, 14)]
    twins = [(20, 3), (20, 5), (21, 5), (21, 6), (21, 7)]
    found = anchors_of(Case(ring + hanging + twins).build(tmp_path))
    pendants = {node: anchor for node, (anchor, twin) in found.items() if not twin}
    assert pendants == {10: 0, 11: 1, 12: 1, 14: 13}
    pairs = sorted(sorted([node, anchor]) for node, (anchor, twin) in found.items() if twin)
    assert pairs == [[4, 20], [6, 21]]


def test_with_direction_a_node_borrows_along_its_only_arc(tmp_path):
    edges = [(0, 1), (1, 2), (1, 3), (2, 3), (3, 0), (3, 4)]
    index = Case(edges, directed=True).build(tmp_path)
    assert anchors_of(index, 0) == {0: (1, False), 2: (3, False)}
    assert anchors_of(index, 1) == {0: (3, False), 4: (3, False)}


@pytest.mark.parametrize("shards", [1, 5])
def test_pairs_of_one_family_are_settled_in_one_round(shards, tmp_path):
    edges = [*combinations(range(6), 2), *((0, leaf) for leaf in range(10, 14)), (12, 13)]
    case = Case([*edges, *((a, b) for a in (1, 2) for b in (20, 21, 22))])
    case.build(tmp_path, shards=shards, hubs=0, alpha=9)
    index, oracle = WiredIndex(tmp_path / "index"), Oracle(case)
    for pair in combinations(case.nodes, 2):
        answer = index.query(*pair, search=False)
        assert (answer.distance, answer.rounds <= 1) == (oracle.exact(*pair), True)


@pytest.mark.parametrize(
    "graph",
    [
        nx.karate_club_graph(),
        nx.grid_2d_graph(20, 20),
        nx.random_regular_graph(4, 1000, seed=1),
        nx.path_graph(500),
        nx.dual_barabasi_albert_graph(3000, 1, 3, 0.5, seed=1),
    ],
    ids=["tiny", "grid", "regular", "path", "leafy"],
)
def test_format_2_is_never_the_larger(graph, tmp_path):
    edges = np.array(nx.convert_node_labels_to_integers(graph).edges)
    one, two = (vicinal.build(edges, tmp_path / str(n), index_format=n).info() for n in (1, 2))
    assert (one.format, two.format) == (1, 2)
    assert two.bytes <= one.bytes


def test_format_1_is_written_byte_for_byte_as_it_was(tmp_path):
    stored = json.loads((STORED / "dense" / "manifest.json").read_text())
    flags = {name: stored[name] for name in ("hubs", "alpha", "seed")}
    vicinal.build(STORED / "dense.txt", tmp_path, shards=2, index_format=1, **flags)
    for path in (STORED / "dense").iterdir():
        assert (tmp_path / path.name).read_bytes() == path.read_bytes(), path.name


def test_an_unknown_format_is_refused(tmp_path):
    edges = make_case("edge").write(tmp_path / "edges.txt")
    result = command("build", edges, "-o", tmp_path / "index", "--index-format", 3)
    assert (result.returncode, "--index-format is from 1 to 2" in result.stderr) == (1, True)


@pytest.mark.parametrize("least_weight", [0, 1])
@pytest.mark.parametrize("heaviest", [100, 10**6, 10**11])
@pytest.mark.parametrize("shape", ["social", "chain"])
def test_weighted_hubs_in_several_batches(shape, heaviest, least_weight, tmp_path):
    """Arcs are dropped after the first batch. On a chain, sweeps give way to Dijkstra's search."""
    nodes, random = 400, np.random.default_rng(0)
    graph = (
        nx.barabasi_albert_graph(nodes, 4, seed=1) if shape == "social" else nx.path_graph(nodes)
    )
    weights = random.integers(1, heaviest, len(graph.edges))
    weights[::50] = least_weight
    case = Case([(u, v, int(w)) for (u, v), w in zip(graph.edges, weights, strict=True)])
    index = case.build(tmp_path, hubs=100, alpha=1)
    expected = dijkstra(nx.to_scipy_sparse_array(case.graph, range(nodes)))
    sources, targets = random.integers(nodes, size=(2, 300))
    for answer in index.query_many(sources, targets, path=True):
        assert answer.distance == expected[answer.source, answer.target]
        assert nx.path_weight(case.graph, answer.path, "weight") == answer.distance
        assert (answer.path[0], answer.path[-1]) == (answer.source, answer.target)
