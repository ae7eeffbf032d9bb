"""An index with no nodes, and a graph that grows from one."""

import random

import networkx as nx
import pytest

import vicinal
from support.changing import apply, random_change
from support.graphs import WEIGHTS, Case
from support.oracle import Oracle
from support.servers import serve, up
from support.servers import vicinal as run
from vicinal import BadLog, InputError, UnknownNode
from vicinal.builder.machine import BuildPool
from vicinal.folding.fold import fold
from vicinal.index import read_manifest


def check(index, graph):
    assert (index.info().nodes, index.info().edges) == (len(graph), graph.number_of_edges())
    assert sorted(index.random_nodes(100)) == sorted(graph)
    for question in lambda: index.distance(-7, -7), lambda: index.neighbors(-7):
        with pytest.raises(UnknownNode):
            question()
    if graph:
        case = Case([(0, 1)], graph.is_directed(), changed=True)
        case.graph, case.nodes = graph, sorted(graph)
        Oracle(case).check_all_pairs(index)


@pytest.mark.parametrize(
    "flags, weights",
    [
        ({}, "unweighted"),
        ({"directed": True, "ids": "text"}, "unweighted"),
        ({"ids": "text", "decimals": 3}, "decimals"),
        ({"directed": True, "ids": "integers", "weight": True}, "zeros"),
        ({"recipe": "paper", "alpha": 2, "seed": 4}, "unweighted"),
    ],
)
def test_a_graph_grows_from_nothing_and_keeps_its_kind(tmp_path, flags, weights):
    folder, log, rng = tmp_path / "index", tmp_path / "log", random.Random(1)
    graph = nx.DiGraph() if flags.get("directed") else nx.Graph()
    check(vicinal.build(output=folder, empty=True, shards=4, **flags), graph)
    first, weigh = read_manifest(folder), WEIGHTS[weights]
    assert (first.format, first.weighted) == (2, bool(weigh))
    assert first.decimals == flags.get("decimals", 0)
    ids = list(map(str if flags.get("ids") == "text" else int, range(20)))

    def add(u, v):
        return {"add": [(ids[u], ids[v], weigh(rng)) if weigh else (ids[u], ids[v])]}

    def many():
        return (random_change(rng, graph, ids, weigh) for _ in range(20))

    for changes in [], [add(0, 0)], [add(1, 0)], many(), [{"remove_nodes": ids}], many():
        with vicinal.open(folder, changes=log) as index:
            for change in changes:
                apply(graph, **change)
                index.change(**change)
            check(index, graph)
        manifest = fold(folder, log, folder, BuildPool(1))
        assert len(manifest.shards) == 4
        for kept in "ids", "directed", "weighted", "decimals", "recipe", "seed", "format", "graph":
            assert getattr(manifest, kept) == getattr(first, kept)
        check(vicinal.open(folder, verify=True), graph)


def test_the_first_fold_with_edges_plans_as_a_build_does(tmp_path):
    graph, folder = nx.powerlaw_cluster_graph(600, 3, 0.3, seed=1), tmp_path / "index"
    vicinal.build(output=folder, empty=True)
    for edges in [(0, 0)], graph.edges:
        with vicinal.open(folder, changes=tmp_path / "log") as index:
            index.change(add=edges)
        folded = fold(folder, tmp_path / "log", folder, BuildPool(1))
    vicinal.build(graph, tmp_path / "built")
    assert folded.shards == read_manifest(tmp_path / "built").shards


def test_each_kind_of_empty_graph_has_logs_of_its_own(tmp_path):
    vicinal.build(output=tmp_path / "plain", empty=True)
    vicinal.open(tmp_path / "plain", changes=tmp_path / "log").close()
    for flags in {"weight": True}, {"decimals": 1}, {"directed": True}, {"ids": "text"}:
        vicinal.build(output=tmp_path / "other", empty=True, **flags)
        with pytest.raises(BadLog, match="another graph"):
            vicinal.open(tmp_path / "other", changes=tmp_path / "log")


@pytest.mark.parametrize("start", [serve, up])
def test_it_is_served_changed_and_folded(tmp_path, start):
    folder, log, graph = tmp_path / "index", tmp_path / "log", nx.Graph()
    vicinal.build(output=folder, empty=True, shards=4)
    with start(folder, "--changes", log) as server, server.client() as client:
        check(client, graph)
        change = {"add": [(1, 2), (2, 3), (4, 4)]}
        apply(graph, **change)
        client.change(**change)
        check(client, graph)
        fold(folder, log, tmp_path / "folded", BuildPool(1))
        assert server.reload(tmp_path / "folded").returncode == 0
        check(client, graph)


def test_the_commands_take_it(tmp_path):
    folder = tmp_path / "index"
    for words, status, said in [
        (["build", "--empty", "--directed", "--decimals", 2, "-o", folder], 0, "with no nodes"),
        (["reshard", folder, "--shards", 3], 0, "in 3 shards"),
        (["verify", folder], 0, "is whole"),
        (["info", folder], 0, "nodes: 0\nedges: 0\ndirected: yes\nweighted: yes\ndecimals: 2"),
        (["query", folder, 1, 2], 1, "is not in the graph"),
        (["bench", folder], 1, "no nodes to time"),
        (["build", "-o", folder], 1, "give EDGES to build from, or --empty"),
    ]:
        done = run(*words)
        assert done.returncode == status and said in done.stdout + done.stderr, done.stderr
        assert "Traceback" not in done.stderr


@pytest.mark.parametrize(
    "flags, complaint",
    [
        ({"source": "edges.csv"}, "drop it, or drop EDGES"),
        ({"source": "edges.csv", "empty": False, "decimals": 2}, "--decimals goes with --empty"),
        ({"decimals": 19}, "--decimals is from 0 to 18"),
        ({"weight": "cost"}, "reads no column"),
        ({"header": False}, "--no-header says how to read"),
        ({"source_column": 1}, "--source-column says how to read"),
        ({"hubs": 0}, "drop --hubs"),
        ({"memory": "1GiB"}, "drop --memory"),
        ({"index_format": 1}, "drop --index-format"),
        ({"output": None}, "name the index's folder"),
    ],
)
def test_flags_that_make_no_sense_are_refused(tmp_path, flags, complaint):
    with pytest.raises(InputError, match=complaint):
        vicinal.build(**{"output": tmp_path / "index", "empty": True, **flags})
    assert not list(tmp_path.iterdir())
