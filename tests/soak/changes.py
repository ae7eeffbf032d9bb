"""Changes a graph through two routers while they, the shards and PostgreSQL are killed in turn,
and the index is folded. Then checks each answer against NetworkX, at the revision that it names.
Edges have types and nodes have a tag, and each query takes one of some views.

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

import vicinal
from support import certificates, servers
from support.databases import PgBouncer, PostgresServer
from support.routers import ENV, two_routers
from vicinal.index import read_manifest
from vicinal.live.change import Change
from vicinal.live.log import Log
from vicinal_client import DeadlineExceeded, Edge, Status, Unavailable

NODES, NEW_NODES = 1000, 50
WRITERS = 32
MOST_SECONDS = 7200

# The first two are the default ones.
TYPES = "follow", "friend", "block"
VIEWS = [{}, {}, {"avoid_tags": ["hidden"]}, {"avoid_types": ["friend"]}, {"types": TYPES}]
VIEWS += [{"types": ["follow", "block"], "avoid_tags": ["hidden"]}]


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
        more = [(*rng.sample(self.ids, 2), rng.choice(TYPES)) for _ in range(NODES)]
        more += [(u, v, rng.choice(TYPES)) for u, v, _ in list(graph.edges)[::4]]
        self.edges = [Edge(u, v, type=kind) for u, v, kind in (*graph.edges, *more)]

    def write(self, number):
        rng = random.Random(number)
        with self.routers[0].client() as one, self.routers[1].client() as other:
            clients = itertools.cycle([one, other])
            for count in itertools.count():
                if self.faults_over.is_set() and len(self.made) >= self.least:
                    return
                change = self._change(rng)
                key, revision = f"{number}.{count}", None
                while revision is None:
                    if self.aborted:
                        return
                    revision = self._attempt(next(clients).change, **change, key=key)
                self.made.append((revision, change))
                self.latest = max(self.latest, revision)

    def _change(self, rng):
        removed = rng.sample(self.edges, rng.choice([0, 1]))
        change = {
            "add": rng.sample(self.edges, rng.choice([0, 1, 1, 2])),
            "remove": [rng.choice([edge, edge, edge[:2]]) for edge in removed],
            "remove_nodes": rng.sample(self.ids, rng.random() < 0.01),
        }
        if rng.random() < 0.05:
            node = rng.choice(self.ids)
            targets = [v for u, v, *_ in self.edges if u == node and rng.random() < 0.7]
            change |= {"replace": {node: targets}, "replace_type": rng.choice(TYPES)}
        if rng.random() < 0.1:
            change["tag"] = {"hidden": rng.sample(self.ids, 1)}
            change["untag"] = {"hidden": rng.sample(self.ids, 10)}
        return change

    def read(self, router):
        rng = random.Random(router.port)
        with router.client() as client:
            while not self.writers_over.wait(0.02):
                source, *targets = rng.sample(self.ids, 9)
                least, view = rng.choice([0, self.latest]), rng.choice(VIEWS)
                answers = self._attempt(
                    client.query_many, [source] * 8, targets, path=True, at_least=least, **view
                )
                if answers:
                    self.answers.append((least, view, answers))

    def _attempt(self, call, *arguments, **keywords):
        """Any other error ends the run."""
        try:
            return call(*arguments, **keywords)
        except (Unavailable, DeadlineExceeded) as error:
            self.errors[f"{call.__name__}: {error.reason}"] += 1
            time.sleep(0.2)
            return None


def apply(graph, add=(), remove=(), remove_nodes=(), replace=None, replace_type=None, **tags):
    """To a multigraph whose keys are types, and whose nodes may be `hidden`."""
    graph.remove_nodes_from(remove_nodes)
    for u, v, _, kind in (Edge(*edge) for edge in remove):
        graph.remove_edges_from((u, v, each) for each in ([kind] if kind else TYPES))
    for node, targets in (replace or {}).items():
        graph.add_node(node)
        graph.remove_edges_from([(node, v, replace_type) for v in graph[node]])
        graph.add_edges_from((node, v, replace_type) for v in targets)
    graph.add_edges_from((u, v, kind) for u, v, _, kind in add)
    if tags:
        nx.set_node_attributes(graph, dict.fromkeys(tags["untag"]["hidden"], False), "hidden")
        graph.add_nodes_from(tags["tag"]["hidden"], hidden=True)


def is_right(graph, view, answer):
    source, target = answer.source, answer.target
    if source not in graph or target not in graph:
        return answer.status is Status.UNKNOWN_NODE
    walked = set(view.get("types", TYPES[:2])) - set(view.get("avoid_types", ()))
    seen = nx.subgraph_view(
        graph,
        filter_node=lambda node: not ("avoid_tags" in view and graph.nodes[node].get("hidden")),
        filter_edge=lambda _u, _v, kind: kind in walked,
    )
    try:
        distance = len(nx.bidirectional_shortest_path(seen, source, target)) - 1
    except (nx.NetworkXNoPath, nx.NodeNotFound):
        return answer.distance == math.inf
    path = answer.path or [None]
    if (path[0], path[-1], len(path) - 1, answer.distance) != (source, target, distance, distance):
        return False
    return all(seen.has_edge(*edge) for edge in zip(path[:-1], path[1:], answer.types, strict=True))


def wrong_answers(graph, made, answered):
    """Replays the acknowledged changes into `graph`."""
    wrong, by_revision = [], defaultdict(list)
    for least, view, answers in answered:
        revision = answers[0].revision
        by_revision[revision] += [(view, answer) for answer in answers]
        if not least <= revision <= len(made) or any(a.revision != revision for a in answers):
            wrong += answers
    for revision, change in [(0, {}), *made]:
        apply(graph, **change)
        wrong += [one for one in by_revision[revision] if not is_right(graph, *one)]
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
    rng, began = random.Random(0), time.monotonic()
    edges = [(*e, rng.choice(TYPES)) for e in nx.powerlaw_cluster_graph(NODES, 3, 0.3, 0).edges]
    graph = nx.MultiGraph()
    graph.add_edges_from(edges)
    first, current = folder / "first", folder / "current"
    location = location or postgres.new_store().location
    labels = {"type_column": 3, "default_types": TYPES[:2], "tags": {"hidden": []}}
    vicinal.build(edges, first, shards=2, alpha=1, hubs=8, **labels).close()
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
                ends = list(zip(*load.edges, strict=True))[:2]
                for view in VIEWS[1:]:
                    answers = client.query_many(*ends, path=True, at_least=len(made), **view)
                    load.answers.append((len(made), view, answers))
    wrong = wrong_answers(graph, made, load.answers)
    return {
        "changes": len(made),
        "lost": lost_changes(first, location, made),
        "answers": sum(len(answers) for *_, answers in load.answers),
        "revisions answered from": len({answers[0].revision for *_, answers in load.answers}),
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
