"""Queries to a cluster whose index may change, each checked against the index that answers."""

import json
import random
import threading
from collections import Counter
from itertools import pairwise

import grpc
import networkx as nx
import numpy as np
from scipy.sparse.csgraph import shortest_path

import vicinal
from vicinal_client.stubs import vicinal_pb2 as pb
from vicinal_client.stubs.vicinal_pb2_grpc import VicinalServiceStub

NO_PROXY = [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1)]

# A stock client of several servers. BALANCED also retries UNAVAILABLE, and nothing else.
ROUND_ROBIN = [
    ("grpc.lb_policy_name", "round_robin"),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 200),
]
_RETRIES = {
    "maxAttempts": 5,
    "initialBackoff": "0.05s",
    "maxBackoff": "1s",
    "backoffMultiplier": 2,
    "retryableStatusCodes": ["UNAVAILABLE"],
}
_SERVICE_CONFIG = json.dumps({"methodConfig": [{"name": [{}], "retryPolicy": _RETRIES}]})
BALANCED = [*ROUND_ROBIN, ("grpc.service_config", _SERVICE_CONFIG)]


def among(*servers):
    """One gRPC target for several servers."""
    return "ipv4:" + ",".join(server.address for server in servers)


class Known:
    """An index of a seeded social graph, with SciPy's distances. Some pairs need a search."""

    def __init__(
        self, folder, seed, nodes=1000, shards=2, graph=None, build=vicinal.build, **flags
    ):
        graph = graph or nx.powerlaw_cluster_graph(nodes, 2, 0.3, seed=seed)
        self.folder, self.nodes = folder, nodes
        self.distances = shortest_path(
            nx.to_scipy_sparse_array(graph, range(nodes)), unweighted=True
        )
        flags = {"shards": shards, "alpha": 1, "hubs": 8, **flags}
        with build(np.array(graph.edges), folder, **flags) as index:
            self.id = index.info().id

    def is_shortest_path(self, path, source, target):
        steps = [self.distances[pair] for pair in pairwise(path)]
        return path[:1] + path[-1:] == [source, target] and steps == [1] * int(
            self.distances[source, target]
        )


class Traffic:
    """Threads that query without pause while it is entered. Only `options` can make them retry."""

    def __init__(self, address, indexes, threads=4, timeout=20, options=()):
        self.calls = self.pairs = 0
        self.wrong, self.failed, self.by_index = [], [], Counter()
        self._address, self._timeout, self._options = address, timeout, [*NO_PROXY, *options]
        self._indexes = {index.id: index for index in indexes}
        self._nodes = range(min(index.nodes for index in indexes))
        self._lock, self._over = threading.Lock(), threading.Event()
        self._threads = [threading.Thread(target=self._run, args=[i]) for i in range(threads)]

    def __enter__(self):
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_):
        self._over.set()
        for thread in self._threads:
            thread.join()

    def _run(self, seed):
        rng = random.Random(seed)
        kinds = self._distance, self._path, self._batch, self._fan
        with grpc.insecure_channel(self._address, self._options) as channel:
            stub = VicinalServiceStub(channel)
            while not self._over.is_set():
                [ask] = rng.choices(kinds, [70, 28, 1, 1])
                try:
                    index_id, pairs, right = ask(stub, rng)
                except Exception as error:
                    self.failed.append(repr(error))
                    self._over.wait(0.01)
                    continue
                with self._lock:
                    self.calls, self.pairs = self.calls + 1, self.pairs + pairs
                    self.by_index[index_id] += 1
                    if not right:
                        self.wrong.append((ask.__name__, index_id))

    def _distance(self, stub, rng):
        s, t = rng.choices(self._nodes, k=2)
        answer = stub.Distance(
            pb.DistanceRequest(source=str(s), target=str(t)), self._timeout
        ).answer
        return answer.index_id, 1, answer.distance == self._indexes[answer.index_id].distances[s, t]

    def _path(self, stub, rng):
        s, t = rng.choices(self._nodes, k=2)
        answer = stub.Path(pb.PathRequest(source=str(s), target=str(t)), self._timeout).answer
        index, path = self._indexes[answer.index_id], list(map(int, answer.path))
        return index.id, 1, index.is_shortest_path(path, s, t) and answer.distance == len(path) - 1

    def _batch(self, stub, rng):
        sources, targets = (rng.choices(self._nodes, k=600) for _ in range(2))
        request = pb.BatchRequest(sources=map(str, sources), targets=map(str, targets))
        return self._check(stub.Batch(request, self._timeout).columns, sources, targets)

    def _fan(self, stub, rng):
        source, *targets = rng.choices(self._nodes, k=101)
        request = pb.DistancesFromRequest(source=str(source), targets=map(str, targets))
        return self._check(stub.DistancesFrom(request, self._timeout).columns, source, targets)

    def _check(self, columns, sources, targets):
        expected = self._indexes[columns.index_id].distances[sources, targets].tolist()
        return columns.index_id, len(targets), columns.distances[:] == expected
