"""One round of a job: a fetch for each shard, carried by whichever replica answers first."""

from collections.abc import Callable
from functools import partial

from prometheus_client import Counter

from vicinal.engine import Job
from vicinal.errors import BadIndex
from vicinal.serving import passes
from vicinal.serving.router.link import Link
from vicinal.serving.router.placement import Placement, blame
from vicinal.serving.served import Priority
from vicinal_client.errors import Unavailable

_RETRIES = Counter(
    "vicinal_fetch_retries", "Fetches that a replica failed or was slow with.", ["address", "cause"]
)


class Round:
    """Calls back once: with None when the job has been fed every reply, or with an error."""

    __slots__ = ("bulk", "done", "job", "missing", "placement", "shared")

    def __init__(
        self,
        placement: Placement,
        job: Job,
        priority: Priority,
        done: Callable[[Exception | None], None],
    ) -> None:
        self.placement, self.job = placement, job
        self.bulk, self.shared = priority is Priority.BULK, priority is Priority.SHARED
        self.done: Callable[[Exception | None], None] | None = done  # None once it is over.
        requests = job.requests()
        self.missing = len(requests)
        for shard, request in requests:
            _Fetch(self, shard, request).send()

    def cancel(self) -> None:
        self.done = None

    def succeed(self) -> None:
        done, self.done = self.done, None
        assert done is not None
        done(None)

    def fail(self, error: Exception) -> None:
        """It may fail as it starts, and its owner is to hear of that only after."""
        if self.done is not None:
            passes.defer(partial(self.done, error))
            self.done = None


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
            if link is None or (link.stalled and whole.shared):
                whole.fail(Unavailable(whole.placement.outage(self._shard, fault)))
            else:
                self._send_on(link)

    def replied(self, link: Link, message: bytes, start: int, end: int) -> None:
        if whole := self._open():
            try:
                whole.job.feed(message, start, end)
            except BadIndex:
                return self.failed(link, "its reply is malformed")
            except MemoryError as error:
                return whole.fail(error)
            self._round = None
            whole.missing -= 1
            if not whole.missing:
                whole.succeed()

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
                self._send_on(link)
            elif whole.shared:
                whole.fail(Unavailable(whole.placement.outage(self._shard, "it is silent")))

    def _send_on(self, link: Link) -> None:
        self._tried.append(link)
        self._waiting.append(link)
        link.send(self)

    def _open(self) -> Round | None:
        if self._round is not None and self._round.done is None:
            self._round = None
        return self._round
