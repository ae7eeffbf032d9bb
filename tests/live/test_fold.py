"""A folded index is that of the changed graph."""

import json
import random
import shutil
from pathlib import Path

import pytest

import vicinal
from support.changing import apply, random_change
from support.graphs import WEIGHTS, Case, make_case
from support.oracle import Oracle
from support.servers import vicinal as run
from vicinal import BuildError, UnknownNode
from vicinal.builder.machine import Crew
from vicinal.index import read_manifest
from vicinal.live.change import Change
from vicinal.live.fold import fold
from vicinal.live.log import Log


def write(folder, location, *changes):
    manifest = read_manifest(folder)
    with Log(location, manifest) as log:
        for change in changes:
            log.append(Change.checked(manifest, **change))


@pytest.mark.parametrize("directed, name", [(False, int), (True, "n{}".format)])
@pytest.mark.parametrize("weights", ["unweighted", "zeros", "decimals"])
def test_random_changes_folded_twice(tmp_path, directed, weights, name):
    rng = random.Random(f"{directed} {weights}")
    edges = make_case("messy", directed, weights).edges
    case = Case([(name(u), name(v), *rest) for u, v, *rest in edges], directed)
    case.build(tmp_path, shards=3, seed=5)
    folder, location = tmp_path / "index", tmp_path / "log"
    first, ids = read_manifest(folder), [name(i) for i in range(-3, 32)]
    for revision in 30, 60:
        for _ in range(30):
            change = random_change(rng, case.graph, ids, WEIGHTS[weights])
            apply(case.graph, **change)
            write(folder, location, change)
        manifest = fold(folder, location, folder, Crew(1))
        case.nodes = sorted(case.graph)
        assert (manifest.nodes, manifest.edges) == (len(case.nodes), case.graph.number_of_edges())
        assert (manifest.revision, len(manifest.shards)) == (revision, 3)
        for kept in "ids", "decimals", "weighted", "directed", "seed", "alpha", "hubs", "graph":
            assert getattr(manifest, kept) == getattr(first, kept)
        with vicinal.open(folder, verify=True) as index:
            Oracle(case).check_all_pairs(index)


@pytest.mark.parametrize(
    "old, removed, new, kind",
    [
        ([("ada", "7"), ("7", "8")], ["ada"], ("8", "9"), "text"),
        ([(2**64 - 1, 7), (7, 8)], [2**64 - 1], (8, 9), "uint64"),
        ([(1, 7), (7, 8)], [1], (8, 2**64 - 1), "uint64"),
        ([(-1, 7), (7, 8)], [], (8, 2**64 - 1), "integer text"),
        ([(2**64 - 1, 7), (7, 8)], [], (8, -1), "integer text"),
        ([(-1, 2**64 - 1), (7, 8)], [-1], (8, 9), "integer text"),
    ],
)
@pytest.mark.filterwarnings("ignore:all ids are read as text")
def test_ids_keep_their_type(tmp_path, old, removed, new, kind):
    Case(old).build(tmp_path)
    write(tmp_path / "index", tmp_path / "log", {"add": [new], "remove_nodes": removed})
    assert fold(tmp_path / "index", tmp_path / "log", tmp_path / "new", Crew(1)).ids == kind
    index = vicinal.open(tmp_path / "new")
    assert index.path(old[1][0], new[1]) == [old[1][0], *new]
    for node in removed:
        with pytest.raises(UnknownNode):
            index.distance(node, node)


def test_a_graph_may_lose_every_edge_but_not_every_node(tmp_path):
    Case([(1, 2, "0.5")]).build(tmp_path, shards=2)
    folder, location = tmp_path / "index", tmp_path / "log"
    write(folder, location, {"remove": [(2, 1)]})
    manifest = fold(folder, location, folder, Crew(1))
    assert (manifest.nodes, manifest.edges, manifest.decimals) == (2, 0, 1)
    assert vicinal.open(folder).path(1, 2) is None
    write(folder, location, {"remove_nodes": [1, 2]})
    with pytest.raises(BuildError, match="every node has been removed"):
        fold(folder, location, folder, Crew(1))
    write(folder, location, {"add": [(2, 3, 1.5)]})
    fold(folder, location, folder, Crew(1), replan=True)
    assert vicinal.open(folder).distance(3, 2) == 1.5


def test_weights_that_could_overflow_are_refused(tmp_path):
    Case([(1, 2, 2**61)]).build(tmp_path)
    write(tmp_path / "index", tmp_path / "log", {"add": [(2, 3, 2**61)]})
    with pytest.raises(BuildError, match="could sum to 2"):
        fold(tmp_path / "index", tmp_path / "log", tmp_path / "new", Crew(1))


def test_the_commands_fold_an_index_of_format_1_and_trim_its_log(store, tmp_path):
    old, new = tmp_path / "old", tmp_path / "new"
    shutil.copytree(Path(__file__).parents[1] / "index/format1/sparse-directed-paper", old)
    write(old, store.location, {"add": [(-5, -6)]}, {"add": [(-6, -7)]})
    folded = run("fold", old, "-o", new, env={"VICINAL_CHANGES": str(store.location)})
    assert "up to revision 2" in folded.stdout, folded.stderr
    assert vicinal.open(new).path(-5, -7) == [-5, -6, -7]
    document = json.loads((new / "manifest.json").read_text())
    assert (document["revision"], document["recipe"]) == (2, "paper")

    trimmed = run("log", "trim", new, "--changes", store.location)
    assert trimmed.stdout == "trimmed 2 changes, up to revision 2\n"
    with pytest.raises(vicinal.BadLog, match="revision 1 was trimmed"):
        fold(old, store.location, new, Crew(1))
