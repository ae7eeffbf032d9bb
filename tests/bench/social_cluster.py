"""Neighbors, mutual friends and k paths through `vicinal up`, on an undirected index.

    PYTHONPATH=tests python tests/bench/social_cluster.py INDEX
    PYTHONPATH=tests python tests/bench/social_cluster.py --celebrity FANS

The first times each call in turn with a distance, and counts rounds. The second builds a graph in
which one node has so many neighbors, and shows what asking about it costs the router in memory, and
a small call in time. Every answer is compared with the embedded index's.
"""

import multiprocessing
import re
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from time import perf_counter

import numpy as np

import vicinal
from support.servers import up
from vicinal_client import Client

PAIRS, CIRCLES, MOST_HOPS, BUSY_SECONDS = 2000, 5, 12, 3

CALLS = {
    "distance": lambda index, s, t: index.distance(s, t),
    "common_neighbors": lambda index, s, t: index.common_neighbors(s, t),
    "neighbors, 2 hops": lambda index, s, t: index.neighbors(s, 2),
    "suggest": lambda index, s, t: index.suggest(s),
}
LONG_CALLS = {
    "nothing": None,
    "neighbors, the first 10,000": lambda index: index.neighbors(0),
    "neighbors, all": lambda index: len(index.neighbors(0, limit=10**6)),
    "count_neighbors, the whole graph": lambda index: index.count_neighbors(1, 3),
    "suggest, to a fan": lambda index: index.suggest(1),
}


def timed(call, *arguments):
    started = perf_counter()
    return call(*arguments), perf_counter() - started


def with_rounds(server, call, *arguments):
    before = server.metric("vicinal_rounds_total")
    answer, seconds = timed(call, *arguments)
    return answer, seconds, server.metric("vicinal_rounds_total") - before


def ordinary_calls(folder):
    index, seconds = vicinal.open(folder), defaultdict(list)
    nodes = [node for _ in range(2 * PAIRS // 1000) for node in index.random_nodes(1000)]
    pairs = list(zip(nodes[::2], nodes[1::2], strict=True))
    with up(folder) as server, server.client() as client:
        for i, (s, t) in enumerate(pairs):
            names = list(CALLS)
            for name in names[i % len(names) :] + names[: i % len(names)]:
                answer, each = timed(CALLS[name], client, s, t)
                assert answer == CALLS[name](index, s, t)
                seconds[name].append(each)
        for name, each in seconds.items():
            ratio = np.median(each) / np.median(seconds["distance"])
            print(f"{name:20} p50 {np.median(each) * 1e6:8,.0f} µs, {ratio:.2f} times a distance")

        runs = [with_rounds(server, client.k_paths, s, t, 10) for s, t in pairs[:100]]
        for (paths, _, _), pair in zip(runs, pairs, strict=False):
            assert paths.distances == index.k_paths(*pair, 10).distances
        each, rounds = np.median([run[1:] for run in runs], axis=0)
        print(f"{'k_paths, k = 10':20} p50 {each * 1e6:8,.0f} µs, {rounds:.0f} rounds")

        for hops in range(1, MOST_HOPS + 1):
            runs = [with_rounds(server, client.count_neighbors, s, hops) for s in nodes[:CIRCLES]]
            counts, each, rounds = zip(*runs, strict=True)
            assert list(counts) == [index.count_neighbors(s, hops) for s in nodes[:CIRCLES]]
            print(
                f"count_neighbors, {hops:2} hops: up to {max(map(sum, counts)):9,} nodes, "
                f"{max(each) * 1e3:6,.1f} ms and {max(rounds):2.0f} rounds"
            )


def keep_asking(address, folder, name, started, stop, pipe):
    call, seconds = LONG_CALLS[name], []
    expected = call(vicinal.open(folder))
    with Client(address) as client:
        started.set()
        while not stop.is_set():
            answer, each = timed(call, client)
            assert answer == expected
            seconds.append(each)
    pipe.send(np.median(seconds))


def peak_mebibytes(pid):
    return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) >> 10


def small_calls(client):
    seconds, end = [], perf_counter() + BUSY_SECONDS
    while perf_counter() < end:
        answer, each = timed(client.common_neighbors, 1, 2)
        assert answer == [0]
        seconds.append(each)
    return np.percentile(seconds, [50, 99]) * 1e3


def celebrity(fans, folder):
    edges = np.zeros(fans, int), np.arange(1, fans + 1)
    vicinal.build(edges, folder, shards=4, hubs=1, alpha=0.01).close()
    spawn = multiprocessing.get_context("spawn")
    with up(folder) as server, server.client() as client:
        for name, call in LONG_CALLS.items():
            started, stop, (ours, theirs) = spawn.Event(), spawn.Event(), spawn.Pipe(duplex=False)
            task = server.address, folder, name, started, stop, theirs
            other = spawn.Process(target=keep_asking, args=task, daemon=True)
            if call:
                other.start()
                theirs.close()
                started.wait()
            p50, p99 = small_calls(client)
            stop.set()
            took = f"{ours.recv() * 1e3:6,.0f} ms" if call else ""
            peak = peak_mebibytes(server.children()["router-0"])
            print(
                f"{name:34}{took:9}  small calls: p50 {p50:.2f} ms, p99 {p99:.2f} ms; "
                f"the router's peak so far: {peak} MiB"
            )


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--celebrity", fans]:
            with tempfile.TemporaryDirectory() as scratch:
                celebrity(int(fans), f"{scratch}/index")
        case [folder]:
            ordinary_calls(folder)
        case _:
            sys.exit(__doc__)
