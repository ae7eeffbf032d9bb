"""Changes a graph through two routers while they, the shards and PostgreSQL are killed in turn,
and the index is folded. Then checks each answer against NetworkX, at the revision that it names.

cd tests && python -m soak.changes [--changes 100000] [--through tls|pooler]

The servers take VICINAL_TRANSPORT from the environment.
"""

import argparse
import itertools
import json
import math
import random
import shutil
import signal
import sys
import tempfile
import threading
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import networkx as nx
import numpy as np

import vicinal
from support import certificates, servers
from support.changing import apply
from support.databases import PgBouncer, PostgresServer
from support.routers import ENV, two_routers
from vicinal.index import read_manifest
from vicinal.live.change import Change
from vicinal.live.log import Log
from vicinal_client import DeadlineExceeded, Status, Unavailable

NODES, NEW_NODES = 1000, 50
WRITERS = 32
MOST_SECONDS = 7200


class Workload:
    """Writers and readers, who turn to the other router when one fails."""

    def __init__(self, routers, graph, changes):
        self.routers, self.least = routers, changes
        self.made, self.answers, self.errors = [], [], Counter()
        self.latest = 0
        self.faults_over, self.writers_over = threading.Event(), threading.Event()
        self.aborted = False
        # Changes toggle these, so the graph stays sparse however long the run is.
        rng, self.ids = random.Random(0), range(NODES + NEW_NODES)
        self.edges = [*graph.edges, *(tuple(rng.sample(self.ids, 2)) for _ in range(NODES))]

    def write(self, number):
        rng = random.Random(number)
        with self.routers[0].client() as one, self.routers[1].client() as other:
            clients = itertools.cycle([one, other])
            for count in itertools.count():
                if self.faults_over.is_set() and len(self.made) >= self.least:
                    return
                change = {
                    "add": rng.sample(self.edges, rng.choice([0, 1, 1, 2])),
                    "remove": rng.sample(self.edges, rng.choice([0, 1])),
                    "remove_nodes": rng.sample(self.ids, rng.random() < 0.01),
                }
                if rng.random() < 0.05:
                    node = rng.choice(self.ids)
                    targets = [v for u, v in self.edges if u == node and rng.random() < 0.7]
                    change["replace"] = {node: targets}
                key, revision = f"{number}.{count}", None
                while revision is None:
                    if self.aborted:
                        return
                    revision = self._attempt(next(clients).change, **change, key=key)
                self.made.append((revision, change))
                self.latest = max(self.latest, revision)

    def read(self, router):
        rng = random.Random(router.port)
        with router.client() as client:
            while not self.writers_over.wait(0.02):
                source, *targets = rng.sample(self.ids, 9)
                least = rng.choice([0, self.latest])
                answers = self._attempt(
                    client.query_many, [source] * 8, targets, path=True, at_least=least
                )
                if answers:
                    self.answers.append((least, answers))

    def _attempt(self, call, *arguments, **keywords):
        """Any other error ends the run."""
        try:
            return call(*arguments, **keywords)
        except (Unavailable, DeadlineExceeded) as error:
            self.errors[f"{call.__name__}: {error.reason}"] += 1
            time.sleep(0.2)
            return None


def is_right(graph, answer):
    source, target = answer.source, answer.target
    if source not in graph or target not in graph:
        return answer.status is Status.UNKNOWN_NODE
    try:
        distance = len(nx.bidirectional_shortest_path(graph, source, target)) - 1
    except nx.NetworkXNoPath:
        return answer.distance == math.inf
    path = answer.path or [None]
    ends = (path[0], path[-1], len(path) - 1, answer.distance)
    return ends == (source, target, distance, distance) and nx.is_path(graph, path)


def wrong_answers(graph, made, answered):
    """Replays the acknowledged changes into `graph`."""
    wrong, by_revision = [], defaultdict(list)
    for least, answers in answered:
        revision = answers[0].revision
        by_revision[revision] += answers
        if not least <= revision <= len(made) or any(a.revision != revision for a in answers):
            wrong += answers
    for revision, change in [(0, {}), *made]:
        apply(graph, **change)
        wrong += [answer for answer in by_revision[revision] if not is_right(graph, answer)]
    return wrong


def lost_changes(first, location, made):
    """How many revisions of the log differ from what was acknowledged."""
    manifest = read_manifest(first)
    with Log(location, manifest) as log:
        stored = [(entry.position.revision, entry.change) for entry in log.pending()]
    acknowledged = [(revision, Change.checked(manifest, **change)) for revision, change in made]
    return sum(a != b for a, b in itertools.zip_longest(stored, acknowledged))


def faults_of(routers, shards, postgres, current, location):
    """`current` is the link to the index with which a server starts."""
    rng, folds = random.Random(0), itertools.count()

    def kill(server):
        server.stop(signal.SIGKILL)
        server.start().ready()

    def crash_database():
        postgres.kill()
        postgres.start()

    def fold():
        old, new = current.resolve(), current.with_name(f"fold-{next(folds)}")
        done = servers.vicinal("fold", old, "-o", new, env={"VICINAL_CHANGES": location})
        assert done.returncode == 0, done.stderr
        for router in routers:
            servers.wait_until(lambda r=router: r.reload(new, env=ENV).returncode == 0, 300)
        current.unlink()
        current.symlink_to(new)
        if old.name != "first":
            shutil.rmtree(old)

    return {
        "router killed": lambda: kill(rng.choice(routers)),
        "shard killed": lambda: kill(rng.choice(shards)),
        "fold": fold,
        "database killed": crash_database,
    }


def run(folder, postgres, changes, location=None):
    graph, began = nx.powerlaw_cluster_graph(NODES, 2, 0.3, seed=0), time.monotonic()
    first, current = folder / "first", folder / "current"
    location = location or postgres.new_store().location
    vicinal.build(np.array(graph.edges), first, shards=2, alpha=1, hubs=8).close()
    current.symlink_to(first)
    inflicted = Counter()
    with (
        two_routers(current, location) as (routers, shards),
        ThreadPoolExecutor(WRITERS + 2) as pool,
    ):
        load = Workload(routers, graph, changes)
        writers = [pool.submit(load.write, number) for number in range(WRITERS)]
        readers = [pool.submit(load.read, router) for router in routers]

        def progress(count):
            goal = len(load.made) + count
            while len(load.made) < goal:
                assert time.monotonic() - began < MOST_SECONDS, "the run is out of time"
                for work in (*writers, *readers):
                    assert not work.done(), work.result()
                time.sleep(0.05)

        try:
            faults = faults_of(routers, shards, postgres, current, location)
            while len(load.made) < changes:
                for name, inflict in faults.items():
                    progress(max(changes // 100, 100))
                    inflict()
                    inflicted[name] += 1
            progress(100)
            load.faults_over.set()
            for writer in writers:
                writer.result()
        finally:
            load.aborted = True
            load.writers_over.set()
        for reader in readers:
            reader.result()

        made = sorted(load.made, key=lambda acknowledged: acknowledged[0])
        for router in routers:  # In the end, each edge that could exist is asked for.
            with router.client(retry_seconds=60) as client:
                answers = client.query_many(*np.array(load.edges).T, path=True, at_least=len(made))
                load.answers.append((len(made), answers))
    wrong = wrong_answers(graph, made, load.answers)
    return {
        "changes": len(made),
        "lost": lost_changes(first, location, made),
        "answers": sum(len(answers) for _, answers in load.answers),
        "revisions answered from": len({answers[0].revision for _, answers in load.answers}),
        "wrong": len(wrong),
        "examples": list(map(repr, wrong[:3])),
        "explicit errors": dict(load.errors),
        "faults": dict(inflicted),
        "seconds": round(time.monotonic() - began),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--changes", type=int, default=100_000)
    parser.add_argument("--through", choices=["tls", "pooler"])
    given = parser.parse_args()
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        identity = certificates.identity(scratch, "own") if given.through == "tls" else None
        server = stack.enter_context(PostgresServer(tls=identity))
        port = stack.enter_context(PgBouncer(server)).port if given.through == "pooler" else None
        location = server.new_store().through(port)
        location += f"&sslmode=verify-ca&sslrootcert={identity[0]}" if identity else ""
        report = run(scratch, server, given.changes, location)
    print(json.dumps(report, indent=1))
    sys.exit(bool(report["wrong"] or report["lost"]))
