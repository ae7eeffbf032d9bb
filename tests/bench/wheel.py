"""The speed of a wheel's core against this checkout's, on the same calls, in turns.

python tests/bench/wheel.py WHEEL INDEX [ROUNDS]

Both run this checkout's Python, so build the wheel from it. A ratio above 1 is a slower wheel.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np

import vicinal

CORE = "vicinal/_native.abi3.so"


def serve(folder):
    """Reads the nodes to ask about, then times each workload that standard input names."""
    index, nodes = vicinal.open(folder), np.array(json.loads(input()))
    sources, targets = np.random.default_rng(0).choice(nodes, (2, 50_000))
    pairs = list(zip(sources.tolist(), targets.tolist(), strict=True))

    def single(count, call):
        return count, lambda: [call(*pair) for pair in pairs[:count]]

    workloads = {
        "batch of distances": (len(pairs), lambda: index.distances(sources, targets)),
        "distances from one": (len(pairs), lambda: index.distances_from(pairs[0][0], targets)),
        "matrix": (200 * 200, lambda: index.matrix(sources[:200], targets[:200])),
        "batch of paths": (
            2000,
            lambda: index.query_many(sources[:2000], targets[:2000], path=True),
        ),
        "distance": single(10_000, index.distance),
        "path": single(3000, index.path),
        "count_paths": single(200, index.count_paths),
        "common_neighbors": single(10_000, index.common_neighbors),
        "suggest": single(2000, lambda node, _: index.suggest(node)),
    }
    print(json.dumps(list(workloads)), flush=True)
    for name in sys.stdin:
        count, work = workloads[json.loads(name)]
        started = time.thread_time()
        work()
        print((time.thread_time() - started) / count * 1e6, flush=True)


def ask(worker, message):
    print(json.dumps(message), file=worker.stdin, flush=True)
    return json.loads(worker.stdout.readline())


def compare(wheel, folder, rounds=21):
    with vicinal.open(folder) as index:
        nodes = list(index.random_nodes(min(len(index), 10_000)))
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        workers = []
        for build in ("native", "wheel"):
            copy = Path(scratch, build)
            shutil.copytree(Path(vicinal.__file__).parent, copy / "vicinal")
            if build == "wheel":
                stack.enter_context(zipfile.ZipFile(wheel)).extract(CORE, copy)
            path = os.pathsep.join([str(copy), *sys.path])
            worker = subprocess.Popen(
                [sys.executable, __file__, "--serve", folder],
                env={**os.environ, "PYTHONPATH": path, "PYTHONHASHSEED": "0"},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
            )
            workers.append(stack.enter_context(worker))
            names = ask(worker, nodes)
        print(f"{'':20}{'native µs':>11}{'wheel µs':>11}{'of bests':>11}{'median ratio':>14}")
        for name in names:
            times = {worker: [] for worker in workers}
            for turn in range(int(rounds) + 1):
                for worker in reversed(workers) if turn % 2 else workers:
                    times[worker].append(ask(worker, name))
            native, built = (np.array(times[worker][1:]) for worker in workers)  # Once to warm up.
            bests = f"{native.min():11.3f}{built.min():11.3f}{built.min() / native.min():11.3f}"
            print(f"{name:20}{bests}{np.median(built / native):14.3f}", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--serve"]:
        serve(sys.argv[2])
    elif len(sys.argv) in (3, 4):
        compare(*sys.argv[1:])
    else:
        sys.exit(__doc__)
