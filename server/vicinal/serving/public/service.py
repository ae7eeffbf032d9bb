"""What the fronts share: who is let in, the limits, and the running of queries and changes."""

from collections.abc import Callable, Coroutine, Mapping
from functools import partial
from time import monotonic
from typing import Any

from vicinal.engine import DEFAULT_BUDGET, Job, Options
from vicinal.queries import Context, Query, Result
from vicinal.queries.context import within
from vicinal.queries.results import Answers, OfPair
from vicinal.serving import tokens
from vicinal.serving.public import counters
from vicinal.serving.public.admission import AdmissionLimit
from vicinal.serving.public.calls import Admitted, refuse, refuse_as_overloaded
from vicinal.serving.public.pairs import PairCalls
from vicinal.serving.public.scheduler import SMALL_BYTES, Scheduler
from vicinal.serving.revisions import Revisions
from vicinal.serving.served import Served
from vicinal.serving.settings import Settings
from vicinal.serving.transport.interface import Access, Call
from vicinal_client import limits
from vicinal_client.errors import Overloaded, PermissionDenied, Unauthenticated, VicinalError

# A call with more ids than this in its answer is bulk.
_SMALL_IDS = 10_000

_DISTANCE_CHARACTERS = 1000


class Service:
    def __init__(self, settings: Settings, revisions: Revisions) -> None:
        self.settings, self.revisions = settings, revisions
        self.tokens = tokens.Guard(settings.tokens, settings.token_file)
        self.write_tokens = tokens.Guard(settings.write_tokens, settings.write_token_file)
        self.scheduler = Scheduler(settings.max_searches, settings.max_calls)
        self.calls = AdmissionLimit("calls", settings.max_calls)
        self._bulk_calls = AdmissionLimit("bulk calls", settings.max_bulk_calls)
        self._bulk: set[Call] = set()
        self.pairs = PairCalls(self.calls, self.scheduler, revisions, settings.max_seconds)

    # ---- Who may call ----

    def access(self, rpc: str, writes: bool) -> Access:
        check = self._authorize_change if writes else self.authenticate

        def screen(call: Call) -> None:
            try:
                check(call)
            except VicinalError as error:
                counters.count_call(rpc, error.reason, 0.0)
                raise

        def shed() -> Overloaded:
            counters.count_refusal(rpc)
            return self.calls.refusal

        large = writes and self.settings.changes is not None
        limit = limits.MAX_CHANGE_BYTES if large else limits.MAX_REQUEST_BYTES
        return Access(limit, screen if writes or self.tokens.value else None, shed)

    def authenticate(self, call: Call) -> None:
        if self.tokens.value and not (
            self.tokens.admits(call.authorization) or self.write_tokens.admits(call.authorization)
        ):
            raise Unauthenticated("this server needs a valid bearer token")

    def _authorize_change(self, call: Call) -> None:
        """Only a server that has no tokens of either kind takes changes from anyone."""
        guarded = self.tokens.value or self.write_tokens.value
        if guarded and not self.write_tokens.admits(call.authorization):
            known = self.tokens.admits(call.authorization)
            raise (PermissionDenied if known else Unauthenticated)(
                "a change needs a write token: one from the server's --write-token-file"
            )
        self.revisions.check_writable()

    # ---- Limits ----

    def bounded(self, options: Options) -> Options:
        within(len(options.avoid), limits.MAX_AVOID, "avoided nodes", "avoid fewer")
        within(len(options.avoid_edges), limits.MAX_AVOID, "avoided edges", "avoid fewer")
        within(
            len(options.types) + len(options.avoid_types) + len(options.avoid_tags),
            limits.MAX_AVOID,
            "types and tags",
            "name fewer",
        )
        digits = len(options.max_distance or "")
        within(digits, _DISTANCE_CHARACTERS, "digits", "shorten max_distance")
        budget = DEFAULT_BUDGET if options.budget is None else options.budget
        return options._replace(budget=min(budget, self.settings.max_budget))

    def take(
        self,
        rpc: str,
        call: Call,
        size: int,
        work: Callable[[Admitted], Coroutine[Any, Any, bytes]],
    ) -> None:
        """Admits a call with a request of `size` bytes, and has `work` answer it in a task."""
        if self.calls.taken >= self.calls.most:
            return refuse_as_overloaded(rpc, self.calls, call)
        admitted = Admitted(rpc, call, self.calls, monotonic(), self.settings.max_seconds)
        try:
            if size > SMALL_BYTES:
                self.count_as_bulk(call)  # Before it is parsed, so that a refusal costs little.
        except VicinalError as error:
            return refuse(rpc, call, error)
        self.calls.acquire()
        return admitted.answer_with(work(admitted))

    def count_as_bulk(self, call: Call) -> None:
        """Until its response has left, as its reader may be slow."""
        if call not in self._bulk and not call.done:
            self._bulk_calls.acquire()
            self._bulk.add(call)
            call.on_close(partial(self._release_bulk, call))

    def _release_bulk(self, call: Call) -> None:
        self._bulk.remove(call)
        self._bulk_calls.release()

    # ---- Queries ----

    async def answer(
        self, admitted: Admitted, query: Query[Any], arguments: Mapping[str, Any], options: Options
    ) -> tuple[Result[Any], Served]:
        """The arguments and the options have been checked and bounded."""
        with await self.revisions.served_for(options, admitted.deadline) as served:
            call = Context(served.engine, options, admitted.deadline, served=True)
            result, jobs = query.result(call, arguments), query.start(call, **arguments)

            def admit(job: Job) -> None:
                if not job.is_small:
                    self.count_as_bulk(admitted.call)

            def take(job: Job) -> None:
                counters.count_fetches(job)
                if job.interim:
                    return
                if issubclass(query.result, OfPair | Answers):
                    counters.count_answers(job)
                result.add(job)

            if isinstance(jobs, Job):
                admit(jobs)
                await self.scheduler.finish(jobs, served)
                take(jobs)
            else:
                await self.scheduler.finish_all(jobs, served, admit, take)
        if result.listed > _SMALL_IDS:
            self.count_as_bulk(admitted.call)
        return result, served
