"""Kills and freezes shards, stops routers and swaps the index, in turn, under checked traffic.

    cd tests && python -m soak.faults [--queries 200000]

The callers have no retry policy. gRPC itself resends a call that a GOAWAY says was never taken.
"""

import argparse
import itertools
import json
import os
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from support import servers
from support.traffic import ROUND_ROBIN, Known, Traffic, among

# The router gives up on a silent replica after this long. A long freeze outlasts it.
SHARD_TIMEOUT = 2
MOST_SECONDS = 1800


def freeze(pid, seconds):
    with servers.frozen(pid):
        time.sleep(seconds)


def swapper(fronts, indexes):
    """A fault that reloads the next index in turn."""
    turns = itertools.cycle([*indexes[1:], indexes[0]])

    def swap():
        index = next(turns)
        for front in fronts:
            done = front.reload(index.folder)
            assert f"serves index {index.id}" in done.stdout, done.stderr

    return swap


def endure(fronts, indexes, faults, queries):
    """Inflicts each of `faults` in turn, and waits for every replica to be back before the next."""

    def whole():
        samples = [sample for front in fronts for sample in front.samples("vicinal_replica_up")]
        return {sample.value for sample in samples} == {1}

    inflicted, began = Counter(), time.monotonic()
    with Traffic(among(*fronts), indexes, threads=8, options=ROUND_ROBIN) as traffic:
        while not inflicted or traffic.calls < queries:
            assert time.monotonic() - began < MOST_SECONDS, "the run is out of time"
            for name, inflict in faults.items():
                servers.wait_until(whole, what="every replica")
                time.sleep(0.3)
                inflict()
                inflicted[name] += 1
        servers.wait_until(lambda: len(traffic.by_index) == len(indexes), what="both indexes")
    return {
        "queries": traffic.calls,
        "pairs": traffic.pairs,
        "wrong": len(traffic.wrong),
        "failed": len(traffic.failed),
        "examples": (traffic.wrong + traffic.failed)[:3],
        "faults": dict(inflicted),
        "queries by index": dict(traffic.by_index),
        "seconds": round(time.monotonic() - began),
    }


def run(indexes, queries):
    rng = random.Random(0)
    routers = itertools.cycle(["router-0", "router-1"])
    flags = "--replicas", 2, "--workers", 2, "--shard-timeout", SHARD_TIMEOUT
    with servers.up(indexes[0].folder, *flags) as cluster:

        def victim():
            shards = {n: pid for n, pid in cluster.children().items() if n.startswith("shard")}
            return rng.choice([(n, pid) for n, pid in shards.items() if servers.running(pid)])

        def end(how, name, pid):
            os.kill(pid, how)
            servers.wait_until(lambda: cluster.children()[name] != pid, what="a restart")

        def stop_router():
            """In turn, so that each has the callers whom the other lost."""
            name = next(routers)
            end(signal.SIGTERM, name, cluster.children()[name])
            servers.wait_until(lambda: cluster.samples("vicinal_replica_up", process=name))

        faults = {
            "SIGKILL": lambda: end(signal.SIGKILL, *victim()),
            "short freeze": lambda: freeze(victim()[1], 0.7),
            "index swap": swapper([cluster], indexes),
            "SIGTERM": lambda: end(signal.SIGTERM, *victim()),
            "SIGTERM of a router": stop_router,
            "long freeze": lambda: freeze(victim()[1], SHARD_TIMEOUT + 0.5),
        }
        return endure([cluster], indexes, faults, queries)


def main(description, run, shards):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--queries", type=int, default=200_000)
    queries = parser.parse_args().queries
    with tempfile.TemporaryDirectory() as scratch:
        indexes = [Known(Path(scratch, str(i)), i, 4000, n) for i, n in enumerate(shards)]
        report = run(indexes, queries)
    print(json.dumps(report, indent=1))
    sys.exit(bool(report["wrong"] or report["failed"]))


if __name__ == "__main__":
    main(__doc__, run, shards=(4, 3))
