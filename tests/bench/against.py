"""Times this checkout against another, on the same indexes and the same questions.

cd tests && python -m bench.against CHECKOUT INDEX... [--front serve|up] [--only WORD]

CHECKOUT has its core compiled. Each side is a process of its own, and the two take turns at every
kind of call. A figure is this checkout's time over the other's, by the median of the turns.
Their answers must agree. Embedded, both run on one processor.
"""

import argparse
import gc
import hashlib
import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np

TURNS, SECONDS_A_TURN = 32, 0.01
LEAST_IN_A_CALL = 200


class Side:
    """Runs in each of the two processes, with that checkout's package."""

    def __init__(self, folder, front, stack):
        import vicinal
        from support.servers import Server

        def opened():
            log = Path(stack.enter_context(TemporaryDirectory()), "log")
            if front == "embedded":
                return stack.enter_context(vicinal.open(folder, changes=log))
            return stack.enter_context(Server(front, folder, "--changes", log)).client()

        self.index = vicinal.open(folder)
        catalog, self.manifest = self.index.engine.catalog, self.index.engine.catalog.manifest
        self.ids = np.asarray(catalog.ids).astype(np.int64)
        self.pairs = np.random.default_rng(0).choice(self.ids, (200_000, 2))
        self.fresh, self.live, self.changing = opened(), opened(), opened()
        self.pending = self._change(self.pairs[-min(self.manifest.edges // 200, 5000) :])
        self.live.change(**self.pending)

    def _change(self, pairs):
        """New edges that close triangles at the pairs' sources, and a removal for every ten."""
        from vicinal import Edge

        weight, kind = (
            50 if self.manifest.weighted else None,
            min(self.manifest.types, default=None),
        )
        add, remove = [], []
        for node in pairs[:, 0].tolist():
            for friend in self.index.neighbors(node, limit=1):
                add += [
                    Edge(node, v, weight, kind) for v in self.index.neighbors(friend, 1, 3)[-1:]
                ]
                remove.append((node, friend))
        return {"add": add, "remove": remove[::10]}

    def calls(self):
        """Each takes some pairs."""
        pairs, fresh, ids = self.pairs, self.fresh, self.ids
        views = {"": {}, ", avoid": {"avoid": ids[::97][:50].tolist()}}
        views[", avoid_edges"] = {"avoid_edges": self.pending["remove"][:50]}
        views[", max_degree"] = {"max_degree": 100}
        if self.manifest.typed:
            kinds = sorted(self.manifest.types)
            views[", avoid_types"] = {"avoid_types": kinds[:1]}
            views[", types"] = {"types": kinds[len(kinds) // 2 :]}
            views[", avoid_tags"] = {"avoid_tags": ["some"]}

        def each(call):
            return lambda some: [call(s, t) for s, t in some.tolist()]

        def of(ix, **view):
            return {
                "batch": lambda some: list(ix.distances(*some.T, **view)),
                "distance": each(lambda s, t: ix.distance(s, t, **view)),
                "path": each(lambda s, t: len(ix.path(s, t, **view) or ()) > 0),
                "count_paths": each(lambda s, t: ix.count_paths(s, t, **view)),
                "k_paths": each(lambda s, t: ix.k_paths(s, t, 5, **view).distances),
                "neighbors": each(lambda s, _: ix.neighbors(s, **view)),
                "two hops": each(lambda s, _: ix.count_neighbors(s, 2, **view)),
                "mutual": each(lambda s, t: ix.common_neighbors(s, t, **view)),
                "page": each(lambda s, _: ix.common_neighbors_from(s, pairs[:50, 1], **view)),
                "suggest": each(lambda s, _: ix.suggest(s, **view)),
                "nearest": each(
                    lambda s, _: [a.target for a in ix.nearest(s, ids[::100], k=10, **view)]
                ),
            }

        calls = {"change": lambda some: self.changing.change(**self._change(some))}
        for name, view in views.items():
            calls |= {kind + name: call for kind, call in of(fresh, **view).items()}
        return calls | {kind + ", live": call for kind, call in of(self.live).items()}


def work(folder, front, stack):
    if front == "embedded":
        os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    side = Side(folder, front, stack)
    gc.disable()
    calls = side.calls()
    print("|".join(calls), flush=True)
    for line in sys.stdin:
        name, count, turn = line.split("|")
        some = side.pairs[int(turn) * int(count) :][: int(count)]
        started = perf_counter()
        answers = calls[name](some)
        seconds = perf_counter() - started
        print(seconds, hashlib.md5(repr(answers).encode()).hexdigest(), flush=True)


def compare(checkouts, folder, front, only):
    sides = [
        subprocess.Popen(
            [sys.executable, __file__, "--work", "--front", front, "-", folder],
            env=os.environ | {"PYTHONPATH": f"{root}/server:{root}/client/python:{root}/tests"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        for root in checkouts
    ]

    def run(side, name, count, turn=0):
        print(f"{name}|{count}|{turn}", file=side.stdin, flush=True)
        seconds, digest = side.stdout.readline().split()
        return float(seconds), digest

    [names] = {side.stdout.readline().strip() for side in sides}
    for name in (name for name in names.split("|") if any(word in name for word in only)):
        count = least = LEAST_IN_A_CALL if name.startswith(("change", "batch")) else 1
        for _ in range(3):
            seconds = [run(side, name, count)[0] for side in sides][1]
            count = min(max(int(count * SECONDS_A_TURN / seconds), least), 5000)
        times = np.empty((TURNS, 2))
        for turn in range(TURNS):
            digests = set()
            for side in (turn % 2, 1 - turn % 2):
                times[turn, side], digest = run(sides[side], name, count, turn + 1)
                digests.add(digest)
            assert len(digests) == 1, f"the answers to {name} differ"
        # The side that goes second finds the index in the cache, so turns count in pairs.
        times = times.reshape(-1, 2, 2).mean(axis=1)
        each = np.median(times[:, 0]) / count * 1e6
        ratio = np.median(times[:, 0] / times[:, 1])
        print(f"{Path(folder).name:10} {name:26} {each:10.2f} µs {ratio:5.2f}", flush=True)
    for side in sides:
        side.communicate()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout")
    parser.add_argument("indexes", nargs="+")
    parser.add_argument("--front", choices=["embedded", "serve", "up"], default="embedded")
    parser.add_argument("--only", action="append", help="time the calls with this in their names")
    parser.add_argument("--work", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    for index in given.indexes:
        if given.work:
            with ExitStack() as stack:
                work(index, given.front, stack)
        else:
            compare(
                [Path(__file__).parents[2], given.checkout], index, given.front, given.only or [""]
            )
