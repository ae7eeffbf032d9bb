"""One round of a job: a fetch for each shard, carried by whichever replica answers first."""

import asyncio

from prometheus_client import Counter

from vicinal.engine import Job
from vicinal.errors import BadIndex
from vicinal.serving.router.link import Link
from vicinal.serving.router.placement import Placement, blame
from vicinal_client.errors import Unavailable

_RETRIES = Counter(
    "vicinal_fetch_retries", "Fetches that a replica failed or was slow with.", ["address", "cause"]
)


class Round(asyncio.Future[None]):
    """Done once the job has been fed every reply."""

    def __init__(self, placement: Placement, job: Job, bulk: bool) -> None:
        super().__init__()
        self.placement, self.job, self.bulk = placement, job, bulk
        requests = job.requests()
        self.missing = len(requests)
        for shard, request in requests:
            _Fetch(self, shard, request).send()


class _Fetch:
    """It is over when `_round` is None, so a late or second reply is dropped."""

    __slots__ = ("_round", "_shard", "_tried", "_waiting", "index_id", "request")

    def __init__(self, whole: Round, shard: int, request: bytes) -> None:
        self.index_id, self.request = whole.placement.index_id, request
        self._round: Round | None = whole
        self._shard = shard
        self._tried: list[Link] = []
        self._waiting: list[Link] = []

    def send(self, fault: str = "") -> None:
        if whole := self._open():
            link = whole.placement.choose(self._shard, whole.bulk, self._tried)
            if link is None:
                whole.set_exception(Unavailable(whole.placement.outage(self._shard, fault)))
            else:
                self._entrust(link)

    def replied(self, link: Link, reply: bytes) -> None:
        if whole := self._open():
            try:
                whole.job.feed(reply)
            except BadIndex:
                return self.failed(link, "its reply is malformed")
            except MemoryError as error:
                return whole.set_exception(error)
            self._round = None
            whole.missing -= 1
            if not whole.missing:
                whole.set_result(None)

    def failed(self, link: Link, fault: str) -> None:
        _RETRIES.labels(link.address, "failed").inc()
        self._waiting.remove(link)
        if not self._waiting:
            self.send(blame(link, fault))

    def overdue(self) -> None:
        """Hedge: ask another replica too, and keep waiting for the first."""
        if (whole := self._open()) and all(link.stalled for link in self._waiting):
            asked = {link.address for link in self._waiting}
            same = [link for link in whole.placement.holders[self._shard] if link.address in asked]
            link = whole.placement.choose(self._shard, whole.bulk, self._tried + same)
            if link is not None and not link.stalled:
                _RETRIES.labels(self._waiting[-1].address, "slow").inc()
                self._entrust(link)

    def _entrust(self, link: Link) -> None:
        self._tried.append(link)
        self._waiting.append(link)
        link.send(self)

    def _open(self) -> Round | None:
        if self._round is not None and self._round.done():
            self._round = None
        return self._round
