"""How long a change takes to show on another router, which nobody tells to wait for it.

    cd tests && python -m bench.visibility INDEX [--changes 500]

Each change joins a random node to a friend of a friend. The clock starts before it is sent.
"""

import argparse
import random
import tempfile
import time
from pathlib import Path

import numpy as np

import vicinal
from support.databases import PostgresServer
from support.routers import two_routers


def new_edges(folder, count):
    """Pairs at distance 2, of an index with integer ids and no weights."""
    rng, edges = random.Random(0), set()
    with vicinal.open(folder) as index:
        ids = index.engine.catalog.ids
        while len(edges) < count:
            path = index.path(*(int(rng.choice(ids)) for _ in range(2))) or []
            if len(path) > 2:
                edges.add((path[0], path[2]))
    return sorted(edges)


def measure(folder, location, edges):
    rng, acknowledged, shown = random.Random(0), [], []
    with (
        two_routers(folder, location) as (routers, _),
        routers[0].client() as writer,
        routers[1].client() as reader,
    ):
        for edge in edges:
            time.sleep(rng.uniform(0, 0.02))  # So that changes keep no step with the polls.
            began = time.perf_counter()
            revision = writer.change(add=[edge])
            acknowledged.append(time.perf_counter() - began)
            while (answer := reader.query(*edge)).revision < revision:
                time.sleep(0.001)
            shown.append(time.perf_counter() - began)
            assert answer.distance == 1
    return acknowledged, shown


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("index")
    parser.add_argument("--changes", type=int, default=500)
    arguments = parser.parse_args()
    edges = new_edges(arguments.index, arguments.changes)
    with tempfile.TemporaryDirectory() as scratch, PostgresServer() as postgres:
        logs = {"SQLite": Path(scratch, "log"), "PostgreSQL": postgres.new_store().location}
        for name, location in logs.items():
            times = measure(arguments.index, location, edges)
            for what, seconds in zip(("acknowledged", "shown"), times, strict=True):
                p50, p99, most = 1000 * np.percentile(seconds, [50, 99, 100])
                print(f"{name}, {what}: p50 {p50:.1f} ms, p99 {p99:.1f} ms, most {most:.1f} ms")


if __name__ == "__main__":
    main()
