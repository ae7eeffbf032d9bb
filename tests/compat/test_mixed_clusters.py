"""Routers and shards of either transport, and of each release, work together."""

import random
from contextlib import ExitStack
from itertools import product

import numpy as np
import pytest

from support import servers
from support.graphs import make_case
from support.oracle import Oracle
from support.traffic import BALANCED, Traffic, among

KINDS = "released", "direct", "grpcio"

# Each kind of router meets each kind of shard, and shards that are all old, all new, and mixed.
SHARD_PAIRS = ("released", "released"), ("direct", "grpcio"), ("released", "direct")
MIXES = [mix for mix in product(KINDS, SHARD_PAIRS) if {mix[0], *mix[1]} != {"released"}]


@pytest.fixture(scope="module")
def shards(released, stored):
    """Addresses, by number and kind."""
    with ExitStack() as stack:
        places = {place for pair in SHARD_PAIRS for place in enumerate(pair)}
        starting = {
            (number, kind): stack.enter_context(
                released.server(kind, "shard", stored.folder, "--number", number, wait=False)
            )
            for number, kind in places
        }
        yield {place: shard.ready().address for place, shard in starting.items()}


@pytest.fixture(scope="module")
def weighted(released, tmp_path_factory):
    case, folder = make_case("social", True, "decimals"), tmp_path_factory.mktemp("weighted")
    flags = {"directed": True, "weight": True, "shards": 2, "alpha": 0.5, "hubs": 2}
    released.build(case.write(folder / "edges.txt"), folder / "index", **flags)
    return folder / "index", Oracle(case)


@pytest.mark.parametrize(("kind", "pair"), MIXES, ids=lambda x: "+".join(x) if len(x) == 2 else x)
def test_any_router_over_any_shards(released, stored, shards, weighted, kind, pair):
    rng, places = random.Random(0), ",".join(shards[place] for place in enumerate(pair))
    sources, targets = (rng.choices(range(stored.nodes), k=10_000) for _ in range(2))
    with (
        released.server(kind, "router", stored.folder, "--shards", places) as router,
        router.client() as client,
    ):
        assert client.distances(sources, targets) == stored.distances[sources, targets].tolist()
        assert client.distances_from(7, targets) == stored.distances[7, targets].tolist()
        answers = client.query_many(sources[:1000], targets[:1000], path=True)
        answers += client.stream(zip(sources[:200], targets[:200], strict=True), path=True)
        assert all(stored.is_shortest_path(a.path, a.source, a.target) for a in answers)
        for source, target in zip(sources[:50], targets[:50], strict=True):
            assert client.distance(source, target) == stored.distances[source, target]

        if pair == SHARD_PAIRS[-1]:
            folder, oracle = weighted
            assert router.reload(folder).returncode == 0
            oracle.check_all_pairs(client)
            for _ in range(10):
                oracle.check_routes(client, *rng.choices(oracle.case.nodes, k=2))
        assert router.metric("vicinal_fetch_retries_total", cause="failed") == 0


def test_an_upgrade_goes_one_process_at_a_time_under_traffic(released, stored):
    with ExitStack() as stack:
        running = {}

        def start(words, kind, port=0):
            server = released.server(kind, words[0], stored.folder, *words[1:], port=port)
            stack.enter_context(server)
            running[server.port] = words, server
            return server.port

        def routers():
            return [running[port][1] for port in router_ports]

        def answered():
            return np.array([r.metric("vicinal_call_seconds_count") for r in routers()])

        def wait_until_whole():
            servers.wait_until(lambda: all(r.metric("vicinal_replica_up") == 4 for r in routers()))
            before = answered()
            servers.wait_until(lambda: min(answered() - before) > 50)

        shard_ports = [start(("shard", "--number", n), "released") for n in (0, 1, 0, 1)]
        places = ",".join(f"127.0.0.1:{port}" for port in shard_ports)
        router_ports = [start(("router", "--shards", places), "released") for _ in range(2)]
        order = [shard_ports[0], router_ports[0], *shard_ports[1:], router_ports[1]]

        with Traffic(among(*routers()), [stored], threads=1, options=BALANCED) as traffic:
            for port in order:
                wait_until_whole()
                assert traffic.failed == []
                words, old = running[port]
                assert old.stop() == 0
                start(words, "direct", port)
                if port in router_ports:  # The release ends some calls so when it stops.
                    traffic.failed[:] = [one for one in traffic.failed if "CANCELLED" not in one]
            wait_until_whole()
        assert (traffic.wrong, traffic.failed) == ([], [])


def test_changes_are_applied_through_its_shards(released, stored, shards, tmp_path):
    """They know no item for a hub row alone."""
    places = ",".join(shards[number, "released"] for number in range(2))
    far = int(stored.distances[0].argmax())
    over = np.minimum(
        stored.distances[5, 0] + stored.distances[far],
        stored.distances[5, far] + stored.distances[0],
    )
    flags = "--shards", places, "--changes", tmp_path / "log"
    with (
        released.server("direct", "router", stored.folder, *flags) as router,
        router.client() as client,
    ):
        client.change(add=[(0, far)])
        expected = np.minimum(stored.distances[5], over + 1).tolist()
        assert client.distances_from(5, range(stored.nodes)) == expected
