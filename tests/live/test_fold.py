"""A folded index is that of the changed graph."""

import json
import random
import shutil
from dataclasses import replace
from pathlib import Path

import networkx as nx
import pytest

import vicinal
from support.changing import apply, random_change
from support.databases import SqliteStore
from support.graphs import WEIGHTS, Case, make_case
from support.oracle import Oracle
from support.servers import vicinal as run
from vicinal import BuildError, UnknownNode
from vicinal.builder.machine import BuildPool
from vicinal.builder.work import Work
from vicinal.folding.fold import Planning, fold
from vicinal.index import read_manifest
from vicinal.live.change import Change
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
        manifest = fold(folder, location, folder, BuildPool(1))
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
    assert fold(tmp_path / "index", tmp_path / "log", tmp_path / "new", BuildPool(1)).ids == kind
    index = vicinal.open(tmp_path / "new")
    assert index.path(old[1][0], new[1]) == [old[1][0], *new]
    for node in removed:
        with pytest.raises(UnknownNode):
            index.distance(node, node)


def test_a_graph_may_lose_every_edge_and_every_node(tmp_path):
    Case([(1, 2, "0.5")]).build(tmp_path, shards=2)
    folder, location = tmp_path / "index", tmp_path / "log"
    write(folder, location, {"remove": [(2, 1)]})
    manifest = fold(folder, location, folder, BuildPool(1))
    assert (manifest.nodes, manifest.edges, manifest.decimals) == (2, 0, 1)
    assert vicinal.open(folder).path(1, 2) is None
    write(folder, location, {"remove_nodes": [1, 2]})
    manifest = fold(folder, location, folder, BuildPool(1))
    assert (manifest.nodes, manifest.decimals, len(manifest.shards)) == (0, 1, 2)
    write(folder, location, {"add": [(2, 3, 1.5)]})
    fold(folder, location, folder, BuildPool(1))
    assert vicinal.open(folder, verify=True).distance(3, 2) == 1.5


def test_weights_that_could_overflow_are_refused(tmp_path):
    Case([(1, 2, 2**61)]).build(tmp_path)
    write(tmp_path / "index", tmp_path / "log", {"add": [(2, 3, 2**61)]})
    with pytest.raises(BuildError, match="could sum to 2"):
        fold(tmp_path / "index", tmp_path / "log", tmp_path / "new", BuildPool(1))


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
        fold(old, store.location, new, BuildPool(1))


@pytest.fixture
def grown(tmp_path):
    """An index of 3 shards, the store of a log that takes it from 100 nodes to 600, and those."""
    graph, store = nx.powerlaw_cluster_graph(600, 3, 0.3, seed=1), SqliteStore(tmp_path)
    Case([edge for edge in graph.edges if max(edge) < 100]).build(tmp_path, shards=3).close()
    write(tmp_path / "index", store.location, {"add": [e for e in graph.edges if max(e) >= 100]})
    return tmp_path / "index", store, graph


def stop_a_fold(monkeypatch, *arguments):
    """It stops when its parts are finished."""
    build_part = Work.build_part

    def stopping(work, number):
        build_part(work, number)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Work, "build_part", stopping)
        fold(*arguments, BuildPool(1))


def test_a_fold_reads_page_after_page_up_to_the_head_that_it_first_saw(tmp_path, monkeypatch):
    Case([(0, 1)]).build(tmp_path)
    folder, location, read = tmp_path / "index", tmp_path / "log", Log.read
    write(folder, location, *({"add": [(i, i + 1)]} for i in range(1, 6)))

    def read_beside_a_writer(log, after):
        page = read(log, after)
        write(folder, location, {"add": [(0, 6)]})
        return replace(page, entries=page.entries[:2])

    monkeypatch.setattr(Log, "read", read_beside_a_writer)
    assert fold(folder, location, tmp_path / "new", BuildPool(1)).revision == 5
    assert vicinal.open(tmp_path / "new").distance(0, 6) == 6


def test_memory_replans_within_its_size(grown, tmp_path):
    folder, store, graph = grown
    words = "fold", folder, "--changes", store.location, "-o", tmp_path / "new"
    assert "--replan would suit" in run(*words).stdout
    assert read_manifest(tmp_path / "new").hubs == read_manifest(folder).hubs == 6
    assert run(*words, "--memory", "150KB").returncode == 0
    manifest = read_manifest(tmp_path / "new")
    assert manifest.hubs == 32 and manifest.bytes < 150_000
    distances = vicinal.open(tmp_path / "new").distances_from(599, range(600))
    assert dict(enumerate(distances)) == nx.shortest_path_length(graph, 599)
    refused = run(*words, "--memory", "1KB").stderr
    assert refused.startswith("Error: this index needs") and "give --memory a size" in refused


@pytest.mark.parametrize(
    "since, hubs",
    [
        (None, 6),
        ((100, 290), 32),
        ((0, 0), 32),
        ((400, 1000), 32),  # It had shrunk to a quarter, and has come back.
    ],
)
def test_growth_replans(grown, tmp_path, since, hubs):
    folder, store, _ = grown
    assert fold(folder, store.location, folder, BuildPool(1), Planning(since=since)).hubs == hubs


def test_a_plan_is_kept_until_a_doubling_or_until_it_outgrows_its_memory(tmp_path):
    graph = nx.powerlaw_cluster_graph(600, 3, 0.3, seed=1)
    size = Case(list(graph.edges)).build(tmp_path, hubs=5, alpha=8).info().bytes
    folder, location = tmp_path / "index", tmp_path / "log"
    first = read_manifest(folder)
    since = first.nodes, first.edges
    for change in {"remove_nodes": [599]}, {"add": [(0, n) for n in range(599, 1199)]}:
        write(folder, location, change)
        assert (
            fold(folder, location, folder, BuildPool(1), Planning(False, 9 * size, since)).hubs == 5
        )
    new = tmp_path / "new"
    smaller = fold(folder, location, new, BuildPool(1), Planning(False, size * 3 // 4, since))
    assert smaller.hubs != 5 and smaller.bytes < size * 3 / 4
    write(folder, location, {"add": [(0, 1199)]})
    assert fold(folder, location, new, BuildPool(1), Planning(since=since)).hubs != 5


def test_a_fold_in_parts_has_the_same_bytes_though_changes_go_on(grown, tmp_path):
    folder, store, _ = grown
    whole = fold(folder, store.location, tmp_path / "whole", BuildPool(1), Planning(True))
    work = tmp_path / "work"
    prepare = "parts", "fold", folder, "--changes", store.location, "-w", work, "--parts", 3
    assert run(*prepare, "--replan").returncode == 0
    Work(work).build_part(1)
    write(folder, store.location, {"add": [(0, -1)]})
    again = run(*prepare, "--replan").stdout
    assert "resuming: 1 of 3 parts" in again and "resuming: up to revision 1," in again
    for part in 0, 2:
        Work(work).build_part(part)
    assert run("parts", "assemble", work, "-o", tmp_path / "joined").returncode == 0
    assert len(whole.shards) == 3
    for file in (tmp_path / "whole").iterdir():
        assert (tmp_path / "joined" / file.name).read_bytes() == file.read_bytes()


@pytest.mark.parametrize("meanwhile, revision", [("change", 2), ("restore", 3), ("replan", 3)])
def test_a_stopped_fold_resumes_at_its_revision_if_that_is_still_the_job(
    grown, tmp_path, monkeypatch, capsys, meanwhile, revision
):
    folder, store, _ = grown
    store.back_up()
    write(folder, store.location, {"add": [(0, -1)]})
    stop_a_fold(monkeypatch, folder, store.location, folder)
    if meanwhile == "restore":
        store.restore()
        write(folder, store.location, {"add": [(1, -1)]})
    write(folder, store.location, {"add": [(-1, -2)]})
    planning = Planning(replan=meanwhile == "replan")
    assert fold(folder, store.location, folder, BuildPool(1, True), planning).revision == revision
    assert ("resuming: up to revision 2" in capsys.readouterr().out) == (revision == 2)
    with vicinal.open(folder, verify=True, changes=store.location) as index:
        assert index.neighbors(-1) == [-2, int(meanwhile == "restore")]


def test_another_logs_fold_is_neither_resumed_nor_replaced(grown, tmp_path, monkeypatch):
    folder, store, _ = grown
    other, new = tmp_path / "other", tmp_path / "new"
    write(folder, other, {"add": [(0, -1)]})
    stop_a_fold(monkeypatch, folder, other, new)
    manifest = fold(folder, store.location, new, BuildPool(1))
    assert manifest.nodes == 600
    with pytest.raises(BuildError, match="folded from another log, so it is left alone"):
        fold(folder, other, new, BuildPool(1))
    assert read_manifest(new) == manifest
