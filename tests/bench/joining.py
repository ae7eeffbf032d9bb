"""One edge joins two copies of a graph, while another client asks about the first.

cd tests && python -m bench.joining INDEX
"""

import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import vicinal
from support import servers
from vicinal.bench.plain import PlainSearch, graph_of
from vicinal.bench.speed import timed


def join(server, plain, nodes):
    """The copy's ids are `nodes` more. The new edge changes no distance within either."""
    pairs = np.random.default_rng(0).integers(nodes, size=(5000, 2), dtype=np.uint32)
    asked = list(zip(pairs.tolist(), plain.run(pairs)[0].tolist(), strict=True))
    with server.client() as writer, server.client() as reader, ThreadPoolExecutor(1) as pool:

        def change():
            began = time.perf_counter()
            writer.change(add=[(0, nodes)])
            assert writer.distance(0, nodes) == 1
            shown = time.perf_counter() - began
            servers.wait_until(lambda: not server.metric("vicinal_overlay_searching"), 600)
            return shown, time.perf_counter() - began

        joining, seconds = pool.submit(change), []
        while not joining.done():
            pair, units = asked[len(seconds) % len(asked)]
            answer, taken = timed(reader.query, *pair)
            assert answer.distance == (units if units < 2**63 else np.inf)
            seconds.append(taken)
        p99, most = np.percentile(seconds, [99, 100]) * 1e3
        shown, done = joining.result()
    return (
        f"shown after {shown:.1f} s, rows done after {done:.1f} s; "
        f"{len(seconds):,} queries meanwhile: p99 {p99:.1f} ms, at most {most:.1f} ms"
    )


if __name__ == "__main__":
    graph = graph_of(vicinal.open(sys.argv[1]).engine)
    tails = np.repeat(np.arange(graph.nodes), np.diff(graph.out.first).astype(np.int64))
    edges = np.column_stack([tails, graph.out.head])
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "index")
        vicinal.build(np.concatenate([edges, edges + graph.nodes]), folder, shards=4).close()
        for start in servers.serve, servers.up:
            with start(folder, "--changes", Path(scratch, start.__name__)) as running:
                print(f"{start.__name__}: {join(running, PlainSearch(graph), graph.nodes)}")
