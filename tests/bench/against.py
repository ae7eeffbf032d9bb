"""Times this checkout against another, on the same indexes and the same questions.

cd tests && python -m bench.against CHECKOUT INDEX... [--only WORD]

CHECKOUT has its core compiled. Each side is a process of its own, and the two take turns at every
kind of call. A figure is this checkout's time over the other's, by the median of the turns.
Both run on one processor, and their answers must agree.
"""

import argparse
import gc
import hashlib
import os
import subprocess
import sys
from pathlib import Path
from time import perf_counter

import numpy as np

TURNS, SECONDS_A_TURN = 32, 0.006


class Side:
    """Runs in each of the two processes, with that checkout's package."""

    def __init__(self, folder):
        import vicinal

        self.open = lambda: vicinal.open(folder)
        self.fresh = self.open()
        catalog, self.manifest = self.fresh.engine.catalog, self.fresh.engine.catalog.manifest
        self.rng = np.random.default_rng(0)
        self.ids = np.asarray(catalog.ids).astype(np.int64)
        self.pairs = self.rng.choice(self.ids, (200_000, 2))
        self.change = self._draw_change(min(self.manifest.edges // 200, 5000))
        self.live = self._changed()

    def _draw_change(self, count):
        """New edges that close triangles, and a removal for every ten."""
        from vicinal import Edge
        from vicinal.live.change import Change

        add, remove = [], []
        for node in self.rng.choice(self.ids, count).tolist():
            for friend in self.fresh.neighbors(node, limit=1):
                weight, kind = 50 if self.manifest.weighted else None, None
                if self.manifest.typed:
                    kind = min(self.manifest.types)
                add += [Edge(node, v, weight, kind) for v in self.fresh.neighbors(friend, 1, 3)[-1:]]
                remove.append((node, friend))
        return Change.checked(self.manifest, add, remove[::10])

    def _changed(self):
        index = self.open()
        job = index.engine.apply(self.change, 1)
        job.step()
        index._engine = job.engine
        return index

    def calls(self):
        """Each takes some pairs."""
        pairs, fresh, ids = self.pairs, self.fresh, self.ids
        views = {"": {}, ", avoid": {"avoid": ids[::97][:50].tolist()}}
        views[", avoid_edges"] = {"avoid_edges": self.change.remove[:50]}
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
                "batch": lambda some: ix.distances(*some.T, **view).tolist(),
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

        calls = {"change": lambda _: self._changed().info().edges}
        for name, view in views.items():
            calls |= {kind + name: call for kind, call in of(fresh, **view).items()}
        return calls | {kind + ", live": call for kind, call in of(self.live).items()}


def work(folder):
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    side = Side(folder)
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


def compare(checkouts, folder, only):
    sides = [
        subprocess.Popen(
            [sys.executable, __file__, "--work", "-", folder],
            env=os.environ | {"PYTHONPATH": f"{root}/server:{root}/client/python"},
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
        count = 5
        for _ in range(3):
            count = min(int(count * SECONDS_A_TURN / run(sides[1], name, count)[0]) + 1, 5000)
        times = np.empty((TURNS, 2))
        for turn in range(TURNS):
            digests = set()
            for side in (turn % 2, 1 - turn % 2):
                times[turn, side], digest = run(sides[side], name, count, turn + 1)
                digests.add(digest)
            assert len(digests) == 1, f"the answers to {name} differ"
        # The side that goes second finds the index in the cache, so turns count in pairs.
        times = times.reshape(-1, 2, 2).mean(axis=1)
        each = np.median(times[:, 0]) / (1 if name == "change" else count) * 1e6
        ratio = np.median(times[:, 0] / times[:, 1])
        print(f"{Path(folder).name:10} {name:26} {each:10.2f} µs {ratio:5.2f}", flush=True)
    for side in sides:
        side.communicate()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout")
    parser.add_argument("indexes", nargs="+")
    parser.add_argument("--only", action="append", help="time the calls with this in their names")
    parser.add_argument("--work", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    for index in given.indexes:
        if given.work:
            work(index)
        else:
            compare([Path(__file__).parents[2], given.checkout], index, given.only or [""])
