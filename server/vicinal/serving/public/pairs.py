"""Calls for one pair, from any front.

Those that one pass of the loop has read, and that ask alike, share a job, and so its rounds. It
runs with no task, takes only short searches, and answers each call when it can. A call that needs a
long search goes on alone with what has been fetched for it. Each that is left if the job fails, or
waits for a silent shard, begins again alone. So no call waits long for another's search or shard,
and none gets another's error.

This is the server's hottest loop, so a call has no object of its own here until it goes alone.
"""

from collections.abc import Callable
from dataclasses import dataclass
from time import monotonic
from typing import Any

from vicinal.engine import Job, Options, Row, Step
from vicinal.serving import passes
from vicinal.serving.public import counters
from vicinal.serving.public.admission import AdmissionLimit
from vicinal.serving.public.calls import Admitted, refuse_as_overloaded
from vicinal.serving.public.scheduler import Scheduler
from vicinal.serving.revisions import Revisions
from vicinal.serving.served import Priority, Served
from vicinal.serving.threads import note_small_call
from vicinal.serving.transport.interface import Call
from vicinal_client.answers import Status
from vicinal_client.errors import UnknownNode

# The pairs of a job. On mapped shards, callers read some answers while the rest are found. A router
# puts up to half of its calls in one, so that it works on one job while the shards work on another.
_FEW_PAIRS, _MOST_PAIRS = 32, 256

_KEPT_RESPONSES = 4096


@dataclass(frozen=True, eq=False)
class Form:
    """How one kind of call is answered.

    `write` makes the response from a row, the revision, the two ids and the unknown one of those.
    If that is `reusable`, it is the same for all pairs with the same row, as most distances are.
    """

    rpc: str
    write: Callable[[Row, Served, Any, Any, Any], bytes]
    reusable: bool


class PairCalls:
    def __init__(
        self, limit: AdmissionLimit, scheduler: Scheduler, revisions: Revisions, max_seconds: float
    ) -> None:
        self.limit, self.scheduler = limit, scheduler
        self.revisions, self.max_seconds = revisions, max_seconds
        self._waiting: dict[tuple[Form, Options], _Group] = {}

    def submit(self, form: Form, options: Options, call: Call, source: Any, target: Any) -> None:
        """The ids are plain strings or integers, and the options can be hashed."""
        limit = self.limit
        if limit.taken >= limit.most:
            return refuse_as_overloaded(form.rpc, limit, call)
        limit.taken += 1
        if (group := self._waiting.get((form, options))) is None:
            if not self._waiting:
                passes.defer(self._start)
            group = self._waiting[form, options] = _Group(self, form, options, monotonic())
        group.calls.append(call)
        group.sources.append(source)
        return group.targets.append(target)

    def _start(self) -> None:
        waiting, self._waiting = self._waiting, {}
        note_small_call()
        for group in waiting.values():
            group.start()


class _Group:
    """Calls that ask alike, and their job. A call's place in `calls` is None once it has left."""

    __slots__ = (
        "_began",
        "_form",
        "_job",
        "_options",
        "_owner",
        "_served",
        "calls",
        "sources",
        "targets",
    )

    def __init__(self, owner: PairCalls, form: Form, options: Options, began: float) -> None:
        self._owner, self._form, self._options, self._began = owner, form, options, began
        self.calls: list[Call | None] = []
        self.sources: list[Any] = []
        self.targets: list[Any] = []
        self._job: Job | None = None

    def start(self) -> None:
        served = self._served = self._owner.revisions.served
        if not self._owner.revisions.suffices(self._options):
            self._scatter()
            return
        half = 0 if served.start_round is None else self._owner.limit.taken // 2
        most = min(max(half, _FEW_PAIRS), _MOST_PAIRS)
        rest = self._split(most) if len(self.calls) > most else None
        served.users += 1
        self._step()
        if rest is not None:
            passes.defer(rest.start)  # So these answers are written first.

    def _split(self, most: int) -> "_Group":
        rest = _Group(self._owner, self._form, self._options, self._began)
        self.calls, rest.calls = self.calls[:most], self.calls[most:]
        self.sources, rest.sources = self.sources[:most], self.sources[most:]
        self.targets, rest.targets = self.targets[:most], self.targets[most:]
        return rest

    def _step(self, error: Exception | None = None) -> None:
        """Called at the start, and after each round."""
        served = self._served
        try:
            if error is not None:
                raise error
            if (job := self._job) is None:
                job = self._job = served.engine.brief_pairs(
                    self.sources, self.targets, self._options, self._owner.max_seconds
                )
            if job.step() is Step.FETCH:
                assert served.start_round is not None
                if job.rounds > 1 and len(self.calls) > 1:
                    self._answer(job)
                served.start_round(job, Priority.SHARED, self._step)
                return
            self._answer(job)
            counters.count_fetches(job)
        except Exception:  # Each finds out whether the error is its own.
            self._scatter()
        served.users -= 1

    def _answer(self, job: Job) -> None:
        """Those calls that the job has done with."""
        form, options, calls = self._form, self._options, self.calls
        reusable = form.reusable and options.search and not options.path
        kept = self._served.responses[form] if reusable else None
        now, answered, answers = monotonic(), 0, counters.answers
        for i, row in enumerate(job.rows()):
            if not row.status or (call := calls[i]) is None:
                continue
            calls[i] = None
            if kept is None or (response := kept.get(row)) is None:
                if (response := self._response(call, job, i, row)) is None:
                    continue
                if (
                    kept is not None
                    and len(kept) < _KEPT_RESPONSES
                    and row.status != Status.UNKNOWN_NODE
                ):
                    kept[row] = response
            if call.done or now >= call.deadline:
                self._admitted(call).abandon()
            else:
                call.respond(response)
                answers[row[:2]] += 1
                answered += 1
        if answered:
            self._owner.limit.taken -= answered
            counters.count_call(form.rpc, "OK", now - self._began, answered)

    def _response(self, call: Call, job: Job, i: int, row: Row) -> bytes | None:
        """None if the call has failed, or has gone on alone."""
        try:
            if row.status != (Status.UNSETTLED if self._options.search else Status.BUDGET_SPENT):
                return _write(self._form, job, i, row, self._served)
            left = self._admitted(call).deadline - monotonic()
            own = self._served.engine.pair(self.sources[i], self.targets[i], self._options, left)
            own.take_over(job, i)
            self._admitted(call).answer_with(self._finish(own, self._served), self._served)
        except Exception as error:
            self._admitted(call).fail(error)
        return None

    def _scatter(self) -> None:
        for call, source, target in zip(self.calls, self.sources, self.targets, strict=True):
            if call is not None:
                admitted = self._admitted(call)
                admitted.answer_with(self._afresh(source, target, admitted.deadline))

    def _admitted(self, call: Call) -> Admitted:
        owner = self._owner
        return Admitted(self._form.rpc, call, owner.limit, self._began, owner.max_seconds)

    async def _afresh(self, source: Any, target: Any, deadline: float) -> bytes:
        with await self._owner.revisions.served_for(self._options, deadline) as served:
            job = served.engine.pair(source, target, self._options, deadline - monotonic())
            return await self._finish(job, served)

    async def _finish(self, job: Job, served: Served) -> bytes:
        await self._owner.scheduler.finish(job, served)
        counters.count_fetches(job)
        [row] = job.rows()
        response = _write(self._form, job, 0, row, served)
        counters.answers[row[:2]] += 1
        return response


def _write(form: Form, job: Job, i: int, row: Row, served: Served) -> bytes:
    unknown = job.unknown(i) if row.status == Status.UNKNOWN_NODE else None
    try:
        return form.write(row, served, job.ids[0][i], job.ids[1][i], unknown)
    except UnknownNode:
        counters.answers[row[:2]] += 1
        raise
