"""Changing the index under traffic."""

import asyncio
import os
import shutil
import signal
from contextlib import ExitStack

import pytest

from support import servers
from support.traffic import Known, Traffic
from vicinal.serving.shard import indexes
from vicinal.serving.source import Source
from vicinal.serving.stubs import shard_pb2 as pb


def served(server):
    """The indexes that new connections get, whichever workers take them."""
    found = set()
    for _ in range(12):
        with server.client() as client:
            found.add(client.info().id)
    return found


def check_changes(server, old, new, damaged):
    with Traffic(server.address, [old, new], threads=3) as traffic:
        rejected = server.reload(damaged)
        assert rejected.returncode == 1
        assert f"index {old.id} is still served" in rejected.stderr
        assert "shard-0001.bin' is damaged" in rejected.stderr
        assert served(server) == {old.id}
        for index, other in (new, old), (old, new), (new, old):
            done = server.reload(index.folder)
            assert f"index {index.id}, in place of {other.id}" in done.stdout, done.stderr
            assert served(server) == {index.id}
    assert (traffic.wrong, traffic.failed) == ([], [])
    assert traffic.by_index.keys() == {old.id, new.id}
    assert server.metric("vicinal_reloads_total", outcome="rejected") == 1


@pytest.mark.parametrize(("command", "workers"), [("serve", 1), ("serve", 2), ("up", 2)])
def test_reject_reload_and_roll_back(command, workers, old, new, damaged):
    with servers.Server(command, old.folder, "--workers", workers) as server:
        check_changes(server, old, new, damaged)


def test_a_router_takes_its_shards_along(old, new, damaged, tmp_path):
    with ExitStack() as stack:
        shards = [stack.enter_context(servers.shard(old.folder, number)) for number in range(2)]
        places = [shard.address for shard in shards]
        router = stack.enter_context(servers.router(old.folder, places, "--workers", 2))
        laggard = stack.enter_context(servers.router(old.folder, places))
        check_changes(router, old, new, damaged)
        with laggard.client() as client:
            assert client.distances_from(0, range(old.nodes)) == old.distances[0].tolist()

        wider = Known(tmp_path / "index", seed=3, shards=3)
        assert "shard 2 (node numbers" in router.reload(wider.folder).stderr

        shards[0].stop(signal.SIGKILL)
        shards[0].start().ready()
        servers.wait_until(lambda: router.metric("vicinal_replica_up") == 4)
        with router.client() as client:
            assert client.distances_from(0, range(new.nodes)) == new.distances[0].tolist()


def test_a_rebuild_in_place_changes_nothing_until_sighup(old, tmp_path):
    folder = shutil.copytree(old.folder, tmp_path / "index")
    with servers.up(folder) as cluster, cluster.client() as client:
        rebuilt = Known(folder, seed=3, shards=3)
        before = cluster.children()
        for pid in before.values():
            os.kill(pid, signal.SIGKILL)
        servers.wait_until(lambda: not set(cluster.children().values()) & set(before.values()))
        servers.wait_until(lambda: cluster.get("/readyz")[0] == 200)
        assert client.distances_from(0, range(old.nodes)) == old.distances[0].tolist()

        retiring = [pid for name, pid in cluster.children().items() if name.startswith("shard")]
        cluster.process.send_signal(signal.SIGHUP)
        servers.wait_until(lambda: cluster.events("reloaded"))
        assert client.distances_from(0, range(old.nodes)) == rebuilt.distances[0].tolist()
        assert not any(map(servers.running, retiring))


def test_a_shard_drops_an_index_that_no_router_wants(old, new, monkeypatch):
    async def scenario():
        held = indexes.LoadedIndexes(0)
        for index in old, new:
            await held.adopt(Source(str(index.folder)))
        now = indexes.monotonic()
        for later, wanted, expected in (
            (60, old, {old, new}),
            (70, new, {old, new}),
            (99, new, {new}),
        ):
            monkeypatch.setattr(indexes, "monotonic", lambda later=later: now + later)
            held.report(pb.Survey(wants=[{"index_id": wanted.id}]))
            assert held.shards.keys() == {index.id for index in expected}

    asyncio.run(scenario())
