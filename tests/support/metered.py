"""An index that counts what its jobs read, over mapped shards or as a router."""

from dataclasses import dataclass, field

import numpy as np

from vicinal.embedded import Index
from vicinal.engine import Engine, Step

_ITEM = np.dtype([("kind", "u2"), ("direction", "u2"), ("node", "u4"), ("rest", "u8")])
_REQUEST_BYTES = 16


@dataclass
class Cost:
    """`quick_arcs` is the most that one step read without leaving an event loop, and `quick_bytes`
    the most that such a step fetched. `items` has the kind and direction of each fetch."""

    arcs: int = 0
    bytes: int = 0
    rounds: int = 0
    quick_arcs: int = 0
    quick_bytes: int = 0
    items: set = field(default_factory=set)


class _MeteredEngine(Engine):
    def __init__(self, mapped, remote):
        super().__init__(mapped.catalog, None if remote else mapped.shards)
        self.mapped, self.costs = mapped.shards, [Cost()]

    def answer(self, *_):
        return None  # So that every call is a job.

    around = answer

    def _job(self, *arguments, **kind):
        return self.finish(super()._job(*arguments, **kind))

    def apply(self, *arguments):
        return self.finish(super().apply(*arguments))

    def finish(self, job):
        cost, step = self.costs[-1], None
        while step is not Step.DONE:
            before = job.results.arcs_scanned
            step = job.step(quick=True)
            cost.quick_arcs = max(cost.quick_arcs, job.results.arcs_scanned - before)
            is_quick, step = step is not Step.HEAVY, job.step() if step is Step.HEAVY else step
            fetched = self._fetch(job, cost) if step is Step.FETCH else 0
            cost.quick_bytes = max(cost.quick_bytes, fetched * is_quick)
        cost.arcs += job.results.arcs_scanned
        cost.bytes += job.bytes_fetched
        cost.rounds += job.rounds
        return job

    def _fetch(self, job, cost):
        before = job.bytes_fetched
        for shard, request in job.requests():
            count = int.from_bytes(request[8:12], "little")
            items = np.frombuffer(request, _ITEM, count, _REQUEST_BYTES)
            cost.items.update(np.unique(items[["kind", "direction"]]).tolist())
            job.feed(self.mapped[shard].answer(request))
        return job.bytes_fetched - before


class MeteredIndex(Index):
    def __init__(self, folder, remote=False):
        super().__init__(folder)
        self._engine = _MeteredEngine(self.engine, remote)

    def metered(self, call, *arguments, **keywords):
        """What `call` returns when it is given this index first, and its Cost."""
        self.engine.costs[:] = [cost := Cost()]
        return call(self, *arguments, **keywords), cost
