"""Builds on a Dask cluster of real processes, which lacks workers or memory, or dies."""

import re
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

import vicinal
from support.servers import VICINAL, wait_until
from support.servers import vicinal as run

distributed = pytest.importorskip("distributed")
cluster = pytest.importorskip("vicinal.builder.cluster")

SLOW = {"alpha": 16, "hubs": 8}
LOCAL = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


class Dask(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder, card = folder, folder / "scheduler.json"
        self.scheduler = self.dask("scheduler", "--port", 0, "--scheduler-file", card)
        wait_until(lambda: card.exists() and card.read_text().endswith("}"))
        self.address = re.search(r"tcp://[\d.:]+", card.read_text())[0]

    def start(self, *words, **settings):
        process = self.enter_context(subprocess.Popen(list(map(str, words)), **settings))
        self.callback(process.kill)
        return process

    def dask(self, *words):
        return self.start(sys.executable, "-m", "dask", *words, *LOCAL)

    def worker(self, *flags):
        flags = "--no-nanny", "--nthreads", 1, "--local-directory", self.folder, *flags
        return self.dask("worker", self.address, *flags)

    def begin_build(self, edges):
        """Returns once a part is finished."""
        flags = [f"--{name}={value}" for name, value in SLOW.items()]
        words = "build", edges, "-o", self.folder / "index", *flags, "--scheduler", self.address
        build = self.start(*VICINAL, *words, stderr=subprocess.PIPE, text=True)
        wait_until(lambda: list(self.folder.glob(".index.building/part-*.json")), 120)
        return build


@pytest.fixture
def dask(tmp_path):
    with Dask(tmp_path) as dask:
        yield dask


def test_it_builds_the_same_bytes_though_a_worker_dies(dask, edges, tmp_path):
    doomed, survivor = dask.worker(), dask.worker("--memory-limit", 0)
    with distributed.Client(dask.address) as client:
        client.wait_for_workers(2, 60)
    build = dask.begin_build(edges)
    doomed.kill()
    assert not (tmp_path / "index").exists()
    assert build.wait(120) == 0
    expected = vicinal.build(edges, tmp_path / "expected", **SLOW).info().id
    assert vicinal.open(tmp_path / "index", verify=True).info().id == expected
    assert "recipe.bin" not in Path(f"/proc/{survivor.pid}/maps").read_text()


def test_it_folds_the_same_bytes(dask, tmp_path):
    dask.worker("--memory-limit", 0)
    old, log = tmp_path / "old", tmp_path / "log"
    vicinal.build(output=old, empty=True, shards=2)
    with vicinal.open(old, changes=log) as index:
        index.change(add=[(n // 2, n) for n in range(300)])
    for name, flags in ("here", ()), ("there", ("--scheduler", dask.address)):
        assert run("fold", old, "--changes", log, "-o", tmp_path / name, *flags).returncode == 0
    here, there = (vicinal.open(tmp_path / name, verify=True) for name in ("here", "there"))
    assert here.info() == there.info()


def test_a_cluster_that_cannot_build_says_why(dask, edges, tmp_path, monkeypatch):
    def build():
        vicinal.build(edges, tmp_path / "index", scheduler=dask.address, **SLOW)

    with monkeypatch.context() as patch, pytest.raises(vicinal.BuildError, match="has no workers"):
        patch.setattr(cluster, "_WAIT_FOR_WORKER_SECONDS", 0.1)
        build()

    dask.worker("--memory-limit", "1GiB")
    monkeypatch.setattr(cluster, "_PAUSE_SHARE", 1e-4)  # As if the graph were that much larger.
    with pytest.raises(vicinal.BuildError, match="--memory-limit 0"):
        build()

    process = dask.begin_build(edges)
    dask.scheduler.kill()
    log = process.communicate(timeout=120)[1]
    assert process.returncode == 1
    assert re.search(r"Error: the Dask scheduler at .* was lost.*resumes", log), log
    assert "100%" not in log and "Traceback" not in log, log
