"""Looks for calls that cost far more than they should, around two celebrities.

cd tests && python -m bench.cliffs FOLDER [--followers N] [--kind KIND] [--front FRONT]

The graphs of support/celebrities.py are built in FOLDER, unless they are there. Each is asked every
query with every option: fresh and with changes pending, embedded and through `up`. A cell is the
call's time over that of the plain call, which has no options and is made in turns with it.

Each kind of change is then made at a celebrity, and as much of it at ordinary nodes. Its time runs
until the writer's next query is answered.

A row's wait is the longest that another client's small query took while the row was run.
"""

import argparse
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import product
from pathlib import Path
from statistics import median
from time import perf_counter, sleep

import numpy as np

import vicinal
from support.celebrities import KINDS, Celebrities
from support.servers import up
from vicinal.bench.speed import timed

FRONTS = ["embedded", "up"]
CHAIN = 70_000
MOST_TURNS, SECONDS_A_CELL = 200, 0.05


@contextmanager
def opened(folder, front):
    """Two clients of the index, with a new log."""
    with tempfile.TemporaryDirectory() as scratch:
        log = Path(scratch, "log")
        if front == "embedded":
            with vicinal.open(folder, changes=log) as index:
                yield index, index
        else:
            server = up(folder, "--changes", log)
            with server, server.client() as one, server.client() as other:
                yield one, other


def longest_wait(other, graph, work):
    """Returns what `work` does, and the longest that another client's call took meanwhile."""
    waits, done = [0.0], threading.Event()
    other.neighbors(graph.person)

    def ask():
        while not done.is_set():
            due = perf_counter() + 0.001  # An embedded caller waits for the GIL as it wakes.
            sleep(0.001)
            other.neighbors(graph.person)
            waits.append(perf_counter() - due)

    with ThreadPoolExecutor(1) as pool:
        asking = pool.submit(ask)
        try:
            result = work()
        finally:
            done.set()
        asking.result()
    return result, max(waits)


def ratio(call, plain):
    """The time of a call over that of the plain one, and the latter."""
    turns, ends = [], perf_counter() + SECONDS_A_CELL
    while len(turns) < 3 or (len(turns) < MOST_TURNS and perf_counter() < ends):
        turns.append((timed(call)[1], timed(plain)[1]))
    ours, theirs = map(median, zip(*turns, strict=True))
    return ours / theirs, theirs


def queries(graph, place, other, only):
    options = graph.options() | graph.detours()
    print(f"{'':26}{'plain, µs':>10}", *(f"{name:>11}" for name in options), "  wait, ms")
    for name, ask in (graph.small_questions() | graph.large_questions()).items():
        if only not in name:
            continue
        calls = [partial(ask, place, **keywords) for keywords in options.values()]
        _, wait = longest_wait(other, graph, lambda calls=calls: [call() for call in calls])
        ratios, plain = zip(*(ratio(call, partial(ask, place)) for call in calls), strict=True)
        cells = (f"{cell:11.1f}" for cell in ratios)
        print(f"{name:26}{median(plain) * 1e6:10,.0f}", *cells, f"{wait * 1e3:10.1f}", flush=True)


def changes(graph):
    """Groups of changes that can share a log. Each has its keywords, and its plain twin's."""
    many = min(graph.followers // 20, 50_000)
    fans, others, rest = (graph.some_fans(many, many * i) for i in (1, 2, 3))
    edge, lists, few = graph.edge, graph.targets, many // 10
    yield {
        "add an edge": [{"add": [edge(rest[0], head)]} for head in (1, rest[0] + 3)],
        "remove an edge": [{"remove": [(rest[1], head)]} for head in (0, rest[1] + 1)],
        "replace a list": [lists({rest[2]: [0, 1]}), lists({rest[3]: [0, rest[3] + 3]})],
        "remove a node": [{"remove_nodes": [node]} for node in (rest[4], graph.person + 99)],
        "tag a node": [{"tag": {"new": [node]}} for node in (0, rest[5])],
        f"add {many:,} edges": [
            {"add": [edge(fan, 1) for fan in fans]},
            {"add": [edge(fan, fan + 3) for fan in others]},
        ],
        f"remove {many:,} edges": [
            {"remove": [(fan, 1) for fan in fans]},
            {"remove": [(fan, fan + 3) for fan in others]},
        ],
        f"replace {few:,} lists": [
            lists({fan: [0, 1] for fan in fans[:few]}),
            lists({fan: [0, fan + 3] for fan in others[:few]}),
        ],
    }
    yield {"replace a celebrity's list": [lists({0: fans})]}
    yield {"remove a celebrity": [{"remove_nodes": [0]}]}
    yield {"remove both": [{"remove_nodes": [1, 0]}]}


def make_changes(graph, group, place, other):
    def make(keywords):
        place.change(**keywords, timeout=300)
        place.neighbors(graph.person, timeout=300)

    for name, (change, *twin) in group.items():
        plain = timed(make, *twin)[1] if twin else None
        (_, seconds), wait = longest_wait(other, graph, partial(timed, make, change))
        over = f"{seconds / plain:.1f}" if twin else ""
        print(f"{name:26}{seconds * 1e3:10,.1f}{over:>12}{wait * 1e3:10.1f}", flush=True)


def run(graph, folder, front, pending, only):
    print(f"\n{graph.kind}, {'with changes pending' if pending else 'fresh'}, {front}")
    for number, group in enumerate(changes(graph)):
        group = {name: both for name, both in group.items() if only in f"change: {name}"}
        if number and not group:
            continue
        with opened(folder, front) as (place, other):
            if pending:
                place.change(**graph.pending())
            if not number:
                queries(graph, place, other, only)
                print(f"{'':26}{'ms':>10}{'over plain':>12}{'wait, ms':>10}")
            make_changes(graph, group, place, other)


def chain(folder, front):
    """Each round of a router lowers only one hub row of a chain."""
    nodes, folder = np.arange(CHAIN), folder / "chain"
    if not folder.exists():
        vicinal.build((nodes[:-1], nodes[1:]), folder, shards=4, hubs=32, alpha=0.1)
    with opened(folder, front) as (place, _):
        _, seconds = timed(
            lambda: (place.change(add=[(0, CHAIN - 1)]), place.distance(1, CHAIN - 2))
        )
    print(f"\nA shortcut in a chain of {CHAIN:,} shows after {seconds:.2f} s, {front}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--followers", type=int, default=1_000_000)
    parser.add_argument("--kind", choices=KINDS, action="append")
    parser.add_argument("--front", choices=FRONTS, action="append")
    parser.add_argument("--only", default="", help="a word in the rows to run, or `change`")
    given = parser.parse_args()
    given.folder.mkdir(exist_ok=True)
    for kind in given.kind or KINDS:
        graph, folder = (
            Celebrities(kind, given.followers),
            given.folder / f"{kind}-{given.followers}",
        )
        if not folder.exists():
            graph.build(folder)
        for front, pending in product(given.front or FRONTS, [False, True]):
            run(graph, folder, front, pending, given.only)
    for front in (given.front or FRONTS) if given.only in "change: chain" else ():
        chain(given.folder, front)
