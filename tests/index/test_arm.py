"""The core, cross-compiled for aarch64 and run under qemu-user, on indexes that were built here."""

import random
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

import vicinal
from support.embedding import index_source
from vicinal import Status
from vicinal.bench.synthetic import social_graph

HERE = Path(__file__).parent
CORE = HERE.parents[1] / "csrc"
COMPILER, EMULATOR = "aarch64-linux-gnu-gcc", "qemu-aarch64"
WARNINGS = "-Werror -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-missing-field-initializers"

pytestmark = pytest.mark.skipif(
    not (shutil.which(COMPILER) and shutil.which(EMULATOR)),
    reason="needs Debian's gcc-aarch64-linux-gnu, libc6-dev-arm64-cross and qemu-user",
)


def cross_compile(output, *arguments):
    subprocess.run([COMPILER, "-std=c11", "-O2", f"-I{CORE}", *arguments, "-o", output], check=True)
    return output


def emulate(*command, text=""):
    result = subprocess.run([EMULATOR, *command], input=text, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def core(tmp_path_factory):
    """The linker's arguments for all of the core but its Python module."""
    folder = tmp_path_factory.mktemp("aarch64")

    def compiled(source):
        output = folder / f"{source.parent.name}-{source.stem}.o"
        return cross_compile(output, *WARNINGS.split(), "-c", source)

    sources = [source for source in CORE.glob("*/*.c") if source.parent.name != "python"]
    with ThreadPoolExecutor(2) as pool:
        return [*pool.map(compiled, sources), "-static", "-lm"]


def test_neon_agrees_with_its_portable_twins(core, tmp_path):
    assert emulate(cross_compile(tmp_path / "kernels", HERE / "kernels.c", *core)) == ""


@pytest.mark.parametrize(
    ("index_format", "nodes", "heaviest", "directed"),
    [
        (2, 70_000, 1, False),  # Its keys have high bits.
        (2, 2000, 1, True),
        (2, 2000, 9, False),
        (2, 2000, 900, True),
        (1, 2000, 1, False),
        (1, 2000, 900, True),
    ],
)
def test_an_index_built_here_gives_exact_answers(
    core, tmp_path, nodes, heaviest, directed, index_format
):
    tails, heads = np.unique(np.sort(social_graph(nodes, 5, seed=1), axis=0), axis=1)
    if directed:
        tails, heads = np.where((tails + heads) % 2, (tails, heads), (heads, tails))
    weights = 1 + tails * heads % heaviest
    np.savetxt(tmp_path / "edges", np.c_[tails, heads, weights], "%d")
    flags = {"directed": directed, "weight": heaviest > 1, "index_format": index_format}
    index = vicinal.build(
        tmp_path / "edges", tmp_path / "index", shards=2, alpha=1, hubs=40, **flags
    )
    (tmp_path / "index.c").write_text(index_source(index.engine))
    program = cross_compile(tmp_path / "answers", HERE / "answers.c", tmp_path / "index.c", *core)

    rng, present = random.Random(0), np.union1d(tails, heads).tolist()
    sources, targets = rng.sample(present, 20), rng.sample(present, 100)
    pairs = [(s, t) for s in sources for t in targets]
    text = "".join(f"{s} {t}\n" for s, t in pairs)
    printed = emulate(program, "vector", text=text)
    assert printed == emulate(program, "portable", text=text)

    graph = coo_array((weights, (tails, heads)), (nodes, nodes)).tocsr()
    graph = graph if directed else graph + graph.T
    distances = dijkstra(graph, indices=sources)[:, targets].ravel()
    for pair, distance, line in zip(pairs, distances, printed.splitlines(), strict=True):
        status, upper, *path = map(int, line.split())
        assert status == (Status.FOUND if distance < np.inf else Status.NO_PATH)
        if status == Status.FOUND:
            steps = [graph[arc] for arc in pairwise(path)]
            assert (upper, sum(steps), (path[0], path[-1])) == (distance, distance, pair)
            assert all(steps)
