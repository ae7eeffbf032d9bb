"""Every query, in random views of a graph that is changed and folded, against NetworkX."""

import os
import random

import pytest

import vicinal
from support import servers
from support.views import Model, View
from support.wired import WiredIndex
from vicinal.builder.machine import BuildPool
from vicinal.folding.fold import fold

SEED = os.environ.get("VICINAL_TEST_SEED", "0")
KINDS = {
    "all_types": {},
    "one_default": {"defaults": ["follow"]},
    "two_defaults": {"defaults": ["follow", "friend"]},
    "only_tags": {"typed": False},
}


def check(model, indexes, views):
    for index in indexes:
        model.check_info(index)
    for _ in range(views):
        view = View(model, model.random_view())
        for index in indexes:
            view.check_some(index)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("weights", ["unweighted", "zeros", "decimals"])
@pytest.mark.parametrize("directed", [False, True])
def test_views_changes_and_folds(tmp_path, directed, weights, kind):
    rng = random.Random(f"{directed} {weights} {kind} {SEED}")
    model = Model(
        rng, rng.choice(["messy", "groups", "families"]), directed, weights, **KINDS[kind]
    )
    model.build(
        tmp_path, shards=3, hubs=rng.choice([0, 2, 8]), alpha=rng.choice([0.3, 1, 4])
    ).close()
    folder, log = tmp_path / "index", tmp_path / "log"
    for _ in range(2):
        with vicinal.open(folder, changes=log) as index, WiredIndex(folder, changes=log) as wired:
            check(model, [index, wired], 3)
            for _ in range(3):
                for _ in range(4):
                    revision = index.change(**model.next_change())
                wired.info(at_least=revision)
                check(model, [index, wired], 2)
        fold(folder, log, folder, BuildPool(1))
    with vicinal.open(folder, verify=True) as index:
        check(model, [index], 2)


@pytest.mark.parametrize(
    "command, directed, weights, kind",
    [("up", True, "unweighted", "one_default"), ("serve", False, "decimals", "all_types")],
)
def test_a_server_with_changes(tmp_path, command, directed, weights, kind):
    model = Model(random.Random(command), "groups", directed, weights, **KINDS[kind])
    model.build(tmp_path, shards=2).close()
    server = getattr(servers, command)(tmp_path / "index", "--changes", tmp_path / "log")
    with server, server.client() as client:
        for _ in range(10):
            check(model, [client], 3)
            for _ in range(3):
                client.change(**model.next_change())


def test_a_long_batch_in_a_view_that_routes_leave(tmp_path):
    """It soon stops trying them."""
    model = Model(random.Random(0), "grid", False, "unweighted")
    view, nodes = View(model, {"types": ["block", "follow"], "max_degree": 3}), sorted(model.nodes)
    view.check_pairs(model.build(tmp_path), nodes[:12], nodes)
