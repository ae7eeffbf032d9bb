"""`random_nodes`, which gives the page its random pair."""

import pytest

import vicinal
import vicinal_client as vc
from support import servers


def test_the_nodes_are_different_and_those_of_the_latest_revision(tmp_path):
    folder, log = tmp_path / "index", tmp_path / "log"
    vicinal.build([(node, node + 1) for node in range(99)], folder, shards=2)
    with (
        servers.serve(folder, "--changes", log) as server,
        server.client() as client,
        vicinal.open(folder, changes=log) as index,
    ):
        assert len({tuple(client.random_nodes(5)) for _ in range(3)}) > 1
        revision = client.change(add=[(0, 2**60)], remove_nodes=range(2, 100))
        for graph in index, client:
            assert sorted(graph.random_nodes(1000, at_least=revision)) == [0, 1, 2**60]
            assert len(set(graph.random_nodes(2)) & {0, 1, 2**60}) == 2
            assert graph.random_nodes(0) == []
            with pytest.raises(vc.InvalidQuery, match="count"):
                graph.random_nodes(-1)
        with pytest.raises(vc.LimitExceeded, match="1,000"):
            client.random_nodes(1001)
