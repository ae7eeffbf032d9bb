"""Published graphs, through a router and four shard processes, against SciPy.

The files are parsed here, so that the oracle shares nothing with the product.
"""

import gzip
import lzma
import math
from itertools import chain

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import csgraph

import vicinal
from support.servers import up
from support.servers import vicinal as command
from vicinal import Method, Status


class Reference:
    def __init__(self, path, directed=False, weight=False):
        opener = {".gz": gzip.open, ".xz": lzma.open}.get(path.suffix, open)
        with opener(path, "rt") as lines:
            rows = np.loadtxt((x.removeprefix("a ") for x in lines if x[0] not in "#cp"), np.int64)
        self.ids, ends = np.unique(rows[:, :2], return_inverse=True)
        arcs = np.c_[ends.reshape(-1, 2), rows[:, 2] if weight else np.ones(len(rows), int)]
        arcs = arcs if directed else np.r_[arcs, arcs[:, [1, 0, 2]]]
        arcs = arcs[np.argsort(arcs[:, 2], kind="stable")]
        lightest = np.unique(arcs[:, 0] * len(self.ids) + arcs[:, 1], return_index=True)[1]
        tails, heads, weights = arcs[lightest].T
        self.matrix = sparse.csr_array((weights * 1.0, (tails, heads)), shape=[len(self.ids)] * 2)

    def random_pairs(self, sources, each):
        """Sources, targets and distances, shuffled. SciPy searches once from each source."""
        random = np.random.default_rng(0)
        starts = random.integers(len(self.ids), size=sources)
        ends = random.integers(len(self.ids), size=(sources, each))
        rows = [
            csgraph.dijkstra(self.matrix, indices=s)[t] for s, t in zip(starts, ends, strict=True)
        ]
        order = random.permutation(ends.size)
        columns = self.ids[starts.repeat(each)], self.ids[ends.ravel()], np.concatenate(rows)
        return [column[order] for column in columns]

    def check_paths(self, answers):
        found = [answer for answer in answers if answer.status is Status.FOUND]
        assert all((a.path[0], a.path[-1]) == (a.source, a.target) for a in found)
        nodes = np.searchsorted(self.ids, list(chain.from_iterable(a.path for a in found)))
        owner = np.repeat(np.arange(len(found)), [len(answer.path) for answer in found])
        steps = np.flatnonzero(owner[:-1] == owner[1:])
        weights = self.matrix[nodes[steps], nodes[steps + 1]]
        assert weights.all(), "a path takes an edge that is not in the graph"
        assert np.bincount(owner[steps], weights, len(found)).tolist() == [
            a.distance for a in found
        ]


@pytest.mark.parametrize(
    ("name", "kind", "pairs"),
    [
        ("dblp.csv.gz", {}, 100_000),
        ("gowalla.txt.gz", {}, 100_000),
        ("soc-Slashdot0902.txt.gz", {"directed": True}, 20_000),
        ("wiki-Vote.txt", {"directed": True}, 20_000),
        ("higgs-mention_network.edgelist", {"directed": True, "weight": True}, 20_000),
        ("rome99.gr", {"directed": True, "weight": True}, 20_000),
    ],
)
def test_random_pairs_and_their_paths(data, name, kind, pairs, tmp_path):
    reference = Reference(data / name, **kind)
    sources, targets, expected = reference.random_pairs(200, pairs // 200)
    vicinal.build(data / name, tmp_path, shards=4, **kind)
    with up(tmp_path) as server, server.client(timeout=300) as client:
        assert client.distances(sources, targets) == expected.tolist()
        answers = client.query_many(sources, targets, path=True)
    assert [answer.distance for answer in answers] == expected.tolist()
    reference.check_paths(answers)
    assert np.mean([answer.method is not Method.SEARCH for answer in answers]) > 0.97


def test_a_road_map_gains_little_and_is_still_exact(data, tmp_path):
    assert (
        "gains little" in command("build", data / "NY.gr.xz", "-o", tmp_path, "--shards", 4).stdout
    )
    reference = Reference(data / "NY.gr.xz")
    sources, targets, expected = reference.random_pairs(10, 20)
    answers = vicinal.open(tmp_path).query_many(sources, targets, path=True)
    assert [answer.distance for answer in answers] == expected.tolist()
    reference.check_paths(answers)
    with up(tmp_path) as server, server.client(timeout=300) as client:
        assert client.distances(sources[:3], targets[:3]) == expected[:3].tolist()
        spent = client.query(sources[0], targets[0], budget=1000)
    assert spent.status is Status.BUDGET_SPENT
    assert spent.lower <= expected[0] <= spent.upper


@pytest.mark.parametrize("algorithm", ["BFS", "SSSP"])
@pytest.mark.parametrize(("kind", "source"), [("directed", 1), ("undirected", 2)])
def test_graphalytics_answers(data, kind, source, algorithm, tmp_path):
    flags = {"directed": kind == "directed", "weight": algorithm == "SSSP"}
    index = vicinal.build(data / f"example-{kind}.e", tmp_path, **flags)
    nodes, published = np.loadtxt(data / f"example-{kind}-{algorithm}", unpack=True)
    published[published > 2**62] = math.inf
    assert index.distances_from(source, nodes.astype(int)) == pytest.approx(published, rel=1e-12)
