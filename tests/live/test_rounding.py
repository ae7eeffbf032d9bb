"""Weights near the limit of 2^62 units: room to grow, and folds that round."""

import math
import random
from fractions import Fraction

import networkx as nx
import pytest

import vicinal
from support.servers import serve, wait_until
from support.servers import vicinal as run
from vicinal import BadLog, BuildError, Edge
from vicinal.builder.machine import BuildPool
from vicinal.folding.fold import Planning, fold
from vicinal.index import read_manifest
from vicinal_client import FoldNeeded, InvalidQuery

ROUND = Planning(may_round=True)
HEAVY = "0.912345678901234567"  # Five such edges fit 2^62 units, and six do not.


def chain(first, last, *rest):
    return [(node, node + 1, *rest) for node in range(first, last)]


def change(folder, log, **parts):
    with vicinal.open(folder, changes=log) as index:
        return index.change(**parts)


@pytest.fixture
def full(tmp_path):
    """The index of a chain from 0 to 5, whose exact weights leave no room."""
    (tmp_path / "edges.txt").write_text("".join(f"{u} {v} {w}\n" for u, v, w in chain(0, 5, HEAVY)))
    vicinal.build(tmp_path / "edges.txt", tmp_path / "index", weight=True).close()
    return tmp_path / "index"


@pytest.mark.parametrize("nodes", [40, 400])
def test_a_graph_of_floats_can_grow_tenfold_with_no_more_rounding(tmp_path, nodes):
    rng, folder, log = random.Random(nodes), tmp_path / "index", tmp_path / "log"
    graph = nx.barabasi_albert_graph(10 * nodes, 2, seed=1)
    edges = [(u, v, rng.random()) for u, v in graph.edges]
    with vicinal.build([e for e in edges if max(e[:2]) < nodes], folder, weight=True) as index:
        decimals = index.info().decimals
    edges = [(u, v, round(weight, decimals)) for u, v, weight in edges]
    change(folder, log, add=[edge for edge in edges if max(edge[:2]) >= nodes])
    assert fold(folder, log, folder, BuildPool(1)).decimals == decimals
    graph.add_weighted_edges_from(edges)
    expected = nx.single_source_dijkstra_path_length(graph, 0)
    with vicinal.open(folder) as index:
        found = index.distances_from(0, list(expected))
    assert list(found) == pytest.approx(list(expected.values()), abs=1e-11)


def test_a_fold_rounds_only_when_it_is_told_to_and_must(full, tmp_path):
    log, new = tmp_path / "log", tmp_path / "new"
    change(full, log, remove=[(0, 9)])
    assert fold(full, log, new, BuildPool(1), ROUND).decimals == 18
    change(full, log, add=chain(5, 7, HEAVY))
    refused = run("fold", full, "--changes", log, "-o", new)
    assert refused.returncode == 1 and "Traceback" not in refused.stderr
    assert "from 18 decimals to 15" in refused.stderr and "--round" in refused.stderr
    done = run("fold", full, "--changes", log, "-o", new, "--round")
    assert "rounded from 18 decimals to 15" in done.stdout
    with vicinal.open(new, verify=True) as index:
        assert index.distance(0, 7) == float(7 * round(Fraction(HEAVY), 15))


def test_whole_weights_cannot_be_rounded(tmp_path):
    vicinal.build([(1, 2, 2**61)], tmp_path / "index", weight=True).close()
    change(tmp_path / "index", tmp_path / "log", add=[(2, 3, 2**61)])
    with pytest.raises(BuildError, match="even with no decimals: remove the heaviest"):
        fold(tmp_path / "index", tmp_path / "log", tmp_path / "new", BuildPool(1), ROUND)


def test_writers_keep_their_decimals_and_their_keys_across_a_rounding(full, store, tmp_path):
    log, new = store.location, tmp_path / "new"
    change(full, log, add=chain(5, 7, HEAVY))
    fold(full, log, new, BuildPool(1), ROUND)
    late = {"add": [(7, 8, "1e-18")], "replace": {-1: [(0, HEAVY)]}, "key": "late"}
    assert change(full, log, **late) == 2  # By way of the index that is not rounded.
    step, unit = round(Fraction(HEAVY), 15), Fraction(1, 10**15)
    with vicinal.open(new, changes=log) as index:
        assert index.change(**late) == 2
        assert index.distance(-1, 8) == float(8 * step + unit)
        with pytest.raises(InvalidQuery, match="too fine"):
            index.change(add=[(8, 9, "1e-19")])
        for node in range(8, 40, 4):  # Far more than the older index has room for.
            index.change(add=chain(node, node + 4, HEAVY))
        assert index.distance(-1, 40) == float(40 * step + unit)

    with pytest.raises(BadLog, match=r"outgrown this index.*folded last"):
        vicinal.open(full, changes=log)
    # Either index and the log are still the whole graph.
    assert fold(new, log, new, BuildPool(1)).dropped_decimals == 3
    assert vicinal.open(new, changes=log).distance(-1, 40) == float(40 * step + unit)
    fold(full, log, tmp_path / "again", BuildPool(1), ROUND)
    assert vicinal.open(tmp_path / "again", changes=log).distance(-1, 40) == pytest.approx(
        float(40 * step), abs=1e-12
    )


@pytest.mark.parametrize("directed", [False, True])
def test_edges_of_every_type_are_counted_and_rounded(tmp_path, directed):
    folder, log = tmp_path / "index", tmp_path / "log"
    kind = {"directed": directed, "decimals": 18, "default_types": ["road"]}
    vicinal.build(output=folder, empty=True, **kind).close()
    for first in 0, 4:
        ferries = [Edge(*edge, "ferry") for edge in chain(first, first + 4, HEAVY)]
        change(folder, log, add=[*ferries, Edge(first, first + 1, "0.25", "road")])
        manifest = fold(folder, log, folder, BuildPool(1), ROUND)
    assert (manifest.decimals, manifest.rounded) == (15, True)
    with vicinal.open(folder, verify=True) as index:
        assert (index.distance(0, 1), index.distance(0, 8)) == (0.25, math.inf)
        assert index.distance(0, 8, types=["ferry"]) == float(8 * round(Fraction(HEAVY), 15))


def test_a_server_says_what_its_fold_lacks_and_rounds_when_told_to(full, tmp_path):
    flags = "--changes", tmp_path / "log", "--fold-after", 2, "--max-pending", 3
    with serve(full, *flags) as server, server.client() as client:
        client.change(add=chain(5, 7, HEAVY))
        assert "--fold-round" in wait_until(lambda: server.events("fold failed"))[0]["error"]
    with serve(full, *flags, "--fold-round") as server, server.client() as client:
        wait_until(lambda: server.events("folded"))
        assert client.info().decimals == 15
        client.change(add=chain(7, 8, HEAVY))
        client.change(replace={2: [(1, HEAVY), (3, HEAVY)], 4: [(3, HEAVY), (5, HEAVY)]})
        assert client.info().pending == 1
        assert client.distance(0, 8) == float(8 * round(Fraction(HEAVY), 15))


def test_a_server_folds_when_unchanged_lists_meet_the_limit_on_weights(full, tmp_path):
    same = {"replace": {1: [(0, HEAVY), (2, HEAVY)], 3: [(2, HEAVY), (4, HEAVY)]}}
    with serve(full, "--changes", tmp_path / "log", "--fold-after", 100) as server:
        with server.client() as client:
            assert (client.change(**same), client.info().pending) == (1, 0)
            with pytest.raises(FoldNeeded, match="weights"):
                client.change(**same)
            [folded] = wait_until(lambda: server.events("folded"), 30)
            assert client.change(**same) == 2
        assert read_manifest(folded["folder"]).revision == 1
