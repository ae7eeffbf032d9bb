"""Which servers hold each range of one index, going by their own reports."""

import random
from collections.abc import Sequence

from vicinal.engine import WIRE_VERSION, Engine
from vicinal.serving.role import Readiness
from vicinal.serving.router.link import Link
from vicinal.serving.stubs import shard_pb2 as pb


class Placement:
    def __init__(self, engine: Engine, folder: str, links: Sequence[Link]) -> None:
        self._engine, manifest = engine, engine.catalog.manifest
        self.index_id = manifest.id
        self.want = pb.Want(index_id=manifest.id, folder=folder, attempt=random.getrandbits(64))
        self.links = links
        self._ranges = [(shard.start, shard.end) for shard in manifest.shards]
        self.refresh()

    def refresh(self) -> None:
        """Read the links' reports again."""
        self.holders: list[list[Link]] = [[] for _ in self._ranges]
        self.refusals: dict[Link, str] = {}
        self.loading: list[Link] = []
        # Any replica may have to take over a fetch, so all speak as the oldest does.
        self._engine.wire_version = min(WIRE_VERSION, *(link.wire_version for link in self.links))
        for link in self.links:
            report = link.report
            if report is None or report.number >= len(self._ranges):
                continue
            want, expected = self.want, self._ranges[report.number]
            for holding in report.holdings:
                if (holding.index_id, holding.attempt) == (want.index_id, want.attempt):
                    if holding.fault:
                        self.refusals[link] = holding.fault
                    elif (holding.start, holding.end) != expected:
                        self.refusals[link] = "its nodes overlap another shard's, or leave a gap"
                    else:
                        self.holders[report.number].append(link)
                    break
            else:
                self.loading.append(link)
        self._suited = [
            [[link for link in links if link.bulk == bulk] for links in self.holders]
            for bulk in (False, True)
        ]

    def coverage(self) -> Readiness:
        if all(self.holders):
            return Readiness.FULL
        return Readiness.PARTIAL if any(self.holders) else Readiness.NONE

    def choose(self, shard: int, bulk: bool, tried: Sequence[Link]) -> Link | None:
        """The best untried link: not stalled, of the right kind, least busy, and else any."""
        links, best, least = self.holders[shard], None, (True, True, 1 << 62)
        if not tried and len(suited := self._suited[bulk][shard]) == 1 and not suited[0].stalled:
            return suited[0]
        turn = random.getrandbits(16)
        for i in range(len(links)):
            link = links[(turn + i) % len(links)]
            rank = link.stalled, link.bulk != bulk, len(link.pending)
            if rank < least and link not in tried:
                best, least = link, rank
        return best

    def outage(self, shard: int, fault: str = "") -> str:
        """Names a range that cannot be reached, and the likeliest cause."""
        start, end = self._ranges[shard]
        nodes = f"node numbers {start:,} to {end - 1:,}" if start < end else "no nodes, only hubs"
        return (
            f"shard {shard} ({nodes}) of index {self.index_id} has no working replica: "
            f"{fault or self._cause(shard)}"
        )

    def _cause(self, shard: int) -> str:
        suspects = [link for link in self.links if link.number == shard]
        for link in suspects or [link for link in self.links if link.number is None]:
            return blame(
                link, self.refusals.get(link, "it is loading") if link.report else link.fault
            )
        return "no server in --shards has that number"


def blame(link: Link, fault: str) -> str:
    """A server's own words, kept to one line of plain text."""
    text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in fault[:400])
    return f"{link.address}: {text}"
