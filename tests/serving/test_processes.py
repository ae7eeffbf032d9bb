"""Starting, stopping, ports and workers."""

import os
import signal
import socket

import pytest

from support import servers


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_up_leaves_nothing_behind(old, how, tmp_path):
    with servers.up(old.folder, env={"TMPDIR": str(tmp_path)}) as cluster:
        children = cluster.children().values()
        assert len(children) == 3 and list(tmp_path.glob("*/*.token"))
        if how != signal.SIGKILL:
            servers.freeze(cluster.children()["shard-0.0"])
        assert cluster.stop(how) == (-how if how == signal.SIGKILL else 0)
        if how == signal.SIGKILL:
            servers.wait_until(lambda: not any(map(servers.running, children)))
        assert not any(map(servers.running, children))
        assert not list(tmp_path.glob("*/*.token"))


def test_up_can_be_stopped_while_it_starts(old):
    with servers.up(old.folder, wait=False) as cluster:
        servers.wait_until(cluster.children)
        assert cluster.stop(signal.SIGINT) == 0
        assert not any(map(servers.running, cluster.children().values()))


@pytest.mark.parametrize("command", [["serve"], ["up"], ["shard", "--number", 1, "--workers", 2]])
def test_a_damaged_index_is_not_served(command, damaged):
    failed = servers.vicinal(*command, damaged, "--port", 0, "--log-level", "error")
    assert (failed.returncode, failed.stdout) == (1, "")
    assert failed.stderr.count("\n") == 1 and "shard-0001.bin' is damaged" in failed.stderr


def test_flags_come_from_the_environment(damaged, new):
    env = {"VICINAL_INDEX": str(damaged), "VICINAL_VERIFY": "false", "VICINAL_TOKEN": "word"}
    with servers.Server("up", env={**env, "VICINAL_REPLICAS": "2"}) as cluster:
        assert len(cluster.children()) == 5
        with cluster.client(token="word") as client:
            assert client.info().id == new.id


def test_workers_share_a_port_with_each_other_only(old):
    with servers.serve(old.folder, "--workers", 2) as server:
        for workers in 1, 2:
            second = servers.vicinal(
                "serve", old.folder, "--port", server.port, "--workers", workers
            )
            assert second.returncode == 1 and "choose another --port" in second.stderr

        def both_have_answered():
            with server.client() as client:
                assert client.distance(1, 2) == old.distances[1, 2]
            return len(server.samples("vicinal_call_seconds_count", rpc="Distance")) == 2

        servers.wait_until(both_have_answered)
        os.kill(server.children()["serve-0"], signal.SIGKILL)
        servers.wait_until(lambda: server.metric("vicinal_child_starts_total") == 3)
        servers.wait_until(both_have_answered)


def test_a_taken_metrics_port_is_named(old):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        failed = servers.vicinal(
            "serve", old.folder, "--port", 0, "--metrics-port", taken.getsockname()[1]
        )
    assert failed.returncode == 1 and "choose another --metrics-port" in failed.stderr
