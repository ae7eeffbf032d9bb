"""Indexes as each format was first written. Every release must open them: never rebuild them."""

import json
import random
import shutil
import tarfile
from pathlib import Path

import pytest

import vicinal
from support.graphs import Case
from support.oracle import Oracle
from support.views import TAGS, TYPES, Model, View
from support.wired import WiredIndex
from vicinal.builder.build import reshard
from vicinal.builder.machine import BuildPool

HERE = Path(__file__).parent


def check_stored(folder, edges, number, node, directed, scratch):
    rows = map(str.split, edges.read_text(encoding="utf-8").splitlines())
    oracle = Oracle(Case([(node(u), node(v), *weight) for u, v, *weight in rows], directed))
    reshard(folder, scratch, 3, BuildPool())
    opened = vicinal.open(folder, verify=True), vicinal.open(scratch, verify=True)
    for index in (*opened, WiredIndex(folder), WiredIndex(scratch)):
        assert index.info().format == number
        oracle.check_all_pairs(index)


@pytest.mark.parametrize(
    ("number", "name", "node", "directed"),
    [
        (1, "dense", int, False),
        (1, "sparse-directed-paper", int, True),
        (1, "names-weighted", str, True),
        (2, "families", int, False),
        (2, "directed-zeros", int, True),
        (2, "names-weighted", str, False),
    ],
)
def test_a_stored_index_opens_whole(number, name, node, directed, tmp_path):
    folder = HERE / f"format{number}" / name
    check_stored(folder, folder.with_suffix(".txt"), number, node, directed, tmp_path)


def test_stored_keys_of_more_than_16_bits(tmp_path):
    """Beside the edges that are listed, this graph has a star that brings it to 140,000 nodes."""
    (folder := tmp_path / "index").mkdir()
    with tarfile.open(HERE / "format2" / "wide-keys.tar.xz") as archive:
        for member in archive:
            with (folder / member.name).open("wb") as file:
                shutil.copyfileobj(archive.extractfile(member), file)
    check_stored(folder, HERE / "format2" / "wide-keys.txt", 2, int, False, tmp_path / "cut")
    assert vicinal.open(folder).path(41, 139_999) == [41, 40, 139_999]


@pytest.mark.parametrize("name", ["follows", "weighted"])
def test_stored_types_and_tags(name, tmp_path):
    folder = HERE / "format3" / name
    graph = json.loads(folder.with_suffix(".json").read_text(encoding="utf-8"))
    model = Model(random.Random(0), "edge", graph["directed"], "unweighted", graph["defaults"])
    model.edges = {(u, v, kind): weight for u, v, kind, weight in graph["edges"]}
    model.nodes, model.tags = set(graph["nodes"]), {k: set(v) for k, v in graph["tags"].items()}
    reshard(folder, tmp_path, 3, BuildPool())
    opened = vicinal.open(folder, verify=True), vicinal.open(tmp_path, verify=True)
    for index in (*opened, WiredIndex(folder)):
        assert index.info().format == 3
        model.check_info(index)
        for options in {}, {"avoid_tags": TAGS}, *({"types": [kind]} for kind in TYPES):
            View(model, options).check_pairs(index, graph["nodes"][::3], graph["nodes"])
