"""An index that does not fit in memory reads from the disk only what a query needs."""

import os
import re
from pathlib import Path

import numpy as np
import pytest

import vicinal
from support import servers
from support.cgroups import limited_environment, memory_limit
from vicinal import resources
from vicinal.bench.synthetic import social_graph

NODES = 8000
TIGHT = 1 << 20


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paging") / "index"
    with vicinal.build(
        social_graph(NODES, 10, seed=0), folder, shards=2, alpha=8, hubs=32
    ) as built:
        assert built.info().bytes > 4 * TIGHT
    return folder


def bytes_read():
    return int(re.search(r"\nread_bytes: (\d+)", Path("/proc/self/io").read_text())[1])


def evict(index, folder):
    for mapped in (index.engine.catalog, *index.engine.shards):
        mapped.file.release()
    for path in folder.iterdir():
        with path.open("rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def advice(pid, folder):
    """Of the mappings of an index: `rr` is random access, and `hg` is huge pages."""
    maps = Path(f"/proc/{pid}/smaps").read_text()
    flags = re.findall(rf"{re.escape(str(folder))}/.*?VmFlags: ([^\n]*)", maps, re.DOTALL)
    return {" ".join(sorted({"rr", "hg"}.intersection(line.split()))) for line in flags}


@pytest.mark.parametrize("verify", [False, True])
def test_a_settled_query_reads_little(verify, folder, tmp_path, monkeypatch):
    monkeypatch.setattr(resources, "_PROC", memory_limit(tmp_path, TIGHT))
    pairs = np.random.default_rng(0).integers(NODES, size=(20, 2)).tolist()
    reads = []
    with vicinal.open(folder, verify=verify) as index:
        for pair in pairs:
            warm = index.query(*pair, path=True)
            if warm.method is not vicinal.Method.SEARCH:
                evict(index, folder)
                before = bytes_read()
                assert index.query(*pair, path=True) == warm
                reads.append(bytes_read() - before)
    assert len(reads) > 10
    if not any(reads):
        pytest.skip("this file system does not count what it reads")
    assert max(reads) <= 128 << 10


def test_an_index_that_fits_is_still_read_ahead(folder):
    with vicinal.open(folder):
        assert advice(os.getpid(), folder) in ({"hg"}, {""})


@pytest.mark.parametrize("command", ["serve", "up"])
def test_servers_stop_reading_ahead_once_they_have_verified(command, folder, tmp_path):
    with servers.Server(command, folder, env=limited_environment(tmp_path, TIGHT)) as server:
        for pid in server.children().values() or [server.process.pid]:
            assert advice(pid, folder) == {"rr"}
