"""Views, `nearest` and a page of mutual friends, on a graph whose edges get random types.

cd tests && python -m bench.views INDEX FOLDER

INDEX is undirected and unweighted. Its graph is built again in FOLDER, with and without 8 types and
some tags. A batch is timed in turns with the plain search on a copy of that very view, which checks
its answers.
"""

import sys
from pathlib import Path
from statistics import median

import numpy as np

import vicinal
from support.servers import up
from vicinal.bench.plain import PlainSearch, graph_of
from vicinal.bench.speed import TURNS, timed
from vicinal.readers.read import read_graph
from vicinal_client.answers import UNREACHED

SHARES = [0.01, 0.16, 0.16, 0.17, 0.125, 0.125, 0.125, 0.125]
PAIRS, SOURCES, MEMBERS, PAGES, PAGE = 20_000, 300, 1000, 2000, 50
rng = np.random.default_rng(0)


class Typed:
    def __init__(self, index, folder):
        catalog, arcs = index.engine.catalog, graph_of(index.engine).out
        self.nodes, degrees = catalog.manifest.nodes, np.diff(arcs.first).astype(int)
        edges = catalog.position[np.c_[np.repeat(np.arange(self.nodes), degrees), arcs.head]]
        self.edges = edges[edges[:, 0] < edges[:, 1]].astype(np.int64)
        self.types = rng.choice(len(SHARES), len(self.edges), p=SHARES)
        self.degrees = np.bincount(self.edges.ravel(), minlength=self.nodes)
        sizes = {"three": 3, "some": self.nodes // 100, "half": self.nodes // 2}
        self.tags = {name: rng.choice(self.nodes, n, replace=False) for name, n in sizes.items()}
        if not (folder / "typed").exists():
            vicinal.build(self.edges, folder / "plain", shards=4)
            rows = np.c_[self.edges, self.types]
            vicinal.build(rows, folder / "typed", shards=4, type_column=3, tags=self.tags)
        self.index = vicinal.open(folder / "typed", verify=True)

    def batch(self, name, kept, ends, **options):
        loops = np.c_[np.arange(self.nodes), np.arange(self.nodes)]
        plain = PlainSearch(read_graph(np.r_[self.edges[kept], loops])[0])
        ours, theirs = [], []
        for _ in range(TURNS):
            pairs = rng.choice(ends, (PAIRS, 2))
            units, seconds = plain.run(pairs)
            theirs.append(seconds)
            found, seconds = timed(lambda p=pairs: self.index.distances(*p.T, **options))
            ours.append(seconds)
            assert np.array_equal(found, np.where(units == UNREACHED, np.inf, units))
        each, ratio = median(ours) / PAIRS * 1e6, median(theirs) / median(ours)
        print(f"{name:40} {each:7.2f} µs a pair, {ratio:.2f} times as fast as the plain search")

    def batches(self):
        everyone = np.arange(self.nodes)
        self.batch("all edges", self.types >= 0, everyone)
        self.batch("less a type of 1%", self.types > 0, everyone, avoid_types=["0"])
        self.batch("half of the edges", self.types > 3, everyone, types=["4", "5", "6", "7"])
        shown = np.setdiff1d(everyone, self.tags["some"])
        kept = np.isin(self.edges, shown).all(axis=1)
        self.batch("less a tag of 1%", kept, shown, avoid_tags=["some"])
        for most in np.percentile(self.degrees, [99.9, 99, 90]).astype(int).tolist():
            quiet = self.degrees <= most
            kept = quiet[self.edges].all(axis=1)
            self.batch(f"max_degree={most}", kept, everyone[quiet], max_degree=most)

    def nearest(self):
        index, ours, theirs = self.index, [], []
        for source in rng.choice(self.nodes, SOURCES).tolist():
            members = rng.choice(self.nodes, MEMBERS, replace=False)
            calls = [(ours, lambda s, m: index.nearest(s, m, k=10)), (theirs, index.distances_from)]
            results = {}
            for seconds, call in calls[:: 1 - 2 * (len(ours) % 2)]:
                results[seconds is ours], each = timed(call, source, members)
                seconds.append(each)
            ranked = sorted(zip(results[False].tolist(), members.tolist(), strict=True))
            assert [(one.distance, one.target) for one in results[True]] == ranked[:10]
        each, ratio = median(ours) * 1e6, median(theirs) / median(ours)
        print(
            f"nearest 10 of {MEMBERS}: {each:.0f} µs, {ratio:.2f} times as fast as distances_from"
        )
        for tag, members in self.tags.items():
            sources = rng.choice(self.nodes, SOURCES).tolist()
            each = median(timed(index.nearest, source, None, tag, 10)[1] for source in sources)
            print(f"nearest 10 of a tag of {len(members):,}: {each * 1e6:.0f} µs")

    def pages(self, folder):
        with up(folder / "typed") as server, server.client() as client:
            pages, lone, rounds = [], [], 0
            for source, *targets in rng.choice(self.nodes, (PAGES, 1 + PAGE)).tolist():
                targets[:10] = self.index.neighbors(source, 2, 10)
                lone.append(timed(client.distance, source, targets[-1])[1])
                page, seconds = timed(client.common_neighbors_from, source, targets, 3)
                assert page == [self.index.common_neighbors(source, one, 3) for one in targets]
                pages.append(seconds)
            rounds = -server.metric("vicinal_rounds_total")
            client.common_neighbors_from(source, targets)
            rounds += server.metric("vicinal_rounds_total")
        each, ratio = median(pages) * 1e6, median(pages) / median(lone)
        print(f"a page of {PAGE}: {each:.0f} µs, {ratio:.2f} times a distance, {rounds:.0f} round")


if __name__ == "__main__":
    folder = Path(sys.argv[2])
    folder.mkdir(exist_ok=True)
    graph = Typed(vicinal.open(sys.argv[1]), folder)
    growth = graph.index.info().bytes / vicinal.open(folder / "plain").info().bytes - 1
    print(f"the index is {growth:.2%} larger with types and tags")
    graph.batches()
    graph.nearest()
    graph.pages(folder)
