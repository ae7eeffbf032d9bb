"""What an index costs, as ratios within one run. Flags after EDGES go to `vicinal build`.

    python tests/bench/building.py release CHECKOUT EDGES [FLAGS]
        Size, build time and batch time, over those of another checkout whose core is compiled.
    python tests/bench/building.py weights EDGES [FLAGS]
        The build time with random weights from 1 to 100, over that without. EDGES has two columns
        of integers.

Indexes are built in a temporary folder: set TMPDIR to choose its disk.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from statistics import median

import numpy as np

import vicinal
from vicinal.bench.speed import tables
from vicinal.bench.workload import Workload
from vicinal.builder.settings import parse_size

PAIRS, TURNS = 100_000, 11

# Runs under either checkout: for each file of pairs that it is told, it times one batch.
WORKER = """
import sys, time, numpy, vicinal
index = vicinal.open(sys.argv[1])
for line in sys.stdin:
    sources, targets = numpy.load(line.strip())
    started = time.perf_counter()
    distances = index.distances(sources, targets)
    seconds = time.perf_counter() - started
    numpy.save(sys.argv[2], distances)
    print(seconds, flush=True)
"""


def timed_build(edges, flags, index, environment=None):
    """The seconds that the whole command took, and the bytes that it planned."""
    command = [sys.executable, "-m", "vicinal", "build", edges, "-o", index, "--shards", "4"]
    started = time.perf_counter()
    printed = subprocess.check_output(
        [*command, *flags], env=environment, text=True, stderr=subprocess.STDOUT
    )
    seconds = time.perf_counter() - started
    return seconds, parse_size(re.search("for about (.*) that", printed)[1].replace(",", ""))


def timed_batches(work, sides, scratch):
    """Each side's median microseconds a pair. They take turns at the same pairs, all checked."""
    asked, answered = scratch / "pairs.npy", scratch / "distances.npy"
    seconds = {name: [] for name in sides}
    with ExitStack() as stack:
        workers = {}
        for name, environment in sides.items():
            command = [sys.executable, "-c", WORKER, scratch / name, answered]
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
            workers[name] = stack.enter_context(subprocess.Popen(command, env=environment, **pipes))
        for turn in range(TURNS):
            pairs = work.draw(PAIRS)
            np.save(asked, [pairs.sources, pairs.targets])
            for name in sorted(workers, reverse=turn % 2):
                print(asked, file=workers[name].stdin, flush=True)
                seconds[name].append(float(workers[name].stdout.readline()))
                pairs.check(np.load(answered))
    return {name: median(turns) / PAIRS * 1e6 for name, turns in seconds.items()}


def against_release(scratch, checkout, edges, *flags):
    paths = os.pathsep.join(str(Path(checkout, part)) for part in ("server", "client/python"))
    sides = {"other": {**os.environ, "PYTHONPATH": paths}, "this": None}
    builds = {}
    for name, environment in sides.items():
        builds[name], planned = timed_build(edges, flags, scratch / name, environment)
    indexes = {name: vicinal.open(scratch / name) for name in sides}
    sizes = {name: index.info().bytes / index.info().nodes for name, index in indexes.items()}
    work = Workload(indexes["this"], 0)
    batches = timed_batches(work, sides, scratch)

    print(f"{'':16}{'other':>10}{'this':>10}{'ratio':>8}")
    for title, row in (
        ("bytes a node", sizes),
        ("build, s", builds),
        ("batch, us a pair", batches),
    ):
        ratio = row["this"] / row["other"]
        print(f"{title:16}{row['other']:10.2f}{row['this']:10.2f}{ratio:8.2f}")
    print(f"settled: {tables(work, work.draw(PAIRS))['settled']:.2%}")
    print(f"planned size over the real one: {planned / indexes['this'].info().bytes:.3f}")


def with_weights(scratch, edges, *flags):
    ends = np.loadtxt(edges, np.int64)
    weights = np.random.default_rng(1).integers(1, 101, len(ends))
    np.savetxt(scratch / "weighted.txt", np.c_[ends, weights], "%d")
    plain, _ = timed_build(edges, flags, scratch / "plain")
    weighted, _ = timed_build(scratch / "weighted.txt", [*flags, "--weight"], scratch / "weighted")
    print(f"without weights {plain:.1f} s, with {weighted:.1f} s, ratio {weighted / plain:.1f}")

    work = Workload(vicinal.open(scratch / "weighted"), 0)
    pairs, info = work.draw(2000), work.index.info()
    pairs.check(work.index.distances(pairs.sources, pairs.targets))
    settled = tables(work, pairs)["settled"]
    print(f"with weights: {info.bytes / info.nodes:,.0f} bytes a node, {settled:.1%} settled")


if __name__ == "__main__":
    modes = {"release": (against_release, 2), "weights": (with_weights, 1)}
    mode, least = modes.get("".join(sys.argv[1:2]), (None, 0))
    if mode is None or len(sys.argv) < 2 + least:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        mode(Path(folder), *sys.argv[2:])
