"""Offers a cluster twice the calls that it can answer, and watches its memory and its refusals.

    cd tests && python -m soak.overload [--seconds 600] [--bulk-share 0.2]

Capacity is what a few callers get when each waits for its answer. Then calls arrive on a clock,
whether or not earlier ones are done. Every answer is checked.
"""

import argparse
import asyncio
import json
import random
import re
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path
from time import monotonic

import grpc
import numpy as np
import uvloop

from support import servers
from support.traffic import NO_PROXY, Known
from vicinal_client.stubs import vicinal_pb2 as pb

BULK_PAIRS = 1000
CALLERS = 12
MOST_OUTSTANDING = 5000
REFUSALS = {"RESOURCE_EXHAUSTED": "refused", "CANCELLED": "shed by gRPC"}


class Load:
    def __init__(self, channel, index, bulk_share):
        self.outcomes, self.seconds = Counter(), defaultdict(list)
        self._rng, self._bulk_share = random.Random(0), bulk_share
        self._rpcs = {
            name: channel.unary_unary(f"/vicinal.v1.VicinalService/{name}")
            for name in ("Distance", "Batch")
        }
        self._questions = {"Distance": [], "Batch": []}
        for _ in range(200):
            s, t = (self._rng.choices(range(index.nodes), k=BULK_PAIRS) for _ in range(2))
            truth = index.distances[s, t].tolist()
            one = pb.DistanceRequest(source=str(s[0]), target=str(t[0]))
            many = pb.BatchRequest(sources=map(str, s), targets=map(str, t))
            self._questions["Distance"].append((one.SerializeToString(), truth[0]))
            self._questions["Batch"].append((many.SerializeToString(), truth))

    async def call(self):
        name = "Batch" if self._rng.random() < self._bulk_share else "Distance"
        request, truth = self._rng.choice(self._questions[name])
        began = monotonic()
        try:
            data = await self._rpcs[name](request, timeout=30)
        except grpc.aio.AioRpcError as error:
            outcome = REFUSALS.get(error.code().name, f"failed with {error.code().name}")
        else:
            if name == "Batch":
                right = pb.BatchResponse.FromString(data).columns.distances[:] == truth
            else:
                right = pb.DistanceResponse.FromString(data).answer.distance == truth
            outcome = "answered" if right else "wrong"
        self.outcomes[outcome] += 1
        self.seconds[f"{name} {outcome}"].append(monotonic() - began)

    async def capacity(self, seconds):
        async def caller():
            while monotonic() < end:
                await self.call()

        end = monotonic() + seconds
        await asyncio.gather(*(caller() for _ in range(CALLERS)))
        answered = self.outcomes.pop("answered")
        self.seconds.clear()
        return answered / seconds

    async def offer(self, rate, seconds):
        began, sent, outstanding = monotonic(), 0, set()
        while (elapsed := monotonic() - began) < seconds:
            while sent < rate * elapsed and len(outstanding) < MOST_OUTSTANDING:
                outstanding.add(task := asyncio.create_task(self.call()))
                task.add_done_callback(outstanding.discard)
                sent += 1
            await asyncio.sleep(0.002)
        await asyncio.gather(*outstanding)
        return sent / seconds


def private_mib(pids):
    statuses = (Path(f"/proc/{pid}/status").read_text() for pid in pids)
    return sum(int(re.search(r"RssAnon:\s+(\d+)", status)[1]) for status in statuses) >> 10


async def run(cluster, index, seconds, bulk_share):
    pids, memory = cluster.children().values(), []

    async def watch():
        for _ in range(10):
            await asyncio.sleep(seconds / 10)
            memory.append(private_mib(pids))

    async with grpc.aio.insecure_channel(cluster.address, NO_PROXY) as channel:
        load = Load(channel, index, bulk_share)
        capacity = await load.capacity(min(seconds / 3, 20))
        offered, _ = await asyncio.gather(load.offer(2 * capacity, seconds), watch())
    return {
        "capacity, calls a second": round(capacity),
        "offered, calls a second": round(offered),
        "outcomes": dict(load.outcomes),
        "count, and p50 and p99 in ms": {
            kind: [len(times), *(np.percentile(times, [50, 99]) * 1000).round(1).tolist()]
            for kind, times in sorted(load.seconds.items())
        },
        "private MiB of the router and shards, at each tenth of the run": memory,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--bulk-share", type=float, default=0.2)
    flags = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        index = Known(Path(scratch, "index"), 0, nodes=4000, shards=4)
        with servers.up(index.folder) as cluster:
            report = uvloop.run(run(cluster, index, flags.seconds, flags.bulk_share))
    for name, value in report.items():
        print(f"{name}: {json.dumps(value)}")
    sys.exit(not report["outcomes"].keys() <= {"answered", *REFUSALS.values()})


if __name__ == "__main__":
    main()
