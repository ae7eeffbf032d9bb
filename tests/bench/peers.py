"""Vicinal beside other tools, on the same random pairs of an undirected, unweighted index.

    python tests/bench/peers.py INDEX [PEER ...]

It needs the `peers` extra. Each peer runs in a process of its own, gets ten minutes to load, and
answers as many of the pairs, one call each, as it can in ten seconds. Every answer is checked.
The name `social` stands for the races of neighbors, mutual friends and k paths.
"""

import math
import multiprocessing
import sys
import tempfile
from time import perf_counter

import numpy as np

import vicinal
from vicinal.bench.plain import graph_of
from vicinal.bench.workload import Workload

PAIRS, LOAD_SECONDS, QUERY_SECONDS = 100_000, 600, 10


def networkit_graph(nodes, edges):
    import networkit

    graph = networkit.Graph(nodes)
    graph.addEdges(tuple(np.ascontiguousarray(edges.T, np.uint64)))
    return networkit, graph


def networkit_bfs(nodes, edges, scratch):
    networkit, graph = networkit_graph(nodes, edges)

    def distance(s, t):
        # A search object that is reused, or told to keep no predecessors, gives wrong distances.
        search = networkit.distance.BidirectionalBFS(graph, s, t)
        search.run()
        return search.getDistance()

    return distance


def networkit_labels(nodes, edges, scratch):
    networkit, graph = networkit_graph(nodes, edges)
    labels = networkit.distance.PrunedLandmarkLabeling(graph)
    labels.run()
    return lambda s, t, keep=graph: labels.query(s, t)


def igraph_bfs(nodes, edges, scratch):
    import igraph

    graph = igraph.Graph(nodes, edges)
    return lambda s, t: len(graph.get_shortest_path(s, t)) - 1


def networkx_bfs(nodes, edges, scratch):
    import networkx

    graph = networkx.empty_graph(nodes)
    graph.add_edges_from(edges.tolist())

    def distance(s, t):
        try:
            return networkx.shortest_path_length(graph, s, t)
        except networkx.NetworkXNoPath:
            return math.inf

    return distance


def kuzu_shortest(nodes, edges, scratch):
    import kuzu

    np.savetxt(f"{scratch}/nodes.csv", np.arange(nodes), "%d")
    np.savetxt(f"{scratch}/edges.csv", edges, "%d", ",")
    connection = kuzu.Connection(kuzu.Database(f"{scratch}/graph"))
    connection.execute("CREATE NODE TABLE N(id INT64, PRIMARY KEY (id))")
    connection.execute("CREATE REL TABLE E(FROM N TO N)")
    connection.execute(f"COPY N FROM '{scratch}/nodes.csv' (header=false)")
    connection.execute(f"COPY E FROM '{scratch}/edges.csv' (header=false)")
    query = "MATCH (a:N {id: $s})-[e:E* SHORTEST 1..30]-(b:N {id: $t}) RETURN length(e)"

    def distance(s, t):
        result = connection.execute(query, {"s": s, "t": t})
        return result.get_next()[0] if result.has_next() else math.inf

    return distance


PEERS = {
    "networkit": networkit_bfs,
    "networkit-labels": networkit_labels,
    "igraph": igraph_bfs,
    "networkx": networkx_bfs,
    "kuzu": kuzu_shortest,
}


def race(distance, pairs, expected):
    answers, started = [], perf_counter()
    for s, t in pairs:
        answers.append(0 if s == t else distance(s, t))
        if len(answers) % 16 == 0 and perf_counter() - started > QUERY_SECONDS:
            break
    each = (perf_counter() - started) / len(answers)
    found = np.array(answers, float)
    found[(found < 0) | (found > 2**31)] = math.inf  # Each has its own way to say "no path".
    wrong = int((found != expected[: len(found)]).sum())
    return each, f"{wrong} wrong of {len(found):,}"


def run_peer(name, nodes, edges, pairs, expected, scratch, pipe):
    started = perf_counter()
    distance = PEERS[name](nodes, edges, scratch)
    pipe.send(perf_counter() - started)
    pipe.send(race(distance, pairs, expected))


def main(folder, *names):
    index = vicinal.open(folder, verify=True)
    graph, pairs = graph_of(index.engine), Workload(index, seed=0).draw(PAIRS)
    if graph.directed or graph.weighted:
        sys.exit("The peers are set up for undirected, unweighted graphs.")
    tails = np.arange(graph.nodes).repeat(np.diff(graph.out.first).astype(int))
    edges = np.c_[tails, graph.out.head][tails < graph.out.head]
    expected = pairs.distances.astype(float)

    started = perf_counter()
    distances = index.distances(pairs.sources, pairs.targets)
    batch = (perf_counter() - started) / PAIRS
    pairs.check(distances)
    single, checked = race(index.distance, pairs.ids(), expected)

    def report(name, each, note=""):
        print(f"{name:20}{each * 1e6:12,.2f}{each / single:12,.2f}   {note}".rstrip(), flush=True)

    print(f"{'':20}{'µs a pair':>12}{'over ours':>12}")
    report("vicinal", single, checked)
    report("vicinal, one batch", batch)
    report("plain search in C", pairs.plain_seconds / PAIRS)

    spawn = multiprocessing.get_context("spawn")
    for name in names or [*PEERS, "social"]:
        if name == "social":
            from social_peers import race_social

            race_social(index, edges)
            continue
        with tempfile.TemporaryDirectory() as scratch:
            ours, theirs = spawn.Pipe(duplex=False)
            task = name, graph.nodes, edges, pairs.nodes.tolist(), expected, scratch, theirs
            peer = spawn.Process(target=run_peer, args=task)
            peer.start()
            theirs.close()
            if ours.poll(LOAD_SECONDS):
                loaded = ours.recv()
                each, checked = ours.recv()
                report(name, each, f"{checked}, after {loaded:.0f} s of loading")
            else:
                print(f"{name:20}not loaded in {LOAD_SECONDS} s", flush=True)
            peer.kill()
            peer.join()


if __name__ == "__main__":
    main(*sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)
