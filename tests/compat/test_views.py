"""What an earlier release does not know of types, tags and views, it never answers wrongly."""

import filecmp

import networkx as nx
import pytest

import vicinal
from support.released import COMMITS
from vicinal import Edge
from vicinal_client import Rejected

before_types = pytest.mark.parametrize("released", COMMITS[:2], indirect=True)


@before_types
def test_it_refuses_an_index_with_types(released, tmp_path):
    vicinal.build([(1, 2, "follow")], tmp_path / "index", type_column=3).close()
    server = released.server("released", "serve", tmp_path / "index", wait=False)
    with server:
        assert server.process.wait(60) == 1
        assert "format 3" in server.log() and "upgrade" in server.log().lower()


@before_types
def test_its_server_is_not_believed_about_a_view(released, stored):
    calls = [
        lambda client: client.distance(0, 1, max_degree=2),
        lambda client: client.distances([0], [1], avoid_tags=["suspended"]),
        lambda client: client.count_paths(0, 1, types=["follow"]),
        lambda client: list(client.stream([(0, 1)], avoid_types=["block"])),
        lambda client: client.neighbors(0, after=3),
        lambda client: client.common_neighbors(0, 1, direction="in"),
        lambda client: client.nearest(0, among=[1]),
        lambda client: client.change(add=[Edge(0, 1, type="block")]),
        lambda client: client.change(tag={"suspended": [1]}),
    ]
    with released.server("released", "serve", stored.folder) as server, server.client() as client:
        for call in calls:
            with pytest.raises(Rejected, match="upgrade the server"):
                call(client)


def test_a_router_works_out_views_over_its_shards(released, stored, tmp_path):
    """They give only arcs and records, as they always did."""
    shards = [released.server("released", "shard", stored.folder, "--number", n) for n in (0, 1)]
    with shards[0], shards[1], vicinal.open(stored.folder) as index:
        flags = "--shards", ",".join(one.address for one in shards), "--changes", tmp_path / "log"
        router = released.server("direct", "router", stored.folder, *flags)
        with router, router.client() as client:
            targets, hidden = range(0, stored.nodes, 7), range(1, stored.nodes, 9)
            client.change(tag={"hidden": hidden})
            expected = index.distances_from(0, targets, avoid=hidden, max_degree=12).tolist()
            assert expected != stored.distances[0, targets].tolist()
            assert (
                client.distances_from(0, targets, avoid_tags=["hidden"], max_degree=12) == expected
            )


def test_a_graph_without_types_or_tags_is_stored_as_it_was(logging_release, tmp_path):
    edges = list(nx.powerlaw_cluster_graph(300, 3, 0.3, seed=0).edges)
    flags = {"shards": 2, "hubs": 8, "alpha": 2, "directed": True}
    logging_release.build(edges, tmp_path / "old", **flags).close()
    vicinal.build(edges, tmp_path / "new", **flags).close()
    names = ["manifest.json", "catalog.bin", "shard-0000.bin", "shard-0001.bin"]
    assert filecmp.cmpfiles(tmp_path / "old", tmp_path / "new", names, shallow=False)[0] == names
