"""Offers a cluster twice the calls that it can answer, and watches its memory and its refusals.

    cd tests && python -m soak.overload [--seconds 600] [--bulk-share 0.2] [--planned]

Capacity is what some callers get when each waits for its answer. Then calls fall due on a clock,
whether or not earlier ones are done, and each is timed from when it was due. Every answer is
checked. The run fails on a wrong answer, on any error but OVERLOADED, or on one that no metric
counted. With no batches, every call is held in memory: keep such a run under half a minute.
"""

import argparse
import itertools
import json
import random
import select
import sys
import tempfile
from array import array
from collections import Counter, defaultdict
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from time import monotonic

import numpy as np

from soak.flood import Recorder, flood
from support import servers
from support.traffic import Known
from vicinal.bench.light_client import Endpoint, LightClient, framed
from vicinal_client.stubs import vicinal_pb2 as pb

RPCS = "Distance", "Batch"
BULK_PAIRS = 1000
CONNECTIONS, CALLS_A_WRITE = 4, 256
PROMPT_SECONDS = 0.05

# Enough to keep the server busy, and too few to be refused.
CALLERS_WITH_BATCHES, CALLERS_WITHOUT = 12, 256

# Calls that fall due while so many are unanswered are not sent, which lowers the rate offered.
MOST_OUTSTANDING = 10_000


def questions(index, bulk_share):
    """Each is an RPC, its framed request, and the right answer."""
    rng = random.Random(0)
    for _ in range(500 if bulk_share else 5000):
        if rng.random() < bulk_share:
            s, t = (rng.choices(range(index.nodes), k=BULK_PAIRS) for _ in range(2))
            rpc, request = "Batch", pb.BatchRequest(sources=map(str, s), targets=map(str, t))
        else:
            s, t = rng.choices(range(index.nodes), k=2)
            rpc, request = "Distance", pb.DistanceRequest(source=str(s), target=str(t))
        yield rpc, framed(request.SerializeToString()), index.distances[s, t].tolist()


def outcome_of(rpc, reply, truth):
    if not isinstance(reply, bytes):
        return reply.reason
    if rpc == "Batch":
        found = pb.BatchResponse.FromString(reply).columns.distances[:]
    else:
        found = pb.DistanceResponse.FromString(reply).answer.distance
    return "answered" if found == truth else "wrong"


class Load:
    def __init__(self, clients, asked):
        self.seconds = defaultdict(lambda: array("f"))  # By RPC and outcome.
        self.sent = self.outstanding = 0
        self._waiting = {client: {} for client in clients}
        self._clients, self._questions = itertools.cycle(clients), itertools.cycle(asked)
        self._headers = {
            rpc: clients[0].headers(f"/vicinal.v1.VicinalService/{rpc}") for rpc in RPCS
        }

    def closed_loop(self, callers, seconds):
        end = monotonic() + seconds
        while (now := monotonic()) < end:
            self._send([now] * (callers - self.outstanding))
            self._receive(1)
        self._finish()

    def open_loop(self, rate, seconds):
        """Yields the time so far after each step."""
        due, began = 0, monotonic()
        while (elapsed := monotonic() - began) < seconds:
            numbers = range(due, due := int(rate * elapsed))
            self._send([began + n / rate for n in numbers[: MOST_OUTSTANDING - self.outstanding]])
            self._receive(0.001)
            yield elapsed
        self._finish()

    def outcomes(self):
        counts = Counter()
        for (_, outcome), seconds in self.seconds.items():
            counts[outcome] += len(seconds)
        return counts

    def _send(self, times):
        for start in range(0, len(times), CALLS_A_WRITE):
            client, burst = next(self._clients), times[start : start + CALLS_A_WRITE]
            for due, (rpc, frame, truth) in zip(burst, self._questions, strict=False):
                self._waiting[client][client.start(self._headers[rpc], frame)] = rpc, truth, due
            client.flush()
        self.sent += len(times)
        self.outstanding += len(times)

    def _receive(self, seconds):
        for client in select.select(self._waiting, [], [], seconds)[0]:
            ended, now = client.read(), monotonic()
            client.flush()
            self.outstanding -= len(ended)
            for stream, reply in ended:
                rpc, truth, due = self._waiting[client].pop(stream)
                self.seconds[rpc, outcome_of(rpc, reply, truth)].append(now - due)

    def _finish(self):
        end = monotonic() + 60
        while self.outstanding:
            assert monotonic() < end, f"{self.outstanding} calls never ended"
            self._receive(1)


def run(cluster, index, seconds, bulk_share):
    asked, pids, memory = list(questions(index, bulk_share)), cluster.children().values(), []
    with ExitStack() as stack:
        endpoint = Endpoint(cluster.address)
        clients = [stack.enter_context(LightClient(endpoint)) for _ in range(CONNECTIONS)]
        trial, load, trial_seconds = (
            Load(clients, asked),
            Load(clients, asked),
            min(seconds / 6, 20),
        )
        trial.closed_loop(CALLERS_WITH_BATCHES if bulk_share else CALLERS_WITHOUT, trial_seconds)
        assert trial.outcomes().keys() == {"answered"}, trial.outcomes()
        capacity = trial.sent / trial_seconds
        recorders = [] if bulk_share else [stack.enter_context(Recorder(endpoint)) for _ in clients]
        steps = partial(flood, recorders, asked) if recorders else load.open_loop
        for elapsed in steps(2 * capacity, seconds):
            if elapsed > (len(memory) + 0.9) * seconds / 10:
                memory.append(sum(servers.mebibytes(pid, "RssAnon") for pid in pids))
        for rpc, reply, truth, taken in itertools.chain(*map(Recorder.outcomes, recorders)):
            load.sent += 1
            load.seconds[rpc, outcome_of(rpc, reply, truth)].append(taken)

    refusals = np.concatenate([load.seconds.get((rpc, "OVERLOADED"), []) for rpc in RPCS])
    return {
        "capacity, calls a second": round(capacity),
        "offered, calls a second": round(load.sent / seconds),
        "outcomes": dict(load.outcomes()),
        "OVERLOADED in the metrics": int(
            cluster.metric("vicinal_call_seconds_count", outcome="OVERLOADED")
        ),
        "share of those within 50 ms": round(float(np.mean(refusals <= PROMPT_SECONDS)), 5)
        if len(refusals)
        else None,
        "count, and p50, p99 and most in ms": {
            " ".join(kind): [len(times), *np.round(np.percentile(times, [50, 99, 100]) * 1e3, 1)]
            for kind, times in sorted(load.seconds.items())
        },
        "private MiB of the router and shards, at each tenth of the run": memory,
    }


def is_sound(report):
    outcomes = report["outcomes"]
    counted = report["OVERLOADED in the metrics"] == outcomes.get("OVERLOADED", 0)
    return counted and outcomes.keys() <= {"answered", "OVERLOADED"}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--bulk-share", type=float, default=0.2)
    parser.add_argument("--transport", default="direct")
    parser.add_argument(
        "--planned", action="store_true", help="an index that settles 99%% of pairs"
    )
    flags = parser.parse_args()
    sizes = {"alpha": None, "hubs": None} if flags.planned else {}
    with tempfile.TemporaryDirectory() as scratch:
        index = Known(Path(scratch, "index"), 0, nodes=4000, shards=4, **sizes)
        with servers.up(index.folder, "--transport", flags.transport) as cluster:
            report = run(cluster, index, flags.seconds, flags.bulk_share)
    for name, value in report.items():
        print(f"{name}: {json.dumps(value)}")
    sys.exit(not is_sound(report))


if __name__ == "__main__":
    main()
