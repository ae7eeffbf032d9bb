"""Servers of one index on each transport, started when first asked for and shared by tests."""

from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

import grpc

from support import servers
from support.peer import Peer
from support.traffic import NO_PROXY
from vicinal_client.stubs import vicinal_pb2 as pb

TRANSPORTS = "direct", "grpcio"
TOKEN = "open-sesame"
BEARER = (("authorization", f"Bearer {TOKEN}"),)
ONE_PAIR = pb.DistanceRequest(source="1", target="2")

# A call that was given up holds its place until its round ends, and tests give up thousands.
_ROOMY = "--max-calls", 6000


class Guarded(servers.Server):
    """A server that wants `TOKEN`, so that a test can have a call refused by its headers alone."""

    def __init__(self, command, index, transport, *flags):
        self.index, self.transport = index, transport
        words = command, index.folder, "--transport", transport, *flags
        super().__init__(*words, env={"VICINAL_TOKEN": TOKEN})

    def peer(self, **settings):
        return Peer(self.port, TOKEN, **settings)

    def channel(self, *options):
        return grpc.insecure_channel(self.address, [*NO_PROXY, *options])

    def assert_answers(self, peer):
        answer = peer.call("Distance", ONE_PAIR).reply(pb.DistanceResponse).answer
        assert answer.distance == self.index.distances[1, 2]

    def wait_in_flight(self, kind, count):
        servers.wait_until(
            lambda: self.metric("vicinal_in_flight", kind=kind) == count, what=f"{count} {kind}"
        )

    def wait_idle(self):
        for kind in "calls", "bulk calls", "streams":
            self.wait_in_flight(kind, 0)

    @contextmanager
    def growing_at_most(self, mebibytes):
        """Checks the peak of its resident memory over the block."""
        pid = self.process.pid
        with suppress(OSError):  # Then an earlier peak counts too.
            Path(f"/proc/{pid}/clear_refs").write_text("5")
        before = servers.mebibytes(pid, "VmRSS")
        yield
        growth = servers.mebibytes(pid, "VmHWM") - before
        assert growth <= mebibytes, f"the server grew by {growth} MiB"


class Cluster(Guarded):
    """A router and its two shards, for which it waits for as long as a test may freeze them."""

    def __init__(self, index, transport, *flags):
        with ExitStack() as stack:
            starting = [
                servers.shard(index.folder, number, "--transport", transport, wait=False)
                for number in range(2)
            ]
            self._shards = [stack.enter_context(shard) for shard in starting]
            places = ",".join(shard.ready().address for shard in self._shards)
            super().__init__(
                "router", index, transport, "--shards", places, "--shard-timeout", 100, *flags
            )
            self._stack = stack.pop_all()

    def __enter__(self):
        with self._stack:
            super().__enter__()
            self._stack = self._stack.pop_all()
        return self

    def __exit__(self, *failure):
        with self._stack:
            super().__exit__(*failure)

    def fetches(self):
        return sum(shard.metric("vicinal_shard_fetches_total") for shard in self._shards)

    @contextmanager
    def shards_frozen(self):
        """Every query stays in flight until the block ends."""
        first, second = (shard.process.pid for shard in self._shards)
        with servers.frozen(first), servers.frozen(second):
            yield


class Fleet(ExitStack):
    def __init__(self, index):
        super().__init__()
        self.server = cache(lambda name: self.enter_context(Guarded("serve", index, name)))
        self.cluster = cache(lambda name: self.enter_context(Cluster(index, name, *_ROOMY)))
