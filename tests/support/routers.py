"""Two routers that share their shards and a log."""

from contextlib import ExitStack, contextmanager

from support import servers
from vicinal.index import read_manifest

ENV = {"VICINAL_CLUSTER_TOKEN": "of this test"}


@contextmanager
def two_routers(folder, location):
    """Yields the routers and the shards."""
    with ExitStack() as stack:

        def started(starting):
            for server in starting:
                stack.enter_context(server)
            return [server.ready() for server in starting]

        numbers = range(len(read_manifest(folder).shards))
        shards = started([servers.shard(folder, n, env=ENV, wait=False) for n in numbers])
        addresses, env = [s.address for s in shards], {**ENV, "VICINAL_CHANGES": str(location)}
        yield (
            started([servers.router(folder, addresses, env=env, wait=False) for _ in "ab"]),
            shards,
        )
