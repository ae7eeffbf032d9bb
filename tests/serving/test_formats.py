"""A cluster moves between index formats under traffic."""

from contextlib import ExitStack

import networkx as nx

from support import servers
from support.traffic import Known, Traffic
from vicinal.index import read_manifest


def test_a_cluster_reloads_to_the_other_format_and_back(tmp_path):
    graph = nx.dual_barabasi_albert_graph(600, 1, 3, 0.6, seed=1)  # It is rich in leaves.
    one, two = (
        Known(tmp_path / str(number), None, 600, graph=graph, hubs=32, index_format=number)
        for number in (1, 2)
    )
    assert {"out.anchors", "tree_nodes"} <= read_manifest(two.folder).catalog.sections.keys()
    with ExitStack() as stack:
        shards = [stack.enter_context(servers.shard(one.folder, number)) for number in range(2)]
        router = stack.enter_context(servers.router(one.folder, [s.address for s in shards]))
        client = stack.enter_context(router.client())
        traffic = stack.enter_context(Traffic(router.address, [one, two], threads=2))
        for index, number in (two, 2), (one, 1), (two, 2):
            enough = traffic.by_index[index.id] + 100
            assert router.reload(index.folder).returncode == 0
            assert client.info().format == number
            servers.wait_until(lambda i=index, n=enough: traffic.by_index[i.id] > n)
    assert (traffic.wrong, traffic.failed) == ([], [])
